//! The net of an outline: `first ^(a : A) + ^x (second ^(b : B) + ^y (… theorem))`.

use std::collections::BTreeSet;
use std::sync::Arc;

use xpi_runtime::Span;

use super::steps::Case;
use super::{Outline, Role, Statement, Step};
use crate::text::{Diagnostic, DiagnosticKind, Parsed, Warnings, quoted};
use crate::x::NetFile;
use crate::x::annotation::Annotation;
use crate::x::connective::Inference;
use crate::x::net::{Activity, Connector, NetBuilder, NodeId, Plug, Polarity, Socket};
use crate::x::node::Node;
use crate::x::prove::checked;
use crate::x::prove::first_order::Equalities;
use crate::x::types::arena::{Formula, Types};
use crate::x::types::definitions::Definitions;
use crate::x::types::rewrite::Importer;
use crate::x::types::sequent::Entry;
use crate::x::types::written::Side;
use crate::x::types::{Claim, Sequent};

struct Writer<'a> {
    types: &'a Types,
    builder: NetBuilder,
    importer: Importer,
    equalities: Equalities,
    /// By statement.
    sockets: Vec<Connector>,
}

impl Outline {
    pub(super) fn into_net(
        mut self,
        proofs: Vec<Vec<Case>>,
        warnings: &mut Warnings,
    ) -> Parsed<NetFile> {
        let theorem = self.statements.iter().position(|it| it.role == Role::Theorem);
        let last = theorem.unwrap_or(self.statements.len() - 1);
        let mut equalities = Equalities::beside(self.statements.iter().map(|it| it.name.clone()));
        let (steps, is_needed) = self.steps(&proofs, last, &mut equalities);
        for step in steps.iter().filter(|it| !it.is_needed && it.role == Role::Lemma) {
            let message = format!("the theorem does not need the lemma {}", quoted(&step.name));
            warnings.push(
                Diagnostic::syntax(message).at(step.span, "it is proved, and left out of the net"),
            );
        }

        let (builder, importer, sockets) = Default::default();
        let mut writer = Writer { types: &self.types, builder, importer, equalities, sockets };
        let mut lemmas = Vec::new();
        for (number, (statement, cases)) in self.statements.iter().zip(&proofs).enumerate() {
            let (name, builder) = (statement.name.clone(), &mut writer.builder);
            let socket = match statement.role {
                Role::Assumption => builder.free(Polarity::Socket, name.clone()),
                _ => builder.bound(Polarity::Socket, Some(name.clone())),
            };
            writer.sockets.push(socket);
            if is_needed[number] && statement.role != Role::Assumption && Some(number) != theorem {
                let plug = builder.bound(Polarity::Plug, Some(name));
                lemmas.push((writer.step(statement, cases, plug), plug, socket, statement));
            }
        }
        let end = &self.statements[last];
        let mut net = if theorem.is_some() {
            let plug = writer.builder.free(Polarity::Plug, end.name.clone());
            writer.step(end, &proofs[last], plug)
        } else if let Some((proof, ..)) =
            lemmas.pop_if(|_| !proofs[last].iter().any(Case::uses_goal))
        {
            proof
        } else {
            let operands = writer.builder.operands(Inference::FalseLeft);
            writer.builder.add(
                Node::rule(Inference::FalseLeft, writer.sockets[last], &operands, &[]),
                end.whole,
            )
        };
        for (left, plug, socket, statement) in lemmas.into_iter().rev() {
            let formula =
                writer.importer.import(&self.types, statement.formula, &mut writer.builder.types);
            let (plug, socket, activity) = (Plug(plug), Socket(socket), Activity::Inactive);
            let cut = Node::Cut { left, plug, activity, socket, right: net };
            net =
                writer.builder.add_with(cut, Annotation::of_formula(Some(formula)), statement.span);
        }

        let Writer { builder, equalities, .. } = writer;
        let mut claim = Claim::new(self.claim(equalities));
        let definitions = Definitions { types: self.types, all: self.definitions };
        claim.definitions = (!definitions.all.is_empty()).then(|| Arc::new(definitions));
        let net = checked(builder, claim.clone())
            .map_err(|reason| Diagnostic::new(DiagnosticKind::Unproved, reason.to_string()))?;
        Ok(NetFile { net, claim: Some(claim), outline: Some(steps.into()) })
    }

    /// The steps, and by statement whether the last one needs it.
    fn steps(
        &mut self,
        proofs: &[Vec<Case>],
        last: usize,
        equalities: &mut Equalities,
    ) -> (Vec<Step>, Vec<bool>) {
        let (mut steps, mut is_needed) = (Vec::new(), vec![false; proofs.len()]);
        is_needed[last] = true;
        for (number, cases) in proofs.iter().enumerate().rev().filter(|it| !it.1.is_empty()) {
            let uses: BTreeSet<_> = cases.iter().flat_map(Case::uses).collect();
            uses.iter().for_each(|&it| is_needed[it] |= is_needed[number]);
            let axioms: BTreeSet<_> = cases
                .iter()
                .flat_map(|it| equalities.name(&it.derivation, &mut self.types))
                .collect();
            let Statement { name, role, method, whole, .. } = &self.statements[number];
            steps.push(Step {
                name: name.clone(),
                role: *role,
                method: method.clone(),
                span: *whole,
                uses: uses
                    .into_iter()
                    .map(|it| self.statements[it].name.clone())
                    .chain(axioms)
                    .collect(),
                // An induction has two rules of its own.
                rules: cases.iter().map(|it| it.derivation.size()).sum::<usize>()
                    + 2 * (cases.len() - 1),
                is_needed: is_needed[number],
            });
        }
        steps.reverse();
        (steps, is_needed)
    }

    /// In an arena of its own, which has no symbol of a definition or of a lemma.
    fn claim(&self, equalities: Equalities) -> Sequent {
        let entries = self.statements.iter().filter_map(|statement| {
            let side = match statement.role {
                Role::Assumption => Side::Left,
                Role::Theorem => Side::Right,
                Role::Lemma | Role::Clause => return None,
            };
            Some(Entry {
                side,
                name: statement.name.clone(),
                ty: statement.formula,
                span: statement.span,
            })
        });
        let (mut arena, mut importer) = (Types::default(), Importer::default());
        let entries: Vec<_> = (entries.chain(equalities.entries()))
            .map(|entry| Entry { ty: importer.import(&self.types, entry.ty, &mut arena), ..entry })
            .collect();
        let mut sequent = Sequent { arena, entries: Vec::new() };
        sequent.extend(entries);
        sequent
    }
}

impl Case {
    fn uses_goal(&self) -> bool {
        self.derivation.uses().any(|place| place >= self.premises.len())
    }
}

impl Writer<'_> {
    /// `^[i] (induction[i] (base ^b, ^[j] ^(y : A) step ^c) . d) ^d . plug`, or the one case.
    fn step(&mut self, statement: &Statement, cases: &[Case], plug: Connector) -> NodeId {
        let span = statement.whole;
        let ([base, step], Formula::Quantified(_, name, _)) =
            (cases, self.types.formula(statement.formula))
        else {
            return self.case(&cases[0], &[plug], 0, span);
        };
        let binders = self.builder.induction_binders([None, Some("hypothesis".into()), None]);
        let children =
            [self.case(base, &binders[..1], 1, span), self.case(step, &binders[1..], 2, span)];
        let (operands, types) =
            (self.builder.operands(Inference::ForallRight), &mut self.builder.types);
        let annotation = Annotation {
            term: Some(types.terms.variable(0)),
            variable: name.clone(),
            formula: step.hypothesis.map(|it| self.importer.import(self.types, it, types)),
        };
        let induction = self.builder.add_with(
            Node::induction(Plug(operands[0]), binders, children),
            annotation,
            span,
        );
        let rule = Node::rule(Inference::ForallRight, plug, &operands, &[induction]);
        self.builder.add_with(rule, Annotation::of_variable(name.clone()), span)
    }

    fn case(&mut self, case: &Case, own: &[Connector], level: u32, span: Span) -> NodeId {
        let connectors: Vec<_> =
            case.premises.iter().map(|&it| self.sockets[it]).chain(own.iter().copied()).collect();
        case.derivation.write(
            &mut self.builder,
            (self.types, &mut self.equalities),
            &connectors,
            level,
            span,
        )
    }
}
