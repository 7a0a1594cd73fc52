//! Every normal form of a net.
//!
//! The machine is run with both strategies open at every move. Its states make a grammar: a state
//! has the normal forms of the states that it moves to, or those that its final top node makes of
//! the normal forms below it. So choices in separate sub-nets are not multiplied out until the end,
//! and a cycle of moves does no harm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::budget::{Budget, Meter, Stopped};
use super::forms::{Form, Forms};
use super::machine::{Machine, Move};
use super::state::{Cut, Depth, Head};
use super::tables::Tables;
use super::{Strategy, normalise};
use crate::x::net::Net;
use crate::x::types::arena::Types;

/// How far [`all_normal_forms`] may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SearchBudget {
    /// For the normal form by name, and again for that by value.
    pub strategy: Budget,
    /// For finding states, and again for gathering their normal forms.
    pub search: Budget,
}

impl Default for SearchBudget {
    fn default() -> Self {
        Self { strategy: Budget::NORMALISE, search: Budget::SEARCH }
    }
}

impl SearchBudget {
    /// The same small amount of work for each part.
    #[cfg(feature = "cli")]
    pub fn of_work(work: u64) -> Self {
        Self { strategy: Budget::of_work(work), search: Budget::of_work(work) }
    }

    /// For when the other normal forms are welcome but not the point. The search seldom completes
    /// on a large net, so there it gives up sooner.
    pub fn for_net(net: &Net) -> Self {
        const SMALL: u64 = 64;
        let times_larger = (net.size() as u64).div_ceil(SMALL);
        let work = (Budget::SEARCH.work / times_larger.pow(3)).max(20_000);
        Self { search: Budget::of_work(work), ..Self::default() }
    }
}

/// What [`all_normal_forms`] found.
#[derive(Debug)]
pub(crate) struct NormalForms {
    /// No two are equal. That by name comes first, then that by value, then the rest by size.
    pub normal_forms: Vec<Net>,
    /// The place in `normal_forms` of the normal form by name.
    pub by_name: Result<usize, Stopped>,
    /// The place of that by value.
    pub by_value: Result<usize, Stopped>,
    /// Why there may be more.
    pub stopped: Option<Stopped>,
}

impl NormalForms {
    /// Whether the net has no other normal form.
    pub fn complete(&self) -> bool {
        self.stopped.is_none()
    }
}

/// Every net that the rules lead to and cannot reduce, in any order and with any choices.
pub(crate) fn all_normal_forms(
    net: &Net,
    budget: SearchBudget,
    stop: &dyn Fn() -> bool,
) -> NormalForms {
    let mut normal_forms: Vec<Net> = Vec::new();
    let [by_name, by_value] = [Strategy::CallByName, Strategy::CallByValue].map(|strategy| {
        let form = normalise(net, strategy, budget.strategy, stop)?;
        Ok(normal_forms.iter().position(|known| known.alpha_eq(&form)).unwrap_or_else(|| {
            normal_forms.push(form);
            normal_forms.len() - 1
        }))
    });

    let mut grammar = Grammar::default();
    let mut machine = Machine::new(net, Tables::new(net));
    let explored = grammar.explore(&mut machine, &mut Meter::new(budget.search, stop));
    let Machine { types, .. } = { machine };
    let mut found = Vec::new();
    let gathered = grammar.gather(&mut Meter::new(budget.search, stop), net, &types, &mut found);
    found.retain(|form| !normal_forms.iter().any(|known| known.alpha_eq(form)));
    found.sort_by_key(Net::size);
    normal_forms.append(&mut found);

    let stopped = match (explored, gathered) {
        (_, Err(Stopped::Interrupted)) => Some(Stopped::Interrupted),
        _ => explored.and(gathered).err(),
    };
    NormalForms { normal_forms, by_name, by_value, stopped }
}

/// A place in [`Grammar::states`]. The whole net is the first.
type StateId = usize;

#[derive(Default)]
struct State {
    /// Its top node, if that is final.
    head: Option<Head<StateId>>,
    /// The states that move to it, or have it under their top node.
    parents: SmallVec<[StateId; 2]>,
    /// Its normal forms that the parents have heard of.
    forms: SmallVec<[Form; 2]>,
}

#[derive(Default)]
struct Grammar {
    /// Each state's cut, and how many binders of the normal form it lies under.
    cuts: IndexSet<(Cut, Depth), FxBuildHasher>,
    states: Vec<State>,
}

impl Grammar {
    fn add(&mut self, cut: Cut, depth: Depth, parent: Option<StateId>) -> StateId {
        let (id, _) = self.cuts.insert_full((cut, depth));
        self.states.resize_with(self.cuts.len(), State::default);
        let parents = &mut self.states[id].parents;
        if parents.last() != parent.as_ref() {
            parents.extend(parent);
        }
        id
    }

    /// Breadth first, so that one endless branch does not hide the others.
    fn explore(&mut self, machine: &mut Machine<Tables>, meter: &mut Meter) -> Result<(), Stopped> {
        self.add(machine.start(), Depth::default(), None);
        let (mut id, mut bindings) = (0, 0);
        while let Some(&(cut, depth)) = self.cuts.get_index(id) {
            meter.step()?;
            for strategy in [Strategy::CallByName, Strategy::CallByValue] {
                match machine.step(cut, depth, strategy) {
                    Move::To(next) => _ = self.add(next, depth, Some(id)),
                    Move::Emit { head, .. } => {
                        let top = head.top;
                        let head =
                            head.map(|at, cut| self.add(cut, top.depth_of(at, depth), Some(id)));
                        self.states[id].head = Some(head);
                        break;
                    }
                }
            }
            let substituted = std::mem::take(&mut machine.types.work) as usize;
            meter.work(1 + machine.envs.work - bindings + substituted)?;
            bindings = machine.envs.work;
            meter.hold(self.states.len() + bindings)?;
            id += 1;
        }
        Ok(())
    }

    /// Passes normal forms up from the leaves, and puts those that reach the top in `found`.
    fn gather(
        &mut self,
        meter: &mut Meter,
        net: &Net,
        types: &Types,
        found: &mut Vec<Net>,
    ) -> Result<(), Stopped> {
        let mut forms = Forms::default();
        // Nearest the top first, so that whole normal forms come out even if there are too many.
        let mut news = BinaryHeap::new();
        for (id, state) in self.states.iter().enumerate() {
            if let Some(Head { top, below: [None, _] }) = state.head {
                news.push((Reverse(id), forms.add(Head { top, below: [None, None] })));
            }
        }
        let mut known = FxHashSet::default();
        let mut written: usize = 0;
        while let Some((Reverse(id), form)) = news.pop() {
            if !known.insert((id, form)) {
                continue;
            }
            self.states[id].forms.push(form);
            if id == 0 {
                written = written.saturating_add(forms.size(form));
                meter.hold(written)?;
                meter.work(forms.size(form).saturating_add(net.size()))?;
                found.push(forms.to_net(form, net, types));
            }
            for &parent in &self.states[id].parents {
                let Some(Head { top, below }) = self.states[parent].head else {
                    news.push((Reverse(parent), form));
                    continue;
                };
                let mut tell = |below| news.push((Reverse(parent), forms.add(Head { top, below })));
                let [Some(left), Some(right)] = below else {
                    tell([Some(form), None]);
                    continue;
                };
                for (place, ours, other) in [(0, left, right), (1, right, left)] {
                    for &beside in self.states[other].forms.iter().take_while(|_| ours == id) {
                        meter.work(1)?;
                        let mut below = [Some(beside); 2];
                        below[place] = Some(form);
                        tell(below);
                    }
                }
            }
            meter.work(self.states[id].parents.len())?;
            meter.hold(known.len() + news.len())?;
        }
        Ok(())
    }
}
