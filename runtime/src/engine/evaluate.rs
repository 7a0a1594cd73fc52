//! The evaluator: running one block of code on a frame.

use std::cell::OnceCell;
use std::sync::Arc;

use super::{Mode, Worker};
use crate::compile::{Action, Block, BlockId, Body, Captures, Op, Operand, Param, Refusal};
use crate::store::{
    Captured, ChanId, Closure, CodeRef, Entry, Extras, Frame, Job, Origin, PendingMessage, Site,
    Source, StandbyCopy, Stuck, StuckKind, Template, Value, linked_frame, read, standby_of,
};

/// The capacity of a new frame, which is enough for most blocks.
pub(super) const FRAME: usize = 16;

/// A block that is being evaluated.
pub(super) struct Running<'a> {
    pub program: u32,
    /// Not a slice, since copying one just after its length was written stalls the processor.
    pub slots: &'a Vec<Value>,
    /// The same slots, for the blocks below that link to them.
    lent: OnceCell<Arc<Frame>>,
    pub origin: &'a Origin,
}

/// How a block is run.
pub(super) struct RunAs {
    /// With a `!` on each of its actions.
    pub replicated: bool,
    /// The place of an action that is left out, or `usize::MAX`.
    pub skips: usize,
    /// For one copy of a source: the message of the action that is left out is returned.
    pub gives: bool,
    /// The place of a private name that is not made afresh, and the channel to use for it.
    pub result: Option<(u32, ChanId)>,
}

impl RunAs {
    pub const ONCE: Self =
        Self { replicated: false, skips: usize::MAX, gives: false, result: None };

    pub const fn copy(send: u32) -> Self {
        Self { skips: send as usize, gives: true, ..Self::ONCE }
    }
}

impl Running<'_> {
    #[cold]
    fn link(&self) -> Captured {
        let lend =
            || Arc::new(Frame::new(self.slots[..].into(), linked_frame(self.slots).cloned()));
        Captured::new([Value::Frame(self.lent.get_or_init(lend).clone())].iter())
    }

    #[inline(always)]
    pub fn site(&self, action: &Action<Operand>) -> Site {
        Site { program: self.program, node: action.node }
    }
}

impl<'m> Worker<'m> {
    pub(super) fn enter_job(&mut self, entry: Box<Entry>) {
        let waits_for_commit = self.block(entry.closure.code).body != Body::Parallel;
        if let Some(scope) = self.scope.as_mut().filter(|_| waits_for_commit) {
            return scope.after_commit.push(Job::Enter(entry));
        }
        let Entry { closure, message, origin, thread } = *entry;
        self.thread = thread;
        self.enter(&closure, message, &origin, &RunAs::ONCE);
    }

    #[inline(always)]
    pub(super) fn with_frame<T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Vec<Value>) -> T,
    ) -> T {
        let mut frame = std::mem::take(&mut self.frame);
        let result = work(self, &mut frame);
        // A nested call may have left a frame of its own.
        self.frame = frame;
        result
    }

    pub(super) fn enter(
        &mut self,
        closure: &Closure,
        message: Option<Value>,
        origin: &Origin,
        run_as: &RunAs,
    ) -> Option<Value> {
        self.with_frame(|worker, frame| {
            closure.captured.load(frame);
            worker.evaluate(closure.code, frame, message, origin, run_as)
        })
    }

    /// `frame` holds the block's captured names, and is left empty. There is a result only for a copy
    /// of a source.
    #[inline(never)]
    pub(super) fn evaluate(
        &mut self,
        code: CodeRef,
        frame: &mut Vec<Value>,
        message: Option<Value>,
        origin: &Origin,
        run_as: &RunAs,
    ) -> Option<Value> {
        let (block, first_job) = (self.block(code), self.agenda.jobs.len());
        if let Some(message) = message
            && !self.bind(code, block, frame, message, origin)
        {
            frame.clear();
            return None;
        }
        if !block.privates.is_empty() {
            self.make_privates(code, block, frame, run_as, origin);
        }
        let running =
            Running { program: code.program, slots: frame, lent: OnceCell::new(), origin };
        let given = self.act(&running, code, block, run_as);
        drop(running);
        self.work += block.actions.len() as u64;
        if self.agenda.jobs.len() > first_job + 1 {
            self.agenda.reverse_jobs_from(first_job);
        }
        clear(frame);
        given
    }

    #[inline(always)]
    fn act(
        &mut self,
        running: &Running,
        code: CodeRef,
        block: &'m Block,
        run_as: &RunAs,
    ) -> Option<Value> {
        if block.body == Body::Parallel || self.passes_guard(running, code, block) {
            for (index, action) in block.actions.iter().enumerate() {
                match action.op {
                    _ if run_as.skips == index => {}
                    _ if run_as.replicated => self.act_slow_path(running, action),
                    Op::Send { then: None, .. } => self.output(running, action),
                    Op::Listen { .. } => self.input(running, action, block.privates.len()),
                    Op::Park { .. } => self.park(running, action),
                    Op::Connect { .. } => self.connect(running, action),
                    _ => self.act_slow_path(running, action),
                }
            }
        }
        if run_as.gives { self.payload(running, &block.actions[run_as.skips]) } else { None }
    }

    //  let <x, y> = <a, b> in P  =  P[a/x, b/y]
    #[inline(always)]
    fn bind(
        &mut self,
        code: CodeRef,
        block: &'m Block,
        frame: &mut Vec<Value>,
        message: Value,
        origin: &Origin,
    ) -> bool {
        match (&block.param, &message) {
            (Param::None | Param::Name, _) => frame.push(message),
            (Param::Pair(_), &Value::Pair(names)) => {
                let [first, second] = names.split().map(Value::Name);
                frame.push(message);
                frame.push(first);
                frame.push(second);
            }
            (&Param::Pair(node), &Value::Probe(_)) => self.bind_probe(node, frame, message, origin),
            _ => return self.bind_tuple(code, block, frame, message, origin),
        }
        true
    }

    #[inline(always)]
    fn make_privates(
        &mut self,
        code: CodeRef,
        block: &'m Block,
        frame: &mut Vec<Value>,
        run_as: &RunAs,
        origin: &Origin,
    ) {
        let (base, store) = (frame.len(), self.store);
        for (place, &private) in (0..).zip(&block.privates) {
            frame.push(Value::Name(match run_as.result {
                Some((result, id)) if result == place => id,
                _ => self.new_channel(|| store.code(code.program).process.text(private)),
            }));
        }
        if let Some(standby) = standby_of(origin) {
            note_own(standby, &frame[base..]);
        }
    }

    /// Whether the block's actions are to run: a match's if it holds, and never a sum's, which chooses here.
    #[inline(never)]
    fn passes_guard(&mut self, running: &Running, code: CodeRef, block: &'m Block) -> bool {
        if block.body == Body::Choice {
            self.sum(running, code, block);
            return false;
        }
        self.holds(running, &block.actions[0])
    }

    // Only outputs are inlined into `evaluate`: each further kind of action would cost them registers.
    #[inline(always)]
    fn output(&mut self, running: &Running, action: &Action<Operand>) {
        if let Op::Send { channel, .. } = action.op
            && let Some(channel) = self.subject_of(running, channel, action)
            && let Some(value) = self.payload(running, action)
        {
            self.send(channel, value, running.site(action), running.origin);
        }
    }

    #[inline(never)]
    fn input(&mut self, running: &Running, action: &Action<Operand>, privates: usize) {
        let Op::Listen { channel: name, body } = action.op else { return };
        let Some(channel) = self.subject_of(running, name, action) else { return };
        // Only an input on a new channel may be pending: on another, it could overtake a waiting receiver.
        let is_new = name.own_slot().is_some_and(|slot| slot + privates >= running.slots.len());
        if is_new && self.mode == Mode::Direct && running.origin.is_none() {
            while self.agenda.pending_input.is_some() {
                self.flush_pending_input();
            }
            self.agenda.pending_input = Some((channel, self.closure(running, body)));
        } else {
            self.listen_at_once(channel, self.closure(running, body), running.origin);
        }
    }

    /// The less common actions. An asynchronous output or an input comes here only with a `!` on it.
    #[inline(never)]
    pub(super) fn act_slow_path(&mut self, running: &Running, action: &'m Action<Operand>) {
        let (site, origin) = (running.site(action), running.origin);
        match action.op {
            Op::Send { channel, .. } | Op::Offer { channel, .. } => {
                let Some(channel) = self.subject_of(running, channel, action) else { return };
                let Some(value) = self.payload(running, action) else { return };
                if let Op::Send { then: Some(then), .. } = action.op {
                    let mut message = self.message(channel, value, Some(site), origin);
                    message.extra.make().then = Some(self.closure(running, then));
                    self.send_prefix(channel, message);
                } else {
                    self.put_source(channel, Arc::new(Source::Constant(value)), Some(site), origin);
                }
            }
            Op::Listen { channel, body } | Op::Serve { channel, body } => {
                if let Some(channel) = self.subject_of(running, channel, action) {
                    let continuation = self.store.continuation(self.closure(running, body));
                    self.start_server(channel, continuation, origin, false);
                }
            }
            Op::Open { tuple, body } => {
                let message = Some(read(running.slots, tuple).clone());
                self.push(Job::enter(self.closure(running, body), message, origin.clone()));
            }
            Op::Enter { body } if self.strategy.is_some() => {
                self.start_copy(self.closure(running, body), None, origin)
            }
            Op::Enter { body } => {
                self.push(Job::enter(self.closure(running, body), None, origin.clone()))
            }
            Op::Replicate { body } => {
                let closure = self.closure(running, body);
                self.replicate(Template { closure, fed_by: None }, origin);
            }
            Op::Refuse(Refusal::Unguarded) => self.stuck(StuckKind::Unguarded, site, origin),
            Op::Refuse(Refusal::Unmarked) => self.stuck(StuckKind::Unmarked, site, origin),
            // These are read by a guard, by a sum, or by whoever asked for the copy.
            Op::If { .. } | Op::Tau { .. } | Op::Give { .. } => {}
            Op::Park { .. } | Op::Connect { .. } => unreachable!("`act` does these itself"),
        }
    }

    /// Without a `site`, the message is the host's.
    #[inline(always)]
    pub(super) fn message(
        &self,
        channel: ChanId,
        value: Value,
        site: Option<Site>,
        origin: &Origin,
    ) -> PendingMessage {
        let extra = match &self.trace {
            Some(trace) => Extras::of(&trace.send(trace.message(channel, &value), site, 0, origin)),
            None => Extras::of(origin),
        };
        PendingMessage { value, extra }
    }

    #[inline(always)]
    pub(super) fn closure(&self, running: &Running, block: BlockId) -> Closure {
        let code = CodeRef { program: running.program, block };
        let captured = match &self.block(code).captures {
            Captures::Each(list) => {
                Captured::new(list.iter().map(|&(from, _)| read(running.slots, from)))
            }
            Captures::Frame => running.link(),
        };
        Closure { code, captured }
    }

    #[cold]
    pub(super) fn stuck(&mut self, kind: StuckKind, site: Site, origin: &Origin) {
        self.report(Stuck { kind, at: self.store.span(site) }, origin);
    }

    pub(super) fn report(&mut self, stuck: Stuck, origin: &Origin) {
        if let Some(scope) = &mut self.scope {
            return scope.after_commit.push(Job::Report(stuck));
        }
        self.core.findings.add_stuck(stuck);
        self.trace.iter().for_each(|trace| trace.stuck(stuck, origin));
    }
}

#[cold]
fn note_own(standby: &StandbyCopy, privates: &[Value]) {
    standby.own.lock().extend(privates.iter().filter_map(Value::id));
}

/// Most frames hold only names, and checking for that costs less than a drop of each value.
#[inline(always)]
fn clear(frame: &mut Vec<Value>) {
    while let Some(value) = frame.pop() {
        if matches!(value, Value::Boxed(_) | Value::Frame(_)) {
            return frame.clear();
        }
        std::mem::forget(value);
    }
}
