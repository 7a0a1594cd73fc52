//! `xpi-run check`

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::args::CheckArgs;
use super::exit::{Done, Exit, Failure};
use super::host::NewFile;
use super::input::{Body, Input, Item};
use super::output::Out;
use crate::render::report::Page;
use crate::text::{Diagnostic, DiagnosticKind};
use crate::x::net::Polarity;
use crate::x::prove::outline::{Method, Step};
use crate::x::types::Sequent;
use crate::{pi, render};

pub(super) fn check(args: &CheckArgs, out: &mut Out) -> Done {
    let input = Input::load(&args.input, out)?;
    let [mut page] =
        NewFile::create(&*out.host, [args.report.as_deref()], args.input.file.as_deref())?;
    input.for_each(out, |item, out| {
        let sequent = sequent(item, out);
        if input.json {
            let [inputs, outputs] = sides(&item.body);
            let types = sequent.as_ref().ok().map(|sequent| sequent.types());
            let mut object = json!({ "types": types, "inputs": inputs, "outputs": outputs });
            if let Some(steps) = input.outline() {
                object["steps"] = steps.iter().map(step_as_json).collect();
            }
            out.json(&object)?;
        } else if args.tree {
            out.coloured(&tree(item, out.columns()))?;
        } else if let Ok(sequent) = &sequent {
            input.outline().map_or(Ok(()), |steps| list_steps(steps, out))?;
            writeln!(out, "{sequent}")?;
        }
        out.flush()?;
        if let Some(file) = page.take() {
            let is_checked = item.check_claim().is_ok();
            let sequent = sequent.as_ref().ok().filter(|_| is_checked).map(Sequent::to_string);
            file.fill(|file| {
                Page { sequent, encoding: None, ..item.page(&item.subject()) }.write(file)
            })?;
        }
        let system = input.process_file().map(pi::File::system);
        if let Some(clash) = system.and_then(|system| pi::check_lengths(system).err()) {
            // The paper's types do not tell a name from the pair that it carries.
            match sequent {
                Ok(_) => out.warning(&clash, &input.source),
                Err(_) => out.error(&clash, &input.source),
            }
        }
        let checked = sequent
            .map_err(|error| Failure::answer(&error, &input.source))
            .and_then(|_| item.check_claim());
        Ok(checked.map_or_else(|failure| failure.report(out), |()| Exit::Done))
    })
}

fn step_as_json(step: &Step) -> Value {
    json!({
        "name": &*step.name,
        "kind": step.role.word(),
        "induction": step.method == Method::Induction,
        "uses": step.uses.iter().map(|name| &**name).collect::<Value>(),
        "rules": step.rules,
        "needed": step.is_needed,
    })
}

fn list_steps(steps: &[Step], out: &mut Out) -> io::Result<()> {
    let name = steps.iter().map(|step| step.name.chars().count()).max().unwrap_or(0).min(40);
    let sizes: Vec<_> =
        steps.iter().map(|step| render::counted(step.rules as u64, "rule")).collect();
    let size = sizes.iter().map(String::len).max().unwrap_or(0);
    for (step, rules) in steps.iter().zip(sizes) {
        writeln!(
            out,
            "{:7} {:name$}  {rules:>size$}  {}",
            step.role.word(),
            step.name,
            step.reason()
        )?;
    }
    Ok(())
}

pub(super) fn sequent(item: &Item, out: &Out) -> Result<Sequent, Diagnostic> {
    // The servers that definitions become may have forms of their own, which the user never wrote.
    let system = item.input.process_file().map(pi::File::system);
    let sequent = system.map_or(Ok(()), pi::types::check_forms).and_then(|()| item.sequent());
    match (sequent, &item.body) {
        (Err(error), Body::Net(net, Some(claim)))
            if error.kind() == DiagnosticKind::Limit && claim.check(net).is_ok() =>
        {
            out.note("the claim holds; the principal sequent is too large to print, so this is the claimed one");
            Ok(claim.sequent().clone())
        }
        (sequent, _) => sequent,
    }
}

pub(super) fn tree(item: &Item, columns: usize) -> String {
    match &item.body {
        Body::Net(net, claim) => render::net_tree(net, *claim, columns),
        Body::Process(process) => render::process_tree(process, columns),
    }
}

/// The free names on the left and on the right. They need no type.
fn sides(body: &Body) -> [BTreeSet<String>; 2] {
    let mut sides = [BTreeSet::new(), BTreeSet::new()];
    match body {
        Body::Net(net, _) => {
            for (name, connector) in net.free_connectors() {
                sides[usize::from(net.polarity(connector) == Polarity::Plug)]
                    .insert(name.to_string());
            }
        }
        Body::Process(process) => {
            for id in process.ids() {
                pi::types::for_each_side(process.form(id), |name, side| {
                    let free = process.is_free(name).then(|| process.text(name).to_string());
                    sides[side as usize].extend(free);
                });
            }
        }
    }
    sides
}
