//! A process on a page, as JSON: all its states, those of one run, and steps by hand.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};
use xpi_runtime::Span;

use super::Check;
use super::data::{PROOF, ROW, ROWS, WORD, list, text};
use super::excerpt::Excerpt;
use super::results::waiting;
use crate::observe::Outside;
use crate::pi;
use crate::pi::plain::{self, Graph, Outcome, Question, Seen, State, Step, StepKind, Walk};
use crate::render::{clipped, counted};
use crate::text::Source;
use crate::trace::{Event, Kind, Log};

/// The syncs of a run that are followed.
const SYNCS: usize = 300;
/// The most states that are added to a graph, for the ways to ends that it does not have.
const ADDED_STATES: usize = 400;

/// What `explore` found.
#[derive(Debug)]
pub(crate) struct Explored {
    pub graph: Graph,
    /// How many states the search saw.
    pub seen: usize,
    pub checks: Vec<Check>,
    pub ends: Vec<End>,
    /// An encoded net leaves inputs behind by design.
    pub has_deadlocks: bool,
}

/// An outcome or a violation.
#[derive(Debug)]
pub(crate) struct End {
    /// In words, if it is a violation.
    pub violation: Option<String>,
    pub outcome: Option<Outcome>,
    pub path: Vec<Step>,
    /// The states on a way there, if the graph has one.
    pub states: Option<Vec<usize>>,
}

/// A process after the steps that the user chose.
#[derive(Debug)]
pub(crate) struct ProcessByHand {
    pub numbers: Vec<usize>,
    pub walk: Walk,
    /// The process before the last of them.
    pub before: Option<String>,
}

/// Where a step is, such as `from 1:1 to 1:15`.
pub(crate) fn route(step: &Step, source: &Source) -> String {
    let place = |span: Span| {
        let (line, column) = source.position(span.start);
        if span.is_empty() { "the outside".to_owned() } else { format!("{line}:{column}") }
    };
    let from = place(step.sender);
    match step.kind {
        StepKind::Sync { receiver, under: None } => format!("from {from} to {}", place(receiver)),
        StepKind::Sync { receiver, under: Some(under) } => {
            format!("from {from} to {}, under {}", place(receiver), place(under))
        }
        StepKind::Taken => format!("from {from} to the outside"),
        StepKind::Tau => format!("at {from}"),
    }
}

/// The receiver, or else the sender.
fn place(step: &Step, excerpt: &Excerpt<'_>) -> Option<[u32; 2]> {
    let span = if let StepKind::Sync { receiver, .. } = step.kind { receiver } else { step.sender };
    excerpt.place(span.start, span.end)
}

fn waits(outcome: &Outcome, source: &Source, excerpt: &Excerpt<'_>) -> Value {
    waiting(&Vec::from_iter(outcome.waiting.iter().map(|it| it.locate(source))), excerpt)
}

/// The states on the way to `end`. Those that `states` lacks are added, if there is room.
fn way_to(end: &End, states: &mut Vec<State>, most: usize) -> Option<Vec<usize>> {
    if end.states.is_some() || states.len() + end.path.len() > most {
        return end.states.clone();
    }
    let mut way = vec![0];
    for step in &end.path {
        let (here, new) = (way[way.len() - 1], states.len());
        let known = states[here].steps.iter().find(|(it, _)| it == step).map(|&(_, to)| to);
        if known.is_none() {
            states[here].steps.push((step.clone(), new));
            let (steps, path, outcome) = Default::default();
            states.push(State { text: step.remains.clone(), steps, path, outcome });
        }
        way.push(known.unwrap_or(new));
    }
    let last = &mut states[way[way.len() - 1]];
    last.outcome = last.outcome.take().or(end.outcome.clone());
    Some(way)
}

pub(super) fn graph(explored: &Explored, source: &Source, excerpt: &Excerpt<'_>) -> Value {
    let Explored { graph, seen, checks, ends, has_deadlocks } = explored;
    let mut states = graph.states.clone();
    if states.is_empty() {
        states.push(State { text: None, steps: Vec::new(), path: Vec::new(), outcome: None });
    }
    let (most, ends) = (states.len() + ADDED_STATES, &ends[..ends.len().min(ROWS)]);
    let ways = Vec::from_iter(ends.iter().map(|end| way_to(end, &mut states, most)));
    let from = states.iter().enumerate();
    let edges =
        Vec::from_iter(from.flat_map(|(from, it)| it.steps.iter().map(move |it| (from, it))));
    let is_deadlock = |it: &Outcome| *has_deadlocks && it.is_deadlock();
    let rows = ends.iter().zip(ways).map(|(end, way)| {
        let edge = |pair: &[usize]| edges.iter().position(|(from, it)| [*from, it.1] == pair);
        let kind = match (&end.violation, &end.outcome) {
            (Some(_), _) => "violation",
            (None, Some(outcome)) if is_deadlock(outcome) => "deadlock",
            (None, _) => "outcome",
        };
        json!({
            "kind": kind,
            "message": end.violation.as_deref().map(|it| text(it, ROW)),
            "messages": end.outcome.as_ref().map(|it| list(&it.messages, WORD)),
            "taken": end.outcome.as_ref().map(|it| list(&it.taken, WORD)),
            "steps": way.as_ref().map_or(end.path.len(), |way| way.len() - 1),
            "path": way.and_then(|way| way.windows(2).map(edge).collect::<Option<Vec<_>>>()),
        })
    });
    let drawn = states.iter().map(|state| {
        let deadlock = state.outcome.as_ref().filter(|it| is_deadlock(it));
        json!({
            "text": state.text.as_deref().map(|it| text(it, ROW)),
            "isOutcome": state.outcome.is_some(),
            "isOpen": state.outcome.is_none() && state.steps.is_empty(),
            "isDeadlock": deadlock.is_some(),
            "waiting": deadlock.map(|it| waits(it, source, excerpt)),
        })
    });
    let arrows = edges.iter().map(|&(from, (step, to))| {
        json!({ "from": from, "to": to, "text": clipped(&step.text, WORD), "at": place(step, excerpt) })
    });
    let is_part = graph.omitted > 0
        || states.len() > graph.states.len()
        || states.iter().any(|it| it.outcome.is_none() && it.steps.is_empty());
    let notes = [
        graph.is_reduced.then_some("Independent steps are drawn in one order only."),
        is_part.then_some("Only the first states are drawn, and the ways to the outcomes."),
    ];
    json!({
        "states": drawn.collect::<Value>(),
        "edges": arrows.collect::<Value>(),
        "ends": rows.collect::<Value>(),
        "more": explored.ends.len() - ends.len(),
        "seen": seen,
        "checks": checks,
        "note": Vec::from_iter(notes.into_iter().flatten()).join(" "),
    })
}

pub(super) fn hand(hand: &ProcessByHand, source: &Source, excerpt: &Excerpt<'_>) -> Value {
    let Walk { path, text: now, next, outcome } = &hand.walk;
    let possible = next.iter().take(ROWS).map(|step| {
        json!({ "name": clipped(&step.text, WORD), "meaning": route(step, source), "at": place(step, excerpt) })
    });
    let status = outcome.as_ref().map(|it| if it.is_deadlock() { "deadlock" } else { "at rest" });
    let end = match status {
        Some("deadlock") => {
            "Deadlock: nothing can move, and what is red in the source waits for ever."
        }
        _ => "No step is possible: the process is at rest.",
    };
    json!({
        "numbers": hand.numbers,
        "taken": path.iter().map(|step| clipped(&step.text, WORD)).collect::<Value>(),
        "now": now.as_deref().map(|it| text(it, PROOF)),
        "before": hand.before.as_deref().map(|it| text(it, PROOF)),
        "possible": possible.collect::<Value>(),
        "more": next.len().saturating_sub(ROWS),
        "status": status,
        "end": next.is_empty().then_some(end),
        "waiting": outcome.as_ref().map(|it| waits(it, source, excerpt)),
    })
}

/// The process at the start of a run, and after each of its first syncs.
pub(super) fn states(file: &pi::File, log: &Log) -> Value {
    let system = file.system();
    // The runtime makes a call of a recursive definition by a message. For a reader it is no step.
    let called =
        FxHashSet::from_iter(system.definitions().map(|(it, _)| &**system.process.text(it)));
    let is_call = |event: &Event| {
        event.channel().and_then(|it| it.split_once('#')).is_some_and(|it| called.contains(it.0))
    };
    let ordered = log.ordered().events;
    // A log that was full has a gap.
    let whole = ordered.iter().zip(1..).take_while(|(event, id)| event.id == *id).count();
    let (mut syncs, mut ids, mut cause_of) = (Vec::<Seen>::new(), Vec::new(), FxHashMap::default());
    let (mut send, mut take, mut end) =
        (Vec::new(), Vec::new(), ordered.get(whole).map(|it| it.id));
    for &event in ordered[..whole].iter().filter(|event| !is_call(event)) {
        match event.kind {
            Kind::Sync | Kind::NestedSync if syncs.len() == SYNCS => {
                end = Some(event.id);
                break;
            }
            Kind::Sync | Kind::NestedSync => {
                let message = event.text().split(" to ").next().unwrap_or_default();
                take.extend(event.channel().filter(|_| event.at.is_none()).map(str::to_owned));
                cause_of.insert(event.id, syncs.len());
                syncs.push(Seen {
                    message,
                    receiver: event.at.map(|it| it.start),
                    sends: Vec::new(),
                });
                ids.push(event.id);
            }
            Kind::Send if event.at.is_none() && event.task == 0 => {
                let text = event.text().replace('#', "_");
                send.extend(Outside::parse(&text).ok().map(|it| it.process()));
            }
            Kind::Send => {
                if let ([cause], None) = (&event.causes[..], event.under())
                    && let Some(&sync) = cause_of.get(cause)
                {
                    syncs[sync].sends.push(event.text());
                }
            }
            _ => {}
        }
    }
    take.sort();
    take.dedup();
    let texts = plain::follow(Question { send: &send, take: &take, ..system.into() }, &syncs);
    let lost = if texts.is_empty() { Some(0) } else { ids.get(texts.len() - 1).copied() };
    let why = match lost {
        Some(_) => "From here on the events do not tell what the process has become.".to_owned(),
        None => format!(
            "The process is shown for the first {} only.",
            counted(syncs.len() as u64, "sync")
        ),
    };
    let listed = [0].iter().chain(&ids).zip(&texts).map(|(after, process)| {
        json!({ "after": after, "text": process.as_deref().map(|it| text(it, ROW)) })
    });
    json!({ "list": listed.collect::<Value>(), "lostAt": lost.or(end), "lost": why })
}
