//! How the nodes of a process are stored: sixteen bytes each, with what does not fit beside them.

use super::{Data, Form, Marks, Name, NodeId, Span, Tuple};

/// Stands for a mark that is missing.
const UNMARKED: Name = Name(u32::MAX);

#[derive(Clone, Copy, Debug)]
enum Stored {
    Nil,
    Par(NodeId, NodeId),
    Bang { body: NodeId, supplies: Name, consumes: Name, eager: bool },
    New { name: Name, body: NodeId },
    Input { channel: Name, binder: Name, body: NodeId },
    Send { channel: Name, name: Name, then: Then },
    SendPair { channel: Name, halves: [Name; 2] },
    SendTuple { channel: Name, tuple: TupleId, then: Then },
    LetPair { halves: PairId, pair: Name, body: NodeId },
    LetTuple { binders: TupleId, tuple: Name, body: NodeId },
    Tau(NodeId),
    Sum(NodeId, NodeId),
    Match { left: Name, right: Name, same: bool, body: NodeId },
}

const _: () = assert!(size_of::<Stored>() == 16);

/// An `Option<NodeId>` in four bytes.
#[derive(Clone, Copy, Debug)]
struct Then(u32);

impl Then {
    const NOTHING: Self = Self(u32::MAX);

    fn new(then: Option<NodeId>) -> Self {
        then.map_or(Self::NOTHING, |node| Self(node.0))
    }

    #[inline]
    fn get(self) -> Option<NodeId> {
        (self.0 != Self::NOTHING.0).then_some(NodeId(self.0))
    }
}

#[derive(Clone, Copy, Debug)]
struct PairId(u32);

#[derive(Clone, Copy, Debug)]
struct TupleId(u32);

/// The places of the nodes. A run of nodes with one place, as an encoding makes them, stores it once.
#[derive(Clone, Debug, Default)]
struct Spans {
    runs: Vec<Span>,
    /// For every 32 nodes: how many runs start before them, and a bit for each that starts one.
    starts: Vec<(u32, u32)>,
}

impl Spans {
    #[inline]
    fn push(&mut self, node: usize, span: Span) {
        if node.is_multiple_of(32) {
            self.starts.push((self.runs.len() as u32, 0));
        }
        if self.runs.last() != Some(&span) {
            self.runs.push(span);
            self.starts[node / 32].1 |= 1 << (node % 32);
        }
    }

    #[inline]
    fn get(&self, node: usize) -> Option<Span> {
        let &(before, bits) = self.starts.get(node / 32)?;
        let started = before + (bits << (31 - node % 32)).count_ones();
        self.runs.get(started as usize - 1).copied()
    }
}

#[derive(Clone, Debug)]
struct StoredTuple {
    tag: Option<Box<str>>,
    names: Box<[Name]>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    nodes: Vec<Stored>,
    spans: Spans,
    pairs: Vec<[Name; 2]>,
    tuples: Vec<StoredTuple>,
}

impl Tree {
    pub fn with_capacity(nodes: usize) -> Self {
        let spans = Spans { runs: Vec::with_capacity(nodes / 4), ..Spans::default() };
        Self { nodes: Vec::with_capacity(nodes), spans, ..Self::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn span(&self, id: NodeId) -> Span {
        self.spans.get(id.index()).unwrap_or(Span::NONE)
    }

    #[inline]
    pub fn marks(&self, id: NodeId) -> Marks {
        let Stored::Bang { supplies, consumes, eager, .. } = self.nodes[id.index()] else {
            return Marks::default();
        };
        let mark = |name| Some(name).filter(|&name| name != UNMARKED);
        Marks::new(mark(supplies), mark(consumes)).eager(eager)
    }

    #[inline(always)]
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
                Form::Output { channel, data: Data::Name(name), then: then.get() }
            }
            Stored::SendPair { channel, ref halves } => {
                Form::Output { channel, data: Data::Tuple(Tuple::new(halves)), then: None }
            }
            Stored::SendTuple { channel, tuple: id, then } => {
                Form::Output { channel, data: Data::Tuple(tuple(id)), then: then.get() }
            }
            Stored::LetPair { halves, pair, body } => {
                Form::Let { binders: Tuple::new(&self.pairs[halves.0 as usize]), tuple: pair, body }
            }
            Stored::LetTuple { binders, tuple: opened, body } => {
                Form::Let { binders: tuple(binders), tuple: opened, body }
            }
            Stored::Tau(body) => Form::Tau(body),
            Stored::Sum(left, right) => Form::Sum(left, right),
            Stored::Match { left, right, same, body } => Form::Match { left, right, same, body },
        }
    }

    #[inline(always)]
    pub fn push(&mut self, form: Form<'_>, span: Span) -> NodeId {
        let stored = match form {
            Form::Nil => Stored::Nil,
            Form::Par(left, right) => Stored::Par(left, right),
            Form::Bang(body) => return self.push_replication(body, Marks::default(), span),
            Form::New { name, body } => Stored::New { name, body },
            Form::Input { channel, binder, body } => Stored::Input { channel, binder, body },
            Form::Output { channel, data: Data::Name(name), then } => {
                Stored::Send { channel, name, then: Then::new(then) }
            }
            Form::Output { channel, data: Data::Tuple(tuple), then } => match tuple.as_pair() {
                Some(halves) if then.is_none() => Stored::SendPair { channel, halves },
                _ => Stored::SendTuple { channel, tuple: self.keep(tuple), then: Then::new(then) },
            },
            Form::Let { binders, tuple, body } => match binders.as_pair() {
                Some(halves) => {
                    Stored::LetPair { halves: self.keep_pair(halves), pair: tuple, body }
                }
                None => Stored::LetTuple { binders: self.keep(binders), tuple, body },
            },
            Form::Tau(body) => Stored::Tau(body),
            Form::Sum(left, right) => Stored::Sum(left, right),
            Form::Match { left, right, same, body } => Stored::Match { left, right, same, body },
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
        self.spans.push(self.nodes.len(), span);
        self.nodes.push(stored);
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn keep_pair(&mut self, halves: [Name; 2]) -> PairId {
        self.pairs.push(halves);
        PairId(self.pairs.len() as u32 - 1)
    }

    fn keep(&mut self, tuple: Tuple<'_>) -> TupleId {
        self.tuples.push(StoredTuple { tag: tuple.tag.map(Box::from), names: tuple.names.into() });
        TupleId(self.tuples.len() as u32 - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_node_keeps_its_place_whatever_the_runs() {
        let places: Vec<Span> = (0..12_u32)
            .flat_map(|run| {
                std::iter::repeat_n(Span::new(run % 3, run % 3 * 2), (run * run) as usize)
            })
            .collect();
        let mut tree = Tree::default();
        let ids: Vec<NodeId> = places.iter().map(|&place| tree.push(Form::Nil, place)).collect();
        assert_eq!(Vec::from_iter(ids.into_iter().map(|id| tree.span(id))), places);
    }
}
