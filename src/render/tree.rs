//! A derivation for the terminal: a proof tree if it fits, and an outline if not.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;
use xpi_runtime::Process;

use super::counted;
use super::derivation::{Budget, Derivation, Step};
use crate::trace::Printable;
use crate::x::net::Net;
use crate::x::types::Claim;

const BUDGET: Budget = Budget { steps: 2_000, depth: 100, type_bytes: 200, text_bytes: 1 << 20 };
const GAP: usize = 3;
const DIM: Style = Style::new().dimmed();
const RULE: Style = AnsiColor::Cyan.on_default();

/// The derivation of a net, for a terminal of `columns` columns. Each line ends in a line break.
/// It is always coloured: write it through `anstream`.
pub(crate) fn net_tree(net: &Net, claim: Option<&Claim>, columns: usize) -> String {
    tree(&Derivation::of_net(net, claim, BUDGET), columns)
}

/// As [`net_tree`], for a process.
pub(crate) fn process_tree(process: &Process, columns: usize) -> String {
    tree(&Derivation::of_process(process, BUDGET), columns)
}

fn tree(derivation: &Derivation, columns: usize) -> String {
    let steps = &derivation.steps;
    let sequents: Vec<_> =
        steps.iter().map(|step| Printable(&step.sequent()).to_string()).collect();
    let blocks = measure(steps, |index| sequents[index].width());
    let mut out = match blocks[0].width <= columns {
        true => gentzen(steps, &sequents, &blocks),
        false => outline(steps, &sequents),
    };
    out.extend(derivation.remarks().iter().map(|remark| format!("{remark}\n")));
    out
}

/// The columns of a step with all that stands above it, counted from its own left edge.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Block {
    pub width: usize,
    premises_at: usize,
    bar_at: usize,
    bar: usize,
    sequent_at: usize,
    sequent: usize,
}

/// Centres each sequent under those of its premises.
pub(super) fn measure(steps: &[Step], sequent_width: impl Fn(usize) -> usize) -> Vec<Block> {
    let mut blocks = vec![Block::default(); steps.len()];
    for (index, step) in steps.iter().enumerate().rev() {
        let above = &blocks[step.premises.clone()];
        let width = above.iter().map(|block| block.width + GAP).sum::<usize>().saturating_sub(GAP);
        let start = above.first().map_or(0, |block| block.sequent_at);
        let end =
            above.last().map_or(0, |last| width - last.width + last.sequent_at + last.sequent);
        let sequent = sequent_width(index);
        let bar = sequent.max(end - start);
        let overhang = (bar - (end - start)) / 2;
        let (premises_at, bar_at) =
            (overhang.saturating_sub(start), start.saturating_sub(overhang));
        blocks[index] = Block {
            width: (premises_at + width).max(bar_at + bar + 1 + label(step).width()),
            premises_at,
            bar_at,
            bar,
            sequent_at: bar_at + (bar - sequent) / 2,
            sequent,
        };
    }
    blocks
}

fn label(step: &Step) -> String {
    match step.hidden {
        0 => step.rule.to_string(),
        hidden => format!("{} and {} above", step.rule, counted(hidden as u64, "step")),
    }
}

fn gentzen(steps: &[Step], sequents: &[String], blocks: &[Block]) -> String {
    // From the bottom up, each with its width. The steps of a level come from left to right.
    let mut lines: Vec<(String, usize)> = Vec::new();
    let mut edges = vec![0; steps.len()];
    for (index, (step, block)) in steps.iter().zip(blocks).enumerate() {
        let edge = edges[index];
        let mut next = edge + block.premises_at;
        for premise in step.premises.clone() {
            edges[premise] = next;
            next += blocks[premise].width + GAP;
        }
        lines.resize(2 * step.depth + 2, Default::default());
        let mut put = |line: usize, at: usize, text: &str, width: usize| {
            let (line, used) = &mut lines[line];
            line.extend([&" ".repeat(edge + at - *used), text]);
            *used = edge + at + width;
        };
        let (bar, label) = (if step.hidden > 0 { "┄" } else { "─" }.repeat(block.bar), label(step));
        let bar = format!("{DIM}{bar}{DIM:#} {RULE}{label}{RULE:#}");
        put(2 * step.depth, block.sequent_at, &sequents[index], block.sequent);
        put(2 * step.depth + 1, block.bar_at, &bar, block.bar + 1 + label.width());
    }
    lines.into_iter().rev().map(|(line, _)| line + "\n").collect()
}

fn outline(steps: &[Step], sequents: &[String]) -> String {
    let mut out = String::new();
    // For each level below the current step, whether a sibling is still to come.
    let mut rails = Vec::new();
    let mut stack = vec![(0, false)];
    while let Some((index, has_next)) = stack.pop() {
        let step: &Step = &steps[index];
        rails.truncate(step.depth);
        let mut indent: String =
            rails.iter().skip(1).map(|&rail| if rail { "│ " } else { "  " }).collect();
        if step.depth > 0 {
            indent.push_str(if has_next { "├ " } else { "└ " });
        }
        rails.push(has_next);
        let (rule, sequent, head) = (step.rule, &sequents[index], Printable(&step.head));
        let _ = write!(out, "{DIM}{indent}{DIM:#}{RULE}{rule}{RULE:#}  {sequent}   {DIM}{head}");
        if step.hidden > 0 {
            let _ = write!(out, "   ({} left out)", counted(step.hidden as u64, "step"));
        }
        let _ = writeln!(out, "{DIM:#}");
        stack.extend(step.premises.clone().rev().map(|next| (next, next + 1 < step.premises.end)));
    }
    out
}
