//! Processes up to the laws of `|`, `0` and `new`.
//!
//! A term is a forest of parts. The children of a part stand in parallel, and no children is `0`.
//! All bound names differ, so a `new` is just one more child of the part whose body it covers:
//! `new a. (P | Q)` and `(new a. P) | Q` are both the three parts `new a`, `P` and `Q`.

use smallvec::SmallVec;

use super::book::{Book, Origin, Template, Text};

/// A free name, or one of the copies that are made of a bound one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub text: Text,
    /// 0 for a free name. No two bound names of a term have the same.
    pub copy: u32,
}

impl Name {
    pub fn free(text: Text) -> Self {
        Self { text, copy: 0 }
    }

    pub fn is_free(self) -> bool {
        self.copy == 0
    }
}

pub(super) type Names = SmallVec<[Name; 3]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Name,
    /// With its tag.
    Tuple(Option<Text>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Message {
    pub shape: Shape,
    pub names: Names,
}

impl From<Name> for Message {
    fn from(name: Name) -> Self {
        Self { shape: Shape::Name, names: Names::from_slice(&[name]) }
    }
}

/// Why a part of a process can never go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, thiserror::Error)]
pub(crate) enum Fault {
    #[error("a name is opened as if it were a pair")]
    LetOnName,
    #[error("a pair is used as a channel")]
    PairAsChannel,
    #[error("a pair is put inside a pair")]
    PairInPair,
    #[error("a tuple is opened as one of another length or tag")]
    WrongTuple,
    #[error("a tuple is compared as if it were a name")]
    TupleCompared,
}

/// What a part is. Each variant says what the part's names are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// The channel and the message. `prefix` says that it was written with a continuation.
    Output {
        shape: Shape,
        prefix: bool,
    },
    /// The channel and the binder. `spare` marks the one copy of a replicated input that was
    /// unfolded to work ahead in.
    Input {
        spare: bool,
    },
    /// The tuple and the binders.
    Let {
        tag: Option<Text>,
    },
    /// The two that are compared.
    Match {
        same: bool,
    },
    Tau,
    /// Its children are `Summand`s.
    Sum,
    Summand,
    Bang,
    /// The name that it binds.
    New,
    /// The name that it binds, which the outside knows although it is not free in the text.
    Known,
    /// The arguments of the definition with this index.
    Call(u32),
    /// The parts of a tuple, which its parent `Call` has in place of the name at `place`.
    Argument {
        place: u32,
        shape: Shape,
    },
    /// The channel and the message that the outside took as its `nth`.
    Taken {
        nth: u32,
        shape: Shape,
    },
    /// As good as `0`, and kept to be reported.
    Stuck(Fault),
    /// The name that it mentions is known to the outside.
    Learnt,
    /// Brackets around its children, until [`Term::compact`].
    Group,
    /// `0`, whatever its children, until [`Term::compact`].
    Gone,
}

impl Kind {
    /// Whether its children can act as soon as it could itself.
    pub fn is_transparent(self) -> bool {
        matches!(self, Self::Bang | Self::Sum | Self::Summand)
    }

    pub fn is_stuck(self) -> bool {
        matches!(self, Self::Stuck(_))
    }
}

/// A place in [`Term::parts`].
pub(super) type PartId = usize;

/// The `Group` that holds the whole term, and is its own parent.
pub(super) const TOP: PartId = 0;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Part {
    pub parent: PartId,
    pub kind: Kind,
    pub names: Names,
    /// Where it was written.
    pub origin: Origin,
}

impl Part {
    /// The names that it mentions without binding them, its channel first.
    pub fn uses(&self) -> &[Name] {
        &self.names[..self.use_count()]
    }

    pub fn uses_mut(&mut self) -> &mut [Name] {
        let count = self.use_count();
        &mut self.names[..count]
    }

    fn use_count(&self) -> usize {
        match self.kind {
            Kind::Input { .. } | Kind::Let { .. } => 1,
            Kind::Output { .. } | Kind::Match { .. } | Kind::Call(_) => self.names.len(),
            Kind::Argument { .. } | Kind::Taken { .. } | Kind::Learnt => self.names.len(),
            _ => 0,
        }
    }

    pub fn binders(&self) -> &[Name] {
        match self.kind {
            Kind::Input { .. } | Kind::Let { .. } => &self.names[1..],
            Kind::New | Kind::Known => &self.names,
            _ => &[],
        }
    }

    /// The channel of an input or an output.
    pub fn channel(&self) -> Option<Name> {
        matches!(self.kind, Kind::Input { .. } | Kind::Output { .. }).then(|| self.names[0])
    }

    pub fn is_plain_message(&self) -> bool {
        matches!(self.kind, Kind::Output { prefix: false, .. })
    }

    /// What an output sends, or what the outside took.
    pub fn message(&self) -> Option<Message> {
        let (Kind::Output { shape, .. } | Kind::Taken { shape, .. }) = self.kind else {
            return None;
        };
        Some(Message { shape, names: self.names[1..].into() })
    }
}

#[derive(Clone)]
pub(super) struct Term<'a> {
    pub book: &'a Book,
    /// Parents come before their children.
    pub parts: Vec<Part>,
    pub copies: u32,
    /// Whether what can never act is kept, to be reported.
    pub keeps_garbage: bool,
}

impl<'a> Term<'a> {
    /// The processes side by side.
    pub fn new(book: &'a Book, processes: &[Template]) -> Self {
        let top =
            Part { parent: TOP, kind: Kind::Group, names: Names::new(), origin: Origin::NONE };
        let mut term = Self { book, parts: vec![top], copies: 0, keeps_garbage: false };
        processes.iter().for_each(|process| _ = term.graft(process, TOP));
        term
    }

    /// Puts a copy of `template` under `parent`, and gives the copies of its parameters.
    pub fn graft(&mut self, template: &Template, parent: PartId) -> Names {
        let (first, copies) = (self.size(), self.copies);
        self.copies += template.bound_names;
        let copy = |&name: &Name| match name.is_free() {
            true => name,
            false => Name { copy: name.copy + copies, ..name },
        };
        self.parts.extend(template.parts.iter().map(|part| Part {
            parent: if part.parent == TOP { parent } else { first + part.parent - 1 },
            names: part.names.iter().map(copy).collect(),
            ..*part
        }));
        template.parameters.iter().map(copy).collect()
    }

    /// Puts a copy of `template` at the top, with these names for its parameters.
    pub fn graft_with(&mut self, template: &Template, names: impl IntoIterator<Item = Name>) {
        let first = self.size();
        let parameters = self.graft(template, TOP);
        self.substitute(first, parameters.into_iter().zip(names.into_iter().map(Message::from)));
    }

    /// Binds a name at the top, as `New` or as `Known`.
    pub fn declare(&mut self, kind: Kind, name: Name) -> Name {
        let names = Names::from_slice(&[name]);
        self.parts.push(Part { parent: TOP, kind, names, origin: Origin::NONE });
        name
    }

    /// A fresh name that the outside knows.
    pub fn fresh_known(&mut self) -> Name {
        let name = self.fresh(Text::UNWRITTEN);
        self.declare(Kind::Known, name)
    }

    pub fn size(&self) -> usize {
        self.parts.len()
    }

    /// Every part but [`TOP`], parents first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (PartId, &Part)> {
        self.parts.iter().enumerate().skip(1)
    }

    /// The parts that are under no prefix.
    pub fn ready(&self) -> impl Iterator<Item = (PartId, &Part)> {
        let scopes = self.scopes();
        self.iter().filter(move |&(id, _)| scopes[id] == TOP)
    }

    /// A part and all that is below it, in a term that is [compact](Self::compact).
    pub fn subtree(&self, id: PartId) -> &[Part] {
        let below = self.parts[id + 1..].iter().take_while(|part| part.parent >= id);
        &self.parts[id..=id + below.count()]
    }

    /// The parts above a part, innermost first, without [`TOP`].
    pub fn above(&self, id: PartId) -> impl Iterator<Item = PartId> {
        let parent = |&id: &PartId| Some(self.parts[id].parent).filter(|&parent| parent != TOP);
        std::iter::successors(parent(&id), parent)
    }

    pub fn is_replicated(&self, id: PartId) -> bool {
        self.above(id).any(|id| self.parts[id].kind == Kind::Bang)
    }

    /// A name unlike all others, written as `text`.
    pub fn fresh(&mut self, text: Text) -> Name {
        self.copies += 1;
        Name { text, copy: self.copies }
    }

    /// For each part, the nearest prefix above it, or [`TOP`].
    pub fn scopes(&self) -> Vec<PartId> {
        let mut scopes = vec![TOP; self.size()];
        for (id, &Part { parent, .. }) in self.iter() {
            scopes[id] =
                if self.parts[parent].kind.is_transparent() { scopes[parent] } else { parent };
        }
        scopes
    }

    /// `(P | Q) | R ≡ P | Q | R` and `P | 0 ≡ P`. Afterwards the parts are in the order of reading,
    /// so all that is below a part follows it without a gap.
    pub fn compact(&mut self) {
        // The first child and the next sibling of each. `TOP` is neither, so it stands for none.
        let mut links = vec![[TOP; 2]; self.size()];
        for (id, part) in self.iter().rev() {
            links[id][1] = std::mem::replace(&mut links[part.parent][0], id);
        }
        let mut parts = Vec::with_capacity(self.size());
        parts.push(self.parts[TOP].clone());
        let mut todo = vec![(links[TOP][0], TOP)];
        while let Some((id, parent)) = todo.pop() {
            if id == TOP {
                continue;
            }
            let ([first_child, next_sibling], old) = (links[id], &mut self.parts[id]);
            todo.push((next_sibling, parent));
            match old.kind {
                Kind::Gone => {}
                Kind::Group => todo.push((first_child, parent)),
                kind => {
                    todo.extend((!kind.is_stuck()).then_some((first_child, parts.len())));
                    parts.push(Part { parent, names: std::mem::take(&mut old.names), ..*old });
                }
            }
        }
        self.parts = parts;
    }
}
