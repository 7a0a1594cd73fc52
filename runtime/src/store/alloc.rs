//! Handing out places, a word of the mark bitmap at a time.

use crate::base::sync::{AtomicUsize, Mutex, Relaxed};

pub(super) const CHUNK: usize = u64::BITS as usize;

#[derive(Default)]
pub(super) struct Bitmap(pub Vec<u64>);

impl Bitmap {
    #[inline]
    pub fn chunk(&self, chunk: usize) -> u64 {
        self.0.get(chunk).copied().unwrap_or(0)
    }

    #[inline]
    pub fn has(&self, index: usize) -> bool {
        self.chunk(index / CHUNK) >> (index % CHUNK) & 1 == 1
    }

    #[inline]
    pub fn add(&mut self, index: usize) {
        self.0[index / CHUNK] |= 1 << (index % CHUNK);
    }
}

/// Places that one worker may hand out without asking anyone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FreeChunks {
    base: usize,
    free: u64,
    /// The chunks after this one that are the worker's too.
    further: usize,
}

/// `BATCH` chunks are claimed at once.
#[derive(Default)]
pub(super) struct Allocator<const BATCH: usize> {
    /// What the last collection found in use.
    pub live: Bitmap,
    /// The next chunk that nobody has claimed since.
    pub cursor: AtomicUsize,
    /// Claimed chunks that were not used up.
    leftovers: Mutex<Vec<FreeChunks>>,
}

impl<const BATCH: usize> Allocator<BATCH> {
    #[inline(always)]
    pub fn take(&self, chunks: &mut FreeChunks) -> usize {
        if chunks.free == 0 {
            self.refill(chunks);
        }
        let index = chunks.base + chunks.free.trailing_zeros() as usize;
        chunks.free &= chunks.free - 1;
        index
    }

    #[cold]
    fn refill(&self, chunks: &mut FreeChunks) {
        if chunks.further == 0 {
            *chunks = self.leftovers.lock().pop().unwrap_or_default();
        }
        while chunks.free == 0 {
            let (chunk, further) = match chunks.further {
                0 => (self.cursor.fetch_add(BATCH, Relaxed), BATCH - 1),
                further => (chunks.base / CHUNK + 1, further - 1),
            };
            assert!(chunk < i32::MAX as usize / CHUNK, "fewer than 2^31 channels are in use");
            // Place 0 is `ChanId::NOWHERE`, which is never handed out.
            let free = !(self.live.chunk(chunk) | u64::from(chunk == 0));
            *chunks = FreeChunks { base: chunk * CHUNK, free, further };
        }
    }

    #[inline(always)]
    pub fn give_back(&self, chunks: FreeChunks) {
        if chunks.free != 0 || chunks.further != 0 {
            self.keep(chunks);
        }
    }

    #[inline(never)]
    fn keep(&self, chunks: FreeChunks) {
        self.leftovers.lock().push(chunks);
    }

    /// How many chunks have been claimed. Whatever is handed out from now on lies in a later one.
    pub fn freeze(&mut self) -> usize {
        self.leftovers.get_mut().clear();
        self.cursor.load(Relaxed)
    }

    /// No chunk from here on is in use.
    pub fn extent(&self) -> usize {
        self.cursor.load(Relaxed).max(self.live.0.len())
    }

    /// Ends a collection that began after `claimed` chunks. What was handed out since is in use.
    pub fn reopen(&mut self, mut live: Bitmap, claimed: usize) {
        let now = self.freeze();
        live.0.resize(live.0.len().max(now), 0);
        (claimed..now).for_each(|chunk| live.0[chunk] |= !self.live.chunk(chunk));
        live.0.truncate(live.0.iter().rposition(|&chunk| chunk != 0).map_or(0, |last| last + 1));
        self.live = live;
        self.cursor.store(0, Relaxed);
    }
}
