//! The encoding of nets as processes, after van Bakel, Cardelli and Vigliotti, *From X to π*.
//!
//! It departs from the paper in replicating the body of an export: otherwise a call returns one
//! message, and a caller that uses the result twice starves. The paper has implication alone; the
//! other connectives follow the pattern of its export and import.
//!
//! Each replicated premise is marked with the channel that it supplies and the one that it
//! consumes, for the schedules that run by name and by value.

mod binders;
mod first_order;
pub(crate) mod tags;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use xpi_runtime::syntax::{self as pi, Data, Form, Marks, Name, Tuple};
use xpi_runtime::{Builder, Process, Span};

pub(crate) use self::binders::{Binders, binder_texts, variable_text};
use crate::x::connective::Connective;
use crate::x::net::{Activity, Connector, Net, NodeId, Polarity};
use crate::x::node::{Node, Premise, Rule};
use crate::x::types::print::unused_name;

/// The process that simulates a net. Each of its nodes has the span of the node that it comes from.
pub fn encode(net: &Net) -> Process {
    Encoder::new(net, Encoder::replicate).run()
}

/// The free name on which the inductions of a net ask the observer about their terms, if it has any.
pub(crate) fn number_channel(net: &Net) -> Option<Arc<str>> {
    let free = net.has_induction().then(|| net.free_connectors())?;
    let is_taken = |name: &str| free.binary_search_by(|(text, _)| (**text).cmp(name)).is_ok();
    Some(unused_name(&"nat".into(), 1, is_taken))
}

/// The encoding with the premises of right rules unreplicated, for which simulation fails.
#[cfg(test)]
pub(crate) fn encode_unreplicated(net: &Net) -> Process {
    Encoder::new(net, |_, body, _| body).run()
}

/// In a net of more nodes, nameless binders share two texts, and printers number them where that
/// would capture. A text for each would take a quarter of the memory of a run.
const MOST_NAMED: usize = 10_000;

type Names = SmallVec<[Name; 2]>;

/// The texts of the encoding's own binders, shared by all their uses.
struct OwnTexts {
    forwarded: Arc<str>,
    tuple: Arc<str>,
    pair_halves: [Arc<str>; 2],
    operands: [Arc<str>; 2],
    /// For the operand of `or` that is written `_`.
    silent: Arc<str>,
    term: Arc<str>,
    /// For the channel on which a `forall` is given its term.
    instance: Arc<str>,
}

struct Encoder<'a> {
    net: &'a Net,
    builder: Builder,
    /// By connector. One that the process has no use for has none.
    names: Vec<Option<Name>>,
    /// The channel of each variable, by the node that binds it.
    variables: FxHashMap<NodeId, Name>,
    /// The free name on which an induction asks what its term is.
    number: Option<Name>,
    /// By node, as far as the encoding has come.
    encoded: Vec<pi::NodeId>,
    /// The place of the node being encoded.
    span: Span,
    wrap_right_premise: fn(&mut Self, pi::NodeId, Marks) -> pi::NodeId,
    own: OwnTexts,
}

impl<'a> Encoder<'a> {
    fn new(net: &'a Net, wrap: fn(&mut Self, pi::NodeId, Marks) -> pi::NodeId) -> Self {
        let own = OwnTexts {
            forwarded: "o".into(),
            tuple: "z".into(),
            pair_halves: ["v", "d"].map(Arc::from),
            operands: ["v", "w"].map(Arc::from),
            silent: "c".into(),
            term: "j".into(),
            instance: "k".into(),
        };
        let (nodes, names) = net.ids().fold((0, net.connectors().len()), |(nodes, names), id| {
            let (more_nodes, own_names) = at_most(net.get(id));
            (nodes + more_nodes, names + own_names)
        });
        let mut builder = Builder::with_capacity(nodes, names);
        let mut names = vec![None; net.connectors().len()];
        for (text, connector) in net.free_connectors() {
            names[connector.index()] = Some(builder.free(&text));
        }
        let naming = std::cell::LazyCell::new(|| net.naming());
        let (mut made, [socket, plug]) = (String::new(), ["x", "a"].map(Arc::<str>::from));
        for node in net.ids().map(|id| net.get(id)) {
            for bound in node.binders().filter(|&bound| !node.is_silent(bound)) {
                let text = net.text(bound).cloned().unwrap_or_else(|| {
                    if net.size() > MOST_NAMED {
                        let is_plug = net.polarity(bound) == Polarity::Plug;
                        return if is_plug { &plug } else { &socket }.clone();
                    }
                    made.clear();
                    naming.write(bound, &mut made);
                    made.as_str().into()
                });
                names[bound.index()] = Some(builder.bound(text));
            }
        }
        let (binders, texts) =
            (net.ids().take_while(|_| net.is_first_order()), net.variable_names());
        let variables = (binders.filter(|&id| net.get(id).binds_variable()))
            .map(|id| (id, builder.bound(texts.of(id))))
            .collect();
        let number = number_channel(net).map(|text| builder.free(&text));
        let encoded = Vec::with_capacity(net.size());
        Self {
            net,
            builder,
            names,
            variables,
            number,
            encoded,
            span: Span::NONE,
            wrap_right_premise: wrap,
            own,
        }
    }

    fn run(mut self) -> Process {
        for id in self.net.ids() {
            self.span = self.net.span(id);
            let process = self.net.get(id).specialise(
                #[inline(always)]
                |node| match node {
                    // `[[ <x.a> ]]  =  x => a`
                    Node::Capsule { socket, plug } => {
                        self.forward(self.name(socket.0), self.name(plug.0))
                    }
                    Node::Rule(rule) if node.is_first_order() => match rule.inference.subject() {
                        Polarity::Plug => self.quantifier_right(id, rule),
                        Polarity::Socket => self.quantifier_left(id, rule),
                    },
                    Node::Induction(induction) => self.induction(id, induction),
                    Node::Rule(rule) if rule.inference.subject() == Polarity::Plug => {
                        self.right(rule)
                    }
                    Node::Rule(rule) => self.left(rule),
                    Node::Cut { left, plug, activity, socket, right } => {
                        self.cut(left, self.name(plug.0), activity, self.name(socket.0), right)
                    }
                },
            );
            self.encoded.push(process);
        }
        let Self { builder, encoded, net, .. } = self;
        builder.finish_trusted(encoded[net.root().index()])
    }

    /// ```text
    /// [[ ^y P ^b . a ]]       =  new y, b. (![[P]] | a<<y, b>>)
    /// [[ (P ^b, Q ^c) . a ]]  =  new b, c. (![[P]] | ![[Q]] | a<and<b, c>>)
    /// ```
    #[inline(always)]
    fn right(&mut self, rule: Rule) -> pi::NodeId {
        let private: Names = (rule.operands().iter())
            .map(|operand| {
                self.names[operand.index()]
                    .unwrap_or_else(|| self.builder.bound(self.own.silent.clone()))
            })
            .collect();
        let mut all = None;
        for Premise { net, binders } in Node::Rule(rule).premises() {
            let channel = |polarity| {
                let bound = binders.iter().find(|&&it| self.net.polarity(it) == polarity);
                bound.map(|&it| self.name(it))
            };
            let marks = Marks::new(channel(Polarity::Plug), channel(Polarity::Socket));
            let block = (self.wrap_right_premise)(self, self.encoded[net.index()], marks);
            all = Some(self.beside(all, block));
        }
        let data = Data::Tuple(tuple(rule.inference.connective(), &private));
        let offer = self.add(Form::Output { channel: self.name(rule.subject), data, then: None });
        let all = self.beside(all, offer);
        self.restrict(&private, all)
    }

    /// ```text
    /// [[ P ^a [x] ^y Q ]]  =  x(v, d).(new a. !([[P]] | a => v) | new y. !(d => y | [[Q]]))
    /// [[ x . (^y, _) P ]]  =  x(and<v, w>).new y. !(v => y | [[P]])
    /// ```
    #[inline(always)]
    fn left(&mut self, rule: Rule) -> pi::NodeId {
        let connective = rule.inference.connective();
        let whole = self.builder.bound(self.own.tuple.clone());
        let is_pair = connective == Connective::Implies;
        let texts = if is_pair { &self.own.pair_halves } else { &self.own.operands };
        let received: Names =
            texts[..connective.arity()].iter().map(|it| self.builder.bound(it.clone())).collect();
        let mut wired: SmallVec<[_; 2]> = SmallVec::new();
        for (operand, &theirs) in received.iter().enumerate() {
            let Some((premise, binder)) = rule.scope_of(operand) else { continue };
            let (premise, ours) = (self.encoded[premise.index()], self.name(binder));
            wired.push(match self.net.polarity(binder) {
                Polarity::Plug => {
                    (ours, premise, self.forward(ours, theirs), Marks::new(Some(theirs), None))
                }
                Polarity::Socket => {
                    (ours, self.forward(theirs, ours), premise, Marks::new(None, Some(theirs)))
                }
            });
        }
        let mut all = None;
        for (private, first, second, marks) in wired {
            let both = self.add(Form::Par(first, second));
            let replicated = self.replicate(both, marks);
            let block = self.restrict(&[private], replicated);
            all = Some(self.beside(all, block));
        }
        let body = all.unwrap_or_else(|| self.add(Form::Nil));
        let binders = tuple(connective, &received);
        let body = self.add(Form::Let { binders, tuple: whole, body });
        self.add(Form::Input { channel: self.name(rule.subject), binder: whole, body })
    }

    /// `[[ P ^a + ^x Q ]]  =  new a, x. (![[P]] | !(a => x) | ![[Q]])`
    fn cut(&mut self, p: NodeId, a: Name, activity: Activity, x: Name, q: NodeId) -> pi::NodeId {
        let supplier = Marks::new(Some(a), None).eager(activity == Activity::Left);
        let consumer = Marks::new(None, Some(x)).eager(activity == Activity::Right);
        let wire = self.forward(a, x);
        let p = self.replicate(self.encoded[p.index()], supplier);
        let wire = self.replicate(wire, Marks::default());
        let q = self.replicate(self.encoded[q.index()], consumer);
        let left = self.add(Form::Par(p, wire));
        let all = self.add(Form::Par(left, q));
        self.restrict(&[a, x], all)
    }

    /// `from => to  =  from(o).to<o>`
    fn forward(&mut self, from: Name, to: Name) -> pi::NodeId {
        let o = self.builder.bound(self.own.forwarded.clone());
        let body = self.add(Form::Output { channel: to, data: Data::Name(o), then: None });
        self.add(Form::Input { channel: from, binder: o, body })
    }

    fn beside(&mut self, first: Option<pi::NodeId>, second: pi::NodeId) -> pi::NodeId {
        first.map_or(second, |first| self.add(Form::Par(first, second)))
    }

    fn replicate(&mut self, body: pi::NodeId, marks: Marks) -> pi::NodeId {
        self.builder.replicate_marked(body, marks, self.span)
    }

    fn restrict(&mut self, names: &[Name], body: pi::NodeId) -> pi::NodeId {
        names.iter().rev().fold(body, |body, &name| self.add(Form::New { name, body }))
    }

    #[inline(always)]
    fn add(&mut self, form: Form<'_>) -> pi::NodeId {
        self.builder.add(form, self.span)
    }

    fn name(&self, connector: Connector) -> Name {
        self.names[connector.index()].expect("a connector that occurs is free or has a binder")
    }
}

/// The nodes and the binders that the encoding of one node adds, at most, if it is propositional.
fn at_most(node: Node) -> (usize, usize) {
    match node {
        Node::Capsule { .. } => (2, 1),
        Node::Rule(rule) if rule.inference.subject() == Polarity::Plug => (7, 0),
        Node::Rule(_) => (13, 5),
        Node::Cut { .. } | Node::Induction(_) => (9, 1),
    }
}

fn tuple(connective: Connective, names: &[Name]) -> Tuple<'_> {
    connective.tag().map_or(Tuple::new(names), |tag| Tuple::tagged(tag, names))
}
