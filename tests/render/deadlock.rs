//! Deadlocks, on the page of a run and on that of `stress`.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::support::{Folder, report_data};

const PHILOSOPHERS: &str = include_str!("../../examples/philosophers.pi");

#[test]
fn the_stress_page_opens_on_the_shrunk_run_of_its_violation() {
    let Some(mut browser) = Browser::start() else { return };
    let folder = Folder::with("p.pi", PHILOSOPHERS);
    let flags = ["--runs", "200", "--no-deadlock", "--json", "--report", "stress.html"];
    let output = folder.try_xpi(&[&["stress", "p.pi"], &flags[..]].concat());
    let stress: Value = serde_json::from_slice(&output.stdout).unwrap();
    let schedule = stress["violations"][0]["schedule"].as_str().unwrap();
    folder.xpi(&["--replay", schedule, "--report", "replay.html"]);
    let [page, replay] = ["stress.html", "replay.html"].map(|it| report_data(&folder.read(it)));
    assert_eq!(page["timeline"], replay["timeline"]);

    browser.open(&folder.path("stress.html"));
    assert_eq!(browser.texts(".panel:not([hidden]) h2"), ["Outcomes", "Source", "Process", "Run"]);
    assert_eq!(browser.texts("#facts .quiet"), ["220 runs: 200 seeded and 20 on real threads"]);
    assert!(browser.texts(".card.bad")[0].contains("of 200 seeded runs and"));
    let colours = browser.each(".fill", "getComputedStyle(it).backgroundColor");
    assert_eq!(browser.each(".outcome", "it.matches('.deadlock')"), ["true", "false"]);
    assert_eq!(colours[0], browser.each(".card.bad h2", "getComputedStyle(it).color")[0]);
    assert_ne!(colours[0], colours[1]);
    assert_eq!(browser.texts(".ending code"), ["f1", "f2", "f3", "fed"]);

    browser.open(&folder.path("replay.html"));
    assert_eq!(browser.texts("#facts .chip.bad"), ["deadlock"]);
    assert!(browser.texts("#source .waits")[0].starts_with("right()"));
    browser.click(".card .waiting", 0.1);
    assert!(browser.texts("#source mark")[0].starts_with("right()"));
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn a_deadlock_that_is_no_violation_is_shown_too_and_survives_a_trace() {
    let folder = Folder::with("p.pi", PHILOSOPHERS);
    folder.xpi(&["stress", "p.pi", "--runs", "50", "--report", "stress.html"]);
    let page = report_data(&folder.read("stress.html"));
    assert_eq!(
        (&page["run"]["deadlock"], &page["stress"]["violations"]),
        (&json!(true), &json!([]))
    );
    let seed = page["stress"]["outcomes"][0]["seed"].as_str().unwrap();
    folder.xpi(&["p.pi", "--seed", seed, "--trace-file", "run.jsonl"]);
    folder.xpi(&["report", "run.jsonl", "--report", "run.html"]);
    assert_eq!(report_data(&folder.read("run.html"))["run"], page["run"]);
}
