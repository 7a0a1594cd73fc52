//! The evaluator. Its stacks are on the heap, so it can recurse deeply, and stop between any two steps.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::error::Error;
use super::expression::{Expr, ExprId};
use super::meaning::{Body, FunctionId, Meaning};
use super::natural::{Natural, Undefined};
use crate::text::Diagnostic;
use crate::text::limits::{MODEL_CALLS, NUMBER_BITS};

/// Between two questions, more remembered values than this are forgotten.
const MOST_REMEMBERED: u64 = 1 << 22;

/// A large number counts as one call for each so many words, which take as much memory.
const WORDS_PER_CALL: u64 = 8;

/// The calls of one question that are noted.
const MOST_NOTED: usize = 16;

pub(super) type Numbers = SmallVec<[Natural; 2]>;

/// A function of the model, with its arguments.
pub(super) type Call = (FunctionId, Numbers);

pub(super) enum Progress {
    Done(Natural),
    /// It waits to be [given](Evaluator::give) the value of a closure.
    Asks(Call),
    OutOfFuel,
}

/// The call whose body is being evaluated. The question itself has no function.
#[derive(Clone, Copy, Default)]
struct Frame {
    function: Option<FunctionId>,
    /// Where its arguments begin among the values.
    base: u32,
}

enum Step {
    Enter(ExprId),
    /// The values of the parts that it needs first are on the stack.
    Finish(ExprId),
    /// To the frame of the caller.
    Return(Frame),
}

#[derive(Default)]
pub(super) struct Evaluator {
    steps: Vec<Step>,
    values: Vec<Natural>,
    frame: Frame,
    memory: FxHashMap<FunctionId, FxHashMap<Numbers, Natural>>,
    /// The calls that this question has taken, and all those that are remembered.
    calls: u64,
    remembered: u64,
    /// If it is `Some`, the calls that stand in the questions themselves are added, with their values.
    pub noted: Option<Vec<(Call, Natural)>>,
}

impl Evaluator {
    pub fn start(&mut self, question: ExprId, arguments: impl IntoIterator<Item = Natural>) {
        self.remembered += std::mem::take(&mut self.calls);
        if self.remembered > MOST_REMEMBERED {
            (self.memory, self.remembered) = Default::default();
        }
        self.frame = Frame::default();
        self.values.clear();
        self.values.extend(arguments);
        self.steps.clear();
        self.steps.push(Step::Enter(question));
    }

    pub fn give(&mut self, value: Natural) {
        self.values.push(value);
    }

    /// Goes on for about `fuel` steps at most.
    pub fn run(&mut self, meaning: &Meaning, mut fuel: u64) -> Result<Progress, Error> {
        while let Some(step) = self.steps.pop() {
            match step {
                Step::Enter(id) => self.enter(meaning, id),
                Step::Finish(id) => {
                    if let Some(call) = self.finish(meaning, id)? {
                        return Ok(Progress::Asks(call));
                    }
                }
                Step::Return(caller) => self.leave(caller),
            }
            fuel = fuel.saturating_sub(1 + self.values.last().map_or(0, Natural::words));
            if fuel == 0 && !self.steps.is_empty() {
                return Ok(Progress::OutOfFuel);
            }
        }
        Ok(Progress::Done(self.pop()))
    }

    fn pop(&mut self) -> Natural {
        self.values.pop().expect("each expression leaves its value")
    }

    fn enter(&mut self, meaning: &Meaning, id: ExprId) {
        let mut after = |parts: &[ExprId]| {
            self.steps.push(Step::Finish(id));
            self.steps.extend(parts.iter().rev().map(|&part| Step::Enter(part)));
        };
        match *meaning.exprs.get(id) {
            Expr::Literal(_, ref value) => self.values.push(value.clone()),
            Expr::Parameter(place) => {
                self.values.push(self.values[self.frame.base as usize + place].clone())
            }
            Expr::Call(_, ref arguments) => after(arguments),
            Expr::Not(first) | Expr::If([first, ..]) => after(&[first]),
            Expr::Binary(operator, first, _) if operator.decided_by().is_some() => after(&[first]),
            Expr::Binary(_, first, second) => after(&[first, second]),
        }
    }

    fn finish(&mut self, meaning: &Meaning, id: ExprId) -> Result<Option<Call>, Error> {
        match *meaning.exprs.get(id) {
            Expr::Literal(..) | Expr::Parameter(_) => {}
            Expr::Call(function, ref arguments) => {
                return self.call(meaning, id, function, arguments.len());
            }
            Expr::Not(_) => {
                let operand = self.pop();
                self.values.push(Natural::of_truth(operand.is_zero()));
            }
            Expr::If([_, yes, no]) => {
                let branch = if self.pop().is_zero() { no } else { yes };
                self.steps.push(Step::Enter(branch));
            }
            Expr::Binary(operator, _, second) => match (operator.decided_by(), self.pop()) {
                (Some((decisive, result)), first) if first.is_zero() != decisive => {
                    self.values.push(Natural::of_truth(result))
                }
                (Some(_), _) => self.steps.push(Step::Enter(second)),
                (None, second) => {
                    let result = operator.apply(self.pop(), second);
                    self.values.push(result.map_err(|why| self.undefined(meaning, id, why))?);
                }
            },
        }
        Ok(None)
    }

    fn call(
        &mut self,
        meaning: &Meaning,
        id: ExprId,
        function: FunctionId,
        arity: usize,
    ) -> Result<Option<Call>, Error> {
        let base = self.values.len() - arity;
        let arguments = &self.values[base..];
        if let Some(known) = self.memory.get(&function).and_then(|it| it.get(arguments)).cloned() {
            self.note(function, base, &known);
            self.values.truncate(base);
            self.values.push(known);
            return Ok(None);
        }
        self.calls += 1 + arguments.iter().map(Natural::words).sum::<u64>() / WORDS_PER_CALL;
        if self.calls > MODEL_CALLS {
            let message = format!("one value takes more than the limit of {MODEL_CALLS} calls");
            let help = "the recursion may never end; large numbers count as many calls";
            return Err(self.fault(meaning, id, Diagnostic::limit(message).with_help(help)));
        }
        let callee = Frame { function: Some(function), base: base as u32 };
        self.steps.push(Step::Return(std::mem::replace(&mut self.frame, callee)));
        match meaning.function(function).body {
            Body::Defined { body, .. } => self.steps.push(Step::Enter(body)),
            Body::Closure(_) => return Ok(Some((function, self.values[base..].into()))),
        }
        Ok(None)
    }

    fn leave(&mut self, caller: Frame) {
        let (result, Frame { function, base }) =
            (self.pop(), std::mem::replace(&mut self.frame, caller));
        let Some(function) = function else { return };
        self.calls += result.words() / WORDS_PER_CALL;
        self.note(function, base as usize, &result);
        let arguments = self.values.drain(base as usize..).collect();
        if self.calls <= MODEL_CALLS {
            self.memory.entry(function).or_default().insert(arguments, result.clone());
        }
        self.values.push(result);
    }

    fn note(&mut self, function: FunctionId, base: usize, value: &Natural) {
        if let Some(noted) = self.noted.as_mut().filter(|_| self.frame.function.is_none()) {
            let entry = ((function, self.values[base..].into()), value.clone());
            if noted.len() < MOST_NOTED && !noted.contains(&entry) {
                noted.push(entry);
            }
        }
    }

    #[cold]
    fn undefined(&self, meaning: &Meaning, id: ExprId, why: Undefined) -> Error {
        let diagnostic = match why {
            Undefined::DivisionByZero => Diagnostic::syntax("division by zero"),
            Undefined::TooLarge => {
                Diagnostic::limit(format!("a number is past the limit of {NUMBER_BITS} bits"))
            }
        };
        self.fault(meaning, id, diagnostic)
    }

    #[cold]
    fn fault(&self, meaning: &Meaning, id: ExprId, diagnostic: Diagnostic) -> Error {
        let Some(function) = self.frame.function.map(|it| meaning.function(it)) else {
            return Error::unplaced(diagnostic);
        };
        let Body::Defined { text, .. } = &function.body else { return Error::unplaced(diagnostic) };
        let arguments = &self.values[self.frame.base as usize..][..function.arity];
        let label = format!("in `{}`", super::applied(&function.name, arguments));
        Error::invalid(diagnostic.at(meaning.exprs.span(id), label), text)
    }
}
