//! The short cut for the usual message: one receiver or server waits for it, nobody is tracing,
//! and what it sets off sends the next one. Such a chain runs in one loop, on one frame.

use super::Worker;
use super::known::WARM_UP;
use crate::code::{Block, Op, Operand, Param};
use crate::heap::cell::{Behaviour, First, Letter};
use crate::job::{Job, Mode, Sender};
use crate::value::{ChanId, Closure, CodeRef, Value};

/// After this many syncs the next message becomes a job, so that the turn can end.
pub(super) const LONGEST_RUSH: u64 = 64;

/// What is left of a sync once its channel is unlocked.
enum Rest {
    /// All that it does is to send this.
    Send(ChanId, Value),
    /// Its captured names are in the frame.
    Enter(CodeRef),
}

impl Worker<'_> {
    pub(super) fn rush(&mut self, mut channel: ChanId, mut value: Value, mut sender: Sender) {
        let mut frame = self.frame(&[]);
        let least_fuel = self.fuel.saturating_sub(LONGEST_RUSH);
        while self.fuel > least_fuel {
            let rest = if let Some(closure) = self.known.get(channel) {
                self.begin_sync(closure, &value, &mut frame)
            } else {
                let (mut state, contended) = match self.shared.heap.cell(channel).try_lock() {
                    Some(state) if !matches!(state.first, First::Bound(_)) => (state, false),
                    other => {
                        drop(other);
                        (self.lock(&mut channel), true)
                    }
                };
                if let Some(closure) = state.take_bare_receiver() {
                    drop(state);
                    self.begin_sync(&closure, &value, &mut frame)
                } else {
                    match state.bare_server() {
                        Some(Behaviour::Body(closure)) => {
                            if contended
                                || (self.work > WARM_UP && self.known.has_room_for(channel))
                            {
                                self.known.put(channel, closure);
                            }
                            self.begin_sync(closure, &value, &mut frame)
                        }
                        Some(&Behaviour::Forward(to, _)) => {
                            (channel, sender) = (to, Sender::Process);
                            self.count_sync();
                            self.work += 1;
                            continue;
                        }
                        _ => {
                            self.frames.push(frame);
                            let letter = Letter { value, trail: None };
                            return self.arrive(channel, letter, sender, state);
                        }
                    }
                }
            };
            self.count_sync();
            sender = Sender::Process;
            (channel, value) = match rest {
                Rest::Send(channel, value) => {
                    self.work += 1;
                    (channel, value)
                }
                Rest::Enter(code) => {
                    let block = self.block(code);
                    let Some(tail) = block.tail else {
                        self.enter(code, frame, Some(value), &None, Mode::Once);
                        return;
                    };
                    let next = self.enter_but_for(tail, code, block, &mut frame, value);
                    frame.clear();
                    let Some(next) = next else { return self.frames.push(frame) };
                    next
                }
            };
        }
        self.frames.push(frame);
        self.push(Job::Deliver(channel, Letter { value, trail: None }, sender));
    }

    #[inline(always)]
    fn begin_sync(&self, closure: &Closure, message: &Value, frame: &mut Vec<Value>) -> Rest {
        match lone_send(self.block(closure.code), &closure.captures, message) {
            Some((channel, value)) => Rest::Send(channel, value),
            None => {
                frame.extend_from_slice(&closure.captures);
                Rest::Enter(closure.code)
            }
        }
    }
}

/// A block that is one send of one name needs no frame.
#[inline(always)]
fn lone_send(block: &Block, captures: &[Value], message: &Value) -> Option<(ChanId, Value)> {
    let ([action], []) = (&*block.actions, &*block.privates) else { return None };
    let Op::Send { channel: Operand::Slot(channel), first: Operand::Slot(sent), second: None } =
        action.op
    else {
        return None;
    };
    let halves = match (block.param, message) {
        (Param::Pair(_), &Value::Pair(names)) => Some(names.split()),
        (Param::Pair(_), _) => return None,
        _ => None,
    };
    let name = |slot: u32| {
        let whole = match (slot as usize).checked_sub(captures.len()) {
            None => &captures[slot as usize],
            Some(0) => message,
            Some(half) => return halves.map(|halves| if half == 1 { halves.0 } else { halves.1 }),
        };
        if let &Value::Name(id) = whole { Some(id) } else { None }
    };
    Some((name(channel)?, Value::Name(name(sent)?)))
}
