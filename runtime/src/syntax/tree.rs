//! How the nodes of a process are stored: twenty bytes each, with the long tuples beside them.

use super::{Data, Form, Marks, Name, Node, NodeId, Payload, Span, Tuple};

/// Stands for a mark that is missing.
const UNMARKED: Name = Name(u32::MAX);

#[derive(Clone, Copy, Debug)]
enum Stored {
    Nil,
    Par(NodeId, NodeId),
    Bang { body: NodeId, supplies: Name, consumes: Name, eager: bool },
    New { name: Name, body: NodeId },
    Input { channel: Name, binder: Name, body: NodeId },
    Send { channel: Name, name: Name, then: Option<NodeId> },
    SendPair { channel: Name, halves: [Name; 2] },
    SendTuple { channel: Name, tuple: TupleId, then: Option<NodeId> },
    LetPair { halves: [Name; 2], pair: Name, body: NodeId },
    LetTuple { binders: TupleId, tuple: Name, body: NodeId },
    Tau(NodeId),
    Sum(NodeId, NodeId),
    Match { left: Name, right: Name, same: bool, body: NodeId },
}

#[derive(Clone, Copy, Debug)]
struct TupleId(u32);

#[derive(Clone, Debug)]
struct StoredTuple {
    tag: Option<Box<str>>,
    names: Box<[Name]>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    nodes: Vec<Stored>,
    /// It ends at the last node that was ever text.
    spans: Vec<Span>,
    tuples: Vec<StoredTuple>,
}

impl Tree {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn span(&self, id: NodeId) -> Span {
        self.spans.get(id.index()).copied().unwrap_or(Span::NONE)
    }

    pub fn marks(&self, id: NodeId) -> Marks {
        let Stored::Bang { supplies, consumes, eager, .. } = self.nodes[id.index()] else {
            return Marks::default();
        };
        let mark = |name| Some(name).filter(|&name| name != UNMARKED);
        Marks::new(mark(supplies), mark(consumes)).eager(eager)
    }

    #[inline]
    pub fn form(&self, id: NodeId) -> Form<'_> {
        let tuple = |id: TupleId| {
            let StoredTuple { tag, names } = &self.tuples[id.0 as usize];
            Tuple { tag: tag.as_deref(), names }
        };
        match self.nodes[id.index()] {
            Stored::Nil => Form::Nil,
            Stored::Par(left, right) => Form::Par(left, right),
            Stored::Bang { body, .. } => Form::Bang(body),
            Stored::New { name, body } => Form::New { name, body },
            Stored::Input { channel, binder, body } => Form::Input { channel, binder, body },
            Stored::Send { channel, name, then } => {
                Form::Output { channel, data: Data::Name(name), then }
            }
            Stored::SendPair { channel, ref halves } => {
                Form::Output { channel, data: Data::Tuple(Tuple::new(halves)), then: None }
            }
            Stored::SendTuple { channel, tuple: id, then } => {
                Form::Output { channel, data: Data::Tuple(tuple(id)), then }
            }
            Stored::LetPair { ref halves, pair, body } => {
                Form::Let { binders: Tuple::new(halves), tuple: pair, body }
            }
            Stored::LetTuple { binders, tuple: opened, body } => {
                Form::Let { binders: tuple(binders), tuple: opened, body }
            }
            Stored::Tau(body) => Form::Tau(body),
            Stored::Sum(left, right) => Form::Sum(left, right),
            Stored::Match { left, right, same, body } => Form::Match { left, right, same, body },
        }
    }

    #[inline]
    pub fn push(&mut self, form: Form<'_>, span: Span) -> NodeId {
        let stored = match form {
            Form::Nil => Stored::Nil,
            Form::Par(left, right) => Stored::Par(left, right),
            Form::Bang(body) => return self.push_replication(body, Marks::default(), span),
            Form::New { name, body } => Stored::New { name, body },
            Form::Input { channel, binder, body } => Stored::Input { channel, binder, body },
            Form::Output { channel, data: Data::Name(name), then } => {
                Stored::Send { channel, name, then }
            }
            Form::Output { channel, data: Data::Tuple(tuple), then } => match tuple.as_pair() {
                Some(halves) if then.is_none() => Stored::SendPair { channel, halves },
                _ => Stored::SendTuple { channel, tuple: self.keep(tuple), then },
            },
            Form::Let { binders, tuple, body } => match binders.as_pair() {
                Some(halves) => Stored::LetPair { halves, pair: tuple, body },
                None => Stored::LetTuple { binders: self.keep(binders), tuple, body },
            },
            Form::Tau(body) => Stored::Tau(body),
            Form::Sum(left, right) => Stored::Sum(left, right),
            Form::Match { left, right, same, body } => Stored::Match { left, right, same, body },
        };
        self.store(stored, span)
    }

    #[inline]
    pub fn push_node(&mut self, node: Node, span: Span) -> NodeId {
        let stored = match node {
            Node::Nil => Stored::Nil,
            Node::Par(left, right) => Stored::Par(left, right),
            Node::Bang(body) => return self.push_replication(body, Marks::default(), span),
            Node::New { name, body } => Stored::New { name, body },
            Node::Input { channel, binder, body } => Stored::Input { channel, binder, body },
            Node::Output { channel, payload: Payload::Name(name) } => {
                Stored::Send { channel, name, then: None }
            }
            Node::Output { channel, payload: Payload::Pair(first, second) } => {
                Stored::SendPair { channel, halves: [first, second] }
            }
            Node::Let { first, second, pair, body } => {
                Stored::LetPair { halves: [first, second], pair, body }
            }
        };
        self.store(stored, span)
    }

    #[inline]
    pub fn push_replication(&mut self, body: NodeId, marks: Marks, span: Span) -> NodeId {
        let [supplies, consumes] =
            [marks.supplies, marks.consumes].map(|mark| mark.unwrap_or(UNMARKED));
        self.store(Stored::Bang { body, supplies, consumes, eager: marks.eager }, span)
    }

    #[inline]
    fn store(&mut self, stored: Stored, span: Span) -> NodeId {
        if span != Span::NONE {
            self.spans.resize(self.nodes.len(), Span::NONE);
            self.spans.push(span);
        }
        self.nodes.push(stored);
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn keep(&mut self, tuple: Tuple<'_>) -> TupleId {
        self.tuples.push(StoredTuple { tag: tuple.tag.map(Box::from), names: tuple.names.into() });
        TupleId(self.tuples.len() as u32 - 1)
    }
}
