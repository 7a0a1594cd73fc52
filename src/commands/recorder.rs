//! A `tracing` layer that turns the runtime's events into trace lines, a trace file and a log.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tracing::field::{Field, Visit};
use tracing::subscriber::DefaultGuard;
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::Targets;
#[cfg(feature = "cli")]
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::Registry;
use xpi_runtime::EVENT_TARGET;

use super::args::RecordArgs;
use super::exit::Failure;
use super::host::{Host, NewFile};
use super::input::Item;
use super::output::Out;
use crate::observe::{Control, Status};
use crate::render::Perfetto;
use crate::render::report::Page;
use crate::text::Source;
use crate::trace::{End, Kind, Log, Place, Record, Start, TerminalLine, Writer};

/// Where the events of a run go.
struct Sinks {
    lines: Option<Box<dyn Write + Send>>,
    file: Option<Writer<NewFile>>,
    log: Option<Log>,
    /// `None` in a seeded run, whose trace must not depend on the clock.
    started: Option<Duration>,
    /// The first write that failed, and whether it was to the trace file.
    error: Option<(io::Error, bool)>,
}

#[derive(Clone)]
pub(crate) struct Tap {
    host: Arc<dyn Host>,
    sinks: Arc<Mutex<Sinks>>,
    source: Arc<Source>,
    control: Arc<Control>,
}

pub(crate) struct Recorder {
    tap: Tap,
    report: Option<NewFile>,
    timeline: Option<Perfetto<NewFile>>,
    perfetto_path: Option<std::path::PathBuf>,
    /// Whether the trace file has the source text yet.
    has_source: bool,
    _subscription: Option<DefaultGuard>,
}

/// The events of the one seeded run that `work` makes on this thread.
#[cfg(feature = "cli")]
pub(crate) fn logged<T>(source: &Arc<Source>, out: &Out, work: impl FnOnce() -> T) -> (T, Log) {
    let sinks =
        Sinks { lines: None, file: None, log: Some(Log::new()), started: None, error: None };
    let (host, sinks) = (out.host.clone(), Arc::new(Mutex::new(sinks)));
    let tap = Tap { host, sinks, source: source.clone(), control: Arc::default() };
    let subscriber = tracing_subscriber::registry().with(tap.clone().layer());
    let result = tracing::subscriber::with_default(subscriber, work);
    (result, tap.sinks().log.take().unwrap_or_default())
}

impl Recorder {
    pub fn start(
        args: &RecordArgs,
        json: bool,
        source: &Arc<Source>,
        control: &Arc<Control>,
        out: &Out,
    ) -> Result<Self, Failure> {
        let paths = [&args.report, &args.trace_file, &args.perfetto].map(|it| it.as_deref());
        let [report, file, timeline] =
            NewFile::create(&*out.host, paths, Some(Path::new(source.name())))?;
        let lines = args.trace.then(|| out.host.trace_lines(json));
        let (file, timeline) = (file.map(Writer::new), timeline.map(Perfetto::new).transpose()?);
        let listens = lines.is_some() || file.is_some() || report.is_some() || timeline.is_some();
        let sinks = Sinks { lines, file, log: None, started: None, error: None };
        let tap = Tap {
            host: out.host.clone(),
            sinks: Arc::new(Mutex::new(sinks)),
            source: source.clone(),
            control: control.clone(),
        };
        let _subscription = out.host.subscribe(listens.then(|| tap.clone()));
        Ok(Self {
            tap,
            report,
            timeline,
            perfetto_path: args.perfetto.clone(),
            has_source: false,
            _subscription,
        })
    }

    pub fn begin(&mut self, item: &Item, seeded: bool, seed: Option<u64>, passive: bool) {
        let source = &item.input.source;
        let mut sinks = self.tap.sinks();
        sinks.started = (!seeded).then(|| self.tap.host.now());
        sinks.log = (self.report.is_some() || self.timeline.is_some()).then(Log::new);
        if let Some(file) = &mut sinks.file {
            let text =
                (!std::mem::replace(&mut self.has_source, true)).then(|| source.text().to_owned());
            let start = Start {
                file: source.name().to_owned(),
                language: item.input.dialect,
                source: text,
                term: item.index,
                seed,
                passive,
            };
            let written = file.start(&start);
            sinks.check(written, true);
        }
    }

    /// `end` and `page` are called only if needed. A report shows the first term that was run.
    pub fn end(
        &mut self,
        item: &Item,
        end: impl Fn() -> End,
        page: impl FnOnce() -> Page,
    ) -> Result<(), Failure> {
        let mut sinks = self.tap.sinks();
        if let Some(file) = &mut sinks.file {
            let written = file.end(&end());
            sinks.check(written, true);
        }
        if let Some((error, to_file)) = sinks.error.take() {
            return Err(match sinks.file.take().filter(|_| to_file) {
                Some(file) => file.into_inner().failure(error),
                None => error.into(),
            });
        }
        let log = sinks.log.take();
        drop(sinks);
        if let (Some(timeline), Some(log), Some(path)) =
            (&mut self.timeline, &log, &self.perfetto_path)
        {
            let name = format!("{}, term {}", item.input.source.name(), item.index + 1);
            timeline.run(&name, log).map_err(|error| Failure::file("write", path, error))?;
        }
        match self.report.take() {
            Some(file) => file.fill(|file| Page { log, ..page() }.write(file)),
            None => Ok(()),
        }
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        if let Some(file) = self.tap.sinks().file.take() {
            file.into_inner().finish()?;
        }
        match self.timeline.take().zip(self.perfetto_path.take()) {
            Some((timeline, path)) => {
                timeline.finish().map_err(|error| Failure::file("write", &path, error))?.finish()
            }
            None => Ok(()),
        }
    }
}

impl Drop for Recorder {
    /// The subscriber keeps the sinks for ever, and an unfinished draft must not outlive the program.
    fn drop(&mut self) {
        self.tap.sinks().file = None;
    }
}

impl Sinks {
    fn check(&mut self, written: io::Result<()>, to_file: bool) {
        self.error = self.error.take().or(written.err().map(|error| (error, to_file)));
    }
}

impl Tap {
    /// It hears the runtime's events, and no others.
    pub fn layer(self) -> impl Layer<Registry> {
        self.with_filter(Targets::new().with_target(EVENT_TARGET, Level::DEBUG))
    }

    fn sinks(&self) -> MutexGuard<'_, Sinks> {
        self.sinks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<S: Subscriber> Layer<S> for Tap {
    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let blank = Record {
            id: 0,
            kind: Kind::Send,
            causes: Vec::new(),
            task: 0,
            channel: None,
            text: String::new(),
            at: None,
            under: None,
            micros: None,
        };
        let mut fields = Fields { record: blank, source: &self.source };
        event.record(&mut fields);
        let mut record = fields.record;
        let mut sinks = self.sinks();
        record.micros = sinks.started.map(|started| (self.host.now() - started).as_micros() as u64);
        if let Some(lines) = &mut sinks.lines {
            let written = lines.write_all(format!("{}\n", TerminalLine(&record)).as_bytes());
            sinks.check(written, false);
        }
        if let Some(file) = &mut sinks.file {
            let written = file.event(&record);
            sinks.check(written, true);
        }
        if let Some(log) = &mut sinks.log {
            log.push(&record);
        }
        if sinks.error.is_some() {
            self.control.stop(Status::Interrupted);
        }
    }
}

struct Fields<'a> {
    record: Record,
    source: &'a Source,
}

impl Visit for Fields<'_> {
    fn record_u64(&mut self, field: &Field, value: u64) {
        match (field.name(), &mut self.record.at) {
            ("id", _) => self.record.id = value,
            ("task", _) => self.record.task = value,
            ("start", at) => {
                let (start, (line, column)) = (value as u32, self.source.position(value as u32));
                *at = Some(Place { start, end: start, line: line as u32, column: column as u32 });
            }
            ("end", Some(at)) => at.end = value as u32,
            _ => {}
        }
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        use serde::Deserialize;
        use serde::de::value::{Error, StrDeserializer};
        match field.name() {
            "kind" => {
                self.record.kind = Kind::deserialize(StrDeserializer::<Error>::new(value))
                    .unwrap_or(Kind::Observer)
            }
            "channel" => self.record.channel = Some(value.to_owned()),
            "under" => self.record.under = Some(value.to_owned()),
            _ => {}
        }
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let text = format!("{value:?}");
        match field.name() {
            "message" => self.record.text = text,
            "causes" => {
                self.record.causes = text.split(',').filter_map(|id| id.parse().ok()).collect()
            }
            _ => {}
        }
    }
}
