//! Putting definitions in place. Each use gets bound names of its own, so nothing is captured.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use xpi_runtime::syntax::{Data, Form, Marks, Name, Node, NodeId, Tuple};
use xpi_runtime::{Builder, Span};

use super::calls::{End, Passing};
use super::program::{Body, Message, Piece, Position, Program};
use crate::pi::file::{Definition, Recursion};
use crate::text::symbols::{Reference, Symbol};
use crate::text::{Diagnostic, Parsed};

pub(super) struct Plan {
    /// The definitions that are not put in place.
    pub servers: Vec<usize>,
    pub passing: Passing,
}

/// What a parameter stands for. A free name is declared only if it is used.
#[derive(Clone, Copy)]
enum Value {
    Bound(Name),
    Free(Symbol),
}

/// One body being put in place.
struct Frame<'a> {
    pieces: &'a [(Piece, Span)],
    positions: &'a [Position],
    is_summand: bool,
    parameters: Vec<Value>,
    locals: Vec<Name>,
}

impl Frame<'_> {
    fn value(&self, reference: Reference) -> Value {
        match reference {
            Reference::Free(symbol) => Value::Free(symbol),
            Reference::Parameter(index) => self.parameters[index as usize],
            Reference::Local(index) => Value::Bound(self.locals[index as usize]),
        }
    }
}

struct Expander<'a> {
    builder: Builder,
    program: &'a Program,
    passing: &'a Passing,
    /// Every definition and then the main process, with the positions of its pieces.
    bodies: &'a [(&'a Body, Vec<Position>)],
    /// By symbol.
    free: Vec<Option<Name>>,
    /// By definition: the channel that calls it, if it is a server.
    channels: Vec<Option<Name>>,
    calls: Calls,
}

/// The nodes that call a server, each with the channel of that and the arguments.
pub(super) type Calls = FxHashMap<NodeId, (Name, Vec<Name>)>;

/// `new A, B. (main | !A(…).… | !B(…).…)`, for servers `A` and `B`.
pub(super) fn expand(program: &Program, plan: &Plan) -> Parsed<(Recursion, Calls)> {
    let (heads, Plan { servers, passing }) = (&program.definitions.heads, plan);
    let bodies = program.bodies.iter().chain([&program.main]);
    let bodies: Vec<_> = bodies.map(|body| (body, body.positions())).collect();
    let mut expander = Expander {
        builder: Builder::new(),
        program,
        passing,
        bodies: &bodies,
        free: vec![None; program.symbols.count()],
        channels: vec![None; heads.len()],
        calls: Calls::default(),
    };
    let channels: Vec<Name> = servers.iter().map(|&at| expander.bound(heads[at].name)).collect();
    for (&server, &channel) in servers.iter().zip(&channels) {
        expander.channels[server] = Some(channel);
    }
    let main = expander.body(heads.len(), Vec::new());
    let (mut root, mut definitions) = (main, IndexMap::new());
    for (&definition, &channel) in servers.iter().zip(&channels) {
        let (head, span) = (&heads[definition], heads[definition].span);
        let names: Vec<Name> = head.parameters.iter().map(|&name| expander.bound(name)).collect();
        let body = expander.body(definition, names.iter().copied().map(Value::Bound).collect());
        let builder = &mut expander.builder;
        let once = passing.accept(End { builder, definition, channel, names: &names, span }, body);
        let replicated = builder.push(Node::Bang(once), span);
        root = builder.push(Node::Par(root, replicated), span);
        definitions.insert(channel, Definition { parameters: names, body });
    }
    for (&server, &name) in servers.iter().zip(&channels).rev() {
        root = expander.builder.push(Node::New { name, body: root }, heads[server].span);
    }
    let process =
        expander.builder.finish(root).map_err(|error| Diagnostic::syntax(error.to_string()))?;
    Ok((Recursion { process, main, definitions }, expander.calls))
}

impl<'a> Expander<'a> {
    fn bound(&mut self, symbol: Symbol) -> Name {
        self.builder.bound(self.program.symbols.text(symbol).clone())
    }

    fn name(&mut self, frame: &Frame<'_>, reference: Reference) -> Name {
        match frame.value(reference) {
            Value::Bound(name) => name,
            Value::Free(symbol) => *self.free[symbol.index()]
                .get_or_insert_with(|| self.builder.free(self.program.symbols.text(symbol))),
        }
    }

    fn frame(&mut self, index: usize, parameters: Vec<Value>, is_summand: bool) -> Frame<'a> {
        let (body, positions) = &self.bodies[index];
        let locals = body.binders.iter().map(|&symbol| self.bound(symbol)).collect();
        Frame { pieces: &body.pieces, positions, is_summand, parameters, locals }
    }

    fn body(&mut self, index: usize, parameters: Vec<Value>) -> NodeId {
        let mut frames = vec![self.frame(index, parameters, false)];
        // `None` is the `0` after an output, which is left out.
        let mut built: Vec<Option<NodeId>> = Vec::new();
        while let Some(frame) = frames.last_mut() {
            let (Some(&(ref piece, span)), Some(position)) =
                (frame.pieces.split_off_first(), frame.positions.split_off_first())
            else {
                frames.pop();
                continue;
            };
            let frame = &frames[frames.len() - 1];
            let parent = || frames.iter().rev().find_map(|frame| frame.pieces.first());
            match *piece {
                Piece::Nil
                    if matches!(parent(), Some((Piece::Output { continues: true, .. }, _))) =>
                {
                    built.push(None);
                }
                Piece::Use { definition, ref arguments } => {
                    let is_summand =
                        self.passing.unfolds_summands() && position.is_summand(frame.is_summand);
                    if let Some(channel) = self.channels[definition].filter(|_| !is_summand) {
                        let names: Vec<_> =
                            arguments.iter().map(|&a| self.name(frame, a)).collect();
                        let builder = &mut self.builder;
                        let end = End { builder, definition, channel, names: &names, span };
                        let call = self.passing.call(end);
                        self.calls.insert(call, (channel, names));
                        built.push(Some(call));
                    } else {
                        let values = arguments.iter().map(|&a| frame.value(a)).collect();
                        frames.push(self.frame(definition, values, is_summand));
                    }
                }
                _ => {
                    let node = self.node(frame, piece, span, &mut built);
                    built.push(Some(node));
                }
            }
        }
        built.pop().flatten().expect(ORDER)
    }

    /// Builds a piece that is no use, from the last of `built`.
    fn node(
        &mut self,
        frame: &Frame<'_>,
        piece: &Piece,
        span: Span,
        built: &mut Vec<Option<NodeId>>,
    ) -> NodeId {
        let mut take = || built.pop().flatten().expect(ORDER);
        let local = |index: u32| frame.locals[index as usize];
        let symbols = &self.program.symbols;
        let tuple = |tag: Option<Symbol>, names| match tag {
            Some(tag) => Tuple::tagged(symbols.text(tag), names),
            None => Tuple::new(names),
        };
        let sent: smallvec::SmallVec<[Name; 4]>;
        let form = match *piece {
            Piece::Nil | Piece::Use { .. } => Form::Nil,
            Piece::Par | Piece::Sum => {
                let (right, left) = (take(), take());
                if let Piece::Par = piece { Form::Par(left, right) } else { Form::Sum(left, right) }
            }
            Piece::Bang(marks) => {
                let [supplies, consumes] =
                    [marks.supplies, marks.consumes].map(|it| Some(self.name(frame, it?)));
                let marks = Marks::new(supplies, consumes).eager(marks.eager);
                return self.builder.replicate_marked(take(), marks, span);
            }
            Piece::Tau => Form::Tau(take()),
            Piece::New(name) => Form::New { name: local(name), body: take() },
            Piece::Input { channel, binder } => {
                let channel = self.name(frame, channel);
                Form::Input { channel, binder: local(binder), body: take() }
            }
            Piece::Output { channel, ref message, continues } => {
                let channel = self.name(frame, channel);
                let data = match message {
                    Message::Name(name) => Data::Name(self.name(frame, *name)),
                    Message::Tuple { tag, parts } => {
                        sent = parts.iter().map(|&part| self.name(frame, part)).collect();
                        Data::Tuple(tuple(*tag, &sent))
                    }
                };
                let then = if continues { built.pop().flatten() } else { None };
                Form::Output { channel, data, then }
            }
            Piece::Let { tag, ref binders, tuple: opened } => {
                let names = &frame.locals[binders.start as usize..binders.end as usize];
                let opened = self.name(frame, opened);
                Form::Let { binders: tuple(tag, names), tuple: opened, body: take() }
            }
            Piece::Match { left, right, same } => {
                let (left, right) = (self.name(frame, left), self.name(frame, right));
                Form::Match { left, right, same, body: take() }
            }
        };
        self.builder.add(form, span)
    }
}

const ORDER: &str = "a piece comes after its sub-processes";
