//! A page as the JSON that its script reads. Every text and list is bounded here.

use serde_json::{Value, json};
use xpi_runtime::Span;

use super::excerpt::Excerpt;
use super::places::Places;
use super::reductions::{fork, hand, reduction};
use super::results::{comparison, run, stress};
use super::timeline::Timeline;
use super::{Page, names, processes};
use crate::render::derivation::{Budget, Context, Derivation};
use crate::render::{clipped, counted};
use crate::text::Source;
use crate::trace::{Event, Language, Log, Printable};
use crate::x::net::Net;

pub(super) const BUDGET: Budget =
    Budget { steps: 1_000, depth: 80, type_bytes: 120, text_bytes: 300_000 };
/// The nodes of a term's net that is shown.
const NET_NODES: usize = 3_000;
/// In characters: the encoding, the proof read back, an entry of a table, and a word of a list.
const ENCODING: usize = 50_000;
pub(super) const PROOF: usize = 20_000;
pub(super) const ROW: usize = 2_000;
pub(super) const WORD: usize = 80;
/// The rows of a table, and the words of a list.
pub(super) const ROWS: usize = 100;
pub(super) const WORDS: usize = 40;

pub(super) fn of(page: &Page) -> Value {
    // A reduction has trees of its own, and a campaign is about runs, not about types.
    let shows_program = page.reduction.is_none()
        && page.fork.is_none()
        && page.hand.is_none()
        && page.stress.is_none();
    let shows_program = shows_program && page.walk.is_none() && page.explored.is_none();
    let process = page.process.as_ref().map(|file| &file.process);
    let derivation = match (&page.net, &process) {
        _ if !shows_program => None,
        (Some(net), _) => Some(Derivation::of_net(net, page.claim.as_ref(), BUDGET)),
        // The types of a process say nothing of how it runs.
        (None, _) if page.run.is_some() || page.log.is_some() => None,
        (None, process) => process.as_ref().map(|process| Derivation::of_process(process, BUDGET)),
    };
    let root = match (&page.net, &process) {
        (Some(net), _) => net.span(net.root()),
        (None, process) => process.as_ref().map_or(Span::NONE, |it| it.span(it.root())),
    };
    // A file may hold many terms, and the one that ran may be far down.
    let is_term = page.language == Language::Lam;
    let focus = if is_term { root.start } else { 0 };
    let excerpt = page.source.as_deref().map(|source| Excerpt::new(source, focus as usize));
    let source = excerpt.as_ref().map(|excerpt| {
        json!({ "text": excerpt.text, "firstLine": excerpt.first_line, "isWhole": excerpt.is_whole })
    });
    let excerpt = excerpt.unwrap_or_default();
    // Events speak of the net, which the file of a term does not show, and a lemma hides.
    let has_lemma = |net: &Net| net.ids().any(|id| excerpt.is_lemma(net.span(id)));
    let unwritten = (page.net.as_ref())
        .filter(|net| page.log.is_some() && net.size() <= NET_NODES && (is_term || has_lemma(net)));

    let whole = || Source::new("", page.source.as_deref().unwrap_or_default());

    json!({
        "file": Printable(&clipped(&page.file, ROW)).to_string(),
        "language": page.language,
        // JavaScript's numbers cannot hold every seed.
        "seed": page.seed.map(|seed| seed.to_string()),
        "passive": page.passive,
        "notes": list(&page.notes, ROW),
        "source": source,
        "derivation": derivation.map(|derivation| self::derivation(&derivation, &excerpt)),
        "sequent": page.sequent.as_deref().map(|it| text(it, PROOF)),
        "focus": excerpt.place(root.start, root.end),
        "net": unwritten.map(|net| text(&net.to_string(), ENCODING)),
        "names": unwritten.filter(|_| is_term).map(|net| names(net, &excerpt)),
        "encoding": page.encoding.as_deref().filter(|_| shows_program).map(|it| text(it, ENCODING)),
        "timeline": page.log.as_ref().map(|log| timeline(log, page.net.as_ref(), &excerpt)),
        "reduction": page.reduction.as_ref().map(|one| reduction(one, page.language)),
        "fork": page.fork.as_ref().map(|one| fork(one, page.language)),
        "hand": page.hand.as_ref().map(|one| hand(one, page.language))
            .or_else(|| page.walk.as_ref().map(|one| processes::hand(one, &whole(), &excerpt))),
        "graph": page.explored.as_ref().map(|one| processes::graph(one, &whole(), &excerpt)),
        "states": page.process.as_ref().zip(page.log.as_ref()).map(|(file, log)| processes::states(file, log)),
        "run": page.run.as_ref().map(|one| run(one, page.language, &excerpt)),
        "comparison": page.comparison.as_ref().map(comparison),
        "stress": page.stress.as_ref().map(|one| stress(one, &excerpt)),
    })
}

pub(super) fn text(text: &str, chars: usize) -> String {
    match text.chars().count().saturating_sub(chars) {
        0 => text.to_owned(),
        more => {
            format!("{} ({} left out)", clipped(text, chars), counted(more as u64, "character"))
        }
    }
}

pub(super) fn list(words: &[String], chars: usize) -> Vec<String> {
    let more = (words.len() > WORDS).then(|| format!("… {} more", words.len() - WORDS));
    words.iter().take(WORDS).map(|word| clipped(word, chars)).chain(more).collect()
}

pub(super) fn derivation(derivation: &Derivation, excerpt: &Excerpt<'_>) -> Value {
    let side = |context: &Context| {
        let entries = context.entries.iter().map(|e| json!([e.name, e.ty, e.principal]));
        json!({ "entries": entries.collect::<Value>(), "more": context.more })
    };
    let mut is_within = vec![false; derivation.steps.len()];
    let steps = derivation.steps.iter().enumerate().map(|(index, step)| {
        let is_lemma = excerpt.is_lemma(step.span);
        is_within[step.premises.clone()].fill(is_lemma);
        json!({
            "isLemma": is_lemma && !is_within[index],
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

fn names(net: &Net, excerpt: &Excerpt<'_>) -> Value {
    let roles = names::roles(net).into_iter().map(|(name, (role, at))| {
        (clipped(&name, WORD), json!({ "role": role, "at": excerpt.place(at.start, at.end) }))
    });
    roles.collect()
}

fn timeline(log: &Log, net: Option<&Net>, excerpt: &Excerpt<'_>) -> Value {
    let ordered = log.ordered();
    let (Timeline { events, note }, places) =
        (Timeline::of(log, &ordered), Places::new(&ordered, net));
    let events = events.into_iter().map(|one| event(one, places.of(one), excerpt));
    json!({ "events": events.collect::<Value>(), "note": note })
}

fn event(event: &Event, at: Option<Span>, excerpt: &Excerpt<'_>) -> Value {
    let word = |word, chars| clipped(&Printable(word).to_string(), chars);
    json!({
        "id": event.id,
        "kind": event.kind,
        "causes": event.causes[..],
        "task": event.task,
        "channel": event.channel().map(|channel| word(channel, WORD / 2)),
        "text": word(event.text(), 2 * WORD),
        "under": event.under().map(|under| word(under, WORD / 2)),
        "at": at.and_then(|at| excerpt.place(at.start, at.end)),
        "position": event.at.map(|at| format!("{}:{}", at.line, at.column)),
    })
}
