//! The short cut for the usual message: one receiver or server waits for it, nobody is tracing,
//! and what it sets off sends the next one. Such a chain runs in one loop, on one frame.

use super::Worker;
use crate::heap::cell::{Behaviour, First, Letter};
use crate::job::{Job, Mode, Sender};
use crate::value::{ChanId, Value};

/// After this many syncs the next message becomes a job, so that the turn can end.
pub(super) const LONGEST_RUSH: u64 = 64;

impl Worker<'_> {
    pub(super) fn rush(&mut self, mut channel: ChanId, mut value: Value, mut sender: Sender) {
        let mut frame = self.frame(&[]);
        let least_fuel = self.fuel.saturating_sub(LONGEST_RUSH);
        while self.fuel > least_fuel {
            let code = if let Some(closure) = self.contended.get(channel) {
                frame.extend_from_slice(&closure.captures);
                closure.code
            } else {
                let (mut state, contended) = match self.shared.heap.cell(channel).try_lock() {
                    Some(state) if !matches!(state.first, First::Bound(_)) => (state, false),
                    other => {
                        drop(other);
                        (self.lock(&mut channel), true)
                    }
                };
                if let Some(closure) = state.take_bare_receiver() {
                    frame.extend_from_slice(&closure.captures);
                    closure.code
                } else {
                    match state.bare_server() {
                        Some(Behaviour::Body(closure)) => {
                            if contended {
                                self.contended.put(channel, closure.clone());
                            }
                            frame.extend_from_slice(&closure.captures);
                            closure.code
                        }
                        Some(&Behaviour::Forward(to, _)) => {
                            (channel, sender) = (to, Sender::Process);
                            self.count_sync();
                            self.work += 1;
                            continue;
                        }
                        _ => {
                            self.frames.push(frame);
                            return self.arrive(
                                channel,
                                Letter { value, trail: None },
                                sender,
                                state,
                            );
                        }
                    }
                }
            };
            self.count_sync();
            let block = self.block(code);
            let Some(tail) = block.tail else {
                self.enter(code, frame, Some(value), &None, Mode::Once);
                return;
            };
            let next = self.enter_but_for(tail, code, block, &mut frame, value);
            frame.clear();
            let Some(next) = next else { return self.frames.push(frame) };
            ((channel, value), sender) = (next, Sender::Process);
        }
        self.frames.push(frame);
        self.push(Job::Deliver(channel, Letter { value, trail: None }, sender));
    }
}
