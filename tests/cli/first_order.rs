//! Nets with quantifiers, through every command.

use serde_json::{Value, json};
use xpi::{Net, Sequent};

use crate::support::*;

fn example(name: &str) -> String {
    in_repository(&format!("examples/{name}"))
}

#[test]
fn the_irrational_numbers_are_listed_before_the_proof() {
    let file = example("irrational.x");
    let powers = json!({ "powers": [["r", "r"], ["pow(r, r)", "r"]] });
    for command in [
        &["run"][..],
        &["run", "--plain"],
        &["run", "--seed", "1"],
        &["reduce"],
        &["reduce", "--steps"],
    ] {
        let arguments = [command, &[&file]].concat();
        assert_eq!(xpi(&[&arguments[..], &["--json"]].concat(), "").json(0)["instances"], powers);
        let text = xpi(&arguments, "").stdout;
        let second = "[pow(r, r), r]  Irrational(pow(r, r)) & Irrational(r) & ~Irrational(pow(pow(r, r), r))";
        assert!(text.contains(second), "{text}");
    }
    let text = xpi(&[&file], "").stdout;
    assert!(text.find("\ninstances").unwrap() < text.find("\nproof").unwrap(), "{text}");
    let reduced: Net = xpi(&["reduce", &file], "").stdout.parse().unwrap();
    assert!(reduced.is_cut_free());
}

#[test]
fn the_tape_has_seven_pairs_of_cells() {
    let file = example("tape.x");
    let claim: Sequent = xpi(&["check", &file], "").stdout.parse().unwrap();
    for flags in [&[][..], &["--strategy", "cbn"], &["--strategy", "cbv", "--plain"]] {
        let result = xpi(&[&["run", &file, "--json"], flags].concat(), "").json(0);
        let proof: Net = result["proof"].as_str().unwrap().parse().unwrap();
        assert!(proof.is_cut_free());
        assert_eq!(proof.check(&claim), Ok(()));
        assert_eq!(result["instances"]["equal"].as_array().unwrap().len(), 7, "{flags:?}");
    }
}

#[test]
fn an_instance_names_its_variables_as_the_proof_does() {
    let net = ": x : P(c), h : forall y. Q(y) |- a : exists u. P(c), e : forall v. A -> A;
               ^[c] (^w ([f(c)] <x.d> ^d . a) ^g . b) ^b . e";
    let result = xpi(&["run", "-", "--strategy", "cbn", "--json"], net).json(0);
    assert_eq!(result["instances"], json!({ "a": [["f(c1)"]], "h": [] }));
    assert!(result["proof"].as_str().unwrap().starts_with("^[c1] "));
}

#[test]
fn without_a_claim_it_runs_and_has_no_sequent() {
    let net = "([c] <x.b> ^b . a) ^a + ^y (y . ^[i] ^z ([f(i)] <z.d> ^d . e))";
    let result = xpi(&["-", "--json"], net).json(0);
    assert_eq!(
        (&result["proof"], &result["instances"]),
        (&json!("[f(c)] <x.d> ^d . e"), &Value::Null)
    );
    xpi(&["check", "-"], net).says(1, &["no principal type", "claim"]);
    xpi(&["-"], &format!(": x : P(c) |- e : exists i. P(i); {net}"))
        .says(1, &["does not state its formula"]);
}

#[test]
fn they_are_told_from_terms_and_processes() {
    for net in [
        "x . [c] ^y <y.a>",
        "([1 + c] <x.b> ^b . a)",
        "induction[s(0)] (<x.b> ^b, ^[i] ^y <y.c> ^c) . a",
    ] {
        assert!(xpi(&["-", "--json"], net).json(0)["proof"].is_string(), "{net}");
    }
}

#[test]
fn every_command_takes_them() {
    let folder = tempfile::tempdir().unwrap();
    let [page, trace] =
        ["page.html", "run.jsonl"].map(|it| folder.path().join(it).to_str().unwrap().to_owned());
    let induction = ": x : P(0), h : forall n. P(n) -> P(s(n)) |- a : P(2);
        induction[2] (<x.b> ^b, ^[i] ^(y : P(i)) (h . [i] ^f (<y.d> ^d [f] ^z <z.c>)) ^c) . a";
    for net in [induction, &std::fs::read_to_string(example("tape.x")).unwrap()] {
        for (arguments, shown) in [
            (&["check", "--tree"][..], "forall-l"),
            (&["compare", "--timeout", "600"], "agrees"),
            (&["reduce", "--all", "--max-steps", "3000"], "call-by-name"),
            (&["reduce", "--logical", "--report", &page], "["),
            (&["run", "--trace", "--report", &page, "--trace-file", &trace], "proof"),
            (&["run", "--passive", "--max-steps", "3000"], "barbs"),
            (&["stress", "--runs", "3"], "run"),
            (&["encode"], "forall<"),
            (&["show", "--as", "latex"], r"\forall"),
            (&["show", "--as", "dot"], "∀L"),
            (&["show", "--as", "svg"], "∀L"),
        ] {
            let finished = xpi(&[arguments, &["-"]].concat(), net);
            assert!([0, 3].contains(&finished.code), "{arguments:?}: {}", finished.stderr);
            assert!(finished.stdout.contains(shown), "{arguments:?}: {}", finished.stdout);
        }
    }
    assert_eq!(xpi(&["report", &trace, "--report", &page], "").code, 0);
    assert!(std::fs::read_to_string(&page).unwrap().contains("\"instances\":[{"));
}

#[test]
fn a_term_too_large_to_print_is_cut_short_and_says_so() {
    let uses = (1..=100).map(|n| format!("def D{n}(t) = D{}(g(t, t));", n - 1));
    let net = format!(
        ": x : A |- a : exists i. A; def D0(t) = [t] <x.b> ^b . a; {} D100(c)",
        String::from_iter(uses)
    );
    for command in ["run", "reduce"] {
        let finished = xpi(&[command, "-"], &net);
        finished.says(3, &["cut short after 200"]);
        assert!(finished.stdout.contains("[g(g(g(") && finished.stdout.len() < 2000);
    }
}

#[test]
fn a_cut_that_waits_for_an_induction_is_explained() {
    let net = "(induction[m] (<x.b> ^b, ^[i] ^y <y.c> ^c) . a) ^a + ^z (z . [0] ^u <u.e>)";
    xpi(&["reduce", "-"], net).says(0, &["induction", "--given"]);
}
