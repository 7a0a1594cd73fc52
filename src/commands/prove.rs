//! `xpi-run prove`

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::args::ProveArgs;
use super::exit::{Done, Exit, Failure};
use super::host::Host;
use super::output::Out;
use super::results::Provability;
use super::watch::{DEFAULT_TIMEOUT, Watchdog};
use crate::observe::Status;
use crate::text::{Source, Warnings, foreign};
use crate::trace::Printable;
use crate::x::prove::{self, Effort, GaveUp, Verdict, tptp};
use crate::x::types::Sequent;

/// The variable that names the folder of the TPTP library.
const LIBRARY: &str = "TPTP";

enum Goal {
    Sequent(Sequent),
    Problem(tptp::Problem),
}

pub(super) fn prove(args: &ProveArgs, out: &mut Out) -> Done {
    let goal = read(args, out)?;
    let has_only_axioms = matches!(&goal, Goal::Problem(problem) if problem.conjectures == 0);
    let verdict = find(goal, args, out)?;
    print(&verdict, has_only_axioms, args.json, out)?;
    Ok(if matches!(verdict, Verdict::Proved(_)) { Exit::Done } else { Exit::Negative })
}

pub(super) fn provability(args: &ProveArgs, out: &Out) -> Result<Provability, Failure> {
    Ok(match find(read(args, out)?, args, out)? {
        Verdict::Proved(proof) => Provability::Proved(proof.to_string()),
        Verdict::Refuted(values) => Provability::Refuted(values.0),
        Verdict::Exhausted => Provability::Refuted(Default::default()),
    })
}

fn read(args: &ProveArgs, out: &Out) -> Result<Goal, Failure> {
    Ok(match &args.file {
        Some(path) => Goal::Problem(read_problem(path, out)?),
        None => Goal::Sequent(read_sequent(args.sequent.as_deref().unwrap_or("-"), out)?),
    })
}

fn find(goal: Goal, args: &ProveArgs, out: &Out) -> Result<Verdict, Failure> {
    let watchdog = Watchdog::start(out, &args.limits, Some(DEFAULT_TIMEOUT), true)?;
    let stop = || watchdog.control.is_stopped();
    let mut effort = Effort::until(&stop);
    effort.most_steps = args.limits.max_steps.unwrap_or(effort.most_steps);
    effort.most_rules = args.max_rules.map_or(effort.most_rules, |rules| rules as usize);
    let verdict = watchdog.watching(|| match goal {
        Goal::Sequent(sequent) => Verdict::on(sequent, &mut effort),
        Goal::Problem(problem) => problem.decide(&mut effort),
    });
    let raise =
        |reason, flag| Failure::new(Exit::Limit, format_args!("{reason}; {flag} raises it"));
    match verdict {
        Ok(verdict) => Ok(verdict),
        Err(reason @ GaveUp::Steps(_)) => Err(raise(reason, "--max-steps")),
        Err(reason @ GaveUp::Rules(_)) => Err(raise(reason, "--max-rules")),
        Err(reason @ GaveUp::Stopped) => {
            let status = watchdog.control.reason().unwrap_or(Status::Interrupted);
            watchdog.explain(status, 0);
            Err(Failure::new(status.into(), reason))
        }
        Err(reason) => Err(Failure::new(Exit::Limit, reason)),
    }
}

fn read_sequent(text: &str, out: &Out) -> Result<Sequent, Failure> {
    let source =
        if text == "-" { out.host.read(Path::new("-"))? } else { Source::new("<sequent>", text) };
    let mut warnings = Warnings::default();
    let sequent = prove::read(source.text(), &mut warnings).map_err(|mut error| {
        if out.host.find(Path::new(text)).is_some() {
            error = error.with_help(
                "`prove` takes a sequent, not a file; `prove --file FILE` reads a TPTP problem, \
                 and `prove - < FILE` a sequent",
            );
        } else if tptp::is_problem(source.text()) {
            error = error.with_help("this is TPTP, which `prove --file FILE` and `--file -` read");
        }
        Failure::answer(&foreign::format_of(source.text()).unwrap_or(error), &source)
    })?;
    out.warn(&warnings, &source);
    Ok(sequent)
}

fn read_problem(path: &Path, out: &Out) -> Result<tptp::Problem, Failure> {
    let identity = out.host.find(path).unwrap_or_else(|| path.to_owned());
    let file = tptp::File { identity, source: out.host.read(path)? };
    let problem =
        tptp::read(file, |from, path| included(from, path, &*out.host)).map_err(|fault| {
            let error = foreign::dimacs(fault.source.text()).unwrap_or(fault.diagnostic);
            Failure::answer(&error, &fault.source)
        })?;
    if problem.conjectures > 1 {
        let count = problem.conjectures;
        out.note(format_args!(
            "all {count} conjectures must hold, so the goal is their conjunction"
        ));
    }
    Ok(problem)
}

/// Looks beside the file that includes it, then in the library: the one that the environment names,
/// or the one that the file lies in, as `Problems/DOMAIN/NAME.p`.
fn included(from: &tptp::File, path: &str, host: &dyn Host) -> Result<tptp::File, String> {
    let beside = from.identity.parent().map(|folder| Path::new(".").join(folder));
    let around = from.identity.ancestors().nth(2).filter(|it| it.ends_with("Problems"));
    let library = host.folder(LIBRARY);
    let folders = [beside, library, around.and_then(Path::parent).map(Path::to_owned)];
    let found = folders
        .into_iter()
        .flatten()
        .map(|it| it.join(path))
        .find_map(|it| Some((host.find(&it)?, it)));
    let (identity, found) =
        found.ok_or(format!("it is no file beside this one, nor under ${LIBRARY}"))?;
    let source = host.read(&found).map_err(|_| "it cannot be read as text")?;
    Ok(tptp::File { identity, source })
}

/// Without a conjecture, what was asked is whether the axioms contradict each other.
fn print(verdict: &Verdict, has_only_axioms: bool, json: bool, out: &mut Out) -> io::Result<()> {
    let values = if let Verdict::Refuted(values) = verdict { Some(values) } else { None };
    match (verdict, json) {
        (Verdict::Proved(proof), true) => out.json(&json!({
            "proof": proof.net.to_string(),
            "sequent": proof.sequent.to_string(),
            "rules": proof.net.size(),
        }))?,
        (Verdict::Proved(proof), false) => writeln!(out, "{proof}")?,
        (_, true) => {
            let mut object = json!({ "countermodel": values.map(|values| &values.0) });
            if has_only_axioms {
                object["satisfiable"] = true.into();
            }
            out.json(&object)?
        }
        (_, false) if has_only_axioms => match values.filter(|values| !values.0.is_empty()) {
            Some(values) => writeln!(
                out,
                "satisfiable: the axioms all hold when {}",
                Printable(&values.to_string())
            )?,
            None => writeln!(
                out,
                "satisfiable: an exhaustive search finds no contradiction among the axioms"
            )?,
        },
        (Verdict::Exhausted, false) => writeln!(
            out,
            "not provable: an exhaustive search finds no proof, so it is false in some model"
        )?,
        (Verdict::Refuted(values), false) if values.0.is_empty() => {
            writeln!(out, "not provable: it has no variables, and is always false")?
        }
        (Verdict::Refuted(values), false) => {
            writeln!(out, "not provable: it is false when {}", Printable(&values.to_string()))?
        }
    }
    out.flush()
}
