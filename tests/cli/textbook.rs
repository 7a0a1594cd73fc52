//! The π-calculus of the textbooks: `check`, `explore` and `equiv`, deadlocks, and `--take`.

use serde_json::{Value, json};

use crate::support::{command, each, finish, in_repository, xpi};

fn example(name: &str) -> String {
    in_repository(&format!("examples/{name}"))
}

/// A command on a process that is given on standard input.
fn on(process: &str, words: &[&str]) -> crate::support::Finished {
    xpi(&[words, &["-", "--lang", "pi"]].concat(), process)
}

fn equiv(left: &str, right: &str, flags: &[&str]) -> crate::support::Finished {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("left.pi"), left).unwrap();
    std::fs::write(folder.path().join("right.pi"), right).unwrap();
    let words = [&["equiv", "left.pi", "right.pi"], flags].concat();
    finish(command(&words).current_dir(folder.path()), b"")
}

#[test]
fn check_names_the_form_and_the_channel() {
    xpi(&["check", &example("phones.pi")], "").says(1, &["a sum lies outside the paper's types"]);
    on("a<b, c, d> | a(x, y)", &["check"]).says(1, &["`a` is used with two lengths", "1:14"]);
    // The paper's types allow this one.
    on("a<b> | a(x, y)", &["check"]).says(0, &["warning", "two lengths"]);
    let sides = on("a(x).b<x>.0 + tau", &["check", "--json"]).json(1);
    assert_eq!(sides, json!({ "types": null, "inputs": ["a"], "outputs": ["b"] }));
}

#[test]
fn explore_finds_the_deadlock_and_shows_the_way() {
    let file = example("philosophers.pi");
    assert_eq!(xpi(&["explore", &file, "--json"], "").json(0)["deadlock"], true);
    let found = xpi(&["explore", &file, "--json", "--no-deadlock", "--always", "done"], "").json(1);
    assert_eq!(each(&found["violations"], "kind"), [r#""always""#, r#""deadlock""#]);
    let path = found["violations"][1]["path"].as_array().unwrap();
    assert_eq!(path.len(), 3);
    assert!(path[0]["remains"].as_str().unwrap().contains("done<ok>"), "{path:?}");
    assert_eq!(each(&found["outcomes"][0]["waiting"], "channel").concat(), r#""f1""f2""f3""fed""#);
}

#[test]
fn explore_says_no_deadlock_only_when_it_has_seen_all() {
    let phones = xpi(&["explore", &example("phones.pi"), "--no-deadlock"], "");
    assert!(phones.code == 0 && phones.stdout.starts_with("no deadlock"), "{}", phones.stdout);
    let endless = "def Grow = tau.(o<k> | Grow); Grow";
    let flags = ["explore", "--json", "--no-deadlock", "--max-steps", "20"];
    assert_eq!(on(endless, &flags).json(3)["deadlock"], Value::Null);
    // A violation is an answer, however much is left.
    on(endless, &[&flags[..], &["--never", "o"]].concat()).json(1);
    xpi(&["explore", &example("peirce.x"), "--no-deadlock"], "").says(2, &["is for processes"]);
}

#[test]
fn explore_lists_a_deadlock_beside_the_clean_end_with_its_messages() {
    let found = on("new a. (tau.0 + tau.tau.a(x))", &["explore", "--json"]).json(0);
    let [outcome] = &found["outcomes"].as_array().unwrap()[..] else { panic!("{found}") };
    assert_eq!([&outcome["deadlock"], &outcome["also"]["deadlock"]], [false, true]);
}

#[test]
fn the_election_has_three_results() {
    let found = xpi(&["explore", &example("election.pi"), "--json", "--no-deadlock"], "").json(0);
    let results = ["p", "q", "r"]
        .map(|leader| json!(["p", "q", "r"].map(|party| format!("chose<<{party},{leader}>>"))));
    assert_eq!(each(&found["outcomes"], "messages"), results.map(|it| it.to_string()));
}

#[test]
fn equiv_has_three_answers() {
    let files = [example("two-buffers.pi"), example("two-place-buffer.pi")];
    let strong = xpi(&["equiv", &files[0], &files[1], "--json"], "").json(1);
    assert_eq!(strong["equivalent"], false);
    assert_eq!(strong["moves"].as_array().unwrap().last().unwrap()["answers"], 0);
    assert_eq!(
        xpi(&["equiv", &files[0], &files[1], "--json", "--weak"], "").json(0)["equivalent"],
        true
    );
    let endless =
        equiv("!a().b().0", "def A = a().(b().0 | A); A", &["--json", "--max-steps", "30"]);
    assert_eq!(endless.json(3)["equivalent"], Value::Null);
}

#[test]
fn equiv_reads_each_file_in_its_own_dialect() {
    equiv("P = $x.a'<x>.P\nP", "!new x. a<x>", &[]).says(0, &[]);
    equiv("a'<b>.0", "a<b>", &[]).says(1, &["another name than `a`"]);
    equiv("a'<b>.0", "a<b>", &["--lang", "pifra"]).says(0, &[]);
    equiv("0", "a<b", &[]).says(2, &["right.pi:1:3"]);
    xpi(&["equiv", &example("peirce.x"), &example("race.pi")], "").says(2, &["two processes"]);
}

#[test]
fn a_run_refuses_an_unguarded_summand() {
    let process = "(a<u> | a(x).o<x>) + tau.0";
    for command in ["run", "stress"] {
        on(process, &[command]).says(2, &["unguarded", "1:7", "`explore` and `equiv`"]);
    }
    assert_eq!(each(&on(process, &["explore", "--json"]).json(0)["outcomes"], "messages").len(), 2);
}

#[test]
fn stress_shows_the_result_of_a_term_as_a_term() {
    let report = xpi(&["stress", "-", "--json", "--runs", "20"], r"(\m n f. m (n f)) 2 3").json(0);
    assert_eq!(each(&report["outcomes"], "number"), ["6"]);
    let shown = xpi(&["stress", "-", "--runs", "5"], r"\f. mu k.[k] f (\v. mu j.[k] v)").stdout;
    assert!(shown.contains("mu ") && !shown.contains('^'), "{shown}");
}

#[test]
fn random_nets_with_connectives_are_another_campaign() {
    let folder = tempfile::tempdir().unwrap();
    for (name, flags) in
        [("plain", &["--seed", "0"][..]), ("all", &["--seed", "9", "--connectives"])]
    {
        let report = xpi(&[&["stress", "--random", "1", "--json"], flags].concat(), "");
        std::fs::write(folder.path().join(name), report.stdout).unwrap();
    }
    finish(command(&["stress", "--merge", "plain", "all"]).current_dir(folder.path()), b"")
        .says(2, &["different settings"]);
}

#[test]
fn a_run_says_that_it_deadlocked() {
    let file = example("philosophers.pi");
    let run = xpi(&[&file, "--json", "--seed", "0"], "").json(0);
    assert_eq!([&run["deadlock"], &run["status"]], [&json!(true), &json!("quiescent")]);
    assert_eq!(each(&run["waiting"], "at").concat(), r#""3:44""3:44""3:44""8:5""#);
    assert!(xpi(&[&file, "--seed", "0"], "").stdout.contains("deadlock"));

    let idle = "def Cell(c) = c(x).Cell(c); new a, b. (Cell(a) | !b(x) | w(x))";
    let run = on(idle, &["run", "--json"]).json(0);
    assert_eq!(each(&run["waiting"], "reason").concat(), r#""idle""outside""replicated""#);
    assert_eq!(run["deadlock"], false);
    let net = xpi(&[&example("peirce.x"), "--json", "--passive"], "").json(0);
    assert_eq!([&net["deadlock"], &net["waiting"]], [&json!(false), &json!([])]);
}

#[test]
fn the_outside_takes_in_order() {
    let process = "i(x, y, z).new n. o<z>.p<n, y>.o<t<n>>.o<x> | !o<source> | q<left>";
    for way in [&["--seed", "3"][..], &["--threads", "4"], &["--plain"]] {
        let flags = ["run", "--json", "--send", "i<a, b, c>", "--take", "o", "--take", "p"];
        let run = on(process, &[&flags, way].concat()).json(0);
        assert_eq!(run["taken"], json!(["o<c>", "p<<#1,b>>", "o<t<#1>>", "o<a>"]), "{way:?}");
        assert_eq!(run["messages"], json!(["!o<source>", "q<left>"]), "{way:?}");
    }
    on("o<k>", &["run", "--take", "oo"]).says(0, &["`oo` is no free name"]);
    on("o<k>", &["run", "--send", "a<b>.c<d>"]).says(2, &["only a message"]);
    xpi(&[&example("peirce.x"), "--take", "g"], "").says(2, &["--passive"]);
}

#[test]
fn stress_keeps_a_deadlock_apart_and_merges_reports_that_do_not() {
    let folder = tempfile::tempdir().unwrap();
    let within = |words: &[&str]| finish(command(words).current_dir(folder.path()), b"");
    let write = |name: &str, text: String| std::fs::write(folder.path().join(name), text).unwrap();
    write("some.pi", "new a. (tau.0 + tau.a(x) + tau.(o<k> | a(x)))".into());
    let campaign = |first: &str, check: &[&str]| {
        let words =
            ["stress", "some.pi", "--json", "--thread-runs", "0", "--runs", "50", "--seed", first];
        within(&[&words, check].concat())
    };
    let report = campaign("0", &[]).json(0);
    assert_eq!(each(&report["outcomes"], "deadlock"), ["false", "true", "true"]);

    let failed = campaign("0", &["--no-deadlock"]).json(1);
    let schedule = failed["violations"][0]["schedule"].as_str().unwrap();
    assert_eq!(within(&["--replay", schedule, "--json"]).json(0)["deadlock"], true);
    let again = within(&["stress", "--replay", schedule, "--json"]).json(1);
    assert_eq!(again["violations"][0]["kind"], "deadlock");

    let mut silent = campaign("50", &[]).json(0);
    for outcome in silent["outcomes"].as_array_mut().unwrap() {
        outcome.as_object_mut().unwrap().retain(|key, _| key != "deadlock" && key != "waiting");
    }
    write("told", report.to_string());
    write("silent", silent.to_string());
    let merged = within(&["stress", "--json", "--merge", "silent", "told"]).json(0);
    assert_eq!(merged, within(&["stress", "--json", "--merge", "told", "silent"]).json(0));
    assert_eq!(each(&merged["outcomes"], "deadlock"), ["false", "null", "true", "true"]);
    let joined = merged["outcomes"].as_array().unwrap().iter().find(|it| it["unjudged"].is_u64());
    assert_eq!(joined.unwrap()["messages"], json!(["o<k>"]));
}
