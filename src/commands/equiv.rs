//! `xpi-run equiv`

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::args::{EquivArgs, InputArgs, LimitArgs};
use super::exit::{Done, Exit, Failure};
use super::explore::{explain, limits};
use super::input::Input;
use super::output::{BAD, FAINT, GOOD, Out, UNSURE, counted};
use super::results::Equivalence;
use super::watch::{DEFAULT_TIMEOUT, Watchdog};
use crate::pi::System;
use crate::pi::plain::{self, Bisimilarity, Comparison, Round, Verdict};

const SIDES: [&str; 2] = ["left", "right"];

pub(super) fn equiv(args: &EquivArgs, out: &mut Out) -> Done {
    if [&args.left, &args.right].iter().all(|path| path.as_path() == Path::new("-")) {
        return Err(Failure::usage("only one of LEFT and RIGHT can be standard input"));
    }
    let (left, right) = (load(&args.left, args, out)?, load(&args.right, args, out)?);
    let watchdog = Watchdog::start(out, &args.limits, Some(DEFAULT_TIMEOUT), true)?;
    let found = find([&left, &right], args.weak, &args.limits, &watchdog)?;
    if args.json {
        out.json(&json(&found, args.weak))?
    } else {
        print(&found, args.weak, out)?
    }
    out.flush()?;
    Ok(match found.verdict {
        Verdict::Equivalent => Exit::Done,
        Verdict::Different(_) => Exit::Negative,
        Verdict::Unknown(stopped) => explain(stopped, &watchdog, "pairs of states", out),
    })
}

fn find(
    [left, right]: [&Input; 2],
    weak: bool,
    args: &LimitArgs,
    watchdog: &Watchdog,
) -> Result<Comparison, Failure> {
    let systems = [system(left)?, system(right)?];
    let bisimilarity = if weak { Bisimilarity::Weak } else { Bisimilarity::Strong };
    let stop = || watchdog.control.is_stopped();
    Ok(watchdog.watching(|| plain::equiv(systems, bisimilarity, limits(args), &stop)))
}

pub(super) fn equivalence(
    inputs: [&Input; 2],
    weak: bool,
    limits: &LimitArgs,
    out: &Out,
) -> Result<Equivalence, Failure> {
    let watchdog = Watchdog::start(out, limits, Some(DEFAULT_TIMEOUT), false)?;
    let in_words = |round: &Round| format!("{} {}", SIDES[round.attacker], round.words);
    Ok(match find(inputs, weak, limits, &watchdog)?.verdict {
        Verdict::Equivalent => Equivalence::Equivalent,
        Verdict::Different(rounds) => Equivalence::Different(rounds.iter().map(in_words).collect()),
        Verdict::Unknown(_) => Equivalence::Unknown,
    })
}

fn load(path: &Path, args: &EquivArgs, out: &Out) -> Result<Input, Failure> {
    let (file, lang, json) = (Some(path.to_owned()), args.lang, args.json);
    Input::load(&InputArgs { file, lang, json, ..InputArgs::default() }, out)
}

fn system(input: &Input) -> Result<System<'_>, Failure> {
    input.process_file().map(|file| file.system()).ok_or_else(|| {
        Failure::usage(format_args!(
            "`equiv` takes two processes, and {} is not read as one; `encode` prints the process of a \
             net or a term, and `--lang pi` reads any file as a process",
            input.source.name()
        ))
    })
}

/// What a verdict of `equivalent` rests on.
fn assumption(found: &Comparison) -> Option<&'static str> {
    (found.has_tuples && found.verdict == Verdict::Equivalent).then_some(
        "the outside sends on each channel only the kinds of message that the two use there",
    )
}

fn json(found: &Comparison, weak: bool) -> Value {
    let (equivalent, rounds) = match &found.verdict {
        Verdict::Equivalent => (Some(true), &[][..]),
        Verdict::Different(rounds) => (Some(false), &rounds[..]),
        Verdict::Unknown(_) => (None, &[][..]),
    };
    let moves = rounds.iter().map(|Round { attacker, label, answers, after: [left, right], .. }| {
        json!({ "side": SIDES[*attacker], "move": label, "answers": answers, "left": left, "right": right })
    });
    json!({ "equivalent": equivalent, "weak": weak, "pairs": found.pairs, "moves": Vec::from_iter(moves), "assumes": assumption(found) })
}

fn print(found: &Comparison, weak: bool, out: &mut Out) -> io::Result<()> {
    let bisimilar = if weak { "weakly bisimilar" } else { "strongly bisimilar" };
    let pairs = format!("{} of states", counted(found.pairs as u64, "pair"));
    let rounds = match &found.verdict {
        Verdict::Equivalent => {
            writeln!(out, "{}: {bisimilar}, by {pairs}", out.paint(GOOD, "equivalent"))?;
            return assumption(found).map_or(Ok(()), |it| writeln!(out, "assumed: {it}"));
        }
        Verdict::Unknown(_) => {
            return writeln!(out, "{}: no difference in {pairs}", out.paint(UNSURE, "unknown"));
        }
        Verdict::Different(rounds) => rounds,
    };
    writeln!(out, "{}: not {bisimilar}", out.paint(BAD, "different"))?;
    for (number, Round { attacker, words, answers, after, .. }) in (1..).zip(rounds) {
        let answer = match (answers, weak) {
            (0, false) => "cannot".to_owned(),
            (0, true) => "cannot, even after silent steps".to_owned(),
            (1, _) => "follows".to_owned(),
            _ => format!("can follow in {answers} ways, which all fail; this one fails last"),
        };
        writeln!(
            out,
            "{number:>2}. {} {words}, and {} {answer}",
            SIDES[*attacker],
            SIDES[1 - attacker]
        )?;
        for (side, process) in SIDES.iter().zip(after) {
            let process = process.as_deref().unwrap_or("is too long to show");
            writeln!(out, "    {}", out.paint(FAINT, format_args!("{side:<5} {process}")))?;
        }
    }
    if !weak && rounds.iter().any(|round| round.label == "tau") {
        writeln!(out, "With --weak, silent steps are not seen.")?;
    }
    Ok(())
}
