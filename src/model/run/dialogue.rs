//! What the process and the model said to each other, for a trace and for a page.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::super::evaluate::{Call, Numbers};
use super::super::expression::Sort;
use super::super::meaning::Meaning;
use super::super::natural::Natural;
use super::super::statement::{PartId, Shape, Statement};
use super::branch::Witnesses;
use crate::x::net::Polarity;

/// Of a longer dialogue, this many exchanges are kept from its start, and as many from its end.
const KEPT: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ExchangeKind {
    /// The truth of a formula without quantifiers.
    Question(bool),
    /// The value of a symbol in a term of the proof, or of a variable that the user chooses.
    Value,
    /// Whether a number is zero.
    Induction,
    /// Witnesses that the proof put forward for the theorem, and whether the answer has them.
    Guess { stands: bool },
}

#[derive(Clone, Debug)]
pub(crate) struct Exchange {
    pub kind: ExchangeKind,
    /// The formula of the claim that it is about.
    pub formula: Option<Arc<str>>,
    pub text: String,
    /// The model's values that decided it, such as `f(3) = 1`.
    pub because: Vec<String>,
    /// The quantifiers of a guess, and of those around it, with their values.
    guessed: Witnesses,
}

pub(crate) struct Dialogue {
    statement: Arc<Statement>,
    meaning: Arc<Meaning>,
    pub first: Vec<Exchange>,
    /// How many came between these two.
    pub omitted: u64,
    pub last: std::collections::VecDeque<Exchange>,
    /// The calls of the model since the last exchange.
    calls: Vec<String>,
    /// The trace has not had these lines yet.
    unsaid: Vec<String>,
    /// By quantifier, its latest guess.
    latest: FxHashMap<PartId, Numbers>,
}

impl Exchange {
    fn line(&self) -> String {
        let about = self.formula.as_ref().map_or(String::new(), |name| format!("{name}: "));
        let text = &self.text;
        match self.kind {
            ExchangeKind::Question(truth) if self.because.is_empty() => {
                format!("{about}{text} is {truth}")
            }
            ExchangeKind::Question(truth) => {
                format!("{about}{text} is {truth}, as {}", self.because.join(", "))
            }
            ExchangeKind::Value => text.clone(),
            ExchangeKind::Induction => format!("induction on {text}"),
            ExchangeKind::Guess { .. } => format!("{about}guess {text}"),
        }
    }
}

impl Dialogue {
    pub(super) fn new(statement: &Arc<Statement>, meaning: &Arc<Meaning>) -> Self {
        let (first, omitted, last, calls, unsaid, latest) = Default::default();
        let (statement, meaning) = (statement.clone(), meaning.clone());
        Self { statement, meaning, first, omitted, last, calls, unsaid, latest }
    }

    /// What is new since this was last asked.
    pub(super) fn said(&mut self) -> Option<String> {
        (!self.unsaid.is_empty()).then(|| std::mem::take(&mut self.unsaid).join("; "))
    }

    fn add(&mut self, kind: ExchangeKind, part: Option<PartId>, text: String, guessed: Witnesses) {
        let formula = part.map(|part| self.statement.formula_of(part).name.clone());
        let exchange =
            Exchange { kind, formula, text, because: std::mem::take(&mut self.calls), guessed };
        self.unsaid.push(exchange.line());
        if self.first.len() < KEPT {
            return self.first.push(exchange);
        }
        self.last.push_back(exchange);
        if self.last.len() > KEPT {
            self.last.pop_front();
            self.omitted += 1;
        }
    }

    pub(super) fn note(&mut self, calls: Vec<(Call, Natural)>) {
        for ((function, arguments), value) in calls {
            let function = self.meaning.function(function);
            let call = super::super::applied(&function.name, &arguments);
            self.calls.push(match function.sort {
                Sort::Number => format!("{call} = {}", value.abridged()),
                Sort::Truth if value.is_zero() => format!("~{call}"),
                Sort::Truth => call,
            });
        }
    }

    /// The calls that were made for a term, and not for a question.
    pub(super) fn values(&mut self) {
        for call in std::mem::take(&mut self.calls) {
            self.add(ExchangeKind::Value, None, call, Witnesses::new());
        }
    }

    pub(super) fn question(&mut self, part: PartId, values: &[Natural], truth: bool) {
        let text = self.statement.sketch(part, values);
        self.calls.retain(|call| call.trim_start_matches('~') != text && *call != text);
        self.add(ExchangeKind::Question(truth), Some(part), text, Witnesses::new());
    }

    pub(super) fn induction(&mut self, value: &Natural) {
        self.add(ExchangeKind::Induction, None, value.abridged(), Witnesses::new());
    }

    /// A quantifier has its value, the last of `values`. It is a guess if that ends a run of weak
    /// quantifiers in the theorem.
    pub(super) fn instance(&mut self, quantifier: PartId, values: &[Natural]) {
        let statement = self.statement.clone();
        let is_weak = |id| statement.part(id).variable().is_some_and(|it| !it.is_strong);
        let Shape::Quantifier(_, body) = statement.part(quantifier).shape else { return };
        let side = statement.part(statement.formula_of(quantifier).root).polarity;
        if side != Polarity::Plug || !is_weak(quantifier) || is_weak(body) {
            return;
        }
        let around = statement.quantifiers_before(quantifier).into_iter().chain([quantifier]);
        let quantifiers: Vec<_> = around.collect();
        let describe = |values: &[Natural]| {
            let weak = quantifiers.iter().zip(values).filter(|&(&id, _)| is_weak(id));
            let named = weak.filter_map(|(&id, value)| {
                Some(format!("{} = {}", statement.part(id).variable()?.name, value.abridged()))
            });
            named.collect::<Vec<_>>().join(", ")
        };
        if let Some(before) =
            self.latest.insert(quantifier, values.into()).filter(|it| **it != *values)
        {
            self.unsaid.push(format!("take back {}", describe(&before)));
        }
        let guessed = quantifiers.iter().copied().zip(values.iter().cloned()).collect();
        self.add(
            ExchangeKind::Guess { stands: false },
            Some(quantifier),
            describe(values),
            guessed,
        );
    }

    pub(super) fn end(&mut self, witnesses: &Witnesses) {
        for exchange in self.first.iter_mut().chain(&mut self.last) {
            if let ExchangeKind::Guess { stands } = &mut exchange.kind {
                *stands = exchange.guessed.iter().all(|it| witnesses.contains(it));
            }
        }
    }
}
