//! `xpi-run stress`

mod histogram;
mod replay;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use sha2::{Digest, Sha256};
use xpi_runtime::Schedule;

use super::args::StressArgs;
use super::exit::{Done, Exit, Failure};
use super::files::{self, NewFile};
use super::input::{Input, Item};
use super::output::{Out, counted, note};
use super::recorder::follow_rust_log;
use super::session::runner;
use super::watchdog::Watchdog;
use crate::observe::{Status, Subject};
use crate::render::report::Page;
use crate::stress::{self, Campaign, Report, SavedSchedule, Settings};

const MAX_STEPS: u64 = 1_000_000;

pub(super) fn stress(args: &StressArgs) -> Done {
    follow_rust_log();
    if let Some(path) = &args.replay {
        return replay::check_again(path, args);
    }
    let mut page = args
        .report
        .as_ref()
        .map(|path| NewFile::create(path, args.input.file.as_deref()))
        .transpose()?;
    if !args.merge.is_empty() {
        return merge(args, page);
    }
    let input = if args.random.is_some() { None } else { Some(Input::load(&args.input)?) };
    let runs = args.random.unwrap_or(args.runs);
    let first_seed = args.machine.seed.unwrap_or(0);
    if first_seed.checked_add(runs.saturating_sub(1)).is_none() {
        return Err(Failure::usage(format_args!(
            "the last seed would be greater than {}",
            u64::MAX
        )));
    }
    let settings = Settings {
        always: args.always.clone(),
        never: args.never.clone(),
        ..args.machine.settings(args.limits.max_steps.unwrap_or(MAX_STEPS))
    };
    let thread_runs =
        if input.is_some() { args.thread_runs.unwrap_or(runs.div_ceil(10)) } else { 0 };
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} runs, {eta} left")
        .expect("the template is fixed");
    let bar = ProgressBar::new(runs.saturating_add(thread_runs)).with_style(style);
    let watchdog = Watchdog::start(&args.limits, None, false)?;
    let campaign = Campaign {
        runner: runner(&settings, Schedule::Threads, &watchdog.control)?,
        settings,
        first_seed,
        runs,
        thread_runs,
        threads: args.machine.threads(),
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
        return present(&report, args.input.json, page, Page::default, &mut Out::new())
            .map(conclude);
    };
    input.check_claim()?;
    if args.input.file.as_deref() == Some(Path::new("-")) && !input.json {
        note("a command that replays an outcome needs the same text on its standard input");
    }
    input.for_each(|item, out| {
        let subject = item.subject();
        warn_of_unknown_barbs(&campaign.settings, &subject);
        bar.reset();
        let report = watchdog.watching(|| campaign.run(&subject, item.net()));
        bar.finish_and_clear();
        let mut report = report?;
        report.file = Some(input.source.name().to_owned());
        report.source_hash = Some(
            Sha256::digest(input.source.text()).iter().map(|byte| format!("{byte:02x}")).collect(),
        );
        report.term = item.index;
        replay::add_commands(&mut report, args, item);
        // The report is printed even if a schedule could not be saved.
        let saved = save_schedules(&campaign, &mut report, item, &subject, &args.schedules);
        let exit = present(&report, input.json, page.take(), || item.page(&subject), out)?;
        saved.map(|()| conclude(exit))
    })
}

/// A misspelt `--never` would hold for ever.
fn warn_of_unknown_barbs(settings: &Settings, subject: &Subject) {
    let process = subject.program.process();
    for barb in settings.always.iter().chain(&settings.never).filter(|_| settings.send.is_empty()) {
        if !process.free_names().any(|name| **process.text(name) == **barb) {
            note(format_args!(
                "{} is no free name here, so it can never be a barb",
                crate::text::quoted(barb)
            ));
        }
    }
}

fn save_schedules(
    campaign: &Campaign,
    report: &mut Report,
    item: &Item,
    subject: &Subject,
    folder: &Path,
) -> Result<(), Failure> {
    let input = item.input;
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
            input.language,
            item.index,
            campaign.settings.clone(),
            violation.message.clone(),
            choices,
        );
        std::fs::create_dir_all(folder).map_err(|error| Failure::file("write", folder, error))?;
        NewFile::create(&path, None)?.fill(|file| {
            serde_json::to_writer(&mut *file, &saved)
                .map_err(Into::into)
                .and_then(|()| writeln!(file))
        })?;
        let path = path.strip_prefix(".").unwrap_or(&path).to_string_lossy().into_owned();
        report.violations[place].replay = Some(replay::command(["--replay", &path, "--trace"]));
        report.violations[place].schedule = Some(path);
    }
    Ok(())
}

fn merge(args: &StressArgs, mut page: Option<NewFile>) -> Done {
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
    let mut out = Out::new();
    by_term.values().try_fold(Exit::Done, |exit, report| {
        let blank = || Page { file: report.file.clone().unwrap_or_default(), ..Page::default() };
        Ok(exit.max(present(report, args.input.json, page.take(), blank, &mut out)?))
    })
}

fn present(
    report: &Report,
    json: bool,
    file: Option<NewFile>,
    page: impl FnOnce() -> Page,
    out: &mut Out,
) -> Done {
    if json {
        out.json(report)?
    } else {
        histogram::print(report, out)?
    }
    out.flush()?;
    if let Some(file) = file {
        let mut page = Page { stress: Some(histogram::for_page(report)), ..page() };
        if report.unfinished > 0 {
            let runs = counted(report.unfinished, "run");
            page.notes.push(format!("{runs} reached a limit and gave no result."));
        }
        file.fill(|file| page.write(file))?;
    }
    if report.unfinished > 0 {
        let seed = report
            .unfinished_seed
            .map_or(String::new(), |seed| format!(", the first with seed {seed}"));
        note(format_args!(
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
