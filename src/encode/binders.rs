//! The names of a rule's binders, read from its encoding, so that a proof that is read back calls
//! them what the net, the process and the trace do.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpi_runtime::Process;
use xpi_runtime::syntax::{Data, Form, NodeId, Tuple};

use crate::x::connective::{Connective, Inference};
use crate::x::few::Few;
use crate::x::net::{Connector, NetBuilder, Text};

/// For each operand, the name of its binder. `origin` is the output of a right rule, or the `let`
/// of a left rule, which binds nothing for an operand that is written `_`.
pub(crate) fn binder_texts(process: &Process, origin: NodeId) -> [Option<&Arc<str>>; 2] {
    let names = match process.form(origin) {
        Form::Output { data: Data::Tuple(sent), .. } if is_quantifier(sent) => {
            [Some(sent.names[1]), None]
        }
        Form::Let { binders, body, .. } if is_quantifier(binders) => {
            let news =
                std::iter::successors(Some((None, body)), |&(_, id)| match process.form(id) {
                    Form::New { name, body } => Some((Some(name), body)),
                    _ => None,
                });
            [news.last().and_then(|(name, _)| name), None]
        }
        Form::Output { data: Data::Tuple(sent), .. } => {
            [0, 1].map(|it| sent.names.get(it).copied())
        }
        Form::Let { binders, body, .. } => {
            let blocks = match process.form(body) {
                Form::Par(first, second) => [first, second],
                _ => [body; 2],
            };
            let wired_to = |received| {
                blocks.into_iter().find_map(|block| {
                    let Form::New { name, body } = process.form(block) else { return None };
                    let marks = process.marks(body);
                    (marks.supplies.or(marks.consumes) == Some(received)).then_some(name)
                })
            };
            [0, 1].map(|operand| binders.names.get(operand).copied().and_then(wired_to))
        }
        _ => [None, None],
    };
    names.map(|name| name.map(|name| process.text(name)))
}

fn is_quantifier(tuple: Tuple<'_>) -> bool {
    Connective::of_tuple(tuple.tag, tuple.names.len()).is_some_and(Connective::is_quantifier)
}

/// The name of the variable that a strong quantifier's rule binds.
pub(crate) fn variable_text(process: &Process, origin: NodeId) -> Option<&Arc<str>> {
    let variable = match process.form(origin) {
        Form::Let { binders, .. } => *binders.names.first()?,
        // The input that waits for the term, and its `!`, were added just before the output.
        Form::Output { data: Data::Tuple(sent), .. } => match process
            .form(process.id(origin.index().checked_sub(2)?)?)
        {
            Form::Input { channel, binder, .. } if Some(&channel) == sent.names.first() => binder,
            _ => return None,
        },
        _ => return None,
    };
    Some(process.text(variable))
}

/// Declares the binders of one net that is read back from a process.
pub(crate) struct Binders<'a> {
    process: &'a Process,
    texts: FxHashMap<NodeId, [Text; 2]>,
}

impl<'a> Binders<'a> {
    pub fn new(process: &'a Process) -> Self {
        Self { process, texts: FxHashMap::default() }
    }

    /// A connector for each operand of a rule, named as by [`binder_texts`].
    #[inline(always)]
    pub fn declare(
        &mut self,
        net: &mut NetBuilder,
        inference: Inference,
        origin: NodeId,
    ) -> Few<Connector> {
        let known = self.texts.get(&origin).copied();
        let texts = known.unwrap_or_else(|| self.look_up(net, origin));
        inference.specialise(
            #[inline(always)]
            |inference| net.operands_as(inference, texts),
        )
    }

    #[inline(never)]
    fn look_up(&mut self, net: &mut NetBuilder, origin: NodeId) -> [Text; 2] {
        let texts = binder_texts(self.process, origin).map(|text| net.text(text.cloned()));
        self.texts.insert(origin, texts);
        texts
    }
}
