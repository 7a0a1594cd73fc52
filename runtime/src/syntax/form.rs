//! The whole grammar: the paper's calculus, tagged tuples, and the forms of Milner's textbook.

use super::{Name, Node, NodeId, Payload};

/// `tag<a, b, …>`, of any length. The paper's pair is the tuple of two without a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tuple<'a> {
    /// What tells it from other tuples of its length.
    pub tag: Option<&'a str>,
    /// Its parts.
    pub names: &'a [Name],
}

impl<'a> Tuple<'a> {
    /// `<names…>`
    pub fn new(names: &'a [Name]) -> Self {
        Self { tag: None, names }
    }

    /// `tag<names…>`
    pub fn tagged(tag: &'a str, names: &'a [Name]) -> Self {
        Self { tag: Some(tag), names }
    }

    /// Its halves, if it is the paper's pair.
    pub fn as_pair(self) -> Option<[Name; 2]> {
        self.names.try_into().ok().filter(|_| self.tag.is_none())
    }
}

/// What an output sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Data<'a> {
    /// `b`
    Name(Name),
    /// `tag<b, c, …>`
    Tuple(Tuple<'a>),
}

/// One production of the grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant spells out its fields")]
pub enum Form<'a> {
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
    /// `channel<data>`, or the prefix `channel<data>.then`
    Output { channel: Name, data: Data<'a>, then: Option<NodeId> },
    /// `let binders = tuple in body`
    Let { binders: Tuple<'a>, tuple: Name, body: NodeId },
    /// `tau.P`
    Tau(NodeId),
    /// `P + Q`
    Sum(NodeId, NodeId),
    /// `[left = right]body` if `same`, and otherwise `[left != right]body`
    Match { left: Name, right: Name, same: bool, body: NodeId },
}

impl<'a> Form<'a> {
    /// Its sub-processes, left to right.
    #[inline]
    pub fn children(self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        let children = match self {
            Self::Nil => [None, None],
            Self::Output { then, .. } => [then, None],
            Self::Par(left, right) | Self::Sum(left, right) => [Some(left), Some(right)],
            Self::Bang(body)
            | Self::Tau(body)
            | Self::New { body, .. }
            | Self::Input { body, .. }
            | Self::Let { body, .. }
            | Self::Match { body, .. } => [Some(body), None],
        };
        children.into_iter().flatten()
    }

    /// The names it binds in its sub-process.
    #[inline]
    pub fn binders(self) -> impl Iterator<Item = Name> + use<'a> {
        let (one, many): (_, &[Name]) = match self {
            Self::New { name, .. } | Self::Input { binder: name, .. } => (Some(name), &[]),
            Self::Let { binders, .. } => (None, binders.names),
            _ => (None, &[]),
        };
        one.into_iter().chain(many.iter().copied())
    }

    /// The names that this node itself mentions without binding them.
    #[inline]
    pub fn uses(self) -> impl Iterator<Item = Name> + use<'a> {
        let (few, many): (_, &[Name]) = match self {
            Self::Input { channel: name, .. } | Self::Let { tuple: name, .. } => {
                ([Some(name), None], &[])
            }
            Self::Output { channel: first, data: Data::Name(second), .. }
            | Self::Match { left: first, right: second, .. } => ([Some(first), Some(second)], &[]),
            Self::Output { channel, data: Data::Tuple(tuple), .. } => {
                ([Some(channel), None], tuple.names)
            }
            _ => ([None, None], &[]),
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }

    /// The same production in the paper's grammar, if it has it.
    pub fn as_node(self) -> Option<Node> {
        Some(match self {
            Self::Nil => Node::Nil,
            Self::Par(left, right) => Node::Par(left, right),
            Self::Bang(body) => Node::Bang(body),
            Self::New { name, body } => Node::New { name, body },
            Self::Input { channel, binder, body } => Node::Input { channel, binder, body },
            Self::Output { channel, data: Data::Name(name), then: None } => {
                Node::Output { channel, payload: Payload::Name(name) }
            }
            Self::Output { channel, data: Data::Tuple(tuple), then: None } => {
                let [first, second] = tuple.as_pair()?;
                Node::Output { channel, payload: Payload::Pair(first, second) }
            }
            Self::Let { binders, tuple, body } => {
                let [first, second] = binders.as_pair()?;
                Node::Let { first, second, pair: tuple, body }
            }
            _ => return None,
        })
    }

    /// The same production over other names and sub-processes. A tuple is written to `scratch`.
    pub(crate) fn map<'b>(
        self,
        scratch: &'b mut Vec<Name>,
        name: impl Fn(Name) -> Name,
        node: impl Fn(NodeId) -> NodeId,
    ) -> Form<'b>
    where
        'a: 'b,
    {
        let tuple = |scratch: &'b mut Vec<Name>, old: Tuple<'a>| {
            scratch.clear();
            scratch.extend(old.names.iter().copied().map(&name));
            Tuple { tag: old.tag, names: scratch }
        };
        match self {
            Self::Nil => Form::Nil,
            Self::Par(left, right) => Form::Par(node(left), node(right)),
            Self::Sum(left, right) => Form::Sum(node(left), node(right)),
            Self::Bang(body) => Form::Bang(node(body)),
            Self::Tau(body) => Form::Tau(node(body)),
            Self::New { name: private, body } => {
                Form::New { name: name(private), body: node(body) }
            }
            Self::Input { channel, binder, body } => {
                Form::Input { channel: name(channel), binder: name(binder), body: node(body) }
            }
            Self::Output { channel, data, then } => {
                let data = match data {
                    Data::Name(only) => Data::Name(name(only)),
                    Data::Tuple(old) => Data::Tuple(tuple(scratch, old)),
                };
                Form::Output { channel: name(channel), data, then: then.map(node) }
            }
            Self::Let { binders, tuple: opened, body } => Form::Let {
                binders: tuple(scratch, binders),
                tuple: name(opened),
                body: node(body),
            },
            Self::Match { left, right, same, body } => {
                Form::Match { left: name(left), right: name(right), same, body: node(body) }
            }
        }
    }
}

/// What a replicated process is there for. A [strategy](crate::Config::strategy) decides by the marks
/// when to make a copy. Any other run ignores them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Marks {
    /// The channel on which a copy is to send.
    pub supplies: Option<Name>,
    /// The channel on which a copy is to receive.
    pub consumes: Option<Name>,
    /// Whether one copy starts at once, whatever the strategy, instead of waiting for a partner.
    pub eager: bool,
}

impl Marks {
    /// Marks for these two channels.
    pub fn new(supplies: Option<Name>, consumes: Option<Name>) -> Self {
        Self { supplies, consumes, eager: false }
    }

    /// The same marks, [eager](field@Self::eager) or not.
    pub fn eager(self, eager: bool) -> Self {
        Self { eager, ..self }
    }

    pub(crate) fn names(self) -> impl Iterator<Item = Name> {
        self.supplies.into_iter().chain(self.consumes)
    }

    pub(crate) fn map(self, name: impl Fn(Name) -> Name) -> Self {
        Self::new(self.supplies.map(&name), self.consumes.map(&name)).eager(self.eager)
    }
}
