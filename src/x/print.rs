//! Nets as text, and their equality up to the names of bound connectors.

use std::fmt;

use super::net::{Activity, Connector, Net, Node, NodeId, Polarity};
use crate::text::naming::{Alphabet, Namer, Names, drain};

/// The name that each connector of one net is printed with.
#[derive(Clone, Debug)]
pub(crate) struct Naming(Names);

impl Naming {
    pub fn name(&self, connector: Connector) -> String {
        self.0.get(connector.index())
    }

    pub fn write(&self, connector: Connector, out: &mut String) {
        self.0.write(connector.index(), out);
    }
}

impl Activity {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Inactive => "+",
            Self::Left => "<+",
            Self::Right => "+>",
        }
    }
}

/// Where a walk stands in a node. An export has no `Between`, and a capsule only `Before`.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Before,
    Between,
    After,
}

impl Net {
    /// The nodes in the order in which their pieces are written.
    pub(crate) fn walk(&self) -> impl Iterator<Item = (NodeId, Stage)> {
        let (mut next, mut later) = (Some(self.root()), Vec::new());
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let (id, stage) =
                    next.take().map(|id| (id, Stage::Before)).or_else(|| later.pop())?;
                let (below, then) = match (self.node(id), stage) {
                    (Node::Export { body: last, .. }, Stage::Before)
                    | (
                        Node::Import { right: last, .. } | Node::Cut { right: last, .. },
                        Stage::Between,
                    ) => (last, Stage::After),
                    (Node::Import { left, .. } | Node::Cut { left, .. }, Stage::Before) => {
                        (left, Stage::Between)
                    }
                    _ => return Some((id, stage)),
                };
                later.push((id, then));
                next = Some(below);
                Some((id, stage))
            },
        )
    }

    /// The names that `Display` uses. Sockets and plugs are separate name spaces.
    pub(crate) fn naming(&self) -> Naming {
        let alphabet = |connector| match self.polarity(connector) {
            Polarity::Socket => Alphabet::Inputs,
            Polarity::Plug => Alphabet::Outputs,
        };
        let mut namer = Namer::new(self.connectors().len());
        for (id, stage) in self.walk() {
            let node = self.node(id);
            let mut enter = |bound: Connector| {
                namer.enter(bound.index(), alphabet(bound), self.text(bound));
            };
            match (node, stage) {
                (Node::Capsule { .. }, _) => {}
                (Node::Export { socket, plug, .. }, Stage::Before) => {
                    enter(socket.0);
                    enter(plug.0);
                    continue;
                }
                (Node::Export { socket, plug, .. }, _) => {
                    namer.leave(socket.0.index());
                    namer.leave(plug.0.index());
                }
                (Node::Import { plug, socket, .. } | Node::Cut { plug, socket, .. }, _) => {
                    match stage {
                        Stage::Before => {
                            enter(plug.0);
                            continue;
                        }
                        Stage::Between => {
                            enter(socket.0);
                            namer.leave(plug.0.index());
                            continue;
                        }
                        Stage::After => namer.leave(socket.0.index()),
                    }
                }
            }
            // The node's own binders are out of scope by now, as they are for its subject.
            node.uses()
                .for_each(|used| namer.mention(used.index(), alphabet(used), self.text(used)));
        }
        Naming(namer.finish())
    }

    /// Whether the two nets differ only in the names of bound connectors.
    pub fn alpha_eq(&self, other: &Net) -> bool {
        let mut partners = vec![None; self.connectors().len()];
        let mut pairs = vec![(self.root(), other.root())];
        while let Some((ours, theirs)) = pairs.pop() {
            let (ours, theirs) = (self.node(ours), other.node(theirs));
            let same_shape = match (ours, theirs) {
                (Node::Cut { activity: a, .. }, Node::Cut { activity: b, .. }) => a == b,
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

/// One line in the ASCII syntax, which parses back to the same net.
impl fmt::Display for Net {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let naming = self.naming();
        let mut out = String::new();
        let put = |out: &mut String, before: &str, connector: Connector, after: &str| {
            out.push_str(before);
            naming.write(connector, out);
            out.push_str(after);
        };
        for (id, stage) in self.walk() {
            let node = self.node(id);
            let bracketed = id != self.root() && !matches!(node, Node::Capsule { .. });
            if bracketed && matches!(stage, Stage::Before) {
                out.push('(');
            }
            match (node, stage) {
                (Node::Capsule { socket, plug }, _) => {
                    put(&mut out, "<", socket.0, ".");
                    put(&mut out, "", plug.0, ">");
                }
                (Node::Export { socket, .. }, Stage::Before) => put(&mut out, "^", socket.0, " "),
                (Node::Export { plug, subject, .. }, _) => {
                    put(&mut out, " ^", plug.0, " . ");
                    naming.write(subject.0, &mut out);
                }
                (Node::Import { plug, subject, socket, .. }, Stage::Between) => {
                    put(&mut out, " ^", plug.0, " [");
                    naming.write(subject.0, &mut out);
                    put(&mut out, "] ^", socket.0, " ");
                }
                (Node::Cut { plug, activity, socket, .. }, Stage::Between) => {
                    put(&mut out, " ^", plug.0, " ");
                    out.push_str(activity.symbol());
                    put(&mut out, " ^", socket.0, " ");
                }
                _ => {}
            }
            if bracketed && matches!(stage, Stage::After) {
                out.push(')');
            }
            drain(&mut out, f)?;
        }
        f.write_str(&out)
    }
}
