//! Building one cut-free net from the events alone.

mod search;
#[cfg(test)]
mod tests;
mod tree;
mod variables;

use self::search::Search;
pub(super) use self::variables::Variables;
use super::events::Events;
use crate::x::net::Net;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoProof {
    /// The events hold none.
    NotYet,
    /// Finding out would take more than the allowed work, or the proof is too large.
    TooLarge,
}

impl Events {
    /// `work` bounds the steps of the search.
    pub(crate) fn read_back(&self, work: usize) -> Result<Net, NoProof> {
        let index = self.index(self.len());
        Search::run(&index, work)?.to_net(&index)
    }

    pub(crate) fn hold_a_proof(&self, work: usize) -> bool {
        Search::run(&self.index(self.len()), work).is_ok()
    }

    /// The proof in the shortest run of events, from the first on, that holds one.
    pub(crate) fn first_proof(&self, work: usize) -> Result<Net, NoProof> {
        let attempt = |count| {
            let index = self.index(count);
            Search::run(&index, work).map(|tree| (tree.events_needed(&index), tree))
        };
        let (mut enough, mut tree) = attempt(self.len())?;
        let mut too_few = 0;
        // Most often there is only one proof, which the first probe shows.
        let mut probe = enough - 1;
        while too_few + 1 < enough {
            match attempt(probe) {
                Ok(shorter) => (enough, tree) = shorter,
                Err(_) => too_few = probe,
            }
            probe = too_few.midpoint(enough);
        }
        tree.to_net(&self.index(enough))
    }
}
