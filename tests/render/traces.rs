//! Trace files, the reports made of them, and timelines.

use serde_json::{Value, json};

use crate::support::{Folder, HOSTILE, PEIRCE, report_data};

/// Written by the first release. It must open for ever, so never write it anew.
const VERSION_1: &str = include_str!("../data/trace-v1.jsonl");

fn reopened(trace: &str) -> Result<Value, String> {
    let folder = Folder::with("run.jsonl", trace);
    let output = folder.try_xpi(&["report", "run.jsonl", "--report", "run.html"]);
    if output.status.success() {
        return Ok(report_data(&folder.read("run.html")));
    }
    assert_eq!(output.status.code(), Some(2));
    assert!(!folder.path("run.html").exists());
    Err(String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_saved_trace_gives_the_report_of_its_run() {
    let files = [("a.x", PEIRCE), ("a.lam", r"(\x.x) 2"), ("a.pi", "a<b> | a(x).o<x>")];
    for (file, text) in files {
        let folder = Folder::with(file, text);
        folder.xpi(&[file, "--seed", "7", "--trace-file", "run.jsonl", "--report", "run.html"]);
        let live = report_data(&folder.read("run.html"));
        assert_eq!(reopened(&folder.read("run.jsonl")).unwrap(), live, "{file}");
    }
}

#[test]
fn a_trace_of_version_1_opens() {
    let page = reopened(VERSION_1).unwrap();
    assert_eq!(page["run"]["barbs"], json!(["g"]));
    assert_eq!(page["run"]["sequent"], "|- g : ((A -> B) -> A) -> A");
    assert_eq!(page["timeline"]["events"].as_array().unwrap().len(), VERSION_1.lines().count() - 2);
    assert_eq!(page["notes"], json!([]));
}

#[test]
fn a_trace_cut_short_opens_and_says_so() {
    let page = reopened(&VERSION_1[..VERSION_1.len() - 20]).unwrap();
    assert!(page["notes"][0].as_str().unwrap().contains("cut short"));
    assert_eq!(page["timeline"], reopened(VERSION_1).unwrap()["timeline"]);
}

#[test]
fn a_newer_or_damaged_trace_is_refused_with_its_line() {
    let newer = reopened(&VERSION_1.replace("\"version\":1", "\"version\":2")).unwrap_err();
    assert!(newer.contains("line 1: this trace has version 2"), "{newer}");
    let damaged = reopened(&VERSION_1.replace("{\"id\":3,", "{\"id\":")).unwrap_err();
    assert!(damaged.contains("line 4 is damaged"), "{damaged}");
}

#[test]
fn hostile_text_stays_text_in_traces_and_timelines() {
    let (file, source) = (format!("{HOSTILE}.x"), format!("-- {HOSTILE}\n{PEIRCE}"));
    let folder = Folder::with(&file, &source);
    let output =
        folder.try_xpi(&[&file, "--trace", "--trace-file", "run.jsonl", "--perfetto", "run.json"]);
    assert!(output.status.success());
    assert!(!output.stdout.contains(&0x1b) && !output.stderr.contains(&0x1b));
    let start = &folder.json_lines("run.jsonl")[0];
    assert_eq!((&start["file"], &start["source"]), (&json!(file), &json!(source)));
    let timeline: Value = serde_json::from_str(&folder.read("run.json")).unwrap();
    assert_eq!(timeline["traceEvents"][0]["args"]["name"], format!("{file}, term 1"));
}

#[test]
fn perfetto_has_a_track_for_each_task_and_a_flow_for_each_sync() {
    let folder = Folder::with("a.pi", "!a(x).b<x> | !b(y).o<y> | a<k> | a<l>");
    folder.xpi(&["a.pi", "--plain", "--trace-file", "run.jsonl", "--perfetto", "run.json"]);
    let lines = folder.json_lines("run.jsonl");
    let timeline: Value = serde_json::from_str(&folder.read("run.json")).unwrap();
    let entries = timeline["traceEvents"].as_array().unwrap();
    let having = |key, value| entries.iter().filter(move |entry| entry[key] == value);

    let tasks: std::collections::BTreeSet<_> =
        lines.iter().flat_map(|l| l["task"].as_u64()).collect();
    assert!(tasks.len() > 1);
    assert_eq!(having("name", "thread_name").count(), tasks.len());
    assert_eq!(having("ph", "X").count(), lines.len() - 2);
    let slice_under = |end: &Value| {
        let slice =
            having("ph", "X").find(|it| (&it["tid"], &it["ts"]) == (&end["tid"], &end["ts"]));
        slice.unwrap()["cat"].clone()
    };
    assert_eq!(having("ph", "s").map(slice_under).collect::<Vec<_>>(), ["send"; 4]);
    assert_eq!(having("ph", "f").map(slice_under).collect::<Vec<_>>(), ["sync"; 4]);
}

#[test]
fn the_report_of_a_million_syncs_is_small() {
    // The barb comes last, with the whole run among its causes.
    let mut process = "a0<o> | !a19(k).k<k>".to_owned();
    for level in 0..19 {
        let next = level + 1;
        process += &format!(" | !a{level}(k).new r. (a{next}<r> | r(z).a{next}<k>)");
    }
    let folder = Folder::with("long.pi", &process);
    let flags = ["--json", "--no-nesting", "--timeout", "600", "--report", "long.html"];
    let run: Value =
        serde_json::from_str(&folder.xpi(&[&["long.pi"], &flags[..]].concat())).unwrap();
    assert!(run["stats"]["syncs"].as_u64().unwrap() >= 1_000_000);

    let html = folder.read("long.html");
    assert!(html.len() < 5_000_000, "{} bytes", html.len());
    let timeline = &report_data(&html)["timeline"];
    assert!(timeline["note"].as_str().unwrap().ends_with("its barbs and their nearest causes."));
    assert!(timeline["events"].as_array().unwrap().iter().any(|event| event["kind"] == "barb"));
}
