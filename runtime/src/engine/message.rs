//! Making, opening and comparing messages, and what can go wrong with that.

use std::sync::Arc;

use super::Worker;
use super::evaluate::Running;
use crate::compile::{Action, Block, Op, Operand, Param, Sent};
use crate::store::{
    Assumed, Captured, ChanId, Closure, CodeRef, Job, Names, Origin, Parts, Site, StuckKind, Value,
    read,
};
use crate::syntax::NodeId;

impl<'m> Worker<'m> {
    #[inline(always)]
    pub(super) fn payload(&mut self, running: &Running, action: &Action<Operand>) -> Option<Value> {
        let data = action.op.data()?;
        match *data {
            Sent::Name(name) => return Some(read(running.slots, name).clone()),
            Sent::Pair(first, second) => {
                if let (&Value::Name(first), &Value::Name(second)) =
                    (read(running.slots, first), read(running.slots, second))
                {
                    return Some(Value::Pair(Names::new(first, second)));
                }
            }
            Sent::Tuple(_) => {}
        }
        self.unusual_tuple(running, data, running.site(action))
    }

    #[inline(never)]
    fn unusual_tuple(
        &mut self,
        running: &Running,
        data: &Sent<Operand>,
        site: Site,
    ) -> Option<Value> {
        let part = |operand| self.assume(read(running.slots, operand), Assumed::NoTuple);
        let parts: Parts = data.names().map(part).collect();
        if parts.iter().any(Value::is_tuple) {
            self.stuck(StuckKind::PairInPair, site, running.origin);
            return None;
        }
        Some(Value::tuple(data.tuple_shape()?.0.cloned(), parts))
    }

    /// The channel that an action names; if it is none, the action is stuck.
    #[inline(always)]
    pub(super) fn subject_of(
        &mut self,
        running: &Running,
        name: Operand,
        action: &Action<Operand>,
    ) -> Option<ChanId> {
        match name.own_slot().and_then(|slot| running.slots.get(slot)) {
            Some(&Value::Name(id)) => Some(id),
            _ => self.subject(read(running.slots, name), running.site(action), running.origin),
        }
    }

    #[cold]
    pub(super) fn subject(&mut self, value: &Value, site: Site, origin: &Origin) -> Option<ChanId> {
        let value = self.assume(value, Assumed::Channel);
        if value.id().is_none() {
            let kind =
                if value.is_tuple() { StuckKind::PairAsChannel } else { StuckKind::ValueAsChannel };
            self.stuck(kind, site, origin);
        }
        value.id()
    }

    /// What `value` stands for. If that is not known yet, the commit will check the assumption.
    pub(super) fn assume(&self, value: &Value, assumed: Assumed) -> Value {
        let value = self.store.resolve(value.clone());
        if let Value::StandIn(id) = value {
            let mut state = self.store.cell(id).lock();
            state.assumed = state.assumed.max(assumed);
        }
        value
    }

    /// Opens a copy from a probe as a pair, whose names are made here.
    #[inline(never)]
    pub(super) fn bind_probe(
        &mut self,
        node: NodeId,
        frame: &mut Vec<Value>,
        probe: Value,
        origin: &Origin,
    ) {
        let (tag, names) = (probe.probe(), [self.new_channel(|| "v"), self.new_channel(|| "d")]);
        frame.push(probe);
        names.into_iter().for_each(|name| frame.push(Value::Name(name)));
        tag.into_iter().for_each(|tag| self.tell_opened_pair(tag, names, node, origin));
    }

    /// Adds the message and its parts to the frame, if it fits the block's pattern.
    #[inline(never)]
    pub(super) fn bind_tuple(
        &mut self,
        code: CodeRef,
        block: &'m Block,
        frame: &mut Vec<Value>,
        message: Value,
        origin: &Origin,
    ) -> bool {
        let (message, whole) = (self.store.resolve(message), frame.len());
        frame.push(message.clone());
        if self.open(&message, &block.param, frame) {
            self.tell_opened(&message, &block.param, &frame[whole + 1..], origin);
            return true;
        }
        let Some((node, ..)) = block.param.pattern() else { return false };
        match (&message, &mut self.scope) {
            (Value::StandIn(_), Some(scope)) => {
                let closure = Closure { code, captured: Captured::new(frame[..whole].iter()) };
                scope.after_commit.push(Job::enter(closure, Some(message), origin.clone()));
            }
            _ => {
                let wants_pair = matches!(block.param, Param::Pair(_)) && !message.is_tuple();
                let kind = if wants_pair { StuckKind::NotAPair } else { StuckKind::WrongTuple };
                self.stuck(kind, Site { program: code.program, node }, origin);
            }
        }
        false
    }

    /// Adds the parts of a tuple that fits the pattern. A probe's fits any, with fresh names.
    #[inline]
    pub(super) fn open(&mut self, tuple: &Value, pattern: &Param, parts: &mut Vec<Value>) -> bool {
        let Some((_, tag, len)) = pattern.pattern() else { return false };
        if tuple.tuple_shape() == Some((tag, len)) {
            parts.extend(tuple.parts().into_iter().flat_map(|(_, parts)| parts));
        } else if tuple.probe().is_some() {
            let names = if tag.is_none() { ["v", "d"] } else { ["v", "w"] };
            for place in 0..len {
                parts.push(Value::Name(self.new_channel(|| names[place.min(1)])));
            }
        } else {
            return false;
        }
        true
    }

    //  [x = x]P  =  P          [x != y]P  =  P
    pub(super) fn holds(&mut self, running: &Running, condition: &Action<Operand>) -> bool {
        let Op::If { left, right, same, .. } = condition.op else { return true };
        let values = [left, right].map(|it| self.store.resolve(read(running.slots, it).clone()));
        if values.iter().any(Value::is_tuple) {
            self.stuck(StuckKind::TupleInMatch, running.site(condition), running.origin);
            return false;
        }
        same == match &values {
            [Value::Name(left), Value::Name(right)] => left == right,
            // A value of the host is the same only as its own copies.
            [Value::Boxed(left), Value::Boxed(right)] => Arc::ptr_eq(left, right),
            _ => false,
        }
    }
}
