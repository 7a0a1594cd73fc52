//! Replication by name and by value: one copy for each partner.
//!
//! 1. A marked block does not start. It is *parked* at one end of its channel.
//! 2. A channel with a parked block at one end, and a message or a receiver at the other, starts a
//!    fresh copy of the block, for that partner alone.
//! 3. With a block parked at each end, by name starts the consumer, and by value the supplier.
//! 4. A message meets a receiver as usual, and the blocks of both are parked on the names that were sent.

mod join;
mod memo;
mod park;

pub(crate) use park::HostEnd;
