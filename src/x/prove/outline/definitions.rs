//! `def Often(v) = …`: a name for a formula, which is put in its place as the text is read.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use crate::text::{Diagnostic, Parsed, limits, quoted};
use crate::x::types::arena::{Formula, TypeId, Types};
use crate::x::types::definitions::Definition;
use crate::x::types::rewrite::Id;
use crate::x::types::term::{Term, TermId};
use crate::x::types::written::Written;

#[derive(Default)]
pub(super) struct Definitions {
    /// Each with the place of its name.
    all: IndexMap<Arc<str>, (Definition, Span)>,
    expanded: FxHashMap<TypeId, TypeId>,
    /// So many terms are known to have no definition's name.
    terms: usize,
}

impl Definitions {
    pub fn has(&self, name: &str) -> bool {
        self.all.contains_key(name)
    }

    pub fn into_list(self) -> Vec<Definition> {
        self.all.into_values().map(|it| it.0).collect()
    }

    pub fn define(
        &mut self,
        written: &mut Written,
        (name, span): (Arc<str>, Span),
        parameters: usize,
        body: TypeId,
    ) -> Parsed<()> {
        let error = |message: &str| Diagnostic::syntax(format!("{} {message}", quoted(&name)));
        match (self.all.get(&name), written.vocabulary.first_use(&name)) {
            (Some(first), _) => {
                return Err(error("is defined twice").at(span, "here").at(first.1, "and here"));
            }
            (None, Some(used)) if used.start > span.start => {
                let help = "a definition is only an abbreviation; `assume` what it should satisfy";
                return Err(error("is defined in terms of itself").at(used, "").with_help(help));
            }
            (None, Some(used)) => {
                return Err(error("is used before it is defined")
                    .at(used, "used here")
                    .at(span, "defined here"));
            }
            (None, None) => written.vocabulary.with_arity(&name, parameters, span)?,
        };
        self.all.insert(name.clone(), (Definition { name, parameters, body }, span));
        Ok(())
    }

    /// The formula that stands at `span`, with the definitions put in.
    pub fn expand(&mut self, types: &mut Types, root: TypeId, span: Span) -> Parsed<TypeId> {
        self.refuse_terms(types, span)?;
        let too_large = || {
            Diagnostic::limit("with its definitions put in, this formula is too large")
                .at(span, format!("the limit is {} symbols", limits::PRINTED_TYPE))
        };
        let mut todo = vec![root];
        while let Some(id) = todo.pop() {
            if self.expanded.contains_key(&id) {
                continue;
            }
            let (formula, sides) = (types.formula(id).clone(), types.sides(id));
            let parts = sides.as_ref().map_or(formula.parts(), |sides| sides);
            if !parts.iter().all(|part| self.expanded.contains_key(part)) {
                todo.extend([id].iter().chain(parts));
                continue;
            }
            let expanded = match (&formula, sides) {
                (_, Some([left, right])) => {
                    types.equivalence(self.expanded[&left], self.expanded[&right])
                }
                (Formula::Variable(name), _) if let Some(it) = self.all.get(name) => it.0.body,
                (Formula::Atom(name, arguments), _) if let Some(it) = self.all.get(name) => {
                    types.substitute(it.0.body, &mut |_, level| arguments[level as usize])
                }
                _ => types.add(formula.map(|part| self.expanded[&part])),
            };
            if types.work > limits::EXPANSION as u64 || types.size(expanded) > limits::PRINTED_TYPE
            {
                return Err(too_large());
            }
            self.expanded.insert(id, expanded);
        }
        Ok(self.expanded[&root])
    }

    fn refuse_terms(&mut self, types: &Types, span: Span) -> Parsed<()> {
        for index in std::mem::replace(&mut self.terms, types.terms.count())..self.terms {
            if let Term::Apply(name, _) = types.terms.get(TermId::at(index as u32))
                && let Some(definition) = self.all.get(name)
            {
                return Err(Diagnostic::syntax(format!(
                    "{} is a formula, and is used as a term",
                    quoted(name)
                ))
                .at(span, "in this formula")
                .at(definition.1, "defined here"));
            }
        }
        Ok(())
    }
}
