//! An order on the vertices of a graph that does not depend on how they were numbered, by colour
//! refinement and individualisation (McKay and Piperno, *Practical graph isomorphism, II*).

use std::collections::VecDeque;

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use xpi_runtime::Rng;

/// A directed graph with a colour on each vertex and a label on each edge.
pub(super) struct Graph {
    colours: Vec<u64>,
    edges: Vec<Edge>,
    /// Both ends of every edge, as `(near end, far end, hash of the label and the direction)`.
    ends: Vec<(u32, u32, u64)>,
    /// Where the ends at each vertex begin.
    first_end: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    pub label: u64,
}

/// Scatters a number, so that sums of different numbers are all but sure to differ.
pub(super) fn scatter(number: u64) -> u64 {
    Rng::new(number).next_u64()
}

/// For each of `count` vertices, one vertex that stands for all those that it is linked to.
pub(super) fn components(count: usize, links: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut sets = InPlaceUnificationTable::<Vertex>::new();
    let vertices: Vec<Vertex> = (0..count).map(|_| sets.new_key(())).collect();
    links.for_each(|(one, other)| sets.union(vertices[one], vertices[other]));
    vertices.into_iter().map(|vertex| sets.find(vertex).0 as usize).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Vertex(pub u32);

impl UnifyKey for Vertex {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "vertex"
    }
}

impl Graph {
    /// The first `count` vertices, linked by labelled tuples of them.
    pub fn of_tuples<'a>(count: usize, tuples: impl Iterator<Item = (u32, &'a [u32])>) -> Self {
        let (mut colours, mut edges) = (vec![0u64; count], Vec::with_capacity(2 * count));
        for (label, tuple) in tuples {
            let label = u64::from(label);
            match *tuple {
                [] => {}
                [from, to] => edges.push(Edge { from, to, label }),
                [only] => {
                    let colour = &mut colours[only as usize];
                    *colour = colour.wrapping_add(scatter(label));
                }
                // An edge has two ends, so a longer tuple is a vertex of its own.
                _ => {
                    let from = colours.len() as u32;
                    colours.push(scatter(!label));
                    let places = tuple.iter().zip(1..);
                    edges.extend(places.map(|(&to, place)| Edge { from, to, label: place << 32 }));
                }
            }
        }
        Self::new(colours, edges)
    }

    pub fn vertex_count(&self) -> usize {
        self.colours.len()
    }

    pub fn new(colours: Vec<u64>, edges: Vec<Edge>) -> Self {
        let both_ends = |&Edge { from, to, label }: &Edge| {
            [(from, to, scatter(label)), (to, from, scatter(!label))]
        };
        let mut ends: Vec<_> = edges.iter().flat_map(both_ends).collect();
        ends.sort_unstable_by_key(|end| end.0);
        let mut first_end = vec![0; colours.len() + 1];
        ends.iter().for_each(|end| first_end[end.0 as usize + 1] += 1);
        (0..colours.len()).for_each(|vertex| first_end[vertex + 1] += first_end[vertex]);
        Self { colours, edges, ends, first_end }
    }

    /// The rank of each vertex, in near-linear time. It depends on the numbering only where
    /// refinement cannot tell apart two vertices that are not symmetric, which needs cycles.
    pub fn quick_ranks(&self) -> Vec<u32> {
        let mut partition = Partition::new(self);
        let mut from = 0;
        while let Some(cell) = partition.first_tie(from) {
            partition.single_out(self, partition.order[cell]);
            from = cell;
        }
        partition.rank
    }

    /// The rank of each vertex, with every tie broken in every way. For small graphs only: it
    /// recurses once for each tie.
    pub fn exact_ranks(&self) -> Vec<u32> {
        let mut best = None;
        self.search(Partition::new(self), &mut Vec::new(), &mut best);
        best.map(|leaf| leaf.rank).unwrap_or_default()
    }

    /// Returns the depth at which the search should go on.
    fn search(&self, partition: Partition, path: &mut Vec<u32>, best: &mut Option<Leaf>) -> usize {
        let Some(cell) = partition.first_tie(0) else {
            let rank = partition.rank;
            let ranked = |edge: &Edge| Edge {
                from: rank[edge.from as usize],
                to: rank[edge.to as usize],
                ..*edge
            };
            let mut edges: Vec<Edge> = self.edges.iter().map(ranked).collect();
            edges.sort_unstable();
            match best {
                // A symmetry: all that is below the parting of the two paths was seen already.
                Some(best) if best.edges == edges => {
                    return best.path.iter().zip(&*path).take_while(|(a, b)| a == b).count();
                }
                Some(best) if best.edges < edges => {}
                _ => *best = Some(Leaf { edges, rank, path: path.clone() }),
            }
            return path.len();
        };
        for &vertex in &partition.order[cell..partition.end[cell]] {
            let mut finer = partition.clone();
            finer.single_out(self, vertex);
            path.push(vertex);
            let depth = self.search(finer, path, best);
            path.pop();
            if depth < path.len() {
                return depth;
            }
        }
        path.len()
    }
}

/// One way to break all ties.
struct Leaf {
    edges: Vec<Edge>,
    rank: Vec<u32>,
    path: Vec<u32>,
}

/// The vertices in a row, cut into cells of those not yet told apart. A cell goes by its start.
#[derive(Clone)]
struct Partition {
    order: Vec<u32>,
    /// Each vertex's place in `order`.
    rank: Vec<u32>,
    /// Each vertex's cell.
    cell: Vec<usize>,
    /// Each cell's end.
    end: Vec<usize>,
    /// The cells whose neighbours may now be told apart.
    queue: VecDeque<usize>,
    queued: Vec<bool>,
}

impl Partition {
    fn new(graph: &Graph) -> Self {
        let count = graph.colours.len();
        let order: Vec<u32> = (0..count as u32).collect();
        let mut marks: Vec<_> = graph.colours.iter().copied().zip(0..).collect();
        marks.sort_unstable();
        let (cell, end, queued) = (vec![0; count], vec![count; count], vec![false; count]);
        let mut this =
            Self { rank: order.clone(), order, cell, end, queue: VecDeque::new(), queued };
        if count > 0 {
            this.enqueue(0);
            this.split(0, &marks);
            this.refine(graph);
        }
        this
    }

    fn first_tie(&self, from: usize) -> Option<usize> {
        (from..self.order.len()).find(|&cell| self.end[cell] > cell + 1)
    }

    fn single_out(&mut self, graph: &Graph, vertex: u32) {
        self.split(self.cell[vertex as usize], &[(0, vertex)]);
        self.refine(graph);
    }

    fn enqueue(&mut self, cell: usize) {
        if !std::mem::replace(&mut self.queued[cell], true) {
            self.queue.push_back(cell);
        }
    }

    /// Splits cells until the vertices of each have the same edges into every cell.
    fn refine(&mut self, graph: &Graph) {
        let (mut touched, mut marks) = (Vec::new(), Vec::new());
        while let Some(splitter) = self.queue.pop_front() {
            self.queued[splitter] = false;
            touched.clear();
            for &near in &self.order[splitter..self.end[splitter]] {
                let ends = graph.first_end[near as usize]..graph.first_end[near as usize + 1];
                for &(_, far, hash) in &graph.ends[ends] {
                    let cell = self.cell[far as usize];
                    if self.end[cell] > cell + 1 {
                        touched.push((cell, far, hash));
                    }
                }
            }
            touched.sort_unstable();
            for in_cell in touched.chunk_by(|a, b| a.0 == b.0) {
                marks.clear();
                marks.extend(in_cell.chunk_by(|a, b| a.1 == b.1).map(|ends| {
                    (ends.iter().fold(0, |sum: u64, end| sum.wrapping_add(end.2)), ends[0].1)
                }));
                marks.sort_unstable();
                self.split(in_cell[0].0, &marks);
            }
        }
    }

    /// Moves the marked vertices, which come sorted, to the back of `cell`: a new cell for each mark.
    fn split(&mut self, cell: usize, marks: &[(u64, u32)]) {
        let end = self.end[cell];
        let mut place = end - marks.len();
        self.end[cell] = place;
        for group in marks.chunk_by(|a, b| a.0 == b.0) {
            let start = place;
            for &(_, vertex) in group {
                let (old_place, other) = (self.rank[vertex as usize], self.order[place]);
                self.order.swap(place, old_place as usize);
                self.rank[other as usize] = old_place;
                self.rank[vertex as usize] = place as u32;
                self.cell[vertex as usize] = start;
                place += 1;
            }
            self.end[start] = place;
        }
        // What the largest piece would tell follows from the others. Skipping it bounds the time.
        let next = |this: &Self, piece: usize| Some(this.end[piece]).filter(|&next| next < end);
        let pieces = std::iter::successors(Some(cell), |&piece| next(self, piece));
        let largest = pieces.max_by_key(|&piece| self.end[piece] - piece);
        let skipped = largest.filter(|_| !self.queued[cell]);
        let mut piece = Some(cell);
        while let Some(start) = piece {
            if piece != skipped {
                self.enqueue(start);
            }
            piece = next(self, start);
        }
    }
}
