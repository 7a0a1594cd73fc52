//! The principal type of a net.

use std::collections::HashSet;

use xpi_runtime::Span;

use super::arena::{Formula, TypeId, Types};
use super::blame::Problem;
use super::sequent::{Entry, Sequent};
use super::unify::{Classes, Equation, Shape, Solution, Unknown, variable_name};
use super::written::Side;
use crate::text::{Diagnostic, quoted};
use crate::x::net::{Connector, Net, Polarity};
use crate::x::node::Node;

fn unknown(connector: Connector) -> Unknown {
    Unknown::at(connector.index())
}

/// ```text
///                                        P : Γ, y : A ⊢ b : B, Δ
/// ─────────────────────────── (cap)    ──────────────────────────────── (exp)
/// <x.a> : Γ, x : A ⊢ a : A, Δ          ^y P ^b . a : Γ ⊢ a : A → B, Δ
///
/// P : Γ ⊢ b : A, Δ    Q : Γ, y : B ⊢ Δ          P : Γ ⊢ a : A, Δ    Q : Γ, x : A ⊢ Δ
/// ──────────────────────────────────── (imp)    ──────────────────────────────────── (cut)
///  P ^b [x] ^y Q : Γ, x : A → B ⊢ Δ                     P ^a + ^x Q : Γ ⊢ Δ
/// ```
///
/// Likewise for every rule: its subject has the type that its connective makes of its operands.
#[inline]
fn equation(node: Node, span: Span) -> Equation {
    let (subject, shape) = match node {
        Node::Capsule { socket, plug } => (socket.0, Shape::Same(unknown(plug.0))),
        Node::Rule(rule) => {
            let operands = rule.operands().iter().copied().map(unknown);
            (rule.subject, Shape::compound(rule.inference.connective(), operands))
        }
        Node::Cut { plug, socket, .. } => (plug.0, Shape::Same(unknown(socket.0))),
    };
    Equation { subject: unknown(subject), shape, span }
}

fn equations(net: &Net) -> impl Iterator<Item = Equation> {
    net.ids().map(|id| equation(net.get(id), net.span(id)))
}

/// The solution, and the free connectors with their types.
fn solve(net: &Net) -> Result<(Solution, Vec<Entry>), Diagnostic> {
    let mut solution = match Classes::new(net.connectors().len(), equations(net)) {
        Ok(classes) => Solution::new(classes),
        Err(_) => solve_or_blame(net)?,
    };
    let entries = free_entries(net, |connector| solution.type_of(unknown(connector)));
    Ok((solution, entries))
}

/// It keeps all the equations, which only an error needs.
fn solve_or_blame(net: &Net) -> Result<Solution, Diagnostic> {
    let problem = Problem { unknowns: net.connectors().len(), equations: equations(net).collect() };
    problem.solve(|Unknown(index)| {
        let connector = net.connectors().nth(index as usize)?;
        // In the net of a term, a nameless plug is the result of a sub-term.
        let nameless = || (net.polarity(connector) == Polarity::Plug).then(|| "this".to_owned());
        net.text(connector).map(|text| quoted(text)).or_else(nameless)
    })
}

fn free_entries(net: &Net, mut type_of: impl FnMut(Connector) -> TypeId) -> Vec<Entry> {
    let side = |connector| Side::of(net.polarity(connector));
    let mut free = net.free_connectors();
    free.sort_by_key(|&(_, connector)| side(connector));
    let entry = |(name, it)| Entry { side: side(it), name, ty: type_of(it), span: Span::NONE };
    free.into_iter().map(entry).collect()
}

impl Net {
    /// The most general sequent that the net proves.
    ///
    /// # Errors
    /// Of kind `Type` if the net has no type, and of kind `Limit` if it is too large to print.
    pub fn principal_type(&self) -> Result<Sequent, Diagnostic> {
        let (solution, entries) = solve(self)?;
        Sequent::printable(solution.types, entries)
    }

    /// Whether the net has a type, however large.
    pub(crate) fn is_typed(&self) -> bool {
        Classes::new(self.connectors().len(), equations(self)).is_ok()
    }
}

/// The type of every connector of one net, the bound ones too.
#[derive(Clone, Debug)]
pub(crate) struct Typing {
    pub types: Types,
    by_connector: Vec<TypeId>,
}

impl Typing {
    /// The principal typing, or its instance that `claim` asks for. Nothing is too large for it.
    pub fn new(net: &Net, claim: Option<&super::Claim>) -> Result<Self, Diagnostic> {
        let (mut solution, entries) = solve(net)?;
        let by_connector = net.connectors().map(|it| solution.type_of(unknown(it))).collect();
        let principal = Self { types: solution.types, by_connector };
        let Some(claim) = claim else { return Ok(principal) };
        let images = claim.instantiate(net, &principal, &entries)?;
        Ok(principal.specialised(claim.sequent().arena.clone(), &images))
    }

    /// Variables without an image get names that `types` does not have yet.
    fn specialised(self, mut types: Types, images: &[Option<TypeId>]) -> Self {
        let taken: HashSet<_> = types.variables().map(|(name, _)| name.clone()).collect();
        let mut names = (0..).map(variable_name).filter(|name| !taken.contains(name));
        let mut copies: Vec<TypeId> = Vec::with_capacity(images.len());
        for id in self.types.ids() {
            copies.push(images[id.index()].unwrap_or_else(|| match self.types.formula(id) {
                Formula::Variable(_) => types.variable(names.next().unwrap_or_default()),
                formula => types.add(formula.map(|part| copies[part.index()])),
            }));
        }
        Self {
            types,
            by_connector: self.by_connector.iter().map(|ty| copies[ty.index()]).collect(),
        }
    }

    /// The sequent that this gives to the net's free connectors, unless it is too large to print.
    pub fn sequent(self, net: &Net) -> Result<Sequent, Diagnostic> {
        let entries = free_entries(net, |connector| self.type_of(connector));
        Sequent::printable(self.types, entries)
    }

    pub fn type_of(&self, connector: Connector) -> TypeId {
        self.by_connector[connector.index()]
    }

    /// The type as text, ending in `...` if it takes more than about `bytes`.
    pub fn print(&self, connector: Connector, bytes: usize) -> String {
        self.types.print(self.type_of(connector), bytes)
    }
}
