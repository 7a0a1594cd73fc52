//! A campaign's report, for people.

use std::io::{self, Write};

use indicatif::HumanCount;

use crate::commands::output::{BAD, FAINT, GOOD, Out, UNSURE, counted, listed};
use crate::stress::{Outcome, Report, Violation};
use crate::trace::Printable;

const BAR: u64 = 20;

/// The rarer outcomes are only counted; JSON has them all.
const MOST_ROWS: usize = 200;

/// The places that are shown of one deadlock.
const MOST_WAITS: usize = 5;

/// What an outcome is, in the language of its file.
pub(super) fn what(outcome: &Outcome) -> String {
    let result = match (outcome.number, outcome.term.as_ref().or(outcome.mu_term.as_ref())) {
        // Zero is also false, and the empty list.
        (Some(0), Some(term)) => format!("{term} = 0"),
        (Some(number), _) => number.to_string(),
        (None, term) => term
            .or(outcome.proof.as_ref())
            .cloned()
            .unwrap_or_else(|| listed(&outcome.messages, " | ")),
    };
    match &outcome.taken[..] {
        [] => result,
        taken => format!("{result}, after taking {}", taken.join(", ")),
    }
}

/// What is to be said about an outcome beside what it is.
fn remark(outcome: &Outcome, report: &Report) -> Option<String> {
    let any_is_judged = || report.outcomes.iter().any(|it| it.deadlock.is_some());
    match (outcome.deadlock, outcome.unjudged) {
        (Some(true), 0) => Some("deadlock".to_owned()),
        (Some(true), some) => {
            Some(format!("deadlock; of {}, the report does not say", counted(some, "run")))
        }
        (None, _) if outcome.proof.is_none() && any_is_judged() => {
            Some("from a report that does not tell a deadlock from a clean end".to_owned())
        }
        _ => outcome.label.clone(),
    }
}

pub(super) fn describe(violation: &Violation, report: &Report) -> String {
    let net = violation.net.as_ref().map_or(String::new(), |net| format!(", on {net}"));
    let runs = match violation.thread_count.filter(|_| report.thread_runs > 0) {
        Some(on_threads) => format!(
            "{} of {} and {} of {} on real threads",
            HumanCount(violation.count.saturating_sub(on_threads)),
            counted(report.runs, "seeded run"),
            HumanCount(on_threads),
            HumanCount(report.thread_runs)
        ),
        None => {
            let all = counted(report.runs.saturating_add(report.thread_runs), "run");
            let place = if violation.seed.is_none() { ", only on real threads" } else { "" };
            format!("{} of {all}{place}", HumanCount(violation.count))
        }
    };
    format!("{}{net} ({runs})", violation.message)
}

pub(super) fn print(report: &Report, out: &mut Out) -> io::Result<()> {
    let width = report.runs.to_string().len();
    let most = report.outcomes.iter().map(|outcome| outcome.count).max().unwrap_or(0).max(1);
    for outcome in report.outcomes.iter().take(MOST_ROWS) {
        let bar = "█"
            .repeat((u128::from(outcome.count) * u128::from(BAR)).div_ceil(most.into()) as usize);
        let share = 100.0 * outcome.count as f64 / report.runs.max(1) as f64;
        let label =
            remark(outcome, report).map_or(String::new(), |label| format!("    -- {label}"));
        let (bar, text) = (format!("{bar:<0$}", BAR as usize), format!("{}{label}", what(outcome)));
        writeln!(
            out,
            "{:>width$} {share:>5.1}% {} {}",
            outcome.count,
            out.paint(if outcome.is_deadlock() { BAD } else { GOOD }, bar),
            Printable(&text)
        )?;
        let again = outcome.replay.clone().unwrap_or_else(|| {
            format!("only on real threads, in {}", counted(outcome.thread_count, "run"))
        });
        let indent = width + 9 + BAR as usize;
        let deadlocked = outcome.waiting.iter().flatten().filter(|wait| wait.is_deadlocked());
        for line in deadlocked.take(MOST_WAITS).map(|wait| &wait.message).chain([&again]) {
            writeln!(out, "{:indent$}{}", "", out.paint(FAINT, Printable(line)))?;
        }
    }
    if report.outcomes.len() > MOST_ROWS {
        writeln!(
            out,
            "and {}, which --json lists",
            counted((report.outcomes.len() - MOST_ROWS) as u64, "rarer outcome")
        )?;
    }
    for violation in &report.violations {
        writeln!(
            out,
            "{}: {}",
            out.paint(BAD, "violation"),
            Printable(&describe(violation, report))
        )?;
        if let Some(replay) = &violation.replay {
            writeln!(out, "           {}", out.paint(FAINT, Printable(replay)))?;
        }
    }
    let settings = &report.settings;
    let is_asked = settings.no_deadlock || settings.never.len() + settings.always.len() > 0;
    let mut waiting = report.outcomes.iter().flat_map(|it| it.waiting.iter().flatten());
    if is_asked && waiting.any(|wait| wait.is_for_the_outside()) {
        let silence = "the outside is silent, though the process waits for it";
        let assumed = out.paint(UNSURE, "assumed");
        writeln!(out, "{assumed}: {silence}; with `explore --open` it takes and sends")?;
    }
    let violations = counted(report.violations.len() as u64, "violation");
    let cut = if report.complete { "" } else { "; cut short" };
    if report.file.is_none() {
        return writeln!(
            out,
            "{} compared, {} undecided, {violations}{cut}",
            counted(report.runs, "random net"),
            report.unfinished
        );
    }
    let (outcomes, runs) =
        (counted(report.outcomes.len() as u64, "outcome"), counted(report.runs, "seeded run"));
    writeln!(
        out,
        "{outcomes} in {runs} and {} on real threads, {violations}{cut}",
        report.thread_runs
    )
}
