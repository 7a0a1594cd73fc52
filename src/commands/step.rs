//! `xpi-run step`

use std::io::{self, Write};

use serde_json::json;

use super::args::StepArgs;
use super::exit::{Done, Exit, Failure};
use super::host::NewFile;
use super::input::{Input, Item};
use super::output::{Out, counted};
use super::watch::{DEFAULT_TIMEOUT, Watchdog};
use crate::observe::Status;
use crate::render::claim_of;
use crate::render::report::{NetByHand, Page};
use crate::x::net::Net;
use crate::x::reduce::{Budget, Choice, Stopped};

/// The possible steps that are listed. A later one can still be taken.
const MOST_LISTED: usize = 100;

/// Where the chosen steps have led, in words.
struct Position {
    taken: Vec<String>,
    now: String,
    /// Each step, and where it is.
    possible: Vec<(String, String)>,
    more: usize,
    /// What it is, if no step is possible.
    end: Option<&'static str>,
}

pub(super) fn step(args: &StepArgs, out: &mut Out) -> Done {
    let input = Input::load(&args.input, out)?;
    input.check_claim()?;
    let [page] = NewFile::create(&*out.host, [args.report.as_deref()], args.input.file.as_deref())?;
    let watchdog = Watchdog::start(out, &args.limits, Some(DEFAULT_TIMEOUT), true)?;
    let item = input.first()?;
    if input.count() > 1 && args.input.term.is_none() && page.is_none() {
        out.note(format_args!(
            "this is the first of {} terms; --term chooses another",
            input.count()
        ));
    }
    let hand = watchdog.watching(|| eliminate(args, &item, &watchdog))?;
    position(&hand).print(input.json, out)?;
    if let Some(file) = page {
        file.fill(|file| Page { hand: Some(hand), ..item.page(&item.subject()) }.write(file))?;
    }
    Ok(Exit::Done)
}

/// The step with this number, which is the choice after `taken` others.
fn chosen<T>(possible: &[T], number: usize, taken: usize) -> Result<&T, Failure> {
    possible.get(number - 1).ok_or_else(|| {
        let (taken, count) = (counted(taken as u64, "step"), possible.len());
        Failure::usage(format_args!(
            "after {taken} there is no step number {number}: {count} can be taken"
        ))
    })
}

fn at_limit(why: impl std::fmt::Display, watchdog: &Watchdog) -> Failure {
    let status = watchdog.control.reason();
    status.into_iter().for_each(|status: Status| watchdog.explain(status, 0));
    Failure::new(status.map_or(Exit::Limit, Exit::from), why)
}

fn eliminate(args: &StepArgs, item: &Item, watchdog: &Watchdog) -> Result<NetByHand, Failure> {
    let (net, claim) = item.require_net("step")?;
    let (claim, mut net) = (claim_of(net, claim), net.clone().with_printed_names());
    let budget =
        Budget { steps: args.limits.max_steps.unwrap_or(Budget::STEPS.steps), ..Budget::STEPS };
    let (mut taken, mut made) = (Vec::new(), None);
    for number in args.steps.iter().map(|it| it.get()) {
        let choice = *chosen(&Choice::all(&net), number, taken.len())?;
        let after = choice.take(&net, budget, &|| watchdog.control.is_stopped());
        let after: (Net, _) = after.map_err(|why: Stopped| at_limit(why, watchdog))?;
        (net, made) = (after.0, Some(after.1));
        taken.push((number, choice));
    }
    Ok(NetByHand { claim, taken, possible: Choice::all(&net), net, made })
}

fn position(NetByHand { taken, net, possible, .. }: &NetByHand) -> Position {
    let name = |choice: &Choice| choice.rule.textbook_name().into_owned();
    let listed = possible.iter().take(MOST_LISTED).map(|choice| {
        let (text, place) = net.text_with_place(choice.cut);
        (name(choice), text[place].to_owned())
    });
    Position {
        taken: taken.iter().map(|(_, choice)| name(choice)).collect(),
        now: net.to_string(),
        possible: listed.collect(),
        more: possible.len().saturating_sub(MOST_LISTED),
        end: possible.is_empty().then_some("normal form"),
    }
}

impl Position {
    fn print(&self, json: bool, out: &mut Out) -> io::Result<()> {
        let Self { taken, now, possible, more, end } = self;
        if json {
            let possible =
                Vec::from_iter(possible.iter().map(|(step, at)| json!({ "step": step, "at": at })));
            out.json(&json!({ "taken": taken, "now": now, "possible": possible, "possible_omitted": more, "end": end }))?;
            return out.flush();
        }
        taken.iter().try_for_each(|step| out.field("taken", step))?;
        out.field("now", now)?;
        for (number, (step, at)) in (1..).zip(possible) {
            out.field(&format!("step {number}"), format_args!("{step} at {at}"))?;
        }
        if *more > 0 {
            out.field("and", counted(*more as u64, "more step"))?;
        }
        end.iter().try_for_each(|end| out.field("end", end))?;
        out.flush()
    }
}
