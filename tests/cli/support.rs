use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use xpi::Sequent;

pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// The one object that `--json` printed, which must have come with this exit code.
    #[track_caller]
    pub fn json(&self, code: i32) -> Value {
        assert_eq!(self.code, code, "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn says(&self, code: i32, phrases: &[&str]) {
        assert_eq!(self.code, code, "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "{phrase:?} is not in:\n{}", self.stderr);
        }
    }
}

pub fn in_repository(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).to_str().unwrap().to_owned()
}

pub fn program() -> PathBuf {
    env!("CARGO_BIN_EXE_xpi-run").into()
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(program());
    command.args(arguments).env_remove("RUST_LOG").env_remove("CLICOLOR_FORCE");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn finish(command: &mut Command, input: &[u8]) -> Finished {
    let mut child = command.spawn().unwrap();
    // A usage error ends the program before it reads.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Finished { code: output.status.code().expect("it was not killed"), stdout, stderr }
}

/// With `input` on standard input.
pub fn xpi(arguments: &[&str], input: &str) -> Finished {
    finish(&mut command(arguments), input.as_bytes())
}

pub fn rows(file: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(in_repository(&format!("tests/data/{file}"))).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The field of each object in a list, as sorted JSON texts.
pub fn each(list: &Value, field: &str) -> Vec<String> {
    sorted(list.as_array().unwrap().iter().map(|item| &item[field]))
}

pub fn sorted<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<String> {
    let mut texts: Vec<_> = values.into_iter().map(Value::to_string).collect();
    texts.sort();
    texts
}

/// From the field `types`.
pub fn sequent(types: &Value) -> Sequent {
    let entries = types
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, ty)| format!("{name} : {}", ty.as_str().unwrap()));
    format!("|- {}", entries.collect::<Vec<_>>().join(", ")).parse().unwrap()
}
