//! The clauses for terms, quantifiers and induction. These are ours, and not the paper's.
//!
//! A term is a channel with a source, and a variable is the channel that it was bound to. So terms
//! are shared, and nothing is substituted.

use rustc_hash::FxHashMap;
use xpi_runtime::syntax::{self as pi, Data, Form, Marks, Name, Tuple};

use super::tags::{ZERO, tag_of};
use super::{Encoder, tuple};
use crate::x::net::NodeId;
use crate::x::node::{Induction, Rule};
use crate::x::types::term::{SUCCESSOR, Term};

/// The channel of a term, the private channels of its sub-terms, and their sources.
struct Sources {
    channel: Name,
    private: Vec<Name>,
    all: Option<pi::NodeId>,
}

impl Encoder<'_> {
    /// `[[ f(t, u) ]]j  =  new j1, j2. ([[t]]j1 | [[u]]j2 | !j<f<j1, j2>>)`, where equal sub-terms
    /// share one channel.
    fn term(&mut self, id: NodeId) -> Sources {
        let (net, root) = (self.net, self.net.term(id).expect("the rule has a term"));
        let terms = &net.types().terms;
        let mut sources = (Vec::new(), None);
        let (mut channels, mut numerals) = (FxHashMap::default(), Vec::new());
        for term in terms.sub_terms(root) {
            let channel = match *terms.get(term) {
                Term::Variable(level) => self.variables[&net.binder_of(id, level)],
                Term::Bound(_) => unreachable!("a rule's term lies under no quantifier"),
                Term::Apply(ref symbol, ref arguments) => {
                    let arguments: Vec<_> = arguments.iter().map(|it| channels[it]).collect();
                    self.source(&tag_of(symbol), &arguments, &mut sources)
                }
                Term::Numeral(number) => {
                    while numerals.len() as u64 <= number {
                        let below = &numerals[numerals.len().saturating_sub(1)..];
                        let next = self.source(
                            if below.is_empty() { ZERO } else { SUCCESSOR },
                            below,
                            &mut sources,
                        );
                        numerals.push(next);
                    }
                    numerals[number as usize]
                }
            };
            channels.insert(term, channel);
        }
        Sources { channel: channels[&root], private: sources.0, all: sources.1 }
    }

    fn source(
        &mut self,
        tag: &str,
        arguments: &[Name],
        (private, all): &mut (Vec<Name>, Option<pi::NodeId>),
    ) -> Name {
        let channel = self.builder.bound(self.own.term.clone());
        let source = self.supply(channel, Data::Tuple(Tuple::tagged(tag, arguments)));
        *all = Some(self.beside(*all, source));
        private.push(channel);
        channel
    }

    /// `!channel<data>`
    fn supply(&mut self, channel: Name, data: Data<'_>) -> pi::NodeId {
        let output = self.add(Form::Output { channel, data, then: None });
        self.replicate(output, Marks::new(Some(channel), None))
    }

    /// `!channel(binder).body`
    fn serve(&mut self, channel: Name, binder: Name, body: pi::NodeId) -> pi::NodeId {
        let input = self.add(Form::Input { channel, binder, body });
        self.replicate(input, Marks::new(None, Some(channel)))
    }

    /// `!channel(binders).body`
    fn serve_tuple(&mut self, channel: Name, binders: &[Name], body: pi::NodeId) -> pi::NodeId {
        let whole = self.builder.bound(self.own.tuple.clone());
        let body = self.add(Form::Let { binders: Tuple::new(binders), tuple: whole, body });
        self.serve(channel, whole, body)
    }

    fn all(&mut self, first: Option<pi::NodeId>, rest: &[pi::NodeId]) -> pi::NodeId {
        let all = rest.iter().fold(first, |all, &next| Some(self.beside(all, next)));
        all.unwrap_or_else(|| self.add(Form::Nil))
    }

    fn private<const N: usize>(&mut self, texts: [&str; N]) -> [Name; N] {
        texts.map(|text| self.builder.bound(text))
    }

    /// ```text
    /// [[ [t] P ^b . a ]]   =  new j, b. ([[t]]j | ![[P]] | a<exists<j, b>>)
    /// [[ ^[i] P ^b . a ]]  =  new k, b. (!k(i).![[P]] | a<forall<k, b>>)
    /// ```
    ///
    /// The premise of the second waits for its term, or a term could come to contain itself.
    pub(super) fn quantifier_right(&mut self, id: NodeId, rule: Rule) -> pi::NodeId {
        let (plug, premise) =
            (self.name(rule.operands()[0]), self.encoded[rule.children()[0].index()]);
        let mut premise = (self.wrap_right_premise)(self, premise, Marks::new(Some(plug), None));
        let Sources { channel, mut private, all } = match rule.inference.takes_term() {
            true => self.term(id),
            false => {
                let channel = self.builder.bound(self.own.instance.clone());
                premise = self.serve(channel, self.variables[&id], premise);
                Sources { channel, private: vec![channel], all: None }
            }
        };
        let sent = [channel, plug];
        let data = Data::Tuple(tuple(rule.inference.connective(), &sent));
        let offer = self.add(Form::Output { channel: self.name(rule.subject), data, then: None });
        let all = self.all(all, &[premise, offer]);
        private.push(plug);
        self.restrict(&private, all)
    }

    /// ```text
    /// [[ x . ^[i] ^y P ]]  =  x(exists<i, v>).new y. !(v => y | [[P]])
    /// [[ x . [t] ^y P ]]   =  x(forall<k, v>).new j, y. ([[t]]j | !(v => y | [[P]]) | !k<j>)
    /// ```
    pub(super) fn quantifier_left(&mut self, id: NodeId, rule: Rule) -> pi::NodeId {
        let (socket, premise) =
            (self.name(rule.operands()[0]), self.encoded[rule.children()[0].index()]);
        let [whole, theirs] =
            [&self.own.tuple, &self.own.operands[0]].map(|it| self.builder.bound(it.clone()));
        let wire = self.forward(theirs, socket);
        let both = self.add(Form::Par(wire, premise));
        let mut body = self.replicate(both, Marks::new(None, Some(theirs)));
        let (first, mut private) = match rule.inference.takes_term() {
            false => (self.variables[&id], Vec::new()),
            true => {
                let (Sources { channel, private, all }, instance) =
                    (self.term(id), self.builder.bound(self.own.instance.clone()));
                // Under a strategy this starts the other side, so all else must be in place by then.
                let request = self.supply(instance, Data::Name(channel));
                body = self.all(all, &[body, request]);
                (instance, private)
            }
        };
        private.push(socket);
        let (body, received) = (self.restrict(&private, body), [first, theirs]);
        let binders = tuple(rule.inference.connective(), &received);
        let body = self.add(Form::Let { binders, tuple: whole, body });
        self.add(Form::Input { channel: self.name(rule.subject), binder: whole, body })
    }

    /// ```text
    /// [[ induction[t] (P ^b, ^[i] ^y Q ^c) . a ]]  =  new r. (R | new j. ([[t]]j | Call(j, a)))
    ///
    ///          R  =  !r(j, o).new z, s. (!z(n).Zero | !s(i).Successor | nat<j, z, s>)
    ///       Zero  =  new b. !([[P]] | b => o)
    ///  Successor  =  new g, y. (!Call(i, g) | !(g => y) | !new c. !([[Q]] | c => o))
    /// Call(j, a)  =  new o. (!(o => a) | !r<j, o>)
    /// ```
    ///
    /// On `nat` the observer answers on `z` if `j` holds zero, and on `s` with the channel of its
    /// predecessor if it holds a successor.
    pub(super) fn induction(&mut self, id: NodeId, induction: Induction) -> pi::NodeId {
        let [base, hypothesis, step] = induction.binders().map(|it| self.name(it));
        let [server, calls, number, result, zero, successor, smaller, ignored] =
            self.private(["r", "q", "j", "o", "z", "s", "g", "n"]);
        let variable = self.variables[&id];

        let on_zero = self.case(induction.base, base, result);
        let on_zero = self.serve(zero, ignored, on_zero);

        let call = self.call(calls, variable, smaller, None);
        let supplier = self.replicate(call, Marks::new(Some(smaller), None));
        let wire = self.forward(smaller, hypothesis);
        let wire = self.replicate(wire, Marks::default());
        let consumer = self.case(induction.step, step, result);
        let consumer = self.replicate(consumer, Marks::new(None, Some(hypothesis)));
        let cut = self.all(None, &[supplier, wire, consumer]);
        let cut = self.restrict(&[smaller, hypothesis], cut);
        let on_successor = self.serve(successor, variable, cut);

        let (channel, asked) =
            (self.number.expect("a net with an induction asks"), [number, zero, successor]);
        let question =
            self.add(Form::Output { channel, data: Data::Tuple(Tuple::new(&asked)), then: None });
        let cases = self.all(None, &[on_zero, on_successor, question]);
        let cases = self.restrict(&[zero, successor], cases);
        let cases = self.serve_tuple(server, &[number, result], cases);

        // Calls go through a second name, so that each is a thread's own and the server stays put.
        let link = self.forward(calls, server);
        let link = self.replicate(link, Marks::default());
        let sources = self.term(id);
        let first =
            self.call(calls, sources.channel, self.name(induction.subject.0), Some(sources));
        let all = self.all(None, &[link, cases, first]);
        self.restrict(&[server, calls], all)
    }

    /// A premise that is started at once, with its plug wired to `result`.
    fn case(&mut self, premise: NodeId, plug: Name, result: Name) -> pi::NodeId {
        let wire = self.forward(plug, result);
        let both = self.add(Form::Par(self.encoded[premise.index()], wire));
        let block = self.replicate(both, Marks::new(Some(result), None).eager(true));
        self.restrict(&[plug], block)
    }

    fn call(
        &mut self,
        server: Name,
        number: Name,
        plug: Name,
        sources: Option<Sources>,
    ) -> pi::NodeId {
        let (mut private, sources) = sources.map(|it| (it.private, it.all)).unwrap_or_default();
        let [result] = self.private(["o"]);
        let wire = self.forward(result, plug);
        let wire = self.replicate(wire, Marks::new(None, Some(result)));
        let request = self.supply(server, Data::Tuple(Tuple::new(&[number, result])));
        let all = self.all(sources, &[wire, request]);
        private.push(result);
        self.restrict(&private, all)
    }
}
