//! `prove --file` beside the prover E, on first-order problems from the ILTP library.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::measure::{Row, shown};

const SECONDS: &str = "5";

/// What one prover made of the problems that are valid, or of the others.
#[derive(Clone, Copy, Default)]
struct Score {
    decided: usize,
    /// On those that it decided.
    time: Duration,
}

/// Whether it found the problem valid, if it found out.
type Prover = fn(&Path) -> Option<bool>;

fn xpi(path: &Path) -> Option<bool> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xpi-run"));
    command.args(["prove", "--timeout", SECONDS, "--file"]).arg(path);
    let code = command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().code();
    assert!(matches!(code, Some(0 | 1 | 3)), "{path:?} was refused");
    (code != Some(3)).then_some(code == Some(0))
}

fn e(path: &Path) -> Option<bool> {
    let mut command = Command::new("eprover");
    command.args(["--auto", "--silent", "--proof-object", &format!("--cpu-limit={SECONDS}")]);
    let output = String::from_utf8_lossy(&command.arg(path).output().unwrap().stdout).into_owned();
    match output.split_once("SZS status ")?.1.split_whitespace().next()? {
        "Theorem" | "Unsatisfiable" | "ContradictoryAxioms" => Some(true),
        "CounterSatisfiable" | "Satisfiable" => Some(false),
        _ => None,
    }
}

pub fn iltp() -> Vec<Row> {
    let has_e = Command::new("eprover").arg("--version").output().is_ok();
    let Some(corpus) = std::env::var_os("XPI_CORPUS").filter(|_| has_e) else {
        eprintln!("skipped the first-order problems: they need XPI_CORPUS and eprover");
        return Vec::new();
    };
    let folder = PathBuf::from(corpus).join("iltp-fo");
    let (mut scores, mut counts) = ([[Score::default(); 2]; 2], [0; 2]);
    for line in std::fs::read_to_string(folder.join("status.jsonl")).unwrap().lines() {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        let (path, is_valid) = (folder.join(row["name"].as_str().unwrap()), row["valid"] == true);
        counts[usize::from(!is_valid)] += 1;
        for (prover, score) in [xpi as Prover, e].iter().zip(&mut scores[usize::from(!is_valid)]) {
            let start = Instant::now();
            if let Some(verdict) = prover(&path) {
                assert_eq!(verdict, is_valid, "{path:?}");
                (score.decided, score.time) = (score.decided + 1, score.time + start.elapsed());
            }
        }
    }
    let kinds = [("valid", "proved"), ("invalid", "refuted")].into_iter().zip(counts);
    let row = |(((kind, done), count), [ours, theirs]): (((&str, &str), usize), [Score; 2])| Row {
        workload: format!("{count} {kind} first-order problems, {SECONDS} s for each"),
        ours: format!("{} {done}, in {}", ours.decided, shown(ours.time)),
        beside: format!("E: {} {done}, in {}", theirs.decided, shown(theirs.time)),
        ratio: format!("{:.2} times as many", ours.decided as f64 / theirs.decided as f64),
        ..Row::default()
    };
    kinds.zip(scores).map(row).collect()
}
