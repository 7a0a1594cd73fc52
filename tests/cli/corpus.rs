//! The stored nets and processes, through the commands and their JSON.

use serde_json::Value;
use xpi::Net;

use crate::support::{each, rows, sequent, sorted, xpi};

fn nets(list: impl IntoIterator<Item = Value>) -> Vec<String> {
    let canonical =
        |net: Value| net.as_str().unwrap().parse::<Net>().unwrap().anonymous().to_string();
    let mut nets: Vec<_> = list.into_iter().map(canonical).collect();
    nets.sort();
    nets
}

#[test]
fn nets_give_their_types_barbs_and_normal_forms() {
    for (index, row) in rows("nets.jsonl").into_iter().enumerate() {
        let net = row["net"].as_str().unwrap();
        let json = |words: &[&str], code| xpi(&[words, &["-", "--json"]].concat(), net).json(code);
        let types = &json(&["check"], i32::from(row["types"].is_null()))["types"];
        if types.is_null() {
            assert!(row["types"].is_null());
        } else {
            let (ours, theirs) = (sequent(types), sequent(&row["types"]));
            assert!(ours.is_instance_of(&theirs) && theirs.is_instance_of(&ours), "{net}");
        }

        // The library's tests run every row in every way; here the rows take turns.
        let way = [
            &["--threads", "1"][..],
            &["--threads", "4"],
            &["--threads", "1", "--plain"],
            &["--threads", "4", "--plain"],
        ][index % 4];
        assert_eq!(json(way, 0)["barbs"], row["barbs"], "{net}");
        assert_eq!(
            json(&[way, &["--passive"]].concat(), 0)["barbs"],
            row["passive_barbs"],
            "{net}"
        );
        let process = xpi(&["encode", "-"], net).stdout;
        assert_eq!(
            xpi(&["-", "--lang", "pi", "--json"], &process).json(0)["barbs"],
            row["passive_barbs"],
            "{net}"
        );

        let forms =
            |words: &[&str]| nets(json(words, 0)["normal_forms"].as_array().unwrap().clone());
        let strategy = ["cbn", "cbv"][index % 2];
        assert_eq!(
            forms(&["reduce", "--strategy", strategy]),
            nets([row[strategy].clone()]),
            "{net}"
        );
        if let Some(all) = row["normal_forms"].as_array() {
            assert_eq!(forms(&["reduce", "--all"]), nets(all.clone()), "{net}");
        }
        assert_eq!(json(&["compare"], 0)["verdict"], "agrees", "{net}");
    }
}

#[test]
fn stress_and_explore_find_exactly_the_outcomes_and_seeds_replay_them() {
    for row in rows("processes.jsonl") {
        let process = row["process"].as_str().unwrap();
        let json = |words: &[&str]| {
            xpi(&[words, &["-", "--lang", "pi", "--json"]].concat(), process).json(0)
        };
        let expected = sorted(row["outcomes"].as_array().unwrap());
        assert_eq!(each(&json(&["explore"])["outcomes"], "messages"), expected, "{process}");
        let report = json(&["stress", "--runs", "1000"]);
        assert_eq!(each(&report["outcomes"], "messages"), expected, "{process}");
        for outcome in report["outcomes"].as_array().unwrap() {
            let again = json(&["--seed", &outcome["seed"].to_string()]);
            assert_eq!(
                (&again["messages"], &again["barbs"]),
                (&outcome["messages"], &outcome["barbs"]),
                "{process}"
            );
        }
    }
}
