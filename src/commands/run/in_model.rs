//! `xpi-run FILE --given DEFINITION`

use std::io::{self, Write};

use serde::Serialize;
use serde_json::value::RawValue;
use xpi_runtime::Strategy;

use super::{Shown, for_page, json, status_line, summary};
use crate::commands::args::{ModelArgs, RunArgs};
use crate::commands::exit::{Done, Exit, Failure};
use crate::commands::input::Item;
use crate::commands::output::{BAD, GOOD, Out};
use crate::commands::remark::{Level, Remark};
use crate::commands::session::Session;
use crate::model::{
    Answer, Error, Exchange, ExchangeKind, Kind, Missing, Model, ModelRun, Theorem,
};
use crate::render::report::{self, Page};
use crate::text::{DiagnosticKind, Source, is_name, quoted};
use crate::trace::{End, InModel, Printable, Said};

/// The most missing names that are listed.
const MOST_MISSING: usize = 100;

impl ModelArgs {
    /// `None` if neither flag is there. What is given takes the place of the file's definition.
    pub fn load(&self, out: &Out) -> Result<Option<Model>, Failure> {
        let mut model = Model::new();
        for text in &self.given {
            model = model.read(Source::new("--given", text))?;
        }
        if let Some(path) = &self.model {
            model = model.or(Model::new().read(out.host.read(path)?)?);
        }
        Ok((!self.given.is_empty() || self.model.is_some()).then_some(model))
    }
}

/// As a shell needs it.
fn flag(definition: &str) -> String {
    format!("--given '{}'", Printable(&definition.replace('\'', r"'\''")))
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid { diagnostic, text } => {
                let is_limit = diagnostic.kind() == DiagnosticKind::Limit;
                let exit = if is_limit { Exit::Limit } else { Exit::BadInput };
                Self::Said(exit, Remark::at(Level::Error, &diagnostic, &text))
            }
            Error::Missing(ref missing) => {
                let flags: Vec<_> =
                    missing.iter().take(MOST_MISSING).map(|it| flag(&it.example)).collect();
                let width = flags.iter().map(|it| it.chars().count()).max().unwrap_or(0);
                let line = |(flag, it): (&String, &Missing)| {
                    format!(
                        "\n  {flag:width$}    # {} is {}",
                        Printable(&it.name),
                        Printable(&it.role)
                    )
                };
                let lines: String = flags.iter().zip(missing).map(line).collect();
                let help = format!("give each a meaning, as in{lines}");
                Self::Said(Exit::BadInput, Remark::error(&error).with_help(&help))
            }
            error => Self::usage(error),
        }
    }
}

fn theorem(item: &Item) -> Result<Theorem, Failure> {
    match item.require_net("run --given")? {
        (net, Some(claim)) => {
            Theorem::new(net, claim).map_err(|it| Failure::answer(&it, &item.input.source))
        }
        (_, None) => Err(Failure::usage(format_args!(
            "a model gives a meaning to a claim, and {} has none; \
             begin it with one, as in `: |- a : forall n. exists m. n < m;`",
            item.input.source.name()
        ))),
    }
}

pub(super) fn run(
    args: &RunArgs,
    model: &Model,
    item: &Item,
    session: &mut Session,
    out: &mut Out,
) -> Done {
    let (theorem, is_recorded) = (theorem(item)?, args.record.is_wanted());
    let seen = session
        .perform(item, async |runner| runner.observe_in(&theorem, model, is_recorded).await)?;
    let end = || End { in_model: Some(for_record(&seen).into()), ..summary(item, &seen.run).0 };
    let seed = session.seed();
    let page = || {
        let run = report::Run { end: end(), ..for_page(item, &seen.run) };
        Page { run: Some(run), seed, ..item.page(theorem.subject()) }
    };
    let recorded = session.recorder.end(item, end, page);
    if let Err(error @ Failure::Io(_)) = recorded {
        return Err(error);
    }
    let ModelRun { result, run, .. } = &seen;
    if let Ok(_) | Err(Error::Limit(_) | Error::Interrupted) = result {
        if item.input.json {
            let answer = result.as_ref().ok();
            json::print(item, Shown { run, remark: None, in_parallel: false, answer }, out)?;
        } else {
            print(&seen, args.strategy.is_none(), out)?;
        }
        out.flush()?;
    }
    recorded?;
    session.watchdog.explain(run.status, session.runner.max_steps);
    match seen.result {
        Ok(answer) if answer.kind == Kind::Holds => Ok(Exit::Done),
        Ok(_) => Ok(Exit::Negative),
        Err(Error::Limit(_) | Error::Interrupted) => Ok(seen.run.status.into()),
        Err(error) => Err(error.into()),
    }
}

/// For a run without a model, in which an induction waits on this term: what would let it go on.
pub(crate) fn explain_induction(item: &Item, term: &str, out: &Out) {
    let mut waits = format!("an induction waits for the value of {}", Printable(&quoted(term)));
    let own = is_name(term).then(|| flag(&format!("{term} = 10")));
    let Ok(theorem) = theorem(item) else {
        let flag = own.unwrap_or_else(|| "--given".to_owned());
        return out.note(format_args!(
            "{waits}; if the net began with its claim, {flag} would let it go on"
        ));
    };
    let needs = theorem.needs();
    let mut flags: Vec<_> = needs.iter().take(MOST_MISSING).map(|it| flag(&it.example)).collect();
    if needs.iter().all(|it| it.name != term) {
        match item.net().is_some_and(|net| net.types().has_symbol(term)) {
            true => flags.extend(own),
            // The net has its own names for the claim's variables.
            false if own.is_some() => {
                waits = "an induction waits for the value of a variable".into()
            }
            false => {}
        }
    }
    let flags = if flags.is_empty() { flag("") } else { flags.join(" ") };
    out.note(format_args!("{waits}. A model would let it go on, as in\n  {flags}"));
}

fn way(strategy: Strategy) -> &'static str {
    if strategy == Strategy::CallByName { "by name" } else { "by value" }
}

fn print(seen: &ModelRun, has_raced: bool, out: &mut Out) -> io::Result<()> {
    let mut status = status_line(&seen.run, out);
    match &seen.result {
        Ok(answer) => {
            let (style, truth) =
                if answer.kind == Kind::Holds { (GOOD, "true") } else { (BAD, "false") };
            let headline = out.paint(style, Printable(&answer.headline()));
            out.field("answer", headline)?;
            out.field("checked", format_args!("{} is {truth}", Printable(&answer.instance)))?;
            status += &match seen.strategy {
                Some(strategy) => format!(", {}", way(strategy)),
                None => ": the formula has no quantifiers".to_owned(),
            };
        }
        Err(_) => {
            out.field("answer", "none yet")?;
            status += if has_raced && seen.strategy.is_some() { " of each strategy" } else { "" };
        }
    }
    out.field("status", status)
}

fn for_record(seen: &ModelRun) -> InModel {
    let said = |exchange: &Exchange| Said {
        kind: match exchange.kind {
            ExchangeKind::Question(true) => "true",
            ExchangeKind::Question(false) => "false",
            ExchangeKind::Value => "value",
            ExchangeKind::Induction => "induction",
            ExchangeKind::Guess { stands: true } => "stands",
            ExchangeKind::Guess { .. } if seen.result.is_ok() => "taken back",
            ExchangeKind::Guess { .. } => "guess",
        }
        .to_owned(),
        formula: exchange.formula.as_deref().map(str::to_owned),
        text: exchange.text.clone(),
        because: exchange.because.clone(),
    };
    let (answer, dialogue) = (seen.result.as_ref().ok(), seen.dialogue.as_ref());
    InModel {
        kind: answer.map(|it| it.kind.as_str().to_owned()),
        headline: seen.result.as_ref().map_or_else(ToString::to_string, Answer::headline),
        instance: answer.map(|it| it.instance.clone()),
        strategy: seen.strategy.map(|it| way(it).to_owned()),
        first: dialogue.iter().flat_map(|it| &it.first).map(said).collect(),
        omitted: dialogue.map_or(0, |it| it.omitted),
        last: dialogue.iter().flat_map(|it| &it.last).map(said).collect(),
    }
}

#[derive(Serialize)]
pub(super) struct AnswerJson<'a> {
    kind: &'static str,
    formula: &'a str,
    #[serde(serialize_with = "numbers")]
    values: &'a Answer,
    instance: &'a str,
    strategy: Option<&'static str>,
}

impl<'a> From<&'a Answer> for AnswerJson<'a> {
    fn from(answer: &'a Answer) -> Self {
        let Answer { kind, formula, instance, strategy, .. } = answer;
        let strategy = strategy.map(|it| if it == Strategy::CallByName { "cbn" } else { "cbv" });
        Self { kind: kind.as_str(), formula, values: answer, instance, strategy }
    }
}

/// With all their digits, however many.
fn numbers<S: serde::Serializer>(answer: &&Answer, serializer: S) -> Result<S::Ok, S::Error> {
    let digits = |(name, value)| (name, RawValue::from_string(ToString::to_string(value)).ok());
    serializer.collect_map(answer.values().map(digits))
}
