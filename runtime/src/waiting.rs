//! What waits on the free names: the outcome of a process.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::code::{Op, Operand, Param, Shape};
use crate::heap::World;
use crate::job::{Job, Sender};
use crate::shared::Shared;
use crate::source::{self, Source, Trail};
use crate::sync::SeqCst;
use crate::value::{ChanId, Value, read};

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

/// A message or a source on a free name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiting {
    /// The free name.
    pub channel: Arc<str>,
    /// The message, or the first half of a pair.
    pub first: Atom,
    /// The second half of a pair.
    pub second: Option<Atom>,
    /// Whether there is an endless supply of it.
    pub replicated: bool,
}

struct Listing<'a> {
    shared: &'a Shared,
    world: &'a World,
    names: FxHashMap<ChanId, Arc<str>>,
    /// Counts down from the top, where no channel is, for the names that a source's copy would have.
    imagined: u32,
    found: Vec<(ChanId, Value, bool)>,
    /// How many more may be listed for each channel.
    room: FxHashMap<ChanId, usize>,
    omitted: usize,
}

/// At most `most` for each name, and how many were left out.
pub(crate) fn list(shared: &Shared, most: usize) -> (Vec<Waiting>, usize) {
    let Some(world) = shared.enter() else { return (Vec::new(), 0) };
    let names: FxHashMap<_, _> =
        shared.names.iter().map(|entry| (*entry.value(), entry.key().clone())).collect();
    let room = names.keys().map(|&id| (id, most)).collect();
    let ids: Vec<ChanId> = names.keys().copied().collect();
    let mut listing = Listing {
        shared,
        world: &world,
        names,
        imagined: u32::MAX,
        found: Vec::new(),
        room,
        omitted: 0,
    };
    for id in ids {
        let mut state = shared.heap.cell(id).lock();
        state.offers.iter().for_each(|offer| listing.source(id, &offer.source));
        state.inspect_letters(|letter| listing.letter(id, &letter.value, &letter.trail));
    }
    for job in shared.pool.lock().jobs() {
        match job {
            Job::Deliver(id, letter, _) => listing.letter(*id, &letter.value, &letter.trail),
            Job::Offer(id, offer, Sender::Process) => listing.source(*id, &offer.source),
            _ => {}
        }
    }
    let found = std::mem::take(&mut listing.found);
    (
        found
            .into_iter()
            .map(|(id, value, replicated)| listing.describe(id, value, replicated))
            .collect(),
        listing.omitted,
    )
}

impl Listing<'_> {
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

    fn letter(&mut self, channel: ChanId, value: &Value, trail: &Trail) {
        self.add(
            channel,
            value,
            source::spare(trail).is_some_and(|spare| !spare.renewed.load(SeqCst)),
        );
    }

    fn imagine(&mut self) -> Value {
        self.imagined -= 1;
        Value::Name(ChanId(self.imagined as usize))
    }

    /// Lists the message that one copy would send, without making the copy.
    fn source(&mut self, channel: ChanId, mut source: &Source) {
        let mut templates = Vec::new();
        let mut message = loop {
            match source {
                Source::Constant(value) => break Some(value.clone()),
                Source::Probe(_) => return,
                Source::Made { template, .. } => {
                    templates.push(&template.closure);
                    match &template.fed_by {
                        Some(inner) => source = inner,
                        None => break None,
                    }
                }
            }
        };
        while let Some(closure) = templates.pop() {
            let block = self.world.block(closure.code);
            let Shape::Source { send, .. } = block.shape else { return };
            let Op::Send { first, second, .. } = block.actions[send as usize].op else { return };
            let halves = message
                .as_ref()
                .filter(|_| matches!(block.param, Param::Pair(_)))
                .and_then(Value::halves);
            let mut frame: Vec<Value> = closure.captures.iter().cloned().chain(message).collect();
            frame.extend(halves.into_iter().flat_map(<[Value; 2]>::from));
            frame.extend(block.privates.iter().map(|_| self.imagine()));
            let value = |operand: Operand| read(&frame, operand).clone();
            message =
                Some(second.map_or_else(
                    || value(first),
                    |second| Value::pair(value(first), value(second)),
                ));
        }
        message.iter().for_each(|message| self.add(channel, message, true));
    }

    fn describe(&self, channel: ChanId, value: Value, replicated: bool) -> Waiting {
        let atom = |value| match self.shared.resolve(value).id() {
            Some(id) => {
                self.names.get(&id).cloned().map_or(Atom::Private(id.0 as u32), Atom::Named)
            }
            None => Atom::Value,
        };
        let value = self.shared.resolve(value);
        let (first, second) =
            value.halves().map_or((value, None), |(first, second)| (first, Some(second)));
        Waiting {
            channel: self.names[&channel].clone(),
            first: atom(first),
            second: second.map(atom),
            replicated,
        }
    }
}
