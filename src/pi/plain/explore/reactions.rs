//! What one thread can do by itself, or two together. The plain rules are asked once for each code,
//! or each pair of codes and way to share names, on a term that holds nothing else.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::super::book::Text;
use super::super::limits::{Meter, Stopped};
use super::super::rules::{Redex, Reduction};
use super::super::term::{Kind, Name, Term};
use super::threads::{Channels, CodeId, Thread, Threads};

/// A private name of a reaction: those of its threads come first, and then those that it makes.
pub(super) type Slot = u32;

pub(super) type Slots = SmallVec<[Slot; 4]>;

pub(super) struct Reaction {
    /// In its sender, the copy of a private name is one more than its slot.
    pub reduction: Reduction,
    /// The names that it makes.
    pub fresh: SmallVec<[Text; 2]>,
    /// So many of those are still in use afterwards. They come first.
    pub kept: usize,
    pub results: Vec<(CodeId, Slots)>,
    /// Whether it takes a plain message from under a `!`, and whether it takes anything from there.
    pub of_source: bool,
    pub of_replica: bool,
}

/// Which of the steps of some threads are meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Steps {
    /// Those of one thread by itself.
    Own,
    /// The outside takes one of its outputs.
    Taken,
    /// The first thread sends to the second.
    Meeting,
}

#[derive(Default)]
pub(super) struct Reactions {
    pub all: Vec<Reaction>,
    /// By the code, for [`Steps::Own`] and [`Steps::Taken`].
    single: Vec<[Option<Range<u32>>; 2]>,
    /// By the two codes, and the slots of the names of the second.
    meetings: FxHashMap<(CodeId, CodeId, Slots), Range<u32>>,
}

/// The private names of one or two threads, each once, and the slots of those of the second.
pub(super) fn slots(threads: &Threads, first: Thread, second: Option<Thread>) -> (Channels, Slots) {
    let mut names = Channels::from_slice(threads.names(first));
    let slots = second.map_or(&[][..], |it| threads.names(it)).iter().map(|&name| {
        let slot = names.iter().position(|&it| it == name).unwrap_or(names.len());
        if slot == names.len() {
            names.push(name);
        }
        slot as Slot
    });
    let slots = slots.collect();
    (names, slots)
}

impl Reactions {
    /// The places of what a thread does by itself, or of what the outside takes from it.
    pub fn of_one(
        &mut self,
        threads: &mut Threads,
        thread: Thread,
        (steps, nesting): (Steps, bool),
        meter: &mut Meter,
    ) -> Result<Range<u32>, Stopped> {
        let (code, which) = (threads.parts(thread).0, usize::from(steps == Steps::Taken));
        if self.single.len() <= code as usize {
            self.single.resize(code as usize + 1, [None, None]);
        }
        if let Some(known) = &self.single[code as usize][which] {
            return Ok(known.clone());
        }
        let found = self.work_out(threads, code, None, (steps, nesting), meter)?;
        Ok(self.single[code as usize][which].insert(found).clone())
    }

    pub fn has_none_of_its_own(&self, code: CodeId) -> bool {
        self.single
            .get(code as usize)
            .is_some_and(|[own, _]| own.as_ref().is_some_and(Range::is_empty))
    }

    pub fn of_two(
        &mut self,
        threads: &mut Threads,
        [sender, receiver]: [Thread; 2],
        meter: &mut Meter,
    ) -> Result<Range<u32>, Stopped> {
        let (_, slots) = slots(threads, sender, Some(receiver));
        let key = (threads.parts(sender).0, threads.parts(receiver).0, slots);
        if let Some(known) = self.meetings.get(&key) {
            return Ok(known.clone());
        }
        let second = Some((key.1, &key.2[..]));
        let found = self.work_out(threads, key.0, second, (Steps::Meeting, false), meter)?;
        self.meetings.insert(key, found.clone());
        Ok(found)
    }

    fn work_out(
        &mut self,
        threads: &mut Threads,
        first: CodeId,
        second: Option<(CodeId, &[Slot])>,
        (steps, nesting): (Steps, bool),
        meter: &mut Meter,
    ) -> Result<Range<u32>, Stopped> {
        let own = threads.template(first).parameters.len() as u32;
        let count = second.iter().flat_map(|it| it.1).fold(own, |count, slot| count.max(slot + 1));
        let mut term = Term { keeps_garbage: true, ..Term::new(threads.book, &[]) };
        let names = Vec::from_iter((0..count).map(|_| term.fresh_known()));
        term.graft_with(threads.template(first), names.iter().copied());
        let boundary = term.size();
        if let Some((code, slots)) = second {
            term.graft_with(threads.template(code), slots.iter().map(|&it| names[it as usize]));
        }
        meter.pass(term.size())?;

        let start = self.all.len() as u32;
        let mut add = |redex| {
            let (next, reduction) = term.reduce(redex, meter)?;
            let mut reaction = Reaction::new(reduction, threads.split(&next, meter)?, count);
            if let Redex::Take(output) = redex {
                reaction.of_replica = term.is_replicated(output);
                reaction.of_source = reaction.of_replica && term.parts[output].is_plain_message();
            }
            meter.hold(2 + reaction.results.len() / 2);
            self.all.push(reaction);
            Ok(())
        };
        match steps {
            Steps::Own => term.for_each_redex(nesting, add)?,
            Steps::Taken => (term.ready())
                .filter(|(_, part)| matches!(part.kind, Kind::Output { .. }))
                .try_for_each(|(output, _)| add(Redex::Take(output)))?,
            Steps::Meeting => term.for_each_redex(false, |redex| match redex {
                Redex::Meeting(it) if it.sender < boundary && boundary <= it.receiver => add(redex),
                _ => Ok(()),
            })?,
        }
        Ok(start..self.all.len() as u32)
    }
}

impl Reaction {
    /// The names that were there before are the copies from 1 to `count`.
    fn new(
        mut reduction: Reduction,
        results: Vec<(CodeId, super::super::term::Names)>,
        count: u32,
    ) -> Self {
        let mut fresh = indexmap::IndexSet::<Name, rustc_hash::FxBuildHasher>::default();
        let slot = |name: Name, fresh: &mut indexmap::IndexSet<_, _>| match name.copy <= count {
            true => name.copy - 1,
            false => count + fresh.insert_full(name).0 as Slot,
        };
        let results = results.into_iter();
        let results = results
            .map(|(code, names)| (code, names.iter().map(|&it| slot(it, &mut fresh)).collect()));
        let results = results.collect();
        let kept = fresh.len();
        for name in reduction.sender.names.iter_mut().filter(|name| !name.is_free()) {
            name.copy = slot(*name, &mut fresh) + 1;
        }
        let fresh = fresh.iter().map(|name| name.text).collect();
        Self { reduction, fresh, kept, results, of_source: false, of_replica: false }
    }
}
