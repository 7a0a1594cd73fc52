//! The sync itself, and telling the environment.

use std::marker::PhantomData;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Worker;
use super::block::Site;
use crate::environment::{Command, Notice, Reply, Seen, Tag};
use crate::heap::cell::{Behaviour, Letter};
use crate::host::message::Message;
use crate::job::{Continuation, Mode, Supply, Taker};
use crate::source::{self, Source, Trail};
use crate::value::{ChanId, CodeRef, Value};

fn seen<'a>(value: Value) -> Seen<'a> {
    Seen(value, PhantomData)
}

impl<'m> Worker<'m> {
    //  a<p> | a(x).P  →  P[p/x]
    #[inline]
    pub(super) fn sync(&mut self, channel: ChanId, supply: Supply, taker: Taker) {
        let Letter { value, trail: sent } = match supply {
            Supply::Letter(letter) => {
                self.count_sync();
                letter
            }
            Supply::Copy(offer) => {
                // No copy is needed to say which probe it is.
                if let (&Continuation::Watch(watch), &Source::Probe(probe)) =
                    (&taker.continuation, &*offer.source)
                {
                    let trail = self.count_meeting(channel, &offer, &taker.trail, None);
                    return self.tell(Notice::Probe(watch, probe), &trail);
                }
                // First, since what comes with the copy may use up the rest of the fuel.
                self.count_sync();
                Letter { value: self.copy(&offer.source, &offer.trail), trail: offer.trail }
            }
        };
        let mut trail = None;
        if self.tracing || sent.is_some() || taker.trail.is_some() {
            let code = match taker.continuation {
                Continuation::Body(code, _) | Continuation::Forward(_, code) => Some(code),
                _ => None,
            };
            let event = self.trace_sync(channel, &value, code, &sent, &taker.trail);
            trail = self.trail_after(channel, event, &sent, &taker.trail);
        }
        match taker.continuation {
            Continuation::Body(code, frame) => {
                if taker.seal.is_none_or(|seal| !self.commit(&seal, channel, &value, &trail)) {
                    self.enter(code, frame, Some(value), &trail, Mode::Once);
                }
            }
            Continuation::Forward(to, code) => {
                self.send(to, value, self.site_of_only_action(code), &trail)
            }
            Continuation::Watch(watch) => self.arrived(watch, value, &trail),
            // An `ask` that was given up drops its own answer, and no other message.
            Continuation::Reply(slot) => {
                self.woke_host = true;
                drop(slot.send(Ok(Message::from_value(self.shared, value))))
            }
        }
    }

    /// The host takes a message. That is no step of a process, and needs no allowance.
    pub(crate) fn take_for_host(&mut self, channel: ChanId, supply: Supply) -> Value {
        let Letter { value, trail } = match supply {
            Supply::Letter(letter) => letter,
            Supply::Copy(offer) => {
                Letter { value: self.copy(&offer.source, &offer.trail), trail: offer.trail }
            }
        };
        if self.tracing || trail.is_some() {
            let event = self.trace_sync(channel, &value, None, &trail, &None);
            self.trail_after(channel, event, &trail, &None);
        }
        value
    }

    #[inline]
    pub(super) fn count_sync(&mut self) {
        if self.sealed.is_some() {
            self.counts.nested_syncs += 1;
        } else {
            self.counts.syncs += 1;
            self.fuel -= 1;
        }
    }

    #[inline]
    pub(super) fn site_of_only_action(&self, code: CodeRef) -> Site {
        Site { program: code.program, node: self.block(code).actions[0].node }
    }

    /// The halves of a pair. The environment is told if the pair is one of its own.
    #[inline]
    pub(super) fn open(&mut self, pair: &Value, trail: &Trail) -> Option<(Value, Value)> {
        let (first, second) = pair.halves()?;
        if let Some(probe) = pair.probe() {
            self.tell(Notice::Opened(probe, seen(first.clone()), seen(second.clone())), trail);
        }
        Some((first, second))
    }

    fn arrived(&mut self, watch: Tag, value: Value, trail: &Trail) {
        let value = self.shared.resolve(value);
        let resolved = |half| seen(self.shared.resolve(half));
        let notice = match (value.probe(), value.halves()) {
            (Some(probe), _) => Notice::Probe(watch, probe),
            (None, Some((first, second))) => Notice::Pair(watch, resolved(first), resolved(second)),
            (None, None) => Notice::Single(watch, seen(value)),
        };
        self.tell(notice, trail);
    }

    fn tell(&mut self, notice: Notice<'m>, trail: &Trail) {
        let shared = self.shared;
        let Some(environment) = self.world.environment.get() else { return };
        let mut reply =
            Reply { shared, commands: SmallVec::new(), traced: self.tracing, description: None };
        environment.notice(notice, &mut reply);
        let event =
            reply.description.map_or(source::cause(trail), |text| self.trace_observer(text, trail));
        let trail = source::trail(event, None);
        for command in reply.commands {
            match command {
                Command::Watch(Value::Name(channel), tag) => {
                    self.start_server(channel, Behaviour::Watch(tag), &trail, true)
                }
                Command::Offer(Value::Name(channel), source) => {
                    self.put_source(channel, Arc::new(source), None, &trail)
                }
                // A host value is no channel, so nothing will ever happen on it.
                Command::Watch(..) | Command::Offer(..) => {}
            }
        }
    }
}
