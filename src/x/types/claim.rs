//! What a file says of its types: a sequent, and for a term the types on its binders.

use std::collections::BTreeMap;
use std::sync::Arc;

use xpi_runtime::Span;

use super::arena::{TypeId, Types};
use super::definitions::Definitions;
use super::infer::Typing;
use super::rewrite::Importer;
use super::sequent::{Difference, Entry, Mismatch, Sequent};
use super::vocabulary::Vocabulary;
use super::written::{Side, Written};
use crate::text::{Cursor, Diagnostic, DiagnosticKind, Parsed, Token, Warnings, quoted};
use crate::x::connective::Inference;
use crate::x::net::{Net, Polarity};
use crate::x::node::Node;

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    sequent: Sequent,
    /// Where the sequent is written. Without one, free connectors may go unmentioned.
    span: Option<Span>,
    /// By the place of an export: the type of its socket, and where that is written.
    binders: BTreeMap<Span, (TypeId, Span)>,
    /// What messages call the net.
    noun: &'static str,
    warnings: Warnings,
    /// Those of the outline that it is the claim of. A derivation shows them folded.
    pub definitions: Option<Arc<Definitions>>,
}

impl Claim {
    /// A claim that stands in no text.
    pub fn new(sequent: Sequent) -> Self {
        let (binders, warnings) = Default::default();
        Self { sequent, span: Some(Span::NONE), binders, noun: "net", warnings, definitions: None }
    }

    /// One that says nothing of the free connectors, for a net whose cuts state their formulas.
    pub(super) fn empty() -> Self {
        Self { span: None, ..Self::new(Sequent { arena: Default::default(), entries: Vec::new() }) }
    }

    /// `: x : A |- a : B;`
    pub fn parse(cursor: &mut Cursor<'_>, vocabulary: &mut Vocabulary) -> Parsed<Self> {
        let start = cursor.expect(Token::Colon, "`:`")?;
        let written = Written::parse_with(cursor, vocabulary)?;
        cursor.expect(Token::Semicolon, "`;` to end the claim")?;
        Self::written(written, Some(cursor.since(start)), "net")
    }

    /// A type without a name is that of `result`. Each binder is the place of an abstraction, a
    /// type of `written`, and the place of that.
    pub fn on_term(
        mut written: Written,
        mut span: Option<Span>,
        result: &str,
        binders: Vec<(Span, TypeId, Span)>,
    ) -> Parsed<Self> {
        let is_alone = written.entries.len() == 1;
        if let Some(entry) =
            written.entries.iter_mut().find(|it| it.side == Side::Right && it.name.is_none())
        {
            entry.name = Some(result.into());
            span = span.filter(|_| !is_alone);
        }
        let binders = binders.into_iter().map(|(export, ty, span)| (export, (ty, span))).collect();
        Ok(Self { binders, ..Self::written(written, span, "term")? })
    }

    fn written(written: Written, span: Option<Span>, noun: &'static str) -> Parsed<Self> {
        let mut warnings = Warnings::default();
        written.warn(&mut warnings);
        Ok(Self { span, noun, warnings, ..Self::new(Sequent::from_written(written)?) })
    }

    /// Adds these formulas on the left, but for those whose names it has.
    pub fn assume(&mut self, types: &Types, formulas: &BTreeMap<Arc<str>, TypeId>) {
        let (sequent, mut importer, mut entries) =
            (&mut self.sequent, Importer::default(), Vec::new());
        for (name, &ty) in formulas {
            if sequent.find(Side::Left, name).is_none() {
                let ty = importer.import(types, ty, &mut sequent.arena);
                entries.push(Entry { side: Side::Left, name: name.clone(), ty, span: Span::NONE });
            }
        }
        sequent.extend(entries);
    }

    /// Notes the variables that may have been meant as constants.
    pub fn warn(&self, warnings: &mut Warnings) {
        self.warnings.kept().iter().cloned().for_each(|warning| warnings.push(warning));
    }

    pub fn sequent(&self) -> &Sequent {
        &self.sequent
    }

    /// An error of kind `Type` if the net has none, or `FalseClaim` if this is no instance of it.
    pub fn check(&self, net: &Net) -> Result<(), Diagnostic> {
        Typing::new(net, Some(self)).map(drop)
    }

    /// What each of the net's principal types stands for in the claim and in the formulas that its
    /// cuts state, and the arena of all those.
    pub(super) fn instantiate(
        &self,
        net: &Net,
        principal: &Typing,
        free: &[Entry],
    ) -> Result<(Types, Vec<Option<TypeId>>), Diagnostic> {
        let (mut annotated, mut sequent) = (self.annotated(net, principal), self.sequent.clone());
        annotated.extend(stated_by_cuts(net, principal, &mut sequent.arena));
        let mut pairs: Vec<_> =
            annotated.iter().map(|[general, special]| (general, special)).collect();
        for general in free {
            match (self.sequent.find(general.side, &general.name), self.span) {
                (Some(special), _) => pairs.push((general, special)),
                (None, Some(_)) => return Err(self.missing(net, general.side, &general.name)),
                (None, None) => {}
            }
        }
        let (types, noun) = (&principal.types, self.noun);
        let images =
            sequent.instantiate(types, pairs).map_err(|Mismatch { general, special, how }| {
                let (ours, theirs) = (|ty| sequent.arena.quoted(ty), |ty| types.quoted(ty));
                let (name, ty) = (quoted(&general.name), theirs(general.ty));
                let remark = match how {
                    Difference::Head { general, special } => {
                        format!(
                            "this has {} where the {noun} needs {}",
                            ours(special),
                            theirs(general)
                        )
                    }
                    Difference::Both { general, first, second } => format!(
                        "the {noun}'s {} would have to be both {} and {}",
                        theirs(general),
                        ours(first),
                        ours(second)
                    ),
                };
                false_claim(format!("{name} cannot have type {}", ours(special.ty)))
                    .at(special.span, remark)
                    .with_help(format!("the {noun} gives {name} the type {ty}"))
            })?;
        Ok((sequent.arena, images))
    }

    /// Each binder that has a type written on it, as it was inferred and as it was written.
    fn annotated(&self, net: &Net, principal: &Typing) -> Vec<[Entry; 2]> {
        let entries = |id| {
            let Node::Rule(rule) = net.get(id) else { return None };
            let is_export = rule.inference == Inference::Export;
            let &(written, span) = self.binders.get(&net.span(id)).filter(|_| is_export)?;
            let socket = rule.operands()[0];
            let name = net.text(socket)?;
            let entry = |ty| Entry { side: Side::Left, name: name.clone(), ty, span };
            Some([principal.type_of(socket), written].map(entry))
        };
        let mut annotated: Vec<_> = net.ids().filter_map(entries).collect();
        annotated.sort_by_key(|[_, written]| written.span);
        annotated
    }

    /// The error for a free connector that the claim leaves out.
    pub(super) fn missing(&self, net: &Net, side: Side, text: &Arc<str>) -> Diagnostic {
        let span = self.span.unwrap_or(Span::NONE);
        let (polarity, role, side, other) = match side {
            Side::Left => (Polarity::Socket, "socket", "left", Side::Right),
            Side::Right => (Polarity::Plug, "plug", "right", Side::Left),
        };
        let name = quoted(text);
        let has_name = |used| net.is_free(used) && net.text(used) == Some(text);
        let used = net.ids().find(|&id| net.get(id).uses().any(has_name));
        let namesake = net.connectors().any(|it| {
            !net.is_free(it) && net.text(it) == Some(text) && net.polarity(it) != polarity
        });
        let help = format!("the binder of {name} does not bind this: sockets and plugs are apart");
        match self.sequent.find(other, text) {
            Some(misplaced) => false_claim(format!("the {role} {name} is on the wrong side"))
                .at(misplaced.span, format!("a {role} stands on the {side} of `|-`")),
            None => false_claim(format!("it leaves out the free {role} {name}"))
                .at(span, format!("{name} is not on the {side} of `|-`")),
        }
        .at(used.map_or(Span::NONE, |id| net.span(id)), format!("{name} is a free {role} here"))
        .or_help(namesake.then_some(help))
    }
}

/// Each cut that states its formula, as that was inferred and as it was written.
fn stated_by_cuts(net: &Net, principal: &Typing, arena: &mut Types) -> Vec<[Entry; 2]> {
    let mut importer = Importer::default();
    let entries = |id| {
        let (Node::Cut { plug, .. }, Some(stated)) = (net.get(id), net.formula(id)) else {
            return None;
        };
        let name = net.text(plug.0).cloned().unwrap_or_else(|| "the cut".into());
        let entry = |ty| Entry { side: Side::Right, name: name.clone(), ty, span: net.span(id) };
        Some([principal.type_of(plug.0), importer.import(net.types(), stated, arena)].map(entry))
    };
    net.ids().take_while(|_| net.is_annotated()).filter_map(entries).collect()
}

fn false_claim(reason: String) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::FalseClaim, format!("the claim is false: {reason}"))
}
