//! From nets to terms.
//!
//! ```text
//! <x.a>          on a  is  x
//! ^x P ^b . a    on a  is  \x. (P on b)
//! N ^b [x] ^y Q  on a  is  (Q on a), with x (N on b) for y
//! P              on a  is  mu a.[c] (P on c), if P ends on c, or if a part of it jumps to a
//! P ^g + ^x Q    on a  is  (Q on a), with (P on g) for x; by value, until P is a value or Q needs
//!                          it, (\x. Q on a) (P on g)
//! ```

use super::RESULT;
use super::term::{self, Term, Variable};
use crate::text::{is_term_name, limits};
use crate::x::connective::Inference;
use crate::x::net::{Connector, Net, NodeId, Polarity};
use crate::x::node::Node;
use crate::x::uses::Uses;
use crate::x::{Stage, Strategy};

/// The free socket that stands for what a run had not reached, and the variable that shows it.
const HOLE: &str = "…";

/// How deep the start of a term goes, and how many steps are spent on it.
const START_DEPTH: usize = 8;
const START_STEPS: usize = 500;

/// How many steps are spent on a net with cuts, whose term may be exponentially larger.
const CUT_STEPS: usize = 1_000_000;

/// What a connector stands for.
#[derive(Clone, Copy)]
enum Meaning {
    /// It was not met yet.
    Unmet,
    Variable(Variable),
    /// The result of this import, or the left of this cut.
    Call(NodeId),
}

/// Two wait for each level of a deep term, so they are kept to one word. Where a task has no room for
/// the plug on which a term is wanted, that is on a [stack](Reader::wanted) of its own.
#[derive(Clone, Copy)]
enum Task {
    /// The term that a sub-net gives on the wanted plug.
    Net(NodeId),
    /// The term that the left of this import or cut gives on the plug that is bound in it.
    Left(NodeId),
    Socket(Connector),
    Abstract(Variable),
    Apply,
    /// The label of this plug has been bound, and the next jump to it needs another.
    Forget(Connector),
    /// The term was found on this plug, on which it is wanted.
    Return(Connector),
    /// The term was found on this plug, which is not the wanted one.
    Jump(Connector),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    /// As much as fits on a line or two, with holes for the rest.
    Start,
    /// All of a net with cuts, as this strategy sees them.
    Midway(Strategy),
}

struct Reader<'a> {
    net: &'a Net,
    /// Only for a net with cuts.
    uses: Option<Uses<'a>>,
    result: Option<Connector>,
    term: Term,
    meanings: Vec<Meaning>,
    tasks: Vec<Task>,
    /// One for each [`Task::Net`] and [`Task::Jump`] among the tasks.
    wanted: Vec<Option<Connector>>,
    built: Vec<term::NodeId>,
    /// How many sub-nets are being read.
    depth: usize,
}

impl Term {
    /// The λ-term that a cut-free net gives on the plug `out`, or on its only free plug.
    ///
    /// ```text
    /// <x.a>          on a  is  x
    /// ^x P ^b . a    on a  is  \x. (P on b)
    /// N ^b [x] ^y Q  on a  is  (Q on a), with x (N on b) for y
    /// ```
    ///
    /// `None` if the net has a cut, needs another connective than `->` or jumps to another plug,
    /// if a free socket has a name that no term can have, or if the term would have more than
    /// 20 million nodes.
    pub fn from_net(net: &Net) -> Option<Term> {
        read(net, Some(result_plug(net, true)?), Extent::Whole).filter(|term| !term.has_mu())
    }
}

/// The free plug `out`, or else the only free plug if `any_name` will do.
pub(super) fn result_plug(net: &Net, any_name: bool) -> Option<Connector> {
    let mut plugs = net.free_connectors();
    plugs.retain(|&(_, connector)| net.polarity(connector) == Polarity::Plug);
    let is_only = any_name && plugs.len() == 1;
    plugs.iter().find(|(name, _)| &**name == RESULT || is_only).map(|&(_, plug)| plug)
}

/// The λμ-term that a cut-free net gives on `result`. Without that, the term only jumps.
pub(super) fn read(net: &Net, result: Option<Connector>, extent: Extent) -> Option<Term> {
    let uses = matches!(extent, Extent::Midway(_)).then(|| Uses::new(net));
    if uses.is_none() && !net.is_cut_free() {
        return None;
    }
    let (mut term, meanings) = (Term::empty(), vec![Meaning::Unmet; net.connectors().len()]);
    let mut tasks = Vec::with_capacity(2 * net.size());
    term.reserve(net.size());
    tasks.push(Task::Net(net.root()));
    let (wanted, built) = (vec![result], Vec::with_capacity(net.size()));
    let mut reader = Reader { net, uses, result, term, meanings, tasks, wanted, built, depth: 0 };
    // Only a term that shares calls takes more steps than this, and only that is measured first.
    let unshared = (4 * net.size()).min(limits::PRINTED_TERM);
    let (mut steps, mut is_measured) = (0, extent != Extent::Whole);
    while let Some(task) = reader.tasks.pop() {
        steps += 1;
        if steps > unshared && !std::mem::replace(&mut is_measured, true) {
            (reading_steps(net) <= limits::PRINTED_TERM).then_some(())?;
        }
        if steps > CUT_STEPS && reader.uses.is_some() {
            return None;
        }
        let is_beyond =
            || extent == Extent::Start && (steps > START_STEPS || reader.depth >= START_DEPTH);
        match task {
            Task::Net(id) | Task::Left(id) => {
                let (id, wanted) = match (task, net.get(id)) {
                    (Task::Net(_), _) => (id, reader.wanted.pop()?),
                    (_, Node::Cut { left, plug, .. }) => (left, Some(plug.0)),
                    (_, Node::Rule(rule)) if rule.inference == Inference::Import => {
                        (rule.children()[0], Some(rule.operands()[0]))
                    }
                    _ => return None,
                };
                if is_beyond() { reader.hole() } else { steps += reader.net(id, wanted, extent)? }
            }
            Task::Socket(_) if is_beyond() && steps > START_STEPS => reader.hole(),
            Task::Socket(socket) => reader.socket(socket)?,
            Task::Abstract(binder) => {
                let body = reader.built.pop()?;
                reader.build(term::Node::Abstraction { binder, body });
            }
            Task::Apply => {
                let (argument, function) = (reader.built.pop()?, reader.built.pop()?);
                reader.build(term::Node::Application { function, argument });
            }
            Task::Forget(plug) => reader.meanings[plug.index()] = Meaning::Unmet,
            Task::Return(found) => reader.leave(Some(found), found)?,
            Task::Jump(found) => {
                let wanted = reader.wanted.pop()?;
                reader.leave(wanted, found)?
            }
        }
    }
    Some(reader.term)
}

impl Reader<'_> {
    #[inline(always)]
    fn push_return(&mut self, wanted: Option<Connector>, found: Connector) {
        if wanted == Some(found) {
            self.tasks.push(Task::Return(found));
        } else {
            self.tasks.push(Task::Jump(found));
            self.wanted.push(wanted);
        }
    }

    fn push_net(&mut self, id: NodeId, wanted: Option<Connector>) {
        self.tasks.push(Task::Net(id));
        self.wanted.push(wanted);
    }

    #[inline(always)]
    fn build(&mut self, node: term::Node) {
        self.built.push(self.term.push(node));
    }

    fn hole(&mut self) {
        let hole = self.term.declare(Some(HOLE.into()), true);
        self.build(term::Node::Variable(hole));
    }

    /// Goes to the rule that gives the sub-net's value, and says how many imports it passed.
    fn net(&mut self, mut id: NodeId, wanted: Option<Connector>, extent: Extent) -> Option<usize> {
        wanted.into_iter().for_each(|plug| self.meanings[plug.index()] = Meaning::Unmet);
        let mut imports = 0;
        loop {
            match self.net.get(id) {
                Node::Rule(rule) if rule.inference == Inference::Import => {
                    self.meanings[rule.operands()[1].index()] = Meaning::Call(id);
                    (id, imports) = (rule.children()[1], imports + 1);
                    continue;
                }
                Node::Capsule { socket, .. }
                    if extent == Extent::Start
                        && self.net.text(socket.0).is_some_and(|text| &**text == HOLE) =>
                {
                    self.hole();
                    return Some(imports);
                }
                Node::Capsule { socket, plug } => {
                    self.push_return(wanted, plug.0);
                    self.tasks.push(Task::Socket(socket.0));
                }
                Node::Rule(rule) if rule.inference == Inference::Export => {
                    let (socket, plug) = (rule.operands()[0], rule.operands()[1]);
                    let binder = self.bind(socket);
                    self.push_return(wanted, rule.subject);
                    self.tasks.push(Task::Abstract(binder));
                    self.push_net(rule.children()[0], Some(plug));
                }
                Node::Cut { left, plug, socket, right, .. } => {
                    let uses = self.uses.as_ref()?;
                    if extent == Extent::Midway(Strategy::CallByName)
                        || (uses.introduces(left, plug.0) && !self.is_result_of_call(left))
                        || uses.introduces(right, socket.0)
                    {
                        self.meanings[socket.0.index()] = Meaning::Call(id);
                        (id, imports) = (right, imports + 1);
                        continue;
                    }
                    let binder = self.bind(socket.0);
                    self.tasks.extend(wanted.map(Task::Return));
                    self.tasks.extend([Task::Apply, Task::Left(id)]);
                    self.tasks.extend(wanted.map(Task::Forget));
                    self.tasks.push(Task::Abstract(binder));
                    self.push_net(right, wanted);
                }
                _ => return None,
            }
            self.depth += 1;
            return Some(imports);
        }
    }

    fn is_result_of_call(&self, id: NodeId) -> bool {
        let Node::Capsule { socket, .. } = self.net.get(id) else { return false };
        matches!(self.meanings[socket.0.index()], Meaning::Call(call) if matches!(self.net.get(call), Node::Rule(_)))
    }

    fn bind(&mut self, socket: Connector) -> Variable {
        let text = self.net.text(socket).filter(|text| is_term_name(text));
        let binder = self.term.declare(text.cloned(), false);
        self.meanings[socket.index()] = Meaning::Variable(binder);
        binder
    }

    fn socket(&mut self, socket: Connector) -> Option<()> {
        let Meaning::Call(id) = self.meanings[socket.index()] else {
            let variable = self.variable(socket)?;
            self.build(term::Node::Variable(variable));
            return Some(());
        };
        match self.net.get(id) {
            Node::Rule(call) => {
                self.tasks.extend([Task::Apply, Task::Left(id), Task::Socket(call.subject)]);
            }
            Node::Cut { .. } => self.tasks.push(Task::Left(id)),
            Node::Capsule { .. } | Node::Induction(_) => return None,
        }
        Some(())
    }

    /// Puts a `mu` around the last term, if a jump leaves it or comes back to it.
    #[inline(always)]
    fn leave(&mut self, wanted: Option<Connector>, found: Connector) -> Option<()> {
        self.depth -= 1;
        if wanted == Some(found) && matches!(self.meanings[found.index()], Meaning::Unmet) {
            return Some(());
        }
        let binder = match wanted {
            Some(plug) => self.variable(plug)?,
            None => self.term.declare(None, false),
        };
        let (target, body) = (self.variable(found)?, self.built.pop()?);
        self.build(term::Node::Mu { binder, target, body });
        Some(())
    }

    /// The variable or label of a connector. `None` if it is free, and no term can have its name.
    #[inline(always)]
    fn variable(&mut self, connector: Connector) -> Option<Variable> {
        match self.meanings[connector.index()] {
            Meaning::Variable(known) => Some(known),
            _ => self.declare(connector),
        }
    }

    fn declare(&mut self, connector: Connector) -> Option<Variable> {
        let text = self.net.text(connector).filter(|text| is_term_name(text) && &***text != RESULT);
        let is_free = self.net.is_free(connector) && Some(connector) != self.result;
        let variable =
            self.term.declare(if is_free { Some(text?) } else { text }.cloned(), is_free);
        self.meanings[connector.index()] = Meaning::Variable(variable);
        Some(variable)
    }
}

/// The nodes of the term and the imports passed on the way, counted without building anything:
/// a socket that is used twice doubles its call.
fn reading_steps(net: &Net) -> usize {
    let mut of_socket = vec![1_u32; net.connectors().len()];
    // The count of the sub-net that was last finished.
    let mut steps = 0_u32;
    for (id, stage) in net.walk() {
        match (net.get(id), stage) {
            (Node::Capsule { socket, .. }, _) => steps = of_socket[socket.0.index()],
            (Node::Rule(rule), Stage::Between) if rule.inference == Inference::Import => {
                let call = of_socket[rule.subject.index()].saturating_add(steps);
                of_socket[rule.operands()[1].index()] = call.saturating_add(1);
            }
            (_, Stage::After) => steps = steps.saturating_add(1),
            _ => {}
        }
    }
    steps as usize
}
