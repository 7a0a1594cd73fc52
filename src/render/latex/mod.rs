//! A LaTeX document with a net in the paper's notation, and its derivation for bussproofs.

mod math;

use std::fmt::Write;

use self::math::math;
use super::derivation::{Budget, Context, Derivation, Entry, Step};
use super::{NAME_CHARS, TooLarge, clipped, counted, tree};
use crate::x::net::{Activity, Connector, Net, Node, NodeId};
use crate::x::types::Claim;

const DOCUMENT: &str = include_str!("document.tex");
const MAX_NODES: usize = 2_000;
const BUDGET: Budget = Budget { steps: 400, depth: 150, type_bytes: 160, text_bytes: 100_000 };
/// No length in TeX may pass 16,383 pt, and no letter is wider than 11 pt.
const MAX_COLUMNS: usize = 1_400;
/// The letters of the net's names. They must fit on the page above the derivation.
const MAX_LETTERS: usize = 20_000;

/// A whole document for pdflatex. A derivation that TeX could not measure is cut, with a remark.
pub(crate) fn latex(net: &Net, claim: Option<&Claim>) -> Result<String, TooLarge> {
    TooLarge::check("LaTeX", "nodes", net.size(), MAX_NODES)?;
    let notation = notation(net)?;
    let derivation = fitting_derivation(net, claim)?;
    let definitions = format!(
        "\\newcommand{{\\xnet}}{{{notation}}}\n\n\
         \\newcommand{{\\xderivation}}{{%\n{}  \\DisplayProof}}\n\n\
         \\newcommand{{\\xremarks}}{{{}}}",
        bussproofs(&derivation.steps),
        derivation.remarks().join(" "),
    );
    Ok(DOCUMENT.replace("%DEFINITIONS", &definitions))
}

fn fitting_derivation(net: &Net, claim: Option<&Claim>) -> Result<Derivation, TooLarge> {
    let mut budget = BUDGET;
    loop {
        let derivation = Derivation::of_net(net, claim, budget);
        let steps = &derivation.steps;
        let columns = tree::measure(steps, |index| math::width(&steps[index].sequent()))[0].width;
        if columns <= MAX_COLUMNS || steps.len() == 1 {
            let fits = TooLarge::check("LaTeX", "letters in its sequent", columns, MAX_COLUMNS);
            return fits.map(|()| derivation);
        }
        budget.steps = steps.len() * 7 / 8;
    }
}

/// The net with a line for each capsule, since TeX reads only so long a line.
fn notation(net: &Net) -> Result<String, TooLarge> {
    enum Piece {
        Operand(NodeId),
        Text(String),
    }
    let naming = net.naming();
    let names: Vec<_> = net.connectors().map(|c| clipped(&naming.name(c), NAME_CHARS)).collect();
    let mentions = net.ids().flat_map(|id| net.node(id).uses().chain(net.node(id).binders()));
    let letters = mentions.map(|connector| math::width(&names[connector.index()])).sum();
    TooLarge::check("LaTeX", "letters in its names", letters, MAX_LETTERS)?;

    let name = |connector: Connector| math(&names[connector.index()]);
    let hat = |connector: Connector| format!(r"\xbind{{{}}}", name(connector));
    let mut out = String::new();
    let mut pieces = vec![Piece::Operand(net.root())];
    while let Some(piece) = pieces.pop() {
        let id = match piece {
            Piece::Operand(id) => id,
            Piece::Text(text) => {
                out.push_str(&text);
                continue;
            }
        };
        let node = net.node(id);
        if id != net.root() && !matches!(node, Node::Capsule { .. }) {
            out.push('(');
            pieces.push(Piece::Text(")".into()));
        }
        let (left, plug, joint, socket, right) = match node {
            Node::Capsule { socket, plug } => {
                let _ = write!(out, r"\xcapsule{{{}}}{{{}}}", name(socket.0), name(plug.0));
                continue;
            }
            Node::Export { socket, body, plug, subject } => {
                let _ = write!(out, "{}\\,\\allowbreak\n  ", hat(socket.0));
                let end = format!("\\,{} \\xexport {}\n  ", hat(plug.0), name(subject.0));
                pieces.extend([Piece::Text(end), Piece::Operand(body)]);
                continue;
            }
            Node::Import { left, plug, subject, socket, right } => {
                (left, plug, format!(r"\ximport{{{}}}", name(subject.0)), socket, right)
            }
            Node::Cut { left, plug, activity, socket, right } => {
                let dagger = match activity {
                    Activity::Inactive => r"\xcut",
                    Activity::Left => r"\xcutleft",
                    Activity::Right => r"\xcutright",
                };
                (left, plug, dagger.to_owned(), socket, right)
            }
        };
        let joint = format!("\\,{} {joint}\n  {}\\,", hat(plug.0), hat(socket.0));
        pieces.extend([Piece::Operand(right), Piece::Text(joint), Piece::Operand(left)]);
    }
    Ok(out.trim_end().to_owned())
}

/// bussproofs keeps a stack, so each step follows its premises.
fn bussproofs(steps: &[Step]) -> String {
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
        let (rule, left, right) = (step.rule, context(&step.left), context(&step.right));
        let _ = writeln!(out, r"  \xrule{{{rule}}}\{arity}InfC{{${left} \vdash {right}$}}%");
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
