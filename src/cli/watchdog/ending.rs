//! Ending the program from the watchdog's thread, in the middle of work that cannot be stopped.

use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

use super::watch::{Phase, Watch};
use crate::cli::files;
use crate::cli::streams::{self, note};
use crate::commands::args::Command;
use crate::commands::exit::Exit;
use crate::commands::output::counted;
use crate::observe::{Limit, Status};
use crate::trace::End;

/// Standard output may be a pipe that nobody reads.
const TIME_TO_SPEAK: Duration = Duration::from_millis(500);

#[derive(Debug, Default)]
pub(super) struct LastWords {
    /// What stands for the result, under `--json`.
    pub json: Option<Value>,
    pub terms_left: usize,
}

/// The JSON of a command that found nothing, for those whose JSON can say so.
pub(super) fn no_result(command: &Command) -> Option<Value> {
    Some(match command {
        Command::Run(args) if args.input.json => {
            let mut json = json!(<End>::default());
            json["answer"] = Value::Null;
            json["number"] = Value::Null;
            json["stuck"] = json!([]);
            json["messages_omitted"] = json!(0);
            json["taken_omitted"] = json!(0);
            json["note"] = Value::Null;
            json
        }
        Command::Reduce(args) if args.input.json => {
            json!({ "normal_forms": [], "term": null, "mu_term": null, "complete": false })
        }
        Command::Compare(args) if args.input.json => json!({
            "verdict": "unknown", "normal_forms": [], "complete": false, "barbs": [],
            "reducer_barbs": [], "extra_barbs": [], "proof": null, "keeps_type": null,
            "strategies": { "cbn": null, "cbv": null },
            "term": null, "mu_term": null, "number": null,
        }),
        Command::Explore(args) if args.input.json => {
            json!({
                "complete": false, "states": 0, "outcomes": [], "deadlock": null, "violations": [],
            })
        }
        Command::Equiv(args) if args.json => {
            json!({ "equivalent": null, "weak": args.weak, "pairs": 0, "moves": [] })
        }
        _ => return None,
    })
}

pub(super) fn end(status: Status, watch: Watch, words: LastWords) -> ! {
    let is_result_due = streams::close();
    let _no_more_drafts = files::discard_drafts();
    let (spoken, heard) = mpsc::channel::<()>();
    let speaker = std::thread::Builder::new().spawn(move || {
        speak(status, watch, words, is_result_due);
        drop(spoken);
    });
    if speaker.is_ok() {
        let _ = heard.recv_timeout(TIME_TO_SPEAK);
    }
    std::process::exit(Exit::from(status).code().into())
}

fn speak(status: Status, watch: Watch, words: LastWords, is_result_due: bool) {
    let limit = if let Status::Limit(limit) = status { Some(limit) } else { None };
    if let Some(mut json) = words.json.filter(|_| is_result_due) {
        json["status"] = status.as_str().into();
        json["limit"] = limit.map(|limit| limit.to_string()).into();
        streams::last_line(json);
    }
    let when = match watch.phase {
        Phase::Preparing => "before there was anything to show",
        Phase::Watched | Phase::Finishing => "before all that was seen could be shown",
    };
    match limit {
        Some(Limit::Time) => {
            note(format_args!("stopped at {}, {when}; raise --timeout", watch.bounds.time_limit()));
        }
        Some(_) => {
            note(format_args!(
                "stopped at {}, {when}; raise --max-memory",
                watch.bounds.memory_limit()
            ));
        }
        None => note(format_args!("interrupted {when}")),
    }
    if limit.is_some() && words.terms_left > 0 {
        let terms = counted(words.terms_left as u64, "more term");
        note(format_args!("the file has {terms}; --term takes one by itself"));
    }
}
