//! `explore --report`

use super::{Shown, ask};
use crate::commands::args::ExploreArgs;
use crate::commands::exit::Failure;
use crate::commands::host::NewFile;
use crate::commands::input::Item;
use crate::commands::output::Out;
use crate::pi::plain::{self, Breach, Graph, Limits, Options, Outcome};
use crate::render::report::{Check, Explored, ExploredEnd, Page, Standing};

/// The states that are drawn. The way to an end that is further off comes from the search proper.
const DRAWN: usize = 150;
const WORK: u64 = 5_000_000;

pub(super) fn write(
    args: &ExploreArgs,
    item: &Item,
    shown: &Shown,
    file: NewFile,
    out: &Out,
) -> Result<(), Failure> {
    let graph = ask(args, item, |question, options| {
        let limits = Limits { states: DRAWN, work: WORK, ..options.limits };
        plain::graph(question, Options { limits, ..options }, DRAWN, &|| out.host.is_interrupted())
    })?;
    let (checks, ends) = (checks(shown), ends(shown, &graph));
    let (seen, has_deadlocks) = (shown.found.states, shown.is_process());
    let explored = Some(Explored { graph, seen, checks, ends, has_deadlocks });
    let mut page = Page { explored, ..item.page(&item.subject()) };
    page.notes.extend(shown.found.stopped.map(|why| format!("The search is not complete: {why}.")));
    page.notes.extend(shown.assumption().map(|it| format!("It is assumed that {it}.")));
    file.fill(|file| page.write(file))
}

/// Nothing holds for sure while the search is not complete, or the outside could break it.
fn checks(shown: &Shown) -> Vec<Check> {
    let check = |text: String, fails: bool, is_known: bool| {
        let (word, status) = match (fails, is_known, shown.assumption()) {
            (true, ..) => ("fails", Standing::Fails),
            (_, false, _) => ("unknown", Standing::Unknown),
            (_, true, Some(_)) => ("holds, if the outside is silent", Standing::Unknown),
            (_, true, None) => ("holds", Standing::Holds),
        };
        Check { text: format!("{text}: {word}"), status }
    };
    let (found, asked) = (shown.found, shown.checks);
    let mut checks = Vec::new();
    match found.deadlock {
        _ if !shown.is_process() => {}
        Some(true) => checks.push(Check { text: "can deadlock".into(), status: Standing::Fails }),
        known => checks.push(check("no deadlock".into(), false, known.is_some())),
    }
    let always = asked
        .always
        .iter()
        .enumerate()
        .map(|(at, it)| (Breach::Always(at), format!("always {it}")));
    let never =
        asked.never.iter().enumerate().map(|(at, it)| (Breach::Never(at), format!("never {it}")));
    for (breach, text) in always.chain(never) {
        checks.push(check(
            text,
            found.violations.iter().any(|it| it.breach == breach),
            found.complete(),
        ));
    }
    checks
}

/// Violations come first, and then deadlocks.
fn ends(shown: &Shown, graph: &Graph) -> Vec<ExploredEnd> {
    let violations =
        shown.found.violations.iter().zip(shown.violations()).map(|(found, worded)| {
            let drawn = graph.violations.iter().find(|(breach, _)| *breach == found.breach);
            let (path, states) = (found.path.clone(), drawn.map(|(_, states)| states.clone()));
            ExploredEnd { violation: Some(worded.message), outcome: None, path, states }
        });
    let mut outcomes = Vec::from_iter(shown.outcomes().flatten());
    outcomes.sort_by_key(|outcome| !outcome.is_deadlock());
    let outcomes = outcomes.into_iter().map(|outcome| {
        let is_it = |it: &Outcome| {
            (&it.messages, &it.taken, it.is_deadlock())
                == (&outcome.messages, &outcome.taken, outcome.is_deadlock())
        };
        let drawn = graph.states.iter().find(|state| state.outcome.as_ref().is_some_and(is_it));
        let (path, states) = (outcome.path.clone(), drawn.map(|state| state.path.clone()));
        ExploredEnd { violation: None, outcome: Some(outcome.clone()), path, states }
    });
    violations.chain(outcomes).collect()
}
