//! `xpi-run compare`

use std::io::{self, Write};

use indexmap::IndexMap;
use serde_json::json;

use super::args::CompareArgs;
use super::exit::{Done, Exit, Failure};
use super::input::{Input, Item};
use super::output::{BAD, GOOD, Out, UNSURE, listed};
use super::results;
use super::run::{for_page, status_line, summary, warn_of_stuck};
use super::session::Session;
use super::watch::DEFAULT_TIMEOUT;
use crate::compare::{self, Comparison, Standing, Verdict};
use crate::observe::{Runner, Status, Subject};
use crate::render::report::{self, Page};
use crate::trace::Language;
use crate::x::reduce::{SearchBudget, all_normal_forms};

pub(super) fn compare(args: &CompareArgs, out: &mut Out) -> Done {
    if args.machine.passive {
        return Err(Failure::usage(
            "`compare` needs the observer's events, so it cannot be --passive",
        ));
    }
    let input = Input::load(&args.input, out)?.declare_idle(&args.machine.idle)?;
    let mut session = start(args, &input, out)?;
    let exit = input.for_each(out, |item, out| {
        let subject = item.subject();
        let found = find(args, item, &subject, &mut session, out)?;
        let seed = session.seed();
        let page = || {
            let mut page = item.page(&subject);
            if found.keeps_type == Some(false) {
                page.notes.push("The encoding does not have the net's sequent.".into());
            }
            let (run, comparison) =
                (Some(for_page(item, &found.run)), Some(for_report(item, &found)));
            Page { run, comparison, seed, ..page }
        };
        let recorded = session.recorder.end(item, || summary(item, &found.run).0, page);
        if !matches!(recorded, Err(Failure::Io(_))) {
            warn_of_stuck(item, &found.run, out);
            if input.json {
                out.json(&to_json(item, &found))?
            } else {
                print(item, &found, out)?
            }
            out.flush()?;
        }
        recorded?;
        if found.verdict == Verdict::Unknown {
            session.watchdog.explain(found.run.status, session.runner.max_steps);
            found.forms.stopped.into_iter().for_each(|why| out.note(why));
            for term in found.run.inductions.iter().take(1) {
                super::run::explain_induction(item, term, out);
            }
        }
        Ok(match found.verdict {
            _ if session.watchdog.control.reason() == Some(Status::Interrupted) => {
                Exit::Interrupted
            }
            _ if found.keeps_type == Some(false) => Exit::Negative,
            Verdict::Agrees => Exit::Done,
            Verdict::Missing => Exit::Negative,
            Verdict::Unknown => Exit::Limit,
        })
    });
    let finished = exit.is_ok().then(|| session.finish());
    finished.transpose().and(exit)
}

fn start(args: &CompareArgs, input: &Input, out: &Out) -> Result<Session, Failure> {
    input.require_net("compare")?;
    let CompareArgs { machine, record, limits, .. } = args;
    let settings = machine.settings(limits.max_steps.unwrap_or(Runner::MAX_STEPS));
    Session::start(input, &settings, machine.schedule(), machine.threads(out), record, limits, out)
}

fn find(
    args: &CompareArgs,
    item: &Item,
    subject: &Subject,
    session: &mut Session,
    out: &Out,
) -> Result<Comparison, Failure> {
    let (net, _) = item.require_net("compare")?;
    // A strategy that diverges must leave time for the run.
    let reducing_time = args.limits.timeout.unwrap_or(DEFAULT_TIMEOUT) / 2;
    Ok(session.perform(item, async |runner| {
        let start = out.host.now();
        let stop = || runner.control.is_stopped() || out.host.now() - start > reducing_time;
        let forms = all_normal_forms(net, SearchBudget::for_net(net), &stop);
        compare::compare_with(forms, net, subject, runner).await
    }))
}

pub(super) fn comparison(
    args: &CompareArgs,
    item: &Item,
    out: &Out,
) -> Result<results::Comparison, Failure> {
    let mut session = start(args, item.input, out)?;
    let found = find(args, item, &item.subject(), &mut session, out)?;
    session.finish()?;
    let agrees = match found.verdict {
        _ if found.keeps_type == Some(false) => Some(false),
        Verdict::Unknown => None,
        verdict => Some(verdict == Verdict::Agrees),
    };
    let (complete, nets) = (found.forms.complete(), found.forms.normal_forms);
    let normal_forms = results::NormalForms { nets, complete };
    Ok(results::Comparison { agrees, normal_forms, run: found.run })
}

/// The normal forms that are shown as one.
struct Row {
    shown: String,
    standings: Vec<&'static str>,
    /// True only if all of them are.
    exhibited: Option<bool>,
}

fn rows(item: &Item, found: &Comparison) -> impl Iterator<Item = Row> {
    let mut rows = IndexMap::new();
    let forms = found.forms.normal_forms.iter().zip(&found.exhibited);
    for (place, (net, &exhibited)) in forms.enumerate() {
        let (standings, all) = rows.entry(item.shown(net)).or_insert((Vec::new(), exhibited));
        let standing = Standing::at(&found.forms, place).as_str();
        standings.extend(Some(standing).filter(|it| !standings.contains(it)));
        if *all != Some(false) && exhibited != Some(true) {
            *all = exhibited;
        }
    }
    rows.into_iter().map(|(shown, (standings, exhibited))| Row { shown, standings, exhibited })
}

fn for_report(item: &Item, found: &Comparison) -> report::Comparison {
    let forms = rows(item, found).map(|row| report::NormalForm {
        net: row.shown,
        labels: row.standings.into_iter().map(str::to_owned).collect(),
        exhibited: row.exhibited == Some(true),
    });
    report::Comparison {
        verdict: found.verdict.as_str().to_owned(),
        normal_forms: forms.collect(),
        complete: found.forms.complete(),
        run_barbs: found.run.barbs.clone(),
        reducer_barbs: found.reducer_barbs.clone(),
        extra: extra(item, found),
    }
}

/// What the run does that no normal form does.
fn extra(item: &Item, found: &Comparison) -> Vec<String> {
    let barbs = found.extra_barbs.iter().map(|barb| format!("the barb {barb}"));
    let proof =
        found.run.proof.iter().filter(|proof| Standing::of(&found.forms, proof) == Standing::Extra);
    barbs
        .chain(proof.map(|proof| match item.input.language {
            Language::Lam => format!("another proof, of {}", item.shown(proof)),
            _ => format!("the proof {proof}"),
        }))
        .collect()
}

fn to_json(item: &Item, found: &Comparison) -> serde_json::Value {
    let forms = &found.forms;
    let normal_forms = forms.normal_forms.iter().zip(&found.exhibited).enumerate().map(|(place, (net, &exhibited))| {
        let (by_name, by_value) = (forms.by_name == Ok(place), forms.by_value == Ok(place));
        let form = json!({ "net": net.to_string(), "exhibited": exhibited == Some(true), "cbn": by_name, "cbv": by_value });
        item.with_terms(form, Some(net))
    });
    let object = json!({
        "verdict": found.verdict.as_str(),
        "normal_forms": normal_forms.collect::<Vec<_>>(),
        "complete": forms.complete(),
        "barbs": found.run.barbs,
        "reducer_barbs": found.reducer_barbs,
        "extra_barbs": found.extra_barbs,
        "status": found.run.status.as_str(),
        "proof": found.run.proof.as_ref().map(ToString::to_string),
        "keeps_type": found.keeps_type,
        "strategies": { "cbn": found.strategies[0], "cbv": found.strategies[1] },
    });
    item.with_terms(object, found.run.proof.as_ref())
}

fn print(item: &Item, found: &Comparison, out: &mut Out) -> io::Result<()> {
    for Row { shown, standings, exhibited } in rows(item, found) {
        let mark = match exhibited {
            Some(true) => out.paint(GOOD, "exhibited"),
            Some(false) if found.verdict == Verdict::Missing => out.paint(BAD, "missing  "),
            _ => out.paint(UNSURE, "not seen "),
        };
        out.field(&mark, format_args!("{shown}    -- {}", standings.join("; ")))?;
    }
    let count = found.forms.normal_forms.len();
    let completeness =
        if found.forms.complete() { "and there is no other" } else { "and the search gave up" };
    let barbs = listed(&found.reducer_barbs, ", ");
    out.field(
        "reducer",
        format_args!(
            "barbs {barbs}; {}, {completeness}",
            super::output::counted(count as u64, "normal form")
        ),
    )?;
    let status = status_line(&found.run, out);
    out.field("run", format_args!("barbs {}; {status}", listed(&found.run.barbs, ", ")))?;
    for extra in extra(item, found) {
        out.field(
            "extra",
            format_args!(
                "{extra}    -- in no normal form found; the paper allows a run to do more"
            ),
        )?;
    }
    for (name, follows) in ["by name", "by value"].into_iter().zip(found.strategies) {
        let said = match follows {
            Some(true) => "the run gives the reducer's normal form",
            Some(false) => "the run does NOT give the reducer's normal form",
            None => "not compared: the reducer or the run did not end",
        };
        out.field(name, said)?;
    }
    match found.keeps_type {
        Some(true) => out.field("types", "the encoding has the net's sequent")?,
        Some(false) => out.field("types", "the encoding does NOT have the net's sequent")?,
        None => out.field("types", "the net has no sequent to compare")?,
    }
    let style = match found.verdict {
        Verdict::Agrees => GOOD,
        Verdict::Missing => BAD,
        Verdict::Unknown => UNSURE,
    };
    let verdict = out.paint(style, found.verdict.as_str());
    out.field("verdict", verdict)
}
