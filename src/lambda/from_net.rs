//! From cut-free nets to terms.

use super::RESULT;
use super::term::{self, Term, Variable};
use crate::text::{is_term_name, limits};
use crate::x::Stage;
use crate::x::net::{Net, Node, NodeId, Plug, Polarity, Socket};

/// What a socket stands for.
#[derive(Clone, Copy)]
enum Meaning {
    /// It is free, and was not met yet.
    Unmet,
    Variable(Variable),
    /// The result of this import.
    Call(NodeId),
}

enum Task {
    /// The term that a sub-net gives on a plug.
    Net(NodeId, Plug),
    Socket(Socket),
    Abstract(Variable),
    Apply,
}

impl Term {
    /// The λ-term that a cut-free net gives on the plug `out`, or on its only free plug.
    ///
    /// ```text
    /// <x.a>          on a  is  x
    /// ^x P ^b . a    on a  is  \x. (P on b)
    /// N ^b [x] ^y Q  on a  is  (Q on a), with x (N on b) for y
    /// ```
    ///
    /// `None` if the net has a cut or jumps to another plug, if a free socket has a name that no
    /// term can have, or if the term would have more than 20 million nodes.
    pub fn from_net(net: &Net) -> Option<Term> {
        if reading_steps(net)? > limits::PRINTED_TERM {
            return None;
        }
        let mut term = Term::empty();
        let mut meanings = vec![Meaning::Unmet; net.connectors().len()];
        let mut tasks = vec![Task::Net(net.root(), result_plug(net)?)];
        let mut built = Vec::new();
        while let Some(task) = tasks.pop() {
            let node = match task {
                Task::Net(id, wanted) => {
                    match net.node(id) {
                        Node::Capsule { socket, plug } if plug == wanted => {
                            tasks.push(Task::Socket(socket));
                        }
                        Node::Export { socket, body, plug, subject } if subject == wanted => {
                            let text = net.text(socket.0).filter(|text| is_term_name(text));
                            let binder = term.declare(text.cloned(), false);
                            meanings[socket.0.index()] = Meaning::Variable(binder);
                            tasks.extend([Task::Abstract(binder), Task::Net(body, plug)]);
                        }
                        Node::Import { socket, right, .. } => {
                            meanings[socket.0.index()] = Meaning::Call(id);
                            tasks.push(Task::Net(right, wanted));
                        }
                        _ => return None,
                    }
                    continue;
                }
                Task::Socket(socket) => match meanings[socket.0.index()] {
                    Meaning::Variable(variable) => term::Node::Variable(variable),
                    Meaning::Unmet => {
                        let text =
                            net.text(socket.0).filter(|t| is_term_name(t) && &***t != RESULT)?;
                        let variable = term.declare(Some(text.clone()), true);
                        meanings[socket.0.index()] = Meaning::Variable(variable);
                        term::Node::Variable(variable)
                    }
                    Meaning::Call(id) => {
                        let Node::Import { left, plug, subject, .. } = net.node(id) else {
                            return None;
                        };
                        tasks.extend([Task::Apply, Task::Net(left, plug), Task::Socket(subject)]);
                        continue;
                    }
                },
                Task::Abstract(binder) => term::Node::Abstraction { binder, body: built.pop()? },
                Task::Apply => {
                    let argument = built.pop()?;
                    term::Node::Application { function: built.pop()?, argument }
                }
            };
            built.push(term.push(node));
        }
        Some(term)
    }
}

fn result_plug(net: &Net) -> Option<Plug> {
    let mut plugs = net.free_connectors();
    plugs.retain(|&(_, connector)| net.polarity(connector) == Polarity::Plug);
    let result = plugs.iter().find(|(name, _)| &**name == RESULT || plugs.len() == 1);
    result.map(|&(_, connector)| Plug(connector))
}

/// The nodes of the term and the imports passed on the way, counted without building anything:
/// a socket that is used twice doubles its call. `None` if there is a cut.
fn reading_steps(net: &Net) -> Option<usize> {
    let mut of_socket = vec![1_u32; net.connectors().len()];
    // The count of the sub-net that was last finished.
    let mut steps = 0_u32;
    for (id, stage) in net.walk() {
        match (net.node(id), stage) {
            (Node::Cut { .. }, _) => return None,
            (Node::Capsule { socket, .. }, _) => steps = of_socket[socket.0.index()],
            (Node::Import { subject, socket, .. }, Stage::Between) => {
                let call = of_socket[subject.0.index()].saturating_add(steps);
                of_socket[socket.0.index()] = call.saturating_add(1);
            }
            (_, Stage::After) => steps = steps.saturating_add(1),
            _ => {}
        }
    }
    Some(steps as usize)
}
