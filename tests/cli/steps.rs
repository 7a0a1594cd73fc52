//! What `reduce` shows on its way, and for `--all`.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use xpi::{Net, Term};

use crate::support::xpi;

const PRODUCT: &str = r"(\m n f. m (n f)) 2 3";

fn reduce(flags: &[&str], input: &str) -> Value {
    xpi(&[&["reduce", "-", "--json"], flags].concat(), input).json(0)
}

fn field(steps: &Value, name: &str) -> Vec<String> {
    let texts = steps["steps"].as_array().unwrap().iter().map(|step| step[name].as_str().unwrap());
    texts.map(str::to_owned).collect()
}

#[test]
fn a_step_changes_the_marked_cut_and_no_other_name() {
    let lines = xpi(&["reduce", "-", "--steps"], PRODUCT).stdout;
    let nets: Vec<&str> = lines.lines().filter(|line| !line.starts_with("--")).collect();
    let mut renamed = 0;
    for [line, next] in nets.array_windows() {
        let (before, rest) = line[19..].split_once('«').unwrap();
        let (redex, after) = rest.split_once('»').unwrap();
        assert!(!redex.parse::<Net>().unwrap().is_cut_free(), "{line}");
        let bare = |text: &str| text.replace(['«', '»', '(', ')'], "");
        let next = bare(&next[19..]);
        renamed += usize::from(!(next.starts_with(&bare(before)) && next.ends_with(&bare(after))));
    }
    assert_eq!((nets.len(), renamed), (153, 0));
}

#[test]
fn a_binder_keeps_its_name_until_it_would_capture() {
    let steps = reduce(&["--steps"], "<y.a> ^a + ^x (^y (^kept <x.c> ^c . b) ^b . p)");
    let nets = field(&steps, "net");
    assert_eq!(nets.last().unwrap(), "^y1 (^kept <y.c> ^c . b) ^b . p");
    assert!(nets.iter().all(|net| net.contains("^kept")), "{nets:?}");
    assert_eq!(field(&steps, "redex")[2], "<y.a> ^a +> ^x (^kept <x.c> ^c . b)");
}

#[test]
fn a_label_keeps_its_name() {
    let term = r"g (mu exit.[exit] f (mu j.[exit] (\y. y) a))";
    assert!(field(&reduce(&["--logical"], term), "term")[0].starts_with("g (mu exit.[exit] f"));
    assert!(field(&reduce(&["--steps"], term), "net").iter().all(|net| net.contains("^exit")));
}

#[test]
fn the_logical_steps_of_a_term_are_its_beta_steps() {
    let steps = reduce(&["--logical"], r"(\x. x (x a)) (\y. y)");
    assert_eq!(field(&steps, "term"), [r"(\y.y) ((\y.y) a)", r"(\y.y) a", "a"]);
    let by_value = reduce(&["--logical", "--strategy", "cbv"], r"(\x. b) ((\y. y) a)");
    assert_eq!(field(&by_value, "term"), [r"(\x.b) ((\y.y) a)", "b"]);

    let shown = xpi(&["reduce", "-", "--logical"], PRODUCT).stdout;
    assert_eq!(shown.lines().count(), 9);
    assert!(shown.lines().all(|line| line.len() < 80), "{shown}");
    for term in field(&reduce(&["--logical"], PRODUCT), "term") {
        assert_eq!(reduce(&[], &term)["number"], 6, "{term}");
    }
}

#[test]
fn the_logical_steps_of_a_net_are_its_principal_cuts() {
    let net = include_str!("../../examples/by-cases.x");
    let (all, logical) = (reduce(&["--steps"], net), reduce(&["--logical"], net));
    assert_eq!(field(&logical, "rule"), ["propagation", "or", "or"]);
    assert_eq!(field(&all, "rule").iter().filter(|rule| *rule == "or").count(), 2);
    assert_eq!(field(&logical, "net").last(), field(&all, "net").last());
}

#[test]
fn normal_forms_with_one_term_are_one_result() {
    let term = r"(\u. 5) (g a)";
    let found = reduce(&["--all"], term);
    assert_eq!(found["normal_forms"].as_array().unwrap().len(), 2);
    let results = found["results"].as_array().unwrap();
    assert_eq!((results.len(), &results[0]["number"]), (1, &json!(5)));
    assert_eq!(
        xpi(&["reduce", "-", "--all"], term).stdout,
        "5    -- call-by-name and call-by-value normal form\n\
         -- 1 term from 2 normal forms, complete: true\n"
    );

    let choice = reduce(&["--all"], r"mu k.[k] (\u. 1) (mu j.[k] 2)");
    let terms = choice["results"].as_array().unwrap().iter().map(|it| it["term"].as_str().unwrap());
    let numbers: BTreeSet<_> = terms.map(|it| it.parse::<Term>().unwrap().as_numeral()).collect();
    assert_eq!(numbers, BTreeSet::from([Some(1), Some(2)]));
}
