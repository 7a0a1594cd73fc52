//! A LaTeX document with a net in the paper's notation, and its derivation for bussproofs.

mod math;
mod notation;
mod reduction;

use std::fmt::Write;

use self::math::math;
use self::notation::notation;
pub(crate) use self::reduction::reduction_latex;
use super::derivation::{Budget, Context, Derivation, Entry, Step};
use super::rule::RuleName;
use super::{TooLarge, counted, tree};
use crate::x::net::Net;
use crate::x::types::Claim;

const PREAMBLE: &str = include_str!("preamble.tex");
const MAX_NODES: usize = 2_000;
const BUDGET: Budget = Budget { steps: 400, depth: 150, type_bytes: 160, text_bytes: 100_000 };
/// No length in TeX may pass 16,383 pt, and no letter is wider than 11 pt.
const MAX_COLUMNS: usize = 1_400;

/// A whole document for pdflatex. A derivation that TeX could not measure is cut, with a remark.
pub(crate) fn latex(net: &Net, claim: Option<&Claim>) -> Result<String, TooLarge> {
    TooLarge::check("LaTeX", "nodes", net.size(), MAX_NODES)?;
    let notation = notation(net)?;
    let derivation = fitting(BUDGET, |budget| Derivation::of_net(net, claim, budget))?;
    Ok(format!(
        "% A net of the calculus X and its derivation. Compile with pdflatex.\n{PREAMBLE}\n\
         \\newcommand{{\\xnet}}{{{notation}}}\n\n\
         \\newcommand{{\\xderivation}}{{%\n{}  \\DisplayProof}}\n\n\
         \\newcommand{{\\xremarks}}{{{}}}\n\n\
         \\begin{{document}}\n\\xpage{{$\\xnet$}}{{\\xderivation}}{{\\xremarks}}\n\\end{{document}}\n",
        bussproofs(&derivation),
        derivation.remarks().join(" "),
    ))
}

/// As much of a derivation as TeX can measure.
fn fitting(
    mut budget: Budget,
    derive: impl Fn(Budget) -> Derivation,
) -> Result<Derivation, TooLarge> {
    loop {
        let derivation = derive(budget);
        let steps = &derivation.steps;
        let columns = tree::measure(steps, |index| math::width(&steps[index].sequent()))[0].width;
        if columns <= MAX_COLUMNS || steps.len() == 1 {
            let fits = TooLarge::check("LaTeX", "letters in its sequent", columns, MAX_COLUMNS);
            return fits.map(|()| derivation);
        }
        budget.steps = steps.len() * 7 / 8;
    }
}

/// bussproofs keeps a stack, so each step follows its premises.
fn bussproofs(Derivation { steps, focus, .. }: &Derivation) -> String {
    let mut out = String::new();
    let mut stack = vec![(0, false)];
    while let Some((index, has_premises_out)) = stack.pop() {
        let step: &Step = &steps[index];
        if !has_premises_out {
            stack.push((index, true));
            stack.extend(step.premises.clone().rev().map(|premise| (premise, false)));
            continue;
        }
        if step.hidden > 0 {
            let hidden = counted(step.hidden as u64, "step");
            let _ = writeln!(out, r"  \AxiomC{{$\vdots$ \scriptsize {hidden}}}%");
        } else if step.premises.is_empty() {
            out.push_str("  \\AxiomC{}%\n");
        }
        let arity = if step.premises.len() == 2 { "Binary" } else { "Unary" };
        let rule = match step.rule {
            _ if *focus == Some(index) => r"\xredex".to_owned(),
            RuleName::Word(word) => format!(r"\xrule{{{word}}}"),
            RuleName::Gentzen(_) => format!(r"\xrule{{${}$}}", math(&step.rule.in_symbols())),
        };
        let (left, right) = (context(&step.left), context(&step.right));
        let _ = writeln!(out, r"  {rule}\{arity}InfC{{${left} \vdash {right}$}}%");
    }
    out
}

fn context(context: &Context) -> String {
    let entries = context.entries.iter().map(|Entry { name, ty, .. }| match ty {
        Some(ty) => format!("{}{{:}}{}", math(name), math(ty)),
        None => math(name),
    });
    let more = (context.more > 0).then(|| format!(r"\ldots\mbox{{ {} more}}", context.more));
    entries.chain(more).collect::<Vec<_>>().join(r",\; ")
}
