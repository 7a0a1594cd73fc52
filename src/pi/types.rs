//! The principal type of a process. A name has the type of what it carries.

use std::sync::Arc;

use xpi_runtime::syntax::{Data, Form, Name, Tuple};
use xpi_runtime::{Process, Span};

use super::System;
use crate::text::{Diagnostic, DiagnosticKind, quoted};
use crate::x::connective::Connective;
use crate::x::net::Polarity;
use crate::x::types::Sequent;
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::blame::Problem;
use crate::x::types::sequent::Entry;
use crate::x::types::unify::{Equation, Shape, Solution, Unknown};
use crate::x::types::written::Side::{self, Left, Right};

/// For each name, where it is first used on the left and on the right.
type Sides = Vec<[Option<Span>; 2]>;

/// The most general sequent of the process: names used for input on the left, and names used for
/// output on the right.
pub(crate) fn principal_type(process: &Process) -> Result<Sequent, Diagnostic> {
    let (solution, entries) = typing(process)?;
    Sequent::printable(solution.types, entries)
}

/// The type of every name, by its index, with the variables that [`principal_type`] gives.
pub(crate) fn types_of_names(process: &Process) -> Option<(Types, Vec<TypeId>)> {
    let (mut solution, _) = typing(process).ok()?;
    let by_name = (0..process.name_count()).map(|name| solution.type_of(Unknown::at(name)));
    let by_name = by_name.collect();
    Some((solution.types, by_name))
}

/// The types alone, which are what reduction keeps: every free name is put on both sides, and the
/// parts of a tuple may be used either way.
#[cfg(test)]
pub(crate) fn types_without_sides(process: &Process) -> Result<Sequent, Diagnostic> {
    let sides = sides(process);
    let (solution, entries) = solve(process, |name, _| sides[name.index()] != [None, None])?;
    Sequent::printable(solution.types, entries)
}

fn typing(process: &Process) -> Result<(Solution, Vec<Entry>), Diagnostic> {
    if process.ids().any(|id| has_no_rule(process.form(id))) {
        check_forms(process.into())?;
    }
    let sides = sides(process);
    check_parts(process, &sides)?;
    solve(process, |name, side| sides[name.index()][side as usize].is_some())
}

fn connective(tuple: Tuple<'_>) -> Option<Connective> {
    Connective::of_tuple(tuple.tag, tuple.names.len())
}

fn has_no_rule(form: Form<'_>) -> bool {
    match form {
        Form::Sum(..) | Form::Tau(_) | Form::Match { .. } => true,
        Form::Output { then: Some(_), .. } => true,
        Form::Output { data: Data::Tuple(tuple), .. } | Form::Let { binders: tuple, .. } => {
            connective(tuple).is_none()
        }
        _ => false,
    }
}

/// Names the first form in the text that the types have no rule for.
pub(crate) fn check_forms(system: System<'_>) -> Result<(), Diagnostic> {
    let process = system.process;
    let outside = |&id: &_| has_no_rule(process.form(id)) && system.call(id).is_none();
    let Some(id) = system.nodes().filter(outside).min_by_key(|&id| process.span(id).start) else {
        return Ok(());
    };
    let what = match process.form(id) {
        Form::Sum(..) => "a sum".to_owned(),
        Form::Tau(_) => "`tau`".to_owned(),
        Form::Match { same: true, .. } => "a match".to_owned(),
        Form::Match { same: false, .. } => "a mismatch".to_owned(),
        Form::Output { data: Data::Tuple(tuple), then: None, .. }
        | Form::Let { binders: tuple, .. } => {
            super::lengths::describe(tuple.tag, tuple.names.len())
        }
        _ => "an output prefix".to_owned(),
    };
    let message = format!("no type: {what} lies outside the paper's types");
    Err(Diagnostic::new(DiagnosticKind::Type, message)
        .at(process.span(id), "no typing rule covers this")
        .with_help("what has no type can still be run, explored and compared by `equiv`"))
}

/// ```text
/// a(x).P               a = x        a left
/// a<b>                 a = b        a right, b both
/// a<<b, c>>            a = b → c    a and c right, b left
/// let <x, y> = z in P  z = x → y    z left
/// ```
///
/// A tagged tuple has the connective of its tag in place of the arrow.
fn equation(form: Form<'_>, span: Span) -> Option<Equation> {
    let unknown = |name: Name| Unknown::at(name.index());
    let (subject, shape) = match form {
        Form::Input { channel, binder: name, .. }
        | Form::Output { channel, data: Data::Name(name), .. } => {
            (channel, Shape::Same(unknown(name)))
        }
        Form::Output { channel: subject, data: Data::Tuple(tuple), .. }
        | Form::Let { binders: tuple, tuple: subject, .. } => {
            (subject, Shape::tuple(tuple.tag, tuple.names.iter().copied().map(unknown)))
        }
        _ => return None,
    };
    Some(Equation { subject: unknown(subject), shape, span })
}

/// The side on which a part of a tuple stands for the sender. A tuple that is no connective's
/// puts its parts on both.
fn side_of_part(tuple: Tuple<'_>, place: usize) -> Option<Side> {
    let is_plug = connective(tuple)?.operand(Polarity::Plug, place) == Polarity::Plug;
    Some(if is_plug { Right } else { Left })
}

/// Hands `each` the names that the node itself puts on a side of the sequent.
pub(crate) fn for_each_side(form: Form<'_>, mut each: impl FnMut(Name, Side)) {
    match form {
        Form::Input { channel: name, .. } | Form::Let { tuple: name, .. } => each(name, Left),
        Form::Output { channel, data, .. } => {
            each(channel, Right);
            for (place, name) in form.uses().skip(1).enumerate() {
                let side = if let Data::Tuple(it) = data { side_of_part(it, place) } else { None };
                let sides = [Left, Right].into_iter();
                sides
                    .filter(|&it| side.is_none_or(|side| side == it))
                    .for_each(|it| each(name, it));
            }
        }
        _ => {}
    }
}

fn sides(process: &Process) -> Sides {
    let mut sides = vec![[None; 2]; process.name_count()];
    for id in process.ids() {
        for_each_side(process.form(id), |name, side| {
            sides[name.index()][side as usize].get_or_insert(process.span(id));
        });
    }
    sides
}

/// The receiver of a tuple may not use a part on the side where the sender has it. So in
/// `let <x, y> = z in P`, `x` may stand only on the right of `P`, and `y` only on the left.
fn check_parts(process: &Process, sides: &Sides) -> Result<(), Diagnostic> {
    for id in process.ids() {
        let Form::Let { binders, .. } = process.form(id) else { continue };
        for (place, &part) in binders.names.iter().enumerate() {
            let Some(forbidden) = side_of_part(binders, place) else { continue };
            let Some(clash) = sides[part.index()][forbidden as usize] else { continue };
            let (allowed, other) =
                if forbidden == Left { ("output", "input") } else { ("input", "output") };
            let which = match binders.tag {
                Some(tag) => format!("what arrives in `{tag}`"),
                None => format!("the {} half of a pair", ["first", "second"][place]),
            };
            let name = quoted(process.text(part));
            let message = format!("no type: {name} is for {allowed} only, but is used for {other}");
            return Err(Diagnostic::new(DiagnosticKind::Type, message)
                .at(clash, format!("this counts as a use of {name} for {other}"))
                .at(process.span(id), format!("{which} is for {allowed} only"))
                .with_help(
                    "a name that is sent alone counts as used both ways; what has no type can still be run",
                ));
        }
    }
    Ok(())
}

/// The solution, and the entries of the sequent, whose variables are the first to be named.
fn solve(
    process: &Process,
    is_on: impl Fn(Name, Side) -> bool,
) -> Result<(Solution, Vec<Entry>), Diagnostic> {
    let forms = || process.ids().map(|id| (process.form(id), process.span(id)));
    let equations = forms().filter_map(|(form, span)| equation(form, span)).collect();
    let problem = Problem { unknowns: process.name_count(), equations };
    let mut solution = problem.solve(|Unknown(index)| {
        let mut names = forms().flat_map(|(form, _)| form.uses().chain(form.binders()));
        names.find(|name| name.index() == index as usize).map(|name| quoted(process.text(name)))
    })?;
    let mut free: Vec<(&Arc<str>, Name)> =
        process.free_names().map(|name| (process.text(name), name)).collect();
    free.sort();
    let mut entries = Vec::new();
    for side in [Left, Right] {
        for &(text, name) in free.iter().filter(|&&(_, name)| is_on(name, side)) {
            let ty = solution.type_of(Unknown::at(name.index()));
            entries.push(Entry { side, name: text.clone(), ty, span: Span::NONE });
        }
    }
    Ok((solution, entries))
}
