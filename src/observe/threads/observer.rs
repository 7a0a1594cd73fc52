//! Playing the environment of a net that runs under a strategy.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use xpi_runtime::{Environment, Machine, Notice, Program, Reply, Tag};

use super::table::{MOST_PORTS, Table, Thread};
use crate::observe::events::{Interface, Port};
use crate::observe::observer::{Labels, attach, event, take_part};

pub(in crate::observe) struct ThreadObserver {
    pub(super) table: Table,
    pub(super) interface: Interface,
    /// Read only for what its binders are called.
    pub(super) program: Program,
    /// The first thread has the port after those of the free connectors.
    pub(super) root: Thread,
    is_full: AtomicBool,
    labels: Labels,
}

impl ThreadObserver {
    pub fn attach(machine: &Machine, interface: &Interface, program: &Program) -> Arc<Self> {
        let observer = Arc::new(Self {
            table: Table::new(),
            interface: interface.clone(),
            program: program.clone(),
            root: Port(interface.ports().count() as u32),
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
        let Some((event, parts)) = event(notice) else { return };
        let first = self.root.0 + 1 + reply.serials(parts.len() as u32);
        let thread = reply.thread().map_or(self.root, |Tag(port)| Port(port));
        if (first as usize + parts.len()).max(thread.index()) >= MOST_PORTS {
            return self.is_full.store(true, Relaxed);
        }
        self.table.end(thread, event, Port(first), reply.node());
        let ports = [Port(first), Port(first + 1)];
        if reply.is_traced() {
            self.labels.record(reply, event, ports, &parts, Some(self.program.process()));
        }
        take_part(reply, event, ports, parts);
    }
}
