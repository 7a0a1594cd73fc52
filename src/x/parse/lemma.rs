//! `{ sequent }`: a cut-free proof of that sequent, found as the text is read.

use xpi_runtime::Span;

use super::grammar::Parser;
use super::{Mention, Piece};
use crate::text::{Diagnostic, DiagnosticKind, Parsed, Token};
use crate::x::net::{Connector, Net, Polarity};
use crate::x::prove::decide;
use crate::x::types::Sequent;
use crate::x::types::written::{Side, Written};

#[derive(Clone, Debug)]
pub(super) struct Lemma {
    pub proof: Net,
    /// What each free connector of the proof is in the net around it.
    pub mentions: Vec<(Connector, Mention)>,
}

impl Parser<'_> {
    pub(super) fn lemma(&mut self) -> Parsed<Piece> {
        let open = self.cursor.bump();
        let written = Written::parse(&mut self.cursor)?;
        (self.cursor.expect(Token::CloseBrace, "`}` to end the lemma"))
            .map_err(|error| error.at(open, "it starts here"))?;
        written.warn(self.warnings);
        let sequent = Sequent::of_connectors(written)?;
        let proof = self.prove(&sequent, self.cursor.since(open))?;
        let mut mentions = Vec::new();
        for (argument, (text, connector)) in (0..).zip(proof.free_connectors()) {
            let (name, polarity) = (self.symbols.intern(&text), proof.polarity(connector));
            let span = sequent.find(Side::of(polarity), &text).map_or(open, |entry| entry.span);
            let mention = match polarity {
                Polarity::Socket => Mention { reference: self.sockets.resolve(name), span },
                Polarity::Plug => self.open_plug(name, span, argument),
            };
            mentions.push((connector, mention));
        }
        Ok(Piece::Lemma(Box::new(Lemma { proof, mentions })))
    }

    fn prove(&mut self, sequent: &Sequent, span: Span) -> Parsed<Net> {
        let decided = decide(sequent, &mut self.effort);
        decided.map_err(|limit| Diagnostic::from(limit).at(span, "in proving this lemma"))?.map_err(
            |countermodel| {
                let remark = match sequent.arena.variables().next() {
                    Some(_) => format!("it fails when {countermodel}"),
                    None => "it has no variable, and does not hold".to_owned(),
                };
                Diagnostic::new(DiagnosticKind::FalseClaim, format!("the lemma is false: {remark}"))
                    .at(span, "all on the left of `|-` can be true, with all on the right false")
            },
        )
    }
}
