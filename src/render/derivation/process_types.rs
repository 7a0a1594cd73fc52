//! The types of all the names of a process. Its sequent has only those of the free ones.

use xpi_runtime::Process;
use xpi_runtime::syntax::{Data, Form, Name};

use crate::pi::principal_type;
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::blame::Problem;
use crate::x::types::unify::{Equation, Shape, Unknown};

/// By name, with the variables that `principal_type` gives.
pub(super) fn of(process: &Process) -> Option<(Types, Vec<TypeId>)> {
    let sequent = principal_type(process).ok()?;
    let unknown = |name: Name| Unknown::at(name.index());
    let equations = process.ids().filter_map(|id| {
        let (subject, shape) = match process.form(id) {
            Form::Input { channel, binder: name, .. }
            | Form::Output { channel, data: Data::Name(name), .. } => {
                (channel, Shape::Same(unknown(name)))
            }
            Form::Output { channel: name, data: Data::Tuple(tuple), .. }
            | Form::Let { binders: tuple, tuple: name, .. } => {
                (name, Shape::tuple(tuple.tag, tuple.names.iter().copied().map(unknown)))
            }
            _ => return None,
        };
        Some(Equation { subject: unknown(subject), shape, span: process.span(id) })
    });
    let problem = Problem { unknowns: process.name_count(), equations: equations.collect() };
    let mut solution = problem.solve(|_| None).ok()?;

    // Variables are named as they are asked for, so the sequent's names go first.
    let free: std::collections::HashMap<&str, Name> =
        process.free_names().map(|name| (&**process.text(name), name)).collect();
    for text in sequent.inputs().into_iter().chain(sequent.outputs()) {
        solution.type_of(unknown(*free.get(text)?));
    }
    let by_name =
        (0..process.name_count()).map(|name| solution.type_of(Unknown::at(name))).collect();
    Some((solution.types, by_name))
}
