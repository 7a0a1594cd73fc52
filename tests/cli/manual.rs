//! The manual's transcripts, the examples in `--help`, and the man page.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::support::{in_repository, program, xpi};

/// A folder like the repository's root, in which commands may write.
fn scratch() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(in_repository("examples"), folder.path().join("examples")).unwrap();
    folder
}

/// What a terminal would show, and the exit code.
fn shell(folder: &Path, line: &str) -> (String, Option<i32>) {
    let path =
        format!("{}:{}", program().parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("exec 2>&1; {line}")])
        .current_dir(folder)
        .env("PATH", path)
        .env("NO_COLOR", "1")
        .env_remove("RUST_LOG");
    let output = shell.output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), output.status.code())
}

/// In a `console` block, `$ ` starts a command. In its output, `...` stands for any lines and `[..]` for any text.
#[test]
fn every_transcript_is_true() {
    let pages =
        std::fs::read_dir(in_repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages
        .chain([in_repository("README.md").into()])
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
    {
        let (text, folder) = (std::fs::read_to_string(&page).unwrap(), scratch());
        for block in
            text.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0)
        {
            for exchange in block.split("\n$ ").skip(1) {
                let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let shown = shell(folder.path(), line).0;
                eprintln!("{}: {line}", page.display());
                let check = snapbox::Assert::new().normalize_paths(false);
                check.eq(format!("{}\n", shown.trim_end()), format!("{}\n", expected.trim_end()));
                commands += 1;
            }
        }
    }
    assert!(commands > 25, "only {commands} commands were found");
}

#[test]
fn every_command_has_an_example_that_works() {
    let help = xpi(&["--help"], "").stdout;
    assert_eq!(xpi(&["help"], "").stdout, help);
    let listed = help.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let (man, completions) = (xpi(&["man"], "").stdout, xpi(&["completions", "zsh"], "").stdout);
    let folder = scratch();
    shell(folder.path(), "xpi-run examples/race.pi --trace-file trace.jsonl");
    shell(
        folder.path(),
        "xpi-run stress examples/race.pi --json > first.json; xpi-run stress examples/race.pi --json --seed 1000 > second.json",
    );
    for name in listed
        .lines()
        .filter_map(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
    {
        assert!(man.contains(name) && completions.contains(name), "{name}");
        let help = xpi(&[name, "--help"], "").stdout;
        let examples: Vec<_> =
            help.lines().filter(|line| line.starts_with(&format!("  xpi-run {name}"))).collect();
        assert!(!examples.is_empty(), "{name}");
        for example in examples {
            let (shown, code) = shell(folder.path(), example);
            assert!(matches!(code, Some(0 | 1)), "{example}: {shown}");
        }
    }
    assert!(man.contains(r"\-\-strategy") && man.contains(r"\-\-trace"));
}
