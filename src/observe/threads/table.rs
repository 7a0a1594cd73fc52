//! The event that each thread ended in. Threads write side by side, each its own entry once.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use xpi_runtime::Process;
use xpi_runtime::syntax::NodeId;

use crate::observe::events::{Event, Port};
use crate::observe::observer::MOST_EVENTS;
use crate::x::connective::{Connective, Inference};
use crate::x::few::Few;
use crate::x::net::Polarity;

pub(super) const PAGE: usize = 4096;
pub(super) const MOST_PORTS: usize = MOST_EVENTS;

/// A thread is known by the port whose watch or probe started it.
pub(super) type Thread = Port;

/// What a thread showed, with the threads of its premises.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Capsule { socket: Port, plug: Port },
    Rule(Rule),
}

#[derive(Clone, Copy)]
pub(super) struct Head {
    pub inference: Inference,
    pub subject: Port,
    /// The port of its first operand; the second has the next.
    pub operands: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub head: Head,
    /// Where it was written in the process.
    pub origin: NodeId,
    pub premises: Few<Thread>,
}

impl Head {
    #[inline]
    pub fn port(&self, operand: usize) -> Port {
        Port(self.operands + operand as u32)
    }
}

/// The bits that a port takes.
const PORT_BITS: u32 = 24;
const _: () = assert!(MOST_PORTS <= 1 << PORT_BITS);

#[derive(Default)]
struct Entry {
    /// The subject's port, and above it the kind: 0 if the thread has not ended, 1 for a capsule, and
    /// from 2 on a connective and a polarity.
    head: AtomicU32,
    /// A capsule's plug, or a rule's first operand.
    other: AtomicU32,
    origin: AtomicU32,
}

pub(super) struct Table(Box<[OnceLock<Box<[Entry; PAGE]>>]>);

impl Table {
    pub fn new() -> Self {
        Self((0..MOST_PORTS.div_ceil(PAGE)).map(|_| OnceLock::new()).collect())
    }

    /// No port from here on has a thread that ended.
    pub fn extent(&self) -> usize {
        self.0.iter().rposition(|page| page.get().is_some()).map_or(0, |last| (last + 1) * PAGE)
    }

    #[inline(always)]
    pub fn end(&self, thread: Thread, event: Event, operands: Port, origin: Option<NodeId>) {
        let new = || Box::new(std::array::from_fn(|_| Entry::default()));
        let entry = &self.0[thread.index() / PAGE].get_or_init(new)[thread.index() % PAGE];
        let (kind, other) = match event {
            Event::Capsule { plug, .. } => (1, plug),
            Event::Rule { connective, polarity, .. } => {
                (2 + 2 * connective as u32 + u32::from(polarity == Polarity::Plug), operands)
            }
        };
        entry.head.store(kind << PORT_BITS | event.subject().0, Relaxed);
        entry.other.store(other.0, Relaxed);
        entry.origin.store(origin.map_or(0, |node| node.index() as u32), Relaxed);
    }

    #[inline]
    fn ended(&self, thread: Thread) -> Option<&Entry> {
        let page = self.0.get(thread.index() / PAGE)?.get()?;
        Some(&page[thread.index() % PAGE]).filter(|entry| entry.head.load(Relaxed) != 0)
    }

    /// Only once the machine stands still.
    #[inline(always)]
    pub fn step(&self, thread: Thread, process: &Process) -> Option<Step> {
        let entry = self.ended(thread)?;
        let [head, other, origin] =
            [&entry.head, &entry.other, &entry.origin].map(|it| it.load(Relaxed));
        let (kind, subject) = (head >> PORT_BITS, head % (1 << PORT_BITS));
        let Some(rule) = kind.checked_sub(2) else {
            return Some(Step::Capsule { socket: Port(subject), plug: Port(other) });
        };
        let polarity = if rule % 2 == 1 { Polarity::Plug } else { Polarity::Socket };
        // A premise's thread starts on one of the operands that it binds, and which those are tells
        // the two rules of a connective apart.
        let started = |bound: &[usize]| {
            let mut ports = bound.iter().map(|&operand| Port(other + operand as u32));
            ports.find(|&port| self.ended(port).is_some())
        };
        let mut rules = Connective::ALL[rule as usize / 2].rules(polarity);
        let mut inference = rules.next()?;
        if let Some(second) = rules.next().filter(|_| started(&[1]).is_some()) {
            inference = second;
        }
        let premises = inference.specialise(
            #[inline(always)]
            |inference| {
                Few::from_fn(inference.premises().len(), |it| match inference.premises()[it] {
                    &[only] => Port(other + only as u32),
                    bound => started(bound).unwrap_or(Port(other)),
                })
            },
        );
        let head = Head { inference, subject: Port(subject), operands: other };
        Some(Step::Rule(Rule { head, origin: process.id(origin as usize)?, premises }))
    }
}
