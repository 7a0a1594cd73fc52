//! Reduction one rule at a time, for people to follow.

use super::budget::{Budget, Meter, Stopped};
use super::rewrite::rewrite;
use super::rules::Uses;
use super::{Rule, Strategy};
use crate::x::net::{Activity, Net, NodeId};
use crate::x::node::Node;

/// One rule, applied at the node `cut` of `before`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step<'a> {
    pub before: &'a Net,
    pub cut: NodeId,
    pub rule: Rule,
    pub after: &'a Net,
}

/// Reduces to the net that [`normalise`](super::normalise()) gives, and tells `each` of every step.
/// A binder is printed with one name in all of them, unless a step would make it capture.
pub(crate) fn steps(
    net: &Net,
    strategy: Strategy,
    budget: Budget,
    stop: &dyn Fn() -> bool,
    mut each: impl FnMut(Step<'_>),
) -> Result<Net, Stopped> {
    let mut meter = Meter::new(budget, stop);
    let mut net = net.clone().with_printed_names();
    while let Some((cut, rule)) = next_step(&net, strategy) {
        meter.step()?;
        let after = rewrite(&net, cut, rule).with_printed_names();
        meter.hold(after.size())?;
        meter.work(after.size())?;
        each(Step { before: &net, cut, rule, after: &after });
        net = after;
        // `each` may have just found that nobody is reading.
        if stop() {
            return Err(Stopped::Interrupted);
        }
    }
    Ok(net)
}

/// The order matters. Innermost first would reduce an argument that is never used, and might not
/// end. Outermost first loops even on typed nets, as two cuts keep crossing each other. So an
/// activation is followed through, then the cuts that it left against a capsule are cleared away,
/// and only then is the outermost cut taken.
fn next_step(net: &Net, strategy: Strategy) -> Option<(NodeId, Rule)> {
    let uses = Uses::new(net);
    let step_at = |id| Some((id, uses.rule_at(id, strategy)?));
    let is_active = |&id: &NodeId| {
        matches!(net.get(id), Node::Cut { activity: Activity::Left | Activity::Right, .. })
    };
    let only_shrinks = |(_, rule): &(_, Rule)| matches!(rule, Rule::Cap | Rule::Rename(_));
    (net.ids().filter(is_active).find_map(step_at))
        .or_else(|| net.ids().filter_map(step_at).find(only_shrinks))
        .or_else(|| outermost_first(net).find_map(step_at))
}

/// Every node before its children, and left before right.
pub(super) fn outermost_first(net: &Net) -> impl Iterator<Item = NodeId> {
    let mut todo = vec![net.root()];
    std::iter::from_fn(move || {
        let id = todo.pop()?;
        todo.extend(net.get(id).children().rev());
        Some(id)
    })
}
