//! `xpi-run reduce`

use std::cell::Cell;
use std::io::{self, Write};

use serde_json::json;

use super::args::{ReduceArgs, StrategyName};
use super::exit::{Done, Exit};
use super::input::Input;
use super::output::{FAINT, Out, counted, note};
use super::watchdog::{DEFAULT_TIMEOUT, Watchdog};
use crate::compare::Standing;
use crate::x::net::Net;
use crate::x::reduce::{self, Budget, SearchBudget, Stopped, Strategy};
use crate::{Term, observe::Status, trace::Language};

#[derive(Default)]
struct Reduced {
    /// Each with what it is, if there can be several.
    forms: Vec<(Net, Option<Standing>)>,
    stopped: Option<Stopped>,
    /// For JSON; otherwise they are printed as they come.
    steps: Vec<serde_json::Value>,
}

pub(super) fn reduce(args: &ReduceArgs) -> Done {
    let input = Input::load(&args.input)?;
    input.require_net("reduce")?;
    input.check_claim()?;
    let watchdog = Watchdog::start(&args.limits, Some(DEFAULT_TIMEOUT), !args.steps)?;
    input.for_each(|item, out| {
        let Some(net) = item.net() else { return Ok(Exit::Done) };
        let reduced = watchdog.watching(|| find(args, net, &|| watchdog.control.is_stopped(), out))?;
        let term = match &reduced.forms[..] {
            [(only, _)] => item.term_of(only),
            _ => None,
        };
        if input.json {
            let forms: Vec<_> = reduced.forms.iter().map(|(net, _)| net.to_string()).collect();
            let mut json = json!({ "normal_forms": forms, "term": term.map(|term| term.to_string()), "complete": reduced.stopped.is_none() });
            if args.steps {
                json["steps"] = reduced.steps.into();
            }
            out.json(&json)?;
        } else {
            print(&reduced, args, term.filter(|_| input.language == Language::Lam), out)?;
        }
        out.flush()?;
        Ok(match (reduced.stopped, watchdog.control.reason()) {
            (None, _) => Exit::Done,
            (Some(Stopped::Interrupted), reason) => {
                let status = reason.unwrap_or(Status::Interrupted);
                watchdog.explain(status, 0);
                status.into()
            }
            (Some(stopped), _) => {
                note(format_args!("{stopped}; this may never end. If it should, raise --max-steps"));
                Exit::Limit
            }
        })
    })
}

fn find(
    args: &ReduceArgs,
    net: &Net,
    stop: &dyn Fn() -> bool,
    out: &mut Out,
) -> io::Result<Reduced> {
    let strategy = if args.strategy == StrategyName::Cbn {
        Strategy::CallByName
    } else {
        Strategy::CallByValue
    };
    // A limit that the user gave is the only one on steps and work; time and memory still hold.
    let budget = |default: Budget| {
        args.limits.max_steps.map_or(default, |steps| Budget {
            steps,
            work: u64::MAX,
            size: Budget::NORMALISE.size,
        })
    };
    let mut reduced = Reduced::default();
    if args.all {
        let default = SearchBudget::default();
        let found = reduce::all_normal_forms(
            net,
            SearchBudget { strategy: budget(default.strategy), search: budget(default.search) },
            stop,
        );
        let standings: Vec<_> =
            (0..found.normal_forms.len()).map(|place| Some(Standing::at(&found, place))).collect();
        return Ok(Reduced {
            stopped: found.stopped,
            forms: found.normal_forms.into_iter().zip(standings).collect(),
            ..reduced
        });
    }
    let result = if args.steps {
        let (mut written, broken) = (Ok(()), Cell::new(false));
        if !args.input.json {
            writeln!(out, "{:<14} {net}", "")?;
        }
        let result = reduce::steps(
            net,
            strategy,
            budget(Budget::STEPS),
            &|| broken.get() || stop(),
            |reduce::Step { rule, after: net, .. }| {
                if args.input.json {
                    reduced.steps.push(json!({ "rule": rule.to_string(), "net": net.to_string() }));
                } else if written.is_ok() {
                    written = writeln!(
                        out,
                        "{} {net}",
                        out.paint(FAINT, format_args!("{:<14}", rule.to_string()))
                    );
                    broken.set(written.is_err());
                }
            },
        );
        written?;
        result
    } else {
        reduce::normalise(net, strategy, budget(Budget::NORMALISE), stop)
    };
    reduced.stopped = result.as_ref().err().copied();
    reduced.forms.extend(result.map(|net| (net, None)));
    Ok(reduced)
}

/// Remarks are comments, so that the output of one net can be read as a net again.
fn print(
    reduced: &Reduced,
    args: &ReduceArgs,
    term: Option<Term>,
    out: &mut Out,
) -> io::Result<()> {
    for (net, standing) in reduced.forms.iter().filter(|_| !args.steps) {
        let remark = standing.map_or(String::new(), |standing| {
            out.paint(FAINT, format_args!("    -- {}", standing.as_str()))
        });
        writeln!(out, "{net}{remark}")?;
    }
    if let Some(term) = term {
        let number = term.as_numeral().map_or(String::new(), |number| format!("  = {number}"));
        writeln!(out, "-- {term}{number}")?;
    }
    if args.all {
        writeln!(
            out,
            "-- {}, complete: {}",
            counted(reduced.forms.len() as u64, "normal form"),
            reduced.stopped.is_none()
        )?;
    }
    Ok(())
}
