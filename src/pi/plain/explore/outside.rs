//! What the outside takes and sends. It sends only to an input that is ready, which is as good as
//! sending at any earlier time.

use smallvec::SmallVec;

use super::super::book::{Book, Template, Text};
use super::super::limits::Stopped;
use super::super::sorts::{Fillings, Outline, Reading, Scope, Sorts};
use super::super::term::{Kind, Name, Shape};
use super::Question;
use super::reactions::Steps;
use super::space::{Act, Move, Space};
use super::threads::{Channel, Channels, Thread};
use crate::pi::pattern::Pattern;
use crate::pi::rights::Rights;

/// The sorts of the processes, in which the tuples of the patterns are sent as well.
pub(super) fn sorts(book: &Book, processes: &[Template], question: Question) -> Option<Sorts> {
    let tuples = Vec::from_iter(question.patterns().flat_map(Pattern::tuples));
    let sorts = Sorts::of(book, processes);
    let mut sorts =
        sorts.or_else(|| (!tuples.is_empty()).then(|| Sorts::infer(book, processes)))?;
    for (channel, tag, length) in tuples {
        let sort = sorts.carried(Name::free(book.find(channel)), &mut Scope::default());
        let parts = Vec::from_iter((sorts.fresh(length)..).take(length));
        sorts.add_case(sort, Shape::Tuple(tag.map(|tag| book.find(tag))), &parts, false);
    }
    Some(sorts)
}

/// The channel and the names of what a move sends.
fn message(space: &Space, step: &Move, channels: &[Channel]) -> Channels {
    let names = space.reaction(step).reduction.sender.names.iter();
    names.map(|it| if it.is_free() { it.text.0 } else { channels[it.copy as usize - 1] }).collect()
}

impl Space<'_> {
    fn is_taken(&self, channel: Channel) -> bool {
        self.take.contains(&channel) || (self.question.open && self.is_public(channel))
    }

    /// Whether what the move takes stays in the state, to be listed.
    pub fn is_noted(&self, step: &Move) -> bool {
        let sender = &self.reaction(step).reduction.sender;
        let is_listed = |name: Name| name.is_free() && self.take.contains(&name.text.0);
        self.notes_taken && step.act == Act::Take && is_listed(sender.names[0])
    }

    /// To empty a source would never end, so it stays.
    pub(super) fn takes(&mut self, state: &[Thread], moves: &mut Vec<Move>) -> Result<(), Stopped> {
        if self.take.is_empty() && !self.question.open {
            return Ok(());
        }
        for (place, &first) in state.iter().enumerate() {
            let mut uses = self.threads.uses(first).iter();
            let is_repeated = place > 0 && state[place - 1].alike == first.alike;
            if is_repeated
                || !uses.any(|it| it.now.has_any(Rights::SEND) && self.is_taken(it.channel))
            {
                continue;
            }
            let steps = (Steps::Taken, false);
            for reaction in
                self.reactions.of_one(&mut self.threads, first, steps, &mut self.meter)?
            {
                let taken = &self.reactions.all[reaction as usize];
                let channel = match taken.reduction.sender.names[0] {
                    name if name.is_free() => Some(name.text.0),
                    name => self.threads.names(first).get(name.copy as usize - 1).copied(),
                };
                let Some(channel) = channel.filter(|&it| self.is_taken(it)) else { continue };
                let act =
                    match taken.of_source || (taken.of_replica && !self.take.contains(&channel)) {
                        false => Act::Take,
                        true if self.question.open => Act::Sample,
                        true => continue,
                    };
                moves.push(Move {
                    act,
                    first,
                    second: None,
                    places: [Some(place as u32), None],
                    reaction,
                });
            }
        }
        Ok(())
    }

    /// Adds to the other moves of the state that was looked at all that the outside can send: messages
    /// of each outline that can travel on the channel, with the names that it knows and with fresh ones.
    pub fn sends(&mut self, state: &[Thread], moves: &mut Vec<Move>) -> Result<(), Stopped> {
        if !self.question.open || moves.iter().any(|step| self.clears_away(state, step)) {
            return Ok(());
        }
        let mut inputs = Vec::new();
        for (place, &thread) in state.iter().enumerate() {
            if place == 0 || state[place - 1].alike != thread.alike {
                let ready =
                    self.threads.uses(thread).iter().filter(|it| it.now.has_any(Rights::RECEIVE));
                inputs.extend(
                    ready.filter(|it| self.is_public(it.channel)).map(|it| (place, it.channel)),
                );
            }
        }
        if inputs.is_empty() {
            return Ok(());
        }
        let outlines = self.outlines(state, &inputs)?;
        let free = self.threads.book.free.iter().map(|text| text.0);
        let known: Vec<Channel> = free.chain(self.learnt.iter().copied()).collect();
        let used = self.used_channels(state);
        for (&(place, channel), outlines) in inputs.iter().zip(outlines) {
            let (thread, places) = (state[place], [None, Some(place as u32)]);
            let readings = self.readings(thread, channel)?;
            for outline in outlines {
                let is_used =
                    |&it: &usize| readings.iter().any(|reading| reading.uses(outline, it));
                let open: SmallVec<[usize; 4]> = (0..outline.length).filter(is_used).collect();
                // A name of which no use is made may as well be fresh.
                let texts = vec![Text::UNWRITTEN; 2 * outline.length];
                let fresh = self.threads.unused_channels(&texts, &used);
                let mut names = Channels::from_slice(&fresh[outline.length..]);
                names.insert(0, channel);
                for filling in Fillings::new(open.len(), known.len()) {
                    self.meter.grow(moves.len() / 2, 2 * names.len())?;
                    for (&place, number) in open.iter().zip(filling) {
                        let made = || fresh[number as usize - known.len()];
                        names[1 + place] = known.get(number as usize).copied().unwrap_or_else(made);
                    }
                    let kind = Kind::Output { shape: outline.shape, prefix: false };
                    let first = self.threads.single(kind, &names, &mut self.meter);
                    let found = self.reactions.of_two(
                        &mut self.threads,
                        [first, thread],
                        &mut self.meter,
                    )?;
                    let (act, second) = (Act::Send, Some(thread));
                    moves.extend(found.map(|reaction| Move {
                        act,
                        first,
                        second,
                        places,
                        reaction,
                    }));
                }
            }
        }
        Ok(())
    }

    /// For each input, by the place of its thread and its channel.
    fn outlines(
        &mut self,
        state: &[Thread],
        inputs: &[(usize, Channel)],
    ) -> Result<Vec<Vec<Outline>>, Stopped> {
        let Some(mut sorts) = self.sorts.clone() else {
            return Ok(vec![vec![Outline::NAME]; inputs.len()]);
        };
        let (term, mut scope) = (self.threads.term(state.iter().copied()), Scope::default());
        self.meter.pass(term.size() + inputs.len() * sorts.size() / 16)?;
        sorts.add(&term.parts, &mut scope);
        let outlines = inputs.iter().map(|&(_, channel)| {
            let sort = sorts.carried(self.threads.name(channel), &mut scope);
            sorts.offered(sort)
        });
        Ok(outlines.collect())
    }

    /// Those of the thread's ready inputs on the channel.
    fn readings(&mut self, thread: Thread, channel: Channel) -> Result<Vec<Reading>, Stopped> {
        let (term, channel) = (self.threads.term([thread]), self.threads.name(channel));
        self.meter.pass(term.size())?;
        let inputs = term.ready().filter(|(_, it)| matches!(it.kind, Kind::Input { .. }));
        let inputs = inputs.filter(|(_, it)| it.names[0] == channel);
        Ok(inputs.map(|(id, it)| Reading::new(term.subtree(id), it.names[1])).collect())
    }

    /// Adds to a state what the outside knows after its move.
    pub(super) fn tell_the_outside(
        &mut self,
        step: &Move,
        channels: &[Channel],
        state: &mut Vec<Thread>,
    ) {
        let names = message(self, step, channels);
        for &name in &names[1..] {
            if !self.threads.is_free(name) {
                let mark = self.threads.single(Kind::Learnt, &[name], &mut self.meter);
                state.extend((!state.contains(&mark)).then_some(mark));
            }
        }
        if let Kind::Output { shape, .. } = self.reaction(step).reduction.sender.kind
            && self.is_noted(step)
        {
            let is_taken =
                |it: &&Thread| matches!(self.threads.code_of(**it).kind, Kind::Taken { .. });
            let nth = state.iter().filter(is_taken).count() as u32;
            state.push(self.threads.single(Kind::Taken { nth, shape }, &names, &mut self.meter));
        }
        state.sort_unstable();
    }

    /// Whether the move takes a plain message that no pattern needs to stay, beside those like it.
    /// An open outside takes each of these before it sends more, or they would pile up without end.
    /// That hides no violation of `--never`, since it can send the same again.
    fn clears_away(&self, state: &[Thread], step: &Move) -> bool {
        let code = self.threads.code_of(step.first);
        let is_plain = matches!(code.kind, Kind::Output { prefix: false, .. });
        self.question.open
            && step.act == Act::Take
            && is_plain
            && !self.is_noted(step)
            && self.like(state, step.first).nth(code.wanted_as.len()).is_some()
    }

    /// The plain messages that the patterns cannot tell from this one.
    fn like(&self, state: &[Thread], message: Thread) -> impl Iterator<Item = Thread> {
        let wanted_as = &self.threads.code_of(message).wanted_as;
        state.iter().copied().filter(move |&it| {
            let code = self.threads.code_of(it);
            matches!(code.kind, Kind::Output { prefix: false, .. }) && code.wanted_as == *wanted_as
        })
    }

    /// Whether nothing is lost if the outside takes a message before all else: it learns nothing by
    /// that, or no process could ever receive the message.
    pub fn may_take_at_once(&self, state: &[Thread], step: &Move) -> bool {
        if !self.clears_away(state, step) {
            return false;
        }
        let tells_nothing = |it| self.threads.names(it).iter().all(|&name| self.is_public(name));
        // A pattern may need this message to stay, while the outside learns a name from one like it.
        let is_wanted = !self.threads.code_of(step.first).wanted_as.is_empty();
        if is_wanted && !self.like(state, step.first).all(tells_nothing) {
            return false;
        }
        let mut ready = self.threads.uses(step.first).iter().filter(|it| !it.now.is_none());
        let may_be_received = self.threads.book.listens_on_received
            || ready.any(|it| {
                self.users
                    .of(it.channel)
                    .any(|(_, it)| (it.now | it.later).has_any(Rights::RECEIVE))
            });
        !may_be_received || (self.reaction(step).fresh.is_empty() && tells_nothing(step.first))
    }
}
