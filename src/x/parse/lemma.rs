//! `{ sequent }`: a cut-free proof of that sequent, found as the text is read.

use std::collections::BTreeMap;
use std::sync::Arc;

use xpi_runtime::Span;

use super::grammar::Parser;
use super::{Mention, Piece};
use crate::text::symbols::Reference;
use crate::text::{Diagnostic, DiagnosticKind, Parsed, Token};
use crate::x::net::{Connector, Net, Polarity};
use crate::x::prove::{Proof, Verdict};
use crate::x::types::Sequent;
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::rewrite::Importer;
use crate::x::types::written::{Side, Written};

#[derive(Clone, Debug)]
pub(super) struct Lemma {
    pub proof: Net,
    pub entries: Vec<Entry>,
    /// The arena of the entries' formulas.
    pub types: Types,
    /// How many parameters and variables are in scope.
    pub level: u32,
    /// The constants of the lemma that are variables of the net around it, each with its level.
    pub variables: Vec<(Arc<str>, u32)>,
}

/// One formula of a lemma.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// What its name is in the net around the lemma.
    pub mention: Mention,
    pub polarity: Polarity,
    pub formula: TypeId,
    /// The free connector of the proof, if that needs it.
    pub connector: Option<Connector>,
}

impl Parser<'_> {
    pub(super) fn lemma(&mut self) -> Parsed<Piece> {
        let open = self.cursor.bump();
        let mut written = Written::parse_with(&mut self.cursor, &mut self.written.vocabulary)?;
        let variables = self.close(&mut written);
        (self.cursor.expect(Token::CloseBrace, "`}` to end the lemma"))
            .map_err(|error| error.at(open, "it starts here"))?;
        written.warn(self.warnings);
        let sequent = Sequent::of_connectors(written)?;
        let Proof { net: proof, sequent } = self.prove(sequent, self.cursor.since(open))?;
        let mut connectors = vec![None; sequent.entries.len()];
        let mut order = Vec::new();
        for (text, connector) in proof.free_connectors() {
            order.extend(sequent.place(Side::of(proof.polarity(connector)), &text));
            order.last().into_iter().for_each(|&place| connectors[place] = Some(connector));
        }
        order.extend((0..connectors.len()).filter(|&place| connectors[place].is_none()));
        let mut entries = Vec::new();
        for (argument, place) in (0..).zip(order) {
            let entry = &sequent.entries[place];
            let (name, span) = (self.symbols.intern(&entry.name), entry.span);
            let (polarity, mention) = match entry.side {
                // An axiom of equality is written nowhere, and no binder captures it.
                Side::Left if span == Span::NONE => {
                    let ty = Importer::default().import(
                        &sequent.arena,
                        entry.ty,
                        &mut self.written.types,
                    );
                    self.axioms.entry(entry.name.clone()).or_insert(ty);
                    (Polarity::Socket, Mention { reference: Reference::Free(name), span: open })
                }
                Side::Left => {
                    (Polarity::Socket, Mention { reference: self.sockets.resolve(name), span })
                }
                Side::Right => (Polarity::Plug, self.open_plug(name, span, argument)),
            };
            entries.push(Entry {
                mention,
                polarity,
                formula: entry.ty,
                connector: connectors[place],
            });
        }
        let level = self.written.vocabulary.depth();
        Ok(Piece::Lemma(Box::new(Lemma { proof, entries, types: sequent.arena, level, variables })))
    }

    /// To the prover a variable of the net is a constant. No symbol of the lemma has its name,
    /// which the variable hides.
    fn close(&self, written: &mut Written) -> Vec<(Arc<str>, u32)> {
        let mut variables = BTreeMap::new();
        if written.entries.iter().all(|entry| written.types.facts(entry.ty).variables == 0) {
            return Vec::new();
        }
        let (open, mut importer) = (std::mem::take(&mut written.types), Importer::default());
        for entry in &mut written.entries {
            entry.ty =
                importer.import_with(&open, entry.ty, &mut written.types, &mut |terms, level| {
                    let name = self.written.vocabulary.name_at(level);
                    variables.insert(name.clone(), level);
                    terms.apply(name.clone(), &[])
                });
        }
        variables.into_iter().collect()
    }

    fn prove(&mut self, sequent: Sequent, span: Span) -> Parsed<Proof> {
        let is_first_order = sequent.arena.is_first_order();
        let remark = match Verdict::on(sequent, &mut self.effort) {
            Ok(Verdict::Proved(proof)) => return Ok(*proof),
            Ok(Verdict::Exhausted) => "an exhaustive search finds no proof".to_owned(),
            Ok(Verdict::Refuted(values)) if values.0.is_empty() => {
                "it has no variable, and does not hold".to_owned()
            }
            Ok(Verdict::Refuted(values)) => format!("it fails when {values}"),
            Err(limit) => {
                let kind =
                    if is_first_order { DiagnosticKind::Unproved } else { DiagnosticKind::Limit };
                return Err(
                    Diagnostic::new(kind, limit.to_string()).at(span, "in proving this lemma")
                );
            }
        };
        Err(Diagnostic::new(DiagnosticKind::FalseClaim, format!("the lemma is false: {remark}"))
            .at(span, "all on the left of `|-` can be true, with all on the right false"))
    }
}
