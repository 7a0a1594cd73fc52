//! What the outside may send to a pair of states: well-sorted messages, of each outline that either
//! side can come to ask for. A name that it has sent may have joined two sorts of the texts, so they
//! are inferred further for each pair.

use rustc_hash::FxHashMap;

use super::super::limits::Stopped;
use super::super::sorts::{Outline, Scope, Sort, Sorts};
use super::super::term::Name;
use super::game::Sides;
use super::moves::{Act, Atom, Label, States};

#[derive(Default)]
pub(super) struct Sorting {
    /// `None` if every message is a name.
    sorts: Option<Sorts>,
    /// What the names carry that the outside knows by a number.
    known: FxHashMap<u32, Sort>,
}

impl Sorting {
    pub fn new(
        of_texts: Option<&Sorts>,
        sides: &Sides,
        states: &mut States,
    ) -> Result<Self, Stopped> {
        let mut this = Self { sorts: of_texts.cloned(), known: FxHashMap::default() };
        for side in sides {
            let state = &states.all[side.state as usize];
            let mut scope = Scope::default();
            for (&name, &number) in state.known.iter().zip(&side.names) {
                scope.carried.extend(this.carried(Atom::Known(number)).map(|sort| (name, sort)));
            }
            let Some(sorts) = &mut this.sorts else { break };
            sorts.add(&state.term.parts, &mut scope);
            states.meter.pass(state.term.size() + sorts.size() / 32)?;
        }
        Ok(this)
    }

    pub fn size(&self) -> usize {
        self.sorts.as_ref().map_or(0, Sorts::size)
    }

    fn carried(&mut self, atom: Atom) -> Option<Sort> {
        let sorts = self.sorts.as_mut()?;
        match atom {
            Atom::Free(text) => Some(sorts.carried(Name::free(text), &mut Scope::default())),
            Atom::Known(number) => {
                Some(*self.known.entry(number).or_insert_with(|| sorts.fresh(1)))
            }
            _ => None,
        }
    }

    pub fn offered(&mut self, channel: Atom) -> Vec<Outline> {
        match (self.carried(channel), &mut self.sorts) {
            (Some(sort), Some(sorts)) => sorts.offered(sort),
            _ => vec![Outline::NAME],
        }
    }

    /// Whether each name that an input receives can be used as the input will use it.
    pub fn admits(&mut self, label: &Label) -> bool {
        let (Some(sort), Act::Input(shape)) = (self.carried(label.atoms[0]), label.act) else {
            return true;
        };
        let parts = Vec::from_iter(label.atoms[1..].iter().map(|&atom| self.carried(atom)));
        let outline = Outline { shape, length: parts.len() };
        self.sorts.clone().is_none_or(|sorts| sorts.admits(sort, outline, &parts))
    }
}
