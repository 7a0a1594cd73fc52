//! Running one block of code on a frame.

use std::sync::Arc;

use super::Worker;
use crate::code::{Action, Block, BlockId, Captures, Op, Operand, Param, Shape};
use crate::findings::{Stuck, StuckKind};
use crate::heap::cell::{Assumed, Behaviour, Extra, Letter, Offer, Receiver, Server};
use crate::job::{Entry, Job, Mode, Sender};
use crate::source::{self, Source, Template, Trail};
use crate::syntax::NodeId;
use crate::value::{ChanId, Closure, CodeRef, Frame, Names, Value, linked_frame, read};

/// A block at work.
struct Running<'a> {
    program: u32,
    slots: &'a [Value],
    /// The same slots, for the blocks below that link to them.
    lent: Option<Arc<Frame>>,
    trail: &'a Trail,
}

/// A node of one of the machine's programs.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub program: u32,
    pub node: NodeId,
}

impl<'m> Worker<'m> {
    pub(super) fn enter_later(&mut self, Entry { closure, message, trail, mode }: Entry) {
        let frame = self.frame(&closure.captures);
        self.enter(closure.code, frame, message, &trail, mode);
    }

    /// `frame` holds the block's captured names. There is a result only for [`Mode::Copy`].
    pub(super) fn enter(
        &mut self,
        code: CodeRef,
        mut frame: Vec<Value>,
        message: Option<Value>,
        trail: &Trail,
        mode: Mode,
    ) -> Option<Value> {
        let block = self.block(code);
        let first_job = self.jobs.len();
        let mut result = None;
        if self.bind_message(code, block, &mut frame, message, trail, mode) {
            // A trace shows the process as it was written, and a speculation is there to make syncs.
            let short = block.has_aliases && self.hurried;
            let (left_out, given) = match mode {
                Mode::Copy { send, result } => (Some(send), block.result.zip(result)),
                Mode::Without(action) => (Some(action), None),
                Mode::Once | Mode::Replicated => (None, None),
            };
            if !block.privates.is_empty() {
                self.make_privates(code, block, &mut frame, short, given, trail);
            }
            let lent = block
                .lends_frame
                .then(|| Arc::new(Frame::new(frame[..].into(), linked_frame(&frame).cloned())));
            let running = Running { program: code.program, slots: &frame, lent, trail };
            for (index, action) in (0..).zip(&block.actions) {
                if left_out != Some(index) && !(short && action.skippable) {
                    self.act(&running, action, mode == Mode::Replicated);
                }
            }
            if let Mode::Copy { send, .. } = mode {
                result = self.payload(&running, &block.actions[send as usize]);
            }
            self.work += block.actions.len() as u64;
            self.first_written_first(first_job);
        }
        frame.clear();
        self.frames.push(frame);
        result
    }

    /// As [`Self::enter`] for a plain sync, except that the message of the action `tail` is given
    /// back, for the caller to deliver next.
    #[inline(always)]
    pub(super) fn enter_but_for(
        &mut self,
        tail: u32,
        code: CodeRef,
        block: &'m Block,
        frame: &mut Vec<Value>,
        message: Value,
    ) -> Option<(ChanId, Value)> {
        if !self.bind_message(code, block, frame, Some(message), &None, Mode::Once) {
            return None;
        }
        self.make_privates(code, block, frame, block.has_aliases, None, &None);
        let running = Running { program: code.program, slots: frame, lent: None, trail: &None };
        if block.actions.len() > 1 {
            let first_job = self.jobs.len();
            for (index, action) in block.actions.iter().enumerate() {
                if index != tail as usize && !action.skippable {
                    self.act(&running, action, false);
                }
            }
            self.first_written_first(first_job);
        }
        self.work += block.actions.len() as u64;
        let action = &block.actions[tail as usize];
        let Op::Send { channel, .. } = action.op else { return None };
        let channel = self.subject(
            read(frame, channel),
            Site { program: code.program, node: action.node },
            &None,
        )?;
        Some((channel, self.payload(&running, action)?))
    }

    #[inline]
    pub(super) fn first_written_first(&mut self, mut low: usize) {
        let mut high = self.jobs.len();
        while low + 1 < high {
            high -= 1;
            self.jobs.swap(low, high);
            low += 1;
        }
    }

    //  let <x, y> = <a, b> in P  =  P[a/x, b/y]
    #[inline(always)]
    fn bind_message(
        &mut self,
        code: CodeRef,
        block: &Block,
        frame: &mut Vec<Value>,
        message: Option<Value>,
        trail: &Trail,
        mode: Mode,
    ) -> bool {
        let Some(message) = message else { return true };
        let Param::Pair(node) = block.param else {
            frame.push(message);
            return true;
        };
        if let Value::Pair(names) = message {
            let (first, second) = names.split();
            frame.extend([message, Value::Name(first), Value::Name(second)]);
            return true;
        }
        self.bind_unusual_pair(
            Site { program: code.program, node },
            code,
            frame,
            message,
            trail,
            mode,
        )
    }

    fn bind_unusual_pair(
        &mut self,
        site: Site,
        code: CodeRef,
        frame: &mut Vec<Value>,
        message: Value,
        trail: &Trail,
        mode: Mode,
    ) -> bool {
        let message = self.shared.resolve(message);
        if let Some((first, second)) = self.open(&message, trail) {
            frame.extend([message, first, second]);
            return true;
        }
        match (&message, &mut self.sealed) {
            (Value::Hole(_), Some(sealed)) => {
                let closure = Closure { code, captures: frame[..].into() };
                let entry = Entry { closure, message: Some(message), trail: trail.clone(), mode };
                sealed.held.push(Job::Enter(Box::new(entry)));
            }
            _ => self.stuck(StuckKind::NotAPair, site, trail),
        }
        false
    }

    #[inline(always)]
    fn make_privates(
        &mut self,
        code: CodeRef,
        block: &'m Block,
        frame: &mut Vec<Value>,
        short: bool,
        given: Option<(u32, ChanId)>,
        trail: &Trail,
    ) {
        let (base, world) = (frame.len(), self.world);
        let mut has_later_alias = false;
        for (place, private) in (0..).zip(&block.privates) {
            let value = match (private.alias.filter(|_| short), given) {
                (Some(Operand::Slot(slot)), _) if slot as usize >= frame.len() => {
                    has_later_alias = true;
                    Value::Name(ChanId::NOWHERE)
                }
                (Some(alias), _) => read(frame, alias).clone(),
                (_, Some((result, id))) if result == place => Value::Name(id),
                _ => Value::Name(
                    self.new_channel(|| world.code(code.program).process.text(private.name)),
                ),
            };
            frame.push(value);
        }
        if let Some(spare) = source::spare(trail) {
            let made = block
                .privates
                .iter()
                .zip(&frame[base..])
                .filter(|(private, _)| !short || private.alias.is_none());
            spare.own.lock().extend(made.filter_map(|(_, value)| value.id()));
        }
        if has_later_alias {
            for (slot, private) in (base..).zip(&block.privates) {
                if let Some(alias) = private.alias {
                    frame[slot] = read(frame, alias).clone();
                }
            }
        }
    }

    #[inline]
    fn act(&mut self, running: &Running, action: &Action<Operand>, replicated: bool) {
        let site = Site { program: running.program, node: action.node };
        let trail = running.trail;
        match action.op {
            Op::Send { channel, .. } | Op::Offer { channel, .. } => {
                let Some(channel) = self.subject(read(running.slots, channel), site, trail) else {
                    return;
                };
                let Some(value) = self.payload(running, action) else { return };
                if replicated || matches!(action.op, Op::Offer { .. }) {
                    self.put_source(channel, Arc::new(Source::Constant(value)), Some(site), trail);
                } else {
                    self.send(channel, value, site, trail);
                }
            }
            Op::Listen { channel, body } if !replicated => {
                let Some(channel) = self.subject(read(running.slots, channel), site, trail) else {
                    return;
                };
                let receiver = Receiver::Body(self.closure(running, body), Extra::of(trail));
                if self.seeded {
                    self.push(Job::Listen(channel, Box::new(receiver)))
                } else {
                    self.listen(channel, receiver)
                }
            }
            Op::Listen { channel, body } | Op::Serve { channel, body } => {
                let Some(channel) = self.subject(read(running.slots, channel), site, trail) else {
                    return;
                };
                self.start_server(channel, self.behaviour(running, body), trail, false);
            }
            Op::Open { pair, body } => {
                let (closure, message) =
                    (self.closure(running, body), Some(read(running.slots, pair).clone()));
                self.push(Job::Enter(Box::new(Entry {
                    closure,
                    message,
                    trail: trail.clone(),
                    mode: Mode::Once,
                })));
            }
            Op::Replicate { body } => {
                self.replicate(
                    Template { closure: self.closure(running, body), fed_by: None },
                    trail,
                );
            }
        }
    }

    #[inline]
    pub(super) fn send(&mut self, channel: ChanId, value: Value, site: Site, trail: &Trail) {
        let trail = if self.tracing {
            self.trace_send(channel, &value, Some(site), trail)
        } else {
            trail.clone()
        };
        self.push(Job::Deliver(channel, Letter { value, trail }, Sender::Process));
    }

    /// Without a `site`, the source is the host's.
    #[inline]
    pub(crate) fn put_source(
        &mut self,
        channel: ChanId,
        source: Arc<Source>,
        site: Option<Site>,
        trail: &Trail,
    ) {
        let trail = if self.tracing {
            self.trace_offer(channel, &source, site, trail)
        } else {
            trail.clone()
        };
        let (offer, sender) =
            (Offer { source, trail }, if site.is_some() { Sender::Process } else { Sender::Host });
        if self.seeded {
            self.push(Job::Offer(channel, offer, sender))
        } else {
            self.offer(channel, offer, sender)
        }
    }

    #[inline]
    pub(crate) fn start_server(
        &mut self,
        channel: ChanId,
        behaviour: Behaviour,
        trail: &Trail,
        active: bool,
    ) {
        let server = Server { behaviour, extra: Extra::of(trail), key: 0, met: 0, active };
        if self.seeded {
            self.push(Job::Serve(channel, Box::new(server)))
        } else {
            self.serve(channel, server)
        }
    }

    #[inline(always)]
    fn closure(&self, running: &Running, block: BlockId) -> Closure {
        let code = CodeRef { program: running.program, block };
        let captures = match &self.block(code).captures {
            Captures::Each(list) => {
                list.iter().map(|&(from, _)| read(running.slots, from).clone()).collect()
            }
            Captures::Frame => running.lent.iter().cloned().map(Value::Frame).collect(),
        };
        Closure { code, captures }
    }

    #[inline]
    fn behaviour(&self, running: &Running, block: BlockId) -> Behaviour {
        let code = CodeRef { program: running.program, block };
        if let Block { shape: Shape::Forward, captures: Captures::Each(list), .. } =
            self.block(code)
            && let &Value::Name(to) = read(running.slots, list[0].0)
        {
            return Behaviour::Forward(to, code);
        }
        Behaviour::Body(self.closure(running, block))
    }

    #[inline(always)]
    fn payload(&mut self, running: &Running, action: &Action<Operand>) -> Option<Value> {
        let (Op::Send { first, second, .. } | Op::Offer { first, second, .. }) = action.op else {
            return None;
        };
        let first = read(running.slots, first);
        let Some(second) = second else { return Some(first.clone()) };
        let second = read(running.slots, second);
        if let (&Value::Name(first), &Value::Name(second)) = (first, second) {
            return Some(Value::Pair(Names::new(first, second)));
        }
        self.unusual_pair(
            first,
            second,
            Site { program: running.program, node: action.node },
            running.trail,
        )
    }

    fn unusual_pair(
        &mut self,
        first: &Value,
        second: &Value,
        site: Site,
        trail: &Trail,
    ) -> Option<Value> {
        let (first, second) =
            (self.assume(first, Assumed::NoPair), self.assume(second, Assumed::NoPair));
        if first.is_pair() || second.is_pair() {
            self.stuck(StuckKind::PairInPair, site, trail);
            return None;
        }
        Some(Value::pair(first, second))
    }

    /// The channel that `value` is; if it is none, the action is stuck.
    #[inline(always)]
    pub(super) fn subject(&mut self, value: &Value, site: Site, trail: &Trail) -> Option<ChanId> {
        if let &Value::Name(id) = value {
            return Some(id);
        }
        self.unusual_subject(value, site, trail)
    }

    fn unusual_subject(&mut self, value: &Value, site: Site, trail: &Trail) -> Option<ChanId> {
        let value = self.assume(value, Assumed::Channel);
        if value.id().is_none() {
            let kind =
                if value.is_pair() { StuckKind::PairAsChannel } else { StuckKind::ValueAsChannel };
            self.stuck(kind, site, trail);
        }
        value.id()
    }

    /// What `value` stands for. If that is not known yet, the commit will check the assumption.
    #[cold]
    pub(super) fn assume(&self, value: &Value, assumed: Assumed) -> Value {
        let value = self.shared.resolve(value.clone());
        if let Value::Hole(id) = value {
            let mut state = self.shared.heap.cell(id).lock();
            state.assumed = state.assumed.max(assumed);
        }
        value
    }

    #[cold]
    fn stuck(&mut self, kind: StuckKind, site: Site, trail: &Trail) {
        self.report(Stuck { kind, at: self.span(Some(site)) }, trail);
    }

    pub(super) fn report(&mut self, stuck: Stuck, trail: &Trail) {
        if let Some(sealed) = &mut self.sealed {
            return sealed.held.push(Job::Report(stuck));
        }
        self.shared.findings.add_stuck(stuck);
        self.trace_stuck(stuck, trail);
    }
}
