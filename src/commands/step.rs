//! `xpi-run step`

use std::io::{self, Write};

use serde_json::json;

use super::args::{ExploreArgs, StepArgs};
use super::exit::{Done, Exit, Failure};
use super::explore::ask;
use super::host::NewFile;
use super::input::{Input, Item};
use super::output::{Out, counted};
use super::watch::{DEFAULT_TIMEOUT, Watchdog};
use crate::pi::plain::{self, Walk};
use crate::render::claim_of;
use crate::render::report::{NetByHand, Page, ProcessByHand, route};
use crate::x::net::Net;
use crate::x::reduce::{Budget, Choice};

/// The possible steps that are listed. A later one can still be taken.
const MOST_LISTED: usize = 100;

/// Where the chosen steps have led, in words.
struct Position {
    taken: Vec<String>,
    now: String,
    /// Each step, and where it is.
    possible: Vec<(String, String)>,
    more: usize,
    /// What stands between the two in a line of text.
    link: &'static str,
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
    let (hand, walk) = match item.net() {
        Some(_) => (Some(watchdog.watching(|| eliminate(args, &item, &watchdog))?), None),
        None => (None, Some(watchdog.watching(|| walk(args, &item, &watchdog))?)),
    };
    for position in hand.iter().map(of_net).chain(walk.iter().map(|it| of_process(it, &input))) {
        position.print(input.json, out)?;
    }
    if let Some(file) = page {
        file.fill(|file| Page { hand, walk, ..item.page(&item.subject()) }.write(file))?;
    }
    Ok(Exit::Done)
}

fn no_step(number: usize, taken: usize, possible: usize) -> Failure {
    let taken = counted(taken as u64, "step");
    Failure::usage(format_args!(
        "after {taken} there is no step number {number}: {possible} can be taken"
    ))
}

fn at_limit(why: impl std::fmt::Display, watchdog: &Watchdog) -> Failure {
    let status = watchdog.control.reason();
    status.into_iter().for_each(|status| watchdog.explain(status, 0));
    Failure::new(status.map_or(Exit::Limit, Exit::from), why)
}

fn eliminate(args: &StepArgs, item: &Item, watchdog: &Watchdog) -> Result<NetByHand, Failure> {
    if args.open || !args.send.is_empty() {
        return Err(Failure::usage("--send and --open are for the steps of a process"));
    }
    let (net, claim) = item.require_net("step")?;
    let (claim, mut net) = (claim_of(net, claim), net.clone().with_printed_names());
    let budget =
        Budget { steps: args.limits.max_steps.unwrap_or(Budget::STEPS.steps), ..Budget::STEPS };
    let (mut taken, mut made) = (Vec::new(), None);
    for number in args.steps.iter().map(|it| it.get()) {
        let possible = Choice::all(&net);
        let none = || no_step(number, taken.len(), possible.len());
        let choice = *possible.get(number - 1).ok_or_else(none)?;
        let after = choice.take(&net, budget, &|| watchdog.control.is_stopped());
        let after: (Net, _) = after.map_err(|why| at_limit(why, watchdog))?;
        (net, made) = (after.0, Some(after.1));
        taken.push((number, choice));
    }
    Ok(NetByHand { claim, taken, possible: Choice::all(&net), net, made })
}

fn of_net(NetByHand { taken, net, possible, .. }: &NetByHand) -> Position {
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
        link: " at ",
        end: possible.is_empty().then_some("normal form"),
    }
}

fn walk(args: &StepArgs, item: &Item, watchdog: &Watchdog) -> Result<ProcessByHand, Failure> {
    let numbers = Vec::from_iter(args.steps.iter().map(|it| it.get()));
    let choices = Vec::from_iter(numbers.iter().map(|number| number - 1));
    let (send, limits) = (args.send.clone(), args.limits.clone());
    let flags = ExploreArgs { send, open: args.open, limits, ..ExploreArgs::default() };
    let along = |choices: &[usize]| {
        let stop = || watchdog.control.is_stopped();
        let walk =
            ask(&flags, item, |question, options| plain::walk(question, options, choices, &stop))?;
        walk.map_err(|why| at_limit(why, watchdog))
    };
    let walk = along(&choices)?;
    if let Some(&number) = numbers.get(walk.path.len()) {
        return Err(no_step(number, walk.path.len(), walk.next.len()));
    }
    let before = choices.split_last().map(|(_, earlier)| along(earlier)).transpose()?;
    Ok(ProcessByHand { numbers, walk, before: before.and_then(|it| it.text) })
}

fn of_process(hand: &ProcessByHand, input: &Input) -> Position {
    let Walk { path, text, next, outcome } = &hand.walk;
    let listed =
        next.iter().take(MOST_LISTED).map(|it| (it.text.clone(), route(it, &input.source)));
    Position {
        taken: path.iter().map(|step| step.text.clone()).collect(),
        now: text.clone().unwrap_or_else(|| "too long to show".to_owned()),
        possible: listed.collect(),
        more: next.len().saturating_sub(MOST_LISTED),
        link: " ",
        end: outcome.as_ref().map(|it| if it.is_deadlock() { "deadlock" } else { "at rest" }),
    }
}

impl Position {
    fn print(&self, json: bool, out: &mut Out) -> io::Result<()> {
        let Self { taken, now, possible, more, link, end } = self;
        if json {
            let possible =
                Vec::from_iter(possible.iter().map(|(step, at)| json!({ "step": step, "at": at })));
            out.json(&json!({ "taken": taken, "now": now, "possible": possible, "possible_omitted": more, "end": end }))?;
            return out.flush();
        }
        taken.iter().try_for_each(|step| out.field("taken", step))?;
        out.field("now", now)?;
        for (number, (step, at)) in (1..).zip(possible) {
            out.field(&format!("step {number}"), format_args!("{step}{link}{at}"))?;
        }
        if *more > 0 {
            out.field("and", counted(*more as u64, "more step"))?;
        }
        end.iter().try_for_each(|end| out.field("end", end))?;
        out.flush()
    }
}
