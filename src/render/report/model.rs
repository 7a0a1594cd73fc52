//! A run in a model, as JSON.

use serde_json::{Value, json};

use super::data::{PROOF, ROW, WORD, list, text};
use crate::render::clipped;
use crate::trace::{InModel, Said};

/// A run keeps no more lines at either end, but a trace file might.
const LINES: usize = 1_000;

pub(super) fn in_model(run: &InModel) -> Value {
    let word = |word: &Option<String>| word.as_deref().map(|it| clipped(it, WORD));
    let line = |said: &Said| {
        json!({
            "kind": clipped(&said.kind, WORD),
            "formula": word(&said.formula),
            "text": clipped(&said.text, ROW / 4),
            "because": list(&said.because, WORD),
        })
    };
    let lines = |lines: &[Said]| lines.iter().take(LINES).map(line).collect::<Value>();
    json!({
        "kind": word(&run.kind),
        "headline": text(&run.headline, PROOF),
        "instance": run.instance.as_deref().map(|it| text(it, PROOF)),
        "strategy": word(&run.strategy),
        "first": lines(&run.first),
        "omitted": run.omitted,
        "last": lines(&run.last),
    })
}
