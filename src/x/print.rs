//! Nets as text, and their equality up to the names of bound connectors.

use std::convert::Infallible;
use std::fmt;
#[cfg(feature = "commands")]
use std::ops::Range;

use super::annotation::{Comparer, VariableNames};
use super::connective::{Connective, Inference, Notation};
use super::net::{Activity, Connector, Net, NodeId, Polarity};
use super::node::Node;
use crate::text::limits;
use crate::text::naming::{Alphabet, Namer, Names, drain};

/// The name that each connector and each variable of one net is printed with.
#[derive(Clone, Debug)]
pub(crate) struct Naming {
    connectors: Names,
    variables: VariableNames,
}

impl Naming {
    pub fn name(&self, connector: Connector) -> String {
        self.connectors.get(connector.index())
    }

    #[inline(always)]
    pub fn write(&self, connector: Connector, out: &mut String) {
        self.connectors.write(connector.index(), out);
    }

    /// The term, variable or formula that a character of a node's notation stands for, if any. It
    /// ends in `...` if it takes more than about `bytes`.
    pub fn annotation(&self, net: &Net, id: NodeId, symbol: char, bytes: usize) -> Option<String> {
        let names = |level| self.variables.at(net, id, level);
        match symbol {
            'T' => Some(net.types().print_in(net.term(id)?, bytes, &names)),
            'F' => Some(net.types().print_in(net.formula(id)?, bytes, &names)),
            'V' => Some(self.variables.of(id).to_string()),
            _ => None,
        }
    }
}

impl Connective {
    /// A rule as the observer sees it, with `…` for each premise: `export ^y … ^b . a`. Where
    /// there is a rule for each operand, both are bound. `term` is a quantifier's term or variable.
    pub(crate) fn sketch(
        self,
        polarity: Polarity,
        subject: &str,
        operands: [&str; 2],
        term: &str,
    ) -> String {
        let Some(first) = self.rules(polarity).next() else { return String::new() };
        let mut out = match first {
            Inference::Export => "export ".to_owned(),
            Inference::Import => "import ".to_owned(),
            _ => {
                let side = if polarity == Polarity::Plug { "right" } else { "left" };
                format!("{}-{side} ", self.tag().unwrap_or_default())
            }
        };
        for symbol in first.notation().join("…").replace('_', "^1").chars() {
            match symbol {
                '0' => out.push_str(operands[0]),
                '1' => out.push_str(operands[1]),
                's' => out.push_str(subject),
                'T' | 'V' => out.push_str(term),
                _ => out.push(symbol),
            }
        }
        out
    }
}

/// Where a walk stands in a node. One with a single sub-net has no `Between`, and one with none
/// has only `Before`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Before,
    Between,
    After,
}

impl Stage {
    /// How many of the node's sub-nets lie behind.
    #[inline(always)]
    pub fn passed(self, node: Node) -> usize {
        match self {
            Self::Before => 0,
            Self::Between => 1,
            Self::After => node.arity(),
        }
    }
}

#[inline(always)]
fn slot_index(symbol: u8) -> Option<usize> {
    match symbol {
        b'0' => Some(0),
        b'1' => Some(1),
        b's' => Some(2),
        b'2' => Some(3),
        _ => None,
    }
}

impl Node {
    /// The text before, between and after its sub-nets, with [slots](Self::slot) for connectors.
    #[inline(always)]
    fn notation(self) -> Notation {
        match self {
            Self::Capsule { .. } => &["<0.1>"],
            Self::Rule(rule) => rule.inference.notation(),
            Self::Cut { activity: Activity::Inactive, .. } => &["", " ^0 + ^1 ", ""],
            Self::Cut { activity: Activity::Left, .. } => &["", " ^0 <+ ^1 ", ""],
            Self::Cut { activity: Activity::Right, .. } => &["", " ^0 +> ^1 ", ""],
            Self::Induction(_) => &["induction[T] (", " ^0, ^[V] ^1 ", " ^2) . s"],
        }
    }

    /// The connector that a character of its notation stands for, if any.
    #[inline(always)]
    pub fn slot(self, symbol: char) -> Option<Connector> {
        Some(self.slots()[slot_index(symbol.try_into().ok()?)?])
    }

    #[inline(always)]
    fn slots(self) -> [Connector; 4] {
        match self {
            Self::Capsule { socket, plug } => [socket.0, plug.0, plug.0, plug.0],
            Self::Rule(rule) => {
                let operand = |index| rule.operands().get(index).copied().unwrap_or_default();
                [operand(0), operand(1), rule.subject, rule.subject]
            }
            Self::Cut { plug, socket, .. } => [plug.0, socket.0, plug.0, plug.0],
            Self::Induction(induction) => {
                let [base, hypothesis, step] = induction.binders();
                [base, hypothesis, induction.subject.0, step]
            }
        }
    }

    /// Writes the text that follows `passed` of its sub-nets, if it has no annotation.
    #[inline(always)]
    fn write_part(self, passed: usize, naming: &Naming, out: &mut String) {
        let (slots, text) = (self.slots(), self.notation()[passed]);
        // A bit for the place of each slot. For a known kind of node, the compiler works these out.
        let bit = |(place, symbol)| u32::from(slot_index(symbol).is_some()) << place;
        let (mut places, mut start) = (text.bytes().enumerate().map(bit).sum::<u32>(), 0);
        let mut through_next_slot = {
            #[inline(always)]
            || {
                let place = places.trailing_zeros() as usize;
                if let Some(index) = text.as_bytes().get(place).copied().and_then(slot_index) {
                    out.push_str(&text[start..place]);
                    naming.write(slots[index], out);
                    (places, start) = (places & (places - 1), place + 1);
                }
            }
        };
        // No part has more than three slots, and a loop would not be unrolled.
        through_next_slot();
        through_next_slot();
        through_next_slot();
        debug_assert_eq!(places, 0);
        out.push_str(&text[start..]);
    }
}

struct Walk<'a> {
    net: &'a Net,
    next: Option<NodeId>,
    later: Vec<(NodeId, Stage)>,
}

impl Iterator for Walk<'_> {
    type Item = (NodeId, Stage);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (id, stage) = match self.next.take() {
            Some(id) => (id, Stage::Before),
            None => self.later.pop()?,
        };
        let node = self.net.get(id);
        let (passed, arity) = (stage.passed(node), node.arity());
        if passed < arity {
            self.later.push((id, if passed + 1 < arity { Stage::Between } else { Stage::After }));
            self.next = Some(node.child(passed));
        }
        Some((id, stage))
    }
}

impl Net {
    /// The text before, between and after a node's sub-nets, with [slots](Node::slot) for connectors
    /// and for [annotations](Naming::annotation).
    pub(crate) fn notation(&self, id: NodeId) -> Notation {
        match (self.get(id), self.formula(id)) {
            (Node::Cut { activity: Activity::Inactive, .. }, Some(_)) => {
                &["", " ^(0 : F) + ^1 ", ""]
            }
            (Node::Cut { activity: Activity::Left, .. }, Some(_)) => &["", " ^(0 : F) <+ ^1 ", ""],
            (Node::Cut { activity: Activity::Right, .. }, Some(_)) => &["", " ^(0 : F) +> ^1 ", ""],
            (Node::Induction(_), Some(_)) => &["induction[T] (", " ^0, ^[V] ^(1 : F) ", " ^2) . s"],
            (node, _) => node.notation(),
        }
    }

    #[cold]
    fn write_annotated(
        &self,
        id: NodeId,
        passed: usize,
        naming: &Naming,
        bytes: usize,
        out: &mut String,
    ) {
        for symbol in self.notation(id)[passed].chars() {
            match (self.get(id).slot(symbol), naming.annotation(self, id, symbol, bytes)) {
                (Some(connector), _) => naming.write(connector, out),
                (_, Some(text)) => out.push_str(&text),
                _ => out.push(symbol),
            }
        }
    }

    /// The nodes in the order in which their pieces are written.
    pub(crate) fn walk(&self) -> impl Iterator<Item = (NodeId, Stage)> {
        Walk { net: self, next: Some(self.root()), later: Vec::new() }
    }

    /// As [`walk`](Self::walk), with how many of the node's sub-nets lie behind. It is several times
    /// as fast, since `each` is compiled for each kind of node and each stage.
    #[inline(always)]
    fn visit<E>(
        &self,
        mut each: impl FnMut(NodeId, Node, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        // The nodes above, each with whether its second sub-net is still to come.
        let (mut next, mut above) = (Some(self.root()), Vec::with_capacity(self.size()));
        loop {
            while let Some(id) = next {
                next = self.get(id).specialise(
                    #[inline(always)]
                    |node| {
                        each(id, node, 0)?;
                        if node.arity() == 0 {
                            return Ok(None);
                        }
                        above.push((id, node.arity() == 2));
                        Ok(Some(node.child(0)))
                    },
                )?;
            }
            let Some((id, has_second)) = above.pop() else { return Ok(()) };
            next = self.get(id).specialise(
                #[inline(always)]
                |node| {
                    if node.arity() == 2 && has_second {
                        each(id, node, 1)?;
                        // Half of all nodes are capsules, which need not wait on the stack.
                        let second = node.child(1);
                        let Node::Capsule { socket, plug } = self.get(second) else {
                            above.push((id, false));
                            return Ok(Some(second));
                        };
                        each(second, Node::Capsule { socket, plug }, 0)?;
                    }
                    each(id, node, node.arity()).map(|()| None)
                },
            )?;
        }
    }

    /// The names that `Display` uses. Sockets and plugs are separate name spaces.
    pub(crate) fn naming(&self) -> Naming {
        let alphabet = |connector| match self.polarity(connector) {
            Polarity::Socket => Alphabet::Inputs,
            Polarity::Plug => Alphabet::Outputs,
        };
        let mut namer = Namer::new(self.connectors().len());
        let Ok(()) = self.visit::<Infallible>(
            #[inline(always)]
            |_, node, passed| {
                if passed > 0 {
                    for bound in node.premise(passed - 1).binders.iter() {
                        namer.leave(bound.index());
                    }
                }
                if passed < node.arity() {
                    for &bound in node.premise(passed).binders.iter() {
                        namer.enter(bound.index(), alphabet(bound), self.text(bound));
                    }
                } else {
                    // The node's own binders are out of scope by now, as they are for its subject.
                    for used in node.uses() {
                        namer.mention(used.index(), || (alphabet(used), self.text(used)));
                    }
                }
                Ok(())
            },
        );
        Naming { connectors: namer.finish(), variables: self.variable_names() }
    }

    /// The same net, in which each binder bears the name that it is printed with.
    #[cfg(feature = "commands")]
    pub(crate) fn with_printed_names(mut self) -> Net {
        let (naming, mut name) = (self.naming(), String::new());
        for id in self.ids() {
            for bound in self.get(id).premises().flat_map(|premise| premise.binders) {
                name.clear();
                naming.write(bound, &mut name);
                if self.text(bound).is_none_or(|text| **text != name) {
                    self.set_text(bound, name.as_str().into());
                }
            }
        }
        self.set_variable_names(&naming.variables);
        self
    }

    /// Whether the two nets differ only in the names of bound connectors and variables.
    pub fn alpha_eq(&self, other: &Net) -> bool {
        let mut partners = vec![None; self.connectors().len()];
        let mut pairs = vec![(self.root(), other.root())];
        let mut comparer = (self.is_annotated() || other.is_annotated()).then(Comparer::default);
        while let Some((ours, theirs)) = pairs.pop() {
            if comparer.as_mut().is_some_and(|it| !it.agree([(self, ours), (other, theirs)])) {
                return false;
            }
            let (ours, theirs) = (self.get(ours), other.get(theirs));
            let same_shape = match (ours, theirs) {
                (Node::Cut { activity: a, .. }, Node::Cut { activity: b, .. }) => a == b,
                (Node::Rule(a), Node::Rule(b)) => a.inference == b.inference,
                _ => std::mem::discriminant(&ours) == std::mem::discriminant(&theirs),
            };
            let same_uses = ours.uses().zip(theirs.uses()).all(|(a, b)| match self.is_free(a) {
                true => other.is_free(b) && self.text(a) == other.text(b),
                false => partners[a.index()] == Some(b),
            });
            if !(same_shape && same_uses) {
                return false;
            }
            for (a, b) in ours.binders().zip(theirs.binders()) {
                partners[a.index()] = Some(b);
            }
            pairs.extend(ours.children().zip(theirs.children()));
        }
        true
    }
}

impl Net {
    /// Its text. `each` is given the text so far at both ends of every sub-net, and may drain it.
    #[inline(always)]
    fn write(
        &self,
        mut each: impl FnMut(NodeId, Edge, &mut String) -> fmt::Result,
    ) -> Result<String, fmt::Error> {
        let naming = self.naming();
        let bytes = if self.is_printable() { usize::MAX } else { limits::SHORTENED_TERM };
        let (mut out, root) = (String::new(), self.root());
        self.visit(
            #[inline(always)]
            |id, node, passed| {
                let bracketed = id != root && !matches!(node, Node::Capsule { .. });
                if passed == 0 {
                    if bracketed {
                        out.push('(');
                    }
                    each(id, Edge::Start, &mut out)?;
                }
                match self.annotation(id) {
                    None => node.write_part(passed, &naming, &mut out),
                    Some(_) => self.write_annotated(id, passed, &naming, bytes, &mut out),
                }
                if passed == node.arity() {
                    each(id, Edge::End, &mut out)?;
                    if bracketed {
                        out.push(')');
                    }
                }
                Ok(())
            },
        )?;
        Ok(out)
    }

    /// Its text, and where one sub-net stands in that, without its brackets.
    #[cfg(feature = "commands")]
    pub(crate) fn text_with_place(&self, sub_net: NodeId) -> (String, Range<usize>) {
        let mut place = [0; 2];
        let text = self.write(|id, edge, out| {
            if id == sub_net {
                place[edge as usize] = out.len();
            }
            Ok(())
        });
        (text.unwrap_or_default(), place[0]..place[1])
    }
}

enum Edge {
    Start,
    End,
}

/// One line in the ASCII syntax, which parses back to the same net if that [is printable](Net::is_printable).
impl fmt::Display for Net {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rest = self.write(
            #[inline(always)]
            |_, _, out| drain(out, f),
        )?;
        f.write_str(&rest)
    }
}
