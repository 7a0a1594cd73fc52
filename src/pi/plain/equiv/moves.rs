//! What a term can do with the outside, up to the choice of the names that are not in its text.
//!
//! The outside knows such a name by a number. Each state is kept once, with its own numbers for the
//! names that it holds, so its moves are worked out once however those are called in a pair.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::super::book::Text;
use super::super::key::Key;
use super::super::limits::{Meter, Stopped};
use super::super::sorts::{Outline, Reading};
use super::super::term::{Kind, Message, Name, Names, PartId, Shape, Term};

/// A name in a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Free(Text),
    Known(u32),
    /// A private name, which the outside will know by this number.
    Extruded(u32),
    /// Every name at once, for an input that makes no use of it.
    Any,
    /// One that is still to be chosen.
    Open,
}

impl Atom {
    pub fn renumbered(self, number: impl FnOnce(u32) -> u32) -> Self {
        match self {
            Self::Known(old) => Self::Known(number(old)),
            Self::Extruded(old) => Self::Extruded(number(old)),
            atom => atom,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Act {
    Tau,
    Output(Shape),
    Input(Shape),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Label {
    pub act: Act,
    /// The channel and the message.
    pub atoms: SmallVec<[Atom; 3]>,
}

impl Label {
    pub fn tau() -> Self {
        Self { act: Act::Tau, atoms: SmallVec::new() }
    }

    /// With `Open` for each name that the input makes use of, and `Any` for the others.
    pub fn input(channel: Atom, outline: Outline, reading: &Reading) -> Self {
        let atom = |place| if reading.uses(outline, place) { Atom::Open } else { Atom::Any };
        let atoms = [channel].into_iter().chain((0..outline.length).map(atom));
        Self { act: Act::Input(outline.shape), atoms: atoms.collect() }
    }

    pub fn renumbered(&self, mut number: impl FnMut(u32) -> u32) -> Self {
        let atoms = self.atoms.iter().map(|atom| atom.renumbered(&mut number));
        Self { act: self.act, atoms: atoms.collect() }
    }
}

/// For each of a state's own numbers, the number that it goes by.
pub(super) type Frame = SmallVec<[u32; 4]>;

/// The place of `item` in `list`, to which it is added if it is not there.
pub(super) fn place_in<A: smallvec::Array<Item: PartialEq>>(
    list: &mut SmallVec<A>,
    item: A::Item,
) -> u32 {
    let place = list.iter().position(|known| *known == item).unwrap_or(list.len());
    list.extend((place == list.len()).then_some(item));
    place as u32
}

/// A state, and what its names are called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Side {
    pub state: u32,
    pub names: Frame,
}

impl Side {
    pub fn renumbered(&self, number: impl FnMut(u32) -> u32) -> Self {
        Self { state: self.state, names: self.names.iter().copied().map(number).collect() }
    }

    /// The label in the state's own numbers, where other names come after those that it holds.
    pub fn localise(&self, label: &Label) -> (Label, Frame) {
        let mut frame = self.names.clone();
        (label.renumbered(|name| place_in(&mut frame, name)), frame)
    }
}

/// In a state's own numbers.
pub(super) struct Moves {
    /// Silent steps and outputs.
    pub own: Vec<(Label, Side)>,
    /// Each input on a name that the outside knows, by its channel.
    pub inputs: Vec<(Atom, PartId, Reading)>,
}

pub(super) struct State<'a> {
    pub term: Term<'a>,
    /// By their numbers.
    pub known: Vec<Name>,
    moves: Option<Rc<Moves>>,
}

pub(super) struct States<'a> {
    pub meter: Meter<'a>,
    pub all: Vec<State<'a>>,
    by_key: FxHashMap<Key, u32>,
    /// By the state, the input and the label.
    received: FxHashMap<(u32, PartId, Label), Side>,
}

impl<'a> States<'a> {
    pub fn new(meter: Meter<'a>) -> Self {
        Self {
            meter,
            all: Vec::new(),
            by_key: FxHashMap::default(),
            received: FxHashMap::default(),
        }
    }

    /// The state of a term whose `Known` names go by their places in `known`.
    pub fn find(&mut self, mut term: Term<'a>, known: &[Name]) -> Result<Side, Stopped> {
        term.absorb_copies(&mut self.meter)?;
        self.meter.pass(term.size())?;
        let (key, own) = term.key();
        let number = |name| known.iter().position(|it| it == name).expect("the outside knows it");
        let names = own.iter().map(|name| number(name) as u32).collect();
        let state = *self.by_key.entry(key).or_insert_with(|| {
            self.meter.hold(term.size());
            self.all.push(State { term, known: own, moves: None });
            self.all.len() as u32 - 1
        });
        Ok(Side { state, names })
    }

    pub fn moves(&mut self, state: u32) -> Result<Rc<Moves>, Stopped> {
        let State { term, known, moves } = &self.all[state as usize];
        if let Some(moves) = moves {
            return Ok(moves.clone());
        }
        let (term, known) = (term.clone(), known.clone());
        let mut moves = Moves { own: Vec::new(), inputs: Vec::new() };
        for (id, part) in term.ready() {
            let Some(channel) = part.channel().and_then(|name| atom(name, &known)) else {
                continue;
            };
            match part.kind {
                Kind::Output { .. } => moves.own.push(self.send(&term, &known, id)?),
                _ => {
                    self.meter.pass(term.subtree(id).len())?;
                    moves.inputs.push((channel, id, Reading::new(term.subtree(id), part.names[1])));
                }
            }
        }
        term.for_each_redex(false, |redex| {
            let (next, _) = term.reduce(redex, &mut self.meter)?;
            moves.own.push((Label::tau(), self.find(next, &known)?));
            Ok(())
        })?;
        let mut seen = rustc_hash::FxHashSet::default();
        moves.own.retain(|it| seen.insert(it.clone()));
        self.meter.hold(moves.own.len() + moves.inputs.len());
        Ok(self.all[state as usize].moves.insert(Rc::new(moves)).clone())
    }

    /// ```text
    ///                          P ─a<b>→ Q
    /// ─────────────────     ──────────────────────
    ///  a<b>.P ─a<b>→ P       new b. P ─a<new b>→ Q
    /// ```
    fn send(
        &mut self,
        term: &Term<'a>,
        known: &[Name],
        id: PartId,
    ) -> Result<(Label, Side), Stopped> {
        self.meter.pass(term.size())?;
        let mut term = term.clone();
        let [id] = term.single_out([id], &mut self.meter)?;
        let output = term.pass_prefix(id);
        let Kind::Output { shape, .. } = output.kind else { unreachable!("only an output sends") };
        let mut after = Names::from_slice(known);
        let atoms = output.names.iter().map(|&name| {
            atom(name, known).unwrap_or_else(|| Atom::Extruded(place_in(&mut after, name)))
        });
        let label = Label { act: Act::Output(shape), atoms: atoms.collect() };
        for part in &mut term.parts {
            if part.kind == Kind::New && after.contains(&part.names[0]) {
                part.kind = Kind::Known;
            }
        }
        term.simplify(&mut self.meter)?;
        Ok((label, self.find(term, &after)?))
    }

    /// ```text
    /// ───────────────────────
    ///  a(x).P ─a(b)→ P[b/x]
    /// ```
    fn receive(&mut self, state: u32, input: PartId, label: &Label) -> Result<Side, Stopped> {
        let key = (state, input, label.clone());
        if let Some(side) = self.received.get(&key) {
            return Ok(side.clone());
        }
        let State { term, known, .. } = &self.all[state as usize];
        self.meter.pass(term.size())?;
        let (mut term, mut known) = (term.clone(), known.clone());
        let [input] = term.single_out([input], &mut self.meter)?;
        let names = label.atoms[1..].iter().map(|&atom| match atom {
            Atom::Free(text) => Name::free(text),
            Atom::Known(number) if number as usize == known.len() => {
                *known.push_mut(term.fresh_known())
            }
            Atom::Known(number) => known[number as usize],
            _ => Name::free(Text::UNWRITTEN),
        });
        let Act::Input(shape) = label.act else { unreachable!("only an input receives") };
        let message = Message { shape, names: names.collect() };
        term.receive(input, message);
        term.simplify(&mut self.meter)?;
        let side = self.find(term, &known)?;
        self.meter.hold(1);
        self.received.insert(key, side.clone());
        Ok(side)
    }

    /// False if no silent steps can lead to a move on this channel, since the side does not have it.
    pub fn may_use(&self, side: &Side, channel: Atom) -> bool {
        let term = &self.all[side.state as usize].term;
        match channel {
            Atom::Free(text) => {
                term.parts.iter().any(|it| term.book.may_mention(it, Name::free(text)))
            }
            Atom::Known(number) => side.names.contains(&number),
            _ => false,
        }
    }

    /// Hands `each` where the side can go by one move with this label. Says whether an input was
    /// passed over because it does make use of a name that the label leaves as `Any`.
    pub fn steps(
        &mut self,
        side: &Side,
        label: &Label,
        mut each: impl FnMut(Side),
    ) -> Result<bool, Stopped> {
        let moves = self.moves(side.state)?;
        self.meter.pass((moves.own.len() + moves.inputs.len()) / 4)?;
        let (label, frame) = side.localise(label);
        let mut reach = |next: &Side| each(next.renumbered(|number| frame[number as usize]));
        moves.own.iter().filter(|(own, _)| *own == label).for_each(|(_, next)| reach(next));
        let mut passed_over = false;
        let Act::Input(shape) = label.act else { return Ok(false) };
        let outline = Outline { shape, length: label.atoms.len() - 1 };
        for (_, input, reading) in moves.inputs.iter().filter(|it| it.0 == label.atoms[0]) {
            let mut places = label.atoms[1..].iter().enumerate();
            if places.any(|(place, &atom)| atom == Atom::Any && reading.uses(outline, place)) {
                passed_over = true;
            } else {
                reach(&self.receive(side.state, *input, &label)?);
            }
        }
        Ok(passed_over)
    }
}

/// `None` for a private name.
fn atom(name: Name, known: &[Name]) -> Option<Atom> {
    if name.is_free() {
        return Some(Atom::Free(name.text));
    }
    known.iter().position(|&it| it == name).map(|number| Atom::Known(number as u32))
}
