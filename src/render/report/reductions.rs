//! Cut elimination on a page, as JSON: by a strategy, in every way, and by hand.

use serde_json::{Value, json};

use super::data::{BUDGET, PROOF, ROW, ROWS, derivation, text};
use super::excerpt::Excerpt;
use crate::lambda::{Reading, Term};
use crate::render::clipped;
use crate::render::derivation::{Budget, Derivation};
use crate::render::reduction::{
    FRAME_STEPS, Grain, Reduction, meaning, step_name, strategy_name, whole_step,
};
use crate::trace::Language;
use crate::x::net::{Net, NodeId};
use crate::x::reduce::{Choice, Parting, Stopped};
use crate::x::types::Claim;

const FRAME_BUDGET: Budget = Budget { steps: FRAME_STEPS, text_bytes: 20_000, ..BUDGET };
/// A page opens on the finest steps that were asked for, if there are no more than this.
const FEW_STEPS: usize = 40;
/// The results that are drawn side by side.
const RESULTS: usize = 8;

/// The normal forms of one net.
#[derive(Debug)]
pub(crate) struct Fork {
    pub claim: Option<Claim>,
    /// Each with what it is, such as the normal form by name.
    pub results: Vec<(Net, &'static str)>,
    pub complete: bool,
    pub parting: Result<Option<Parting>, Stopped>,
}

/// A net after the steps that the user chose.
#[derive(Debug)]
pub(crate) struct NetByHand {
    pub claim: Option<Claim>,
    /// Each with its number among the steps that were possible, from 1.
    pub taken: Vec<(usize, Choice)>,
    pub net: Net,
    /// What the last of them put in the place of its cut.
    pub made: Option<NodeId>,
    pub possible: Vec<Choice>,
}

fn tree(tree: &Derivation) -> Value {
    derivation(tree, &Excerpt::default())
}

pub(super) fn reduction(reduction: &Reduction, language: Language) -> Value {
    let claim = reduction.claim.as_ref();
    let frames = reduction.frames.iter().map(|frame| {
        let cut = frame.next.map(|(cut, _)| cut);
        let around = Derivation::around(&frame.net, claim, cut, FRAME_BUDGET);
        let is_term = language == Language::Lam && frame.is_in(Grain::Logical);
        let term = is_term.then(|| Reading::of_step(&frame.net, reduction.strategy)).flatten();
        json!({
            "steps": frame.steps,
            "term": term.map(|term| text(&term.to_string(), ROW)),
            "net": marked(&frame.net, cut),
            "derivation": tree(&around),
            "made": frame.made.and_then(|made| around.step_of(made)),
            "madeWhole": frame.made_whole.and_then(|made| around.step_of(made)),
            "next": frame.next.map(|(_, rule)| json!({
                "rule": step_name(rule),
                "isLogical": rule.is_logical(),
                "meaning": meaning(rule),
                "whole": frame.begins.then(|| whole_step(rule))
                    .map(|(name, meaning)| json!({ "rule": name, "meaning": meaning })),
                "cut": around.focus,
                "formula": around.cut_formula(),
            })),
        })
    });
    let grains = [Grain::All, Grain::Textbook, Grain::Logical];
    let grains = Vec::from_iter(grains.into_iter().filter(|&it| it >= reduction.kept));
    let is_few = |grain| reduction.frames.iter().filter(|it| it.is_in(grain)).count() <= FEW_STEPS;
    let opens_on = |&&grain: &&Grain| match reduction.asked {
        Some(Grain::Textbook) => grain >= Grain::Textbook,
        asked => grain >= asked.unwrap_or(Grain::Textbook) && is_few(grain),
    };
    json!({
        "strategy": strategy_name(reduction.strategy),
        "frames": frames.collect::<Value>(),
        "grain": grains.iter().find(opens_on).unwrap_or(&Grain::Logical),
        "grains": grains,
        "logicalSteps": reduction.logical_steps,
        "textbookSteps": reduction.textbook_steps,
        "note": reduction.note(),
        "result": reduction.normal_form().map(|net| result(net, claim, language)),
    })
}

fn result(net: &Net, claim: Option<&Claim>, language: Language) -> Value {
    let reading = (language == Language::Lam).then(|| Reading::of_result(net)).flatten();
    let shown = |term: Option<&Term>| term.map(|term| text(&term.to_string(), PROOF));
    let conclusion = Derivation::conclusion(net, claim);
    let listed = net.listed_instances();
    let listed =
        listed.iter().map(|(name, all)| (name, all.iter().map(|it| (&it.terms, &it.formula))));
    json!({
        "instances": super::results::instances(listed),
        "proof": text(&net.to_string(), PROOF),
        "sequent": conclusion.typed.then(|| conclusion.steps[0].sequent()),
        "term": shown(reading.as_ref().and_then(Reading::term)),
        "muTerm": shown(reading.as_ref().and_then(Reading::mu_term)),
        "number": reading.as_ref().and_then(Reading::number),
    })
}

/// The text before a cut, in it and after it.
fn marked(net: &Net, cut: Option<NodeId>) -> [String; 3] {
    let (whole, place) = net.text_with_place(cut.unwrap_or(net.root()));
    let before = &whole[whole.floor_char_boundary(place.start.saturating_sub(ROW))..place.start];
    let lead = if before.len() < place.start { "…" } else { "" };
    [
        format!("{lead}{before}"),
        clipped(&whole[place.clone()], ROW),
        clipped(&whole[place.end..], ROW),
    ]
}

pub(super) fn fork(fork: &Fork, language: Language) -> Value {
    let claim = fork.claim.as_ref();
    let results = fork.results.iter().take(RESULTS).map(|(net, label)| {
        let mut json = result(net, claim, language);
        json["label"] = (*label).into();
        json["derivation"] = tree(&Derivation::of_net(net, claim, FRAME_BUDGET));
        json
    });
    let parting = fork.parting.as_ref().ok().and_then(Option::as_ref).map(|parting| {
        let cut = parting.ways.first().map(|(choice, _)| choice.cut);
        let around = Derivation::around(&parting.net, claim, cut, FRAME_BUDGET);
        let ways = parting.ways.iter().map(|(choice, results)| {
            let ((name, meaning), is_elsewhere) = (whole_step(choice.rule), Some(choice.cut) != cut);
            json!({ "name": name, "meaning": meaning, "isElsewhere": is_elsewhere, "results": results })
        });
        json!({
            "steps": parting.steps,
            "derivation": tree(&around),
            "cut": around.focus,
            "formula": around.cut_formula(),
            "ways": ways.collect::<Value>(),
        })
    });
    let why =
        fork.parting.as_ref().err().map_or("none by name loses one".into(), Stopped::to_string);
    let is_missing = parting.is_none() && fork.results.len() > 1;
    json!({
        "results": results.collect::<Value>(),
        "more": fork.results.len().saturating_sub(RESULTS),
        "complete": fork.complete,
        "parting": parting,
        "note": is_missing.then(|| format!("The step at which they part was not found: {why}.")),
    })
}

pub(super) fn hand(hand: &NetByHand, language: Language) -> Value {
    let (net, claim) = (&hand.net, hand.claim.as_ref());
    let whole = Derivation::of_net(net, claim, BUDGET);
    let possible = hand.possible.iter().take(ROWS).map(|choice| {
        let ((name, meaning), cut) = (whole_step(choice.rule), whole.step_of(choice.cut));
        let formula = cut.and_then(|cut| whole.formula_at(cut));
        json!({ "name": name, "meaning": meaning, "cut": cut, "formula": formula })
    });
    let is_normal = hand.possible.is_empty();
    json!({
        "numbers": hand.taken.iter().map(|&(number, _)| number).collect::<Value>(),
        "taken": hand.taken.iter().map(|(_, it)| whole_step(it.rule).0).collect::<Value>(),
        "now": text(&net.to_string(), PROOF),
        "derivation": tree(&whole),
        "made": hand.made.and_then(|made| whole.step_of(made)),
        "possible": possible.collect::<Value>(),
        "more": hand.possible.len().saturating_sub(ROWS),
        "status": is_normal.then_some("normal form"),
        "end": is_normal.then_some("No step is left: this is a normal form."),
        "result": is_normal.then(|| result(net, claim, language)),
    })
}
