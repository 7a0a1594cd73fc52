//! A file as it was written, without sugar, before its definitions are put in place.

use std::ops::Range;

use smallvec::SmallVec;
use xpi_runtime::Span;

use crate::text::definitions::{Definitions, Use};
use crate::text::symbols::{Reference, Symbol, Symbols};

/// One node. Binders are indices into [`Body::binders`].
#[derive(Clone, Debug)]
pub(super) enum Piece {
    Nil,
    Par,
    Sum,
    Bang(Marks),
    Tau,
    New(u32),
    Input { channel: Reference, binder: u32 },
    Output { channel: Reference, message: Message<Reference>, continues: bool },
    Let { tag: Option<Symbol>, binders: Range<u32>, tuple: Reference },
    Match { left: Reference, right: Reference, same: bool },
    Use { definition: usize, arguments: Box<[Reference]> },
}

/// `{supplies a, consumes x, eager}` after a `!`, or some of those.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Marks {
    pub supplies: Option<Reference>,
    pub consumes: Option<Reference>,
    pub eager: bool,
}

/// What stands between the brackets of an input or an output.
#[derive(Clone, Debug)]
pub(super) enum Message<N> {
    Name(N),
    Tuple { tag: Option<Symbol>, parts: SmallVec<[N; 2]> },
}

impl Piece {
    pub fn children(&self) -> usize {
        match self {
            Self::Nil | Self::Use { .. } | Self::Output { continues: false, .. } => 0,
            Self::Par | Self::Sum => 2,
            _ => 1,
        }
    }

    pub fn binders(&self) -> Range<u32> {
        match *self {
            Self::New(binder) | Self::Input { binder, .. } => binder..binder + 1,
            Self::Let { ref binders, .. } => binders.clone(),
            _ => 0..0,
        }
    }

    pub fn references(&mut self) -> SmallVec<[&mut Reference; 4]> {
        match self {
            Self::Input { channel: name, .. } | Self::Let { tuple: name, .. } => {
                [name].into_iter().collect()
            }
            Self::Output { channel: left, message: Message::Name(right), .. }
            | Self::Match { left, right, .. } => [left, right].into_iter().collect(),
            Self::Output { channel, message: Message::Tuple { parts, .. }, .. } => {
                [channel].into_iter().chain(parts).collect()
            }
            Self::Use { arguments, .. } => arguments.iter_mut().collect(),
            Self::Bang(marks) => marks.supplies.iter_mut().chain(&mut marks.consumes).collect(),
            _ => SmallVec::new(),
        }
    }

    /// Whether the paper's types have no rule for it.
    fn is_textbook(&self) -> bool {
        match self {
            Self::Sum | Self::Tau | Self::Match { .. } => true,
            Self::Output { continues: true, .. } => true,
            Self::Output { message: Message::Tuple { tag: None, parts }, .. } => parts.len() != 2,
            Self::Let { tag: None, binders, .. } => binders.len() != 2,
            _ => false,
        }
    }
}

/// Where in its body a piece stands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position {
    /// Under an input, an output or a `tau`.
    pub guarded: bool,
    /// Below a `+`, with no such prefix between.
    pub in_sum: bool,
}

impl Position {
    /// Whether the piece is part of a summand, given whether its whole body is.
    pub fn is_summand(self, body_is: bool) -> bool {
        self.in_sum || (body_is && !self.guarded)
    }
}

/// One definition or the file's own process, with each piece after its sub-processes.
#[derive(Debug, Default)]
pub(super) struct Body {
    pub pieces: Vec<(Piece, Span)>,
    pub binders: Vec<Symbol>,
}

impl Body {
    pub fn bind(&mut self, name: Symbol) -> u32 {
        self.binders.push(name);
        self.binders.len() as u32 - 1
    }

    /// The position of each piece.
    pub fn positions(&self) -> Vec<Position> {
        let mut positions = vec![Position::default(); self.pieces.len()];
        let mut pending = Vec::new();
        for (position, (piece, _)) in positions.iter_mut().zip(&self.pieces).rev() {
            *position = pending.pop().unwrap_or_default();
            let below = match piece {
                Piece::Input { .. } | Piece::Output { .. } | Piece::Tau => {
                    Position { guarded: true, in_sum: false }
                }
                Piece::Sum => Position { in_sum: true, ..*position },
                _ => *position,
            };
            pending.extend(std::iter::repeat_n(below, piece.children()));
        }
        positions
    }

    pub fn uses(&self) -> impl Iterator<Item = (Use, Position)> {
        self.pieces.iter().zip(self.positions()).filter_map(|(&(ref piece, span), position)| {
            let Piece::Use { definition, .. } = *piece else { return None };
            Some((Use { definition, span }, position))
        })
    }
}

/// A whole file.
pub(super) struct Program {
    pub definitions: Definitions,
    pub bodies: Vec<Body>,
    pub main: Body,
    pub symbols: Symbols,
}

impl Program {
    /// Whether it goes beyond the paper's calculus and its tagged tuples.
    pub fn is_textbook(&self) -> bool {
        let mut pieces = self.bodies.iter().chain([&self.main]).flat_map(|body| &body.pieces);
        pieces.any(|(piece, _)| piece.is_textbook())
    }
}
