//! Terms as flat trees, so that `Clone` and `Drop` never recurse.

use std::sync::Arc;

use xpi_runtime::Span;

use crate::x::Claim;

/// A term variable, or the label of a continuation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Variable(u32);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeId(u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    Variable(Variable),
    /// `\binder. body`
    Abstraction {
        binder: Variable,
        body: NodeId,
    },
    /// `function argument`
    Application {
        function: NodeId,
        argument: NodeId,
    },
    /// `mu binder.[target] body`
    Mu {
        binder: Variable,
        target: Variable,
        body: NodeId,
    },
}

#[derive(Clone, Debug)]
pub(super) struct VariableInfo {
    /// `None` leaves the choice of a name to the printer. A free variable always has one.
    pub text: Option<Arc<str>>,
    pub free: bool,
}

/// A term of the λ-calculus, or of Parigot's λμ-calculus.
///
/// ```
/// let term: xpi::Term = r"let twice = \f x. f (f x) in twice".parse()?;
/// assert_eq!(term.to_string(), r"(\twice.twice) (\f.\x.f (f x))");
/// assert_eq!(term.to_net().principal_type()?.to_string(), "|- out : (A -> A) -> A -> A");
/// # Ok::<(), xpi::Diagnostic>(())
/// ```
//
// The nodes form one tree, children before parents, and each bound variable has one binder.
#[derive(Clone, Debug)]
pub struct Term {
    nodes: Vec<Node>,
    /// Empty if the term was never text.
    spans: Vec<Span>,
    pub(super) variables: Vec<VariableInfo>,
    pub(super) span: Span,
    has_mu: bool,
    /// What its text says of its types.
    pub(super) claim: Option<Box<Claim>>,
}

impl Term {
    /// A term to be built from the leaves up. The last node pushed is the root.
    pub(super) fn empty() -> Self {
        let (nodes, spans, variables) = Default::default();
        Self { nodes, spans, variables, span: Span::NONE, has_mu: false, claim: None }
    }

    pub(super) fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
    }

    pub(super) fn declare(&mut self, text: Option<Arc<str>>, free: bool) -> Variable {
        self.variables.push(VariableInfo { text, free });
        Variable(self.variables.len() as u32 - 1)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, node: Node) -> NodeId {
        self.has_mu |= matches!(node, Node::Mu { .. });
        self.nodes.push(node);
        self.root()
    }

    pub(super) fn push_written(&mut self, node: Node, span: Span) -> NodeId {
        self.spans.push(span);
        self.push(node)
    }

    pub(super) fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub(super) fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    pub(super) fn node_span(&self, id: NodeId) -> Span {
        self.spans.get(id.index()).copied().unwrap_or(Span::NONE)
    }

    /// Every node, children before their parents.
    pub(super) fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub(super) fn text(&self, variable: Variable) -> Option<&Arc<str>> {
        self.variables[variable.index()].text.as_ref()
    }

    /// The same term with the printer's names for its binders, so that equal terms print alike.
    pub(crate) fn anonymous(mut self) -> Self {
        self.variables.iter_mut().filter(|it| !it.free).for_each(|bound| bound.text = None);
        self
    }

    pub(super) fn has_mu(&self) -> bool {
        self.has_mu
    }

    /// The claim and the types on binders, which hold of [its net](Self::to_net) or are false.
    pub(crate) fn claim(&self) -> Option<&Claim> {
        self.claim.as_deref()
    }

    /// Where the term stands in the text that it was read from.
    pub fn span(&self) -> Span {
        self.span
    }

    /// How many variables, abstractions, applications and `mu`s it has.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// `n`, if the term is the Church numeral `\f.\x.f (… (f x))` with `n` times `f`.
    pub fn as_numeral(&self) -> Option<u64> {
        let Node::Abstraction { binder: f, body } = self.node(self.root()) else { return None };
        let Node::Abstraction { binder: x, mut body } = self.node(body) else { return None };
        let mut count = 0;
        while let Node::Application { function, argument } = self.node(body)
            && self.node(function) == Node::Variable(f)
        {
            (count, body) = (count + 1, argument);
        }
        (self.node(body) == Node::Variable(x)).then_some(count)
    }

    /// Whether the two terms differ only in the names of bound variables.
    pub fn alpha_eq(&self, other: &Term) -> bool {
        let mut partners = vec![None; self.variables.len()];
        let mut pairs = vec![(self.root(), other.root())];
        while let Some((ours, theirs)) = pairs.pop() {
            let (a, b) = match (self.node(ours), other.node(theirs)) {
                (Node::Variable(a), Node::Variable(b)) => (a, b),
                (
                    Node::Abstraction { binder: x, body: m },
                    Node::Abstraction { binder: y, body: n },
                ) => {
                    partners[x.index()] = Some(y);
                    pairs.push((m, n));
                    continue;
                }
                (
                    Node::Application { function: f, argument: m },
                    Node::Application { function: g, argument: n },
                ) => {
                    pairs.extend([(m, n), (f, g)]);
                    continue;
                }
                (
                    Node::Mu { binder: x, target: a, body: m },
                    Node::Mu { binder: y, target: b, body: n },
                ) => {
                    partners[x.index()] = Some(y);
                    pairs.push((m, n));
                    (a, b)
                }
                _ => return false,
            };
            let same = match self.variables[a.index()].free {
                true => other.variables[b.index()].free && self.text(a) == other.text(b),
                false => partners[a.index()] == Some(b),
            };
            if !same {
                return false;
            }
        }
        true
    }
}
