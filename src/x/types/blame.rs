//! Solving equations, or saying which one cannot hold.

use super::arena::TypeId;
use super::unify::{Classes, Equation, Shape, Solution, Unknown};
use crate::text::{Diagnostic, DiagnosticKind};

/// The equations of one net or process.
pub(crate) struct Problem {
    pub unknowns: usize,
    pub equations: Vec<Equation>,
}

impl Problem {
    /// `describe` gives the words for an unknown in a message, if it is worth a mention.
    pub fn solve(
        &self,
        describe: impl Fn(Unknown) -> Option<String>,
    ) -> Result<Solution, Diagnostic> {
        let mut classes = self.classes(self.equations.len());
        let Some(mut cycle) = classes.cycle() else { return Ok(Solution::new(classes)) };
        // The culprit is the first equation that the ones before it cannot bear.
        let (mut sound, mut unsound) = (0, self.equations.len());
        while unsound - sound > 1 {
            let middle = sound.midpoint(unsound);
            let mut attempt = self.classes(middle);
            match attempt.cycle() {
                Some(found) => (unsound, classes, cycle) = (middle, attempt, found),
                None => sound = middle,
            }
        }
        Err(self.explain(sound, classes, cycle, describe))
    }

    fn classes(&self, equations: usize) -> Classes {
        Classes::new(self.unknowns, &self.equations[..equations])
    }

    fn explain(
        &self,
        culprit: usize,
        after: Classes,
        cycle: Vec<(usize, usize)>,
        describe: impl Fn(Unknown) -> Option<String>,
    ) -> Diagnostic {
        let Equation { subject, shape, span } = self.equations[culprit];
        let mut before = Solution::new(self.classes(culprit));
        let has = before.type_of(subject);
        let (needs, involved) = match shape {
            Shape::Same(other) => (before.type_of(other), vec![subject, other]),
            Shape::Arrow(from, to) => {
                let parts = [from, to].map(|part| before.type_of(part));
                (before.types.arrow(parts[0], parts[1]), vec![subject, from, to])
            }
        };
        let (variable, container) = self.containment(&mut before, after, cycle);
        let [has, needs, variable, container] =
            [has, needs, variable, container].map(|ty| before.types.quoted(ty));
        let message = format!("no type: {variable} would have to contain itself, as {container}");
        let mut error = Diagnostic::new(DiagnosticKind::Type, message)
            .at(span, format!("this needs {has} to be the same as {needs}"))
            .with_help(
                "each name has one type, and a type is finite; what has no type can still be run",
            );
        for (index, &unknown) in involved.iter().enumerate() {
            let earlier = self.equations[..culprit].iter().rfind(|it| mentions(it, unknown));
            if let (Some(earlier), Some(name)) = (earlier, describe(unknown))
                && earlier.span != span
                && !involved[..index].contains(&unknown)
            {
                let ty = before.type_of(unknown);
                error =
                    error.at(earlier.span, format!("{name} has type {}", before.types.quoted(ty)));
            }
        }
        error
    }

    /// A type of `before`, and the larger type around it that it has become in `after`.
    fn containment(
        &self,
        before: &mut Solution,
        mut after: Classes,
        mut cycle: Vec<(usize, usize)>,
    ) -> (TypeId, TypeId) {
        let mut places = vec![None; self.unknowns];
        cycle.iter().enumerate().for_each(|(place, &(class, _))| places[class] = Some(place));
        // There was no cycle before, so some class on it holds what was a variable then.
        let (variable, place) = (0..self.unknowns)
            .map(Unknown::at)
            .filter(|&unknown| before.classes.parts(unknown).is_none())
            .find_map(|unknown| Some((unknown, places[after.class(unknown)]?)))
            .unwrap_or((Unknown::at(cycle[0].0), 0));
        cycle.rotate_left(place);
        let variable = before.type_of(variable);
        let mut container = variable;
        for &(class, onward) in cycle.iter().rev() {
            let Some(parts) = after.parts(Unknown::at(class)) else { continue };
            let mut parts = parts.map(|part| before.type_of(part));
            parts[onward] = container;
            container = before.types.arrow(parts[0], parts[1]);
        }
        (variable, container)
    }
}

fn mentions(equation: &Equation, unknown: Unknown) -> bool {
    equation.subject == unknown
        || match equation.shape {
            Shape::Same(other) => other == unknown,
            Shape::Arrow(from, to) => from == unknown || to == unknown,
        }
}
