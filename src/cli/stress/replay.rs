//! Getting a run again.

use std::io::Write;
use std::path::Path;

use serde_json::json;
use xpi_runtime::Schedule;

use super::StressArgs;
use crate::commands::args::RecordArgs;
use crate::commands::exit::{Done, Exit};
use crate::commands::input::Item;
use crate::commands::output::{BAD, Out};
use crate::commands::run::{load_schedule, status_line, summary};
use crate::commands::session::Session;
use crate::commands::waiting;
use crate::stress::{Checks, Report, Settings};

/// A command line for a POSIX shell.
pub(super) fn command<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let quoted = words.into_iter().map(|word| {
        let is_safe = |c: char| c.is_alphanumeric() || "_-./".contains(c);
        if !word.is_empty() && word.chars().all(is_safe) {
            word.to_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    });
    std::iter::once("xpi-run".to_owned()).chain(quoted).collect::<Vec<_>>().join(" ")
}

/// The flags that a seed's run depends on.
fn flags(settings: &Settings) -> Vec<String> {
    let mut flags = Vec::new();
    flags.extend(settings.plain.then(|| "--plain".to_owned()));
    flags.extend(settings.passive.then(|| "--passive".to_owned()));
    match settings.speculation {
        Some(0) => flags.push("--no-nesting".to_owned()),
        budget => flags.extend(
            budget.into_iter().flat_map(|budget| ["--speculation".to_owned(), budget.to_string()]),
        ),
    }
    flags.extend(settings.send.iter().flat_map(|message| ["--send".to_owned(), message.clone()]));
    flags.extend(settings.take.iter().flat_map(|name| ["--take".to_owned(), name.clone()]));
    flags.extend(settings.idle.iter().flat_map(|name| ["--idle".to_owned(), name.clone()]));
    flags.extend(settings.connectives.then(|| "--connectives".to_owned()));
    flags.extend(settings.quantifiers.then(|| "--quantifiers".to_owned()));
    if settings.max_steps != super::MAX_STEPS {
        flags.extend(["--max-steps".to_owned(), settings.max_steps.to_string()]);
    }
    flags
}

fn seeded(words: &[String], seed: Option<u64>) -> Option<String> {
    seed.map(|seed| command(words.iter().map(String::as_str).chain(["--seed", &seed.to_string()])))
}

pub(super) fn add_commands(report: &mut Report, args: &StressArgs, item: &Item) {
    let mut words: Vec<String> =
        args.input.file.iter().map(|file| file.to_string_lossy().into_owned()).collect();
    words.extend(args.input.reading_flags());
    if item.input.count() > 1 {
        words.extend(["--term".to_owned(), (item.index + 1).to_string()]);
    }
    words.extend(flags(&report.settings));
    report.outcomes.iter_mut().for_each(|outcome| outcome.replay = seeded(&words, outcome.seed));
    report
        .violations
        .iter_mut()
        .for_each(|violation| violation.replay = seeded(&words, violation.seed));
}

pub(super) fn add_random_commands(report: &mut Report) {
    let words: Vec<_> = ["stress", "--random", "1"]
        .map(String::from)
        .into_iter()
        .chain(flags(&report.settings))
        .collect();
    report
        .violations
        .iter_mut()
        .for_each(|violation| violation.replay = seeded(&words, violation.seed));
}

/// `stress --replay`: one run, held to the checks that the schedule was saved under.
pub(super) fn check_again(path: &Path, args: &StressArgs, out: &mut Out) -> Done {
    let (input, mut saved) = load_schedule(path, &args.input, out)?;
    let input = input.declare_idle(&args.machine.idle)?;
    let (settings, checks) = (&mut saved.settings, &args.checks);
    for (saved, asked) in
        [(&mut settings.always, &checks.always), (&mut settings.never, &checks.never)]
    {
        saved.extend(Vec::from_iter(asked.iter().filter(|&barb| !saved.contains(barb)).cloned()));
    }
    settings.no_deadlock |= checks.no_deadlock;
    let schedule = Schedule::Replay(saved.choices.into());
    let mut session = Session::start(
        &input,
        &saved.settings,
        schedule,
        1,
        &RecordArgs::default(),
        &args.limits,
        out,
    )?;
    input.for_each(out, |item, out| {
        let run = session.perform(item, async |runner| runner.run(item.subject()).await);
        let faults = Checks::new(item.net(), &saved.settings).faults(&run);
        if input.json {
            let end = summary(item, &run).0;
            let outcome = json!({
                "count": 1, "seed": null, "barbs": end.barbs, "messages": end.messages,
                "taken": end.taken, "deadlock": end.deadlock, "waiting": end.waiting, "proof": end.proof,
            });
            let outcome = item.with_terms(outcome, run.proof.as_ref());
            let violations = faults.iter().map(|(kind, message)| json!({ "kind": kind, "message": message }));
            out.json(&json!({ "runs": 1, "outcomes": [outcome], "violations": Vec::from_iter(violations) }))?;
        } else {
            out.field("barbs", crate::commands::output::listed(&run.barbs, ", "))?;
            waiting::print_end(&input, &run, out)?;
            let status = status_line(&run, out);
            out.field("status", status)?;
            for (_, message) in &faults {
                writeln!(out, "{}: {message}", out.paint(BAD, "violation"))?;
            }
        }
        Ok(Exit::from(run.status).max(if faults.is_empty() { Exit::Done } else { Exit::Negative }))
    })
}
