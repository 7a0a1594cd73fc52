//! `xpi-run FILE`

mod in_model;
mod json;

use std::io::{self, Write};
use std::panic::resume_unwind;
use std::path::Path;
use std::thread;

use xpi_runtime::Schedule;

pub(crate) use self::in_model::explain_induction;
pub(crate) use self::json::summary;
use super::args::{InputArgs, RunArgs};
use super::exit::{Done, Exit, Failure};
use super::input::{Body, Input, Item};
use super::output::{BAD, GOOD, Out, UNSURE, counted, listed};
use super::session::Session;
use super::{instances, waiting};
use crate::model::Answer;
use crate::observe::by_marks::is_marked;
use crate::observe::{Provenance, Run, Runner, Status, Subject};
use crate::render::report::{self, Page};
use crate::stress::SavedSchedule;
use crate::text::{Diagnostic, Source};
use crate::trace::Language;
use crate::x::net::Net;
use crate::x::types::Sequent;

/// More stuck places than this are only counted on standard error.
const STUCK_SHOWN: usize = 20;

/// A proof of more nodes than this is typed while it is being printed.
const LARGE_PROOF: usize = 20_000;

/// A result on its way to be printed.
#[derive(Clone, Copy)]
struct Shown<'a> {
    run: &'a Run,
    remark: Option<&'a str>,
    in_parallel: bool,
    answer: Option<&'a Answer>,
}

pub(crate) fn run(args: &RunArgs, out: &mut Out) -> Done {
    let max_steps = args.limits.max_steps;
    let (input, settings, schedule) = match &args.replay {
        None => (
            Input::load(&args.input, out)?,
            args.machine.settings(max_steps.unwrap_or(Runner::MAX_STEPS)),
            args.machine.schedule(),
        ),
        Some(path) => {
            let (input, mut saved) = load_schedule(path, &args.input, out)?;
            saved.settings.max_steps = max_steps.unwrap_or(saved.settings.max_steps);
            (input, saved.settings, Schedule::Replay(saved.choices.into()))
        }
    };
    let input = input.declare_idle(&args.machine.idle)?;
    let by_marks = args.strategy.zip(input.process_file());
    if by_marks.is_some_and(|(_, file)| !is_marked(&file.process)) {
        return Err(Failure::usage(format_args!(
            "`run --strategy` runs a process by its marks, and {} has no marks; `encode --marks` prints those of a net",
            input.source.name()
        )));
    }
    if by_marks.is_some() && !settings.take.is_empty() {
        return Err(Failure::usage(
            "`run --strategy` only listens to a process, so it has no --take",
        ));
    }
    let model = args.model.load(out)?;
    let threads = args.machine.threads(out);
    let mut session =
        Session::start(&input, &settings, schedule, threads, &args.record, &args.limits, out)?;
    session.runner.strategy = args.strategy.map(Into::into);
    let exit = input.for_each(out, |item, out| {
        if let Some(model) = &model {
            return in_model::run(args, model, item, &mut session, out);
        }
        let subject = item.subject();
        waiting::warn_of_unknown_names(
            subject.program.process(),
            [&[], &[]],
            &settings.take,
            &settings.send,
            out,
        );
        let run = session.perform(item, async |runner| match by_marks {
            Some((strategy, _)) => runner.run_by_marks(strategy.into(), &subject).await,
            None => runner.run(&subject).await,
        });
        let (seed, passive) = (session.seed(), settings.passive);
        let page =
            || Page { run: Some(for_page(item, &run)), seed, passive, ..item.page(&subject) };
        let recorded = session.recorder.end(item, || summary(item, &run).0, page);
        // The result is printed even if its record could not be written.
        if !matches!(recorded, Err(Failure::Io(_))) {
            warn_of_stuck(item, &run, out);
            let remark = args.strategy.is_none().then(|| remark(item, &run, &subject)).flatten();
            let is_large = run.proof.as_ref().is_some_and(|proof| proof.size() > LARGE_PROOF);
            let shown =
                Shown { run: &run, remark, in_parallel: is_large && threads > 1, answer: None };
            if input.json {
                json::print(item, shown, out)?
            } else {
                print(item, shown, passive, out)?
            }
            out.flush()?;
        }
        recorded?;
        session.watchdog.explain(run.status, settings.max_steps);
        let mut exit = Exit::from(run.status).max(instances::note_shortened(&run.proof, out));
        if let Some(term) = run.inductions.first().filter(|_| run.proof.is_none()) {
            explain_induction(item, term, out);
            exit = exit.max(Exit::Limit);
        }
        if item.is_last && out.host.exits() {
            // Freeing millions of nodes would only delay the exit.
            std::mem::forget((run, subject));
        }
        Ok(exit)
    });
    let finished = exit.is_ok().then(|| session.finish());
    finished.transpose().and(exit)
}

/// A schedule holds its source, so FILE is only checked against that.
pub(crate) fn load_schedule(
    path: &Path,
    args: &InputArgs,
    out: &Out,
) -> Result<(Input, SavedSchedule), Failure> {
    let saved = SavedSchedule::read(out.host.read(path)?.text())
        .map_err(|error| Failure::file("replay", path, error))?;
    let source = match &args.file {
        Some(file) => out.host.read(file)?,
        None => Source::new(&saved.file, &saved.source),
    };
    if source.text() != saved.source {
        out.note(format_args!(
            "{} is not the text that this schedule was saved for, so the run may go another way",
            source.name()
        ));
    }
    let input = Input::parse(source, saved.language, Some(saved.term), args.json, out)?;
    Ok((input.declare_idle(&saved.settings.idle)?, saved))
}

pub(crate) fn for_page(item: &Item, run: &Run) -> report::Run {
    let principal = |proof: &Net| Some(as_claimed(item, &proof.principal_type().ok()?));
    let sequent = run
        .proof
        .as_ref()
        .and_then(|it| checked_claim(it).and_then(Result::ok).or_else(|| principal(it)));
    let stuck =
        run.stuck.iter().map(|stuck| format!("{}: {}", item.input.place(stuck.at), stuck.kind));
    report::Run { end: summary(item, run).0, sequent, stuck: stuck.collect() }
}

pub(crate) fn warn_of_stuck(item: &Item, run: &Run, out: &Out) {
    for stuck in run.stuck.iter().take(STUCK_SHOWN) {
        let diagnostic = Diagnostic::syntax(format!("stuck: {}", stuck.kind))
            .at(stuck.at, "this cannot go on; the rest does");
        out.warning(&diagnostic, &item.input.source);
    }
    if run.stuck.len() > STUCK_SHOWN {
        out.note(format_args!(
            "{} stuck too; --json lists them",
            counted((run.stuck.len() - STUCK_SHOWN) as u64, "more place")
        ));
    }
}

pub(crate) fn status_line(run: &Run, out: &Out) -> String {
    let style = match Exit::from(run.status) {
        Exit::Done => GOOD,
        Exit::Limit => BAD,
        _ => UNSURE,
    };
    let limit =
        if let Status::Limit(limit) = run.status { format!(" on {limit}") } else { String::new() };
    let nested = if run.stats.nested_syncs > 0 {
        format!(" and {}", counted(run.stats.nested_syncs, "nested sync"))
    } else {
        String::new()
    };
    format!(
        "{}{limit} after {}{nested}",
        out.paint(style, run.status.as_str()),
        counted(run.stats.syncs, "sync")
    )
}

/// The claim, if that is the same but for its letters.
fn as_claimed(item: &Item, sequent: &Sequent) -> String {
    let Body::Net(_, Some(claim)) = item.body else { return sequent.to_string() };
    let claimed = claim.sequent();
    let is_same = claimed.is_instance_of(sequent) && sequent.is_instance_of(claimed);
    if is_same { claimed } else { sequent }.to_string()
}

/// A first-order claim, once the proof that was read back has been checked against it.
fn checked_claim(proof: &Net) -> Option<Result<String, Diagnostic>> {
    let claim = proof.claim().filter(|claim| claim.sequent().arena.is_first_order())?;
    Some(claim.check(proof).map(|()| claim.sequent().to_string()))
}

fn sequent_of(item: &Item, proof: &Net) -> String {
    if let Some(checked) = checked_claim(proof) {
        return checked.unwrap_or_else(|error| format!("none: {error}"));
    }
    match proof.principal_type() {
        Err(_) if proof.is_first_order() => {
            "none: a first-order net has one only by its claim".to_owned()
        }
        Ok(sequent) => as_claimed(item, &sequent),
        Err(_) if proof.is_typed() => "too large to print".to_owned(),
        Err(_) => "none: the net has no type".to_owned(),
    }
}

/// Does both, the first on a thread of its own if that is worth it and one can be had.
fn side_by_side<A: Send, B>(
    worth_it: bool,
    first: impl Fn() -> A + Sync,
    second: impl FnOnce() -> B,
) -> (A, B) {
    thread::scope(|scope| {
        let helper = worth_it.then(|| thread::Builder::new().spawn_scoped(scope, &first).ok());
        let second = second();
        let first = match helper.flatten() {
            Some(helper) => helper.join().unwrap_or_else(|panic| resume_unwind(panic)),
            None => first(),
        };
        (first, second)
    })
}

/// What else there is to see, where the usual run has made a choice.
fn remark(item: &Item, run: &Run, subject: &Subject) -> Option<&'static str> {
    let has_a_choice =
        || item.net().is_some_and(|it| !it.is_cut_free()) && !subject.program.is_closed();
    Some(match run.provenance {
        Provenance::Open => return None,
        Provenance::OpenInstead => {
            "by name there was no result, so this is another; `run --strategy cbn` shows how far it gets"
        }
        Provenance::Pruned if has_a_choice() => {
            "pruned; `run --strategy cbn` shows it whole, and `reduce --all` any other results"
        }
        Provenance::Pruned => "pruned; `run --strategy cbn` shows it whole",
        Provenance::Strategy => {
            return has_a_choice()
                .then_some("this is the result by name; `reduce --all` shows any others");
        }
    })
}

/// The start of a proof that is not whole, as a term if the input is one.
fn shown_prefix(item: &Item, run: &Run) -> Option<String> {
    let prefix = run.prefix.as_ref()?;
    Some(item.start_of(prefix).unwrap_or_else(|| prefix.to_string().replace("<….…>", "…")))
}

fn print(item: &Item, shown: Shown, passive: bool, out: &mut Out) -> io::Result<()> {
    let Shown { run, remark, in_parallel, .. } = shown;
    out.field("barbs", listed(&run.barbs, ", "))?;
    if let Some(proof) = &run.proof {
        instances::print(proof, out)?;
        let ((sequent, reading), printed) = side_by_side(
            in_parallel,
            || (sequent_of(item, proof), item.reading(proof)),
            || out.field("proof", proof),
        );
        printed?;
        out.field("sequent", sequent)?;
        let is_term = item.input.language == Language::Lam;
        if let Some(reading) = reading.filter(|reading| is_term || reading.term().is_some()) {
            out.field("term", reading.any_term())?;
            // Many a proof is `\x y. y` without meaning zero.
            if let Some(number) = reading.number().filter(|_| is_term) {
                out.field("number", number)?;
            }
        }
    } else if item.net().is_some() && !passive {
        match shown_prefix(item, run) {
            Some(prefix) => out.field("so far", prefix)?,
            None if run.status == Status::Quiescent => out.field("proof", "none")?,
            None => out.field("proof", "none was whole yet")?,
        }
    } else {
        let more = if run.messages_omitted > 0 {
            format!(" and {} more", run.messages_omitted)
        } else {
            String::new()
        };
        out.field("messages", format_args!("{}{more}", listed(&run.messages, " | ")))?;
    }
    waiting::print_end(item.input, run, out)?;
    remark.into_iter().try_for_each(|remark| out.field("note", remark))?;
    let status = status_line(run, out);
    out.field("status", status)
}
