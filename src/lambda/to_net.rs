//! From terms to nets.

use super::RESULT;
use super::term::{Node, Term, Variable};
use crate::x::net::{Activity, Connector, Net, NetBuilder, NodeId, Plug, Socket};
use crate::x::node as net;

impl Term {
    /// The net that gives the term's result on the plug `out`. Its spans are the term's.
    ///
    /// ```text
    /// [x]a           =  <x.a>
    /// [\x.M]a        =  ^x [M]b ^b . a
    /// [M N]a         =  [M]g ^g + ^x ([N]b ^b [x] ^y <y.a>)
    /// [mu c.[b] M]a  =  [M]b, with c renamed to a
    /// ```
    pub fn to_net(&self) -> Net {
        self.translate().0
    }

    /// The same net, in which the plug of `mu k` is called `k`. The net that is run has no such
    /// names, since the traces of stored seeds have none.
    #[cfg(feature = "commands")]
    pub(crate) fn to_labelled_net(&self) -> Net {
        let (mut net, plugs) = self.translate();
        for id in self.ids() {
            let plug = plugs[id.index()].0;
            if let Node::Mu { binder, .. } = self.node(id)
                && let Some(label) = self.text(binder).filter(|_| !net.is_free(plug))
            {
                net.set_text(plug, label.clone());
            }
        }
        net
    }

    /// The net, and the plug of each sub-term.
    fn translate(&self) -> (Net, Vec<Plug>) {
        let calls =
            self.ids().filter(|&id| matches!(self.node(id), Node::Application { .. })).count();
        // A call is three nodes with four binders, and a variable brings two connectors at most.
        let connectors = 4 * calls + 2 * self.variables.len() + 1;
        let mut builder = NetBuilder::with_capacity(self.size() + 2 * calls, connectors);
        let (plugs, connectors) = self.connect(&mut builder);
        let socket = |variable: Variable| {
            Socket(connectors[variable.index()].expect("a variable that occurs was connected"))
        };
        let mut nets: Vec<NodeId> = Vec::with_capacity(self.size());
        for id in self.ids() {
            let (a, span) = (plugs[id.index()], self.node_span(id));
            let node = match self.node(id) {
                Node::Variable(x) => net::Node::Capsule { socket: socket(x), plug: a },
                Node::Abstraction { binder, body } => {
                    let (body, plug) = (nets[body.index()], plugs[body.index()]);
                    net::Node::export(socket(binder), body, plug, a)
                }
                Node::Application { function, argument } => {
                    let (x, y) = (builder.bound_socket(None), builder.bound_socket(None));
                    let right = builder.add(net::Node::Capsule { socket: y, plug: a }, span);
                    let (left, plug) = (nets[argument.index()], plugs[argument.index()]);
                    let call = net::Node::import(left, plug, x, y, right);
                    // The calls in `f a b` start at one place, and their arguments tell them apart.
                    let right = builder.add(call, self.node_span(argument));
                    let (left, plug) = (nets[function.index()], plugs[function.index()]);
                    net::Node::Cut { left, plug, activity: Activity::Inactive, socket: x, right }
                }
                Node::Mu { body, .. } => {
                    nets.push(nets[body.index()]);
                    continue;
                }
            };
            nets.push(builder.add(node, span));
        }
        (builder.finish(), plugs)
    }

    /// From the root down: the plug of each sub-term, and the connector of each variable.
    fn connect(&self, builder: &mut NetBuilder) -> (Vec<Plug>, Vec<Option<Connector>>) {
        let out = builder.free_plug(RESULT.into());
        let mut plugs = vec![out; self.size()];
        let mut connectors = vec![None; self.variables.len()];
        let free_text = |variable| self.text(variable).cloned().unwrap_or_default();
        for id in self.ids().rev() {
            match self.node(id) {
                Node::Variable(x) => {
                    connectors[x.index()]
                        .get_or_insert_with(|| builder.free_socket(free_text(x)).0);
                }
                Node::Abstraction { binder, body } => {
                    let socket = builder.bound_socket(self.text(binder).cloned());
                    connectors[binder.index()] = Some(socket.0);
                    plugs[body.index()] = builder.bound_plug(None);
                }
                Node::Application { function, argument } => {
                    plugs[function.index()] = builder.bound_plug(None);
                    plugs[argument.index()] = builder.bound_plug(None);
                }
                Node::Mu { binder, target, body } => {
                    connectors[binder.index()] = Some(plugs[id.index()].0);
                    let target = connectors[target.index()].get_or_insert_with(|| {
                        let text = free_text(target);
                        if &*text == RESULT { out.0 } else { builder.free_plug(text).0 }
                    });
                    plugs[body.index()] = Plug(*target);
                }
            }
        }
        (plugs, connectors)
    }
}
