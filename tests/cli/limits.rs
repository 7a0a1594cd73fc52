//! Limits and signals in every phase, and where outputs go.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command};

use serde_json::{Value, json};

use crate::support::{command, finish, in_repository, xpi};

fn signal(child: &Child, name: &str) {
    assert!(Command::new("kill").args([name, &child.id().to_string()]).status().unwrap().success());
}

fn names_in(folder: &Path) -> Vec<String> {
    let names = folder.read_dir().unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.collect();
    names.sort();
    names
}

#[test]
fn the_memory_limit_holds_before_anything_runs() {
    let folder = tempfile::tempdir().unwrap();
    let page = format!("{}/page.html", folder.path().display());
    for words in [&["check"][..], &["encode"], &["reduce"], &["stress", "--report", &page]] {
        let finished = xpi(&[words, &["-", "--max-memory", "10M"]].concat(), "900000");
        finished.says(3, &["memory limit of 10", "--max-memory"]);
    }
    let run = xpi(&["-", "--json", "--max-memory", "10M", "--report", &page], "900000").json(3);
    assert_eq!((&run["status"], &run["limit"]), (&json!("limit"), &json!("memory")));
    let ordinary = xpi(&["-", "--json"], "1").json(0);
    let fields = |json: &Value| json.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(fields(&run), fields(&ordinary));
    assert_eq!(names_in(folder.path()), [""; 0], "no draft is left");
}

#[test]
fn a_runaway_term_leaves_the_next_ones_their_memory() {
    let runaway = r"(\x. x x x) (\x. x x x)";
    let text = format!("{runaway}\n12 2\n{runaway}\n12 2");
    let finished = xpi(&["-", "--json", "--max-memory", "80M"], &text);
    finished.says(3, &["--max-memory"]);
    let ends: Vec<_> = (finished.stdout.lines().map(|line| line.parse::<Value>().unwrap()))
        .map(|run| json!([run["limit"], run["number"]]))
        .collect();
    let (stopped, answered) = (json!(["memory", null]), json!([null, 4096]));
    assert_eq!(ends, [stopped.clone(), answered.clone(), stopped, answered]);
}

#[test]
fn sigterm_stops_a_run_as_ctrl_c_does() {
    let folder = tempfile::tempdir().unwrap();
    let trace = format!("{}/trace.jsonl", folder.path().display());
    let mut child = command(&["-", "--json", "--trace", "--trace-file", &trace]).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"new a. (a<k> | !a(x).a<x>)").unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.next().is_some());
    signal(&child, "-TERM");
    lines.for_each(drop);
    let output = child.wait_with_output().unwrap();
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &json["status"]), (Some(130), &json!("interrupted")));
    assert_eq!(names_in(folder.path()), ["trace.jsonl"]);
    assert!(fs::read_to_string(trace).unwrap().lines().last().unwrap().contains("interrupted"));
}

#[test]
fn a_signal_ends_work_that_cannot_be_stopped_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let page = format!("{}/page.html", folder.path().display());
    fs::write(&page, "old").unwrap();
    for name in ["-INT", "-TERM"] {
        let mut child = command(&["report", "-", "--report", &page]).spawn().unwrap();
        // This is more than a pipe holds, so the draft is there once it has been written.
        let mut input = child.stdin.take().unwrap();
        input.write_all(&[b' '; 1 << 18]).unwrap();
        assert_eq!(names_in(folder.path()).len(), 2);
        signal(&child, name);
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!(names_in(folder.path()), ["page.html"]);
        assert_eq!(fs::read_to_string(&page).unwrap(), "old");
    }
}

#[test]
fn a_file_is_replaced_in_any_folder() {
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    let path = format!("{}/t.json", folder.path().display());
    for _ in 0..2 {
        xpi(&["-", "--perfetto", &path], "a<b>").says(0, &[]);
        fs::read_to_string(&path).unwrap().parse::<Value>().unwrap();
    }
    xpi(&["-", "--perfetto", &path, "--report", &path], "a<b>").says(2, &["two outputs"]);
    xpi(&["-", "--perfetto", "/dev/null", "--report", "/dev/null"], "a<b>").says(0, &[]);
}

#[test]
fn a_file_that_is_standard_output_holds_only_what_was_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let path = format!("{}/out", folder.path().display());
    let net = in_repository("examples/peirce.x");
    let written = |flag: &str, name: &str| {
        let mut command = command(&[&net, "--trace", flag, name]);
        finish(command.stdout(File::create(&path).unwrap()), b"").says(0, &["barbs     g", "sync"]);
        fs::read_to_string(&path).unwrap()
    };
    for name in ["/dev/stdout", "/dev/fd/1", &path] {
        let page = written("--report", name);
        assert!(page.starts_with("<!") && page.trim_end().ends_with("</html>"), "{name}");
    }
    written("--perfetto", "/dev/stdout").parse::<Value>().unwrap();
}

#[test]
fn a_link_stays_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let link = |name: &str, target: &str| {
        std::os::unix::fs::symlink(target, folder.path().join(name)).unwrap();
        format!("{}/{name}", folder.path().display())
    };
    link("second", "real");
    let first = link("first", "second");
    for _ in ["dangling", "whole"] {
        xpi(&["-", "--trace-file", &first], "a<b>").says(0, &[]);
        assert!(Path::new(&first).is_symlink() && folder.path().join("second").is_symlink());
        assert!(fs::read_to_string(folder.path().join("real")).unwrap().contains("xpi-trace"));
    }
    xpi(&["-", "--report", &link("loop", "loop")], "a<b>").says(2, &["circle"]);
    xpi(&["-", "--report", &link("lost", "no/folder")], "a<b>").says(2, &["no such folder"]);
    let [one, two] = ["one", "two"].map(|name| link(name, "same"));
    xpi(&["-", "--report", &one, "--perfetto", &two], "a<b>").says(2, &["two outputs"]);
}
