//! Building a process in Rust, from the leaves up.

use std::collections::HashMap;
use std::sync::Arc;

use super::tree::Tree;
use super::{Data, Form, Marks, Name, Names, Node, NodeId, Payload, Process, Span, Tuple};

/// Why the parts given to a [`Builder`] are no process.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A name from [`Builder::bound`] is used where no binder of it is in scope.
    #[error("the name `{0}` is used outside the scope of its binder")]
    OutOfScope(String),
    /// A name has two binders, or a free name has one.
    #[error("the name `{0}` is free or bound already, and cannot be bound here")]
    Rebound(String),
    /// One sub-process was put in two places.
    #[error("a sub-process is used twice; build it once for each place")]
    SharedNode,
    /// A sub-process was built and never put anywhere.
    #[error("a sub-process was built but is no part of the process")]
    UnusedNode,
    /// A name or sub-process comes from another builder.
    #[error("a name or sub-process comes from another builder")]
    Foreign,
}

/// Builds a [`Process`].
///
/// ```
/// // !ping(reply).reply<pong>
/// let mut build = xpi_runtime::Builder::new();
/// let (ping, pong, reply) = (build.free("ping"), build.free("pong"), build.bound("reply"));
/// let answer = build.send(reply, pong);
/// let once = build.input(ping, reply, answer);
/// let server = build.replicate(once);
/// assert_eq!(build.finish(server)?.node_count(), 3);
/// # Ok::<(), xpi_runtime::BuildError>(())
/// ```
#[derive(Debug, Default)]
pub struct Builder {
    tree: Tree,
    names: Names,
    free: HashMap<Arc<str>, Name>,
}

impl Builder {
    /// A builder with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same, with room for so many nodes and names.
    pub fn with_capacity(nodes: usize, names: usize) -> Self {
        let names = Names { entries: Vec::with_capacity(names), ..Names::default() };
        Self { tree: Tree::with_capacity(nodes), names, free: HashMap::new() }
    }

    /// The free name with this text: the same one each time.
    pub fn free(&mut self, text: &str) -> Name {
        if let Some(&name) = self.free.get(text) {
            return name;
        }
        let text: Arc<str> = text.into();
        let name = self.names.declare(text.clone(), true);
        self.free.insert(text, name);
        name
    }

    /// A name unlike all others, to be bound by one node.
    #[inline]
    pub fn bound(&mut self, text: impl Into<Arc<str>>) -> Name {
        self.names.declare(text.into(), false)
    }

    /// Adds any form, with the place where it was written.
    #[inline(always)]
    pub fn add(&mut self, form: Form<'_>, span: Span) -> NodeId {
        self.tree.push(form, span)
    }

    /// Adds a node of the paper's grammar, with the place where it was written.
    #[inline]
    pub fn push(&mut self, node: Node, span: Span) -> NodeId {
        node.with_form(|form| self.tree.push(form, span))
    }

    /// `!body`, with a hint for the schedules that run by name and by value.
    #[inline]
    pub fn replicate_marked(&mut self, body: NodeId, marks: Marks, span: Span) -> NodeId {
        self.tree.push_replication(body, marks, span)
    }

    /// `0`
    pub fn nil(&mut self) -> NodeId {
        self.push(Node::Nil, Span::NONE)
    }

    /// `left | right`
    pub fn par(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.push(Node::Par(left, right), Span::NONE)
    }

    /// `!body`
    pub fn replicate(&mut self, body: NodeId) -> NodeId {
        self.push(Node::Bang(body), Span::NONE)
    }

    /// `new name. body`
    pub fn restrict(&mut self, name: Name, body: NodeId) -> NodeId {
        self.push(Node::New { name, body }, Span::NONE)
    }

    /// `channel(binder).body`
    pub fn input(&mut self, channel: Name, binder: Name, body: NodeId) -> NodeId {
        self.push(Node::Input { channel, binder, body }, Span::NONE)
    }

    /// `channel(first, second).body`
    pub fn input_pair(&mut self, channel: Name, first: Name, second: Name, body: NodeId) -> NodeId {
        let pair = self.bound("z");
        let open = self.push(Node::Let { first, second, pair, body }, Span::NONE);
        self.input(channel, pair, open)
    }

    /// `channel<name>`
    pub fn send(&mut self, channel: Name, name: Name) -> NodeId {
        self.push(Node::Output { channel, payload: Payload::Name(name) }, Span::NONE)
    }

    /// `channel<<first, second>>`
    pub fn send_pair(&mut self, channel: Name, first: Name, second: Name) -> NodeId {
        self.push(Node::Output { channel, payload: Payload::Pair(first, second) }, Span::NONE)
    }

    /// `channel(binders…).body`, which is stuck on a tuple of another tag or length.
    pub fn input_tuple(&mut self, channel: Name, binders: Tuple<'_>, body: NodeId) -> NodeId {
        let tuple = self.bound("z");
        let open = self.add(Form::Let { binders, tuple, body }, Span::NONE);
        self.input(channel, tuple, open)
    }

    /// `channel<names…>`
    pub fn send_tuple(&mut self, channel: Name, tuple: Tuple<'_>) -> NodeId {
        self.add(Form::Output { channel, data: Data::Tuple(tuple), then: None }, Span::NONE)
    }

    /// `channel<data>.then`: `then` starts once the message is taken.
    pub fn send_then(&mut self, channel: Name, data: Data<'_>, then: NodeId) -> NodeId {
        self.add(Form::Output { channel, data, then: Some(then) }, Span::NONE)
    }

    /// `tau.body`
    pub fn tau(&mut self, body: NodeId) -> NodeId {
        self.add(Form::Tau(body), Span::NONE)
    }

    /// `left + right`. A machine runs it if it is [guarded](Process::unguarded_summand).
    pub fn sum(&mut self, left: NodeId, right: NodeId) -> NodeId {
        self.add(Form::Sum(left, right), Span::NONE)
    }

    /// `[left = right]body`
    pub fn if_same(&mut self, left: Name, right: Name, body: NodeId) -> NodeId {
        self.add(Form::Match { left, right, same: true, body }, Span::NONE)
    }

    /// `[left != right]body`
    pub fn if_different(&mut self, left: Name, right: Name, body: NodeId) -> NodeId {
        self.add(Form::Match { left, right, same: false, body }, Span::NONE)
    }

    /// A copy of a whole process, with its places or without. Its free names are this builder's.
    pub fn embed(&mut self, process: &Process, with_spans: bool) -> NodeId {
        let declare = |name| {
            let text = process.text(name);
            if process.is_free(name) { self.free(text) } else { self.bound(text.clone()) }
        };
        let names: Vec<Name> = process.names.all().map(declare).collect();
        let base = self.tree.len() as u32;
        let (name, node) = (|old: Name| names[old.index()], |old: NodeId| NodeId(base + old.0));
        let mut scratch = Vec::new();
        for id in process.ids() {
            let span = if with_spans { process.span(id) } else { Span::NONE };
            match process.form(id).map(&mut scratch, name, node) {
                Form::Bang(body) => self.replicate_marked(body, process.marks(id).map(name), span),
                form => self.add(form, span),
            };
        }
        node(process.root())
    }

    /// The process at `root`, which must hold every node that was built, each once.
    pub fn finish(self, root: NodeId) -> Result<Process, BuildError> {
        self.check(root)?;
        Ok(Process { tree: self.tree, names: self.names })
    }

    /// For a caller whose processes are well formed by construction, and can be large: the check
    /// takes as long as the building.
    #[doc(hidden)]
    pub fn finish_trusted(self, root: NodeId) -> Process {
        debug_assert!(self.check(root).is_ok());
        Process { tree: self.tree, names: self.names }
    }

    fn check(&self, root: NodeId) -> Result<(), BuildError> {
        #[derive(Clone, Copy, PartialEq)]
        enum Binding {
            NotYet,
            InScope,
            Over,
        }
        let start =
            |name| if self.names.is_free(name) { Binding::InScope } else { Binding::NotYet };
        let mut bindings: Vec<Binding> = self.names.all().map(start).collect();
        let text = |name: Name| self.names.text(name).to_string();
        let mut visited = vec![false; self.tree.len()];
        let mut stack = vec![(root, false)];
        while let Some((id, leaving)) = stack.pop() {
            if id.index() >= self.tree.len() {
                return Err(BuildError::Foreign);
            }
            let node = self.tree.form(id);
            if leaving {
                node.binders().for_each(|name| bindings[name.index()] = Binding::Over);
                continue;
            }
            if std::mem::replace(&mut visited[id.index()], true) {
                return Err(BuildError::SharedNode);
            }
            let in_scope = |name: Name| match bindings.get(name.index()) {
                Some(Binding::InScope) => Ok(()),
                Some(_) => Err(BuildError::OutOfScope(text(name))),
                None => Err(BuildError::Foreign),
            };
            match node {
                Form::Par(..) | Form::New { .. } => {}
                Form::Bang(_) => self.tree.marks(id).names().try_for_each(in_scope)?,
                _ => node.uses().try_for_each(in_scope)?,
            }
            let mut binds = false;
            node.binders().try_for_each(|name| {
                binds = true;
                let binding = bindings.get_mut(name.index()).ok_or(BuildError::Foreign)?;
                match std::mem::replace(binding, Binding::InScope) {
                    Binding::NotYet => Ok(()),
                    _ => Err(BuildError::Rebound(text(name))),
                }
            })?;
            if binds {
                stack.push((id, true));
            }
            node.children().try_for_each(|child| {
                stack.push((child, false));
                if child < id { Ok(()) } else { Err(BuildError::Foreign) }
            })?;
        }
        if visited.contains(&false) { Err(BuildError::UnusedNode) } else { Ok(()) }
    }
}
