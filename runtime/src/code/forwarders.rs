//! Finding the forwarders that two laws of the asynchronous π-calculus make needless.
//!
//! ```text
//! new a. (P | !a => t)            =  P[t/a]     if P only sends on a
//! new x. (!f => x | !x(z).P | Q)  =  !f(z).P | Q     if x is in neither P nor Q
//! ```
//!
//! No code is rewritten: the private name gets an alias and the forwarder a mark, so one compiled
//! block runs both with and without the short cut.

use rustc_hash::FxHashMap;

use super::lower::Draft;
use super::{Op, Param, Shape};
use crate::syntax::{Name, Process};

/// The captured name that the block passes its message on to, if it does nothing else.
pub(super) fn target(draft: &Draft) -> Option<Name> {
    match (draft.param, &draft.locals[..], &draft.actions[..]) {
        (Param::Name, &[message], [action]) => match action.op {
            Op::Send { channel, first, second: None } if first == message && channel != message => {
                Some(channel)
            }
            _ => None,
        },
        _ => None,
    }
}

#[derive(Clone, Copy, Default)]
struct Uses {
    sends: u32,
    receives: u32,
    /// How often it is sent or opened, after which anything may happen to it.
    escapes: u32,
    /// The block that has it as a private name.
    private_in: Option<u32>,
    /// Whether that block itself serves it.
    served_at_home: bool,
}

fn count_uses(process: &Process, drafts: &[Draft]) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); process.name_count()];
    for (index, draft) in drafts.iter().enumerate() {
        for private in &draft.locals[draft.params..] {
            uses[private.index()].private_in = Some(index as u32);
        }
        for action in &draft.actions {
            match action.op {
                Op::Send { channel, first, second } | Op::Offer { channel, first, second } => {
                    uses[channel.index()].sends += 1;
                    for name in [Some(first), second].into_iter().flatten() {
                        uses[name.index()].escapes += 1;
                    }
                }
                Op::Listen { channel, .. } => uses[channel.index()].receives += 1,
                Op::Serve { channel, .. } => {
                    let served = &mut uses[channel.index()];
                    served.receives += 1;
                    served.served_at_home |= served.private_in == Some(index as u32);
                }
                Op::Open { pair, .. } => uses[pair.index()].escapes += 1,
                Op::Replicate { .. } => {}
            }
        }
    }
    uses
}

/// The aliases of one block's private names. Those of the blocks around it must not be followed:
/// it may not have captured the names that they lead to.
#[derive(Default)]
struct Aliases(FxHashMap<Name, Name>);

impl Aliases {
    /// The end of a chain, which is shortened on the way.
    fn find(&mut self, start: Name) -> Name {
        let end = std::iter::successors(Some(start), |name| self.0.get(name).copied())
            .last()
            .unwrap_or(start);
        let mut name = start;
        while let Some(next) = self.0.get_mut(&name) {
            name = std::mem::replace(next, end);
        }
        end
    }
}

/// What is known of each name.
pub(super) struct Found {
    uses: Vec<Uses>,
    aliases: Vec<Option<Name>>,
}

impl Found {
    pub fn alias(&self, name: Name) -> Option<Name> {
        self.aliases[name.index()]
    }

    /// See [`super::Block::result`].
    pub fn result(&self, draft: &Draft, shape: Shape) -> Option<u32> {
        let Shape::Source { send, .. } = shape else { return None };
        let Op::Send { second: Some(name), .. } = draft.actions[send as usize].op else {
            return None;
        };
        let place = draft.locals[draft.params..].iter().position(|&private| private == name)?;
        matches!(self.uses[name.index()], Uses { receives: 0, escapes: 1, .. })
            .then_some(place as u32)
    }

    /// See [`super::Block::forwards_result`]. The name may still be one of the block's own.
    pub fn forwards_result(&self, draft: &Draft, drafts: &[Draft]) -> Option<(u32, Name)> {
        let &[whole, _, half] = &draft.locals[..draft.params] else { return None };
        let (
            Uses { sends: 0, receives: 0, escapes: 0, .. },
            Uses { sends: 0, receives: 1, escapes: 0, .. },
        ) = (self.uses[whole.index()], self.uses[half.index()])
        else {
            return None;
        };
        (0..).zip(&draft.actions).find_map(|(index, action)| match action.op {
            Op::Serve { channel, body } if channel == half && !action.skippable => {
                let to = target(&drafts[body.index()])?;
                // The alias of an outer block's name may not have been captured.
                let is_own = draft.locals.contains(&to);
                Some((index, self.alias(to).filter(|_| is_own).unwrap_or(to)))
            }
            _ => None,
        })
    }
}

/// Marks the needless forwarders.
pub(super) fn eliminate(process: &Process, drafts: &mut [Draft]) -> Found {
    let mut uses = count_uses(process, drafts);
    let mut found = vec![None; process.name_count()];
    // The root runs once, so there is nothing to gain in it.
    for block in 1..drafts.len() {
        if drafts[block].locals.len() == drafts[block].params {
            continue;
        }
        let mut aliases = Aliases::default();
        let only_served = |uses: Uses| {
            uses.private_in == Some(block as u32)
                && uses.served_at_home
                && uses.receives == 1
                && uses.escapes == 0
        };
        let forwarders: Vec<_> = (drafts[block].actions.iter().enumerate())
            .filter_map(|(index, action)| match action.op {
                Op::Serve { channel, body } => {
                    Some((index, channel, target(&drafts[body.index()])?))
                }
                _ => None,
            })
            .collect();
        for &(index, from, to) in &forwarders {
            let to = aliases.find(to);
            if only_served(uses[from.index()]) && to != from {
                aliases.0.insert(from, to);
                uses[to.index()].sends = uses[to.index()].sends + uses[from.index()].sends - 1;
                drafts[block].actions[index].skippable = true;
            }
        }
        for &(index, from, to) in &forwarders {
            let action = &mut drafts[block].actions[index];
            let (from, to) = (aliases.find(from), aliases.find(to));
            if !action.skippable
                && only_served(uses[to.index()])
                && uses[to.index()].sends == 1
                && to != from
            {
                aliases.0.insert(to, from);
                action.skippable = true;
            }
        }
        for &private in &drafts[block].locals[drafts[block].params..] {
            found[private.index()] = Some(aliases.find(private)).filter(|&end| end != private);
        }
    }
    Found { uses, aliases: found }
}
