//! The encoding of nets as processes, after van Bakel, Cardelli and Vigliotti, *From X to π*.
//!
//! It departs from the paper in replicating the body of an export: otherwise a call returns one
//! message, and a caller that uses the result twice starves.

use std::sync::Arc;

use xpi_runtime::syntax::{self as pi, Name, Payload};
use xpi_runtime::{Builder, Process, Span};

use crate::x::net::{Connector, Net, Node, Plug, Socket};

/// The process that simulates a net. Each of its nodes has the span of the node that it comes from.
pub fn encode(net: &Net) -> Process {
    Encoder::new(net, Encoder::bang).run(net)
}

/// The encoding with the body of an export unreplicated, for which simulation fails.
#[cfg(test)]
pub(crate) fn encode_unreplicated(net: &Net) -> Process {
    Encoder::new(net, |_, body| body).run(net)
}

struct Encoder {
    builder: Builder,
    /// By connector. A free one that occurs nowhere has none.
    names: Vec<Option<Name>>,
    /// The place of the node being encoded.
    span: Span,
    wrap_export_body: fn(&mut Self, pi::NodeId) -> pi::NodeId,
    /// The texts `o`, `z`, `v` and `d` of the encoding's own binders, shared by all their uses.
    own: [Arc<str>; 4],
}

impl Encoder {
    fn new(net: &Net, wrap_export_body: fn(&mut Self, pi::NodeId) -> pi::NodeId) -> Self {
        let mut builder = Builder::new();
        let mut names = vec![None; net.connectors().len()];
        for (text, connector) in net.free_connectors() {
            names[connector.index()] = Some(builder.free(&text));
        }
        let naming = std::cell::LazyCell::new(|| net.naming());
        for bound in net.ids().flat_map(|id| net.node(id).binders()) {
            let text = net.text(bound).cloned().unwrap_or_else(|| naming.name(bound).into());
            names[bound.index()] = Some(builder.bound(text));
        }
        let own = ["o", "z", "v", "d"].map(Arc::from);
        Self { builder, names, span: Span::NONE, wrap_export_body, own }
    }

    fn run(mut self, net: &Net) -> Process {
        let mut encoded: Vec<pi::NodeId> = Vec::with_capacity(net.size());
        for id in net.ids() {
            self.span = net.span(id);
            let process = match net.node(id) {
                Node::Capsule { socket, plug } => self.capsule(socket, plug),
                Node::Export { socket, body, plug, subject } => {
                    self.export(socket, encoded[body.index()], plug, subject)
                }
                Node::Import { left, plug, subject, socket, right } => self.import(
                    encoded[left.index()],
                    plug,
                    subject,
                    socket,
                    encoded[right.index()],
                ),
                Node::Cut { left, plug, socket, right, .. } => {
                    self.cut(encoded[left.index()], plug, socket, encoded[right.index()])
                }
            };
            encoded.push(process);
        }
        self.builder.finish(encoded[net.root().index()]).expect("a net is a well-scoped tree")
    }

    /// `[[ <x.a> ]]  =  x(o).a<o>`
    fn capsule(&mut self, x: Socket, a: Plug) -> pi::NodeId {
        self.forward(self.name(x.0), self.name(a.0))
    }

    /// `[[ ^y P ^b . a ]]  =  new y, b. (![[P]] | a<<y, b>>)`
    fn export(&mut self, y: Socket, p: pi::NodeId, b: Plug, a: Plug) -> pi::NodeId {
        let [y, b, a] = [y.0, b.0, a.0].map(|connector| self.name(connector));
        let body = (self.wrap_export_body)(self, p);
        let offer = self.push(pi::Node::Output { channel: a, payload: Payload::Pair(y, b) });
        let both = self.push(pi::Node::Par(body, offer));
        self.restrict(&[y, b], both)
    }

    /// `[[ P ^a [x] ^y Q ]]  =  x(v, d).(new a. !([[P]] | a => v) | new y. !(d => y | [[Q]]))`
    fn import(
        &mut self,
        p: pi::NodeId,
        a: Plug,
        x: Socket,
        y: Socket,
        q: pi::NodeId,
    ) -> pi::NodeId {
        let [a, x, y] = [a.0, x.0, y.0].map(|connector| self.name(connector));
        let [_, z, v, d] = &self.own;
        let [z, v, d] = [z, v, d].map(|text| self.builder.bound(text.clone()));
        let (argument, result) = (self.forward(a, v), self.forward(d, y));
        let [left, right] = [(a, p, argument), (y, result, q)].map(|(private, first, second)| {
            let both = self.push(pi::Node::Par(first, second));
            let replicated = self.bang(both);
            self.restrict(&[private], replicated)
        });
        let body = self.push(pi::Node::Par(left, right));
        let body = self.push(pi::Node::Let { first: v, second: d, pair: z, body });
        self.push(pi::Node::Input { channel: x, binder: z, body })
    }

    /// `[[ P ^a + ^x Q ]]  =  new a, x. (![[P]] | !(a => x) | ![[Q]])`
    fn cut(&mut self, p: pi::NodeId, a: Plug, x: Socket, q: pi::NodeId) -> pi::NodeId {
        let (a, x) = (self.name(a.0), self.name(x.0));
        let wire = self.forward(a, x);
        let [p, wire, q] = [p, wire, q].map(|part| self.bang(part));
        let left = self.push(pi::Node::Par(p, wire));
        let all = self.push(pi::Node::Par(left, q));
        self.restrict(&[a, x], all)
    }

    /// `from => to  =  from(o).to<o>`
    fn forward(&mut self, from: Name, to: Name) -> pi::NodeId {
        let [o, ..] = &self.own;
        let o = self.builder.bound(o.clone());
        let body = self.push(pi::Node::Output { channel: to, payload: Payload::Name(o) });
        self.push(pi::Node::Input { channel: from, binder: o, body })
    }

    fn bang(&mut self, body: pi::NodeId) -> pi::NodeId {
        self.push(pi::Node::Bang(body))
    }

    fn restrict(&mut self, names: &[Name], body: pi::NodeId) -> pi::NodeId {
        names.iter().rev().fold(body, |body, &name| self.push(pi::Node::New { name, body }))
    }

    fn push(&mut self, node: pi::Node) -> pi::NodeId {
        self.builder.push(node, self.span)
    }

    fn name(&self, connector: Connector) -> Name {
        self.names[connector.index()].expect("a connector that occurs is free or has a binder")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pi::print;

    fn encoded(text: &str) -> String {
        print(&encode(&text.parse().unwrap()))
    }

    #[test]
    fn the_four_clauses() {
        assert_eq!(encoded("<x.a>"), "x => a");
        assert_eq!(encoded("^y <y.b> ^b . a"), "new y, b. (!(y => b) | a<<y, b>>)");
        assert_eq!(
            encoded("<u.a> ^a [x] ^y <y.c>"),
            "x(v, d).(new a. !(u => a | a => v) | new y. !(d => y | y => c))"
        );
        for cut in ["+", "<+", "+>"] {
            assert_eq!(
                encoded(&format!("<u.a> ^a {cut} ^x <x.c>")),
                "new a, x. (!(u => a) | !(a => x) | !(x => c))"
            );
        }
    }

    #[test]
    fn its_own_binders_capture_nothing() {
        assert_eq!(
            encoded("<v.a> ^a [z] ^a <a.d>"),
            "z(v1, d1).(new a. !(v => a | a => v1) | new a. !(d1 => a | a => d))"
        );
        assert_eq!(encoded("^x <x.x> ^x . o"), "new x, x1. (!(x => x1) | o<<x, x1>>)");
    }

    #[test]
    fn the_export_can_be_left_unreplicated() {
        let net = "^y <y.b> ^b . a".parse().unwrap();
        assert_eq!(print(&encode_unreplicated(&net)), "new y, b. (y => b | a<<y, b>>)");
    }

    #[test]
    fn nodes_point_at_their_connective() {
        let text = "(^y <y.b> ^b . a) ^a + ^x (<u.c> ^c [x] ^w <w.e>)";
        let process = encode(&text.parse().unwrap());
        let mut pieces: Vec<&str> = (process.ids().map(|id| process.span(id)))
            .map(|span| &text[span.start as usize..span.end as usize])
            .collect();
        pieces.dedup();
        assert_eq!(pieces, ["<y.b>", "^b . a", "<u.c>", "<w.e>", "^c [x] ^w", "^a + ^x"]);
    }

    #[test]
    fn the_corpus_prints_and_parses_back() {
        for row in crate::corpus::nets() {
            let net: Net = row["net"].as_str().unwrap().parse().unwrap();
            assert_eq!(net.to_string(), row["net"]);
            let text = print(&encode(&net));
            assert_eq!(print(&crate::pi::parse(&text).unwrap()), text);
        }
    }
}
