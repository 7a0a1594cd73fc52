//! Processes up to the laws of `|`, `0` and `new`.
//!
//! A term is a forest of parts. The children of a part stand in parallel, and no children is `0`.
//! All bound names differ, so a `new` is just one more child of the part whose body it covers:
//! `new a. (P | Q)` and `(new a. P) | Q` are both the three parts `new a`, `P` and `Q`.

use xpi_runtime::Process;
use xpi_runtime::syntax::{self, Node, NodeId, Payload};

/// A name of the process as written, or one of the copies that replication makes of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub written: syntax::Name,
    copy: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Message {
    Name(Name),
    Pair(Name, Name),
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Output {
        channel: Name,
        message: Message,
    },
    /// `spare` marks the one copy of a replicated input that was unfolded to work ahead in.
    Input {
        channel: Name,
        binder: Name,
        spare: bool,
    },
    Let {
        first: Name,
        second: Name,
        pair: Name,
    },
    Bang,
    New(Name),
    /// As good as `0`, and kept to be reported.
    Stuck(Fault),
    /// An input on this name that nobody can send to: as good as `0`, and kept to be reported.
    Abandoned(syntax::Name),
    /// Brackets around its children, until [`Term::compact`].
    Group,
    /// `0`, whatever its children, until [`Term::compact`].
    Gone,
}

impl Kind {
    /// The names that it mentions without binding them, its channel first.
    pub fn uses(self) -> impl Iterator<Item = Name> {
        let uses = match self {
            Self::Output { channel, message: Message::Name(name) } => {
                [Some(channel), Some(name), None]
            }
            Self::Output { channel, message: Message::Pair(first, second) } => {
                [Some(channel), Some(first), Some(second)]
            }
            Self::Input { channel: name, .. } | Self::Let { pair: name, .. } => {
                [Some(name), None, None]
            }
            _ => [None; 3],
        };
        uses.into_iter().flatten()
    }

    pub fn binders(self) -> impl Iterator<Item = Name> {
        let binders = match self {
            Self::New(name) | Self::Input { binder: name, .. } => [Some(name), None],
            Self::Let { first, second, .. } => [Some(first), Some(second)],
            _ => [None, None],
        };
        binders.into_iter().flatten()
    }

    pub fn rename(self, new: impl Fn(Name) -> Name) -> Self {
        match self {
            Self::Output { channel, message } => {
                let message = match message {
                    Message::Name(name) => Message::Name(new(name)),
                    Message::Pair(first, second) => Message::Pair(new(first), new(second)),
                };
                Self::Output { channel: new(channel), message }
            }
            Self::Input { channel, binder, spare } => {
                Self::Input { channel: new(channel), binder: new(binder), spare }
            }
            Self::Let { first, second, pair } => {
                Self::Let { first: new(first), second: new(second), pair: new(pair) }
            }
            Self::New(name) => Self::New(new(name)),
            other => other,
        }
    }
}

/// A place in [`Term::parts`].
pub(super) type PartId = usize;

/// The `Group` that holds the whole term, and is its own parent.
pub(super) const TOP: PartId = 0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub parent: PartId,
    pub kind: Kind,
    /// Where it was written.
    pub origin: NodeId,
}

#[derive(Clone, Debug)]
pub(super) struct Term {
    /// Parents come before their children.
    pub parts: Vec<Part>,
    copies: u32,
}

impl Term {
    pub fn new(process: &Process) -> Self {
        let name = |written| Name { written, copy: 0 };
        let mut parts = vec![Part { parent: TOP, kind: Kind::Group, origin: process.root() }];
        let mut todo = vec![(process.root(), TOP)];
        while let Some((origin, parent)) = todo.pop() {
            let node = process.node(origin);
            let kind = match node {
                Node::Nil | Node::Par(..) => Kind::Group,
                Node::Bang(_) => Kind::Bang,
                Node::New { name: new, .. } => Kind::New(name(new)),
                Node::Input { channel, binder, .. } => {
                    Kind::Input { channel: name(channel), binder: name(binder), spare: false }
                }
                Node::Output { channel, payload } => {
                    let message = match payload {
                        Payload::Name(sent) => Message::Name(name(sent)),
                        Payload::Pair(first, second) => Message::Pair(name(first), name(second)),
                    };
                    Kind::Output { channel: name(channel), message }
                }
                Node::Let { first, second, pair, .. } => {
                    Kind::Let { first: name(first), second: name(second), pair: name(pair) }
                }
            };
            let holder = if matches!(kind, Kind::New(_)) { parent } else { parts.len() };
            parts.push(Part { parent, kind, origin });
            todo.extend(node.children().rev().map(|child| (child, holder)));
        }
        Self { parts, copies: 0 }
    }

    pub fn size(&self) -> usize {
        self.parts.len()
    }

    /// Every part but [`TOP`], parents first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (PartId, Part)> {
        self.parts.iter().copied().enumerate().skip(1)
    }

    /// A name unlike all others, written like `name`.
    pub fn fresh(&mut self, name: Name) -> Name {
        self.copies += 1;
        Name { copy: self.copies, ..name }
    }

    /// For each part, the nearest prefix above it, or [`TOP`].
    pub fn scopes(&self) -> Vec<PartId> {
        let mut scopes = vec![TOP; self.size()];
        for (id, Part { parent, .. }) in self.iter() {
            scopes[id] =
                if self.parts[parent].kind == Kind::Bang { scopes[parent] } else { parent };
        }
        scopes
    }

    /// `(P | Q) | R ≡ P | Q | R` and `P | 0 ≡ P`. Afterwards the parts are in the order of reading,
    /// so all that is below a part follows it without a gap.
    pub fn compact(&mut self) {
        let (mut first_child, mut next_sibling) =
            (vec![None; self.size()], vec![None; self.size()]);
        for (id, part) in self.iter().rev() {
            next_sibling[id] = first_child[part.parent].replace(id);
        }
        let mut parts = Vec::with_capacity(self.size());
        parts.push(self.parts[TOP]);
        let mut todo = vec![(first_child[TOP], TOP)];
        while let Some((next, parent)) = todo.pop() {
            let Some(id) = next else { continue };
            todo.push((next_sibling[id], parent));
            let part = Part { parent, ..self.parts[id] };
            match part.kind {
                Kind::Gone => {}
                Kind::Group => todo.push((first_child[id], parent)),
                Kind::Stuck(_) | Kind::Abandoned(_) => parts.push(part),
                _ => {
                    todo.push((first_child[id], parts.len()));
                    parts.push(part);
                }
            }
        }
        self.parts = parts;
    }
}
