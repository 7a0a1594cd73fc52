//! Normal forms, stored once up to the names of bound connectors.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::state::Head;
use super::writer::Writer;
use crate::x::net::Net;
use crate::x::types::arena::Types;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Form(u32);

/// Each form with its number of nodes.
#[derive(Default)]
pub(super) struct Forms(IndexMap<Head<Form>, usize, FxBuildHasher>);

impl Forms {
    pub fn add(&mut self, head: Head<Form>) -> Form {
        let size =
            head.children().fold(1, |sum: usize, child| sum.saturating_add(self.size(child)));
        Form(self.0.insert_full(head, size).0 as u32)
    }

    pub fn size(&self, form: Form) -> usize {
        self.0[form.0 as usize]
    }

    /// The form as a net, whose free connectors are those of `source`, and whose terms are of `types`.
    pub fn to_net(&self, form: Form, source: &Net, types: &Types) -> Net {
        let mut writer = Writer::new(source);
        let mut todo = vec![form];
        while let Some((head, _)) = todo.pop().and_then(|form| self.0.get_index(form.0 as usize)) {
            writer.write(head.top, None, types);
            todo.extend(head.children().rev());
        }
        writer.finish()
    }
}
