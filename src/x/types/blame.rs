//! Solving equations, or saying which one cannot hold.

use super::arena::TypeId;
use super::unify::{Classes, Equation, Fault, Solution, Unknown};
use crate::text::{Diagnostic, DiagnosticKind};

/// The equations of one net or process.
pub(crate) struct Problem {
    pub unknowns: usize,
    pub equations: Vec<Equation>,
}

impl Problem {
    fn classes(&self, equations: usize) -> Result<Classes, Fault> {
        Classes::new(self.unknowns, self.equations[..equations].iter().cloned())
    }

    /// `describe` gives the words for an unknown in a message, if it is worth a mention.
    pub fn solve(
        self,
        describe: impl Fn(Unknown) -> Option<String>,
    ) -> Result<Solution, Diagnostic> {
        let mut fault = match self.classes(self.equations.len()) {
            Ok(classes) => return Ok(Solution::new(classes)),
            Err(fault) => fault,
        };
        // The culprit is the first equation that the ones before it cannot bear.
        let (mut sound, mut unsound) = (0, self.equations.len());
        let mut before = Classes::apart(self.unknowns);
        while unsound - sound > 1 {
            let middle = sound.midpoint(unsound);
            match self.classes(middle) {
                Ok(classes) => (sound, before) = (middle, classes),
                Err(found) => (unsound, fault) = (middle, found),
            }
        }
        Err(Blame { before: Solution::new(before), problem: self, culprit: sound }
            .explain(fault, describe))
    }
}

struct Blame {
    /// The solution of the equations before the culprit.
    before: Solution,
    problem: Problem,
    culprit: usize,
}

impl Blame {
    fn explain(mut self, fault: Fault, describe: impl Fn(Unknown) -> Option<String>) -> Diagnostic {
        let Equation { subject, shape, span } = self.problem.equations[self.culprit].clone();
        let (has, needs) = (self.before.type_of(subject), self.before.type_of_shape(&shape));
        let (message, reason) = match fault {
            Fault::Clash(shapes) => {
                let types = shapes.map(|shape| self.before.type_of_shape(&shape));
                let [first, second] = types.map(|ty| self.before.types.quoted(ty));
                (format!("{first} would have to be {second}"), "a type has one main connective")
            }
            Fault::Cycle(after, cycle) => {
                let types = self.containment(after, cycle);
                let [variable, container] = types.map(|ty| self.before.types.quoted(ty));
                let message = format!("{variable} would have to contain itself, as {container}");
                (message, "a type is finite")
            }
        };
        let [has, needs] = [has, needs].map(|ty| self.before.types.quoted(ty));
        let mut error = Diagnostic::new(DiagnosticKind::Type, format!("no type: {message}"))
            .at(span, format!("this needs {has} to be the same as {needs}"))
            .with_help(format!(
                "each name has one type, and {reason}; what has no type can still be run"
            ));
        let involved: Vec<_> =
            [subject].iter().chain(shape.parts()).take(MOST_LABELS).copied().collect();
        for (index, &unknown) in involved.iter().enumerate() {
            let mut earlier = self.problem.equations[..self.culprit].iter();
            let earlier = earlier.rfind(|it| mentions(it, unknown)).map(|it| it.span);
            if let (Some(earlier), Some(name)) = (earlier, describe(unknown))
                && earlier != span
                && !involved[..index].contains(&unknown)
            {
                let ty = self.before.type_of(unknown);
                error =
                    error.at(earlier, format!("{name} has type {}", self.before.types.quoted(ty)));
            }
        }
        error
    }

    /// A type from before, and the larger type around it that it has become in `after`.
    fn containment(&mut self, mut after: Classes, mut cycle: Vec<(usize, usize)>) -> [TypeId; 2] {
        let before = &mut self.before;
        let mut places = vec![None; self.problem.unknowns];
        cycle.iter().enumerate().for_each(|(place, &(class, _))| places[class] = Some(place));
        // There was no cycle before, so some class on it holds what was a variable then.
        let (variable, place) = (0..self.problem.unknowns)
            .map(Unknown::at)
            .filter(|&unknown| before.is_variable(unknown))
            .find_map(|unknown| Some((unknown, places[after.class(unknown)]?)))
            .unwrap_or((Unknown::at(cycle[0].0), 0));
        cycle.rotate_left(place);
        let variable = before.type_of(variable);
        let mut container = variable;
        for &(class, onward) in cycle.iter().rev() {
            let Some(shape) = after.shape(Unknown::at(class)).cloned() else {
                continue;
            };
            let mut parts = before.types_of(shape.parts());
            parts[onward] = container;
            container = shape.over(&parts, &mut before.types);
        }
        [variable, container]
    }
}

/// Of a long tuple, only the first parts are traced to their origins.
const MOST_LABELS: usize = 4;

fn mentions(equation: &Equation, unknown: Unknown) -> bool {
    equation.subject == unknown || equation.shape.parts().contains(&unknown)
}
