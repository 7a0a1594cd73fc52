//! Runs: their JSON, their traces, and their limits.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Write};

use serde_json::{Value, json};

use crate::support::{command, finish, in_repository, xpi};

const DIVERGES: &str = r"(\x.x x) (\x.x x)";

#[test]
fn each_term_of_a_file_gets_a_line_of_json() {
    let finished = xpi(&[&in_repository("examples/arithmetic.lam"), "--json"], "");
    let lines: Vec<Value> =
        finished.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(lines.iter().map(|line| line["number"].clone()).collect::<Vec<_>>(), [5, 6, 8]);
    assert_eq!(lines[0]["term"], r"\x.\y.x (x (x (x (x y))))");
    assert_eq!((&lines[0]["status"], &lines[0]["barbs"]), (&json!("quiescent"), &json!(["out"])));
    assert!(
        ["syncs", "tasks", "channels"]
            .iter()
            .all(|count| lines[0]["stats"][count].as_u64() > Some(0))
    );
}

#[test]
fn a_diverging_term_does_not_cost_the_others_their_results() {
    let finished = xpi(
        &["-", "--lang", "lam", "--json", "--max-steps", "5000"],
        &format!("{DIVERGES}\n2 2\n"),
    );
    finished.says(3, &["limit of 5,000 steps", "--max-steps"]);
    let lines: Vec<Value> =
        finished.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        (&lines[0]["status"], &lines[0]["stats"]["syncs"], &lines[1]["number"]),
        (&json!("limit"), &json!(5000), &json!(4))
    );
}

#[test]
fn each_limit_prints_what_was_seen() {
    let doubles = "o<k> | new a. (a<k> | !a(x).(a<x> | a<x>))";
    for (flag, value, limit) in [
        ("--max-steps", "10", "steps"),
        ("--timeout", "0.05", "time"),
        ("--max-memory", "64M", "memory"),
    ] {
        for way in [&["--threads", "1"][..], &["--threads", "2", "--plain"], &["--seed", "1"]] {
            let finished = xpi(&[&["-", "--json", flag, value], way].concat(), doubles);
            finished.says(3, &[flag]);
            let json = finished.json(3);
            assert_eq!(
                (&json["status"], &json["limit"], &json["messages"]),
                (&json!("limit"), &json!(limit), &json!(["o<k>"]))
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_what_was_seen() {
    let mut child = command(&["-", "--json", "--trace"]).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"o<k> | new a. (a<k> | !a(x).a<x>)").unwrap();
    // The pipe holds the run back, so it is still going when this has been read.
    let mut trace = BufReader::new(child.stderr.take().unwrap());
    assert_eq!(Read::by_ref(&mut trace).lines().take(20_000).count(), 20_000);
    assert!(
        std::process::Command::new("kill")
            .args(["-INT", &child.id().to_string()])
            .status()
            .unwrap()
            .success()
    );
    std::io::copy(&mut trace, &mut std::io::sink()).unwrap();
    let output = child.wait_with_output().unwrap();
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &json["status"], &json["barbs"]),
        (Some(130), &json!("interrupted"), &json!(["o"]))
    );
}

#[test]
fn a_seed_gives_the_stored_trace_byte_for_byte() {
    for (example, seed) in [("peirce.x", "7"), ("philosophers.pi", "1"), ("callcc.lam", "12")] {
        let stored = std::fs::read_to_string(in_repository(&format!(
            "tests/data/seeds/{example}.seed{seed}.txt"
        )))
        .unwrap();
        for threads in ["1", "4"] {
            let finished = xpi(
                &[
                    &in_repository(&format!("examples/{example}")),
                    "--seed",
                    seed,
                    "--trace",
                    "--threads",
                    threads,
                ],
                "",
            );
            assert_eq!(finished.stdout, stored.replace('\r', ""), "{example}");
        }
    }
}

#[test]
fn tracing_does_not_change_a_seeded_run() {
    let file = in_repository("examples/factorial.lam");
    for seed in ["0", "1", "2", "3"] {
        let quiet = xpi(&[&file, "--json", "--seed", seed], "").json(0);
        assert_eq!(quiet, xpi(&[&file, "--json", "--seed", seed, "--trace"], "").json(0));
    }
}

#[test]
fn plain_makes_a_task_of_every_replica_and_channel() {
    let process = "new a. (a<u> | a<v> | a<w> | !a(x).o<x>)";
    let counts = |flags: &[&str]| {
        let json = xpi(&[&["-", "--json", "--threads", "1"], flags].concat(), process).json(0);
        ["tasks", "mpsc_messages"].map(|count| json["stats"][count].as_u64().unwrap())
    };
    // The root, three replicas and two channels; three messages on each of those.
    assert_eq!((counts(&[]), counts(&["--plain"])), ([1, 0], [6, 6]));
}

#[test]
fn in_a_plain_run_of_a_net_each_sync_has_an_mpsc_message_and_a_task() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace.jsonl");
    let peirce = std::fs::read_to_string(in_repository("examples/peirce.x")).unwrap();
    for (language, text, least) in [("x", &*peirce, 5), ("lam", "8 2", 2 * 256)] {
        let flags = ["-", "--lang", language, "--json", "--plain", "--trace-file"];
        let stats = &xpi(&[&flags[..], &[path.to_str().unwrap()]].concat(), text).json(0)["stats"];
        let trace = std::fs::read_to_string(&path).unwrap();
        let events: Vec<Value> =
            trace.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
        let tasks_of = |kind: &str, text: &str| -> Vec<u64> {
            let fits =
                |it: &&Value| it["kind"] == kind && it["text"].as_str().unwrap().contains(text);
            events.iter().filter(fits).map(|event| event["task"].as_u64().unwrap()).collect()
        };
        let (syncs, replicas) = (tasks_of("sync", ""), tasks_of("spawn", "for a replica"));
        assert!(syncs.len() >= least);
        assert_eq!([&stats["syncs"], &stats["mpsc_messages"]], [&json!(syncs.len()); 2]);
        assert_eq!(stats["tasks"], tasks_of("spawn", "").len());
        // A replica that finds the allowed syncs reserved by another thread goes on in a new task.
        let (channels, own) = (tasks_of("spawn", "for the channel"), BTreeSet::from_iter(&syncs));
        assert!(replicas.len() >= syncs.len() && !channels.iter().any(|task| own.contains(task)));
        assert_eq!(own.len(), syncs.len(), "each sync is made by a task of its own");
    }
}

#[test]
fn stress_takes_the_open_schedule_on_threads_too() {
    // By name this gives `a`, and the open schedule gives the throw, which comes first.
    let flags = ["stress", "-", "--json", "--runs", "1", "--thread-runs", "5", "--threads", "1"];
    let report = xpi(&flags, r"(\x. (\y. y) ((\y. y) a)) (mu j.[out] b)").json(0);
    let outcomes = report["outcomes"].as_array().unwrap();
    assert!(outcomes.iter().any(|it| it["term"] == "b" && it["thread_count"] != 0), "{report}");
}

#[test]
fn rust_log_shows_events_on_standard_error() {
    let finished =
        finish(command(&["-", "--json"]).env("RUST_LOG", "xpi=debug"), b"a<u> | a(x).o<x>");
    finished.says(0, &["a<u> to a(x)", "barb"]);
    assert_eq!(finished.json(0)["messages"], json!(["o<u>"]));
}

#[test]
fn a_proof_that_was_found_can_be_piped_into_a_run() {
    let proof = xpi(&["prove", "A -> B, A |- B"], "").stdout;
    assert_eq!(xpi(&["-", "--json"], &proof).json(0)["barbs"], json!(["a"]));
    assert_eq!(
        xpi(&["prove", "A -> B", "--json"], "").json(1),
        json!({ "countermodel": { "A": true, "B": false } })
    );
}

#[test]
fn flags_may_stand_before_the_command_and_endings_in_any_case() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("CHECK.PI");
    let utf16: Vec<u8> =
        "\u{feff}a(x).b<x>\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(&path, utf16).unwrap();
    let json = xpi(&["--json", "check", path.to_str().unwrap()], "").json(0);
    assert_eq!(json, json!({ "types": { "a": "A", "b": "A" }, "inputs": ["a"], "outputs": ["b"] }));
}

#[test]
fn explore_takes_messages_from_outside() {
    let json =
        xpi(&["explore", "-", "--json", "--send", "w<k>"], "w(x).(b<k> | b(y).o<y>)").json(0);
    assert_eq!(json["outcomes"][0]["messages"], json!(["o<k>"]));
    let endless =
        xpi(&["explore", "-", "--json", "--max-steps", "50"], "a<k> | !a(x).(a<x> | a<x>)");
    assert_eq!(endless.json(3)["complete"], false);
}

#[test]
fn the_reducer_says_when_it_gives_up() {
    for words in [&["reduce"][..], &["reduce", "--all"], &["reduce", "--steps"]] {
        let json = xpi(
            &[words, &["-", "--json", "--max-steps", "200"]].concat(),
            r"(\x.x x x) (\x.x x x)",
        )
        .json(3);
        assert_eq!((&json["complete"], &json["normal_forms"]), (&json!(false), &json!([])));
    }
}

#[test]
fn a_value_thrown_to_a_free_continuation_is_not_the_term() {
    for command in ["run", "reduce"] {
        let term =
            |text| xpi(&[command, "-", "--lang", "lam", "--json"], text).json(0)["term"].clone();
        assert_eq!(term("mu k.[k] q"), "q");
        assert!(term("mu k.[e] q").is_null());
    }
}
