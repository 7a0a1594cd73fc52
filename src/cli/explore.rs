//! `xpi-run explore`

use std::io::{self, Write};

use serde_json::json;
use xpi_runtime::Span;

use super::args::ExploreArgs;
use super::exit::{Done, Exit};
use super::input::{Body, Input};
use super::output::{Out, counted, listed, note};
use super::session::outside;
use super::watchdog::{DEFAULT_TIMEOUT, Watchdog};
use crate::encode::encode;
use crate::observe::Status;
use crate::pi::plain::{self, Exploration, Limits, Options, Outcome, Stopped};

pub(super) fn explore(args: &ExploreArgs) -> Done {
    let input = Input::load(&args.input)?;
    input.check_claim()?;
    let messages = outside(&args.send)?;
    let watchdog = Watchdog::start(&args.limits, Some(DEFAULT_TIMEOUT), true)?;
    let limits = args.limits.max_steps.map_or(Limits::default(), |steps| Limits {
        states: steps.try_into().unwrap_or(usize::MAX),
        work: u64::MAX,
        ..Limits::default()
    });
    input.for_each(|item, out| {
        let process = match &item.body {
            Body::Net(net, _) => encode(net),
            Body::Process(process) => (*process).clone(),
        };
        let process = messages.iter().fold(process, |process, message| message.beside(&process));
        let options = Options { nesting: !args.no_nesting, limits };
        let found = watchdog.watching(|| plain::explore(&process, options, &|| watchdog.control.is_stopped()));
        if input.json {
            let outcomes: Vec<_> = found.outcomes.iter().map(|outcome| to_json(&input, outcome)).collect();
            out.json(&json!({ "complete": found.complete(), "states": found.states, "outcomes": outcomes }))?;
        } else {
            print(&input, &found, out)?;
        }
        out.flush()?;
        Ok(match found.stopped {
            None => Exit::Done,
            Some(Stopped::Interrupted) => {
                let status = watchdog.control.reason().unwrap_or(Status::Interrupted);
                watchdog.explain(status, 0);
                status.into()
            }
            Some(stopped) => {
                note(format_args!("{stopped}; there may be no end to them. If there is, --max-steps sets how many states are searched"));
                Exit::Limit
            }
        })
    })
}

fn place(input: &Input, span: Span) -> String {
    if span.is_empty() { "outside".to_owned() } else { input.place(span) }
}

fn to_json(input: &Input, outcome: &Outcome) -> serde_json::Value {
    let path = outcome.path.iter().map(|step| {
        let under = step.under.map(|span| place(input, span));
        json!({ "message": step.to_string(), "from": place(input, step.sender), "to": place(input, step.receiver), "under": under })
    });
    let waiting = outcome
        .waiting
        .iter()
        .map(|waiting| json!({ "channel": &*waiting.channel, "at": place(input, waiting.span) }));
    let stuck = outcome
        .stuck
        .iter()
        .map(|stuck| json!({ "message": stuck.fault.to_string(), "at": place(input, stuck.span) }));
    json!({
        "messages": outcome.messages,
        "path": path.collect::<Vec<_>>(),
        "waiting": waiting.collect::<Vec<_>>(),
        "stuck": stuck.collect::<Vec<_>>(),
    })
}

fn print(input: &Input, found: &Exploration, out: &mut Out) -> io::Result<()> {
    for outcome in &found.outcomes {
        out.field("outcome", listed(&outcome.messages, " | "))?;
        for step in &outcome.path {
            let under =
                step.under.map_or(String::new(), |span| format!(", under {}", place(input, span)));
            out.field(
                "  step",
                format_args!(
                    "{step} from {} to {}{under}",
                    place(input, step.sender),
                    place(input, step.receiver)
                ),
            )?;
        }
        for waiting in &outcome.waiting {
            out.field(
                "  waiting",
                format_args!("an input on {} at {}", waiting.channel, place(input, waiting.span)),
            )?;
        }
        for stuck in &outcome.stuck {
            out.field("  stuck", format_args!("{} at {}", stuck.fault, place(input, stuck.span)))?;
        }
    }
    let (outcomes, states) =
        (counted(found.outcomes.len() as u64, "outcome"), counted(found.states as u64, "state"));
    writeln!(out, "{outcomes} in {states}, complete: {}", found.complete())
}
