//! The types of a random net, as far as it has grown.

use crate::x::connective::Connective;

/// A place in [`Types`].
pub(super) type Type = usize;

#[derive(Clone, Copy)]
enum Known {
    Nothing,
    SameAs(Type),
    /// Only as many operands count as the connective has.
    Compound(Connective, [Type; 2]),
}

/// Unification that takes back a failed attempt, and calls a long one failed. It is apart from the
/// type checker, which is tested on these nets.
#[derive(Default)]
pub(super) struct Types(Vec<Known>);

const STEPS_OF_AN_ATTEMPT: usize = 200;

impl Types {
    pub fn unknown(&mut self) -> Type {
        self.0.push(Known::Nothing);
        self.0.len() - 1
    }

    pub fn compound(&mut self, connective: Connective, operands: [Type; 2]) -> Type {
        self.0.push(Known::Compound(connective, operands));
        self.0.len() - 1
    }

    pub fn unify(&mut self, one: Type, other: Type) -> bool {
        let (mut solved, mut steps) = (Vec::new(), STEPS_OF_AN_ATTEMPT);
        let unified = self.attempt(one, other, &mut solved, &mut steps).is_some();
        if !unified {
            solved.into_iter().for_each(|unknown| self.0[unknown] = Known::Nothing);
        }
        unified
    }

    fn attempt(
        &mut self,
        a: Type,
        b: Type,
        solved: &mut Vec<Type>,
        steps: &mut usize,
    ) -> Option<()> {
        *steps = steps.checked_sub(1)?;
        match (self.0[a], self.0[b]) {
            _ if a == b => Some(()),
            (Known::SameAs(a), _) => self.attempt(a, b, solved, steps),
            (_, Known::SameAs(b)) => self.attempt(a, b, solved, steps),
            (Known::Compound(ours, _), Known::Compound(theirs, _)) if ours != theirs => None,
            (Known::Compound(connective, a), Known::Compound(_, b)) => {
                (0..connective.arity()).try_for_each(|it| self.attempt(a[it], b[it], solved, steps))
            }
            (_, Known::Nothing) => {
                self.check_absent(b, a, steps)?;
                self.0[b] = Known::SameAs(a);
                solved.push(b);
                Some(())
            }
            (Known::Nothing, _) => self.attempt(b, a, solved, steps),
        }
    }

    fn check_absent(&self, unknown: Type, within: Type, steps: &mut usize) -> Option<()> {
        *steps = steps.checked_sub(1)?;
        match self.0[within] {
            Known::Nothing => (within != unknown).then_some(()),
            Known::SameAs(within) => self.check_absent(unknown, within, steps),
            Known::Compound(connective, operands) => (0..connective.arity())
                .try_for_each(|it| self.check_absent(unknown, operands[it], steps)),
        }
    }
}
