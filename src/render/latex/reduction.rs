//! Cut elimination in LaTeX, a page for each tree.

use super::math::math;
use super::{BUDGET, PREAMBLE, bussproofs, fitting};
use crate::render::derivation::{Budget, Derivation};
use crate::render::reduction::{FRAME_STEPS, Frame, Reduction, meaning, strategy_name};
use crate::render::{TooLarge, counted};

const MAX_PAGES: usize = 200;

/// A whole document for pdflatex: of every step that was kept, or else of the logical ones.
pub(crate) fn reduction_latex(reduction: &Reduction, every_step: bool) -> Result<String, TooLarge> {
    let mut frames: Vec<_> =
        reduction.frames.iter().filter(|frame| every_step || frame.is_landmark()).collect();
    let left_out = frames.drain((MAX_PAGES - 1).min(frames.len() - 1)..frames.len() - 1).len();
    let mut out = format!(
        "% Cut elimination under {}, a page for each proof. Compile with pdflatex.\n{PREAMBLE}\n\
         \\begin{{document}}\n",
        strategy_name(reduction.strategy),
    );
    for frame in frames {
        let (claim, cut) = (reduction.claim.as_ref(), frame.next.map(|(cut, _)| cut));
        let derive = |budget| Derivation::around(&frame.net, claim, cut, budget);
        let derivation = fitting(Budget { steps: FRAME_STEPS, ..BUDGET }, derive)?;
        let mut remarks = derivation.remarks();
        if cut.is_none() {
            remarks.extend(reduction.note());
            let pages = counted(left_out as u64, "page");
            remarks.extend((left_out > 0).then(|| format!("Left out before this one: {pages}.")));
        }
        out += &format!(
            "\n\\xpage{{{}}}{{%\n{}  \\DisplayProof}}{{{}}}\n",
            heading(reduction, frame, &derivation),
            bussproofs(&derivation),
            remarks.join(" "),
        );
    }
    Ok(out + "\\end{document}\n")
}

fn heading(reduction: &Reduction, frame: &Frame, derivation: &Derivation) -> String {
    let Some((_, rule)) = frame.next else {
        let what = if reduction.stopped.is_none() { "The normal form" } else { "The last proof" };
        let when = frame.steps.map(|steps| format!(", after {}", counted(steps, "step")));
        return format!(r"\textbf{{{what}}}{}.", when.unwrap_or_default());
    };
    format!(
        r"\textbf{{Step {}, {rule}}}, at the marked cut{}. {}",
        frame.steps.unwrap_or(0) + 1,
        derivation.cut_formula().map(|it| format!(" on ${}$", math(it))).unwrap_or_default(),
        meaning(rule),
    )
}
