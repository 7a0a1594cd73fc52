//! What a block amounts to when it is replicated.

use super::block::{BlockId, Results, Shape};
use super::capture::Layout;
use super::flat::Uses;
use super::op::{Action, Op};
use crate::syntax::Name;

impl Layout<'_> {
    pub fn shape(&self, block: BlockId) -> Shape {
        let draft = &self.blocks[block.index()];
        if draft.persistent {
            return Shape::Persistent;
        }
        if draft.forwards_to().is_some() {
            return Shape::Forward;
        }
        let is_send = |action: &Action<Name>| match action.op {
            Op::Send { channel, then: None, .. } => !self.is_local(block, channel),
            _ => false,
        };
        let Some(send) = draft.actions.iter().position(is_send) else { return Shape::Other };
        let rest = || draft.actions[..send].iter().chain(&draft.actions[send + 1..]);
        let is_persistent = |action: &Action<Name>| match action.op {
            Op::Offer { .. } | Op::Serve { .. } | Op::Replicate { .. } => true,
            Op::Open { body, .. } | Op::Enter { body } => self.blocks[body.index()].persistent,
            _ => false,
        };
        let inputs_only = |action: &Action<Name>| match action.op {
            Op::Listen { channel, .. } => self.private(block, channel).is_some(),
            _ => false,
        };
        let (persistent, op) = (rest().all(is_persistent), &draft.actions[send].op);
        if !persistent && !rest().all(inputs_only) {
            return Shape::Other;
        }
        let is_outside = |name| self.private(block, name).is_none();
        let is_channel = |name| matches!(*op, Op::Send { channel, .. } if channel == name);
        Shape::Source {
            send: send as u32,
            inputs_only: !persistent,
            uses_outer_names: draft.actions.len() > 1 && self.mentions(block, is_outside),
            sends_only: !self.mentions(block, is_channel),
        }
    }

    /// Whether it mentions such a name, other than as the channel of a send.
    fn mentions(&self, block: BlockId, such: impl Fn(Name) -> bool) -> bool {
        self.blocks[block.index()].actions.iter().any(|Action { op, .. }| {
            let (mut skip, mut found) = (matches!(op, Op::Send { .. }), false);
            op.each_use(|name, _| found |= !std::mem::take(&mut skip) && such(name));
            let copied = |body: BlockId| self.summaries[body.index()].copied.as_ref();
            found
                || op.body().is_some_and(|body| {
                    copied(body).is_none_or(|names| names.iter().any(|&(name, _)| such(name)))
                })
        })
    }

    pub fn results(&self, block: BlockId, shape: Shape, uses: &[Uses]) -> Option<Box<Results>> {
        let (draft, mut results) = (&self.blocks[block.index()], Results::default());
        if let Shape::Source { send, .. } = shape {
            let parts = draft.actions[send as usize].op.data()?.names().enumerate();
            results.sent_on.extend(parts.filter_map(|(place, name)| {
                let Uses { receives: 0, escapes_again: false, .. } = uses[name.index()] else {
                    return None;
                };
                Some((place, self.private(block, name)?))
            }));
        }
        if let [whole, parts @ ..] = &draft.locals[..draft.params()]
            && uses[whole.index()] == Uses::default()
        {
            results.forwarded.extend((0..).zip(&draft.actions).filter_map(|(index, action)| {
                let Op::Serve { channel, body } = action.op else { return None };
                let to = self.blocks[body.index()].forwards_to()?;
                let only_here = uses[channel.index()] == Uses { receives: 1, ..Uses::default() };
                let place = parts.iter().position(|&part| part == channel)?;
                (only_here && !self.is_local(block, to))
                    .then(|| (place, index, self.operand(block, to)))
            }));
        }
        (!results.sent_on.is_empty() || !results.forwarded.is_empty()).then(|| Box::new(results))
    }
}
