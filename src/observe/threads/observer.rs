//! Playing the environment of a net that runs under a strategy.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use xpi_runtime::syntax::NodeId;
use xpi_runtime::{Environment, Machine, Notice, Program, Reply, Tag};

use super::table::{MOST_PORTS, Table, Thread};
use crate::encode::variable_text;
use crate::observe::events::{Event, Interface, Port};
use crate::observe::observer::{Labels, attach};
use crate::observe::player::{Player, Recorder, Sighting};
use crate::x::types::term::TermId;

pub(in crate::observe) struct ThreadObserver {
    pub(super) table: Table,
    pub interface: Interface,
    /// Read only for what its binders are called.
    pub(super) program: Program,
    /// The first thread has the port after those of the free connectors.
    pub(super) root: Thread,
    pub player: Player,
    /// What each quantifier's rule brought, by the port of its operand.
    quantifiers: Mutex<FxHashMap<Port, Quantifier>>,
    is_full: AtomicBool,
    labels: Labels,
}

#[derive(Clone, Copy)]
pub(super) struct Quantifier {
    /// It is one of the player's.
    pub term: Option<TermId>,
    origin: Option<NodeId>,
}

impl ThreadObserver {
    pub(super) fn quantifier(&self, port: Port) -> Option<Quantifier> {
        self.quantifiers.lock().unwrap_or_else(PoisonError::into_inner).get(&port).copied()
    }

    /// What the process calls the variable of the rule that made this port.
    pub fn variable_name(&self, port: u32) -> Option<Arc<str>> {
        variable_text(self.program.process(), self.quantifier(Port(port))?.origin?).cloned()
    }

    pub fn attach(machine: &Machine, interface: &Interface, program: &Program) -> Arc<Self> {
        let observer = Arc::new(Self {
            table: Table::new(),
            interface: interface.clone(),
            program: program.clone(),
            root: Port(interface.ports().count() as u32),
            player: Player::default(),
            quantifiers: Mutex::default(),
            is_full: AtomicBool::new(false),
            labels: Labels::new(interface),
        });
        attach(machine, interface, observer.clone());
        observer
    }

    /// Whether it has stopped answering, since reading more back would need gigabytes.
    pub fn is_full(&self) -> bool {
        self.is_full.load(Relaxed)
    }
}

impl Environment for ThreadObserver {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        self.player.notice(notice, reply, self);
    }
}

impl Recorder for ThreadObserver {
    #[inline(always)]
    fn record<'a>(&self, sighting: Sighting<'a, '_>, reply: &mut Reply<'a>) -> Option<[Port; 2]> {
        let Sighting { event, parts, thread, node, term } = sighting;
        let first = self.root.0 + 1 + reply.serials(parts.len() as u32);
        let thread = thread.map_or(self.root, |Tag(port)| Port(port));
        if (first as usize + parts.len()).max(thread.index()) >= MOST_PORTS {
            self.give_up();
            return None;
        }
        self.table.end(thread, event, Port(first), node);
        if matches!(event, Event::Rule { connective, .. } if connective.is_quantifier()) {
            let mut quantifiers = self.quantifiers.lock().unwrap_or_else(PoisonError::into_inner);
            quantifiers.insert(Port(first), Quantifier { term: term.map(|it| it.1), origin: node });
        }
        let ports = [Port(first), Port(first + 1)];
        if reply.is_traced() {
            // A copy, so that a run without a trace can keep it all in registers.
            let sighting = Sighting { event, parts, thread: Some(Tag(thread.0)), node, term };
            self.labels.record(reply, &sighting, ports, Some(self.program.process()));
        }
        Some(ports)
    }

    fn give_up(&self) {
        self.is_full.store(true, Relaxed);
    }
}
