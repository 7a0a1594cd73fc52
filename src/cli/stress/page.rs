//! A campaign's report, as a page.

use super::histogram::describe;
use crate::cli::exit::Failure;
use crate::cli::files::NewFile;
use crate::cli::input::Item;
use crate::cli::output::counted;
use crate::observe::Subject;
use crate::render::report::{self, Page};
use crate::stress::{Campaign, Report};

/// What a report was made from. Merged reports and random nets have none.
pub(super) struct Origin<'a> {
    pub campaign: &'a Campaign<'a>,
    pub item: &'a Item<'a>,
    pub subject: &'a Subject,
    /// The first violation that has a shrunk schedule, by its place in the report, and the choices.
    pub shrunk: Option<(usize, Vec<u32>)>,
}

pub(super) fn write(report: &Report, origin: Option<Origin>, file: NewFile) -> Result<(), Failure> {
    let blank = || Page { file: report.file.clone().unwrap_or_default(), ..Page::default() };
    let page = origin.map_or_else(blank, |origin| origin.item.page(origin.subject));
    let mut page = Page { stress: Some(for_page(report)), ..page };
    if report.unfinished > 0 {
        let runs = counted(report.unfinished, "run");
        page.notes.push(format!("{runs} reached a limit and gave no result."));
    }
    file.fill(|file| page.write(file))
}

fn for_page(report: &Report) -> report::Stress {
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
