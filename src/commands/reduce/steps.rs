//! `reduce --steps`, `--textbook` and `--logical`: a line for each net, with the rule that led to it.

use std::cell::Cell;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::{budget, is_term, strategy};
use crate::commands::args::ReduceArgs;
use crate::commands::input::Item;
use crate::commands::output::{FAINT, Out, UNSURE};
use crate::lambda::{Reading, Term};
use crate::x::net::{Net, NodeId};
use crate::x::reduce::{self, Budget, Step, Stopped, Textbook};

/// With `--logical`, what leads from the first net to the first logical step.
const PROPAGATION: &str = "propagation";

/// The longest name of a rule, and of a logical one.
const WIDTHS: [usize; 2] = ["right-false-l-outs".len(), "exp-imp-value".len() + 1];

/// A line waits for the next step, since it marks the cut that this takes.
struct Lines<'a> {
    args: &'a ReduceArgs,
    out: &'a mut Out,
    width: usize,
    /// The logical steps of a term are β-steps, and are shown as terms.
    as_terms: bool,
    /// The rule for the next line, and the cut that it took. The first line has none.
    cause: Option<(String, Option<String>)>,
    json: Vec<Value>,
    textbook: Textbook,
}

/// The result, and the steps if they are for JSON.
pub(super) fn follow(
    args: &ReduceArgs,
    item: &Item,
    net: &Net,
    stop: &dyn Fn() -> bool,
    out: &mut Out,
) -> io::Result<(Result<Net, Stopped>, Vec<Value>)> {
    let labelled = item.term().map(Term::to_labelled_net);
    let net = labelled.as_ref().unwrap_or(net);
    let width = WIDTHS[usize::from(args.logical)];
    let mut lines = Lines {
        args,
        out,
        width,
        as_terms: args.logical && is_term(item),
        cause: None,
        json: Vec::new(),
        textbook: Textbook::default(),
    };
    let (mut written, broken, mut last) = (Ok(()), Cell::new(false), None);
    let stop = || broken.get() || stop();
    let result = reduce::steps(net, strategy(args), budget(args, Budget::STEPS), &stop, |step| {
        written = lines.step(step);
        broken.set(written.is_err());
        last = Some(step.after.clone());
    });
    written?;
    lines.line(last.as_ref().unwrap_or(net), None)?;
    Ok((result, lines.json))
}

impl Lines<'_> {
    fn step(&mut self, Step { before, cut, rule, .. }: Step<'_>) -> io::Result<()> {
        if self.args.textbook {
            if self.textbook.begins(rule) {
                let redex = self.line(before, Some(cut))?;
                self.cause = Some((rule.textbook_name().into(), redex));
            }
        } else if !self.args.logical || rule.is_logical() {
            let redex = self.line(before, Some(cut))?;
            self.cause = Some((rule.to_string(), redex));
        } else if self.cause.is_none() && !self.as_terms {
            self.line(before, None)?;
            self.cause = Some((PROPAGATION.to_owned(), None));
        }
        Ok(())
    }

    /// Gives the text of the marked cut, for JSON.
    fn line(&mut self, net: &Net, cut: Option<NodeId>) -> io::Result<Option<String>> {
        let (text, place) = net.text_with_place(cut.unwrap_or(net.root()));
        let term = self.as_terms.then(|| Reading::of_step(net, strategy(self.args))).flatten();
        if self.args.input.json {
            if let Some((rule, redex)) = self.cause.take() {
                let mut step = json!({ "rule": rule, "redex": redex, "net": text });
                if self.as_terms {
                    step["term"] = term.map(|term| term.to_string()).into();
                }
                self.json.push(step);
            }
            return Ok(cut.map(|_| text[place].to_owned()));
        }
        let rule = self.cause.as_ref().map_or("", |(rule, _)| rule);
        let rule = self.out.paint(FAINT, format_args!("{rule:<0$}", self.width));
        if let Some(term) = term {
            return writeln!(self.out, "{rule} {term}").map(|()| None);
        } else if cut.is_none() {
            return writeln!(self.out, "{rule} {text}").map(|()| None);
        }
        // The marks take the place of the cut's brackets.
        let (before, after) = (&text[..place.start], &text[place.end..]);
        let (before, after) = (before.strip_suffix('('), after.strip_prefix(')'));
        let redex = self.out.paint(UNSURE, format_args!("«{}»", &text[place]));
        let [before, after] = [before, after].map(Option::unwrap_or_default);
        writeln!(self.out, "{rule} {before}{redex}{after}").map(|()| None)
    }
}
