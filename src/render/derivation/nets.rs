//! The rules of a net.

use std::cell::RefCell;

use smallvec::SmallVec;
use xpi_runtime::Span;

use super::rules::{Premise, Rules, Side, Use};
use crate::render::rule::RuleName;
use crate::render::{TERM_CHARS, clipped};
use crate::x::Naming;
use crate::x::net::{Connector, Net, NodeId, Polarity};
use crate::x::types::fold::Folder;
use crate::x::types::{Claim, Typing};

pub(super) struct NetRules<'a> {
    net: &'a Net,
    ids: Vec<NodeId>,
    connectors: Vec<Connector>,
    naming: Naming,
    typing: Option<Typing>,
    folder: RefCell<Option<Folder>>,
}

impl<'a> NetRules<'a> {
    pub fn new(net: &'a Net, claim: Option<&Claim>) -> Self {
        let claimed = claim.and_then(|claim| Typing::new(net, Some(claim)).ok());
        let typing = claimed.or_else(|| Typing::new(net, None).ok());
        let (ids, connectors) = (net.ids().collect(), net.connectors().collect());
        let folder = claim.and_then(|claim| claim.definitions.as_deref()).map(Folder::new).into();
        Self { net, ids, connectors, naming: net.naming(), typing, folder }
    }

    fn held(&self, connector: Connector) -> Use {
        let side = match self.net.polarity(connector) {
            Polarity::Socket => Side::Left,
            Polarity::Plug => Side::Right,
        };
        Use { variable: connector.index(), side }
    }
}

impl Rules for NetRules<'_> {
    const SHOWS_IDLE: bool = true;

    fn size(&self) -> usize {
        self.net.size()
    }

    fn variables(&self) -> usize {
        self.connectors.len()
    }

    fn premises(&self, node: usize) -> SmallVec<[Premise; 2]> {
        let premises = self.net.get(self.ids[node]).premises().map(|premise| Premise {
            node: premise.net.index(),
            binds: premise.binders.iter().map(|&bound| self.held(bound)).collect(),
        });
        premises.collect()
    }

    fn uses(&self, node: usize) -> SmallVec<[Use; 3]> {
        self.net.get(self.ids[node]).uses().map(|used| self.held(used)).collect()
    }

    fn describe(&self, node: usize, name: &mut dyn FnMut(usize) -> String) -> (RuleName, String) {
        let (id, mut head) = (self.ids[node], String::new());
        let node = self.net.get(id);
        for symbol in self.net.notation(id).join("…").chars() {
            match (node.slot(symbol), self.naming.annotation(self.net, id, symbol, TERM_CHARS)) {
                (Some(connector), _) => head.push_str(&name(connector.index())),
                (_, Some(text)) => head.push_str(&clipped(&text, 2 * TERM_CHARS)),
                _ => head.push(symbol),
            }
        }
        (RuleName::of(node), head)
    }

    fn span(&self, node: usize) -> Span {
        self.net.span(self.ids[node])
    }

    fn name(&self, variable: usize) -> String {
        self.naming.name(self.connectors[variable])
    }

    fn is_typed(&self) -> bool {
        self.typing.is_some()
    }

    fn ty(&self, variable: usize, bytes: usize) -> Option<String> {
        let mut folder = self.folder.borrow_mut();
        Some(self.typing.as_ref()?.print(
            self.net,
            self.connectors[variable],
            bytes,
            folder.as_mut(),
        ))
    }
}
