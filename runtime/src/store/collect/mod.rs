//! Freeing what nobody can reach, in slices between which the machine goes on.
//!
//! A channel's two ends are marked separately. Its receivers and servers matter only while somebody
//! can still send on it, and its messages and sources only while somebody can still listen. So a
//! long-lived name does not keep alive every server that was ever started on it.
//!
//! A collection keeps what was reachable when it began (Yuasa, *Real-time garbage collection on
//! general-purpose machines*, 1990), and all that is made while it lasts. So whoever takes something
//! out of the store while it is [marking](Store::scanner) must show that to a [`Scanner`].

mod mark;
mod marks;
mod scan;
mod sweep;

use std::collections::VecDeque;

pub(crate) use scan::{Grey, Scanner};

use super::Store;
use super::gc_state::{GcState, MIN_INTERVAL};
use super::job::Job;
use super::value::ChanId;
use crate::base::sync::SeqCst;
use marks::{Marks, Rights};

/// The steps of one slice: about a third of a millisecond.
pub(crate) const SLICE: usize = 1 << 14;

/// The work that is not being done this instant. It, the host's pins and the names that the
/// environment holds are the roots.
pub(crate) trait Roots {
    fn each_job(&self, visit: &mut dyn FnMut(&Job));
    /// Work that nothing wants.
    fn unwanted(&mut self) -> &mut Vec<Job>;
    /// Speculative jobs keep nothing alive, unless the run is seeded.
    fn speculation(&mut self) -> &mut VecDeque<Job>;
    /// How many threads a collection holds up.
    fn threads_at_work(&self) -> usize;
}

pub(super) struct Cycle {
    marks: Marks,
    grey: Vec<Grey>,
    phase: Phase,
}

#[derive(Clone, Copy)]
enum Phase {
    /// The pins on the pages from this one on are still to be found.
    Marking(usize),
    /// The pages of cells from this one on are still to be swept.
    Sweeping(usize),
    /// The same for the pages of endpoints, which are only given back.
    Releasing(usize),
}

impl Store {
    pub fn is_collecting(&self) -> bool {
        self.cycle.is_some()
    }

    #[inline]
    pub fn is_marking(&self) -> bool {
        self.cycle.as_ref().is_some_and(|cycle| matches!(cycle.phase, Phase::Marking(_)))
    }

    /// A scanner that adds what it greys to `shaded`, for the [GC state](GcState::add_shaded).
    pub fn scanner<'a>(&'a self, shaded: &'a mut Vec<Grey>) -> Option<Scanner<'a>> {
        Some(Scanner { store: self, marks: &self.cycle.as_ref()?.marks, grey: shaded })
    }

    /// Begins a collection, or goes on with one, for about so many steps. A seeded run has no
    /// latency to care for, and does it whole.
    pub fn collect(&mut self, gc: &GcState, roots: &mut dyn Roots, steps: usize) {
        let mut steps = if self.is_seeded { usize::MAX } else { steps };
        let mut cycle = self.cycle.take().unwrap_or_else(|| self.begin(gc, roots));
        // The more threads a collection holds up, the rarer it must be.
        let min_interval = MIN_INTERVAL * roots.threads_at_work().pow(3).clamp(1, 64);
        if let Phase::Marking(_) = cycle.phase
            && self.mark(&mut cycle, gc, &mut steps)
        {
            gc.marking.store(false, SeqCst);
            self.forget_speculation(&cycle.marks, roots);
            cycle.phase = Phase::Sweeping(0);
        }
        if self.sweep(&mut cycle, gc, min_interval, &mut steps) {
            gc.end(cycle.marks.weight, min_interval);
            self.finish(cycle.marks);
        } else {
            self.cycle = Some(cycle);
        }
    }

    fn begin(&mut self, gc: &GcState, roots: &mut dyn Roots) -> Box<Cycle> {
        self.epoch.0 = self.epoch.0.wrapping_add(1).max(1);
        gc.begin();
        let (mut marks, mut grey) = (Marks::new(self), Vec::new());
        let mut scanner = Scanner { store: self, marks: &marks, grey: &mut grey };
        let counts = gc.environment_roots.lock();
        let held = counts.iter().enumerate().filter(|&(_, &count)| count > 0);
        let mut jobs = held.map(|(place, _)| scanner.channel(ChanId::from_dense(place))).count();
        drop(counts);
        let (mut found, mut noted) = (Vec::new(), vec![0; marks.cells.len()]);
        // Millions of jobs may name the same few channels, which must be noted only once.
        let mut visit = |job: &Job| {
            jobs += 1;
            Scanner { store: self, marks: &marks, grey: &mut found }.job(job);
            grey.extend(found.drain(..).filter(|it| match *it {
                Grey::Channel(id, Rights(new)) if !id.is_endpoint() => {
                    let noted = &mut noted[id.index()];
                    std::mem::replace(noted, *noted | new) & new != new
                }
                _ => true,
            }));
        };
        roots.each_job(&mut visit);
        if self.is_seeded {
            roots.speculation().iter().for_each(&mut visit);
        } else {
            let needless = |job: &Job| matches!(job, Job::Unfold(it) if it.source.is_unfolded());
            roots.unwanted().retain(|job| !needless(job));
        }
        roots.unwanted().iter().for_each(&mut visit);
        marks.weight += jobs;
        Box::new(Cycle { marks, grey, phase: Phase::Marking(0) })
    }

    fn forget_speculation(&self, marks: &Marks, roots: &mut dyn Roots) {
        roots.speculation().retain(|job| match job {
            &Job::Speculate(id) => marks.rights(self, id).has(Rights::SEND),
            Job::Advance(speculation) => speculation.visit.is_in(self.epoch),
            _ => true,
        });
    }

    fn finish(&mut self, marks: Marks) {
        let Marks { live_cells, live_endpoints, claimed: [cells, endpoints], mut programs, .. } =
            marks;
        self.cell_alloc.reopen(live_cells, cells);
        self.endpoint_alloc.reopen(live_endpoints, endpoints);
        let slots = self.program_slots.get_mut();
        programs.resize(slots.count as usize, false);
        slots.recent.iter().for_each(|&program| programs[program as usize] = true);
        for program in (0..slots.count).filter(|&program| !programs[program as usize]) {
            if self.collected.is_none() && self.programs.remove(program as usize).is_some() {
                slots.free.push(program);
            }
        }
    }

    /// Whether the last collection kept it.
    pub fn survived(&self, id: ChanId) -> bool {
        if id.is_endpoint() { &self.endpoint_alloc.live } else { &self.cell_alloc.live }
            .has(id.index())
    }
}
