//! Pruning: leaves first, a rule with a premise that uses none of its binders is replaced by the
//! last such premise.

use rustc_hash::FxHashMap;

use super::observer::ThreadObserver;
use super::table::{Head, Step, Thread};
use crate::observe::events::Port;

/// The thread that takes the place of each rule that goes.
#[derive(Default)]
pub(super) struct Replaced(FxHashMap<Thread, Thread>);

impl Replaced {
    #[inline]
    pub fn get(&self, thread: Thread) -> Thread {
        if self.0.is_empty() { thread } else { self.0.get(&thread).copied().unwrap_or(thread) }
    }
}

impl Head {
    /// The last premise that uses none of its binders.
    #[inline(always)]
    pub(super) fn idle_premise(&self, is_used: impl Fn(Port) -> bool) -> Option<usize> {
        let uses_none = |bound: &&[usize]| !bound.iter().any(|&it| is_used(self.port(it)));
        self.inference.premises().iter().rposition(uses_none)
    }
}

impl ThreadObserver {
    /// For a whole proof.
    pub(super) fn prune(&self) -> Replaced {
        let (mut replaced, mut uses) = (Replaced::default(), vec![0_u32; self.ports()]);
        let mut open = vec![(self.root, false)];
        while let Some((thread, is_done)) = open.pop() {
            match self.step(thread) {
                Some(Step::Rule(rule)) if !is_done => {
                    open.push((thread, true));
                    open.extend(rule.premises.iter().map(|&premise| (premise, false)));
                }
                Some(Step::Rule(rule)) => {
                    match rule.head.idle_premise(|port| uses[port.index()] > 0) {
                        None => uses[rule.head.subject.index()] += 1,
                        Some(idle) => {
                            let mut gone = rule.premises.to_vec();
                            let kept = replaced.get(gone.remove(idle));
                            self.forget(gone, &replaced, &mut uses);
                            replaced.0.insert(thread, kept);
                        }
                    }
                }
                Some(Step::Capsule { socket, plug }) => {
                    [socket, plug].iter().for_each(|port| uses[port.index()] += 1)
                }
                None => {}
            }
        }
        replaced
    }

    /// Takes back the uses in what is left of these threads. No node comes here twice.
    fn forget(&self, mut gone: Vec<Thread>, replaced: &Replaced, uses: &mut [u32]) {
        while let Some(thread) = gone.pop() {
            match self.step(replaced.get(thread)) {
                Some(Step::Rule(rule)) => {
                    uses[rule.head.subject.index()] -= 1;
                    gone.extend(rule.premises.iter());
                }
                Some(Step::Capsule { socket, plug }) => {
                    [socket, plug].iter().for_each(|port| uses[port.index()] -= 1)
                }
                None => {}
            }
        }
    }
}
