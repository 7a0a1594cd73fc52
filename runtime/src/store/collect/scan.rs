//! What each thing in the store refers to.

use std::sync::Arc;

use super::marks::{Marks, Rights};
use crate::compile::{Captures, Usage};
use crate::store::Store;
use crate::store::closure::{Closure, Frame};
use crate::store::entry::{
    Continuation, Extras, Offer, PendingMessage, Receiver, Server, ServerRef,
};
use crate::store::job::{Job, Join, MatchedOutput};
use crate::store::source::{Origin, Source, StandbyCopy, Template, standby_of};
use crate::store::speculation::{Progress, Speculation};
use crate::store::value::{Boxed, ChanId, Value};

/// Something that is reachable and not yet scanned: grey, in tri-colour marking.
pub(crate) enum Grey {
    Channel(ChanId, Rights),
    /// A supplier of which only the memo is needed, and not the closure.
    Memo(ChanId),
    /// The oldest entries of one of a cell's queues, and how many.
    Queue(ChanId, Queue, usize),
    /// A server that may yet be activated.
    Server(ServerRef),
    Unwanted(ChanId),
    Program(u32),
    Frame(Arc<Frame>),
    Source(Arc<Source>),
    StandbyCopy(Arc<StandbyCopy>),
    Speculation(Arc<Speculation>),
}

#[derive(Clone, Copy)]
pub(crate) enum Queue {
    Messages,
    Receivers,
    Servers,
    Offers,
}

impl Grey {
    pub fn pinned(id: ChanId) -> Self {
        Self::Channel(id, Rights::ALL)
    }
}

/// Greys all that the things it is shown refer to, unless that is marked already.
pub(crate) struct Scanner<'a> {
    pub(super) store: &'a Store,
    pub(super) marks: &'a Marks,
    pub(super) grey: &'a mut Vec<Grey>,
}

impl Scanner<'_> {
    #[inline]
    pub(super) fn with(&mut self, id: ChanId, rights: Rights) {
        if rights.without(self.marks.rights(self.store, id)).0 != 0 {
            self.grey.push(Grey::Channel(id, rights));
        }
    }

    #[inline]
    pub fn channel(&mut self, id: ChanId) {
        self.with(id, Rights::ALL);
    }

    fn used(&mut self, value: &Value, usage: Usage) {
        match value {
            &Value::Name(id) => self.with(id, Rights::of(usage)),
            &Value::StandIn(id) => self.channel(id),
            &Value::Pair(names) => names.split().into_iter().for_each(|id| self.channel(id)),
            Value::Boxed(boxed) => match &**boxed {
                // Tuples do not nest, so this goes one level down.
                Boxed::Tuple(_, parts) => parts.iter().for_each(|part| self.value(part)),
                &Boxed::Probe(_, names) => self.value(&Value::Pair(names)),
                Boxed::Host(_) => {}
            },
            Value::Frame(frame) => self.grey.push(Grey::Frame(frame.clone())),
            Value::Probe(_) => {}
        }
    }

    pub fn value(&mut self, value: &Value) {
        self.used(value, Usage::ANY);
    }

    #[inline]
    pub(super) fn program(&mut self, program: u32) {
        if self.marks.programs.get(program as usize) == Some(&false) {
            self.grey.push(Grey::Program(program));
        }
    }

    #[inline]
    pub fn closure(&mut self, Closure { code, captured }: &Closure) {
        self.program(code.program);
        match &self.store.block(*code).captures {
            Captures::Each(list) => captured.each(|place, value| self.used(value, list[place].1)),
            Captures::Frame => captured.each(|_, link| self.value(link)),
        }
    }

    pub(super) fn origin(&mut self, origin: &Origin) {
        self.grey.extend(standby_of(origin).cloned().map(Grey::StandbyCopy));
    }

    #[inline]
    fn extra(&mut self, extra: &Extras) {
        if let Some(extra) = extra.get() {
            self.origin(&extra.origin);
            self.grey.extend(extra.speculation.clone().map(Grey::Speculation));
            extra.then.iter().for_each(|then| self.closure(then));
        }
    }

    pub fn message(&mut self, message: &PendingMessage) {
        self.value(&message.value);
        self.extra(&message.extra);
    }

    pub(super) fn template(&mut self, template: &Template) {
        self.closure(&template.closure);
        self.grey.extend(template.fed_by.clone().map(Grey::Source));
    }

    pub(super) fn source(&mut self, source: &Source) {
        match source {
            Source::Constant(value) => self.value(value),
            Source::Made { template, .. } => self.template(template),
            Source::Probe(_) => {}
        }
    }

    pub fn offer(&mut self, offer: &Offer) {
        self.source(&offer.source);
        self.origin(&offer.origin);
    }

    pub fn receiver(&mut self, receiver: &Receiver) {
        if let Receiver::Process(continuation, extra) = receiver {
            self.continuation(continuation);
            self.extra(extra);
        }
    }

    fn continuation(&mut self, continuation: &Continuation) {
        match *continuation {
            Continuation::Body(ref closure) => self.closure(closure),
            Continuation::Forward(to, code) => {
                self.program(code.program);
                self.with(to, Rights::SEND);
            }
            Continuation::Watch(_) => {}
        }
    }

    pub fn server(&mut self, server: &Server) {
        self.continuation(&server.continuation);
        self.extra(&server.extra);
    }

    pub fn output(&mut self, output: &MatchedOutput) {
        match output {
            MatchedOutput::Message(message) => self.message(message),
            MatchedOutput::Copy(offer) | MatchedOutput::Every(offer) => self.offer(offer),
            &MatchedOutput::Endpoint(endpoint, _) => self.channel(endpoint),
        }
    }

    pub fn may_activate(&mut self, server: ServerRef) {
        self.with(server.channel, Rights::WANTABLE);
        self.grey.push(Grey::Server(server));
    }

    pub fn join(&mut self, join: &Join) {
        self.channel(join.from);
        self.channel(join.to);
    }

    pub fn progress(&mut self, progress: &Progress) {
        progress.placeholders.iter().for_each(|&id| self.channel(id));
        for (id, real) in &progress.stand_ins {
            self.channel(*id);
            self.value(real);
        }
        let jobs = progress.jobs.iter().chain(&progress.after_commit).chain(&progress.deferred);
        jobs.for_each(|job| self.job(job));
    }

    pub fn job(&mut self, job: &Job) {
        match job {
            Job::Deliver(id, message, _) => {
                self.with(*id, Rights::SEND);
                self.message(message);
            }
            Job::Offer(id, offer, _) => {
                self.with(*id, Rights::SEND);
                self.offer(offer);
            }
            Job::Listen(id, receiver) => {
                self.with(*id, Rights::LISTEN);
                self.receiver(receiver);
            }
            Job::Serve(id, server) => {
                self.with(*id, Rights::LISTEN);
                self.server(server);
            }
            // A job names its cell, so that must not be reused before the job is done.
            &Job::MeetSource(server) | &Job::Activate(server) | &Job::WhenWanted(_, server) => {
                if let &Job::WhenWanted(id, _) = job {
                    self.with(id, Rights::SEND);
                }
                self.with(server.channel, Rights::OFFERS);
                self.may_activate(server);
            }
            &Job::MeetUnwanted(id) => {
                self.with(id, Rights::OFFERS);
                self.grey.push(Grey::Unwanted(id));
            }
            Job::Unfold(offer) => self.offer(offer),
            &Job::Want(id) => self.with(id, Rights::LISTEN),
            &Job::Speculate(id) => self.with(id, Rights::SEND),
            Job::Sync(matched) => {
                self.output(&matched.output);
                self.receiver(&matched.receiver);
                self.with(matched.channel, Rights::OFFERS);
            }
            Job::Enter(entry) => {
                self.closure(&entry.closure);
                entry.message.iter().for_each(|value| self.value(value));
                self.origin(&entry.origin);
            }
            Job::Join(join) => self.join(join),
            Job::Renew(standby) => self.grey.push(Grey::StandbyCopy(standby.clone())),
            Job::Advance(speculation) => self.grey.push(Grey::Speculation(speculation.clone())),
            Job::Report(_) => {}
        }
    }
}
