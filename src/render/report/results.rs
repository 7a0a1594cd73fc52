//! What came of a run, a comparison or a campaign, as JSON.

use serde_json::{Value, json};

use super::data::{PROOF, ROW, ROWS, WORD, WORDS, list, text};
use super::excerpt::Excerpt;
use super::{Check, Comparison, NormalForm, Run, Standing, Stress};
use crate::lambda::Term;
use crate::pi::located::Located;
use crate::pi::pattern::Pattern;
use crate::render::clipped;
use crate::stress::Report;
use crate::trace::{End, Language};

pub(super) fn run(
    Run { end, sequent, stuck }: &Run,
    language: Language,
    excerpt: &Excerpt<'_>,
) -> Value {
    // Many a proof is `\x y. y` without meaning zero.
    let term = end.term.as_deref().filter(|_| language == Language::Lam);
    let number = term.and_then(|term| term.parse::<Term>().ok()?.as_numeral());
    json!({
        "status": clipped(&end.status, WORD),
        "barbs": list(&end.barbs, WORD),
        "instances": stored_instances(end),
        "proof": end.proof.as_deref().map(|proof| text(proof, PROOF)),
        "sequent": sequent.as_deref().map(|sequent| text(sequent, ROW)),
        "term": end.term.as_deref().map(|term| text(term, PROOF)),
        "muTerm": end.mu_term.as_deref().map(|term| text(term, PROOF)),
        "prefix": end.prefix.as_deref().map(|prefix| text(prefix, PROOF)),
        "number": number,
        "inModel": end.in_model.as_deref().map(super::model::in_model),
        "taken": list(&end.taken, WORD),
        "deadlock": end.deadlock,
        "waiting": waiting(&end.waiting, excerpt),
        "messages": list(&end.messages, WORD),
        "stats": end.stats,
        "stuck": list(stuck, ROW),
    })
}

/// A row for each formula, with the terms and the text of its first instances.
pub(super) fn instances<'a, I>(formulas: impl Iterator<Item = (&'a String, I)>) -> Value
where
    I: ExactSizeIterator<Item = (&'a Vec<String>, &'a String)>,
{
    let row = |(name, all): (&String, I)| {
        let count = all.len();
        let shown = all
            .take(ROWS)
            .map(|(terms, formula)| json!([text(&terms.join(", "), ROW), text(formula, ROW)]));
        json!({ "name": text(name, WORD), "count": count, "shown": shown.collect::<Value>() })
    };
    formulas.filter(|(_, all)| all.len() > 0).take(WORDS).map(row).collect()
}

/// Those of the conclusions come first, and a conclusion that has some is a barb.
fn stored_instances(end: &End) -> Option<Value> {
    let (terms, formulas) =
        (end.instances.instances.as_ref()?, end.instances.instance_formulas.as_ref()?);
    let mut all: Vec<_> = terms
        .iter()
        .filter_map(|(name, terms)| Some((name, terms.iter().zip(formulas.get(name)?))))
        .collect();
    all.sort_by_key(|(name, _)| !end.barbs.contains(name));
    Some(instances(all.into_iter()))
}

pub(super) fn comparison(comparison: &Comparison) -> Value {
    // The ones that decide the verdict must not be the ones that are left out.
    let mut forms: Vec<&NormalForm> = comparison.normal_forms.iter().collect();
    forms.sort_by_key(|form| (form.exhibited, form.labels.is_empty()));
    let shown = forms.iter().take(ROWS).map(|form| {
        let labels = list(&form.labels, WORD);
        json!({ "net": text(&form.net, ROW), "labels": labels, "exhibited": form.exhibited })
    });
    json!({
        "verdict": comparison.verdict,
        "normalForms": shown.collect::<Value>(),
        "more": forms.len().saturating_sub(ROWS),
        "complete": comparison.complete,
        "runBarbs": list(&comparison.run_barbs, WORD),
        "reducerBarbs": list(&comparison.reducer_barbs, WORD),
        "extra": list(&comparison.extra, ROW),
    })
}

pub(super) fn stress(
    Stress { report, violations, shown }: &Stress,
    excerpt: &Excerpt<'_>,
) -> Value {
    // A rare deadlock must not be the outcome that is left out.
    let mut outcomes: Vec<_> = report.outcomes.iter().collect();
    outcomes.sort_by_key(|outcome| (!outcome.is_deadlock(), std::cmp::Reverse(outcome.count)));
    let rows = outcomes.iter().take(ROWS).map(|outcome| {
        let term = outcome.term.as_deref().or(outcome.mu_term.as_deref());
        let shows =
            |it: &Pattern| it.as_barb().map(|barb| outcome.barbs.iter().any(|it| it == barb));
        let (always, never) = (&report.settings.always, &report.settings.never);
        json!({
            "violates": always.iter().any(|it| shows(it) == Some(false))
                || never.iter().any(|it| shows(it) == Some(true)),
            "count": outcome.count,
            "threadCount": outcome.thread_count,
            "seed": outcome.seed.map(|seed| seed.to_string()),
            "barbs": list(&outcome.barbs, WORD),
            "messages": list(&outcome.messages, WORD),
            "taken": list(&outcome.taken, WORD),
            "deadlock": outcome.is_deadlock(),
            "waiting": waiting(outcome.waiting.as_deref().unwrap_or_default(), excerpt),
            "proof": outcome.proof.as_deref().map(|proof| text(proof, ROW)),
            "term": term.map(|term| text(term, ROW)),
            "number": outcome.number,
            "label": outcome.label,
            "replay": outcome.replay.as_deref().map(|replay| text(replay, ROW)),
        })
    });
    let listed = violations.iter().take(WORDS).map(|(message, replay)| {
        json!({ "message": text(message, ROW), "replay": replay.as_deref().map(|it| text(it, ROW)) })
    });
    json!({
        "checks": [campaign_check(report)],
        "runs": report.runs,
        "threadRuns": report.thread_runs,
        "outcomes": rows.collect::<Value>(),
        "more": outcomes.len().saturating_sub(ROWS),
        "violations": listed.collect::<Value>(),
        "moreViolations": violations.len().saturating_sub(WORDS),
        "shown": shown.as_deref().map(|shown| text(shown, ROW)),
    })
}

/// Only a net has checks of its own. A campaign that asks nothing of a process has shown nothing.
fn campaign_check(report: &Report) -> Check {
    let settings = &report.settings;
    let has_nets = report.file.is_none() || report.outcomes.iter().any(|it| it.proof.is_some());
    let asked = [
        (!settings.always.is_empty()).then_some("--always"),
        (!settings.never.is_empty()).then_some("--never"),
        settings.no_deadlock.then_some("--no-deadlock"),
    ];
    let asked = Vec::from_iter(asked.into_iter().flatten()).join(", ");
    let (text, status) = match () {
        _ if !report.violations.is_empty() => ("violated".into(), Standing::Fails),
        _ if !report.complete || (report.unfinished > 0 && report.file.is_some()) => {
            ("no violation so far".into(), Standing::Unknown)
        }
        _ if has_nets => ("no violation".into(), Standing::Holds),
        _ if asked.is_empty() => ("no property was checked".into(), Standing::Unchecked),
        _ => (format!("no violation of {asked}"), Standing::Holds),
    };
    Check { text, status }
}

/// What is deadlocked comes first.
pub(super) fn waiting(waiting: &[Located], excerpt: &Excerpt<'_>) -> Value {
    let mut sorted: Vec<_> = waiting.iter().collect();
    sorted.sort_by_key(|it| !it.is_deadlocked());
    let rows = sorted.iter().take(WORDS).map(|it| {
        json!({
            "kind": clipped(&it.kind, WORD),
            "channels": list(&it.channels, WORD),
            "reason": clipped(&it.reason, WORD),
            "position": clipped(&it.at, WORD),
            "at": excerpt.place(it.start, it.end),
        })
    });
    let more = waiting.len().saturating_sub(WORDS);
    json!({ "rows": rows.collect::<Value>(), "more": more })
}
