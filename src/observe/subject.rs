//! What can be run.

use std::sync::Arc;

use xpi_runtime::{Process, Program};

use super::events::Interface;
use crate::encode::{encode, number_channel};
use crate::lambda::Term;
use crate::pi::File;
use crate::pi::waiting::Places;
use crate::x::Claim;
use crate::x::connective::Inference;
use crate::x::net::{Net, Polarity};
use crate::x::node::Node;

/// A net, a term or a process, compiled for a [`Runner`](crate::Runner). Make it once with `from`
/// to run the same thing many times.
#[derive(Clone, Debug)]
pub struct Subject {
    pub(crate) program: Program,
    /// `None` for a process, which has no proof to be read back.
    pub(crate) interface: Option<Interface>,
    /// Whether every branch of a proof ends on a free plug, as one with `x . ()` or `x . P ^b` need not.
    /// The terms of a first-order proof lie on no plug either.
    pub(crate) ends_on_plugs: bool,
    /// What tells an idle definition from a deadlock.
    pub(crate) places: Arc<Places>,
    /// It names the instances in a proof that was read back, and has no part in the run.
    pub(crate) claim: Option<Arc<Claim>>,
}

impl Subject {
    /// `process` runs in the place of the net's encoding.
    pub(crate) fn encoded_as(net: &Net, process: Process) -> Self {
        let mut interface = Interface { questions: number_channel(net), ..Interface::default() };
        for (name, connector) in net.free_connectors() {
            match net.polarity(connector) {
                Polarity::Socket => interface.sockets.push(name),
                Polarity::Plug => interface.plugs.push(name),
            }
        }
        let has_no_plug = |id| matches!(net.get(id), Node::Rule(it) if matches!(it.inference, Inference::FalseLeft | Inference::NotLeft));
        let ends_on_plugs = !net.ids().any(has_no_plug) && !net.is_first_order();
        Self {
            interface: Some(interface),
            ends_on_plugs,
            claim: net.claim().cloned(),
            ..process.into()
        }
    }
}

impl From<&Net> for Subject {
    fn from(net: &Net) -> Self {
        Self::encoded_as(net, encode(net))
    }
}

impl From<&Term> for Subject {
    fn from(term: &Term) -> Self {
        Self::from(&term.to_net())
    }
}

impl From<Process> for Subject {
    fn from(process: Process) -> Self {
        Self {
            program: Program::new(process),
            interface: None,
            ends_on_plugs: false,
            places: Arc::default(),
            claim: None,
        }
    }
}

impl From<&File> for Subject {
    fn from(file: &File) -> Self {
        Self { places: file.places.clone(), ..file.process.clone().into() }
    }
}

impl From<&Subject> for Subject {
    fn from(subject: &Subject) -> Self {
        subject.clone()
    }
}
