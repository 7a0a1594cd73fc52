//! The data that tests read.

use std::path::{Path, PathBuf};

use serde_json::Value;

fn rows(path: &Path) -> Vec<Value> {
    let text = std::fs::read_to_string(path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn ours(file: &str) -> Vec<Value> {
    rows(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(file))
}

/// Other people's data is not in the repository.
pub fn theirs(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("XPI_CORPUS");
    if folder.is_none() {
        // Past the test harness's capture, so that a skip is seen.
        let notice = format!("skipped a test on {name}: XPI_CORPUS is not set\n");
        std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    }
    Some(Path::new(&folder?).join(name))
}

pub fn nets() -> Vec<Value> {
    ours("nets.jsonl")
}

pub fn connectives() -> Vec<Value> {
    ours("connectives.jsonl")
}

/// The rows with implication alone, and then those with every connective.
pub fn all_nets() -> Vec<Value> {
    [nets(), connectives()].concat()
}

/// The rows with quantifiers, and then those with inductions too.
pub fn first_order_nets() -> Vec<Value> {
    [ours("quantifiers.jsonl"), ours("inductions.jsonl")].concat()
}

pub fn processes() -> Vec<Value> {
    ours("processes.jsonl")
}

pub fn principia() -> Option<Vec<Value>> {
    Some(rows(&theirs("principia.jsonl")?))
}

pub fn hilbert() -> Option<Vec<Value>> {
    Some(rows(&theirs("hilbert.jsonl")?))
}

/// Each file of λ-terms, with the file of their normal forms.
pub fn lambda_files() -> Option<Vec<(PathBuf, PathBuf)>> {
    let entries = std::fs::read_dir(theirs("lambda-n-ways")?).unwrap();
    let mut pairs: Vec<_> = entries
        .filter_map(|entry| {
            let normal = entry.unwrap().path();
            let stem = normal.to_str()?.strip_suffix(".nf.lam")?;
            Some((PathBuf::from(format!("{stem}.lam")), normal))
        })
        .collect();
    pairs.sort();
    Some(pairs)
}

/// A JSON list of strings.
pub fn strings(list: &Value) -> Vec<String> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap().to_owned()).collect()
}
