//! What waits on the free names: the outcome of a process.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Core, Worker};
use crate::compile::{Op, Shape};
use crate::store::{
    ChanId, Job, MatchedOutput, PendingMessage, Roots, Sender, Source, Store, Value, read,
};

/// A part of a waiting message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Atom {
    /// A free name.
    Named(Arc<str>),
    /// A private name. The number tells it from the others in the same list, and means no more.
    Private(u32),
    /// A value of the host.
    Value,
}

/// A message or a source on a free name. An output prefix or a summand that is ready is one too.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiting {
    /// The free name.
    pub channel: Arc<str>,
    /// The message, or the first part of a tuple. For an empty tuple it is [`Atom::Value`].
    pub first: Atom,
    /// The second part of a tuple.
    pub second: Option<Atom>,
    /// Whether there is an endless supply of it.
    pub replicated: bool,
    /// The tag of a tuple.
    pub tag: Option<Arc<str>>,
    /// All the parts of a tuple that is no pair.
    pub parts: Option<Vec<Atom>>,
}

struct Listing<'a> {
    store: &'a Store,
    names: FxHashMap<ChanId, Arc<str>>,
    /// The last id made up for a private name of a source's copy. It counts down, to avoid real ids.
    imagined: u32,
    found: Vec<(ChanId, Value, bool)>,
    /// How many more may be listed for each channel.
    room: FxHashMap<ChanId, usize>,
    omitted: usize,
    /// Whether a job for the stand-in of a committed speculation counts for the real channel.
    follows_stand_ins: bool,
}

/// At most `most` for each name, and how many were left out.
pub(crate) fn list_waiting(
    core: &Core,
    store: &Store,
    roots: &dyn Roots,
    most: usize,
) -> (Vec<Waiting>, usize) {
    let mut listing = Listing::new(core, store, most);
    listing.cells();
    roots.each_job(&mut |job| listing.job(job));
    listing.finish()
}

/// Is shown each message that a seeded machine sends on a free name, before anything can take it.
/// It must not call the machine.
pub trait SendObserver: Send + Sync {
    /// `all` lists every such message that has not been received yet, and says through how many
    /// jobs it had to look.
    fn notice(&self, new: Vec<Waiting>, all: &dyn Fn() -> (Vec<Waiting>, usize));
}

impl Worker<'_> {
    /// Shows the [`SendObserver`] what the jobs at these places send, and the outputs of a sum that is about
    /// to choose. No cell may be locked.
    pub(super) fn show_sends<'a>(
        &self,
        jobs: Range<usize>,
        outputs: impl Iterator<Item = (ChanId, &'a PendingMessage)> + Clone,
    ) {
        let Some(send_observer) = self.core.send_observer.get() else { return };
        let listing = || {
            let mut listing = Listing::new(self.core, self.store, usize::MAX);
            listing.follows_stand_ins = true;
            outputs.clone().for_each(|(channel, message)| listing.message(channel, message));
            listing
        };
        let (mut new, all_jobs) = (listing(), &self.agenda.jobs);
        all_jobs.range(jobs).for_each(|job| new.job(job));
        send_observer.notice(new.finish().0, &|| {
            let mut all = listing();
            all.cells();
            for job in all_jobs {
                match job {
                    Job::Sync(it) if let MatchedOutput::Message(sent) = &it.output => {
                        all.message(it.channel, sent)
                    }
                    job => all.job(job),
                }
            }
            (all.finish().0, all_jobs.len())
        });
    }
}

impl<'a> Listing<'a> {
    fn new(core: &Core, store: &'a Store, most: usize) -> Self {
        let names: FxHashMap<_, _> =
            core.names.iter().map(|entry| (*entry.value(), entry.key().clone())).collect();
        let room = names.keys().map(|&id| (id, most)).collect();
        Self {
            store,
            names,
            imagined: u32::MAX,
            found: Vec::new(),
            room,
            omitted: 0,
            follows_stand_ins: false,
        }
    }

    fn cells(&mut self) {
        for id in Vec::from_iter(self.names.keys().copied()) {
            let state = self.store.cell(id).lock();
            state.offers.iter().for_each(|offer| self.source(id, &offer.source));
            state.each_message().for_each(|message| self.message(id, message));
        }
    }

    fn job(&mut self, job: &Job) {
        let real = |&id| match self.follows_stand_ins {
            true => self.store.resolve(Value::StandIn(id)).id().unwrap_or(id),
            false => id,
        };
        match job {
            Job::Deliver(id, message, _) => self.message(real(id), message),
            Job::Offer(id, offer, Sender::Process) => self.source(real(id), &offer.source),
            _ => {}
        }
    }

    fn finish(mut self) -> (Vec<Waiting>, usize) {
        let found = std::mem::take(&mut self.found).into_iter();
        let listed = found.map(|(id, value, replicated)| self.describe(id, value, replicated));
        (listed.collect(), self.omitted)
    }

    fn add(&mut self, channel: ChanId, value: &Value, replicated: bool) {
        match self.room.get_mut(&channel) {
            None => {}
            Some(0) => self.omitted += 1,
            Some(room) => {
                *room -= 1;
                self.found.push((channel, value.clone(), replicated));
            }
        }
    }

    fn message(&mut self, channel: ChanId, message: &PendingMessage) {
        self.add(channel, &message.value, message.extra.is_replicated());
    }

    fn imagine(&mut self) -> Value {
        self.imagined -= 1;
        Value::Name(ChanId::from_bits(self.imagined))
    }

    /// Lists the message that one copy would send, without making the copy.
    fn source(&mut self, channel: ChanId, source: &Source) {
        let (mut templates, mut message) = (Vec::new(), None);
        for source in source.chain() {
            match source {
                Source::Constant(value) => message = Some(value.clone()),
                Source::Probe(_) => return,
                Source::Made { template, .. } => templates.push(&template.closure),
            }
        }
        while let Some(closure) = templates.pop() {
            let block = self.store.block(closure.code);
            let Shape::Source { send, .. } = block.shape else { return };
            let Op::Send { data, .. } = &block.actions[send as usize].op else { return };
            let parts = message.as_ref().filter(|_| block.param.pattern().is_some());
            let parts = parts.and_then(Value::parts).into_iter().flat_map(|(_, parts)| parts);
            let mut frame = closure.captured.to_vec();
            frame.extend(message.take().into_iter().chain(parts));
            frame.extend(block.privates.iter().map(|_| self.imagine()));
            let mut sent = data.names().map(|operand| read(&frame, operand).clone());
            message = match data.tuple_shape() {
                Some((tag, _)) => Some(Value::tuple(tag.cloned(), sent.collect())),
                None => sent.next(),
            };
        }
        message.iter().for_each(|message| self.add(channel, message, true));
    }

    fn describe(&self, channel: ChanId, value: Value, replicated: bool) -> Waiting {
        let atom = |value| match self.store.resolve(value).id() {
            Some(id) => self.names.get(&id).cloned().map_or(Atom::Private(id.bits()), Atom::Named),
            None => Atom::Value,
        };
        let value = self.store.resolve(value);
        let (tag, atoms, is_plain): (_, Vec<Atom>, _) = match value.parts() {
            Some((tag, parts)) => {
                let is_pair = tag.is_none() && parts.len() == 2;
                (tag, parts.into_iter().map(atom).collect(), is_pair)
            }
            None => (None, vec![atom(value)], true),
        };
        Waiting {
            channel: self.names[&channel].clone(),
            first: atoms.first().cloned().unwrap_or(Atom::Value),
            second: atoms.get(1).cloned(),
            replicated,
            tag,
            parts: (!is_plain).then_some(atoms),
        }
    }
}
