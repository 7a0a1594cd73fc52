//! Cut elimination as a sequence of nets, each with the cut that is reduced next.

use std::cell::Cell;

use super::counted;
use super::rule::RuleName;
use crate::x::connective::{Connective, Inference};
use crate::x::net::{Net, NodeId};
use crate::x::reduce::{self, Budget, OnInduction, Rule, Stopped, Strategy, Textbook, Way};
use crate::x::types::Claim;

/// The steps of one derivation that are shown.
pub(super) const FRAME_STEPS: usize = 200;
/// The most nets that are kept, and their nodes: those that are shown, and all.
const MAX_FRAMES: usize = 1_000;
const MAX_SHOWN: usize = 15_000;
const MAX_HELD: usize = 2_000_000;

/// Which steps are shown. Each has those of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Grain {
    All,
    Textbook,
    Logical,
}

#[derive(Debug)]
pub(super) struct Frame {
    /// How many steps led here. It is not known for a normal form that lies past the limits.
    pub steps: Option<u64>,
    pub net: Net,
    /// What the step before put in the place of its cut.
    pub made: Option<NodeId>,
    /// The same for the textbook step before, if one has just ended.
    pub made_whole: Option<NodeId>,
    pub next: Option<(NodeId, Rule)>,
    /// Whether that begins a textbook step.
    pub begins: bool,
}

#[derive(Debug)]
pub(crate) struct Reduction {
    pub(super) strategy: Strategy,
    /// The sequent of the first net, which gives all the others their types.
    pub(super) claim: Option<Claim>,
    /// The first net, those before the steps that are kept, and the last.
    pub(super) frames: Vec<Frame>,
    /// The steps that are kept, and those that were asked for.
    pub(super) kept: Grain,
    pub(super) asked: Option<Grain>,
    /// Of the steps that were followed.
    pub(super) logical_steps: u64,
    pub(super) textbook_steps: u64,
    /// Why the last net is no normal form.
    pub(super) stopped: Option<Stopped>,
    shown: usize,
    held: usize,
}

impl Reduction {
    /// Follows the rules for as long as there is room.
    pub fn follow(
        net: &Net,
        claim: Option<&Claim>,
        strategy: Strategy,
        asked: Option<Grain>,
        most_steps: Option<u64>,
        stop: &dyn Fn() -> bool,
    ) -> Self {
        let claim = claim_of(net, claim);
        let (frames, logical_steps, textbook_steps, stopped, shown, held) = Default::default();
        let kept = Grain::All;
        let mut this = Self {
            strategy,
            claim,
            frames,
            kept,
            asked,
            logical_steps,
            textbook_steps,
            stopped,
            shown,
            held,
        };
        let budget = Budget { steps: most_steps.unwrap_or(Budget::STEPS.steps), ..Budget::STEPS };
        let (mut last, mut textbook, mut top) = (Frame::new(Some(0), net), Textbook::default(), 0);
        let is_full = Cell::new(false);
        let stop_following = || is_full.get() || stop();
        let followed = reduce::steps(net, strategy, budget, &stop_following, |step| {
            let begins = textbook.begins(step.rule);
            let place = step.before.outermost_first().position(|id| id == step.cut).unwrap_or(0);
            top = if begins { place } else { top.min(place) };
            let [made, made_whole] = [place, top].map(|it| step.after.outermost_first().nth(it));
            let steps = last.steps.map(|steps| steps + 1);
            let after = Frame { made, made_whole, ..Frame::new(steps, step.after) };
            let before = std::mem::replace(&mut last, after);
            this.logical_steps += u64::from(step.rule.is_logical());
            this.textbook_steps += u64::from(begins);
            is_full.set(!this.keep(Frame { next: Some((step.cut, step.rule)), begins, ..before }));
        });
        this.stopped = followed.err();
        this.frames.push(last);
        this
    }

    /// Goes straight to the end that the reducer has found, unless the rules got there.
    pub fn end_in(&mut self, end: Result<&Net, Stopped>) {
        if self.stopped.is_none() {
            return;
        }
        self.stopped = end.err();
        if let (Ok(net), Some(last)) = (end, self.frames.last_mut()) {
            *last = Frame::new(None, net);
        }
    }

    /// Says whether there is room for more.
    fn keep(&mut self, frame: Frame) -> bool {
        if frame.is_in(self.kept) {
            self.shown += frame.net.size().min(FRAME_STEPS);
            self.held += frame.net.size();
            self.frames.push(frame);
        }
        if !self.has_room() && self.kept != Grain::Logical {
            self.kept = if self.kept == Grain::All { Grain::Textbook } else { Grain::Logical };
            (self.shown, self.held) = (0, 0);
            std::mem::take(&mut self.frames).into_iter().for_each(|frame| _ = self.keep(frame));
        }
        self.has_room()
    }

    fn has_room(&self) -> bool {
        self.frames.len() < MAX_FRAMES && self.shown < MAX_SHOWN && self.held < MAX_HELD
    }

    pub(super) fn last(&self) -> &Frame {
        self.frames.last().expect("the last net is always kept")
    }

    /// The net in which it ends, if no step is left there.
    pub(super) fn normal_form(&self) -> Option<&Net> {
        self.stopped.is_none().then(|| &self.last().net)
    }

    /// What a reader must be told of steps that are left out.
    pub(super) fn note(&self) -> Option<String> {
        let logical = counted(self.logical_steps, "logical step");
        match (self.stopped, self.last().steps) {
            (Some(stopped), _) => Some(format!("No normal form was reached: {stopped}.")),
            (None, None) => Some(format!(
                "It is long, so it goes from its first {logical} straight to the normal form."
            )),
            _ if self.kept == Grain::All => None,
            _ if self.kept == Grain::Textbook => {
                let textbook = counted(self.textbook_steps, "textbook step");
                Some(format!("It is long, so only its {textbook} can be shown."))
            }
            _ => Some(format!("It is long, so only its {logical} can be shown.")),
        }
    }
}

impl Frame {
    fn new(steps: Option<u64>, net: &Net) -> Self {
        Self { steps, net: net.clone(), made: None, made_whole: None, next: None, begins: false }
    }

    /// The two ends are in every account.
    pub fn is_in(&self, grain: Grain) -> bool {
        let is_shown = |(_, rule): (_, Rule)| match grain {
            Grain::All => true,
            Grain::Textbook => self.begins,
            Grain::Logical => rule.is_logical(),
        };
        self.steps == Some(0) || self.next.is_none_or(is_shown)
    }
}

/// What gives the nets of a reduction their types.
pub(crate) fn claim_of(net: &Net, claim: Option<&Claim>) -> Option<Claim> {
    claim.cloned().or_else(|| net.principal_type().ok().map(Claim::new))
}

/// A step's name, in which each rule of inference is called what the trees call it.
pub(super) fn step_name(rule: Rule) -> String {
    match rule {
        Rule::Rename(inference) | Rule::Pass(_, inference) | Rule::PassAndStay(_, inference) => {
            rule.to_string().replace(inference.name(), &RuleName::of_rule(inference).in_symbols())
        }
        Rule::Principal(connective) => {
            let symbol = RuleName::symbol(connective);
            format!("{symbol}R-{symbol}L")
        }
        _ => rule.to_string(),
    }
}

/// The name and the meaning of the textbook step that begins with `rule`.
pub(super) fn whole_step(rule: Rule) -> (String, String) {
    let name = if rule.is_logical() { step_name(rule) } else { rule.textbook_name().into() };
    let Some(way) = rule.way() else { return (name, meaning(rule)) };
    let [here, there] = if way == Way::Left { ["left", "right"] } else { ["right", "left"] };
    let meaning = format!(
        "The cut climbs into the {here} premise. Each place there that uses the formula gets a copy \
         of the {there} premise; if there is none, the {there} premise goes."
    );
    (name, meaning)
}

pub(super) fn strategy_name(strategy: Strategy) -> &'static str {
    match strategy {
        Strategy::CallByName => "call by name",
        Strategy::CallByValue => "call by value",
    }
}

/// What a rule does, for someone who has only the tree before them.
pub(super) fn meaning(rule: Rule) -> String {
    let side = |way| if way == Way::Left { ["left", "right"] } else { ["right", "left"] };
    match rule {
        Rule::Cap => "Both premises are axioms, so one axiom takes the place of all three.".into(),
        Rule::Induction(OnInduction::Zero) => "An induction on zero is its base.".into(),
        Rule::Induction(OnInduction::Successor) => {
            "An induction on a successor becomes the same induction on one less, cut against its step.".into()
        }
        Rule::Induction(OnInduction::PassAndStay) => meaning(Rule::PassAndStay(Way::Left, Inference::Export)),
        Rule::Induction(OnInduction::Pass(way)) => meaning(Rule::PassCut(way)),
        Rule::Principal(Connective::Forall | Connective::Exists) => {
            "One premise has a term for the quantifier, and the other a variable. The term takes \
             the variable's place, and the cut becomes one on that instance.".into()
        }
        Rule::Rename(_) | Rule::Induction(OnInduction::Rename) => {
            "One premise is an axiom, so the other takes the place of the cut, with the axiom's name."
                .into()
        }
        Rule::ExpImp(strategy) => format!(
            "A function meets its call. The cut becomes two smaller ones, on the argument and on \
             the result, of which that on the {} is the lower.",
            if strategy == Strategy::CallByName { "result" } else { "argument" },
        ),
        Rule::Principal(Connective::Not) => {
            "Both premises have just introduced the negation. The cut becomes one on what is \
             negated, with the sides swapped."
                .into()
        }
        Rule::Principal(_) => "Both premises have just introduced the formula. The cut becomes one \
                               on the part that both use, and the proof for the other part goes."
            .into(),
        Rule::Activate(way) => format!(
            "The cut will climb into the {} premise, to each place where that uses the formula, \
             with a copy of the {} premise for each.",
            side(way)[0],
            side(way)[1],
        ),
        Rule::Deactivate(_) => "It has climbed to an axiom that uses the formula, and stops.".into(),
        Rule::PassCapsule(way) => format!(
            "It has climbed to an axiom that does not use the formula, so it goes, with its {} premise.",
            side(way)[1],
        ),
        Rule::Garbage(way) => format!(
            "The {} premise never uses the formula, so the cut goes, with its {} premise.",
            side(way)[0],
            side(way)[1],
        ),
        Rule::PassAndStay(way, _) => format!(
            "The last rule of the {} premise uses the formula. One copy of the cut stays for it, \
             and the others climb on.",
            side(way)[0],
        ),
        Rule::Pass(way, _) | Rule::PassCut(way) => format!(
            "It climbs past the last rule of the {} premise, into each premise of that.",
            side(way)[0],
        ),
    }
}
