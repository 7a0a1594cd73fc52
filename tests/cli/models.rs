//! `--given` and `--model`.

use serde_json::{Value, json};

use crate::support::{Finished, in_repository, xpi};

const COUNT: &str =
    "count(v, n) = if n = 0 then 0 else count(v, n - 1) + if f(n - 1) = v then 1 else 0";

fn run(example: &str, given: &[&str], flags: &[&str]) -> Finished {
    let path = in_repository(&format!("examples/{example}.proof"));
    let given = given.iter().flat_map(|definition| ["--given", definition]);
    // Tests share the machine, and are not optimised.
    let words = [&*path, "--timeout", "600"].into_iter().chain(given).chain(flags.iter().copied());
    xpi(&words.collect::<Vec<_>>(), "")
}

/// It is the same on one thread and on four, and takes as many syncs.
#[track_caller]
fn answer(example: &str, given: &[&str], code: i32) -> Value {
    let [one, four] =
        ["1", "4"].map(|it| run(example, given, &["--json", "--threads", it]).json(code));
    assert_eq!(
        (&one["answer"], &one["stats"]["syncs"]),
        (&four["answer"], &four["stats"]["syncs"])
    );
    assert_eq!(one["status"], "answered");
    assert_eq!(one["answer"]["kind"], if code == 0 { "holds" } else { "fails" });
    one["answer"].clone()
}

fn numbers<const N: usize>(answer: &Value, names: [&str; N]) -> [u64; N] {
    names.map(|name| answer["values"][name].as_u64().unwrap())
}

#[test]
fn a_tape_has_two_equal_cells_or_a_cell_that_it_should_not() {
    let [v, p, q] = numbers(&answer("tape", &["f(x) = x % 2"], 0), ["v", "p", "q"]);
    assert!(p < q && p % 2 == v && q % 2 == v);
    assert_eq!(answer("tape", &["f(x) = 5"], 1)["formula"], "tape");
    let broken = answer("tape", &["f(x) = if x = 0 then 0 else 2"], 1);
    assert!(broken["formula"] == "tape" && numbers(&broken, ["x"]) > [0]);
}

#[test]
fn a_symbol_comes_many_times() {
    let [m, v, n] =
        numbers(&answer("many", &["f(x) = x % 2", COUNT, "m = 60"], 0), ["m", "v", "n"]);
    assert!(m == 60 && (0..n).filter(|x| x % 2 == v).count() >= 60);
}

#[test]
fn a_minimum_and_a_root_are_found() {
    assert_eq!(
        answer("minimum", &["f(x) = (x - 2000) + (2000 - x)"], 0)["values"],
        json!({ "n": 2000 })
    );
    assert_eq!(answer("root", &["n = 1000"], 0)["values"], json!({ "n": 1000, "r": 31 }));
}

#[test]
fn the_tower_is_climbed() {
    let json =
        run("tower", &["R(y, x, z) = y + 2 ^ x = z"], &["--json", "--strategy", "cbv"]).json(0);
    assert_eq!(numbers(&json["answer"], ["a", "b", "c", "d", "e"]), [1, 2, 4, 16, 65536]);
}

#[test]
fn a_number_in_json_has_all_its_digits() {
    let outline = "assume above : forall x. x < s(x); theorem t : forall n. exists m. n < m;";
    let output = xpi(&["-", "--json", "--given", "n = 10 ^ 400"], outline).stdout;
    let zeros = "0".repeat(399);
    assert!(output.contains(&format!(r#""values":{{"n":1{zeros}0,"m":1{zeros}1}}"#)), "{output}");
}

#[test]
fn what_is_given_takes_the_place_of_the_file() {
    let model = in_repository("examples/primes.model");
    let json = run("primes", &["n = 4"], &["--model", &model, "--json"]).json(0);
    assert_eq!(json["answer"]["values"], json!({ "n": 4, "p": 5 }));
}

#[test]
fn faults_have_their_places_and_exit_codes() {
    run("tape", &["f(x) = 1 / x"], &[]).says(2, &["division by zero", "--given:1:8", "in `f(0)`"]);
    run("tape", &["f(x) = 2 ^ 2 ^ 30"], &[]).says(3, &["limit of 1048576 bits", "--given:1:8"]);
    run("many", &["m = 1"], &[]).says(2, &["--given 'f(x) = ", "--given 'count(x, y) = "]);
    run("root", &["n = 1"], &["--passive"]).says(2, &["cannot be used with"]);
    xpi(&["-", "--given", "n = 1"], "<x.a>").says(2, &["has none"]);
    let stopped = run("root", &["n = 10 ^ 9"], &["--max-steps", "3000", "--json"]).json(3);
    assert_eq!((&stopped["answer"], &stopped["limit"]), (&Value::Null, &json!("steps")));
}

#[test]
fn an_endless_recursion_is_stopped_by_the_clock() {
    let path = in_repository("examples/tape.proof");
    xpi(&[&path, "--given", "f(x) = f(x + 1)", "--timeout", "0.3"], "").says(3, &["limit"]);
}

#[test]
fn an_induction_that_waits_says_what_would_let_it_go_on() {
    for (example, flags) in
        [("root", &[][..]), ("root", &["--strategy", "cbv"]), ("many", &[]), ("minimum", &[])]
    {
        let waiting = run(example, &[], flags);
        waiting.says(3, &["an induction waits for the value of"]);
        let offered: Vec<_> = waiting
            .stderr
            .split("--given '")
            .skip(1)
            .filter_map(|it| it.split('\'').next())
            .collect();
        assert!(!offered.is_empty(), "{}", waiting.stderr);
        assert!(run(example, &offered, flags).code <= 1, "{offered:?}");
    }
}

#[test]
fn a_trace_has_the_winner_alone_with_its_questions_and_guesses() {
    let given = ["f(x) = 2 - x"];
    let (plain, traced) =
        (run("minimum", &given, &["--json"]), run("minimum", &given, &["--json", "--trace"]));
    traced.says(
        0,
        &["rises: guess n = 0", "take back n = 0", "is false, as f(0) = 2", "induction on 3"],
    );
    assert_eq!(plain.json(0)["answer"], traced.json(0)["answer"]);
    let syncs = traced.stderr.lines().filter(|line| line.split_whitespace().nth(2) == Some("sync"));
    assert_eq!(plain.json(0)["stats"]["syncs"], syncs.count());
}

#[test]
fn the_flags_that_an_example_suggests_work() {
    for name in ["bisect", "division", "many", "minimum", "primes", "root"] {
        let text =
            std::fs::read_to_string(in_repository(&format!("examples/{name}.proof"))).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix("-- Try: ")).unwrap();
        let given: Vec<_> = line.split('\'').skip(1).step_by(2).collect();
        assert_eq!(run(name, &given, &["--json"]).json(0)["answer"]["kind"], "holds");
    }
}
