//! Not, and, or and the constants, through the commands.

use serde_json::{Value, json};
use xpi::Net;

use crate::support::{in_repository, rows, sequent, xpi};

fn canonical(net: &Value) -> String {
    net.as_str().unwrap().parse::<Net>().unwrap().anonymous().to_string()
}

/// The library's tests take every row in every way; here the rows take turns.
#[test]
fn the_stored_nets_give_their_results() {
    for (index, row) in rows("connectives.jsonl").into_iter().enumerate() {
        let net = row["net"].as_str().unwrap();
        let json = |words: &[&str]| xpi(&[words, &["-", "--json"]].concat(), net).json(0);
        let strategy = ["cbn", "cbv"][index / 5 % 2];
        match index % 5 {
            0 => {
                let run = json(&["run"]);
                assert_eq!(run["barbs"], row["barbs"], "{net}");
                assert_eq!(canonical(&run["proof"]), canonical(&row["pruned"]), "{net}");
            }
            1 => {
                let run = json(&["run", "--strategy", strategy]);
                assert_eq!(canonical(&run["proof"]), canonical(&row[strategy]), "{net}");
            }
            2 => {
                let reduced = json(&["reduce", "--strategy", strategy]);
                assert_eq!(
                    canonical(&reduced["normal_forms"][0]),
                    canonical(&row[strategy]),
                    "{net}"
                );
            }
            3 => assert_eq!(json(&["compare"])["verdict"], "agrees", "{net}"),
            _ => {
                let process = xpi(&["encode", "-"], net).stdout;
                let of_process = |command| xpi(&[command, "-", "--json"], &process).json(0);
                assert_eq!(of_process("run")["barbs"], row["passive_barbs"], "{net}");
                let (ours, theirs) =
                    (sequent(&of_process("check")["types"]), sequent(&row["types"]));
                assert!(ours.is_instance_of(&theirs) && theirs.is_instance_of(&ours), "{net}");
            }
        }
    }
}

#[test]
fn the_proof_by_cases_has_one_result_by_name_and_another_by_value() {
    let file = in_repository("examples/by-cases.x");
    let [by_name, by_value] = ["cbn", "cbv"].map(|strategy| {
        let json = |command| xpi(&[command, &file, "--json", "--strategy", strategy], "").json(0);
        let proof = canonical(&json("run")["proof"]);
        assert_eq!(proof, canonical(&json("reduce")["normal_forms"][0]));
        proof
    });
    assert_ne!(by_name, by_value);
}

#[test]
fn a_false_lemma_is_refused_at_its_place_with_its_countermodel() {
    let net = "{ |- m : P | ~P } ^m + ^x\n  { x : P | ~P |- g : P }";
    xpi(&["run", "-"], net).says(1, &["the lemma is false", "P = false", ":2:3"]);
}

#[test]
fn a_cut_between_two_connectives_is_stuck() {
    let net = "(() . a) ^a + ^x (x . <u.p> ^b)";
    let reduced = xpi(&["reduce", "-", "--json"], net);
    reduced.says(0, &["stuck"]);
    assert_eq!(canonical(&reduced.json(0)["normal_forms"][0]), canonical(&json!(net)));
    xpi(&["check", "-"], net).says(1, &["`$true` would have to be `~A`"]);
    for way in [&["--seed", "1"][..], &["--strategy", "cbn"], &[]] {
        let run = xpi(&[&["run", "-", "--json"], way].concat(), net);
        let run: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_eq!(run["stuck"].as_array().unwrap().len(), 1, "{way:?}: {run}");
    }
}

#[test]
fn a_net_without_a_plug_is_read_back() {
    for way in [&["--seed", "1"][..], &[]] {
        let run = xpi(&[&["run", "-", "--json"], way].concat(), "<x.b> ^b + ^y (y . ())").json(0);
        assert_eq!((&run["proof"], &run["barbs"]), (&json!("x . ()"), &json!([])));
    }
}

#[test]
fn true_and_false_are_variables_with_a_note() {
    for net in [": x : true |- a : true; <x.a>", "{ x : false |- a : false }"] {
        xpi(&["check", "-"], net).says(0, &["is a variable", "`$true` and `$false`"]);
    }
}
