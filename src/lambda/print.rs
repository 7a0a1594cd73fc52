//! Terms as text.

use std::fmt;

use super::term::{Node, NodeId, Term, Variable};
use crate::text::naming::Alphabet::{Inputs, Outputs};
use crate::text::naming::{Namer, Names, drain};

impl Term {
    fn names(&self) -> Names {
        enum Task {
            Visit(NodeId),
            Leave(Variable),
        }
        let mut namer = Namer::new(self.variables.len());
        let mut tasks = vec![Task::Visit(self.root())];
        // Only a variable with a text can be captured. If none has one, the last binder ends the walk.
        let mut unsettled = self.variables.len();
        let settles = |binder| usize::from(self.text(binder).is_none());
        while let Some(task) = tasks.pop().filter(|_| unsettled > 0) {
            match task {
                Task::Leave(binder) => namer.leave(binder.index()),
                Task::Visit(id) => match self.node(id) {
                    Node::Variable(used) => {
                        namer.mention(used.index(), || (Inputs, self.text(used)))
                    }
                    Node::Abstraction { binder, body } => {
                        namer.enter(binder.index(), Inputs, self.text(binder));
                        unsettled -= settles(binder);
                        tasks.extend([Task::Leave(binder), Task::Visit(body)]);
                    }
                    Node::Application { function, argument } => {
                        tasks.extend([Task::Visit(argument), Task::Visit(function)]);
                    }
                    Node::Mu { binder, target, body } => {
                        namer.enter(binder.index(), Outputs, self.text(binder));
                        unsettled -= settles(binder);
                        namer.mention(target.index(), || (Outputs, self.text(target)));
                        tasks.extend([Task::Leave(binder), Task::Visit(body)]);
                    }
                },
            }
        }
        namer.finish()
    }
}

/// One line with `\` and `mu`, and no numerals or `let`, which parses back to the same term.
/// `{:#}` puts a space after each binder.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        enum Task {
            Argument(NodeId),
            Close,
        }
        let (names, dot) = (self.names(), if f.alternate() { ". " } else { "." });
        let mut out = String::new();
        let (mut next, mut tasks) = (Some(self.root()), Vec::with_capacity(self.size()));
        loop {
            while let Some(id) = next {
                next = match self.node(id) {
                    Node::Variable(used) => {
                        names.write(used.index(), &mut out);
                        None
                    }
                    Node::Abstraction { binder, body } => {
                        out.push('\\');
                        names.write(binder.index(), &mut out);
                        out.push_str(dot);
                        Some(body)
                    }
                    Node::Application { function, argument } => {
                        tasks.push(Task::Argument(argument));
                        if matches!(self.node(function), Node::Abstraction { .. } | Node::Mu { .. })
                        {
                            out.push('(');
                            tasks.push(Task::Close);
                        }
                        Some(function)
                    }
                    Node::Mu { binder, target, body } => {
                        out.push_str("mu ");
                        names.write(binder.index(), &mut out);
                        out.push_str(".[");
                        names.write(target.index(), &mut out);
                        out.push_str("] ");
                        Some(body)
                    }
                };
                drain(&mut out, f)?;
            }
            match tasks.pop() {
                None => return f.write_str(&out),
                Some(Task::Close) => out.push(')'),
                Some(Task::Argument(id)) => {
                    out.push(' ');
                    if !matches!(self.node(id), Node::Variable(_)) {
                        out.push('(');
                        tasks.push(Task::Close);
                    }
                    next = Some(id);
                }
            }
        }
    }
}
