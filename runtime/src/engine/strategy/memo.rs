//! By name, a supplier's message is memoized, as in call-by-need, if the copy computed it within one
//! [`PureRegion`]. A fresh copy would send the same message, so this changes only the cost.

use crate::base::sync::Relaxed;
use crate::engine::Worker;
use crate::store::{ChanId, Endpoint, Kind, PureRegion};

/// How many numbers for regions a worker takes at once.
const REGIONS: u64 = 1 << 16;

impl<'m> Worker<'m> {
    /// The endpoint of the message that the supplier is known to send.
    #[inline(always)]
    pub(super) fn memoized_by(&self, supplier: &Endpoint) -> Option<(ChanId, &'m Endpoint)> {
        let mut id = supplier.memoized()?;
        let mut memo = self.store.endpoint(id);
        if memo.kind() == Kind::Supplier {
            id = memo.memoized()?;
            memo = Some(self.store.endpoint(id)).filter(|memo| memo.kind() != Kind::Supplier)?;
            supplier.memoize(id);
        }
        Some((id, memo))
    }

    /// The channel for a copy of the supplier to send on: a link to `to` that memoizes the message,
    /// like the update frame of a lazy machine. Suppliers that tail-call each other share one link.
    #[inline(always)]
    pub(super) fn update_link(
        &mut self,
        id: ChanId,
        supplier: &Endpoint,
        mut to: ChanId,
        receiver: &Endpoint,
    ) -> ChanId {
        if !supplier.is_closed() {
            self.thread.region = PureRegion::NONE;
            return to;
        }
        if receiver.kind() == Kind::Update {
            let (outer, region) = receiver.updates();
            if region == self.thread.region {
                supplier.memoize(outer);
                return to;
            }
            to = receiver.target();
        }
        if self.thread.region == PureRegion::NONE {
            if self.regions.is_empty() {
                let first = self.core.next_region.fetch_add(REGIONS, Relaxed);
                self.regions = first..first + REGIONS;
            }
            self.thread.region = PureRegion(self.regions.start);
            self.regions.start += 1;
        }
        let (update_link, endpoint) = self.endpoint_for(to);
        endpoint.set_update(to, id, self.thread.region);
        update_link
    }
}
