//! `reduce --report` and `reduce --latex`.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::support::{Folder, HOSTILE, TIMES, report_data, typeset};

const LEMMAS: &str = ": x : A & B |- g : B | C;
    { x : A & B |- m : B & A } ^m + ^y { y : B & A |- g : B | C }";

/// The steps that `reduce` prints.
fn reduced(folder: &Folder, file: &str, flags: &[&str]) -> Vec<Value> {
    let json = folder.xpi(&[&["reduce", file, "--steps", "--json"], flags].concat());
    serde_json::from_value(serde_json::from_str::<Value>(&json).unwrap()["steps"].take()).unwrap()
}

/// A page calls a rule in a step what it calls it in a tree.
fn in_symbols(step: &str) -> String {
    let names = [("and-r", "∧R"), ("and-l1", "∧L₁"), ("and-l2", "∧L₂"), ("or-r1", "∨R₁")];
    let step = if step == "and" { "∧R-∧L" } else { step };
    names.iter().fold(step.to_owned(), |step, (name, symbols)| step.replace(name, symbols))
}

fn page_of(file: &str, text: &str, flags: &[&str]) -> (Option<i32>, Value) {
    let folder = Folder::with(file, text);
    let output = folder.try_xpi(&[&["reduce", file, "--report", "r.html"], flags].concat());
    (output.status.code(), report_data(&folder.read("r.html"))["reduction"].take())
}

#[test]
fn the_page_steps_through_the_trees_with_each_cut_marked() {
    let Some(mut browser) = Browser::start() else { return };
    let file = format!("{HOSTILE}.x");
    let folder = Folder::with(&file, &format!("-- {HOSTILE}\n{LEMMAS}"));
    let steps = reduced(&folder, &file, &["--report", "r.html"]);
    browser.open(&folder.path("r.html"));
    assert!(steps.iter().any(|step| step["rule"] == "and"), "{steps:?}");
    for (index, step) in steps.iter().enumerate() {
        let rule = in_symbols(step["rule"].as_str().unwrap());
        assert_eq!(browser.texts("#caption b"), [format!("Step {}, {rule}", index + 1)]);
        assert_eq!(browser.texts(".move.current .name"), [&*rule]);
        assert_eq!(browser.texts(".redex > .conclusion .rule"), ["cut"]);
        assert_eq!(json!(browser.texts("#frame-net mark")), json!([step["redex"]]));
        if rule == "∧R-∧L" {
            assert_eq!(browser.texts("#caption .formula"), ["B ∧ A"]);
            assert_eq!(browser.texts(".redex > .premises > * > .conclusion .rule"), ["∧R", "∧L₁"]);
        }
        browser.press("ArrowRight");
        assert_eq!(
            browser.texts("#frame-net"),
            [format!("as a net {}", step["net"].as_str().unwrap())]
        );
    }
    assert!(browser.texts("#caption")[0].contains("this is the normal form"));
    assert_eq!(browser.texts(".redex, .rule.cut"), [""; 0]);
    assert_eq!(browser.texts(".tree > .step > .conclusion .sequent"), ["x:A ∧ B ⊢ g:B ∨ C"]);
    browser.press("Home");
    assert!(browser.texts("#caption b")[0].starts_with("Step 1,"));
    browser.click(".move.logical", 0.5);
    assert!(browser.texts("#caption b")[0].ends_with(", ∧R-∧L"));
    assert_eq!(browser.complaints(), [""; 0]);

    // A long one does not open on every step, but has them.
    let folder = Folder::with("times.lam", TIMES);
    let steps = reduced(&folder, "times.lam", &["--report", "r.html"]);
    browser.open(&folder.path("r.html"));
    assert_ne!(browser.eval("grain.value"), "all");
    let logical = steps.iter().filter(|step| step["rule"] == "exp-imp-name").count();
    browser.eval("grain.value = 'logical'; grain.onchange()");
    assert_eq!(browser.texts(".move").len(), logical + 2);
    for _ in 0..logical {
        browser.press("ArrowRight");
        assert_eq!(browser.texts(".redex > .premises > * > .conclusion .rule"), ["exp", "imp"]);
    }
    browser.eval("grain.value = 'all'; grain.onchange()");
    assert_eq!(browser.texts(".move").len(), steps.len() + 1);
    assert_eq!(browser.texts(".numeral"), ["6"]);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn the_page_opens_on_textbook_steps() {
    let Some(mut browser) = Browser::start() else { return };
    let folder = Folder::with("a.x", LEMMAS);
    let steps = reduced(&folder, "a.x", &["--textbook"]);
    folder.xpi(&["reduce", "a.x", "--report", "r.html"]);
    browser.open(&folder.path("r.html"));
    for (index, step) in steps.iter().enumerate() {
        let rule = in_symbols(step["rule"].as_str().unwrap());
        assert_eq!(browser.texts("#caption b"), [format!("Step {}, {rule}", index + 1)]);
        assert_eq!(json!(browser.texts("#frame-net mark")), json!([step["redex"]]));
        browser.press("ArrowRight");
    }
    assert_eq!(browser.texts("#caption b"), [format!("After {} steps ", steps.len())]);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn all_results_stand_side_by_side_with_the_step_at_which_they_part() {
    let Some(mut browser) = Browser::start() else { return };
    let folder = Folder::with("a.x", "(<x.a> ^g + ^z <y.b>) ^c + ^u (<v.d> ^d + ^w <w.e>)");
    folder.xpi(&["reduce", "a.x", "--all", "--report", "r.html"]);
    browser.open(&folder.path("r.html"));
    assert_eq!(browser.texts(".side .code"), ["<v.e>", "<x.a>", "<y.b>"]);
    assert_eq!(browser.texts(".side .tree .sequent").len(), 3);
    assert!(browser.texts("#ways")[0].contains("Step 2 decides"));
    assert_eq!(browser.texts(".way b"), ["propagate-right", "propagate-left"]);
    assert_eq!(browser.texts(".way .chip"), ["result 1", "result 2", "result 3"]);
    assert_eq!(browser.texts(".redex > .conclusion .rule"), ["cut"]);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn the_strategy_chooses_the_trees() {
    for (strategy, end) in [("cbn", "<y.b>"), ("cbv", "<x.a>")] {
        let (_, page) = page_of("a.x", "<x.a> ^g + ^z <y.b>", &["--strategy", strategy]);
        assert_eq!(page["frames"][2]["net"][1], end);
    }
}

#[test]
fn a_long_reduction_keeps_its_first_logical_steps_and_its_end() {
    let (code, page) = page_of("a.lam", "7 2", &[]);
    assert_eq!((code, &page["result"]["number"]), (Some(0), &json!(128)));
    assert!(
        page["note"].as_str().unwrap().contains("straight to the normal form"),
        "{}",
        page["note"]
    );
    let frames = page["frames"].as_array().unwrap();
    for frame in &frames[1..frames.len() - 1] {
        let cut = frame["next"]["cut"].as_u64().unwrap() as usize;
        assert_eq!(frame["next"]["isLogical"], true);
        assert_eq!(frame["derivation"]["steps"][cut]["rule"], "cut");
    }
}

#[test]
fn a_reduction_that_never_ends_says_so() {
    let (code, page) = page_of("a.lam", r"(\x. x x) (\x. x x)", &["--max-steps", "60"]);
    assert_eq!((code, &page["result"]), (Some(3), &Value::Null));
    assert!(page["note"].as_str().unwrap().starts_with("No normal form was reached"));
    assert_eq!(page["frames"].as_array().unwrap().len(), 61);
}

#[test]
fn latex_has_a_page_for_each_tree() {
    let folder = Folder::with("a.x", LEMMAS);
    let steps = reduced(&folder, "a.x", &["--latex", "all.tex"]).len();
    folder.xpi(&["reduce", "a.x", "--latex", "logical.tex"]);
    assert_eq!(folder.read("all.tex").matches(r"  \xredex\BinaryInfC").count(), steps);
    assert!(folder.read("logical.tex").contains(r"at the marked cut on $B \land{} A$"));
    let Some(pages) = typeset(&folder, "all.tex") else { return };
    assert_eq!(pages, steps + 1);
}
