//! Every choice of a seeded run.
//!
//! Each send and each start of a receiver is a job of its own, and any ready job can be next, so
//! every order that the rules allow has a chance. Half of the seeds choose uniformly. The others
//! begin with PCT (Burckhardt et al., *A randomized scheduler with probabilistic guarantees of
//! finding bugs*, 2010), which holds a job back for long. Unlike PCT's, our priorities end at a
//! horizon: beyond it they would let a loop starve the rest for ever.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::base::config::Schedule;
use crate::base::rng::Rng;

/// How many jobs into a run priorities, and early unwanted work, can last.
const HORIZON: usize = 4096;

/// Work that normally waits until nothing else is left.
#[derive(Clone, Copy, Debug)]
pub(super) enum Background {
    Speculation,
    Unwanted,
}

#[derive(Debug)]
pub(crate) struct Chooser {
    source: Source,
    picks: usize,
    pub recorded: Option<Vec<u32>>,
}

#[derive(Debug)]
enum Source {
    Random {
        rng: Rng,
        priorities: Option<Priorities>,
        /// The chance, in eighths, that each kind of background work is made ready at once.
        eagerness: [usize; 2],
    },
    Replay {
        choices: Arc<[u32]>,
        next: usize,
    },
}

#[derive(Debug)]
struct Priorities {
    /// One for each ready job, in the jobs' order.
    ready: VecDeque<u64>,
    /// That of the last job, which its only successor inherits.
    current: u64,
    /// The picks at which the leading job drops below all others.
    change_points: Vec<usize>,
    horizon: usize,
}

impl Priorities {
    fn new(rng: &mut Rng) -> Self {
        let horizon = HORIZON >> rng.below(5);
        let reach = horizon >> rng.below(6);
        let change_points = (0..rng.below(4)).map(|_| rng.below(reach)).collect();
        Self { ready: VecDeque::new(), current: u64::MAX, change_points, horizon }
    }

    fn pick(&mut self, rng: &mut Rng, jobs: usize, picks: usize) -> usize {
        if self.ready.len() + 1 == jobs {
            self.ready.push_back(self.current);
        }
        self.ready.resize_with(jobs, || rng.next_u64() | 1 << 63);
        let leader =
            |ready: &VecDeque<u64>| (0..jobs).max_by_key(|&index| ready[index]).unwrap_or(0);
        if self.change_points.contains(&picks) {
            let demoted = leader(&self.ready);
            self.ready[demoted] = (HORIZON - picks) as u64;
        }
        let index = leader(&self.ready);
        self.current = self.ready.swap_remove_front(index).unwrap_or(0);
        index
    }
}

impl Chooser {
    pub fn new(schedule: &Schedule, record: bool) -> Option<Self> {
        let source = match schedule {
            Schedule::Threads => return None,
            Schedule::Replay(choices) => Source::Replay { choices: choices.clone(), next: 0 },
            &Schedule::Seeded(seed) => {
                let mut rng = Rng::new(seed);
                let priorities = (rng.below(2) == 1).then(|| Priorities::new(&mut rng));
                let eagerness = [[0, 4, 7, 8][rng.below(4)], [0, 2, 6, 8][rng.below(4)]];
                Source::Random { rng, priorities, eagerness }
            }
        };
        Some(Self { source, picks: 0, recorded: record.then(Vec::new) })
    }

    fn decide(&mut self, options: usize, random: impl FnOnce(&mut Rng) -> usize) -> usize {
        if options < 2 {
            return 0;
        }
        let choice = match &mut self.source {
            Source::Random { rng, .. } => random(rng),
            Source::Replay { choices, next } => {
                *next += 1;
                choices.get(*next - 1).map_or(0, |&choice| choice as usize % options)
            }
        };
        if let Some(recorded) = &mut self.recorded {
            recorded.push(choice as u32);
        }
        choice
    }

    pub(super) fn choose(&mut self, options: usize) -> usize {
        self.decide(options, |rng| rng.below(options))
    }

    /// The next job, which the caller takes with `swap_remove_front`. The first is the oldest.
    pub(super) fn pick_job(&mut self, jobs: usize) -> usize {
        self.picks += 1;
        if let Source::Random { rng, priorities, .. } = &mut self.source {
            priorities.take_if(|priorities| self.picks > priorities.horizon || jobs > HORIZON);
            if let Some(priorities) = priorities {
                let index = priorities.pick(rng, jobs, self.picks);
                return self.decide(jobs, |_| index);
            }
        }
        self.choose(jobs)
    }

    /// Whether a job of this kind is made ready at once.
    pub(super) fn runs_early(&mut self, work: Background) -> bool {
        if matches!(work, Background::Unwanted) && self.picks > HORIZON {
            return false;
        }
        let eighths = match self.source {
            Source::Random { eagerness, .. } => eagerness[work as usize],
            Source::Replay { .. } => 0,
        };
        self.decide(2, |rng| usize::from(rng.below(8) < eighths)) == 1
    }
}
