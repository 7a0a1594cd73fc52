//! The manual's transcripts, the examples in `--help`, and the man page.
#![cfg(unix)]

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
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

/// The README and every page under `docs`, with their texts.
fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(in_repository("docs")).unwrap().map(|it| it.unwrap().path());
    (docs.chain([in_repository("README.md").into()]))
        .filter(|page| page.extension().is_some_and(|ending| ending == "md"))
        .map(|page| (page.clone(), std::fs::read_to_string(page).unwrap()))
        .collect()
}

fn commands() -> Vec<String> {
    let help = xpi(&["--help"], "").stdout;
    let listed = help.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let names = listed.lines().filter_map(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").map(str::to_owned).collect()
}

fn flags_in(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let is_flag =
        |word: &&str| word.strip_prefix("--").is_some_and(|it| it.starts_with(char::is_alphabetic));
    words.filter(is_flag).collect()
}

/// In a `console` block, `$ ` starts a command. In its output, `...` stands for any lines and `[..]` for any text.
#[test]
fn every_transcript_is_true() {
    let (mut commands, mut untrue) = (0, Vec::new());
    for (page, text) in pages() {
        let folder = scratch();
        for block in
            text.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0)
        {
            for exchange in block.split("\n$ ").skip(1) {
                let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let shown = shell(folder.path(), line).0;
                let check = snapbox::Assert::new().normalize_paths(false);
                let [shown, expected] =
                    [&*shown, expected].map(|it| format!("{}\n", it.trim_end()));
                if let Err(error) = check.try_eq(None, shown.into(), expected.into()) {
                    untrue.push(format!("{}: {line}\n{error}", page.display()));
                }
                commands += 1;
            }
        }
    }
    assert!(untrue.is_empty(), "{}", untrue.join("\n"));
    assert!(commands > 25, "only {commands} commands were found");
}

#[test]
fn every_command_has_an_example_that_works() {
    assert_eq!(xpi(&["help"], "").stdout, xpi(&["--help"], "").stdout);
    let folder = scratch();
    shell(folder.path(), "xpi-run examples/race.pi --trace-file trace.jsonl");
    shell(
        folder.path(),
        "xpi-run stress examples/race.pi --json > first.json; xpi-run stress examples/race.pi --json --seed 1000 > second.json",
    );
    for name in commands() {
        let help = xpi(&[&name, "--help"], "").stdout;
        let examples: Vec<_> =
            help.lines().filter(|line| line.starts_with(&format!("  xpi-run {name}"))).collect();
        assert!(!examples.is_empty(), "{name}");
        for example in examples {
            let (shown, code) = shell(folder.path(), example);
            assert!(matches!(code, Some(0 | 1)), "{example}: {shown}");
        }
    }
}

#[test]
fn every_command_and_flag_is_in_the_manual_the_man_page_and_the_completions() {
    let manual = std::fs::read_to_string(in_repository("docs/commands.md")).unwrap();
    let man =
        xpi(&["man"], "").stdout.replace(r"\-", "-").replace(r"\fB", " ").replace(r"\fR", " ");
    let [bash, zsh] = ["bash", "zsh"].map(|shell| xpi(&["completions", shell], "").stdout);
    let mut all = BTreeSet::new();
    for name in commands() {
        let help = xpi(&[&name, "--help"], "").stdout;
        let lines: Vec<_> = help.lines().filter(|it| it.trim_start().starts_with("--")).collect();
        all.extend(flags_in(&lines.join("\n")).into_iter().map(str::to_owned));
        for (place, text, entry) in [
            ("the manual", &manual, format!("`xpi-run {name}")),
            ("the man page", &man, format!("xpi-run-{name}")),
            ("bash", &bash, format!("__{name})")),
            ("zsh", &zsh, format!("({name})")),
        ] {
            assert!(text.contains(&entry), "{name} is not in {place}");
        }
    }
    assert!(all.len() > 30, "{all:?}");
    let all: BTreeSet<_> = all.iter().map(String::as_str).collect();
    for (place, text) in [("the man page", &man), ("bash", &bash), ("zsh", &zsh)] {
        assert_eq!(&all - &flags_in(text), BTreeSet::new(), "these are not in {place}");
    }
    assert_eq!(
        &all ^ &flags_in(&manual),
        BTreeSet::new(),
        "the manual lacks these, or only it has them"
    );
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    let mut broken = Vec::new();
    for (page, text) in pages() {
        // Every other piece is code, in which `](` may be part of a net.
        let prose: String = text.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_place =
                |text: String| text.lines().any(|it| it.starts_with('#') && anchor(it) == place);
            if !target.exists()
                || !(place.is_empty() || std::fs::read_to_string(target).is_ok_and(has_place))
            {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
