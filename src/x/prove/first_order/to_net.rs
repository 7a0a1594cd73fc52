//! Writing a proof into a net, and naming the axioms of equality that it uses.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::Derivation;
use super::derivation::Line;
use super::equality::Axiom;
use super::expr::{Expr, Exprs, Head};
use super::symbols::{Symbol, Symbols};
use super::tableau::Handle;
use crate::text::is_name;
use crate::x::annotation::Annotation;
use crate::x::connective::Connective;
use crate::x::few::Few;
use crate::x::net::{Connector, NetBuilder, NodeId, Plug, Polarity, Socket};
use crate::x::node::Node;
use crate::x::types::arena::{Formula, TypeId, Types};
use crate::x::types::sequent::Entry;
use crate::x::types::written::Side;

/// An axiom in any proof: the name that it should have, and its symbol.
type Key = (String, Option<Symbol>);

/// The axioms of equality that the proofs of one claim use.
pub(in crate::x::prove) struct Equalities {
    taken: HashSet<Arc<str>>,
    /// Each axiom's name in the claim, its formula, and its socket.
    known: IndexMap<Key, (Arc<str>, TypeId, Option<Connector>)>,
}

impl Equalities {
    /// No axiom gets one of these names.
    pub fn beside(names: impl Iterator<Item = Arc<str>>) -> Self {
        Self { taken: names.collect(), known: IndexMap::new() }
    }

    /// The names of the axioms that a proof uses. Their formulas are added to `types`.
    pub fn name(&mut self, proof: &Derivation, types: &mut Types) -> Vec<Arc<str>> {
        let name = |axiom| {
            let entry = self.known.entry(key(axiom, &proof.symbols));
            let stem = entry.key().0.clone();
            let (name, ..) = entry.or_insert_with(|| {
                let names =
                    (1..).map(|it| if it == 1 { stem.clone() } else { format!("{stem}_{it}") });
                let name = names.map(Arc::<str>::from).find(|it| self.taken.insert(it.clone()));
                (name.unwrap_or_default(), formula(axiom, &proof.symbols, types), None)
            });
            name.clone()
        };
        proof.axioms_used().map(name).collect()
    }

    /// Those that were written into the net.
    pub fn entries(self) -> impl Iterator<Item = Entry> {
        let written = self.known.into_values().filter(|(.., socket)| socket.is_some());
        written.map(|(name, ty, _)| Entry { side: Side::Left, name, ty, span: Span::NONE })
    }
}

fn key(axiom: Axiom, symbols: &Symbols) -> Key {
    let (symbol, place) = match axiom {
        Axiom::Reflexive => return ("eq_reflexive".into(), None),
        Axiom::Symmetric => return ("eq_symmetric".into(), None),
        Axiom::Transitive => return ("eq_transitive".into(), None),
        Axiom::Argument { symbol, place, .. } => (symbols.get(symbol), place + 1),
    };
    let word = match symbol {
        Symbol::Function(name, _) | Symbol::Predicate(name, _) => match &**name {
            "+" => "plus",
            "*" => "times",
            "<" => "less",
            "<=" => "at_most",
            name => name,
        },
        Symbol::Zero | Symbol::Variable(_) => "",
    };
    let name = Some(format!("eq_{word}_{place}")).filter(|name| is_name(name));
    (name.unwrap_or_else(|| format!("eq_argument_{place}")), Some(symbol.clone()))
}

fn formula(axiom: Axiom, symbols: &Symbols, types: &mut Types) -> TypeId {
    let mut exprs = Exprs::default();
    let mut formula = None;
    for atom in axiom.atoms(&mut exprs).into_iter().rev() {
        let (levels, mut known) = Default::default();
        let term = |&term| symbols.export(&exprs, term, &levels, &mut known, &mut types.terms);
        let arguments: Vec<_> = exprs.arguments(atom).iter().map(term).collect();
        let predicate = match exprs.head(atom) {
            Head::Symbol(symbol) if let Symbol::Predicate(name, _) = symbols.get(symbol) => {
                name.clone()
            }
            _ => "=".into(),
        };
        let atom = types.atom(predicate, &arguments);
        formula = Some(formula.map_or(atom, |then| types.arrow(atom, then)));
    }
    (0..axiom.variables()).rev().fold(formula.unwrap_or_default(), |body, place| {
        let name = match axiom {
            Axiom::Argument { arity, .. } if place == arity => "y".to_owned(),
            Axiom::Argument { arity: 2.., .. } => format!("x{}", place + 1),
            _ => ["x", "y", "z"][place as usize].to_owned(),
        };
        types.quantified(Connective::Forall, name.into(), body)
    })
}

/// A rule whose premises are being written.
struct Open {
    line: Line,
    subject: Connector,
    operands: Few<Connector>,
    annotation: Annotation,
    children: Few<NodeId>,
}

impl Derivation {
    /// `connectors` has one for each formula, and `level` variables are in scope. The axioms must
    /// have been [named](Equalities::name) in `types`, which is the arena of the formulas.
    pub(in crate::x::prove) fn write(
        &self,
        builder: &mut NetBuilder,
        (types, equalities): (&Types, &mut Equalities),
        connectors: &[Connector],
        level: u32,
        span: Span,
    ) -> NodeId {
        // Each formula is followed as it was written, for the names of its variables.
        let mut handles: FxHashMap<Handle, (Connector, TypeId)> =
            (connectors.iter().zip(&self.formulas))
                .enumerate()
                .map(|(root, (&connector, &ty))| (Handle::Root(root), (connector, ty)))
                .collect();
        let is_used = self.roots_used();
        for (root, &axiom) in (self.formulas.len()..).zip(&self.axioms).filter(|it| is_used[it.0]) {
            let (name, ty, socket) = &mut equalities.known[&key(axiom, &self.symbols)];
            let socket =
                *socket.get_or_insert_with(|| builder.free(Polarity::Socket, name.clone()));
            handles.insert(Handle::Root(root), (socket, *ty));
        }
        let (mut levels, mut known) = (FxHashMap::<Expr, u32>::default(), FxHashMap::default());
        let (mut open, mut last) = (Vec::<Open>::new(), NodeId::default());
        for &line in &self.lines {
            match line {
                Line::Capsule(both) => {
                    let [socket, plug] = both.map(|it| handles[&it].0);
                    last = builder
                        .add(Node::Capsule { socket: Socket(socket), plug: Plug(plug) }, span);
                    open.last_mut().into_iter().for_each(|rule| rule.children.push(last));
                }
                Line::Rule { application, inference, subject, term } => {
                    let ((subject, ty), operands) =
                        (handles[&subject], builder.operands(inference));
                    let parts = operands.into_iter().zip(types.formula(ty).parts().iter().copied());
                    handles.extend(
                        parts.enumerate().map(|(at, it)| (Handle::Operand(application, at), it)),
                    );
                    let annotation = match (term, types.formula(ty)) {
                        (Some(skolem), Formula::Quantified(_, name, _))
                            if inference.binds_variable() =>
                        {
                            levels.insert(skolem, level + levels.len() as u32);
                            Annotation::of_variable(name.clone())
                        }
                        (Some(term), _) => {
                            let terms = &mut builder.types.terms;
                            Annotation::of_term(self.symbols.export(
                                &self.exprs,
                                term,
                                &levels,
                                &mut known,
                                terms,
                            ))
                        }
                        (None, _) => Annotation::default(),
                    };
                    open.push(Open {
                        line,
                        subject,
                        operands,
                        annotation,
                        children: Few::default(),
                    });
                }
            }
            while let Some(&Open { line: Line::Rule { inference, term, .. }, children, .. }) =
                open.last()
                && children.len() == inference.premises().len()
                && let Some(Open { subject, operands, annotation, .. }) = open.pop()
            {
                if let Some(skolem) = term.filter(|_| inference.binds_variable()) {
                    levels.remove(&skolem);
                }
                last = builder.add_with(
                    Node::rule(inference, subject, &operands, &children),
                    annotation,
                    span,
                );
                open.last_mut().into_iter().for_each(|rule| rule.children.push(last));
            }
        }
        last
    }
}
