//! Checking a first-order net against its claim. It has no principal type, so formulas flow from
//! the claim and from the cuts towards the capsules.
//!
//! ```text
//!  P : Γ ⊢ b : A[t/i], Δ                     P : Γ ⊢ b : A, Δ
//! ───────────────────────────── (∃R)       ─────────────────────────────── (∀R)
//! [t] P ^b . a : Γ ⊢ a : ∃i. A, Δ          ^[i] P ^b . a : Γ ⊢ a : ∀i. A, Δ
//!
//!  P : Γ ⊢ b : A[0/i], Δ     Q : Γ, y : A ⊢ c : A[s(i)/i], Δ
//! ──────────────────────────────────────────────────────────────── (ind)
//! induction[t] (P ^b, ^[i] ^(y : A) Q ^c) . a : Γ ⊢ a : A[t/i], Δ
//! ```
//!
//! The left rules mirror the right ones. A variable is known by its level, which no formula from
//! outside its rule can mention. That is Gentzen's condition on fresh variables.

use super::arena::{Formula, TypeId, Types};
use super::claim::Claim;
use super::infer::Typing;
use super::rewrite::{Id, Importer};
use super::term::SUCCESSOR;
use super::written::Side;
use crate::text::{Diagnostic, DiagnosticKind, Parsed, limits, quoted};
use crate::x::net::{Connector, Net, NodeId, Polarity};
use crate::x::node::{Induction, Node, Rule};

struct Checker<'a> {
    net: &'a Net,
    types: Types,
    importer: Importer,
    by_connector: Vec<TypeId>,
}

pub(super) fn check(net: &Net, claim: &Claim) -> Parsed<Typing> {
    let mut types = claim.sequent().arena.clone();
    types.work = 0;
    let by_connector = vec![TypeId::default(); net.connectors().len()];
    let mut checker = Checker { net, types, importer: Importer::default(), by_connector };
    for (name, connector) in net.free_connectors() {
        let side = Side::of(net.polarity(connector));
        let entry = claim.sequent().find(side, &name);
        checker.by_connector[connector.index()] =
            entry.ok_or_else(|| claim.missing(net, side, &name))?.ty;
    }
    for id in net.outermost_first() {
        checker.node(id)?;
        if checker.types.work > limits::SUBSTITUTION {
            let message = format!(
                "checking takes more than the limit of {} steps of substitution",
                limits::SUBSTITUTION
            );
            return Err(Diagnostic::limit(message).at(net.span(id), "the limit is passed here"));
        }
    }
    Ok(Typing::checked(net, checker.types, checker.by_connector))
}

impl Checker<'_> {
    fn type_of(&self, connector: Connector) -> TypeId {
        self.by_connector[connector.index()]
    }

    fn give(&mut self, connectors: &[Connector], formulas: &[TypeId]) {
        for (connector, &formula) in connectors.iter().zip(formulas) {
            self.by_connector[connector.index()] = formula;
        }
    }

    fn import<T: Id>(&mut self, id: Option<T>) -> Option<T> {
        Some(self.importer.import(self.net.types(), id?, &mut self.types))
    }

    fn node(&mut self, id: NodeId) -> Parsed<()> {
        match self.net.get(id) {
            Node::Capsule { socket, plug } => {
                self.require(id, "cap", plug.0, self.type_of(socket.0))
            }
            Node::Rule(rule) => self.rule(id, rule),
            Node::Induction(induction) => self.induction(id, induction),
            Node::Cut { plug, socket, .. } => {
                let formula = self.stated(id, "cut", "`P ^(a : A) + ^x Q`")?;
                self.give(&[plug.0, socket.0], &[formula; 2]);
                Ok(())
            }
        }
    }

    fn rule(&mut self, id: NodeId, rule: Rule) -> Parsed<()> {
        let connective = rule.inference.connective();
        match *self.types.formula(self.type_of(rule.subject)) {
            Formula::Compound(found, operands) if found == connective => {
                self.give(rule.operands(), &operands)
            }
            Formula::Quantified(found, _, body) if found == connective => {
                let term = self.import(self.net.term(id));
                let term = term.unwrap_or_else(|| self.types.terms.variable(self.net.level(id)));
                let premise = self.types.instantiate(body, term);
                self.give(rule.operands(), &[premise]);
            }
            _ => {
                let symbol = connective.symbol();
                let wanted = match connective.arity() {
                    _ if connective.is_quantifier() => format!("a formula `{symbol} i. A`"),
                    0 => format!("`{symbol}`"),
                    1 => format!("a formula `{symbol}A`"),
                    _ => format!("a formula `A {symbol} B`"),
                };
                return Err(self.mismatch(id, rule.inference.name(), rule.subject, &wanted));
            }
        }
        Ok(())
    }

    fn induction(&mut self, id: NodeId, induction: Induction) -> Parsed<()> {
        let formula =
            self.stated(id, "induction", "`induction[t] (P ^b, ^[i] ^(y : A) Q ^c) . a`")?;
        let (level, term) =
            (self.net.level(id), self.import(self.net.term(id)).unwrap_or_default());
        let terms = &mut self.types.terms;
        let variable = terms.variable(level);
        let [base, next, whole] = [terms.zero(), terms.apply(SUCCESSOR, &[variable]), term]
            .map(|image| self.types.substitute_one(formula, level, image));
        self.give(&induction.binders(), &[base, formula, next]);
        self.require(id, "induction", induction.subject.0, whole)
    }

    fn stated(&mut self, id: NodeId, rule: &str, example: &str) -> Parsed<TypeId> {
        self.import(self.net.formula(id)).ok_or_else(|| {
            Diagnostic::new(DiagnosticKind::Type, format!("this {rule} does not state its formula"))
                .at(self.net.span(id), "a net with quantifiers is checked, and nothing is inferred")
                .with_help(format!(
                    "write it as {example}; without a claim, the net can be run as it is"
                ))
        })
    }

    fn require(&self, id: NodeId, rule: &str, connector: Connector, wanted: TypeId) -> Parsed<()> {
        if self.types.same(self.type_of(connector), wanted) {
            return Ok(());
        }
        Err(self.mismatch(id, rule, connector, &self.quoted(id, wanted)))
    }

    fn quoted(&self, id: NodeId, formula: TypeId) -> String {
        let names = self.net.variable_names_beside(&self.types);
        self.types.quoted_in(formula, &|level| names.at(self.net, id, level))
    }

    fn mismatch(&self, id: NodeId, rule: &str, connector: Connector, wanted: &str) -> Diagnostic {
        let (net, found) = (self.net, self.type_of(connector));
        let name = quoted(&net.naming().name(connector));
        let role = if net.polarity(connector) == Polarity::Plug { "plug" } else { "socket" };
        let found_text = self.quoted(id, found);
        let message = format!(
            "the claim is false: the rule `{rule}` wants {wanted} on {name}, but finds {found_text}"
        );
        let binder = net.ids().find(|&it| net.get(it).binders().any(|bound| bound == connector));
        let (written, shown) =
            (net.variable_names_beside(&Types::default()), net.variable_names_beside(&self.types));
        let renamed =
            (0..net.level(id)).find(|&it| written.at(net, id, it) != shown.at(net, id, it));
        Diagnostic::new(DiagnosticKind::FalseClaim, message)
            .at(net.span(id), format!("this wants {wanted}"))
            .at(binder.map_or(xpi_runtime::Span::NONE, |it| net.span(it)), format!("this gives the {role} {name} the formula {found_text}"))
            .or_help(renamed.map(|level| {
                let [written, shown] = [&written, &shown].map(|names| quoted(&names.at(net, id, level)));
                format!("the variable of a rule is fresh: {written} is shown as {shown}, since it is not the symbol {written}")
            }))
    }
}
