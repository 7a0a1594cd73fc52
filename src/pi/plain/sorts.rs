//! What the outside may send on a channel, by Milner's sorting (*The polyadic π-calculus: a
//! tutorial*): messages that can travel on one channel are of one sort, and so are the channels at
//! one place in them. Unlike his, a sort may have several outlines, as tags need.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::book::{Book, Template};
use super::substitution::arguments;
use super::term::{Kind, Message, Name, Part, Shape};

/// A message without its names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Outline {
    pub shape: Shape,
    pub length: usize,
}

impl Outline {
    pub const NAME: Self = Self { shape: Shape::Name, length: 1 };

    fn is_tagged(&self) -> bool {
        matches!(self.shape, Shape::Tuple(Some(_)))
    }
}

/// A class of messages, in a union-find.
pub(super) type Sort = usize;

/// One outline of a sort.
#[derive(Clone, Copy)]
struct Case {
    outline: Outline,
    /// Whether a process opens such a message, or uses it as a name, and does not only send it.
    is_asked: bool,
    /// What its first name carries. Those of its other names follow.
    first_part: Sort,
    next: Option<usize>,
}

#[derive(Clone, Copy)]
struct Class {
    parent: Sort,
    first_case: Option<usize>,
    is_received: bool,
}

/// The first sorts are what the free names carry, by their texts.
#[derive(Clone)]
pub(super) struct Sorts {
    classes: Vec<Class>,
    cases: Vec<Case>,
    /// By definition: the sort of its first parameter, which the others follow.
    parameters: std::rc::Rc<[Sort]>,
}

/// The bound names of one term.
#[derive(Default)]
pub(super) struct Scope {
    /// What each carries as a channel.
    pub carried: FxHashMap<Name, Sort>,
    /// For each that stands for a whole message: its sort.
    messages: FxHashMap<Name, Sort>,
}

impl Sorts {
    /// Those of the processes and all definitions. `None` if they have no tuple, so that every
    /// message is a name.
    pub fn of(book: &Book, processes: &[Template]) -> Option<Self> {
        let templates = book.definitions.iter().map(|(_, body)| body).chain(processes);
        let mut kinds = templates.flat_map(|it| &it.parts).map(|part| part.kind);
        kinds
            .any(|it| matches!(it, Kind::Let { .. } | Kind::Output { shape: Shape::Tuple(_), .. }))
            .then(|| Self::infer(book, processes))
    }

    pub fn infer(book: &Book, processes: &[Template]) -> Self {
        let mut sorts = Self { classes: Vec::new(), cases: Vec::new(), parameters: [].into() };
        sorts.fresh(book.text_count());
        let bodies = book.definitions.iter().map(|(_, body)| body);
        sorts.parameters = bodies.clone().map(|body| sorts.fresh(body.parameters.len())).collect();
        for (body, &first) in bodies.zip(sorts.parameters.clone().iter()) {
            let messages = body.parameters.iter().copied().zip(first..).collect();
            sorts.add(&body.parts, &mut Scope { messages, ..Scope::default() });
        }
        processes.iter().for_each(|process| sorts.add(&process.parts, &mut Scope::default()));
        sorts
    }

    pub fn size(&self) -> usize {
        self.classes.len()
    }

    /// The first of `count` sorts of which nothing is known.
    pub fn fresh(&mut self, count: usize) -> Sort {
        let first = self.classes.len();
        let class = |parent| Class { parent, first_case: None, is_received: false };
        self.classes.extend((first..first + count).map(class));
        first
    }

    pub fn carried(&mut self, name: Name, scope: &mut Scope) -> Sort {
        match name.is_free() {
            true => name.text.0 as Sort,
            false => *scope.carried.entry(name).or_insert_with(|| self.fresh(1)),
        }
    }

    /// Takes in what the parts of a compact term do.
    pub fn add(&mut self, parts: &[Part], scope: &mut Scope) {
        for (place, part) in parts.iter().enumerate() {
            match part.kind {
                Kind::Input { .. } => {
                    let sort = self.use_as_name(part.names[0], scope);
                    let root = self.find(sort);
                    self.classes[root].is_received = true;
                    scope.messages.insert(part.names[1], sort);
                }
                Kind::Output { .. } => {
                    let sort = self.use_as_name(part.names[0], scope);
                    self.pass(&part.message().expect("an output has a message"), sort, scope);
                }
                Kind::Let { tag } => {
                    let Some(&sort) = scope.messages.get(&part.names[0]) else { continue };
                    let parts = part.binders().iter().map(|&name| self.carried(name, scope));
                    let parts: SmallVec<[Sort; 4]> = parts.collect();
                    self.add_case(sort, Shape::Tuple(tag), &parts, true);
                }
                Kind::Match { .. } => {
                    let [left, right] = [0, 1].map(|it| self.use_as_name(part.names[it], scope));
                    self.unify(left, right);
                }
                Kind::Call(definition) => {
                    let parameters = self.parameters[definition as usize]..;
                    for (argument, sort) in arguments(&parts[place..]).iter().zip(parameters) {
                        self.pass(argument, sort, scope);
                    }
                }
                _ => {}
            }
        }
    }

    /// Gives what the name carries.
    fn use_as_name(&mut self, name: Name, scope: &mut Scope) -> Sort {
        let carried = self.carried(name, scope);
        if let Some(&sort) = scope.messages.get(&name) {
            self.add_case(sort, Shape::Name, &[carried], true);
        }
        carried
    }

    fn pass(&mut self, message: &Message, to: Sort, scope: &mut Scope) {
        if message.shape == Shape::Name
            && let Some(&sort) = scope.messages.get(&message.names[0])
        {
            self.unify(sort, to);
            return;
        }
        let parts = message.names.iter().map(|&name| self.use_as_name(name, scope));
        let parts: SmallVec<[Sort; 4]> = parts.collect();
        self.add_case(to, message.shape, &parts, false);
    }

    /// `parts` are what its names carry.
    pub fn add_case(&mut self, sort: Sort, shape: Shape, parts: &[Sort], is_asked: bool) {
        let (outline, root) = (Outline { shape, length: parts.len() }, self.find(sort));
        let case = self.case(root, outline).unwrap_or_else(|| {
            let first_part = self.fresh(parts.len());
            let next = self.classes[root].first_case.replace(self.cases.len());
            self.cases.push(Case { outline, is_asked, first_part, next });
            self.cases.len() - 1
        });
        self.cases[case].is_asked |= is_asked;
        for (&part, place) in parts.iter().zip(self.cases[case].first_part..) {
            self.unify(place, part);
        }
    }

    fn find(&mut self, mut sort: Sort) -> Sort {
        while self.classes[sort].parent != sort {
            let above = self.classes[self.classes[sort].parent].parent;
            (self.classes[sort].parent, sort) = (above, above);
        }
        sort
    }

    fn cases_of(&self, root: Sort) -> impl Iterator<Item = usize> {
        std::iter::successors(self.classes[root].first_case, |&case| self.cases[case].next)
    }

    fn case(&self, root: Sort, outline: Outline) -> Option<usize> {
        self.cases_of(root).find(|&case| self.cases[case].outline == outline)
    }

    /// False if that joins two sorts which each had one outline, and those are neither the same nor
    /// told apart by their tags.
    fn unify(&mut self, one: Sort, other: Sort) -> bool {
        let (mut todo, mut agree) = (SmallVec::<[_; 4]>::from_slice(&[(one, other)]), true);
        while let Some((one, other)) = todo.pop() {
            let (kept, gone) = (self.find(one), self.find(other));
            if kept == gone {
                continue;
            }
            let [own, moved] =
                [kept, gone].map(|it| SmallVec::<[_; 2]>::from_iter(self.cases_of(it)));
            if let ([own], [moved]) = (&own[..], &moved[..]) {
                let [own, moved] = [own, moved].map(|&case| self.cases[case].outline);
                agree &= own == moved
                    || (own.is_tagged() && moved.is_tagged() && own.shape != moved.shape);
            }
            self.classes[gone].parent = kept;
            self.classes[kept].is_received |= self.classes[gone].is_received;
            for case in moved {
                let Case { outline, is_asked, first_part, .. } = self.cases[case];
                match self.case(kept, outline) {
                    Some(same) => {
                        self.cases[same].is_asked |= is_asked;
                        let places = (self.cases[same].first_part..).zip(first_part..);
                        todo.extend(places.take(outline.length));
                    }
                    None => self.cases[case].next = self.classes[kept].first_case.replace(case),
                }
            }
        }
        agree
    }

    fn asked(&self, root: Sort) -> impl Iterator<Item = Outline> {
        let cases = self.cases_of(root).map(|case| &self.cases[case]);
        cases.filter(|case| case.is_asked).map(|case| case.outline)
    }

    /// The messages of this sort that can make a difference: those that some process asks for or
    /// sends, or else a name for them all.
    ///
    /// The outside can make two channels one, by sending one where the other is expected, and then
    /// what is only passed on now is opened later. So the tuples of such sorts count too.
    pub fn offered(&mut self, sort: Sort) -> Vec<Outline> {
        let root = self.find(sort);
        let mut asked = Vec::from_iter(self.asked(root));
        asked.reverse();
        let own = Vec::from_iter(self.cases_of(root).map(|case| self.cases[case].outline));
        // Tags are the only way in which a sort can take in more.
        let mut joined = Vec::new();
        if asked.is_empty() || own.iter().all(Outline::is_tagged) {
            let received = self.received();
            let roots = (0..self.size()).filter(|&sort| self.classes[sort].parent == sort);
            let joins =
                |it: &Sort| received.contains(&root) || (asked.is_empty() && received.contains(it));
            joined.extend(roots.filter(joins).flat_map(|it| self.asked(it)));
        }
        if !asked.is_empty() {
            joined.retain(|it| it.is_tagged() && own.iter().all(|own| own.shape != it.shape));
        } else if own.is_empty() || joined.iter().all(|&it| it == Outline::NAME) {
            asked.push(Outline::NAME);
        } else {
            joined.retain(|it| it.is_tagged() && own.iter().all(Outline::is_tagged));
        }
        let all: IndexSet<_, FxBuildHasher> = asked.into_iter().chain(own).chain(joined).collect();
        all.into_iter().collect()
    }

    /// The sorts of the channels that a process can receive.
    fn received(&mut self) -> FxHashSet<Sort> {
        let is_input = |&it: &Sort| self.classes[it].parent == it && self.classes[it].is_received;
        let cases = (0..self.size()).filter(is_input).flat_map(|it| self.cases_of(it));
        let cases = cases.map(|case| self.cases[case]);
        let places = Vec::from_iter(cases.flat_map(|it| (it.first_part..).take(it.outline.length)));
        places.into_iter().map(|it| self.find(it)).collect()
    }

    /// Whether a message of this sort can have names that carry `parts`, where those are known.
    pub fn admits(mut self, sort: Sort, outline: Outline, parts: &[Option<Sort>]) -> bool {
        let root = self.find(sort);
        let Some(case) = self.case(root, outline) else { return true };
        let places = self.cases[case].first_part..;
        parts.iter().zip(places).all(|(part, place)| part.is_none_or(|it| self.unify(place, it)))
    }
}

/// Which names of a message an input makes use of.
pub(super) struct Reading {
    /// Whether it does anything with the whole message but open it.
    uses_whole: bool,
    opened: Vec<(Outline, SmallVec<[bool; 4]>)>,
}

impl Reading {
    /// `parts` hold all that follows the input.
    pub fn new(parts: &[Part], binder: Name) -> Self {
        let mentioned: FxHashSet<Name> = parts.iter().flat_map(Part::uses).copied().collect();
        let mut reading = Self { uses_whole: false, opened: Vec::new() };
        for part in parts.iter().filter(|part| part.uses().contains(&binder)) {
            let Kind::Let { tag } = part.kind else {
                reading.uses_whole = true;
                continue;
            };
            let outline = Outline { shape: Shape::Tuple(tag), length: part.binders().len() };
            let used = part.binders().iter().map(|name| mentioned.contains(name));
            reading.opened.push((outline, used.collect()));
        }
        reading
    }

    pub fn uses(&self, outline: Outline, place: usize) -> bool {
        self.uses_whole || self.opened.iter().any(|(it, used)| *it == outline && used[place])
    }
}

/// Counts through the ways to fill some places with names. A choice is one of `known` names, or one
/// that an earlier place has made, or a fresh one: the last of these, which comes first.
pub(super) struct Fillings {
    known: u32,
    /// For each place: 0 for a fresh name, and otherwise one more than the number of its name.
    wheels: Option<Vec<u32>>,
}

impl Fillings {
    pub fn new(places: usize, known: usize) -> Self {
        Self { known: known as u32, wheels: Some(vec![0; places]) }
    }
}

impl Iterator for Fillings {
    /// The number of each name. Fresh ones count on from `known`.
    type Item = SmallVec<[u32; 4]>;

    fn next(&mut self) -> Option<Self::Item> {
        let wheels = self.wheels.as_mut()?;
        let (mut count, mut next_to_turn, mut names) = (self.known, None, SmallVec::new());
        for (wheel, &choice) in wheels.iter().enumerate() {
            if choice < count {
                next_to_turn = Some(wheel);
            }
            names.push(choice.checked_sub(1).unwrap_or(count));
            count += u32::from(choice == 0);
        }
        match next_to_turn {
            Some(wheel) => {
                wheels[wheel] += 1;
                wheels[wheel + 1..].fill(0);
            }
            None => self.wheels = None,
        }
        Some(names)
    }
}
