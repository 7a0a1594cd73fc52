//! `step`, `reduce --textbook`, and cuts whose lemmas do not meet.

use serde_json::json;

use crate::support::{in_repository, xpi};

#[test]
fn a_textbook_step_is_a_principal_cut_or_a_whole_propagation() {
    let file = in_repository("examples/de-morgan.x");
    let [whole, fine] =
        ["--textbook", "--steps"].map(|it| xpi(&["reduce", &file, it, "--json"], "").json(0));
    let steps = whole["steps"].as_array().unwrap();
    let rules = Vec::from_iter(steps.iter().map(|it| it["rule"].as_str().unwrap()));
    let (left, right) = ("propagate-left", "propagate-right");
    assert_eq!(rules, [right, left, "exp-imp-name", left, right]);
    for step in steps {
        assert!(fine["steps"].as_array().unwrap().iter().any(|it| it["net"] == step["net"]));
        assert!(["<+", "+>"].iter().all(|it| !step["net"].as_str().unwrap().contains(it)));
    }
    assert_eq!(whole["normal_forms"], fine["normal_forms"]);
}

#[test]
fn a_cut_goes_the_way_that_is_chosen() {
    let step =
        |steps: &[&str]| xpi(&[&["step", "--json", "-"], steps].concat(), "<x.a> ^g + ^z <y.b>");
    let start = step(&[]).json(0);
    assert_eq!(start["possible"][1], json!({ "step": "propagate-right", "at": start["now"] }));
    assert_eq!([&step(&["1"]).json(0)["now"], &step(&["2"]).json(0)["now"]], ["<x.a>", "<y.b>"]);
    assert_eq!(step(&["2"]).json(0)["end"], "normal form");
    step(&["3"]).says(2, &["after 0 steps there is no step number 3: 2 can be taken"]);
    step(&["1", "1"]).says(2, &["after 1 step"]);
}

#[test]
fn lemmas_that_do_not_meet_get_a_warning() {
    let warnings = |net: &str| {
        let said = xpi(&["encode", "-", "--lang", "x"], net).stderr;
        Vec::from_iter(said.lines().flat_map(|it| it.strip_prefix("warning: ")).map(String::from))
    };
    let cases = "^m + ^x { x : A | ~A, f : A -> B, g : ~A -> B |- c : B }";
    let unused = "`x` is not used, so its cut does nothing";
    assert_eq!(warnings(&format!("{{ |- m : A | ~A }} {cases}")), [unused]);
    let unlike = "a cut joins a lemma about `C | ~C` to one about `A | ~A`";
    assert_eq!(warnings(&format!("{{ |- m : C | ~C }} {cases}")), [unused, unlike]);
    assert_eq!(warnings("{ |- m : C | ~C } ^m + ^x { x : A | ~A |- c : A | ~A }"), [unlike]);
    assert_eq!(warnings("{ |- m : A | ~A } ^m + ^x <y.c>"), [unused]);
    assert_eq!(warnings("{ y : B |- m : A, b : B } ^m + ^x <x.c>"), [unused.replace("`x`", "`m`")]);
    for net in [
        "{ |- m : A | ~A } ^m + ^x { x : A | ~A |- c : A | ~A }",
        "def Middle(m) = { |- m : P | ~P }; Middle(m) ^m + ^x { x : A | ~A |- c : A | ~A }",
        "<x.a> ^g + ^z <y.b>",
    ] {
        assert_eq!(warnings(net), [""; 0], "{net}");
    }
}
