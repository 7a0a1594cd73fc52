//! Warnings about cuts whose lemmas do not meet.

use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::Span;

use super::lemma::{Entry, Lemma};
use crate::text::{Diagnostic, Warnings, quoted};
use crate::x::net::{Connector, Net};
use crate::x::node::Node;
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::rewrite::Importer;

#[derive(Clone, Copy)]
struct Statement {
    formula: TypeId,
    span: Span,
    /// A lemma in a definition may be meant for many formulas.
    is_in_definition: bool,
}

/// What lemmas say of the bound connectors.
#[derive(Default)]
pub(super) struct Statements {
    types: Types,
    of: FxHashMap<Connector, Statement>,
}

impl Statements {
    pub fn add(&mut self, bound: Connector, lemma: &Lemma, entry: &Entry, is_in_definition: bool) {
        self.of.entry(bound).or_insert_with(|| Statement {
            formula: Importer::default().import(&lemma.types, entry.formula, &mut self.types),
            span: entry.mention.span,
            is_in_definition,
        });
    }

    pub fn warn(&self, net: &Net, warnings: &mut Warnings) {
        if self.of.is_empty() {
            return;
        }
        let used: FxHashSet<_> = net.ids().flat_map(|id| net.get(id).uses()).collect();
        for id in net.ids() {
            let Node::Cut { plug, socket, .. } = net.get(id) else { continue };
            let binders = [plug.0, socket.0];
            let stated = binders.map(|it| self.of.get(&it));
            let unused = binders.into_iter().rfind(|it| !used.contains(it));
            if let Some(unused) = unused.filter(|_| stated.iter().any(Option::is_some)) {
                warnings.push(self.ignored(net, unused, net.span(id)));
            }
            if let [Some(proved), Some(assumed)] = stated
                && !self.types.same(proved.formula, assumed.formula)
                && (unused.is_some() || !proved.is_in_definition && !assumed.is_in_definition)
            {
                warnings.push(self.unlike(proved, assumed));
            }
        }
    }

    fn ignored(&self, net: &Net, unused: Connector, cut: Span) -> Diagnostic {
        let name = quoted(net.text(unused).map_or("_", |text| text));
        let warning = Diagnostic::syntax(format!("{name} is not used, so its cut does nothing"));
        match self.of.get(&unused) {
            Some(statement) => warning
                .at(statement.span, "the proof that was found for this lemma does without it")
                .at(cut, "this may drop its other side")
                .with_help(
                    "a lemma is proved from as little as it needs; to make it use a formula, write \
                     the rule for that formula yourself, with lemmas as its premises",
                ),
            None => warning.at(cut, "this may drop the lemma on its other side"),
        }
    }

    fn unlike(&self, proved: &Statement, assumed: &Statement) -> Diagnostic {
        let [left, right] = [proved, assumed].map(|it| self.types.quoted(it.formula));
        Diagnostic::syntax(format!("a cut joins a lemma about {left} to one about {right}"))
            .at(proved.span, format!("this is {left}"))
            .at(assumed.span, format!("this is {right}"))
            .with_help("the two sides of a cut should have the same formula")
    }
}
