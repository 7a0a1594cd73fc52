//! Handing out places, a word of the mark bitmap at a time.

use crate::base::sync::{AtomicUsize, Mutex, Relaxed};

pub(super) const RUN: usize = u64::BITS as usize;

#[derive(Default)]
pub(super) struct Bitmap(pub Vec<u64>);

impl Bitmap {
    #[inline]
    pub fn run(&self, run: usize) -> u64 {
        self.0.get(run).copied().unwrap_or(0)
    }

    #[inline]
    pub fn has(&self, index: usize) -> bool {
        self.run(index / RUN) >> (index % RUN) & 1 == 1
    }

    #[inline]
    pub fn add(&mut self, index: usize) {
        self.0[index / RUN] |= 1 << (index % RUN);
    }
}

/// Places that one worker may hand out without asking anyone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FreeRuns {
    base: usize,
    free: u64,
    /// The runs after this one that are the worker's too.
    further: usize,
}

/// `BATCH` runs are claimed at once.
#[derive(Default)]
pub(super) struct Runs<const BATCH: usize> {
    /// What the last collection found in use.
    pub live: Bitmap,
    /// The next run that nobody has claimed since.
    pub cursor: AtomicUsize,
    /// Claimed runs that were not used up.
    leftovers: Mutex<Vec<FreeRuns>>,
}

impl<const BATCH: usize> Runs<BATCH> {
    #[inline(always)]
    pub fn take(&self, runs: &mut FreeRuns) -> usize {
        if runs.free == 0 {
            self.refill(runs);
        }
        let index = runs.base + runs.free.trailing_zeros() as usize;
        runs.free &= runs.free - 1;
        index
    }

    #[cold]
    fn refill(&self, runs: &mut FreeRuns) {
        if runs.further == 0 {
            *runs = self.leftovers.lock().pop().unwrap_or_default();
        }
        while runs.free == 0 {
            let (run, further) = match runs.further {
                0 => (self.cursor.fetch_add(BATCH, Relaxed), BATCH - 1),
                further => (runs.base / RUN + 1, further - 1),
            };
            assert!(run < i32::MAX as usize / RUN, "fewer than 2^31 channels are in use");
            // Place 0 is nowhere.
            let free = !(self.live.run(run) | u64::from(run == 0));
            *runs = FreeRuns { base: run * RUN, free, further };
        }
    }

    #[inline]
    pub fn give_back(&self, runs: FreeRuns) {
        if runs.free != 0 || runs.further != 0 {
            self.leftovers.lock().push(runs);
        }
    }

    /// How many runs have been claimed. Whatever is handed out from now on lies in a later one.
    pub fn seal_off(&mut self) -> usize {
        self.leftovers.get_mut().clear();
        self.cursor.load(Relaxed)
    }

    /// No run from here on is in use.
    pub fn extent(&self) -> usize {
        self.cursor.load(Relaxed).max(self.live.0.len())
    }

    /// Ends a collection that began after `claimed` runs. What was handed out since is in use.
    pub fn reopen(&mut self, mut live: Bitmap, claimed: usize) {
        let now = self.seal_off();
        live.0.resize(live.0.len().max(now), 0);
        (claimed..now).for_each(|run| live.0[run] |= !self.live.run(run));
        live.0.truncate(live.0.iter().rposition(|&run| run != 0).map_or(0, |last| last + 1));
        self.live = live;
        self.cursor.store(0, Relaxed);
    }
}
