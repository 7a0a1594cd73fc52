//! The sequent that a file says its net has.

use xpi_runtime::Span;

use super::arena::{TypeId, Types};
use super::infer::solve;
use super::sequent::{Difference, Entry, Mismatch, Sequent};
use super::written::{Side, Written};
use crate::text::{Cursor, Diagnostic, DiagnosticKind, Parsed, Token, quoted};
use crate::x::net::{Net, Polarity};

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    sequent: Sequent,
    span: Span,
}

impl Claim {
    /// `: x : A |- a : B;`
    pub fn parse(cursor: &mut Cursor<'_>) -> Parsed<Self> {
        let start = cursor.expect(Token::Colon, "`:`")?;
        let written = Written::parse(cursor)?;
        cursor.expect(Token::Semicolon, "`;` to end the claim")?;
        Ok(Self { sequent: Sequent::from_written(written)?, span: cursor.since(start) })
    }

    pub fn sequent(&self) -> &Sequent {
        &self.sequent
    }

    /// An error of kind `Type` if the net has none, or `FalseClaim` if this is no instance of it.
    pub fn check(&self, net: &Net) -> Result<(), Diagnostic> {
        let (solution, entries) = solve(net)?;
        self.instantiate(net, &solution.types, &entries).map(drop)
    }

    /// What each of the net's principal types stands for in the claim.
    pub(super) fn instantiate(
        &self,
        net: &Net,
        types: &Types,
        entries: &[Entry],
    ) -> Result<Vec<Option<TypeId>>, Diagnostic> {
        self.sequent.instantiate(types, entries).map_err(|mismatch| match mismatch {
            Mismatch::Missing { general } => self.missing(net, general),
            Mismatch::Differs { general, special, how } => {
                let (ours, theirs) = (|ty| self.sequent.arena.quoted(ty), |ty| types.quoted(ty));
                let (name, ty) = (quoted(&general.name), theirs(general.ty));
                let remark = match how {
                    Difference::Head { general, special } => {
                        format!(
                            "this has {} where the net needs {}",
                            ours(special),
                            theirs(general)
                        )
                    }
                    Difference::Both { general, first, second } => format!(
                        "the net's {} would have to be both {} and {}",
                        theirs(general),
                        ours(first),
                        ours(second)
                    ),
                };
                false_claim(format!("{name} cannot have type {}", ours(special.ty)))
                    .at(special.span, remark)
                    .with_help(format!("the net gives {name} the type {ty}"))
            }
        })
    }

    fn missing(&self, net: &Net, entry: &Entry) -> Diagnostic {
        let (polarity, role, side, other) = match entry.side {
            Side::Left => (Polarity::Socket, "socket", "left", Side::Right),
            Side::Right => (Polarity::Plug, "plug", "right", Side::Left),
        };
        let name = quoted(&entry.name);
        let has_name = |used| net.is_free(used) && net.text(used) == Some(&entry.name);
        let used = net.ids().find(|&id| net.get(id).uses().any(has_name));
        let namesake = net.connectors().any(|it| {
            !net.is_free(it) && net.text(it) == Some(&entry.name) && net.polarity(it) != polarity
        });
        let help = format!("the binder of {name} does not bind this: sockets and plugs are apart");
        match self.sequent.find(other, &entry.name) {
            Some(misplaced) => false_claim(format!("the {role} {name} is on the wrong side"))
                .at(misplaced.span, format!("a {role} stands on the {side} of `|-`")),
            None => false_claim(format!("it leaves out the free {role} {name}"))
                .at(self.span, format!("{name} is not on the {side} of `|-`")),
        }
        .at(used.map_or(Span::NONE, |id| net.span(id)), format!("{name} is a free {role} here"))
        .or_help(namesake.then_some(help))
    }
}

fn false_claim(reason: String) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::FalseClaim, format!("the claim is false: {reason}"))
}
