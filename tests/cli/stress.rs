//! Campaigns: their violations, their schedules, and merging them.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Finished, command, each, finish, in_repository, xpi};

fn within(folder: &Path, arguments: &[&str]) -> Finished {
    finish(command(arguments).current_dir(folder), b"")
}

#[test]
fn both_normal_forms_show_and_replay() {
    let file = in_repository("examples/cut-neither.x");
    let report = xpi(&["stress", &file, "--json", "--runs", "50"], "").json(0);
    assert_eq!(
        each(&report["outcomes"], "label"),
        [r#""call-by-name normal form""#, r#""call-by-value normal form""#]
    );
    assert_eq!(each(&report["outcomes"], "proof"), [r#""<x.a>""#, r#""<y.b>""#]);
    for outcome in report["outcomes"].as_array().unwrap() {
        assert_eq!(
            xpi(&[&file, "--json", "--seed", &outcome["seed"].to_string()], "").json(0)["proof"],
            outcome["proof"]
        );
    }
}

#[test]
fn a_result_that_needs_unwanted_work_can_come_first() {
    let report = xpi(&["stress", &in_repository("examples/unwanted-work.x"), "--json"], "").json(0);
    assert!(
        each(&report["outcomes"], "label").contains(&r#""call-by-value normal form""#.to_owned())
    );
}

#[test]
fn the_deadlock_of_the_philosophers_is_found_and_replayed() {
    let (folder, file) = (tempfile::tempdir().unwrap(), in_repository("examples/philosophers.pi"));
    let report =
        within(folder.path(), &["stress", &file, "--json", "--runs", "100", "--always", "done"])
            .json(1);
    let schedule = report["violations"][0]["schedule"].as_str().unwrap();
    for words in [&["--replay", schedule][..], &[&file, "--replay", schedule]] {
        assert_eq!(
            within(folder.path(), &[words, &["--json"]].concat()).json(0)["barbs"],
            json!([])
        );
    }
    assert_eq!(
        within(folder.path(), &["stress", "--replay", schedule, "--json"]).json(1)["violations"][0]
            ["kind"],
        "always"
    );
}

#[test]
fn a_rare_order_turns_up_and_its_schedule_is_shrunk() {
    // The first message must wait while the second passes twenty forwarders: one in a million, by coin.
    let chain: Vec<_> = (0..20).map(|at| format!("c{at} => c{}", at + 1)).collect();
    let names: Vec<_> = (0..=20).map(|at| format!("c{at}")).collect();
    let process = format!(
        "new {}. (c20<fine> | c0<bad> | {} | c20(x).x<k>)",
        names.join(", "),
        chain.join(" | ")
    );
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("rare.pi"), process).unwrap();
    let report = within(
        folder.path(),
        &["stress", "rare.pi", "--json", "--never", "bad", "--schedules", "found"],
    )
    .json(1);
    let schedule = report["violations"][0]["schedule"].as_str().unwrap();
    assert_eq!(
        within(folder.path(), &["--replay", schedule, "--json"]).json(0)["barbs"],
        json!(["bad"])
    );
    let saved: Value =
        serde_json::from_slice(&std::fs::read(folder.path().join(schedule)).unwrap()).unwrap();
    assert!((1..70).contains(&saved["choices"].as_array().unwrap().len()), "{}", saved["choices"]);
}

#[test]
fn two_halves_merged_are_the_whole() {
    let folder = tempfile::tempdir().unwrap();
    let campaign = |example: &str, name: &str, first: &str, runs: &str| {
        let file = in_repository(example);
        let finished = within(
            folder.path(),
            &["stress", &file, "--json", "--thread-runs", "0", "--seed", first, "--runs", runs],
        );
        std::fs::write(folder.path().join(name), &finished.stdout).unwrap();
        finished.json(0)
    };
    for example in ["examples/philosophers.pi", "examples/unwanted-work.x"] {
        let whole = campaign(example, "whole", "0", "200");
        campaign(example, "low", "0", "100");
        campaign(example, "high", "100", "100");
        assert_eq!(
            within(folder.path(), &["stress", "--json", "--merge", "high", "low"]).json(0),
            whole
        );
    }
    within(folder.path(), &["stress", "--merge", "whole", "high"])
        .says(2, &["seed 100 is in two reports"]);
    campaign("examples/race.pi", "other", "500", "1");
    within(folder.path(), &["stress", "--merge", "whole", "other"]).says(2, &["different sources"]);
}

#[test]
fn barbs_that_differ_between_reports_are_a_violation() {
    let folder = tempfile::tempdir().unwrap();
    let file = in_repository("examples/cut-neither.x");
    for (seed, barbs) in [("0", json!(["a", "b"])), ("10", json!(["a"]))] {
        let mut report =
            xpi(&["stress", &file, "--json", "--runs", "10", "--seed", seed], "").json(0);
        report["barb_sets"][0]["barbs"] = barbs;
        std::fs::write(folder.path().join(seed), report.to_string()).unwrap();
    }
    let violation = &within(folder.path(), &["stress", "--json", "--merge", "0", "10"]).json(1)["violations"]
        [0];
    assert_eq!((&violation["kind"], &violation["seed"]), (&json!("barbs_differ"), &json!(10)));
}

#[test]
fn a_campaign_that_is_cut_short_keeps_its_report() {
    let report = xpi(
        &["stress", "-", "--json", "--runs", "1000000000", "--timeout", "0.2"],
        "a<u> | a<v> | a(x).o<x>",
    )
    .json(3);
    let counted: u64 = report["outcomes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|outcome| outcome["count"].as_u64().unwrap())
        .sum();
    assert_eq!((&report["complete"], &report["runs"]), (&json!(false), &json!(counted)));

    let runaway = xpi(&["stress", "-", "--json", "--max-steps", "100"], "a<k> | !a(x).a<x>");
    runaway.says(3, &["reached a limit"]);
    assert!(runaway.json(3)["runs"].as_u64() < Some(1000));
}

#[test]
fn stored_files_of_version_1_still_open() {
    let (report, schedule) =
        (in_repository("tests/data/stress-v1.json"), in_repository("tests/data/schedule-v1.json"));
    let stored: Value = serde_json::from_slice(&std::fs::read(&report).unwrap()).unwrap();
    assert_eq!(xpi(&["stress", "--json", "--merge", &report], "").json(1), stored);
    assert_eq!(xpi(&["--replay", &schedule, "--json"], "").json(0)["barbs"], json!(["done"]));

    let newer =
        std::fs::read_to_string(&report).unwrap().replace(r#""version":1"#, r#""version":2"#);
    xpi(&["stress", "--merge", "-"], &newer).says(2, &["version 2", "update"]);
    xpi(&["stress", "--merge", &schedule], "").says(2, &["not a report"]);
    xpi(&["--replay", "-"], "{").says(2, &["not a schedule"]);
}
