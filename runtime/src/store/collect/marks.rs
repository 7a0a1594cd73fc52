//! What one collection has found.

use rustc_hash::FxHashSet;

use crate::compile::Usage;
use crate::store::Store;
use crate::store::alloc::{Bitmap, CHUNK};
use crate::store::entry::ServerRef;
use crate::store::value::ChanId;

/// What can still be done with a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rights(pub u8);

impl Rights {
    /// Somebody can send on it.
    pub const SEND: Self = Self(1);
    /// Somebody can listen on it.
    pub const RECEIVE: Self = Self(2);
    /// Its sources are needed, by a listener or by a server that is there.
    pub const OFFERS: Self = Self(4);
    /// It may become wanted. That alone does not keep it.
    pub const WANTABLE: Self = Self(8);
    /// All that a listener has.
    pub const LISTEN: Self = Self(Self::RECEIVE.0 | Self::OFFERS.0 | Self::WANTABLE.0);
    pub const ALL: Self = Self(15);

    #[inline]
    pub fn of(usage: Usage) -> Self {
        Self(u8::from(usage.send) * Self::SEND.0 + u8::from(usage.receive) * Self::LISTEN.0)
    }

    #[inline]
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub fn keep_it(self) -> bool {
        self.without(Self::WANTABLE).0 != 0
    }
}

pub(crate) struct Marks {
    /// How many chunks of cells, and of endpoints, had been claimed when the collection began.
    pub claimed: [usize; 2],
    /// The [`Rights`] of each cell.
    pub cells: Vec<u8>,
    pub live_cells: Bitmap,
    pub live_endpoints: Bitmap,
    /// The endpoints whose closures are needed too.
    pub traced_endpoints: Bitmap,
    pub programs: Vec<bool>,
    /// Servers that have sources still to meet, on channels that may have no senders.
    pub servers: FxHashSet<ServerRef>,
    /// The channels that may turn out to have no senders, though the host listens.
    pub weakly_pinned: Vec<ChanId>,
    /// What is live, in the [GC state](crate::store::gc_state)'s unit.
    pub weight: usize,
}

impl Marks {
    pub fn new(store: &mut Store) -> Self {
        let (cells, endpoints) = (store.cell_alloc.extent(), store.endpoint_alloc.extent());
        let slots = store.program_slots.get_mut();
        slots.recent.clear();
        Self {
            claimed: [store.cell_alloc.freeze(), store.endpoint_alloc.freeze()],
            cells: vec![0; cells * CHUNK],
            live_cells: Bitmap(vec![0; cells]),
            live_endpoints: Bitmap(vec![0; endpoints]),
            traced_endpoints: Bitmap(vec![0; endpoints]),
            programs: vec![false; slots.count as usize],
            servers: FxHashSet::default(),
            weakly_pinned: Vec::new(),
            weight: 0,
        }
    }

    /// Whether it was made after the collection began.
    #[inline]
    pub fn is_new(&self, store: &Store, id: ChanId) -> bool {
        id.index() / CHUNK >= self.claimed[usize::from(id.is_endpoint())] && !store.survived(id)
    }

    #[inline]
    pub fn rights(&self, store: &Store, id: ChanId) -> Rights {
        if self.is_new(store, id) || (id.is_endpoint() && self.traced_endpoints.has(id.index())) {
            Rights::ALL
        } else if id.is_endpoint() {
            Rights(0)
        } else {
            Rights(self.cells[id.index()])
        }
    }
}
