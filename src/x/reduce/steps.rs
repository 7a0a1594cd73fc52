//! Reduction one rule at a time, for people to follow.

use super::budget::{Budget, Meter, Stopped};
use super::rewrite::rewrite;
use super::rules::{OnInduction, Uses};
use super::{Rule, Strategy};
use crate::x::net::{Activity, Net, NodeId};
use crate::x::node::Node;

/// One rule, applied at the node `cut` of `before`: a cut, or an induction.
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
        let size = after.size() + after.types().terms.count() + after.types().ids().len();
        meter.hold(size)?;
        meter.work(size + after.types().work as usize)?;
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
pub(super) fn next_step(net: &Net, strategy: Strategy) -> Option<(NodeId, Rule)> {
    let uses = Uses::new(net);
    let step_at = |id| uses.redex_at(id, strategy);
    let is_active = |&id: &NodeId| {
        matches!(net.get(id), Node::Cut { activity: Activity::Left | Activity::Right, .. })
    };
    let only_shrinks = |(_, rule): &(_, Rule)| {
        matches!(rule, Rule::Cap | Rule::Rename(_) | Rule::Induction(OnInduction::Rename))
    };
    (net.ids().filter(is_active).find_map(step_at))
        .or_else(|| net.ids().filter_map(step_at).find(only_shrinks))
        .or_else(|| net.outermost_first().find_map(step_at))
}
