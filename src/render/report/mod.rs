//! The report: one HTML file that needs no network.
//!
//! The markup, style and script are the same in every report. All else travels as one block of JSON,
//! which the script puts on the page as text nodes. The content security policy allows that style
//! and that script, by their hashes, and nothing more.

mod data;
mod excerpt;
mod model;
mod names;
mod places;
mod processes;
mod reductions;
mod results;
#[cfg(feature = "cli")]
mod saved;
mod timeline;

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};
use xpi_runtime::Process;

pub(crate) use self::processes::{End as ExploredEnd, Explored, ProcessByHand, route};
pub(crate) use self::reductions::{Fork, NetByHand};
use super::Reduction;
use crate::stress::Report;
use crate::trace::{End, Language, Log};
use crate::x::net::Net;
use crate::x::types::Claim;

const MARKUP: &str = include_str!("assets/page.html");
const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &[&str] = &[
    include_str!("assets/dom.js"),
    include_str!("assets/source.js"),
    include_str!("assets/derivation.js"),
    include_str!("assets/stepper.js"),
    include_str!("assets/reduction.js"),
    include_str!("assets/results.js"),
    include_str!("assets/model.js"),
    include_str!("assets/explain.js"),
    include_str!("assets/lanes.js"),
    include_str!("assets/diagram.js"),
    include_str!("assets/hand.js"),
    include_str!("assets/fork.js"),
    include_str!("assets/graph.js"),
    include_str!("assets/report.js"),
    include_str!("assets/main.js"),
];

/// All that a report can show. Nothing needs shortening first: [`Page::write`] does that.
#[derive(Debug, Default)]
pub(crate) struct Page {
    pub file: String,
    pub language: Language,
    /// The text that the spans of `net`, `process` and `log` point into.
    pub source: Option<String>,
    /// Its derivation is shown.
    pub net: Option<Net>,
    /// The derivation has these types, if the claim holds.
    pub claim: Option<Claim>,
    /// For a `.pi` file: its states in a run are shown, or else its derivation.
    pub process: Option<crate::pi::File>,
    pub encoding: Option<String>,
    /// What `check` found, in the ASCII syntax.
    pub sequent: Option<String>,
    pub seed: Option<u64>,
    pub passive: bool,
    pub log: Option<Log>,
    pub run: Option<Run>,
    pub comparison: Option<Comparison>,
    pub stress: Option<Stress>,
    pub reduction: Option<Reduction>,
    pub fork: Option<Fork>,
    pub hand: Option<NetByHand>,
    pub walk: Option<ProcessByHand>,
    pub explored: Option<Explored>,
    /// Sentences for the top of the page.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    pub end: End,
    /// The sequent of the proof, in the ASCII syntax.
    pub sequent: Option<String>,
    /// Each thing that got stuck, with its position.
    pub stuck: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Comparison {
    /// `agrees`, `missing` or `unknown`.
    pub verdict: String,
    pub normal_forms: Vec<NormalForm>,
    /// Whether those are all the normal forms.
    pub complete: bool,
    pub run_barbs: Vec<String>,
    /// The barbs of the normal forms.
    pub reducer_barbs: Vec<String>,
    /// What the run does that no normal form does, a phrase each.
    pub extra: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct NormalForm {
    pub net: String,
    /// Such as `call-by-name`.
    pub labels: Vec<String>,
    pub exhibited: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stress {
    pub report: Report,
    /// Each in a sentence, with the command that replays it.
    pub violations: Vec<(String, Option<String>)>,
    /// Which run the page's events are from.
    pub shown: Option<String>,
}

/// A property in words, and how it stands.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Check {
    pub text: String,
    pub status: Standing,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Standing {
    Holds,
    Fails,
    /// The search was cut short, or the verdict rests on an assumption.
    Unknown,
    Unchecked,
}

/// A page shows only the start of an encoding, which is not worth seconds of printing.
const MAX_ENCODED_NODES: usize = 1_000_000;

impl Page {
    /// The text for [`Page::encoding`].
    pub fn encoding_of(process: &Process) -> String {
        match process.node_count() {
            ..=MAX_ENCODED_NODES => process.to_string(),
            _ => "-- It is too long to show here; `xpi-run encode` prints it.".to_owned(),
        }
    }

    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        // A browser hashes the text with plain line ends, whatever the checkout has.
        let style = STYLE.replace('\r', "");
        let script = format!("\"use strict\";\n{}", SCRIPT.join("\n").replace('\r', ""));
        let policy = format!(
            "default-src 'none'; style-src {}; script-src {}; base-uri 'none'; \
             form-action 'none'; require-trusted-types-for 'script'",
            hash(&style),
            hash(&script),
        );
        // Without `<`, nothing in the block can close it or open a comment.
        let data = data::of(self).to_string().replace('<', r"\u003c");
        // The data goes in last, so that it is never searched for a placeholder.
        let page = (MARKUP.replace("{policy}", &policy).replace("{style}", &style))
            .replace("{script}", &script)
            .replacen("{data}", &data, 1);
        out.write_all(page.as_bytes())?;
        out.flush()
    }
}

fn hash(text: &str) -> String {
    format!("'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(text)))
}
