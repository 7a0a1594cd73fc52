//! Where the connectors of a net are used.

use super::net::{Connector, Net, NodeId};

/// A net, and how often each of its connectors is used.
pub(crate) struct Uses<'a> {
    pub(super) net: &'a Net,
    pub(super) counts: Vec<u32>,
}

impl<'a> Uses<'a> {
    pub fn new(net: &'a Net) -> Self {
        let mut counts = vec![0; net.connectors().len()];
        for used in net.ids().flat_map(|id| net.get(id).uses()) {
            counts[used.index()] += 1;
        }
        Self { net, counts }
    }

    #[inline]
    pub(super) fn is_on(&self, side: NodeId, connector: Connector) -> bool {
        self.net.get(side).uses().any(|used| used == connector)
    }

    /// Whether the only use of a connector that is bound over `side` is at the top of `side`.
    #[inline]
    pub fn introduces(&self, side: NodeId, connector: Connector) -> bool {
        self.counts[connector.index()] == 1 && self.is_on(side, connector)
    }
}
