//! Putting definitions and numerals in place, without capture.
//!
//! An argument is a term, and is copied to each place where its parameter stands. The size of the
//! result is hard to foresee, so the work is counted as it is done.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::{Body, Piece};
use crate::lambda::RESULT;
use crate::lambda::term::{Node, NodeId, Term, Variable};
use crate::text::definitions::expansion_limit;
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Cursor, Diagnostic, Parsed, Warnings, quoted};
use crate::x::Claim;
use crate::x::types::written::Written;

/// A long type in a definition counts as so many nodes in each term that uses it.
const TYPE_BYTES_PER_NODE: usize = 8;

/// One use of a body.
#[derive(Clone, Copy)]
struct Frame<'a> {
    body: &'a Body,
    /// Pieces of the caller.
    arguments: &'a [u32],
    caller: u32,
    /// Where its binders start in [`Expander::locals`].
    first_local: u32,
}

enum Task {
    Expand { frame: u32, piece: u32 },
    Abstract(Variable, Span),
    Apply(Span),
    Mu(Variable, Variable, Span),
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Variable,
    Label,
}

struct Expander<'a> {
    definitions: &'a [Body],
    symbols: &'a Symbols,
    budget: usize,
    /// The use or numeral in the term itself that is being expanded.
    culprit: Span,
    term: Term,
    frames: Vec<Frame<'a>>,
    /// The variable that each binder got when it was last passed.
    locals: Vec<Option<Variable>>,
    free: FxHashMap<Symbol, (Variable, Role, Span)>,
    /// The place of each abstraction that has a type on its binder, and that of the type.
    annotations: BTreeMap<Span, Span>,
}

pub(super) fn expand(
    terms: &[Body],
    definitions: &[Body],
    symbols: &Symbols,
    text: Cursor<'_>,
    warnings: &mut Warnings,
) -> Parsed<Vec<Term>> {
    let mut budget =
        symbols.expansion_budget() + terms.iter().map(|term| term.pieces.len()).sum::<usize>();
    let expand_one = |body: &Body| {
        let (frames, locals, free, annotations) = Default::default();
        let (term, culprit) = (Term::empty(), body.span);
        let mut expander = Expander {
            definitions,
            symbols,
            budget,
            culprit,
            term,
            frames,
            locals,
            free,
            annotations,
        };
        expander.run(body)?;
        expander.term.claim = expander.claim(body, text)?.map(Box::new);
        expander.term.claim().into_iter().for_each(|claim| claim.warn(warnings));
        budget = expander.budget;
        expander.term.span = body.span;
        Ok(expander.term)
    };
    terms.iter().map(expand_one).collect()
}

impl<'a> Expander<'a> {
    fn run(&mut self, body: &'a Body) -> Parsed<()> {
        let mut tasks = vec![self.enter(body, &[], 0)];
        let mut built: Vec<NodeId> = Vec::new();
        while let Some(task) = tasks.pop() {
            let mut take = || built.pop().expect("a sub-term is built before its parent");
            let (node, span) = match task {
                Task::Expand { frame, piece } => {
                    built.extend(self.piece(frame, piece, &mut tasks)?);
                    continue;
                }
                Task::Abstract(binder, span) => (Node::Abstraction { binder, body: take() }, span),
                Task::Mu(binder, target, span) => (Node::Mu { binder, target, body: take() }, span),
                Task::Apply(span) => {
                    let argument = take();
                    (Node::Application { function: take(), argument }, span)
                }
            };
            built.push(self.term.push_written(node, span));
        }
        Ok(())
    }

    /// Each term reads its types afresh, so that it holds none of another's.
    fn claim(&mut self, body: &Body, text: Cursor<'_>) -> Parsed<Option<Claim>> {
        let mut written = match body.claim {
            Some(span) => Written::propositional().sequent(&mut text.within(span))?,
            None if self.annotations.is_empty() => return Ok(None),
            None => Written::propositional(),
        };
        let mut binders = Vec::new();
        for (abstraction, span) in std::mem::take(&mut self.annotations) {
            self.spend((span.end - span.start) as usize / TYPE_BYTES_PER_NODE)?;
            binders.push((abstraction, written.formula(&mut text.within(span))?, span));
        }
        Claim::on_term(written, body.claim, RESULT, binders).map(Some)
    }

    fn enter(&mut self, body: &'a Body, arguments: &'a [u32], caller: u32) -> Task {
        self.frames.push(Frame { body, arguments, caller, first_local: self.locals.len() as u32 });
        self.locals.resize(self.locals.len() + body.binders.len(), None);
        Task::Expand { frame: self.frames.len() as u32 - 1, piece: body.pieces.len() as u32 - 1 }
    }

    /// Builds a piece that is a leaf, or leaves the tasks that will build it.
    fn piece(&mut self, at: u32, piece: u32, tasks: &mut Vec<Task>) -> Parsed<Option<NodeId>> {
        let frame = self.frames[at as usize];
        let (ref piece, span) = frame.body.pieces[piece as usize];
        if at == 0 && matches!(piece, Piece::Use { .. } | Piece::Numeral(_)) {
            self.culprit = span;
        }
        self.spend(1)?;
        let part = |piece| Task::Expand { frame: at, piece };
        match *piece {
            Piece::Name { variable: Reference::Parameter(index), .. } => {
                let piece = frame.arguments[index as usize];
                tasks.push(Task::Expand { frame: frame.caller, piece });
            }
            Piece::Name { variable, .. } => {
                let variable = self.resolve(frame, variable, Role::Variable, span)?;
                return Ok(Some(self.term.push_written(Node::Variable(variable), span)));
            }
            Piece::Numeral(value) => return self.numeral(value, span).map(Some),
            Piece::Abstraction { binder, body } => {
                let annotation = frame.body.binders[binder as usize].annotation;
                self.annotations.extend(annotation.map(|written| (span, written)));
                tasks.extend([Task::Abstract(self.bind(frame, binder), span), part(body)]);
            }
            Piece::Application { function, argument } => {
                tasks.extend([Task::Apply(span), part(argument), part(function)]);
            }
            Piece::Mu { binder, target, body } => {
                let binder = self.bind(frame, binder);
                let target = self.resolve(frame, target, Role::Label, span)?;
                tasks.extend([Task::Mu(binder, target, span), part(body)]);
            }
            Piece::Use { definition, ref arguments } => {
                let body = &self.definitions[definition];
                self.spend(body.binders.len())?;
                tasks.push(self.enter(body, arguments, at));
            }
        }
        Ok(None)
    }

    fn spend(&mut self, steps: usize) -> Parsed<()> {
        self.budget = self
            .budget
            .checked_sub(steps)
            .ok_or_else(|| expansion_limit(self.culprit, self.symbols))?;
        Ok(())
    }

    /// `\f.\x.f (… (f x))`
    fn numeral(&mut self, value: u32, span: Span) -> Parsed<NodeId> {
        self.spend(2 * value as usize + 2)?;
        let [f, x] = ["f", "x"].map(|text| self.term.declare(Some(text.into()), false));
        let mut push = |node| self.term.push_written(node, span);
        let mut body = push(Node::Variable(x));
        for _ in 0..value {
            let function = push(Node::Variable(f));
            body = push(Node::Application { function, argument: body });
        }
        body = push(Node::Abstraction { binder: x, body });
        Ok(push(Node::Abstraction { binder: f, body }))
    }

    fn bind(&mut self, frame: Frame<'_>, binder: u32) -> Variable {
        let text = self.symbols.text(frame.body.binders[binder as usize].name).clone();
        *self.locals[(frame.first_local + binder) as usize]
            .insert(self.term.declare(Some(text), false))
    }

    fn resolve(
        &mut self,
        mut frame: Frame<'a>,
        mut reference: Reference,
        role: Role,
        mut span: Span,
    ) -> Parsed<Variable> {
        loop {
            match reference {
                Reference::Free(symbol) => return self.free(symbol, role, span),
                Reference::Local(binder) => {
                    let local = self.locals[(frame.first_local + binder) as usize];
                    return Ok(local.expect("a binder is passed before its scope"));
                }
                Reference::Parameter(index) => {
                    self.spend(1)?;
                    let caller = self.frames[frame.caller as usize];
                    let (ref argument, at) =
                        caller.body.pieces[frame.arguments[index as usize] as usize];
                    let Piece::Name { label, .. } = *argument else {
                        return Err(Diagnostic::syntax(
                            "this argument must be the name of a label",
                        )
                        .at(at, "")
                        .at(span, "it is used as a label here"));
                    };
                    (frame, reference, span) = (caller, label, at);
                }
            }
        }
    }

    fn free(&mut self, symbol: Symbol, role: Role, span: Span) -> Parsed<Variable> {
        let text = self.symbols.text(symbol);
        if role == Role::Variable && &**text == RESULT {
            return Err(Diagnostic::syntax(format!("a free variable cannot be called `{RESULT}`"))
                .at(span, "")
                .with_help(format!(
                    "`{RESULT}` is the plug for the term's result; rename the variable"
                )));
        }
        let declare = || (self.term.declare(Some(text.clone()), true), role, span);
        let (variable, known, first) = *self.free.entry(symbol).or_insert_with(declare);
        if known == role {
            return Ok(variable);
        }
        let remark = |role| if role == Role::Label { "a label here" } else { "a variable here" };
        let message = format!("the free name {} is both a variable and a label", quoted(text));
        Err(Diagnostic::syntax(message).at(span, remark(role)).at(first, remark(known)))
    }
}
