//! Running the command and outside tools in a folder of the test's own.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const PEIRCE: &str = "-- Peirce's law: ⊢ g : ((A → B) → A) → A\n\
                          ^z ((^y <y.d> ^h . a) ^a [z] ^w <w.d>) ^d . g\n";

/// It has a cut, and every rule of the table.
pub const EVERY_RULE: &str =
    ": x : (A -> B) & ~B, y : A | $false |- g : ((C -> ~A) | C) & (C | $true), k : A;
    ({ x : (A -> B) & ~B |- m : ~A } ^m + ^z
    (({ z : ~A |- b : (C -> ~A) | C } ^b, { |- c : C | $true } ^c) . g)) ^e + ^w
    { y : A | $false |- k : A }";

pub const TIMES: &str = r"(\m n f. m (n f)) 2 3";

/// Text that means something to HTML, JavaScript, JSON, XML, DOT, TeX or a terminal.
pub const HOSTILE: &str = "</script><script>throw 1</script><!-- \"q\" 'q' \\\" \\N \\undefined{x} $%&amp; ]]> {data} \x1b[2J";

pub struct Folder(TempDir);

impl Folder {
    pub fn with(file: &str, text: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write(file, text);
        folder
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn write(&self, file: &str, text: &str) {
        std::fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        std::fs::write(self.path(file), text).unwrap();
    }

    pub fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn json_lines(&self, file: &str) -> Vec<Value> {
        self.read(file).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env_remove("RUST_LOG");
        command
    }

    pub fn try_xpi(&self, arguments: &[&str]) -> Output {
        self.command(env!("CARGO_BIN_EXE_xpi-run"), arguments).output().unwrap()
    }

    /// The standard output of a command that must succeed.
    pub fn xpi(&self, arguments: &[&str]) -> String {
        succeeded(self.try_xpi(arguments))
    }
}

pub fn succeeded(output: Output) -> String {
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    text
}

/// The first of these programs that is on the `PATH`.
pub fn tool(names: &[&str]) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let places = |name| std::env::split_paths(&path).map(move |folder| folder.join(name));
    let found = names.iter().flat_map(places).find(|program| program.is_file());
    if found.is_none() {
        skip(names[0]);
    }
    found
}

/// Compiles a file of the folder, if pdflatex and bussproofs are there. Gives the number of pages.
pub fn typeset(folder: &Folder, file: &str) -> Option<usize> {
    let pdflatex = tool(&["pdflatex"])?;
    let mut search = Command::new(pdflatex.with_file_name("kpsewhich"));
    if !search.arg("bussproofs.sty").output().is_ok_and(|output| output.status.success()) {
        skip("bussproofs");
        return None;
    }
    let arguments = ["-interaction=nonstopmode", "-halt-on-error", "-jobname=out", file];
    succeeded(folder.command(&pdflatex, &arguments).output().unwrap());
    let log = String::from_utf8_lossy(&std::fs::read(folder.path("out.log")).unwrap()).into_owned();
    assert!(!log.contains("Missing character"), "{log}");
    let pages = log.split_once("Output written on out.pdf (").unwrap().1.split_once(' ').unwrap().0;
    Some(pages.parse().unwrap())
}

/// Writes past the harness, which captures only the printing macros.
pub fn skip(missing: &str) {
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let _ = writeln!(std::io::stderr(), "skipped {test}: {missing} is not installed");
}

/// The data block of a report.
pub fn report_data(html: &str) -> Value {
    let block = html.split_once(r#"type="application/json">"#).unwrap().1;
    serde_json::from_str(block.split_once("</script>").unwrap().0).unwrap()
}
