//! Putting definitions in place. Each use gets bound names of its own, so nothing is captured.

use xpi_runtime::syntax::{Name, Node, NodeId, Payload};
use xpi_runtime::{Builder, Process, Span};

use super::{Body, Piece, Program};
use crate::text::symbols::{Reference, Symbol};
use crate::text::{Diagnostic, Parsed};

/// What a parameter stands for. A free name is declared only if it is used.
#[derive(Clone, Copy)]
enum Value {
    Bound(Name),
    Free(Symbol),
}

/// One body being put in place.
struct Frame<'a> {
    rest: std::slice::Iter<'a, (Piece, Span)>,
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
    /// By symbol.
    free: Vec<Option<Name>>,
    /// By definition: the channel that calls it, if it is a server.
    channels: Vec<Option<Name>>,
}

/// `new A, B. (main | !A(…).… | !B(…).…)`, for servers `A` and `B`.
pub(super) fn expand(program: &Program, servers: &[usize]) -> Parsed<Process> {
    let heads = &program.definitions.heads;
    let mut expander = Expander {
        builder: Builder::new(),
        program,
        free: vec![None; program.symbols.count()],
        channels: vec![None; heads.len()],
    };
    let channels: Vec<Name> = servers.iter().map(|&at| expander.bound(heads[at].name)).collect();
    for (&server, &channel) in servers.iter().zip(&channels) {
        expander.channels[server] = Some(channel);
    }
    let mut root = expander.body(&program.main, Vec::new());
    for (&server, &channel) in servers.iter().zip(&channels) {
        let (head, body) = (&heads[server], &program.bodies[server]);
        let names: Vec<Name> = head.parameters.iter().map(|&name| expander.bound(name)).collect();
        let body = expander.body(body, names.iter().copied().map(Value::Bound).collect());
        let once = expander.accept(channel, &names, body, head.span);
        let replicated = expander.builder.push(Node::Bang(once), head.span);
        root = expander.builder.push(Node::Par(root, replicated), head.span);
    }
    for (&server, &name) in servers.iter().zip(&channels).rev() {
        root = expander.builder.push(Node::New { name, body: root }, heads[server].span);
    }
    expander.builder.finish(root).map_err(|error| Diagnostic::syntax(error.to_string()))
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

    fn frame(&mut self, body: &'a Body, parameters: Vec<Value>) -> Frame<'a> {
        let locals = body.binders.iter().map(|&symbol| self.bound(symbol)).collect();
        Frame { rest: body.pieces.iter(), parameters, locals }
    }

    fn body(&mut self, body: &'a Body, parameters: Vec<Value>) -> NodeId {
        const ORDER: &str = "a piece comes after its sub-processes";
        let mut frames = vec![self.frame(body, parameters)];
        let mut built: Vec<NodeId> = Vec::new();
        while let Some(frame) = frames.last_mut() {
            let Some(&(ref piece, span)) = frame.rest.next() else {
                frames.pop();
                continue;
            };
            let frame = &*frame;
            let mut take = || built.pop().expect(ORDER);
            let local = |index: u32| frame.locals[index as usize];
            let node = match *piece {
                Piece::Nil => Node::Nil,
                Piece::Par => {
                    let right = take();
                    Node::Par(take(), right)
                }
                Piece::Bang => Node::Bang(take()),
                Piece::New(name) => Node::New { name: local(name), body: take() },
                Piece::Input { channel, binder } => {
                    let channel = self.name(frame, channel);
                    Node::Input { channel, binder: local(binder), body: take() }
                }
                Piece::Output { channel, first, second } => {
                    let (channel, first) = (self.name(frame, channel), self.name(frame, first));
                    let payload = match second {
                        Some(second) => Payload::Pair(first, self.name(frame, second)),
                        None => Payload::Name(first),
                    };
                    Node::Output { channel, payload }
                }
                Piece::Let { first, second, pair } => {
                    let pair = self.name(frame, pair);
                    Node::Let { first: local(first), second: local(second), pair, body: take() }
                }
                Piece::Use { definition, ref arguments, .. } => {
                    if let Some(channel) = self.channels[definition] {
                        let names: Vec<_> =
                            arguments.iter().map(|&a| self.name(frame, a)).collect();
                        built.push(self.call(channel, &names, span));
                    } else {
                        let values = arguments.iter().map(|&a| frame.value(a)).collect();
                        frames.push(self.frame(&self.program.bodies[definition], values));
                    }
                    continue;
                }
            };
            built.push(self.builder.push(node, span));
        }
        built.pop().expect(ORDER)
    }

    /// `first`, and then a private channel for each argument after the first.
    fn links(&mut self, first: Name, arguments: usize) -> Vec<Name> {
        let rest = (1..arguments).map(|_| self.builder.bound("rest"));
        std::iter::once(first).chain(rest).collect()
    }

    /// Each argument travels alone, since it may be a pair, and pairs do not nest. The first half
    /// of a pair is for output only, so the server asks on it; a typed process then stays typed.
    ///
    /// ```text
    /// call c ()        =  c<c>
    /// call c (a)       =  c<a>
    /// call c (a, b …)  =  new ask, rest. (c<ask, rest> | ask(reply).reply<a> | call rest (b …))
    /// ```
    fn call(&mut self, channel: Name, arguments: &[Name], span: Span) -> NodeId {
        let links = self.links(channel, arguments.len());
        let builder = &mut self.builder;
        let send = |channel, name| Node::Output { channel, payload: Payload::Name(name) };
        let (&last, others) = arguments.split_last().unwrap_or((&channel, &[]));
        let mut body = builder.push(send(links[others.len()], last), span);
        for (at, &argument) in others.iter().enumerate().rev() {
            let (ask, reply, rest) = (builder.bound("ask"), builder.bound("reply"), links[at + 1]);
            let payload = Payload::Pair(ask, rest);
            let offer = builder.push(Node::Output { channel: links[at], payload }, span);
            let answer = builder.push(send(reply, argument), span);
            let wait =
                builder.push(Node::Input { channel: ask, binder: reply, body: answer }, span);
            let both = builder.push(Node::Par(offer, wait), span);
            body = builder.push(Node::Par(both, body), span);
            body = builder.push(Node::New { name: rest, body }, span);
            body = builder.push(Node::New { name: ask, body }, span);
        }
        body
    }

    /// ```text
    /// accept c () P        =  c(_).P
    /// accept c (x) P       =  c(x).P
    /// accept c (x, y …) P  =  c(ask, rest).new reply. (ask<reply> | reply(x).accept rest (y …) P)
    /// ```
    fn accept(&mut self, channel: Name, parameters: &[Name], body: NodeId, span: Span) -> NodeId {
        let links = self.links(channel, parameters.len());
        let builder = &mut self.builder;
        let (binder, others) = match parameters.split_last() {
            Some((&last, others)) => (last, others),
            None => (builder.bound("_"), parameters),
        };
        let mut body =
            builder.push(Node::Input { channel: links[others.len()], binder, body }, span);
        for (at, &binder) in others.iter().enumerate().rev() {
            let [ask, reply, pair] = ["ask", "reply", "z"].map(|text| builder.bound(text));
            let wait = builder.push(Node::Input { channel: reply, binder, body }, span);
            let request = Node::Output { channel: ask, payload: Payload::Name(reply) };
            let request = builder.push(request, span);
            body = builder.push(Node::Par(request, wait), span);
            body = builder.push(Node::New { name: reply, body }, span);
            body = builder.push(Node::Let { first: ask, second: links[at + 1], pair, body }, span);
            body = builder.push(Node::Input { channel: links[at], binder: pair, body }, span);
        }
        body
    }
}
