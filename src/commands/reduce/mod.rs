//! `xpi-run reduce`

mod all;
mod steps;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::args::{ReduceArgs, StrategyName};
use super::exit::{Done, Exit, Failure};
use super::input::{Input, Item};
use super::instances;
use super::output::Out;
use super::results::NormalForms;
use super::show::Drawings;
use super::watch::{DEFAULT_TIMEOUT, Watchdog};
use crate::compare::Standing;
use crate::x::net::Net;
use crate::x::reduce::{self, Budget, SearchBudget, Stopped, Strategy};
use crate::{observe::Status, trace::Language};

#[derive(Default)]
struct Reduced {
    forms: Vec<Net>,
    /// With `--all`, what each of them is.
    standings: Vec<Standing>,
    stopped: Option<Stopped>,
    /// For JSON; otherwise they are printed as they come.
    steps: Vec<Value>,
}

impl Reduced {
    fn only(&self) -> Option<&Net> {
        self.forms.first().filter(|_| self.forms.len() == 1)
    }
}

pub(super) fn reduce(args: &ReduceArgs, out: &mut Out) -> Done {
    let input = Input::load(&args.input, out)?;
    input.require_net("reduce")?;
    input.check_claim()?;
    let watchdog = Watchdog::start(out, &args.limits, Some(DEFAULT_TIMEOUT), !args.shows_steps())?;
    let mut drawings = Drawings::create(args, out)?;
    input.for_each(out, |item, out| {
        let Some(net) = item.net() else { return Ok(Exit::Done) };
        let stop = || watchdog.control.is_stopped();
        let mut reduced = watchdog.watching(|| {
            drawings.follow(item, strategy(args), &stop);
            find(args, item, net, &stop, out)
        })?;
        if input.json {
            out.json(&to_json(&mut reduced, args, item))?;
        } else if args.all {
            all::print(&reduced, item, out)?;
        } else if let Some(net) = reduced.only() {
            print(net, args, item, out)?;
        }
        out.flush()?;
        if args.all {
            let claim = item.require_net("reduce")?.1;
            drawings.write_fork(item, || all::fork(&reduced, item, net, claim, &watchdog))?;
        }
        drawings.write(item, reduced.only(), reduced.stopped)?;
        if reduced.forms.iter().any(Net::has_induction) {
            out.note("an induction waits, since its term is neither 0 nor a successor; `run --given` gives that a value");
        } else if !reduced.forms.iter().all(Net::is_cut_free) {
            out.note("a cut between the rules of two connectives is stuck; `check` says why this has no type");
        }
        Ok(match (reduced.stopped, watchdog.control.reason()) {
            (None, _) => instances::note_shortened(&reduced.forms, out),
            (Some(Stopped::Interrupted), reason) => {
                let status = reason.unwrap_or(Status::Interrupted);
                watchdog.explain(status, 0);
                status.into()
            }
            (Some(stopped), _) => {
                out.note(format_args!("{stopped}; this may never end. If it should, raise --max-steps"));
                Exit::Limit
            }
        })
    })
}

pub(super) fn normal_forms(
    args: &ReduceArgs,
    item: &Item,
    out: &mut Out,
) -> Result<NormalForms, Failure> {
    let (net, _) = item.require_net("reduce")?;
    let watchdog = Watchdog::start(out, &args.limits, Some(DEFAULT_TIMEOUT), false)?;
    let stop = || watchdog.control.is_stopped();
    let reduced = watchdog.watching(|| find(args, item, net, &stop, out))?;
    Ok(NormalForms { nets: reduced.forms, complete: reduced.stopped.is_none() })
}

fn strategy(args: &ReduceArgs) -> Strategy {
    if args.strategy == StrategyName::Cbn { Strategy::CallByName } else { Strategy::CallByValue }
}

/// A limit that the user gave is the only one on steps and work; time and memory still hold.
fn budget(args: &ReduceArgs, default: Budget) -> Budget {
    let size = Budget::NORMALISE.size;
    args.limits.max_steps.map_or(default, |steps| Budget { steps, work: u64::MAX, size })
}

fn find(
    args: &ReduceArgs,
    item: &Item,
    net: &Net,
    stop: &dyn Fn() -> bool,
    out: &mut Out,
) -> io::Result<Reduced> {
    if args.all {
        let default = SearchBudget::default();
        let [strategy, search] = [default.strategy, default.search].map(|it| budget(args, it));
        let found = reduce::all_normal_forms(net, SearchBudget { strategy, search }, stop);
        let standings = (0..found.normal_forms.len()).map(|it| Standing::at(&found, it)).collect();
        let (forms, stopped) = (found.normal_forms, found.stopped);
        return Ok(Reduced { forms, standings, stopped, steps: Vec::new() });
    }
    let (result, steps) = match args.shows_steps() {
        true => steps::follow(args, item, net, stop, out)?,
        false => {
            (reduce::normalise(net, strategy(args), budget(args, Budget::NORMALISE), stop), vec![])
        }
    };
    let stopped = result.as_ref().err().copied();
    Ok(Reduced { forms: Vec::from_iter(result), standings: Vec::new(), stopped, steps })
}

fn to_json(reduced: &mut Reduced, args: &ReduceArgs, item: &Item) -> Value {
    let mut json = json!({ "complete": reduced.stopped.is_none() });
    json["normal_forms"] = reduced.forms.iter().map(Net::to_string).collect();
    if args.shows_steps() {
        json["steps"] = std::mem::take(&mut reduced.steps).into();
    }
    if args.all {
        json["results"] = all::to_json(reduced, item);
    }
    instances::add_to(&mut json, reduced.only());
    item.with_terms(json, reduced.only())
}

/// Remarks are comments, so that the output of one net can be read as a net again.
fn print(net: &Net, args: &ReduceArgs, item: &Item, out: &mut Out) -> io::Result<()> {
    instances::print_as_comments(net, out)?;
    if !args.shows_steps() {
        writeln!(out, "{net}")?;
    }
    if let Some(reading) = is_term(item).then(|| item.reading(net)).flatten() {
        let number = reading.number().map_or(String::new(), |number| format!("  = {number}"));
        writeln!(out, "-- {}{number}", reading.any_term())?;
    }
    Ok(())
}

fn is_term(item: &Item) -> bool {
    item.input.language == Language::Lam
}
