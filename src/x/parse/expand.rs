//! Putting definitions in place. Each use gets bound connectors of its own, so nothing is captured.

use xpi_runtime::Span;

use super::{Argument, Body, Mention, Piece};
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Diagnostic, Parsed, quoted};
use crate::x::net::{Connector, Net, NetBuilder, Node, NodeId, Plug, Polarity, Socket};

/// What a parameter stands for.
#[derive(Clone, Copy)]
enum Value {
    Bound(Connector),
    /// It is declared when it is used, which is when its polarity is known.
    Free(Symbol, Span),
}

/// One body being put in place.
struct Frame<'a> {
    rest: std::slice::Iter<'a, (Piece, Span)>,
    /// Each parameter as a socket and as a plug.
    parameters: Vec<[Value; 2]>,
    locals: Vec<Connector>,
}

impl Frame<'_> {
    fn value(&self, mention: Mention, polarity: Polarity) -> Value {
        match mention.reference {
            Reference::Free(symbol) => Value::Free(symbol, mention.span),
            Reference::Parameter(index) => self.parameters[index as usize][polarity as usize],
            Reference::Local(index) => Value::Bound(self.locals[index as usize]),
        }
    }

    fn argument(&self, argument: &Argument) -> [Value; 2] {
        [self.value(argument.socket, Polarity::Socket), self.value(argument.plug, Polarity::Plug)]
    }
}

struct Expander<'a> {
    builder: NetBuilder,
    symbols: &'a Symbols,
    /// By symbol: the free connector, and where it was first met.
    free: Vec<Option<(Connector, Polarity, Span)>>,
}

pub(super) fn expand(main: &Body, definitions: &[Body], symbols: &Symbols) -> Parsed<Net> {
    let free = vec![None; symbols.count()];
    let mut expander = Expander { builder: NetBuilder::default(), symbols, free };
    let mut frames = vec![expander.frame(main, Vec::new())];
    let mut operands: Vec<NodeId> = Vec::new();
    while let Some(frame) = frames.last_mut() {
        let Some((piece, span)) = frame.rest.next() else {
            frames.pop();
            continue;
        };
        let frame = &*frame;
        let mut operand = || operands.pop().expect("a piece comes after its operands");
        let bound = |socket: u32, plug: u32| {
            (Socket(frame.locals[socket as usize]), Plug(frame.locals[plug as usize]))
        };
        let node = match *piece {
            Piece::Capsule { socket, plug } => Node::Capsule {
                socket: Socket(expander.connector(frame, socket, Polarity::Socket)?),
                plug: Plug(expander.connector(frame, plug, Polarity::Plug)?),
            },
            Piece::Export { socket, plug, subject } => {
                let (socket, plug) = bound(socket, plug);
                let subject = Plug(expander.connector(frame, subject, Polarity::Plug)?);
                Node::Export { socket, body: operand(), plug, subject }
            }
            Piece::Import { plug, subject, socket } => {
                let ((socket, plug), right, left) = (bound(socket, plug), operand(), operand());
                let subject = Socket(expander.connector(frame, subject, Polarity::Socket)?);
                Node::Import { left, plug, subject, socket, right }
            }
            Piece::Cut { plug, activity, socket } => {
                let ((socket, plug), right, left) = (bound(socket, plug), operand(), operand());
                Node::Cut { left, plug, activity, socket, right }
            }
            Piece::Use { definition, ref arguments } => {
                let values = arguments.iter().map(|argument| frame.argument(argument)).collect();
                frames.push(expander.frame(&definitions[definition], values));
                continue;
            }
        };
        operands.push(expander.builder.push(node, *span));
    }
    Ok(expander.builder.finish())
}

impl Expander<'_> {
    fn frame<'b>(&mut self, body: &'b Body, parameters: Vec<[Value; 2]>) -> Frame<'b> {
        let locals = body.binders.iter().map(|&(symbol, polarity)| {
            let text = Some(self.symbols.text(symbol).clone());
            match polarity {
                Polarity::Socket => self.builder.bound_socket(text).0,
                Polarity::Plug => self.builder.bound_plug(text).0,
            }
        });
        Frame { rest: body.pieces.iter(), parameters, locals: locals.collect() }
    }

    fn connector(
        &mut self,
        frame: &Frame<'_>,
        mention: Mention,
        polarity: Polarity,
    ) -> Parsed<Connector> {
        let (symbol, span) = match frame.value(mention, polarity) {
            Value::Bound(connector) => return Ok(connector),
            Value::Free(symbol, span) => (symbol, span),
        };
        let text = self.symbols.text(symbol);
        let (connector, known, first) = *self.free[symbol.index()].get_or_insert_with(|| {
            let connector = match polarity {
                Polarity::Socket => self.builder.free_socket(text.clone()).0,
                Polarity::Plug => self.builder.free_plug(text.clone()).0,
            };
            (connector, polarity, span)
        });
        if known == polarity {
            return Ok(connector);
        }
        let role = |polarity| match polarity {
            Polarity::Socket => "a socket (an input) here",
            Polarity::Plug => "a plug (an output) here",
        };
        let message = format!("the free name {} is both a socket and a plug", quoted(text));
        Err(Diagnostic::syntax(message).at(span, role(polarity)).at(first, role(known)).with_help(
            "in `<x.a>` the socket comes first; as a process, one name would join the two, \
             so rename one of them",
        ))
    }
}
