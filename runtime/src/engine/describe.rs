//! The events of a traced run, in the names and positions that the user wrote.

use std::sync::Arc;

use crate::compile::Shape;
use crate::record::{Event, EventKind, Tracer};
use crate::store::{
    ChanId, CodeRef, Origin, Site, Source, Store, Stuck, Value, cause, new_origin, standby_of,
};
use crate::syntax::{Data, Form};

/// How a trace shows the message of a probe, whose names are not made yet.
const PROBE: &str = "v, d";

/// `a, b`, or `tag<a, b>`
fn listed<T: AsRef<str>>(tag: Option<&str>, parts: impl Iterator<Item = T>) -> String {
    let parts: Vec<T> = parts.collect();
    let parts = parts.iter().map(T::as_ref).collect::<Vec<_>>().join(", ");
    tag.map_or_else(|| parts.clone(), |tag| format!("{tag}<{parts}>"))
}

/// Writes the events of one turn. Each method that emits one gives its id, or the origin that
/// names it as a cause.
pub(super) struct Describer<'m> {
    tracer: &'m Tracer,
    store: &'m Store,
    task: u64,
    /// The waiting input whose speculation is running.
    pub under: Option<Arc<str>>,
}

impl<'m> Describer<'m> {
    pub fn new(tracer: &'m Tracer, store: &'m Store, task: u64) -> Self {
        Self { tracer, store, task, under: None }
    }

    fn emit(&self, event: Event, channel: Option<ChanId>, site: Option<Site>) -> u64 {
        self.tracer.emit(Event {
            task: self.task,
            channel: channel.map(|channel| self.tracer.label(channel)).or(event.channel),
            at: site.map_or(event.at, |site| self.store.span(site)),
            under: self.under.clone(),
            ..event
        })
    }

    fn value_text(&self, value: &Value) -> String {
        let atom = |value: &Value| {
            let id = self.store.resolve(value.clone()).id();
            id.map_or_else(|| "(value)".into(), |id| self.tracer.label(id))
        };
        match self.store.resolve(value.clone()) {
            Value::Probe(_) => PROBE.to_owned(),
            value => match value.parts() {
                Some((tag, parts)) => listed(tag.as_deref(), parts.iter().map(atom)),
                None => atom(&value).to_string(),
            },
        }
    }

    /// `a<p>`, with its channel.
    pub fn message(&self, channel: ChanId, value: &Value) -> (ChanId, String) {
        (channel, format!("{}<{}>", self.tracer.label(channel), self.value_text(value)))
    }

    /// `!a<p>`, with its channel.
    pub fn source(&self, channel: ChanId, source: &Source) -> (ChanId, String) {
        let payload = match source {
            Source::Constant(value) => self.value_text(value),
            Source::Probe(_) => PROBE.to_owned(),
            Source::Made { template, .. } => {
                let code = template.closure.code;
                let (process, block) =
                    (&self.store.code(code.program).process, self.store.block(code));
                let send = if let Shape::Source { send, .. } = block.shape { send } else { 0 };
                let form = process.form(block.actions[send as usize].node);
                let tag = match form {
                    Form::Output { data: Data::Tuple(tuple), .. } => tuple.tag,
                    _ => None,
                };
                listed(tag, form.uses().skip(1).map(|name| process.text(name)))
            }
        };
        (channel, format!("!{}<{payload}>", self.tracer.label(channel)))
    }

    pub fn input_text(&self, code: CodeRef) -> String {
        let (process, block) = (&self.store.code(code.program).process, self.store.block(code));
        let channel = match process.form(block.node) {
            Form::Input { channel, .. } => process.text(channel),
            _ => "",
        };
        let tag = block.param.pattern().and_then(|(_, tag, _)| tag);
        format!("{channel}({})", listed(tag.map(|tag| &**tag), self.store.binder_texts(code)))
    }

    /// A message or a source is put on a channel: by a process at `site`, by the host, or else by the
    /// `commit` of the speculation that it waited in.
    #[cold]
    pub fn send(
        &self,
        (channel, text): (ChanId, String),
        site: Option<Site>,
        commit: u64,
        origin: &Origin,
    ) -> Origin {
        let event = Event::new(EventKind::Send, text, &[commit, cause(origin)]);
        new_origin(self.emit(event, Some(channel), site), standby_of(origin).cloned())
    }

    /// Without `code`, the receiver is the host or the environment.
    #[cold]
    pub fn sync(
        &self,
        (channel, sent): (ChanId, String),
        code: Option<CodeRef>,
        causes: [&Origin; 2],
    ) -> u64 {
        let kind = if self.under.is_some() { EventKind::NestedSync } else { EventKind::Sync };
        let receiver = code.map_or_else(|| "the outside".to_owned(), |code| self.input_text(code));
        let site =
            code.map(|code| Site { program: code.program, node: self.store.block(code).node });
        let event = Event::new(kind, format!("{sent} to {receiver}"), &causes.map(cause));
        self.emit(event, Some(channel), site)
    }

    pub fn tau(&self, site: Site, origin: &Origin) -> u64 {
        self.emit(Event::new(EventKind::Sync, "tau".to_owned(), &[cause(origin)]), None, Some(site))
    }

    pub fn commit(&self, input: CodeRef, channel: ChanId, origin: &Origin) -> u64 {
        let text = format!("the work under {} is kept", self.input_text(input));
        self.emit(Event::new(EventKind::Commit, text, &[cause(origin)]), Some(channel), None)
    }

    pub fn barb(&self, name: &Arc<str>, origin: &Origin) {
        let event = Event::new(EventKind::Barb, name.to_string(), &[cause(origin)]);
        self.emit(Event { channel: Some(name.clone()), ..event }, None, None);
    }

    pub fn observer(&self, text: String, origin: &Origin) -> u64 {
        self.emit(Event::new(EventKind::Observer, text, &[cause(origin)]), None, None)
    }

    pub fn stuck(&self, Stuck { at, kind }: Stuck, origin: &Origin) {
        let event = Event::new(EventKind::Stuck, kind.to_string(), &[cause(origin)]);
        self.emit(Event { at, ..event }, None, None);
    }
}
