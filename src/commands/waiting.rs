//! What the commands that run or explore a process share: what they refuse, and how they show
//! what is left waiting.

use std::io;

use xpi_runtime::Process;

use super::exit::Failure;
use super::input::Input;
use super::output::{BAD, Out, counted};
use crate::observe::Run;
use crate::pi;
use crate::pi::located::Located;
use crate::pi::pattern::Pattern;
use crate::pi::waiting::Wait;
use crate::stress::Settings;
use crate::text::quoted;

/// More places than this are only counted; JSON has them all.
const MOST_SHOWN: usize = 20;

/// Refuses what a machine cannot run, and flags that could have no effect on it.
pub(crate) fn check_runnable(input: &Input, settings: &Settings) -> Result<(), Failure> {
    check_can_deadlock(input, settings.no_deadlock)?;
    match input.process_file() {
        Some(file) => pi::check_guarded(&file.process)
            .map_err(|error| Failure::unreadable(&error, &input.source)),
        None if settings.passive => Ok(()),
        None if settings.has_messages() => Err(Failure::usage(
            "the observer takes every message of a net or a term itself; without --passive, \
                 --always and --never take only barbs",
        )),
        None if settings.take.is_empty() => Ok(()),
        None => Err(Failure::usage(
            "the observer takes every message of a net or a term itself; --take needs --passive",
        )),
    }
}

pub(crate) fn check_can_deadlock(input: &Input, is_asked: bool) -> Result<(), Failure> {
    if is_asked && input.process_file().is_none() {
        return Err(only_for_processes("--no-deadlock", input));
    }
    Ok(())
}

pub(crate) fn only_for_processes(flag: &str, input: &Input) -> Failure {
    Failure::usage(format_args!(
        "{flag} is for processes, and {} is none; its encoding leaves inputs behind by design",
        input.source.name()
    ))
}

/// A misspelt `--never` would hold for ever. A message from outside may bring the name with it.
pub(crate) fn warn_of_unknown_names(
    process: &Process,
    patterns: [&[Pattern]; 2],
    take: &[String],
    send: &[String],
    out: &Out,
) {
    let names = patterns.into_iter().flatten().flat_map(Pattern::names).map(|name| &**name);
    let mut seen = rustc_hash::FxHashSet::default();
    for name in names.chain(take.iter().map(String::as_str)).filter(|&name| seen.insert(name)) {
        let is_free = process.free_names().any(|free| **process.text(free) == *name);
        if !is_free && !send.iter().any(|message| message.contains(name)) {
            out.note(format_args!(
                "{} is no free name here, so it can never be a barb or in a message",
                quoted(name)
            ));
        }
    }
}

pub(crate) fn locate(input: &Input, waiting: &[Wait]) -> Vec<Located> {
    waiting.iter().map(|wait| wait.locate(&input.source)).collect()
}

/// What the outside took from a run, and what was left waiting.
pub(crate) fn print_end(input: &Input, run: &Run, out: &mut Out) -> io::Result<()> {
    if !run.taken.is_empty() {
        let more = (run.taken_omitted > 0).then(|| format!(" and {} more", run.taken_omitted));
        out.field("taken", format_args!("{}{}", run.taken.join(", "), more.unwrap_or_default()))?;
    }
    print(input, &run.waiting, "", out)
}

/// One row for each place, and then one that says so if it is a deadlock.
pub(crate) fn print(
    input: &Input,
    waiting: &[Wait],
    indent: &str,
    out: &mut Out,
) -> io::Result<()> {
    let (deadlocked, others): (Vec<_>, Vec<_>) = waiting.iter().partition(|it| it.is_deadlocked());
    let key = format!("{indent}waiting");
    for wait in deadlocked.iter().chain(&others).take(MOST_SHOWN) {
        out.field(&key, wait.locate(&input.source).message)?;
    }
    if waiting.len() > MOST_SHOWN {
        let more = counted((waiting.len() - MOST_SHOWN) as u64, "more place");
        out.field(&key, format_args!("at {more}, which --json lists"))?;
    }
    if !deadlocked.is_empty() {
        let verdict = out.paint(BAD, "deadlock");
        let why = "what waits on private names alone will wait for ever";
        out.field(&format!("{indent}verdict"), format_args!("{verdict}: {why}"))?;
    }
    Ok(())
}
