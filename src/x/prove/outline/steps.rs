//! Proving each step of an outline, and saying why one has no proof.

use super::{Method, Outline, Role};
use crate::text::{Diagnostic, DiagnosticKind, Parsed, Warnings, quoted};
use crate::x::connective::Connective;
use crate::x::net::Polarity;
use crate::x::prove::first_order::{self, Aim, Derivation};
use crate::x::prove::{Effort, GaveUp};
use crate::x::types::arena::{Formula, TypeId};
use crate::x::types::term::SUCCESSOR;

/// The steps of search for one step of an outline.
const STEPS: u64 = 50_000_000;
/// Those for a step without `from` when it is tried alone, and for any step once the outline as a
/// whole has used up its effort.
const FEW_STEPS: u64 = 500_000;
/// The names that an error lists.
const MOST_LISTED: usize = 12;

/// The proof of a step, or of one case of its induction.
pub(super) struct Case {
    /// Its formulas are these statements, then the hypothesis if there is one, and then the goal.
    pub premises: Vec<usize>,
    pub hypothesis: Option<TypeId>,
    pub derivation: Derivation,
}

impl Case {
    pub fn uses(&self) -> impl Iterator<Item = usize> {
        self.derivation.uses().filter_map(|place| self.premises.get(place).copied())
    }
}

/// What a case has to show.
#[derive(Clone, Copy)]
struct Goal {
    hypothesis: Option<TypeId>,
    formula: TypeId,
}

impl Outline {
    /// By statement: its cases. An assumption has none, and an induction has two.
    pub(super) fn prove_steps(
        &mut self,
        effort: &mut Effort<'_>,
        warnings: &mut Warnings,
    ) -> Parsed<Vec<Vec<Case>>> {
        let (mut proofs, mut errors, mut failed) = (Vec::new(), Vec::new(), 0);
        let whole = effort.most_steps;
        for step in 0..self.statements.len() {
            let (mut cases, before) = (Vec::new(), errors.len());
            for goal in self.goals(step) {
                let steps = if effort.steps() < whole { STEPS } else { FEW_STEPS };
                match self.prove_case(step, goal, steps.min(whole), effort) {
                    Ok(Some(case)) => cases.push(case),
                    Ok(None) => errors.push(self.failure(step, goal, None)),
                    Err(reason) => {
                        errors.push(self.failure(step, goal, Some((reason, steps.min(whole)))))
                    }
                }
            }
            failed += usize::from(errors.len() > before);
            proofs.push(cases);
        }
        effort.most_steps = whole;
        if errors.len() <= 1 {
            return errors.pop().map_or(Ok(proofs), Err);
        }
        let is_false = errors.iter().any(|it| it.kind() == DiagnosticKind::FalseClaim);
        let kind = if is_false { DiagnosticKind::FalseClaim } else { DiagnosticKind::Unproved };
        let steps = self.statements.iter().filter(|it| it.role != Role::Assumption).count();
        errors.into_iter().for_each(|error| warnings.push_error(error));
        Err(Diagnostic::new(kind, format!("steps without a proof: {failed} of {steps}")))
    }

    /// Under the `forall` and in the step of an induction, the variables have the levels 0 and 1.
    fn goals(&mut self, step: usize) -> Vec<Goal> {
        let (statement, types) = (&self.statements[step], &mut self.types);
        match (statement.role, &statement.method, types.formula(statement.formula)) {
            (Role::Assumption, ..) => Vec::new(),
            (_, Method::Induction, &Formula::Quantified(.., body)) => {
                let (zero, variable) = (types.terms.zero(), types.terms.variable(1));
                let next = types.terms.apply(SUCCESSOR, &[variable]);
                let [base, hypothesis, formula] =
                    [zero, variable, next].map(|it| types.instantiate(body, it));
                vec![
                    Goal { hypothesis: None, formula: base },
                    Goal { hypothesis: Some(hypothesis), formula },
                ]
            }
            _ => vec![Goal { hypothesis: None, formula: statement.formula }],
        }
    }

    fn prove_case(
        &self,
        step: usize,
        goal: Goal,
        steps: u64,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Case>, GaveUp> {
        let aim = if self.statements[step].role == Role::Clause { Aim::Size } else { Aim::Run };
        let mut attempt = |premises: Vec<usize>, steps: u64| {
            let left =
                premises.iter().map(|&it| self.statements[it].formula).chain(goal.hypothesis);
            let sequent: Vec<_> = left
                .map(|it| (it, Polarity::Socket))
                .chain([(goal.formula, Polarity::Plug)])
                .collect();
            effort.most_steps = effort.steps() + steps;
            let derivation = first_order::prove(&self.types, &sequent, aim, effort)?;
            Ok(derivation.map(|derivation| Case {
                premises,
                hypothesis: goal.hypothesis,
                derivation,
            }))
        };
        match &self.statements[step].from {
            Some(from) => attempt(from.clone(), steps),
            None if step == 0 => attempt(Vec::new(), steps),
            None => match attempt(Vec::new(), FEW_STEPS.min(steps)) {
                found @ Ok(Some(_)) => found,
                _ => attempt((0..step).collect(), steps),
            },
        }
    }

    /// `limit` is why the search was given up, with the steps that it had. Without one it was exhaustive.
    fn failure(&self, step: usize, goal: Goal, limit: Option<(GaveUp, u64)>) -> Diagnostic {
        let statement = &self.statements[step];
        let mut subject = format!("the {} {}", statement.role.word(), quoted(&statement.name));
        let mut remark = String::new();
        match (&statement.method, self.types.formula(statement.formula)) {
            (Method::Induction, Formula::Quantified(_, name, _)) => {
                let case = if goal.hypothesis.is_some() { "step" } else { "base case" };
                let shown = |ty| self.types.quoted_in(ty, &|_| name.clone().unwrap_or_default());
                let given = goal.hypothesis.map(|it| format!(", given {}", shown(it)));
                subject = format!("the {case} of the induction in {}", quoted(&statement.name));
                remark = format!("that is {}{}", shown(goal.formula), given.unwrap_or_default());
            }
            (Method::Inference(rules), _) if !rules.is_empty() => {
                subject += &format!(
                    ", which the prover inferred by {},",
                    quoted(&rules.escape_debug().to_string())
                );
            }
            _ => {}
        }
        let premises = match &statement.from {
            Some(from) => {
                let names =
                    from.iter().take(MOST_LISTED).map(|&it| quoted(&self.statements[it].name));
                let more = (from.len() > MOST_LISTED).then(|| "...".to_owned());
                names.chain(more).collect::<Vec<_>>().join(", ")
            }
            None => "what stands before it".to_owned(),
        };
        let (kind, message) = match limit {
            None => {
                (DiagnosticKind::FalseClaim, format!("{subject} does not follow from {premises}"))
            }
            Some((reason, steps)) => {
                let reason = match reason {
                    GaveUp::Steps(_) => format!(" within the limit of {steps} steps"),
                    other => format!("; {other}"),
                };
                (
                    DiagnosticKind::Unproved,
                    format!("{subject} was not proved from {premises}{reason}"),
                )
            }
        };
        let help = match (statement.role, limit, &statement.from) {
            (Role::Clause, None, _) => "each clause must follow from its parents alone",
            (Role::Clause, ..) => {
                "`eprover --proof-object` may do many rewrites in one step; another strategy may give smaller ones"
            }
            (_, None, Some(_)) => {
                "its `from` may lack an assumption or a lemma; if not, it needs one that is not stated yet, or try a smaller step"
            }
            (_, None, None) if matches!(statement.method, Method::Induction) => {
                "no `from` would help: it needs another assumption, or a stronger statement to do the induction on"
            }
            (_, None, None) => {
                "no `from` would help: it needs another assumption, or `by induction`. A smaller step may show what is missing"
            }
            (_, Some(_), Some(_)) => {
                "see that its `from` names all that it needs, or put a smaller step before it, as a lemma"
            }
            (_, Some(_), None) => {
                "name what it needs after `from`, or put a smaller step before it, as a lemma"
            }
        };
        let help = [help].into_iter().chain(self.slips(step, limit.is_some()));
        let help = Vec::from_iter(help).join(".\n");
        Diagnostic::new(kind, message).at(statement.span, remark).with_help(help)
    }

    /// What a newcomer often takes for granted, as far as it could matter to this step.
    fn slips(&self, step: usize, is_too_large: bool) -> impl Iterator<Item = &'static str> {
        let (statement, has) = (&self.statements[step], |symbol| self.types.has_symbol(symbol));
        let is_induction = matches!(statement.method, Method::Induction);
        let is_universal = matches!(
            self.types.formula(statement.formula),
            Formula::Quantified(Connective::Forall, ..)
        );
        let slips = [
            (
                ["+", "*", "<", "<="].into_iter().any(has),
                "Nothing is known of `+`, `*`, `<` and `<=` but what is assumed, not even `x <= x`",
            ),
            (
                is_induction && has("+"),
                "An induction goes from `n` to `s(n)`; to use `n + 1`, assume `forall n. s(n) = n + 1`",
            ),
            (
                is_too_large && is_universal && !is_induction && (has("s") || has("+")),
                "A statement about all numbers may need `by induction`",
            ),
        ];
        let is_written = statement.role != Role::Clause;
        slips.into_iter().filter(move |it| is_written && it.0).map(|it| it.1)
    }
}
