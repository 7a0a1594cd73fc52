//! The events of a worker, in the names and positions that the user wrote.

use std::sync::Arc;

use super::Worker;
use super::block::Site;
use crate::code::{Param, Shape};
use crate::findings::Stuck;
use crate::heap::cell::Offer;
use crate::seal::Seal;
use crate::source::{self, Source, Trail, cause};
use crate::syntax::{Node, Span};
use crate::trace::{Event, EventKind};
use crate::value::{ChanId, CodeRef, Value};

impl<'m> Worker<'m> {
    pub(super) fn span(&self, site: Option<Site>) -> Span {
        site.map_or(Span::NONE, |site| self.world.code(site.program).process.span(site.node))
    }

    fn emit(&self, event: Event, channel: Option<ChanId>, site: Option<Site>) -> u64 {
        self.shared.tracer.emit(Event {
            task: self.task,
            channel: channel.map(|channel| self.shared.tracer.label(channel)).or(event.channel),
            at: if site.is_some() { self.span(site) } else { event.at },
            under: self.sealed.as_ref().and_then(|sealed| sealed.under.clone()),
            ..event
        })
    }

    fn value_text(&self, value: &Value) -> String {
        let atom = |value: &Value| {
            value.id().map_or_else(|| "(value)".into(), |id| self.shared.tracer.label(id))
        };
        match value.halves() {
            Some((first, second)) => format!("{}, {}", atom(&first), atom(&second)),
            None => atom(value).to_string(),
        }
    }

    fn resolved(&self, value: &Value) -> Value {
        let value = self.shared.resolve(value.clone());
        match value.halves() {
            Some((first, second)) => {
                Value::pair(self.shared.resolve(first), self.shared.resolve(second))
            }
            None => value,
        }
    }

    pub(super) fn message_text(&self, channel: ChanId, value: &Value) -> String {
        format!("{}<{}>", self.shared.tracer.label(channel), self.value_text(&self.resolved(value)))
    }

    pub(super) fn source_text(&self, channel: ChanId, source: &Source) -> String {
        let payload = match source {
            Source::Constant(value) => self.value_text(&self.resolved(value)),
            Source::Probe(_) => "v, d".to_owned(),
            Source::Made { template, .. } => {
                let (code, block) = (
                    self.world.code(template.closure.code.program),
                    self.block(template.closure.code),
                );
                let send =
                    if let Shape::Source { send, .. } = block.shape { send as usize } else { 0 };
                let names = code.process.node(block.actions[send].node).uses().skip(1);
                names.map(|name| &**code.process.text(name)).collect::<Vec<_>>().join(", ")
            }
        };
        format!("!{}<{payload}>", self.shared.tracer.label(channel))
    }

    /// The names that an input binds: one, or the two halves of a pair.
    pub(super) fn binder_texts(&self, code: CodeRef) -> (&'m str, Option<&'m str>) {
        let (process, block) = (&self.world.code(code.program).process, self.block(code));
        let node = if let Param::Pair(node) = block.param { node } else { block.node };
        let mut names = process.node(node).binders().map(|name| &**process.text(name));
        (names.next().unwrap_or_default(), names.next())
    }

    pub(super) fn input_text(&self, code: CodeRef) -> String {
        let process = &self.world.code(code.program).process;
        let channel = match process.node(self.block(code).node) {
            Node::Input { channel, .. } => process.text(channel),
            _ => "",
        };
        match self.binder_texts(code) {
            (first, Some(second)) => format!("{channel}({first}, {second})"),
            (only, None) => format!("{channel}({only})"),
        }
    }

    fn sent(
        &self,
        channel: ChanId,
        text: String,
        site: Option<Site>,
        causes: &[u64],
        trail: &Trail,
    ) -> Trail {
        let event = self.emit(Event::new(EventKind::Send, text, causes), Some(channel), site);
        source::trail(event, source::spare(trail).cloned())
    }

    #[cold]
    pub(super) fn trace_send(
        &self,
        channel: ChanId,
        value: &Value,
        site: Option<Site>,
        trail: &Trail,
    ) -> Trail {
        self.sent(channel, self.message_text(channel, value), site, &[cause(trail)], trail)
    }

    #[cold]
    pub(super) fn trace_offer(
        &self,
        channel: ChanId,
        source: &Source,
        site: Option<Site>,
        trail: &Trail,
    ) -> Trail {
        self.sent(channel, self.source_text(channel, source), site, &[cause(trail)], trail)
    }

    /// A message that waited on a stand-in goes to the real channel.
    pub(super) fn trace_release(
        &self,
        channel: ChanId,
        text: impl FnOnce(&Self) -> String,
        commit: u64,
        trail: &Trail,
    ) -> Trail {
        if self.tracing {
            self.sent(channel, text(self), None, &[commit, cause(trail)], trail)
        } else {
            trail.clone()
        }
    }

    fn synced(
        &self,
        channel: ChanId,
        sent: String,
        code: Option<CodeRef>,
        causes: [&Trail; 2],
    ) -> u64 {
        let kind = if self.sealed.is_some() { EventKind::NestedSync } else { EventKind::Sync };
        let taker = code.map_or_else(|| "the outside".to_owned(), |code| self.input_text(code));
        let site = code.map(|code| Site { program: code.program, node: self.block(code).node });
        self.emit(
            Event::new(kind, format!("{sent} to {taker}"), &causes.map(cause)),
            Some(channel),
            site,
        )
    }

    #[cold]
    pub(super) fn trace_sync(
        &self,
        channel: ChanId,
        value: &Value,
        code: Option<CodeRef>,
        sent: &Trail,
        taken: &Trail,
    ) -> u64 {
        if self.tracing {
            self.synced(channel, self.message_text(channel, value), code, [sent, taken])
        } else {
            0
        }
    }

    #[cold]
    pub(super) fn trace_meeting(
        &self,
        channel: ChanId,
        offer: &Offer,
        code: Option<CodeRef>,
        taken: &Trail,
    ) -> u64 {
        let text = || self.source_text(channel, &offer.source);
        if self.tracing { self.synced(channel, text(), code, [&offer.trail, taken]) } else { 0 }
    }

    pub(super) fn trace_commit(&self, seal: &Seal, channel: ChanId, trail: &Trail) -> u64 {
        let text =
            || format!("the work under {} is kept", seal.under.as_deref().unwrap_or("the input"));
        if self.tracing {
            self.emit(Event::new(EventKind::Commit, text(), &[cause(trail)]), Some(channel), None)
        } else {
            0
        }
    }

    pub(super) fn trace_barb(&self, name: &Arc<str>, trail: &Trail) {
        tracing::info!(target: "xpi::barb", name = &**name, "barb");
        if self.tracing {
            let event = Event::new(EventKind::Barb, name.to_string(), &[cause(trail)]);
            self.emit(Event { channel: Some(name.clone()), ..event }, None, None);
        }
    }

    pub(super) fn trace_observer(&self, text: String, trail: &Trail) -> u64 {
        self.emit(Event::new(EventKind::Observer, text, &[cause(trail)]), None, None)
    }

    pub(super) fn trace_stuck(&self, stuck: Stuck, trail: &Trail) {
        if self.tracing {
            self.emit(
                Event {
                    at: stuck.at,
                    ..Event::new(EventKind::Stuck, stuck.kind.to_string(), &[cause(trail)])
                },
                None,
                None,
            );
        }
    }
}
