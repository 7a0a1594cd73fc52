//! Reading terms from their channels. Each channel is read once, so a term that is shared in the
//! process stays shared.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xpi_runtime::{HeldName, Notice, Reply, Seen, Tag};

use crate::encode::tags::{ZERO, symbol_of};
use crate::x::types::arena::Types;
use crate::x::types::term::TermId;

/// The reader watches with the tags from here on, and leaves the lower ones to its user.
pub(crate) const FIRST_TAG: u32 = 1 << 31;

/// One channel of a term.
struct Slot<W> {
    name: HeldName,
    /// The tag of its message, once that has come.
    symbol: Option<Arc<str>>,
    arguments: SmallVec<[u32; 2]>,
    /// How many of those are not whole yet.
    missing: u32,
    term: Option<TermId>,
    /// Who waits for it to be whole.
    parents: SmallVec<[u32; 2]>,
    waiters: Vec<W>,
}

/// A term that has been read whole.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Read {
    pub term: TermId,
    pub channel: HeldName,
    /// The channel of its first argument.
    pub argument: Option<HeldName>,
}

/// `W` says what is to be done with a term once it is whole.
pub(crate) struct TermReader<W> {
    pub types: Types,
    slots: Vec<Slot<W>>,
    places: FxHashMap<HeldName, u32>,
    ready: Vec<(W, Read)>,
}

impl<W> Default for TermReader<W> {
    fn default() -> Self {
        let (types, slots, places, ready) = Default::default();
        Self { types, slots, places, ready }
    }
}

impl<W> TermReader<W> {
    /// How many channels it has met.
    pub fn channels(&self) -> usize {
        self.slots.len()
    }

    /// The slot of a channel, and whether it is new.
    fn slot<'a>(&mut self, reply: &mut Reply<'a>, name: &Seen<'a>) -> Option<(u32, bool)> {
        let name = reply.hold(name)?;
        let place = *self.places.entry(name).or_insert(self.slots.len() as u32);
        let is_new = place as usize == self.slots.len();
        if is_new {
            let (symbol, arguments, missing, term, parents, waiters) = Default::default();
            self.slots.push(Slot { name, symbol, arguments, missing, term, parents, waiters });
        }
        Some((place, is_new))
    }

    fn watched<'a>(&mut self, reply: &mut Reply<'a>, name: Seen<'a>) -> Option<u32> {
        let (place, is_new) = self.slot(reply, &name)?;
        if is_new {
            reply.watch(name, Tag(FIRST_TAG + place));
        }
        Some(place)
    }

    /// From now on a fresh channel, which has no source, stands for `term`.
    pub fn define<'a>(&mut self, reply: &mut Reply<'a>, name: &Seen<'a>, term: TermId) {
        if let Some((place, _)) = self.slot(reply, name) {
            self.finish(place, term);
        }
    }

    /// Reads the term on a channel. When it is whole, [`next_ready`](Self::next_ready) gives it.
    pub fn read<'a>(&mut self, reply: &mut Reply<'a>, name: Seen<'a>, waiter: W) {
        let Some(place) = self.watched(reply, name) else { return };
        match self.slots[place as usize].term {
            Some(term) => self.ready.push((waiter, self.whole(place, term))),
            None => self.slots[place as usize].waiters.push(waiter),
        }
    }

    /// Takes in a notice if it is a part of a term, and gives any other back.
    pub fn take<'a>(&mut self, notice: Notice<'a>, reply: &mut Reply<'a>) -> Option<Notice<'a>> {
        let Notice::Tuple(Tag(tag @ FIRST_TAG..), Some(symbol), parts) = notice else {
            return Some(notice);
        };
        let place = tag - FIRST_TAG;
        self.slots.get(place as usize).filter(|slot| slot.symbol.is_none())?;
        let arguments: SmallVec<_> =
            parts.into_iter().filter_map(|it| self.watched(reply, it)).collect();
        let mut missing = 0;
        for &argument in &arguments {
            let argument = &mut self.slots[argument as usize];
            if argument.term.is_none() {
                argument.parents.push(place);
                missing += 1;
            }
        }
        let slot = &mut self.slots[place as usize];
        (slot.symbol, slot.arguments, slot.missing) = (Some(symbol.into()), arguments, missing);
        if missing == 0 {
            let term = self.assemble(place);
            self.finish(place, term);
        }
        None
    }

    pub fn next_ready(&mut self) -> Option<(W, Read)> {
        self.ready.pop()
    }

    fn whole(&self, place: u32, term: TermId) -> Read {
        let slot = &self.slots[place as usize];
        let argument = slot.arguments.first().map(|&it| self.slots[it as usize].name);
        Read { term, channel: slot.name, argument }
    }

    fn assemble(&mut self, place: u32) -> TermId {
        let slot = &self.slots[place as usize];
        let arguments: SmallVec<[_; 2]> =
            slot.arguments.iter().filter_map(|&it| self.slots[it as usize].term).collect();
        match slot.symbol.as_deref().unwrap_or_default() {
            ZERO => self.types.terms.zero(),
            tag => self.types.terms.apply(symbol_of(tag), &arguments),
        }
    }

    fn finish(&mut self, place: u32, term: TermId) {
        let mut whole = vec![(place, term)];
        while let Some((place, term)) = whole.pop() {
            let (read, slot) = (self.whole(place, term), &mut self.slots[place as usize]);
            slot.term = Some(term);
            self.ready.extend(std::mem::take(&mut slot.waiters).into_iter().map(|it| (it, read)));
            for parent in std::mem::take(&mut slot.parents) {
                self.slots[parent as usize].missing -= 1;
                if self.slots[parent as usize].missing == 0 {
                    whole.push((parent, self.assemble(parent)));
                }
            }
        }
    }
}
