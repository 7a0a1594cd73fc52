//! A page as the JSON that its script reads. Every text and list is bounded here.

use serde_json::{Value, json};

use super::excerpt::Excerpt;
use super::timeline::Timeline;
use super::{Comparison, NormalForm, Page, Run, Stress};
use crate::lambda::Term;
use crate::render::derivation::{Budget, Context, Derivation};
use crate::render::{clipped, counted};
use crate::trace::{Event, Language, Printable};

const BUDGET: Budget = Budget { steps: 1_000, depth: 80, type_bytes: 120, text_bytes: 300_000 };
/// In characters: the encoding, the proof read back, an entry of a table, and a word of a list.
const ENCODING: usize = 50_000;
const PROOF: usize = 20_000;
const ROW: usize = 2_000;
const WORD: usize = 80;
/// The rows of a table, and the words of a list.
const ROWS: usize = 100;
const WORDS: usize = 40;

pub(super) fn of(page: &Page) -> Value {
    let derivation = match (&page.net, &page.process) {
        (Some(net), _) => Some(Derivation::of_net(net, page.claim.as_ref(), BUDGET)),
        (None, process) => process.as_ref().map(|process| Derivation::of_process(process, BUDGET)),
    };
    let timeline = page.log.as_ref().map(Timeline::of);
    // A file may hold many terms, and the one that ran may be far down.
    let root = derivation.as_ref().map(|derivation| derivation.steps[0].span.start);
    let is_one_of_many = page.language == Language::Lam;
    let focus = root.filter(|_| is_one_of_many).unwrap_or(0);
    let excerpt = page.source.as_deref().map(|source| Excerpt::new(source, focus as usize));
    let source = excerpt.as_ref().map(|excerpt| {
        json!({ "text": excerpt.text, "firstLine": excerpt.first_line, "isWhole": excerpt.is_whole })
    });
    let excerpt = excerpt.unwrap_or_default();

    json!({
        "file": Printable(&clipped(&page.file, ROW)).to_string(),
        "language": page.language,
        // JavaScript's numbers cannot hold every seed.
        "seed": page.seed.map(|seed| seed.to_string()),
        "passive": page.passive,
        "notes": list(&page.notes, ROW),
        "source": source,
        "derivation": derivation.map(|derivation| self::derivation(&derivation, &excerpt)),
        "encoding": page.encoding.as_deref().map(|encoding| text(encoding, ENCODING)),
        "timeline": timeline.map(|Timeline { events, note }| {
            let events: Vec<_> = events.iter().map(|one| event(one, &excerpt)).collect();
            json!({ "events": events, "note": note })
        }),
        "run": page.run.as_ref().map(|one| run(one, page.language)),
        "comparison": page.comparison.as_ref().map(comparison),
        "stress": page.stress.as_ref().map(stress),
    })
}

fn text(text: &str, chars: usize) -> String {
    match text.chars().count().saturating_sub(chars) {
        0 => text.to_owned(),
        more => {
            format!("{} ({} left out)", clipped(text, chars), counted(more as u64, "character"))
        }
    }
}

fn list(words: &[String], chars: usize) -> Vec<String> {
    let more = (words.len() > WORDS).then(|| format!("… {} more", words.len() - WORDS));
    words.iter().take(WORDS).map(|word| clipped(word, chars)).chain(more).collect()
}

fn derivation(derivation: &Derivation, excerpt: &Excerpt<'_>) -> Value {
    let side = |context: &Context| {
        let entries = context.entries.iter().map(|e| json!([e.name, e.ty, e.principal]));
        json!({ "entries": entries.collect::<Value>(), "more": context.more })
    };
    let steps = derivation.steps.iter().map(|step| {
        json!({
            "rule": step.rule.in_symbols(),
            "head": step.head,
            "left": side(&step.left),
            "right": side(&step.right),
            "premises": step.premises.clone().collect::<Value>(),
            "hidden": step.hidden,
            "at": excerpt.place(step.span.start, step.span.end),
        })
    });
    json!({ "steps": steps.collect::<Value>(), "remarks": derivation.remarks() })
}

fn event(event: &Event, excerpt: &Excerpt<'_>) -> Value {
    let word = |word, chars| clipped(&Printable(word).to_string(), chars);
    json!({
        "id": event.id,
        "kind": event.kind,
        "causes": event.causes[..],
        "task": event.task,
        "channel": event.channel().map(|channel| word(channel, WORD / 2)),
        "text": word(event.text(), 2 * WORD),
        "under": event.under().map(|under| word(under, WORD / 2)),
        "at": event.at.and_then(|at| excerpt.place(at.start, at.end)),
        "position": event.at.map(|at| format!("{}:{}", at.line, at.column)),
    })
}

fn run(Run { end, sequent, stuck }: &Run, language: Language) -> Value {
    // Many a proof is `\x y. y` without meaning zero.
    let term = end.term.as_deref().filter(|_| language == Language::Lam);
    let number = term.and_then(|term| term.parse::<Term>().ok()?.as_numeral());
    json!({
        "status": clipped(&end.status, WORD),
        "barbs": list(&end.barbs, WORD),
        "proof": end.proof.as_deref().map(|proof| text(proof, PROOF)),
        "sequent": sequent.as_deref().map(|sequent| text(sequent, ROW)),
        "term": end.term.as_deref().map(|term| text(term, PROOF)),
        "number": number,
        "messages": list(&end.messages, WORD),
        "stats": end.stats,
        "stuck": list(stuck, ROW),
    })
}

fn comparison(comparison: &Comparison) -> Value {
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

fn stress(stress: &Stress) -> Value {
    let mut outcomes: Vec<_> = stress.outcomes.iter().collect();
    outcomes.sort_by_key(|outcome| std::cmp::Reverse(outcome.count));
    let shown = outcomes.iter().take(ROWS).map(|outcome| {
        json!({
            "count": outcome.count,
            "seed": outcome.seed.map(|seed| seed.to_string()),
            "barbs": list(&outcome.barbs, WORD),
            "messages": list(&outcome.messages, WORD),
            "proof": outcome.proof.as_deref().map(|proof| text(proof, ROW)),
            "label": outcome.label,
            "replay": outcome.replay.as_deref().map(|replay| text(replay, ROW)),
        })
    });
    json!({
        "runs": stress.runs,
        "outcomes": shown.collect::<Value>(),
        "more": outcomes.len().saturating_sub(ROWS),
        "violations": list(&stress.violations, ROW),
    })
}
