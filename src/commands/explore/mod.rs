//! `xpi-run explore`

mod page;

use std::io::{self, Write};

use serde_json::{Value, json};
use xpi_runtime::{Process, Span};

use super::args::{CheckedArgs, ExploreArgs, LimitArgs};
use super::exit::{Done, Exit, Failure};
use super::host::NewFile;
use super::input::{Body, Input, Item};
use super::output::{BAD, FAINT, GOOD, Out, UNSURE, counted, listed};
use super::results;
use super::session::outside;
use super::waiting;
use super::watch::{DEFAULT_TIMEOUT, Watchdog};
use crate::encode::encode;
use crate::observe::{Outside, Status};
use crate::pi::System;
use crate::pi::plain::{
    self, Breach, Exploration, Limits, Options, Outcome, Question, Step, StepKind, Stopped,
};
use crate::pi::waiting::Reason;

/// More free names than this are only in the JSON.
const MOST_SILENT: usize = 8;

pub(super) fn explore(args: &ExploreArgs, out: &mut Out) -> Done {
    let input = Input::load(&args.input, out)?.declare_idle(&args.idle)?;
    input.check_claim()?;
    let watchdog = Watchdog::start(out, &args.limits, Some(DEFAULT_TIMEOUT), true)?;
    let [mut page] =
        NewFile::create(&*out.host, [args.report.as_deref()], args.input.file.as_deref())?;
    input.for_each(out, |item, out| {
        let found = find(args, item, &watchdog, out)?;
        let shown = Shown { input: &input, found: &found, checks: &args.checks };
        if input.json {
            out.json(&shown.json())?
        } else {
            shown.print(out)?
        }
        out.flush()?;
        if let Some(file) = page.take() {
            page::write(args, item, &shown, file, out)?;
        }
        let exit = found.stopped.map_or(Exit::Done, |why| explain(why, &watchdog, "states", out));
        Ok(if shown.violations().is_empty() { exit } else { exit.max(Exit::Negative) })
    })
}

fn find(
    args: &ExploreArgs,
    item: &Item,
    watchdog: &Watchdog,
    out: &Out,
) -> Result<Exploration, Failure> {
    waiting::check_can_deadlock(item.input, args.checks.no_deadlock)?;
    ask(args, item, |question, options| {
        // An open outside knows every free name, and may bring it in.
        let patterns: [&[_]; 2] =
            if args.open { [&[], &[]] } else { [question.always, question.never] };
        waiting::warn_of_unknown_names(
            question.system.process,
            patterns,
            &args.take,
            &args.send,
            out,
        );
        watchdog.watching(|| plain::explore(question, options, &|| watchdog.control.is_stopped()))
    })
}

/// Gives `answer` what the flags ask about the item.
pub(super) fn ask<T>(
    args: &ExploreArgs,
    item: &Item,
    answer: impl FnOnce(Question, Options) -> T,
) -> Result<T, Failure> {
    let CheckedArgs { always, never, .. } = &args.checks;
    let send: Vec<Process> = outside(&args.send)?.iter().map(Outside::process).collect();
    let options = Options {
        nesting: !args.no_nesting,
        reduction: !args.no_reduction,
        limits: limits(&args.limits),
    };
    let encoding;
    let system = match &item.body {
        Body::Net(net, _) => {
            encoding = encode(net);
            System::from(&encoding)
        }
        Body::Process(process) => {
            item.input.process_file().map_or((*process).into(), |it| it.system())
        }
    };
    let question =
        Question { system, send: &send, take: &args.take, open: args.open, always, never };
    Ok(answer(question, options))
}

pub(super) fn exploration(
    args: &ExploreArgs,
    item: &Item,
    out: &Out,
) -> Result<results::Exploration, Failure> {
    let watchdog = Watchdog::start(out, &args.limits, Some(DEFAULT_TIMEOUT), false)?;
    let found = find(args, item, &watchdog, out)?;
    let shown = Shown { input: item.input, found: &found, checks: &args.checks };
    let steps = |path: &[Step]| path.iter().map(|step| step.text.to_string()).collect();
    let outcomes = shown.outcomes().flatten().map(|outcome| results::Outcome {
        messages: outcome.messages.clone(),
        deadlock: shown.is_process() && outcome.is_deadlock(),
        path: steps(&outcome.path),
    });
    Ok(results::Exploration {
        complete: found.complete(),
        states: found.states,
        outcomes: outcomes.collect(),
        deadlock: found.deadlock.filter(|_| shown.is_process()),
        violations: shown.violations().into_iter().map(|it| (it.message, steps(it.path))).collect(),
        silent_on: shown.silent_on().map(String::from).collect(),
    })
}

/// `--max-steps` bounds the states of a search by the plain rules, in place of its work.
pub(super) fn limits(args: &LimitArgs) -> Limits {
    args.max_steps.map_or(Limits::default(), |steps| Limits {
        states: steps.try_into().unwrap_or(usize::MAX),
        work: u64::MAX,
        ..Limits::default()
    })
}

/// Says why a search through `what` ended early.
pub(super) fn explain(stopped: Stopped, watchdog: &Watchdog, what: &str, out: &Out) -> Exit {
    if stopped == Stopped::Interrupted {
        let status = watchdog.control.reason().unwrap_or(Status::Interrupted);
        watchdog.explain(status, 0);
        return status.into();
    }
    out.note(format_args!(
        "{stopped}; there may be no end to them. If there is, --max-steps sets how many {what} are searched"
    ));
    Exit::Limit
}

struct Shown<'a> {
    input: &'a Input,
    found: &'a Exploration,
    checks: &'a CheckedArgs,
}

struct Violation<'a> {
    kind: &'static str,
    message: String,
    path: &'a [Step],
}

impl Shown<'_> {
    /// Only a process has deadlocks: an encoded net leaves inputs behind by design.
    fn is_process(&self) -> bool {
        self.input.process_file().is_some()
    }

    fn place(&self, span: Span) -> String {
        if span.is_empty() { "outside".to_owned() } else { self.input.place(span) }
    }

    /// An encoded net waits on its sockets by design.
    fn silent_on(&self) -> impl Iterator<Item = &str> {
        let is_asked =
            self.is_process() || !self.checks.never.is_empty() || !self.checks.always.is_empty();
        self.found.silent_on.iter().filter(move |_| is_asked).map(|name| &**name)
    }

    /// What the verdicts rest on.
    fn assumption(&self) -> Option<String> {
        let mut names = Vec::from_iter(self.silent_on().take(MOST_SILENT + 1));
        if let Some(one_too_many) = names.get_mut(MOST_SILENT) {
            *one_too_many = "…";
        }
        (!names.is_empty()).then(|| {
            format!("the outside is silent on {}; with --open it takes and sends", names.join(", "))
        })
    }

    fn violations(&self) -> Vec<Violation<'_>> {
        let of_barbs = self.found.violations.iter().map(|violation| {
            let (kind, message) = match violation.breach {
                Breach::Always(place) => ("always", self.checks.always[place].breach(false)),
                Breach::Never(place) => ("never", self.checks.never[place].breach(true)),
            };
            Violation { kind, message, path: &violation.path }
        });
        let deadlocks =
            self.found.outcomes.iter().filter(|it| self.checks.no_deadlock && it.is_deadlock());
        let deadlock =
            deadlocks.min_by_key(|outcome| outcome.path.len()).map(|outcome| Violation {
                kind: "deadlock",
                message: "the process can deadlock".to_owned(),
                path: &outcome.path,
            });
        of_barbs.chain(deadlock).collect()
    }

    /// The outcomes with the same messages: a clean end, a deadlock, or both.
    fn outcomes(&self) -> impl Iterator<Item = &[Outcome]> {
        let alike = |a: &Outcome, b: &Outcome| (&a.messages, &a.taken) == (&b.messages, &b.taken);
        let kept = if self.is_process() { 2 } else { 1 };
        self.found.outcomes.chunk_by(alike).map(move |alike| &alike[..alike.len().min(kept)])
    }

    fn json(&self) -> Value {
        let outcomes = self.outcomes().map(|alike| {
            let mut json = self.outcome_json(&alike[0]);
            json["also"] = alike.get(1).map(|other| self.outcome_json(other)).into();
            json
        });
        let violations = self.violations().into_iter().map(|Violation { kind, message, path }| {
            json!({ "kind": kind, "message": message, "path": self.path_json(path) })
        });
        json!({
            "complete": self.found.complete(),
            "states": self.found.states,
            "outcomes": Vec::from_iter(outcomes),
            "deadlock": self.found.deadlock.filter(|_| self.is_process()),
            "violations": Vec::from_iter(violations),
            "silent_on": Vec::from_iter(self.silent_on()),
            "assumes": self.assumption(),
        })
    }

    fn outcome_json(&self, outcome: &Outcome) -> Value {
        let waits = outcome.waiting.iter().map(|wait| {
            let mut json = json!(wait.locate(&self.input.source));
            json["at"] = self.place(wait.span).into();
            (wait.reason, json)
        });
        let (servers, waiting): (Vec<_>, Vec<_>) = waits.partition(|it| it.0 == Reason::Replicated);
        let [servers, waiting] =
            [servers, waiting].map(|it| Vec::from_iter(it.into_iter().map(|it| it.1)));
        let stuck = outcome.stuck.iter();
        let stuck =
            stuck.map(|it| json!({ "message": it.fault.to_string(), "at": self.place(it.span) }));
        json!({
            "messages": outcome.messages,
            "taken": outcome.taken,
            "deadlock": self.is_process() && outcome.is_deadlock(),
            "path": self.path_json(&outcome.path),
            "waiting": waiting,
            "servers": servers,
            "stuck": Vec::from_iter(stuck),
        })
    }

    fn path_json(&self, path: &[Step]) -> Value {
        let steps = path.iter().map(|step| {
            let (to, under) = match step.kind {
                StepKind::Sync { receiver, under } => (Some(receiver), under),
                StepKind::Taken => (Some(Span::NONE), None),
                StepKind::Tau => (None, None),
            };
            let [to, under] = [to, under].map(|span| span.map(|span| self.place(span)));
            let from = self.place(step.sender);
            json!({ "message": step.text, "from": from, "to": to, "under": under, "remains": step.remains })
        });
        steps.collect()
    }

    fn print(&self, out: &mut Out) -> io::Result<()> {
        for outcome in self.outcomes().flatten() {
            out.field("outcome", listed(&outcome.messages, " | "))?;
            if !outcome.taken.is_empty() {
                out.field("  taken", outcome.taken.join(", "))?;
            }
            self.print_path(&outcome.path, out)?;
            for stuck in &outcome.stuck {
                out.field(
                    "  stuck",
                    format_args!("{} at {}", stuck.fault, self.place(stuck.span)),
                )?;
            }
            if self.is_process() {
                waiting::print(self.input, &outcome.waiting, "  ", out)?;
            }
        }
        let violations = self.violations();
        for Violation { message, path, .. } in &violations {
            writeln!(out, "{}: {message}", out.paint(BAD, "violation"))?;
            self.print_path(path, out)?;
        }
        self.print_verdicts(&violations, out)?;
        if let Some(assumption) = self.assumption() {
            writeln!(out, "{}: {assumption}", out.paint(UNSURE, "assumed"))?;
        }
        let outcomes = counted(self.outcomes().flatten().count() as u64, "outcome");
        let states = counted(self.found.states as u64, "state");
        writeln!(out, "{outcomes} in {states}, complete: {}", self.found.complete())
    }

    fn print_path(&self, path: &[Step], out: &mut Out) -> io::Result<()> {
        for Step { text, sender, kind, remains } in path {
            let from = self.place(*sender);
            let step = match *kind {
                StepKind::Sync { receiver, under } => {
                    let under = under.map(|span| format!(", under {}", self.place(span)));
                    format!(
                        "{text} from {from} to {}{}",
                        self.place(receiver),
                        under.unwrap_or_default()
                    )
                }
                StepKind::Taken => format!("{text} from {from} to the outside"),
                StepKind::Tau => format!("{text} at {from}"),
            };
            out.field("  step", step)?;
            if let Some(remains) = remains {
                out.field("  leaves", out.paint(FAINT, remains))?;
            }
        }
        Ok(())
    }

    /// What holds. A search that was cut short cannot say that of anything.
    fn print_verdicts(&self, violations: &[Violation], out: &mut Out) -> io::Result<()> {
        let never_rests = self.found.complete() && self.found.outcomes.is_empty();
        let because = if never_rests { ": it never comes to rest" } else { "" };
        if self.is_process() && self.found.deadlock == Some(false) {
            writeln!(out, "{}{because}", out.paint(GOOD, "no deadlock"))?;
        }
        let checks = [("always", &self.checks.always, because), ("never", &self.checks.never, "")];
        for (kind, barbs, because) in checks {
            if self.found.complete()
                && !barbs.is_empty()
                && violations.iter().all(|it| it.kind != kind)
            {
                let barbs = Vec::from_iter(barbs.iter().map(ToString::to_string));
                writeln!(out, "{kind} {} {}{because}", barbs.join(", "), out.paint(GOOD, "holds"))?;
            }
        }
        Ok(())
    }
}
