//! A run's result as JSON. A proof can be tens of megabytes, so it is never held as text.

use std::sync::OnceLock;
use std::{fmt, io};

use serde::{Serialize, Serializer};

use super::in_model::AnswerJson;
use super::{Shown, shown_prefix, side_by_side};
use crate::commands::input::Item;
use crate::commands::output::{LongText, Out};
use crate::commands::{instances, waiting};
use crate::lambda::{Reading, Term};
use crate::observe::{Run, Status};
use crate::trace::{End, Stats};
use crate::x::net::Net;

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    end: End<Late<'a>>,
    /// Which limit was reached.
    limit: Option<String>,
    /// If the term is a Church numeral.
    number: Late<'a>,
    stuck: Vec<StuckJson>,
    messages_omitted: usize,
    taken_omitted: usize,
    /// That the proof was pruned, or that there may be others.
    note: Option<&'a str>,
    /// What a run in a model computed.
    answer: Option<AnswerJson<'a>>,
}

#[derive(Serialize)]
struct StuckJson {
    line: usize,
    column: usize,
    message: String,
}

#[derive(Default)]
struct Terms {
    term: Option<String>,
    mu_term: Option<String>,
    number: Option<u64>,
}

impl Terms {
    fn of(reading: Option<Reading>) -> Self {
        reading.as_ref().map_or_else(Self::default, |reading: &Reading| Self {
            term: reading.term().map(Term::to_string),
            mu_term: reading.mu_term().map(Term::to_string),
            number: reading.number(),
        })
    }
}

fn reading(item: &Item, run: &Run) -> Option<Reading> {
    item.reading(run.proof.as_ref()?)
}

/// A field that is worked out when its turn comes.
enum Late<'a> {
    Proof(Option<LongText>),
    Term(&'a dyn Fn() -> &'a Terms),
    MuTerm(&'a dyn Fn() -> &'a Terms),
    Number(&'a dyn Fn() -> &'a Terms),
}

impl Serialize for Late<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Proof(proof) => proof.serialize(serializer),
            Self::Term(terms) => terms().term.serialize(serializer),
            Self::MuTerm(terms) => terms().mu_term.serialize(serializer),
            Self::Number(terms) => terms().number.serialize(serializer),
        }
    }
}

fn end<Text>(item: &Item, run: &Run, [proof, term, mu_term]: [Text; 3]) -> End<Text> {
    let stats = run.stats;
    End {
        status: run.status.as_str().to_owned(),
        barbs: run.barbs.clone(),
        instances: instances::fields(run.proof.as_ref()),
        proof,
        term,
        mu_term,
        prefix: shown_prefix(item, run),
        messages: run.messages.clone(),
        taken: run.taken.clone(),
        waiting: waiting::locate(item.input, &run.waiting),
        deadlock: run.is_deadlock(),
        in_model: None,
        stats: Stats {
            syncs: stats.syncs,
            nested_syncs: stats.nested_syncs,
            tasks: stats.tasks,
            channels: stats.channels,
            mpsc_messages: stats.mpsc_messages,
        },
    }
}

/// The result as it is stored, and the term's number if it is a numeral.
pub(crate) fn summary(item: &Item, run: &Run) -> (End, Option<u64>) {
    let Terms { term, mu_term, number } = Terms::of(reading(item, run));
    (end(item, run, [run.proof.as_ref().map(Net::to_string), term, mu_term]), number)
}

pub(super) fn print(item: &Item, shown: Shown, out: &mut Out) -> io::Result<()> {
    let Shown { run, remark: note, in_parallel, answer } = shown;
    let stuck = run.stuck.iter().map(|stuck| {
        let (line, column) = item.input.source.position(stuck.at.start);
        StuckJson { line, column, message: stuck.kind.to_string() }
    });
    let limit = if let Status::Limit(limit) = run.status { Some(limit.to_string()) } else { None };
    let (proof, known) = (run.proof.as_ref(), OnceLock::new());
    // Programs compare `term` as text.
    let comparable = |it: Reading| if it.term().is_some() { it.anonymous() } else { it };
    let terms = || known.get_or_init(|| Terms::of(reading(item, run).map(comparable)));
    let json = Json {
        end: end(
            item,
            run,
            [Late::Proof(proof.map(|_| LongText)), Late::Term(&terms), Late::MuTerm(&terms)],
        ),
        limit,
        number: Late::Number(&terms),
        stuck: stuck.collect(),
        messages_omitted: run.messages_omitted,
        taken_omitted: run.taken_omitted,
        note,
        answer: answer.map(Into::into),
    };
    let text = fmt::from_fn(|f| proof.map_or(Ok(()), |proof| fmt::Display::fmt(proof, f)));
    side_by_side(in_parallel, terms, || out.json_around(&json, text)).1
}
