//! How the use of a definition hands its arguments to the server that the definition became.
//!
//! An argument may be a tuple, and tuples do not nest, so one tuple will not always do.

use xpi_runtime::syntax::{Data, Form, Name, Node, NodeId, Payload, Tuple};
use xpi_runtime::{Builder, Span};

use super::program::{Piece, Program};
use crate::text::symbols::Reference;

pub(super) enum Passing {
    /// Within the paper's calculus and its types. Stored seeds depend on these very nodes.
    OneByOne,
    /// In one tuple. For each parameter of each definition: whether it may be a tuple itself.
    Together(Vec<Vec<bool>>),
    /// In one tuple whatever they are, for those who read it as the use that it is.
    Kept,
}

/// One end of a call: the server's channel, and the arguments or the parameters.
pub(super) struct End<'a> {
    pub builder: &'a mut Builder,
    pub definition: usize,
    pub channel: Name,
    pub names: &'a [Name],
    pub span: Span,
}

impl Passing {
    /// Only what an input binds can be a tuple, and the parameters that this is passed on to.
    pub fn together(program: &Program) -> Self {
        let heads = &program.definitions.heads;
        let mut passed_to: Vec<Vec<Vec<(usize, usize)>>> =
            heads.iter().map(|head| vec![Vec::new(); head.parameters.len()]).collect();
        let mut pending = Vec::new();
        for (user, body) in program.bodies.iter().chain([&program.main]).enumerate() {
            let mut is_received = vec![false; body.binders.len()];
            for (piece, _) in body.pieces.iter().rev() {
                if let Piece::Input { binder, .. } = *piece {
                    is_received[binder as usize] = true;
                }
                let Piece::Use { definition, ref arguments } = *piece else { continue };
                for (place, &argument) in arguments.iter().enumerate() {
                    match argument {
                        Reference::Local(local) if is_received[local as usize] => {
                            pending.push((definition, place));
                        }
                        Reference::Parameter(own) => {
                            passed_to[user][own as usize].push((definition, place));
                        }
                        _ => {}
                    }
                }
            }
        }
        let mut doubtful: Vec<_> = passed_to.iter().map(|it| vec![false; it.len()]).collect();
        while let Some((definition, place)) = pending.pop() {
            doubtful[definition][place] = true;
            pending.append(&mut passed_to[definition][place]);
        }
        Self::Together(doubtful)
    }

    /// Whether a use that is a summand is put in place, even that of a server.
    pub fn unfolds_summands(&self) -> bool {
        matches!(self, Self::Together(_))
    }

    /// At most, to pass an argument or to take it.
    pub fn nodes_per_argument(&self) -> usize {
        match self {
            Self::OneByOne => 7,
            Self::Together(_) => 3,
            Self::Kept => 1,
        }
    }

    /// For each name: the private channel that is passed in its place, if it may be a tuple.
    fn boxes(&self, end: &mut End<'_>) -> Vec<Option<Name>> {
        let is_boxed =
            |place: usize| matches!(self, Self::Together(it) if it[end.definition][place]);
        (0..end.names.len())
            .map(|place| is_boxed(place).then(|| end.builder.bound("arg")))
            .collect()
    }

    /// ```text
    /// call c (a, x, b)  =  new arg. (c<a, arg, b> | arg<x>)       where only x may be a tuple
    /// ```
    pub fn call(&self, mut end: End<'_>) -> NodeId {
        if self.is_one_by_one(&end) {
            return end.call_one_by_one();
        }
        let boxes = self.boxes(&mut end);
        let End { builder, channel, names, span, .. } = end;
        let parts: Vec<Name> = boxes.iter().zip(names).map(|(it, &n)| it.unwrap_or(n)).collect();
        let data = Data::Tuple(Tuple::new(&parts));
        let mut body = builder.add(Form::Output { channel, data, then: None }, span);
        for (name, &argument) in boxes.iter().zip(names).filter_map(|(&it, n)| Some((it?, n))) {
            let output = builder.push(send(name, argument), span);
            body = builder.push(Node::Par(body, output), span);
            body = builder.push(Node::New { name, body }, span);
        }
        body
    }

    /// ```text
    /// accept c (a, x, b) P  =  c(a, arg, b).arg(x).P              where only x may be a tuple
    /// ```
    pub fn accept(&self, mut end: End<'_>, mut body: NodeId) -> NodeId {
        if self.is_one_by_one(&end) {
            return end.accept_one_by_one(body);
        }
        let boxes = self.boxes(&mut end);
        let End { builder, channel, names, span, .. } = end;
        for (channel, &binder) in boxes.iter().zip(names).filter_map(|(&it, n)| Some((it?, n))) {
            body = builder.push(Node::Input { channel, binder, body }, span);
        }
        let parts: Vec<Name> = boxes.iter().zip(names).map(|(it, &n)| it.unwrap_or(n)).collect();
        let tuple = builder.bound("z");
        body = builder.add(Form::Let { binders: Tuple::new(&parts), tuple, body }, span);
        builder.push(Node::Input { channel, binder: tuple, body }, span)
    }

    fn is_one_by_one(&self, end: &End<'_>) -> bool {
        match self {
            Self::OneByOne => true,
            Self::Together(_) => end.names.len() < 2,
            Self::Kept => false,
        }
    }
}

fn send(channel: Name, name: Name) -> Node {
    Node::Output { channel, payload: Payload::Name(name) }
}

impl End<'_> {
    /// The server's channel, and then a private one for each name after the first.
    fn links(&mut self) -> Vec<Name> {
        let rest = (1..self.names.len()).map(|_| self.builder.bound("rest"));
        std::iter::once(self.channel).chain(rest).collect()
    }

    /// The first half of a pair is for output only, so the server asks on it; a typed process then
    /// stays typed.
    ///
    /// ```text
    /// call c ()        =  c<c>
    /// call c (a)       =  c<a>
    /// call c (a, b …)  =  new ask, rest. (c<ask, rest> | ask(reply).reply<a> | call rest (b …))
    /// ```
    fn call_one_by_one(mut self) -> NodeId {
        let links = self.links();
        let Self { builder, channel, names, span, .. } = self;
        let (&last, others) = names.split_last().unwrap_or((&channel, &[]));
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
    fn accept_one_by_one(mut self, body: NodeId) -> NodeId {
        let links = self.links();
        let Self { builder, names, span, .. } = self;
        let (binder, others) = match names.split_last() {
            Some((&last, others)) => (last, others),
            None => (builder.bound("_"), names),
        };
        let mut body =
            builder.push(Node::Input { channel: links[others.len()], binder, body }, span);
        for (at, &binder) in others.iter().enumerate().rev() {
            let [ask, reply, pair] = ["ask", "reply", "z"].map(|text| builder.bound(text));
            let wait = builder.push(Node::Input { channel: reply, binder, body }, span);
            let request = builder.push(send(ask, reply), span);
            body = builder.push(Node::Par(request, wait), span);
            body = builder.push(Node::New { name: reply, body }, span);
            body = builder.push(Node::Let { first: ask, second: links[at + 1], pair, body }, span);
            body = builder.push(Node::Input { channel: links[at], binder: pair, body }, span);
        }
        body
    }
}
