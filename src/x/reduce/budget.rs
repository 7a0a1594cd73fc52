//! Limits on a reduction, which need not end.

/// How far a reduction may go. Each constant stops a runaway within seconds and 2 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Budget {
    /// Rules applied, or moves of the machine.
    pub steps: u64,
    /// Nodes and bindings handled in all. Time follows this, however large each step is.
    pub work: u64,
    /// Nodes, bindings and states held at once, at about 100 bytes each.
    pub size: usize,
}

impl Budget {
    /// For [`normalise`](super::normalise()).
    pub const NORMALISE: Self = Self { steps: 100_000_000, work: u64::MAX, size: 10_000_000 };
    /// For [`steps`](super::steps()), where somebody is shown every net on the way.
    pub const STEPS: Self = Self { steps: 100_000, work: 10_000_000, size: 2_000_000 };
    /// For the search in [`all_normal_forms`](super::all_normal_forms).
    pub const SEARCH: Self = Self::of_work(5_000_000);

    /// A budget that limits work alone. Nothing is held that was not worked for.
    pub const fn of_work(work: u64) -> Self {
        Self { steps: u64::MAX, work, size: usize::MAX }
    }
}

/// Why a reduction ended before its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Stopped {
    #[error("the limit on reduction steps was reached")]
    Steps,
    #[error("the limit on the work of reducing was reached")]
    Work,
    #[error("the net outgrew the limit on its size")]
    Size,
    /// The caller's `stop` said so.
    #[error("the reduction was stopped before its end")]
    Interrupted,
}

const WORK_BETWEEN_POLLS: u64 = 1 << 14;

/// Counts what is spent of a [`Budget`].
pub(super) struct Meter<'a> {
    budget: Budget,
    stop: &'a dyn Fn() -> bool,
    steps: u64,
    work: u64,
    next_poll: u64,
}

impl<'a> Meter<'a> {
    #[inline]
    pub fn new(budget: Budget, stop: &'a dyn Fn() -> bool) -> Self {
        Self { budget, stop, steps: 0, work: 0, next_poll: 0 }
    }

    #[inline]
    pub fn step(&mut self) -> Result<(), Stopped> {
        self.steps += 1;
        if self.steps > self.budget.steps { Err(Stopped::Steps) } else { Ok(()) }
    }

    #[inline]
    pub fn work(&mut self, amount: usize) -> Result<(), Stopped> {
        self.work = self.work.saturating_add(amount as u64);
        if self.work > self.budget.work {
            return Err(Stopped::Work);
        }
        if self.work >= self.next_poll {
            self.next_poll = self.work.saturating_add(WORK_BETWEEN_POLLS);
            if (self.stop)() {
                return Err(Stopped::Interrupted);
            }
        }
        Ok(())
    }

    #[inline]
    pub fn hold(&self, size: usize) -> Result<(), Stopped> {
        if size > self.budget.size { Err(Stopped::Size) } else { Ok(()) }
    }
}
