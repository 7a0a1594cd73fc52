//! The principal type of a net.

use std::collections::HashSet;

use xpi_runtime::Span;

use super::arena::{Formula, TypeId, Types};
use super::blame::Problem;
use super::claim::Claim;
#[cfg(feature = "commands")]
use super::fold::Folder;
use super::sequent::{Entry, Sequent};
use super::unify::{Classes, Equation, Shape, Solution, Unknown, variable_name};
use super::written::Side;
use crate::text::{Diagnostic, DiagnosticKind, quoted};
use crate::x::annotation::VariableNames;
use crate::x::net::{Connector, Net, NodeId, Polarity};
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
        Node::Induction(_) => unreachable!("a first-order net has no equations"),
    };
    Equation { subject: unknown(subject), shape, span }
}

fn equations(net: &Net) -> impl Iterator<Item = Equation> {
    net.ids().map(|id| equation(net.get(id), net.span(id)))
}

/// The solution, and the free connectors with their types.
fn solve(net: &Net) -> Result<(Solution, Vec<Entry>), Diagnostic> {
    if net.is_first_order() {
        let first = net.outermost_first().find(|&id| net.get(id).is_first_order());
        return Err(Diagnostic::new(DiagnosticKind::Type, "no type: a first-order net has no principal type")
            .at(first.map_or(Span::NONE, |id| net.span(id)), "this rule is first-order")
            .with_help("it is checked against a claim, such as `: x : P(c) |- a : exists i. P(i);`, and can be run without one"));
    }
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
    /// Of kind `Type` if the net has no type or is first-order, and of kind `Limit` if it is too large to print.
    pub fn principal_type(&self) -> Result<Sequent, Diagnostic> {
        let (solution, entries) = solve(self)?;
        Sequent::printable(solution.types, entries)
    }

    /// Whether the net has a type, however large.
    #[cfg(feature = "commands")]
    pub(crate) fn is_typed(&self) -> bool {
        !self.is_first_order() && Classes::new(self.connectors().len(), equations(self)).is_ok()
    }

    /// Checks that the net proves `claim`.
    ///
    /// # Errors
    /// Of kind `FalseClaim` at the rule that does not fit, and of kind `Type` if the net has no type
    /// or a cut of a first-order net does not state its formula.
    pub fn check(&self, claim: &Sequent) -> Result<(), Diagnostic> {
        Claim::new(claim.clone()).check(self)
    }
}

/// The type of every connector of one net, the bound ones too.
#[derive(Clone, Debug)]
pub(crate) struct Typing {
    pub types: Types,
    by_connector: Vec<TypeId>,
    /// For a first-order net, the names of its variables, and by connector a node in its scope.
    #[cfg_attr(not(feature = "commands"), expect(dead_code))]
    variables: Option<(VariableNames, Vec<NodeId>)>,
}

impl Typing {
    pub(super) fn checked(net: &Net, types: Types, by_connector: Vec<TypeId>) -> Self {
        let mut scopes = vec![net.root(); by_connector.len()];
        for premise in net.ids().flat_map(|id| net.get(id).premises()) {
            premise.binders.iter().for_each(|bound| scopes[bound.index()] = premise.net);
        }
        Self { variables: Some((net.variable_names(), scopes)), types, by_connector }
    }

    /// The principal typing, or its instance that `claim` and the cuts ask for. Nothing is too large
    /// for it. A first-order net has only the typing that follows from its claim.
    pub fn new(net: &Net, claim: Option<&Claim>) -> Result<Self, Diagnostic> {
        if let Some(claim) = claim.filter(|_| net.is_first_order()) {
            return super::check::check(net, claim);
        }
        let empty = (claim.is_none() && net.is_annotated()).then(Claim::empty);
        let (mut solution, entries) = solve(net)?;
        let by_connector = net.connectors().map(|it| solution.type_of(unknown(it))).collect();
        let principal = Self { types: solution.types, by_connector, variables: None };
        let Some(claim) = claim.or(empty.as_ref()) else { return Ok(principal) };
        let (types, images) = claim.instantiate(net, &principal, &entries)?;
        Ok(principal.specialised(types, &images))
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
            variables: None,
        }
    }

    /// The sequent that this gives to the net's free connectors, unless it is too large to print.
    #[cfg(feature = "commands")]
    pub fn sequent(self, net: &Net) -> Result<Sequent, Diagnostic> {
        let entries = free_entries(net, |connector| self.type_of(connector));
        Sequent::printable(self.types, entries)
    }

    pub fn type_of(&self, connector: Connector) -> TypeId {
        self.by_connector[connector.index()]
    }

    /// The type as text, ending in `...` if it takes more than about `bytes`.
    #[cfg(feature = "commands")]
    pub fn print(
        &self,
        net: &Net,
        connector: Connector,
        bytes: usize,
        folder: Option<&mut Folder>,
    ) -> String {
        let ty = self.type_of(connector);
        let (types, ty) = folder.map_or((&self.types, ty), |folder| folder.fold(&self.types, ty));
        let Some((names, scopes)) = &self.variables else {
            return types.print(ty, bytes);
        };
        let name = |level| names.at(net, scopes[connector.index()], level);
        types.print_in(ty, bytes, &name)
    }
}
