//! Limits on a search, which need not end.

/// How far a search may go. The defaults stop a runaway within seconds and 2 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Different states found.
    pub states: usize,
    /// Parts of processes handled in all. Time follows this, however large each state is.
    pub work: u64,
    /// Parts of processes held at once, at about 100 bytes each.
    pub size: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { states: 1_000_000, work: 50_000_000, size: 10_000_000 }
    }
}

impl Limits {
    pub const NONE: Self = Self { states: usize::MAX, work: u64::MAX, size: usize::MAX };
}

/// Why a search ended before it had seen every state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Stopped {
    #[error("the limit on states was reached")]
    States,
    #[error("the limit on the work of searching was reached")]
    Work,
    #[error("the states outgrew the limit on their size")]
    Size,
    /// The caller's `stop` said so.
    #[error("the search was interrupted")]
    Interrupted,
}

const WORK_BETWEEN_POLLS: u64 = 1 << 14;

/// Counts what is spent of the [`Limits`].
pub(super) struct Meter<'a> {
    limits: Limits,
    stop: &'a dyn Fn() -> bool,
    work: u64,
    next_poll: u64,
    states: usize,
    held: usize,
}

impl<'a> Meter<'a> {
    pub fn new(limits: Limits, stop: &'a dyn Fn() -> bool) -> Self {
        Self { limits, stop, work: 0, next_poll: 0, states: 0, held: 0 }
    }

    /// Counts a pass over a term of `size` parts.
    pub fn pass(&mut self, size: usize) -> Result<(), Stopped> {
        self.grow(0, size)
    }

    /// Counts adding `more` parts to a term that has `size`.
    pub fn grow(&mut self, size: usize, more: usize) -> Result<(), Stopped> {
        self.work += 1 + more as u64;
        if self.work > self.limits.work {
            return Err(Stopped::Work);
        }
        if self.held + size + more > self.limits.size {
            return Err(Stopped::Size);
        }
        if self.work >= self.next_poll {
            self.next_poll = self.work + WORK_BETWEEN_POLLS;
            if (self.stop)() {
                return Err(Stopped::Interrupted);
            }
        }
        Ok(())
    }

    /// Counts something as large as `size` parts that is kept to the end.
    pub fn hold(&mut self, size: usize) {
        self.held += size;
    }

    pub fn count_state(&mut self) -> Result<(), Stopped> {
        self.states += 1;
        if self.states > self.limits.states { Err(Stopped::States) } else { Ok(()) }
    }
}
