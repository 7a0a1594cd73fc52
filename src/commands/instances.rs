//! What a first-order result is shown with: its instances, and whether it could be printed whole.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::exit::Exit;
use super::output::{FAINT, Out, counted};
use crate::text::limits::{PRINTED_TERMS, SHORTENED_TERM};
use crate::trace::InstanceFields;
use crate::x::instances::{Instance, Instances};
use crate::x::net::Net;

/// A terminal is shown this many instances of one formula. A pipe or a file gets them all.
const SHOWN: usize = 40;

/// If some terms are longer than this, each formula gets a line of its own.
const ALIGNED: usize = 40;

/// For each formula that has instances, a heading and then a line for each.
fn lines(proof: &Net, out: &Out) -> Vec<Vec<String>> {
    let most = if out.is_terminal() { SHOWN } else { usize::MAX };
    let block = |(name, instances): (String, Vec<Instance>)| {
        let tuples: Vec<_> =
            instances.iter().take(most).map(|it| format!("[{}]", it.terms.join(", "))).collect();
        let width = tuples.iter().map(|it| it.width()).max().unwrap_or(0);
        let mut lines = vec![format!("{} of {name}", instances.len())];
        for (tuple, Instance { formula, .. }) in tuples.iter().zip(&instances) {
            match width.checked_sub(tuple.width()).filter(|_| width <= ALIGNED) {
                Some(gap) => lines.push(format!("{tuple}{:gap$}  {formula}", "")),
                None => lines.extend([tuple.clone(), format!("    {formula}")]),
            }
        }
        let more = (instances.len() - tuples.len()) as u64;
        lines.extend(
            (more > 0)
                .then(|| format!("… and {}; a pipe or a file gets them", counted(more, "other"))),
        );
        lines
    };
    proof.listed_instances().into_iter().map(block).collect()
}

/// The fields `instances` and `instance_formulas`, which only a net with a claim has.
pub(super) fn fields(proof: Option<&Net>) -> InstanceFields {
    let Some(instances) = proof.filter(|it| it.claim().is_some()).map(Net::claimed_instances)
    else {
        return InstanceFields::default();
    };
    fn each<T>(all: &Instances, part: fn(&Instance) -> T) -> BTreeMap<String, Vec<T>> {
        all.iter().map(|(name, list)| (name.clone(), list.iter().map(part).collect())).collect()
    }
    InstanceFields {
        instances: Some(each(&instances, |it| it.terms.clone())),
        instance_formulas: Some(each(&instances, |it| it.formula.clone())),
    }
}

pub(super) fn add_to(object: &mut Value, proof: Option<&Net>) {
    if let (Value::Object(object), Ok(Value::Object(fields))) =
        (object, serde_json::to_value(fields(proof)))
    {
        object.extend(fields);
    }
}

/// As rows of a run's result.
pub(super) fn print(proof: &Net, out: &mut Out) -> io::Result<()> {
    for block in lines(proof, out) {
        for (row, line) in block.iter().enumerate() {
            out.field(if row == 0 { "instances" } else { "" }, line)?;
        }
    }
    Ok(())
}

/// As comments, so that the output is still a net.
pub(super) fn print_as_comments(proof: &Net, out: &mut Out) -> io::Result<()> {
    for block in lines(proof, out) {
        for (row, line) in block.iter().enumerate() {
            let lead = out.paint(FAINT, if row == 0 { "-- instances:" } else { "--  " });
            writeln!(out, "{lead} {line}")?;
        }
    }
    Ok(())
}

/// A result whose terms were cut short has met a limit.
pub(super) fn note_shortened<'a>(results: impl IntoIterator<Item = &'a Net>, out: &Out) -> Exit {
    if results.into_iter().all(Net::is_printable) {
        return Exit::Done;
    }
    out.note(format_args!(
        "the terms of the result pass the limit of {PRINTED_TERMS} characters in print, so each \
         is cut short after {SHORTENED_TERM}; `--given` computes their values instead"
    ));
    Exit::Limit
}
