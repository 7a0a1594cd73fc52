//! `xpi-run prove`

use std::io::Write;
use std::path::Path;

use serde_json::json;

use super::args::ProveArgs;
use super::exit::{Done, Exit, Failure};
use super::files;
use super::output::Out;
use crate::text::Source;
use crate::x::{self, Verdict};

pub(super) fn prove(args: &ProveArgs) -> Done {
    let (sequent, json) = (args.sequent.as_str(), args.json);
    let source = if sequent == "-" {
        files::read(Path::new("-"))?
    } else {
        Source::new("<sequent>", sequent)
    };
    let verdict = x::prove(source.text()).map_err(|mut error| {
        if Path::new(sequent).is_file() {
            error =
                error.with_help("`prove` takes a sequent, not a file; `prove - < FILE` reads one");
        }
        Failure::answer(&error, &source)
    })?;
    let mut out = Out::new();
    match (&verdict, json) {
        (Verdict::Proved(proof), true) => out.json(
            &json!({ "proof": proof.net.to_string(), "sequent": proof.sequent.to_string() }),
        )?,
        (Verdict::Proved(proof), false) => writeln!(out, "{proof}")?,
        (Verdict::Refuted(valuation), true) => out.json(&json!({ "countermodel": valuation }))?,
        (Verdict::Refuted(valuation), false) if valuation.is_empty() => {
            writeln!(out, "not provable: the empty sequent is always false")?
        }
        (Verdict::Refuted(valuation), false) => {
            let values: Vec<_> =
                valuation.iter().map(|(variable, value)| format!("{variable} = {value}")).collect();
            writeln!(out, "not provable: it is false when {}", values.join(", "))?;
        }
    }
    out.flush()?;
    Ok(if matches!(verdict, Verdict::Proved(_)) { Exit::Done } else { Exit::Negative })
}
