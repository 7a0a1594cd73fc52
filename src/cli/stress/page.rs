//! A campaign's report, as a page.

use tokio::runtime::Builder;
use xpi_runtime::Schedule;

use super::histogram::describe;
use crate::commands::exit::Failure;
use crate::commands::host::NewFile;
use crate::commands::input::Item;
use crate::commands::output::{Out, counted};
use crate::commands::recorder::logged;
use crate::commands::run::for_page;
use crate::observe::{Runner, Subject};
use crate::render::report::{Page, Stress};
use crate::stress::{Campaign, Report, Violation};

/// What a report was made from. Merged reports and random nets have none.
pub(super) struct Origin<'a> {
    pub campaign: &'a Campaign<'a>,
    pub item: &'a Item<'a>,
    pub subject: &'a Subject,
    /// The first violation that has a shrunk schedule, by its place in the report, and the choices.
    pub shrunk: Option<(usize, Vec<u32>)>,
}

pub(super) fn write(
    report: &Report,
    origin: Option<Origin>,
    file: NewFile,
    out: &Out,
) -> Result<(), Failure> {
    let described = |it: &Violation| (describe(it, report), it.replay.clone());
    let violations = report.violations.iter().map(described).collect();
    let mut stress = Stress { report: report.clone(), violations, shown: None };
    let mut page = Page { file: report.file.clone().unwrap_or_default(), ..Page::default() };
    if let Some(origin) = origin {
        page = origin.item.page(origin.subject);
        if let Some((schedule, caption)) = worth_showing(report, &origin) {
            // Its own control: the run must finish even if the campaign was interrupted.
            let runner =
                Runner { schedule, control: Default::default(), ..origin.campaign.runner.clone() };
            let runtime = Builder::new_current_thread().build()?;
            let (run, log) = logged(&origin.item.input.source, out, || {
                runtime.block_on(runner.run(origin.subject))
            });
            (page.run, page.log) = (Some(for_page(origin.item, &run)), Some(log));
            stress.shown = Some(caption);
        }
    }
    page.stress = Some(stress);
    if report.unfinished > 0 {
        let runs = counted(report.unfinished, "run");
        page.notes.push(format!("{runs} reached a limit and gave no result."));
    }
    file.fill(|file| page.write(file))
}

/// The run that the page opens on, and what it is.
fn worth_showing(report: &Report, origin: &Origin) -> Option<(Schedule, String)> {
    if let Some((place, choices)) = &origin.shrunk {
        let message = &report.violations[*place].message;
        let caption =
            format!("A run that was shortened as far as it still shows this violation: {message}.");
        return Some((Schedule::Replay(choices[..].into()), caption));
    }
    let seed = report.outcomes.iter().filter(|it| it.is_deadlock()).find_map(|it| it.seed)?;
    let caption =
        format!("A run that deadlocks: seed {seed}. --no-deadlock makes that a violation.");
    Some((Schedule::Seeded(seed), caption))
}
