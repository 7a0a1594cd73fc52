//! Cut elimination in LaTeX, a page for each tree.

use super::math::math;
use super::{BUDGET, PREAMBLE, bussproofs, fitting};
use crate::render::derivation::{Budget, Derivation};
use crate::render::reduction::{
    FRAME_STEPS, Frame, Grain, Reduction, meaning, step_name, strategy_name, whole_step,
};
use crate::render::{TooLarge, counted};

const MAX_PAGES: usize = 200;

/// A whole document for pdflatex: of the steps that were asked for, or else of the logical ones.
pub(crate) fn reduction_latex(reduction: &Reduction) -> Result<String, TooLarge> {
    let grain = reduction.asked.unwrap_or(Grain::Logical).max(reduction.kept);
    let mut frames: Vec<_> = reduction.frames.iter().filter(|frame| frame.is_in(grain)).collect();
    let left_out = frames.drain((MAX_PAGES - 1).min(frames.len() - 1)..frames.len() - 1).len();
    let mut out = format!(
        "% Cut elimination under {}, a page for each proof. Compile with pdflatex.\n{PREAMBLE}\n\
         \\begin{{document}}\n",
        strategy_name(reduction.strategy),
    );
    for (place, frame) in frames.into_iter().enumerate() {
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
            heading(
                reduction,
                frame,
                (grain == Grain::Textbook)
                    .then_some(place + if cut.is_none() { left_out } else { 0 }),
                &derivation
            ),
            bussproofs(&derivation),
            remarks.join(" "),
        );
    }
    Ok(out + "\\end{document}\n")
}

/// `whole_steps` counts the textbook steps before the frame, if those are what is shown.
fn heading(
    reduction: &Reduction,
    frame: &Frame,
    whole_steps: Option<usize>,
    derivation: &Derivation,
) -> String {
    let steps = frame.steps.map(|steps| whole_steps.map_or(steps, |it| it as u64));
    let Some((_, rule)) = frame.next else {
        let what = if reduction.stopped.is_none() { "The normal form" } else { "The last proof" };
        let when = steps.map(|steps| format!(", after {}", counted(steps, "step")));
        return format!(r"\textbf{{{what}}}{}.", when.unwrap_or_default());
    };
    let (name, meaning) =
        if whole_steps.is_some() { whole_step(rule) } else { (step_name(rule), meaning(rule)) };
    let word = |it: &str| if it.is_ascii() { it.to_owned() } else { format!("${}$", math(it)) };
    let name = Vec::from_iter(name.split('-').map(word)).join("-");
    format!(
        r"\textbf{{Step {}, {name}}}, at the marked cut{}. {meaning}",
        steps.unwrap_or(0) + 1,
        derivation.cut_formula().map(|it| format!(" on ${}$", math(it))).unwrap_or_default(),
    )
}
