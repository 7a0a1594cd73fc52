//! The paper's grammar, which is closed: [`Node`] and [`Payload`] can be matched exhaustively.

use smallvec::SmallVec;

use super::{Data, Form, Name, NodeId, Tuple};

/// What an output sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    /// `b`
    Name(Name),
    /// `<b, c>`
    Pair(Name, Name),
}

/// One production of the paper's grammar. [`Form`] has the others too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant spells out its fields")]
pub enum Node {
    /// `0`
    Nil,
    /// `P | Q`
    Par(NodeId, NodeId),
    /// `!P`
    Bang(NodeId),
    /// `new name. body`
    New { name: Name, body: NodeId },
    /// `channel(binder).body`
    Input { channel: Name, binder: Name, body: NodeId },
    /// `channel<payload>`
    Output { channel: Name, payload: Payload },
    /// `let <first, second> = pair in body`
    Let { first: Name, second: Name, pair: Name, body: NodeId },
}

impl Node {
    /// Shows `view` the same production as a [`Form`], which borrows the halves of a pair.
    #[inline(always)]
    pub(super) fn with_form<T>(self, view: impl FnOnce(Form<'_>) -> T) -> T {
        let halves;
        view(match self {
            Self::Nil => Form::Nil,
            Self::Par(left, right) => Form::Par(left, right),
            Self::Bang(body) => Form::Bang(body),
            Self::New { name, body } => Form::New { name, body },
            Self::Input { channel, binder, body } => Form::Input { channel, binder, body },
            Self::Output { channel, payload: Payload::Name(name) } => {
                Form::Output { channel, data: Data::Name(name), then: None }
            }
            Self::Output { channel, payload: Payload::Pair(first, second) } => {
                halves = [first, second];
                Form::Output { channel, data: Data::Tuple(Tuple::new(&halves)), then: None }
            }
            Self::Let { first, second, pair, body } => {
                halves = [first, second];
                Form::Let { binders: Tuple::new(&halves), tuple: pair, body }
            }
        })
    }

    /// Its sub-processes, left to right.
    pub fn children(self) -> impl DoubleEndedIterator<Item = NodeId> {
        self.with_form(|form| SmallVec::<[_; 2]>::from_iter(form.children())).into_iter()
    }

    /// The names it binds in its sub-process.
    pub fn binders(self) -> impl Iterator<Item = Name> {
        self.with_form(|form| SmallVec::<[_; 2]>::from_iter(form.binders())).into_iter()
    }

    /// The names that this node itself mentions without binding them.
    pub fn uses(self) -> impl Iterator<Item = Name> {
        self.with_form(|form| SmallVec::<[_; 3]>::from_iter(form.uses())).into_iter()
    }
}
