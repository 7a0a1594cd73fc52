//! The normal form under one strategy.

use super::Strategy;
use super::budget::{Budget, Meter, Stopped};
use super::chains::Chains;
use super::machine::{Machine, Move};
use super::writer::Writer;
use crate::x::net::Net;

const LINKS_BEFORE_COLLECTING: usize = 1 << 14;
const MOVES_BETWEEN_CHECKS: usize = 32;

/// The normal form under `strategy`. Active cuts go their own way first, whatever the strategy.
/// A side that the strategy drops is never reduced, so it does no harm if it diverges.
pub(crate) fn normalise(
    net: &Net,
    strategy: Strategy,
    budget: Budget,
    stop: &dyn Fn() -> bool,
) -> Result<Net, Stopped> {
    let mut meter = Meter::new(budget, stop);
    let mut machine = Machine::new(net, Chains::new(net));
    let mut writer = Writer::new(net);
    let mut todo = vec![machine.start()];
    let mut live_links = 0;
    while let Some(mut cut) = todo.pop() {
        let mut moves = 0;
        loop {
            moves += 1;
            match machine.step(cut, writer.depth(), strategy) {
                Move::To(next) => {
                    meter.step()?;
                    cut = next;
                }
                Move::Emit { head, origin } => {
                    writer.write(head.top, origin, &machine.types);
                    let [Some(first), second] = head.below else { break };
                    todo.extend(second);
                    cut = first;
                }
            }
            if moves == MOVES_BETWEEN_CHECKS {
                todo.push(cut);
                break;
            }
        }
        // Waiting for the links to double keeps the cost of collecting constant for each.
        if machine.envs.len() > 2 * live_links + todo.len() + LINKS_BEFORE_COLLECTING {
            machine.envs.collect(&mut todo);
            live_links = machine.envs.len();
        }
        let substituted = std::mem::take(&mut machine.types.work) as usize;
        meter.work(moves + std::mem::take(&mut machine.envs.made) + substituted)?;
        meter.hold(writer.size() + todo.len() + live_links + machine.types.terms.count())?;
    }
    Ok(writer.finish())
}
