//! Carrying out one rule. Each rule is drawn at its name in [`Rule`].

use xpi_runtime::Span;

use super::Rule;
use crate::x::copy::Copier;
use crate::x::net::{Activity, Connector, Net, Node, NodeId, Plug, Socket};

/// The net after `rule`, which must apply at the cut `at`.
pub(super) fn rewrite(net: &Net, at: NodeId, rule: Rule) -> Net {
    let mut copier = Copier::new(net);
    copier.copy_except(net.root(), |copier, id| match net.node(id) {
        Node::Cut { left, plug, activity, socket, right } if id == at => {
            let (left, right) = (Side::new(left, plug.0), Side::new(right, socket.0));
            Some(Redex { copier, left, activity, right, span: net.span(at) }.contract(rule))
        }
        _ => None,
    });
    copier.target.finish()
}

/// A sub-net, and the connector that a cut binds in it.
#[derive(Clone, Copy)]
struct Side {
    net: NodeId,
    binder: Connector,
}

impl Side {
    fn new(net: NodeId, binder: Connector) -> Self {
        Self { net, binder }
    }
}

/// The cut to be rewritten.
struct Redex<'a, 'net> {
    copier: &'a mut Copier<'net>,
    left: Side,
    activity: Activity,
    right: Side,
    span: Span,
}

impl Redex<'_, '_> {
    fn contract(&mut self, rule: Rule) -> NodeId {
        use Rule::*;
        let (left, right) = (self.left, self.right);
        match rule {
            Cap | Exp => self.rename(left, right),
            Imp => self.rename(right, left),
            ExpImpByName | ExpImpByValue => self.exp_imp(rule),
            ActivateLeft => self.copy_cut(left, Activity::Left, right),
            ActivateRight => self.copy_cut(left, Activity::Right, right),
            LeftDeactivate | RightDeactivate => self.copy_cut(left, Activity::Inactive, right),
            LeftCap | LeftGarbage => self.copier.copy(left.net),
            RightCap | RightGarbage => self.copier.copy(right.net),
            LeftExpIns | LeftImp | LeftCut => self.pass(left, None),
            RightExp | RightImpIns | RightCut => self.pass(right, None),
            LeftExpOuts => {
                let (left, right) = (self.pass_and_stay(left), self.copy(right));
                self.cut(left, Activity::Inactive, right)
            }
            RightImpOuts => {
                let (left, right) = (self.copy(left), self.pass_and_stay(right));
                self.cut(left, Activity::Inactive, right)
            }
        }
    }

    /// Keeps one side, moved to the other connector of the capsule that it is cut against.
    fn rename(&mut self, kept: Side, capsule: Side) -> NodeId {
        let uses = self.copier.source.node(capsule.net).uses();
        for other in uses.filter(|&used| used != capsule.binder) {
            let other = self.copier.renamed(other);
            self.copier.rename(kept.binder, other);
        }
        self.copier.copy(kept.net)
    }

    /// Puts the export's body between the two sides of the import.
    fn exp_imp(&mut self, rule: Rule) -> NodeId {
        let source = self.copier.source;
        let (
            Node::Export { socket: y, body, plug: b, .. },
            Node::Import { left: argument, plug: g, socket: z, right: rest, .. },
        ) = (source.node(self.left.net), source.node(self.right.net))
        else {
            unreachable!("{rule} applies only to an export and an import");
        };
        let argument = self.copy(Side::new(argument, g.0));
        let (y, b) = (self.copier.fresh(y.0), self.copier.fresh(b.0));
        let body = self.copier.copy(body);
        let rest = self.copy(Side::new(rest, z.0));
        if rule == Rule::ExpImpByName {
            let inner = self.cut(argument, Activity::Inactive, Side::new(body, y));
            self.cut(Side::new(inner, b), Activity::Inactive, rest)
        } else {
            let inner = self.cut(Side::new(body, b), Activity::Inactive, rest);
            self.cut(argument, Activity::Inactive, Side::new(inner, y))
        }
    }

    /// Moves the active cut past the top node of `side`, onto each of that node's sub-nets.
    /// Where that node is on the cut's own connector, it is moved to `subject`.
    fn pass(&mut self, side: Side, subject: Option<Connector>) -> NodeId {
        self.copier.open(side.net);
        let children: Vec<NodeId> = (self.copier.source.node(side.net).children())
            .map(|child| match (self.activity, Side::new(child, side.binder)) {
                (Activity::Left, inner) => self.copy_cut(inner, Activity::Left, self.right),
                (_, inner) => self.copy_cut(self.left, Activity::Right, inner),
            })
            .collect();
        if let Some(subject) = subject {
            self.copier.rename(side.binder, subject);
        }
        self.copier.rebuild(side.net, &children)
    }

    /// Passes a node that is on the cut's own connector, and gives it a fresh one to introduce.
    fn pass_and_stay(&mut self, side: Side) -> Side {
        let subject = self.copier.fresh(side.binder);
        Side::new(self.pass(side, Some(subject)), subject)
    }

    fn copy(&mut self, side: Side) -> Side {
        let binder = self.copier.fresh(side.binder);
        Side::new(self.copier.copy(side.net), binder)
    }

    fn copy_cut(&mut self, left: Side, activity: Activity, right: Side) -> NodeId {
        let (left, right) = (self.copy(left), self.copy(right));
        self.cut(left, activity, right)
    }

    fn cut(&mut self, left: Side, activity: Activity, right: Side) -> NodeId {
        let (plug, socket) = (Plug(left.binder), Socket(right.binder));
        let cut = Node::Cut { left: left.net, plug, activity, socket, right: right.net };
        self.copier.target.push(cut, self.span)
    }
}
