//! A campaign's report, for people.

use std::io::{self, Write};

use indicatif::HumanCount;

use crate::cli::output::{BAD, FAINT, GOOD, Out, counted, listed};
use crate::render::report;
use crate::stress::{Outcome, Report, Violation};
use crate::trace::Printable;

const BAR: u64 = 20;

/// The rarer outcomes are only counted; JSON has them all.
const MOST_ROWS: usize = 200;

fn what(outcome: &Outcome) -> String {
    outcome.proof.clone().unwrap_or_else(|| listed(&outcome.messages, " | "))
}

fn describe(violation: &Violation, report: &Report) -> String {
    let net = violation.net.as_ref().map_or(String::new(), |net| format!(", on {net}"));
    let place = if violation.seed.is_none() { ", only on real threads" } else { "" };
    let (count, all) =
        (HumanCount(violation.count), report.runs.saturating_add(report.thread_runs));
    format!("{}{net} ({count} of {}{place})", violation.message, counted(all, "run"))
}

pub(super) fn print(report: &Report, out: &mut Out) -> io::Result<()> {
    let width = report.runs.to_string().len();
    let most = report.outcomes.iter().map(|outcome| outcome.count).max().unwrap_or(0).max(1);
    for outcome in report.outcomes.iter().take(MOST_ROWS) {
        let bar = "█"
            .repeat((u128::from(outcome.count) * u128::from(BAR)).div_ceil(most.into()) as usize);
        let share = 100.0 * outcome.count as f64 / report.runs.max(1) as f64;
        let label = outcome.label.as_ref().map_or(String::new(), |label| format!("    -- {label}"));
        let (bar, text) = (format!("{bar:<0$}", BAR as usize), format!("{}{label}", what(outcome)));
        writeln!(
            out,
            "{:>width$} {share:>5.1}% {} {}",
            outcome.count,
            out.paint(GOOD, bar),
            Printable(&text)
        )?;
        let again = outcome.replay.clone().unwrap_or_else(|| {
            format!("only on real threads, in {}", counted(outcome.thread_count, "run"))
        });
        writeln!(
            out,
            "{:1$}{2}",
            "",
            width + 9 + BAR as usize,
            out.paint(FAINT, Printable(&again))
        )?;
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

pub(super) fn for_page(report: &Report) -> report::Stress {
    let outcomes = report.outcomes.iter().cloned().map(|outcome| report::Outcome {
        count: if outcome.seed.is_some() { outcome.count } else { outcome.thread_count },
        seed: outcome.seed,
        barbs: outcome.barbs,
        messages: outcome.messages,
        proof: outcome.proof,
        label: outcome.label,
        replay: outcome.replay,
    });
    let violations = report.violations.iter().map(|violation| {
        describe(violation, report)
            + &violation.replay.as_ref().map_or(String::new(), |replay| format!(": {replay}"))
    });
    report::Stress {
        runs: report.runs,
        outcomes: outcomes.collect(),
        violations: violations.collect(),
    }
}
