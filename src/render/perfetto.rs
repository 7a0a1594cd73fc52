//! Runs in the Chrome trace format: a process for each run, a track for each task, a slice for each
//! event, and a flow from each send to the syncs that it took part in.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::counted;
use crate::trace::{Event, Kind, Log};

/// Perfetto draws no more than some thousands of tracks well.
const MAX_TRACKS: usize = 1_000;
/// The least time from one event to the next, and the length of each, in nanoseconds.
const PITCH: u64 = 10;
const LENGTH: u64 = 8;

/// Writes a timeline of one or more runs. Give it a buffered output.
#[derive(Debug)]
pub(crate) struct Perfetto<W> {
    out: W,
    runs: u64,
    entries: u64,
    flows: u64,
}

#[derive(Clone, Copy, Serialize)]
struct Track {
    pid: u64,
    tid: usize,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: &'a str,
    #[serde(flatten)]
    track: Track,
    #[serde(flatten)]
    phase: Phase<'a>,
}

/// Times are in microseconds.
#[derive(Serialize)]
#[serde(tag = "ph")]
enum Phase<'a> {
    #[serde(rename = "M")]
    Metadata { args: Named<'a> },
    #[serde(rename = "X")]
    Slice { cat: Kind, ts: f64, dur: f64, args: Details<'a> },
    #[serde(rename = "i")]
    Mark { ts: f64, s: &'static str },
    #[serde(rename = "s")]
    FlowStart { cat: &'static str, id: u64, ts: f64 },
    #[serde(rename = "f")]
    FlowEnd { cat: &'static str, id: u64, ts: f64, bp: &'static str },
}

#[derive(Serialize)]
struct Named<'a> {
    name: &'a str,
}

#[derive(Serialize)]
struct Details<'a> {
    id: u64,
    causes: &'a [u64],
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    under: Option<&'a str>,
}

impl<W: Write> Perfetto<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        out.write_all(br#"{"displayTimeUnit":"ns","traceEvents":["#)?;
        Ok(Self { out, runs: 0, entries: 0, flows: 0 })
    }

    /// Adds a run. If its log had to drop events, its title says so.
    pub fn run(&mut self, title: &str, log: &Log) -> io::Result<()> {
        self.runs += 1;
        let title = match log.dropped() {
            0 => title.to_owned(),
            dropped => format!("{title} ({} left out)", counted(dropped, "event")),
        };
        self.name("process_name", Track { pid: self.runs, tid: 0 }, &title)?;

        let ordered = log.ordered();
        let mut tracks = FxHashMap::default();
        let mut placed: Vec<(Track, f64)> = Vec::with_capacity(ordered.events.len());
        let mut earliest = 0_u64;
        for event in &ordered.events {
            let track = self.track(&mut tracks, event.task)?;
            // Without a clock, an event takes a microsecond. With one, events that fall in the same
            // microsecond are spread out, since slices on a track must not overlap.
            let scale = if event.micros.is_some() { 1 } else { 1_000 / PITCH };
            let nanos = event.micros.unwrap_or(event.id).saturating_mul(1_000).max(earliest);
            earliest = nanos.saturating_add(PITCH * scale);
            let ts = nanos as f64 / 1e3;
            self.slice(event, track, ts, (LENGTH * scale) as f64 / 1e3)?;

            let receives = matches!(event.kind, Kind::Sync | Kind::NestedSync);
            let send = event.causes.first().filter(|_| receives);
            if let Some(&from) = send.and_then(|&id| placed.get(ordered.position(id)?)) {
                self.flow(event.channel().unwrap_or("message"), from, (track, ts))?;
            }
            placed.push((track, ts));
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(b"\n]}\n")?;
        self.out.flush()?;
        Ok(self.out)
    }

    fn track(&mut self, tracks: &mut FxHashMap<u64, usize>, task: u64) -> io::Result<Track> {
        let (pid, tid) = (self.runs, tracks.len() + 1);
        if let Some(&tid) = tracks.get(&task) {
            return Ok(Track { pid, tid });
        }
        if tid > MAX_TRACKS {
            return Ok(Track { pid, tid: MAX_TRACKS });
        }
        tracks.insert(task, tid);
        let rest = if tid == MAX_TRACKS { " and all later tasks" } else { "" };
        self.name("thread_name", Track { pid, tid }, &format!("task {task}{rest}"))?;
        Ok(Track { pid, tid })
    }

    fn slice(&mut self, event: &Event, track: Track, ts: f64, dur: f64) -> io::Result<()> {
        let name = format!("{} {}", event.kind.label(), event.text());
        let at = event.at.map(|at| format!("{}:{}", at.line, at.column));
        let args = Details { id: event.id, causes: &event.causes, at, under: event.under() };
        self.entry(&name, track, Phase::Slice { cat: event.kind, ts, dur, args })?;
        if event.kind.is_result() {
            self.entry(&name, track, Phase::Mark { ts, s: "p" })?;
        }
        Ok(())
    }

    fn flow(&mut self, name: &str, from: (Track, f64), to: (Track, f64)) -> io::Result<()> {
        self.flows += 1;
        let (cat, id) = ("message", self.flows);
        self.entry(name, from.0, Phase::FlowStart { cat, id, ts: from.1 })?;
        self.entry(name, to.0, Phase::FlowEnd { cat, id, ts: to.1, bp: "e" })
    }

    fn name(&mut self, what: &str, track: Track, name: &str) -> io::Result<()> {
        self.entry(what, track, Phase::Metadata { args: Named { name } })
    }

    fn entry(&mut self, name: &str, track: Track, phase: Phase<'_>) -> io::Result<()> {
        self.out.write_all(if self.entries == 0 { b"\n" } else { b",\n" })?;
        self.entries += 1;
        Ok(serde_json::to_writer(&mut self.out, &Entry { name, track, phase })?)
    }
}
