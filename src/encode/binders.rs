//! The names of a rule's binders, read from its encoding, so that a proof that is read back calls
//! them what the net, the process and the trace do.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpi_runtime::Process;
use xpi_runtime::syntax::{Data, Form, NodeId};

use crate::x::connective::Inference;
use crate::x::few::Few;
use crate::x::net::{Connector, NetBuilder, Text};

/// For each operand, the name of its binder. `origin` is the output of a right rule, or the `let`
/// of a left rule, which binds nothing for an operand that is written `_`.
pub(crate) fn binder_texts(process: &Process, origin: NodeId) -> [Option<&Arc<str>>; 2] {
    let names = match process.form(origin) {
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
        let texts = *self.texts.entry(origin).or_insert_with(|| {
            binder_texts(self.process, origin).map(|text| net.text(text.cloned()))
        });
        inference.specialise(
            #[inline(always)]
            |inference| net.operands_as(inference, texts),
        )
    }
}
