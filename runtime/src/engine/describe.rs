//! The events of a worker, in the names and positions that the user wrote.

use std::sync::Arc;

use super::Worker;
use super::evaluate::Site;
use crate::compile::Shape;
use crate::record::event::{Event, EventKind};
use crate::store::Stuck;
use crate::store::closure::CodeRef;
use crate::store::entry::Offer;
use crate::store::source::{self, Origin, Source, cause};
use crate::store::speculation::Speculation;
use crate::store::value::{ChanId, Value};
use crate::syntax::{Data, Form, Span};

/// The message of a probe, before it has names.
const PROBE: &str = "v, d";

/// `a, b`, or `tag<a, b>`
fn listed<T: AsRef<str>>(tag: Option<&str>, parts: impl Iterator<Item = T>) -> String {
    let parts: Vec<T> = parts.collect();
    let parts = parts.iter().map(T::as_ref).collect::<Vec<_>>().join(", ");
    tag.map_or_else(|| parts.clone(), |tag| format!("{tag}<{parts}>"))
}

impl<'m> Worker<'m> {
    pub(super) fn span(&self, site: Option<Site>) -> Span {
        site.map_or(Span::NONE, |site| self.store.code(site.program).process.span(site.node))
    }

    fn emit(&self, event: Event, channel: Option<ChanId>, site: Option<Site>) -> u64 {
        self.core.tracer.emit(Event {
            task: self.task,
            channel: channel.map(|channel| self.core.tracer.label(channel)).or(event.channel),
            at: if site.is_some() { self.span(site) } else { event.at },
            under: self.scope.as_ref().and_then(|scope| scope.under.clone()),
            ..event
        })
    }

    fn value_text(&self, value: &Value) -> String {
        let atom = |value: &Value| {
            let id = self.store.resolve(value.clone()).id();
            id.map_or_else(|| "(value)".into(), |id| self.core.tracer.label(id))
        };
        match self.store.resolve(value.clone()) {
            Value::Probe(_) => PROBE.to_owned(),
            value => match value.parts() {
                Some((tag, parts)) => listed(tag.as_deref(), parts.iter().map(atom)),
                None => atom(&value).to_string(),
            },
        }
    }

    pub(super) fn message_text(&self, channel: ChanId, value: &Value) -> String {
        format!("{}<{}>", self.core.tracer.label(channel), self.value_text(value))
    }

    pub(super) fn source_text(&self, channel: ChanId, source: &Source) -> String {
        let payload = match source {
            Source::Constant(value) => self.value_text(value),
            Source::Probe(_) => PROBE.to_owned(),
            Source::Made { template, .. } => {
                let code = template.closure.code;
                let (process, block) = (&self.store.code(code.program).process, self.block(code));
                let send = if let Shape::Source { send, .. } = block.shape { send } else { 0 };
                let form = process.form(block.actions[send as usize].node);
                let tag = match form {
                    Form::Output { data: Data::Tuple(tuple), .. } => tuple.tag,
                    _ => None,
                };
                listed(tag, form.uses().skip(1).map(|name| process.text(name)))
            }
        };
        format!("!{}<{payload}>", self.core.tracer.label(channel))
    }

    /// The names that an input binds: one, or the parts of a tuple.
    pub(super) fn binder_texts(&self, code: CodeRef) -> impl Iterator<Item = &'m str> + use<'m> {
        let (process, block) = (&*self.store.code(code.program).process, self.block(code));
        let node = block.param.pattern().map_or(block.node, |(node, ..)| node);
        process.form(node).binders().map(|name| &**process.text(name))
    }

    pub(super) fn input_text(&self, code: CodeRef) -> String {
        let (process, block) = (&self.store.code(code.program).process, self.block(code));
        let channel = match process.form(block.node) {
            Form::Input { channel, .. } => process.text(channel),
            _ => "",
        };
        let tag = block.param.pattern().and_then(|(_, tag, _)| tag);
        format!("{channel}({})", listed(tag.map(|tag| &**tag), self.binder_texts(code)))
    }

    fn sent(
        &self,
        channel: ChanId,
        text: String,
        site: Option<Site>,
        causes: &[u64],
        origin: &Origin,
    ) -> Origin {
        let event = self.emit(Event::new(EventKind::Send, text, causes), Some(channel), site);
        source::origin(event, source::standby(origin).cloned())
    }

    #[cold]
    pub(super) fn trace_send(
        &self,
        channel: ChanId,
        value: &Value,
        site: Option<Site>,
        origin: &Origin,
    ) -> Origin {
        self.sent(channel, self.message_text(channel, value), site, &[cause(origin)], origin)
    }

    #[cold]
    pub(super) fn trace_offer(
        &self,
        channel: ChanId,
        source: &Source,
        site: Option<Site>,
        origin: &Origin,
    ) -> Origin {
        self.sent(channel, self.source_text(channel, source), site, &[cause(origin)], origin)
    }

    /// A message that waited on a stand-in goes to the real channel.
    pub(super) fn trace_release(
        &self,
        channel: ChanId,
        text: impl FnOnce(&Self) -> String,
        commit: u64,
        origin: &Origin,
    ) -> Origin {
        if self.tracing {
            self.sent(channel, text(self), None, &[commit, cause(origin)], origin)
        } else {
            origin.clone()
        }
    }

    fn synced(
        &self,
        channel: ChanId,
        sent: String,
        code: Option<CodeRef>,
        causes: [&Origin; 2],
    ) -> u64 {
        let kind = if self.scope.is_some() { EventKind::NestedSync } else { EventKind::Sync };
        let receiver = code.map_or_else(|| "the outside".to_owned(), |code| self.input_text(code));
        let site = code.map(|code| Site { program: code.program, node: self.block(code).node });
        self.emit(
            Event::new(kind, format!("{sent} to {receiver}"), &causes.map(cause)),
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
        sent: &Origin,
        taken: &Origin,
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
        taken: &Origin,
    ) -> u64 {
        let text = || self.source_text(channel, &offer.source);
        if self.tracing { self.synced(channel, text(), code, [&offer.origin, taken]) } else { 0 }
    }

    pub(super) fn trace_tau(&self, site: Site, origin: &Origin) -> u64 {
        let event = || Event::new(EventKind::Sync, "tau".to_owned(), &[cause(origin)]);
        if self.tracing { self.emit(event(), None, Some(site)) } else { 0 }
    }

    pub(super) fn trace_commit(
        &self,
        speculation: &Speculation,
        channel: ChanId,
        origin: &Origin,
    ) -> u64 {
        let text = || {
            format!(
                "the work under {} is kept",
                speculation.under.as_deref().unwrap_or("the input")
            )
        };
        if self.tracing {
            self.emit(Event::new(EventKind::Commit, text(), &[cause(origin)]), Some(channel), None)
        } else {
            0
        }
    }

    pub(super) fn trace_barb(&self, name: &Arc<str>, origin: &Origin) {
        self.core.tracer.barb(name);
        if self.tracing {
            let event = Event::new(EventKind::Barb, name.to_string(), &[cause(origin)]);
            self.emit(Event { channel: Some(name.clone()), ..event }, None, None);
        }
    }

    pub(super) fn trace_observer(&self, text: String, origin: &Origin) -> u64 {
        self.emit(Event::new(EventKind::Observer, text, &[cause(origin)]), None, None)
    }

    pub(super) fn trace_stuck(&self, stuck: Stuck, origin: &Origin) {
        if self.tracing {
            self.emit(
                Event {
                    at: stuck.at,
                    ..Event::new(EventKind::Stuck, stuck.kind.to_string(), &[cause(origin)])
                },
                None,
                None,
            );
        }
    }
}
