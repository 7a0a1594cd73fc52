//! The memory that counts against the limit: what is resident, less what earlier terms left behind.

use std::time::{Duration, Instant};

/// The allocator keeps freed memory for a second, and gives it back only when it is called.
const PATIENCE: Duration = Duration::from_millis(1500);
const PAUSE: Duration = Duration::from_millis(20);

/// A block so large that freeing it makes the allocator look at what it keeps.
const NUDGE: usize = 8 << 20;

/// Less than this is not worth a wait.
const TRIFLE: u64 = 16 << 20;

#[derive(Debug, Default)]
pub(super) struct Memory {
    /// What was resident before the first term.
    at_first: Option<u64>,
    /// Freed, but still resident.
    left_behind: u64,
}

fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

impl Memory {
    pub fn used(&mut self) -> u64 {
        let resident = resident();
        self.left_behind = self.left_behind.min(self.beyond_first(resident));
        resident - self.left_behind
    }

    fn beyond_first(&self, resident: u64) -> u64 {
        resident.saturating_sub(self.at_first.unwrap_or(resident))
    }

    /// Lets the next term start as the first did. If much is left behind it waits for that to be
    /// given back, so that the leavings of many terms do not add up.
    pub fn settle(&mut self, limit: u64) {
        let mut now = resident();
        self.at_first.get_or_insert(now);
        let (start, much) =
            (Instant::now(), self.left_behind.max(limit / 2).saturating_add(TRIFLE));
        while self.beyond_first(now) > much && start.elapsed() < PATIENCE {
            std::thread::sleep(PAUSE);
            drop(std::hint::black_box(Vec::<u8>::with_capacity(NUDGE)));
            now = resident();
        }
        self.left_behind = self.beyond_first(now).min(limit.saturating_add(4 * TRIFLE));
    }
}
