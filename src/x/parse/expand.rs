//! Putting definitions in place. Each use gets bound connectors of its own, so nothing is captured.

use xpi_runtime::Span;

use super::lemma::Lemma;
use super::{Argument, Body, Mention, Piece};
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Diagnostic, Parsed, quoted};
use crate::x::few::Few;
use crate::x::net::{Connector, Net, NetBuilder, NodeId, Plug, Polarity, Socket};
use crate::x::node::Node;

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
        let local = |binder: u32| frame.locals[binder as usize];
        // A piece comes after its operands.
        let last = |count: usize| &operands[operands.len() - count..];
        let node = match *piece {
            Piece::Capsule { socket, plug } => Node::Capsule {
                socket: Socket(expander.connector(frame, socket, Polarity::Socket)?),
                plug: Plug(expander.connector(frame, plug, Polarity::Plug)?),
            },
            Piece::Rule { inference, subject, operands: binders } => {
                let subject = expander.connector(frame, subject, inference.subject())?;
                Node::rule(
                    inference,
                    subject,
                    &binders.map(local),
                    last(inference.premises().len()),
                )
            }
            Piece::Cut { plug, activity, socket } => {
                let (plug, socket) = (Plug(local(plug)), Socket(local(socket)));
                Node::Cut { left: last(2)[0], plug, activity, socket, right: last(2)[1] }
            }
            Piece::Lemma(ref lemma) => {
                operands.push(expander.lemma(frame, lemma, *span)?);
                continue;
            }
            Piece::Use { definition, ref arguments } => {
                let values = arguments.iter().map(|argument| frame.argument(argument)).collect();
                frames.push(expander.frame(&definitions[definition], values));
                continue;
            }
        };
        operands.truncate(operands.len() - node.arity());
        operands.push(expander.builder.add(node, *span));
    }
    Ok(expander.builder.finish())
}

impl Expander<'_> {
    fn frame<'b>(&mut self, body: &'b Body, parameters: Vec<[Value; 2]>) -> Frame<'b> {
        let locals = body.binders.iter().map(|&(symbol, polarity)| {
            self.builder.bound(polarity, symbol.map(|symbol| self.symbols.text(symbol).clone()))
        });
        Frame { rest: body.pieces.iter(), parameters, locals: locals.collect() }
    }

    /// Every node of the proof gets the place of the lemma.
    fn lemma(&mut self, frame: &Frame<'_>, lemma: &Lemma, span: Span) -> Parsed<NodeId> {
        let proof = &lemma.proof;
        let mut connectors = vec![None; proof.connectors().len()];
        for &(free, mention) in &lemma.mentions {
            connectors[free.index()] =
                Some(self.connector(frame, mention, proof.polarity(free))?);
        }
        let mut copies: Vec<NodeId> = Vec::with_capacity(proof.size());
        for node in proof.ids().map(|id| proof.get(id)) {
            let children: Few<_> = node.children().map(|child| copies[child.index()]).collect();
            let copy = node.rebuilt(&children, |old| {
                let fresh = || self.builder.bound(proof.polarity(old), None);
                *connectors[old.index()].get_or_insert_with(fresh)
            });
            copies.push(self.builder.add(copy, span));
        }
        Ok(copies[proof.root().index()])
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
        let (connector, known, first) = *self.free[symbol.index()]
            .get_or_insert_with(|| (self.builder.free(polarity, text.clone()), polarity, span));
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
