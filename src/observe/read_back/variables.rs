//! From the observer's terms, whose variables are ports, to those of a net.

use rustc_hash::FxHashMap;

use crate::observe::events::Port;
use crate::text::limits;
use crate::x::net::NetBuilder;
use crate::x::types::arena::Types;
use crate::x::types::rewrite::Importer;
use crate::x::types::term::TermId;

/// The variables that are in scope at one place of a net that is written from the root down.
#[derive(Default)]
pub(in crate::observe) struct Variables {
    /// By the port of the rule that binds it.
    levels: FxHashMap<Port, u32>,
    importer: Importer,
}

impl Variables {
    pub fn enter(&mut self, port: Port) {
        self.levels.insert(port, self.levels.len() as u32);
    }

    pub fn leave(&mut self, port: Port) {
        self.levels.remove(&port);
    }

    /// A variable whose rule was pruned becomes `0`. There is no term once the limit is passed.
    pub fn term(&mut self, from: &Types, term: TermId, net: &mut NetBuilder) -> Option<TermId> {
        let levels = &self.levels;
        let copy =
            self.importer.import_with(from, term, &mut net.types, &mut |terms, port| match levels
                .get(&Port(port))
            {
                Some(&level) => terms.variable(level),
                None => terms.zero(),
            });
        (net.types.work <= limits::SUBSTITUTION).then_some(copy)
    }
}
