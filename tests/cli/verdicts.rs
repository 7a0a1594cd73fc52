//! What `explore`, `stress` and `run` assume and can be told: `--idle`, `--open`, and patterns.

use serde_json::json;
use xpi::commands::{Document, Properties};

use crate::support::{Finished, command, each, finish, in_repository, xpi};

fn on(process: &str, words: &[&str]) -> Finished {
    xpi(&[words, &["-", "--lang", "pi"]].concat(), process)
}

/// `stress` with few runs, in a folder where it can leave its schedules.
fn stress(folder: &tempfile::TempDir, process: &str, flags: &[&str]) -> Finished {
    std::fs::write(folder.path().join("some.pi"), process).unwrap();
    let words = [&["stress", "some.pi", "--runs", "60"], flags].concat();
    finish(command(&words).current_dir(folder.path()), b"")
}

const PHILOSOPHERS: &str =
    "def Phil(l, r) = l(x).Has(l, r); def Has(l, r) = r(y).(l<l> | r<r> | Phil(l, r));
    new f, g. (f<f> | g<g> | Phil(f, g) | Phil(g, f))";

#[test]
fn a_deadlock_at_the_start_of_a_definition_names_the_flag_that_excuses_it() {
    let folder = tempfile::tempdir().unwrap();
    assert!(on(PHILOSOPHERS, &["explore"]).stdout.contains("--idle Has"));
    on(PHILOSOPHERS, &["explore", "--no-deadlock", "--json"]).json(1);
    on(PHILOSOPHERS, &["explore", "--no-deadlock", "--json", "--idle", "Has"]).json(0);
    stress(&folder, PHILOSOPHERS, &["--no-deadlock", "--json"]).json(1);
    let report =
        stress(&folder, PHILOSOPHERS, &["--no-deadlock", "--json", "--idle", "Has"]).json(0);
    assert!(report["outcomes"][0]["replay"].as_str().unwrap().contains("--idle Has"));

    let once = "def Wait(a) = a<a>.tau; new a. Wait(a)";
    assert!(on(once, &["run"]).stdout.contains("--idle Wait"));
    assert_eq!(
        on(once, &["run", "--json", "--idle", "Wait"]).json(0)["waiting"][0]["reason"],
        "idle"
    );
    on(once, &["explore", "--idle", "Wiat"]).says(2, &["`Wiat` is none", "`Wait`"]);
    xpi(&[&in_repository("examples/peirce.x"), "--idle", "A"], "").says(2, &["is for processes"]);
}

#[test]
fn a_verdict_says_that_it_assumed_silence_and_open_lifts_that() {
    let leak = "new s. (leak<s> | ask(x).[x = s]bad<x>)";
    let closed = on(leak, &["explore", "--never", "bad"]);
    assert!(closed.code == 0 && closed.stdout.contains("--open"), "{}", closed.stdout);
    assert_eq!(on(leak, &["explore", "--json"]).json(0)["silent_on"], json!(["ask", "leak"]));
    assert!(!on("new a. (a<u> | a(x).o<x>)", &["explore"]).stdout.contains("--open"));

    let open = on(leak, &["explore", "--never", "bad", "--open", "--json"]).json(1);
    let path = &open["violations"][0]["path"];
    assert_eq!([&path[0]["message"], &path[1]["message"]], ["leak<s>", "ask<s>"]);
    assert_eq!(
        [&path[0]["to"], &path[1]["from"], &open["assumes"]],
        [&json!("outside"), &json!("outside"), &json!(null)]
    );
}

#[test]
fn explore_and_stress_check_mutual_exclusion() {
    let folder = tempfile::tempdir().unwrap();
    let guests = |locks| {
        format!(
            "def G(me, lock) = lock().tau.(seat<me> | seat(x).lock<>); new lock. (G(ann, lock) | G(bo, lock) | {locks})"
        )
    };
    for never in ["seat<ann> | seat<bo>", "seat<_> | seat<_>"] {
        let flags = ["--json", "--never", never, "--always", "seat<ann>"];
        for (locks, code) in [("lock<>", 0), ("lock<> | lock<>", 1)] {
            let explored = on(&guests(locks), &[&["explore"], &flags[..]].concat()).json(code);
            let stressed = stress(&folder, &guests(locks), &flags).json(code);
            assert_eq!(
                each(&explored["violations"], "message"),
                each(&stressed["violations"], "message")
            );
            let Some(schedule) = stressed["violations"][0]["schedule"].as_str() else { continue };
            let words = ["stress", "--replay", schedule, "--json"];
            let again = finish(command(&words).current_dir(folder.path()), b"").json(1);
            assert_eq!(again["violations"][0]["kind"], "never");
        }
    }
    on("a<b>", &["explore", "--never", "a<b>.c<d>"]).says(2, &["is no message"]);
    on("seat<ann>", &["explore", "--never", "seat<anne>"]).says(0, &["`anne` is no free name"]);
}

#[test]
fn the_library_takes_idle_and_open_too() {
    let deadlock = |document: Document| document.explore(&Properties::default()).unwrap().deadlock;
    let table = || Document::new("table.pi", PHILOSOPHERS).unwrap();
    assert_eq!(
        [deadlock(table()), deadlock(table().idle("Has").unwrap())],
        [Some(true), Some(false)]
    );

    let (guard, mut properties) =
        (Document::new("a.pi", "ask(x).bad<x>").unwrap(), Properties::default());
    properties.never.push("bad<_>".into());
    assert_eq!(guard.explore(&properties).unwrap().silent_on, ["ask"]);
    properties.open = true;
    assert_eq!(guard.explore(&properties).unwrap().violations.len(), 1);
}

#[test]
fn prove_names_dimacs_and_warns_of_capital_constants() {
    let clauses = "p cnf 2 2\n1 -2 0\n2 0\n";
    xpi(&["prove", "-"], clauses).says(2, &["DIMACS"]);
    xpi(&["prove", "--file", "-"], clauses).says(2, &["DIMACS"]);
    // The line that the help shows.
    xpi(&["prove", "p1 | ~p2, p2 |-"], "").says(1, &[]);
    xpi(&["prove", "False -> True"], "")
        .says(1, &["`False` is a variable", "`True` is a variable"]);
}

#[test]
fn stress_says_that_it_assumed_silence() {
    let (folder, leak) = (tempfile::tempdir().unwrap(), "new s. (leak<s> | ask(x).[x = s]bad<x>)");
    let found = stress(&folder, leak, &["--never", "bad"]);
    assert!(found.stdout.contains("assumed: the outside is silent") && found.code == 0);
    assert!(!stress(&folder, "o<u>", &["--never", "bad"]).stdout.contains("assumed"));
}

#[test]
fn a_match_or_a_definition_is_no_step_between_two_messages() {
    let folder = tempfile::tempdir().unwrap();
    for process in ["def O = o<u>.O; p<u> | p(x).0 | O", "p<u> | p(x).0 | [a != b]o<u>"] {
        assert_eq!(stress(&folder, process, &["--always", "o | p"]).code, 0, "{process}");
        assert_eq!(stress(&folder, process, &["--always", "o | x"]).code, 1, "{process}");
    }
}
