//! `xpi-run stress`

mod args;
mod histogram;
mod page;
mod replay;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use sha2::{Digest, Sha256};
use xpi_runtime::Schedule;

pub(super) use self::args::StressArgs;
use super::files;
use crate::commands::exit::{Done, Exit, Failure};
use crate::commands::host::NewFile;
use crate::commands::input::{Input, Item};
use crate::commands::output::{Out, counted};
use crate::commands::session::runner;
use crate::commands::waiting;
use crate::commands::watch::Watchdog;
use crate::observe::{Status, Subject};
use crate::stress::{self, Campaign, Report, SavedSchedule, Settings};
use crate::trace::Language;

const MAX_STEPS: u64 = 1_000_000;

pub(super) fn stress(args: &StressArgs, out: &mut Out) -> Done {
    // It records nothing itself, but follows `RUST_LOG`.
    out.host.subscribe(None);
    if let Some(path) = &args.replay {
        return replay::check_again(path, args, out);
    }
    let [mut page] =
        NewFile::create(&*out.host, [args.report.as_deref()], args.input.file.as_deref())?;
    if !args.merge.is_empty() {
        return merge(args, page, out);
    }
    let input = if args.random.is_some() {
        None
    } else {
        Some(Input::load(&args.input, out)?.declare_idle(&args.machine.idle)?)
    };
    let runs = args.random.unwrap_or(args.runs);
    let first_seed = args.machine.seed.unwrap_or(0);
    if first_seed.checked_add(runs.saturating_sub(1)).is_none() {
        return Err(Failure::usage(format_args!(
            "the last seed would be greater than {}",
            u64::MAX
        )));
    }
    let settings = Settings {
        always: args.checks.always.clone(),
        never: args.checks.never.clone(),
        no_deadlock: args.checks.no_deadlock,
        connectives: args.connectives,
        quantifiers: args.quantifiers,
        ..args.machine.settings(args.limits.max_steps.unwrap_or(MAX_STEPS))
    };
    if input.is_none() && settings.has_messages() {
        return Err(Failure::usage("with --random, --always and --never take only barbs"));
    }
    let thread_runs =
        if input.is_some() { args.thread_runs.unwrap_or(runs.div_ceil(10)) } else { 0 };
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} runs, {eta} left")
        .expect("the template is fixed");
    let bar = ProgressBar::new(runs.saturating_add(thread_runs)).with_style(style);
    let watchdog = Watchdog::start(out, &args.limits, None, false)?;
    let campaign = Campaign {
        runner: runner(&settings, Schedule::Threads, &watchdog.control)?,
        settings,
        first_seed,
        runs,
        thread_runs,
        threads: args.machine.threads(out),
        progress: &|| bar.inc(1),
    };
    let conclude = |exit: Exit| {
        let reason = watchdog.control.reason();
        reason.into_iter().for_each(|status| watchdog.explain(status, 0));
        if reason == Some(Status::Interrupted) { Exit::Interrupted } else { exit }
    };

    let Some(input) = input else {
        let report = watchdog.watching(|| stress::random_nets(&campaign));
        bar.finish_and_clear();
        let mut report = report?;
        replay::add_random_commands(&mut report);
        return present(&report, args.input.json, page, None, out).map(conclude);
    };
    input.check_claim()?;
    waiting::check_runnable(&input, &campaign.settings)?;
    if args.input.file.as_deref() == Some(Path::new("-")) && !input.json {
        out.note("a command that replays an outcome needs the same text on its standard input");
    }
    input.for_each(out, |item, out| {
        let subject = item.subject();
        let Settings { always, never, take, send, .. } = &campaign.settings;
        waiting::warn_of_unknown_names(subject.program.process(), [always, never], take, send, out);
        bar.reset();
        let report = watchdog.watching(|| campaign.run(&subject, item.net()));
        bar.finish_and_clear();
        let mut report = report?;
        report.file = Some(input.source.name().to_owned());
        report.source_hash = Some(
            Sha256::digest(input.source.text()).iter().map(|byte| format!("{byte:02x}")).collect(),
        );
        report.term = item.index;
        report.locate_waits(&input.source);
        if input.language == Language::Lam {
            report.read_as_terms();
        }
        replay::add_commands(&mut report, args, item);
        // The report is printed even if a schedule could not be saved.
        let saved = save_schedules(&campaign, &mut report, item, &subject, &args.schedules, out);
        let shrunk = saved.as_ref().ok().cloned().flatten();
        let origin = page::Origin { campaign: &campaign, item, subject: &subject, shrunk };
        let exit = present(&report, input.json, page.take(), Some(origin), out)?;
        saved.map(|_| conclude(exit))
    })
}

/// Gives the first violation that has a schedule, by its place, and the choices.
fn save_schedules(
    campaign: &Campaign,
    report: &mut Report,
    item: &Item,
    subject: &Subject,
    folder: &Path,
    out: &Out,
) -> Result<Option<(usize, Vec<u32>)>, Failure> {
    let (input, mut first) = (item.input, None);
    let stem = Path::new(input.source.name())
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .replace(['<', '>'], "");
    for place in 0..report.violations.len() {
        let violation = &report.violations[place];
        let (Some(seed), Some(choices)) =
            (violation.seed, campaign.shrunk_schedule(subject, item.net(), report, violation)?)
        else {
            continue;
        };
        let term =
            if input.count() > 1 { format!("-term{}", item.index + 1) } else { String::new() };
        let path = folder.join(format!("{stem}{term}-seed{seed}-{}.schedule.json", place + 1));
        let saved = SavedSchedule::new(
            &input.source,
            input.dialect,
            item.index,
            campaign.settings.clone(),
            violation.message.clone(),
            choices,
        );
        std::fs::create_dir_all(folder).map_err(|error| Failure::file("write", folder, error))?;
        let [file] = NewFile::create(&*out.host, [Some(&path)], None)?;
        let write = |file: &mut NewFile| {
            serde_json::to_writer(&mut *file, &saved)
                .map_err(Into::into)
                .and_then(|()| writeln!(file))
        };
        file.map_or(Ok(()), |file| file.fill(write))?;
        let path = path.strip_prefix(".").unwrap_or(&path).to_string_lossy().into_owned();
        report.violations[place].replay = Some(replay::command(["--replay", &path, "--trace"]));
        report.violations[place].schedule = Some(path);
        first.get_or_insert((place, saved.choices));
    }
    Ok(first)
}

fn merge(args: &StressArgs, mut page: Option<NewFile>, out: &mut Out) -> Done {
    let mut by_term: BTreeMap<usize, Report> = BTreeMap::new();
    for path in &args.merge {
        let failure = |error| Failure::file("merge", path, error);
        for report in Report::read_all(files::read(path)?.text()).map_err(failure)? {
            match by_term.get_mut(&report.term) {
                Some(merged) => merged.merge(report).map_err(failure)?,
                None => drop(by_term.insert(report.term, report)),
            }
        }
    }
    by_term.values_mut().try_fold(Exit::Done, |exit, report| {
        report.reconcile();
        Ok(exit.max(present(report, args.input.json, page.take(), None, out)?))
    })
}

fn present(
    report: &Report,
    json: bool,
    file: Option<NewFile>,
    origin: Option<page::Origin>,
    out: &mut Out,
) -> Done {
    if json {
        out.json(report)?
    } else {
        histogram::print(report, out)?
    }
    out.flush()?;
    if let Some(file) = file {
        page::write(report, origin, file, out)?;
    }
    if report.unfinished > 0 {
        let seed = report
            .unfinished_seed
            .map_or(String::new(), |seed| format!(", the first with seed {seed}"));
        out.note(format_args!(
            "{} reached a limit and gave no result{seed}; if they should end, raise --max-steps",
            counted(report.unfinished, "run")
        ));
    }
    // Some random nets are bound to be too much for the limits, and that says nothing against the rest.
    let unanswered = if report.file.is_some() {
        report.unfinished > 0
    } else {
        report.unfinished == report.runs && report.runs > 0
    };
    Ok(match report.violations.is_empty() {
        false => Exit::Negative,
        true if unanswered || !report.complete => Exit::Limit,
        true => Exit::Done,
    })
}
