//! The report in a browser.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::support::{Folder, HOSTILE, PEIRCE};

const TRACED: [&str; 6] = ["--seed", "1", "--report", "run.html", "--trace-file", "run.jsonl"];
const TWO_WAYS: &str = "<x.a> ^g + ^z <y.b>";

/// Runs a file, opens its report, and returns the events of its trace.
fn open_run(browser: &mut Browser, file: &str, text: &str, flags: &[&str]) -> (Folder, Vec<Value>) {
    let folder = Folder::with(file, text);
    folder.xpi(&[&[file], &TRACED[..], flags].concat());
    browser.open(&folder.path("run.html"));
    let lines = folder.json_lines("run.jsonl");
    (folder, lines[1..lines.len() - 1].to_vec())
}

fn with_role(browser: &mut Browser, role: &str) -> BTreeSet<u64> {
    let ids = browser.each(&format!(".event[data-role={role}]"), "it.dataset.id");
    ids.iter().map(|id| id.parse().unwrap()).collect()
}

/// The page must light the event, its causes and its place, as the trace has them.
fn assert_lit(browser: &mut Browser, events: &[Value], index: usize, source: &str) {
    let event = &events[index];
    assert_eq!(json!(with_role(browser, "current")), json!([event["id"]]));
    let causes: BTreeSet<u64> = serde_json::from_value(event["causes"].clone()).unwrap();
    assert_eq!(with_role(browser, "cause"), causes, "{event}");
    let mut placed = event;
    while placed["at"].is_null() && placed["kind"] != "send" && placed["causes"] != json!([]) {
        placed = events.iter().find(|cause| cause["id"] == placed["causes"][0]).unwrap();
    }
    // What the outside takes is followed back along its wires, which `reading` tests.
    if placed == event || event["kind"] == "barb" {
        let byte = |end: &str| placed["at"][end].as_u64().unwrap_or(0) as usize;
        assert_eq!(browser.texts("#source mark").join("\n"), source[byte("start")..byte("end")]);
    }
}

#[test]
fn peirces_law_steps_to_its_barb() {
    let Some(mut browser) = Browser::start() else { return };
    let (_folder, events) = open_run(&mut browser, "peirce.x", PEIRCE, &[]);
    assert_eq!(browser.texts(".event").len(), events.len());
    assert_eq!(browser.texts("#derivation .rule"), ["cap", "exp", "cap", "imp", "exp"]);
    assert_eq!(browser.texts("#results .chip.barb"), ["g"]);
    assert_eq!(browser.texts("#results .formula"), ["⊢ g : ((A → B) → A) → A"]);
    assert!(browser.texts("#encoding pre")[0].contains("g<<z, d>>"));
    assert_eq!(browser.texts("mark, .sequent.lit"), [""; 0]);

    let barb = events.iter().position(|event| event["kind"] == "barb").unwrap();
    for _ in 0..=barb {
        browser.press("ArrowRight");
    }
    assert_lit(&mut browser, &events, barb, PEIRCE);
    assert_eq!(browser.texts(".event.barb[data-role=current]").len(), 1);
    assert_eq!(browser.texts(".event[data-role=cause] .kind"), ["send"]);
    assert_eq!(browser.texts("#source mark"), ["^d . g"]);
    assert_eq!(browser.texts(".sequent.lit"), [" ⊢ g:((A → B) → A) → A"]);
    let colour = "getComputedStyle(it).backgroundColor";
    assert_eq!(browser.each("mark", colour), browser.each("[data-role=current].event", colour));

    for index in barb + 1..events.len() {
        browser.press("ArrowRight");
        assert_lit(&mut browser, &events, index, PEIRCE);
    }
    browser.press("b");
    assert_lit(&mut browser, &events, barb, PEIRCE);
    browser.click("#slider", 0.995);
    assert_lit(&mut browser, &events, events.len() - 1, PEIRCE);
    browser.click(".event", 0.9);
    assert_lit(&mut browser, &events, 0, PEIRCE);
    browser.press("Escape");
    assert_eq!(browser.texts("mark, .sequent.lit, [data-role=current]"), [""; 0]);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn the_page_follows_the_colour_scheme_and_refuses_the_network() {
    let Some(mut browser) = Browser::start() else { return };
    let _run = open_run(&mut browser, "peirce.x", PEIRCE, &[]);
    let background = |browser: &mut Browser, scheme: &str| {
        let features = json!([{ "name": "prefers-color-scheme", "value": scheme }]);
        browser.call("Emulation.setEmulatedMedia", json!({ "features": features }));
        browser.each("body", "getComputedStyle(it).backgroundColor")
    };
    let light = background(&mut browser, "light");
    assert_ne!(background(&mut browser, "dark"), light);
    browser.click("#theme", 0.5);
    assert_eq!(background(&mut browser, "dark"), light);
    assert_eq!(browser.complaints(), [""; 0]);

    // This also shows that `complaints` can find something.
    browser.eval("fetch('data:,').catch(() => {})");
    assert!(browser.complaints().concat().contains("Content Security Policy"));
}

#[test]
fn speculation_is_shaded() {
    let Some(mut browser) = Browser::start() else { return };
    let (_folder, events) = open_run(&mut browser, "ahead.pi", "w(x).(b<k> | b(y).o<y>)", &[]);
    assert!(events.iter().any(|event| event["kind"] == "nested_sync"));
    let expected: Vec<_> =
        events.iter().map(|event| event["under"].is_string().to_string()).collect();
    assert_eq!(browser.each(".event", "getComputedStyle(it).backgroundImage !== 'none'"), expected);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn a_comparison_shows_the_proof_beside_the_normal_forms() {
    let Some(mut browser) = Browser::start() else { return };
    let folder = Folder::with("two.x", TWO_WAYS);
    folder.xpi(&["compare", "two.x", "--report", "compare.html"]);
    browser.open(&folder.path("compare.html"));
    let forms: BTreeSet<_> = browser.texts(".form code").into_iter().collect();
    assert_eq!(json!(forms), json!(["<x.a>", "<y.b>"]));
    assert_eq!(browser.texts(".form > .chip"), ["✓ exhibited"; 2]);
    assert!(forms.contains(&browser.texts(".answer")[0]));
    assert_eq!(browser.texts("#facts .chip")[0], "agrees");
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn a_stress_run_shows_bars_in_proportion() {
    let Some(mut browser) = Browser::start() else { return };
    let folder = Folder::with("two.x", TWO_WAYS);
    let json =
        folder.xpi(&["stress", "two.x", "--runs", "200", "--json", "--report", "stress.html"]);
    let stress: Value = serde_json::from_str(&json).unwrap();
    browser.open(&folder.path("stress.html"));
    let proofs = browser.texts(".outcome .what code");
    let shares = browser.each(".fill", "it.offsetWidth / it.parentNode.offsetWidth");
    assert_eq!(proofs.len(), 2);
    for outcome in stress["outcomes"].as_array().unwrap() {
        let row = proofs.iter().position(|proof| outcome["proof"] == **proof).unwrap();
        let share = outcome["count"].as_f64().unwrap() / stress["runs"].as_f64().unwrap();
        assert!((shares[row].parse::<f64>().unwrap() - share).abs() < 0.01);
    }
    folder.write("race.pi", "new c. (c<a> | c<b> | c(x).x<x>)");
    folder.try_xpi(&["stress", "race.pi", "--runs", "20", "--never", "b", "--report", "race.html"]);
    browser.open(&folder.path("race.html"));
    assert_eq!(browser.texts(".outcome.bad .message"), ["b<b>"]);
    assert_eq!(browser.texts(".event.barb .text"), ["b"]);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn a_hostile_comment_and_file_name_stay_text() {
    let Some(mut browser) = Browser::start() else { return };
    let (file, comment) = (format!("{HOSTILE}.x"), format!("-- 𝑥 {HOSTILE}"));
    let source = format!("{comment}\n{PEIRCE}");
    let (folder, events) = open_run(&mut browser, &file, &source, &[]);
    folder.xpi(&["report", "run.jsonl", "--report", "again.html"]);
    folder.xpi(&["compare", &file, "--report", "compare.html"]);
    folder.xpi(&["stress", &file, "--runs", "5", "--report", "stress.html"]);
    for page in ["compare.html", "stress.html", "run.html", "again.html"] {
        browser.open(&folder.path(page));
        assert_eq!(browser.texts("h1"), [file.replace('\x1b', r"\u{1b}")], "{page}");
        assert_eq!(browser.texts(".line")[0], comment);
        assert_eq!(browser.texts("script").len(), 2);
        assert_eq!(browser.complaints(), [""; 0]);
    }
    browser.press("b");
    assert_lit(
        &mut browser,
        &events,
        events.iter().position(|event| event["kind"] == "barb").unwrap(),
        &source,
    );
}

#[test]
fn a_large_derivation_unfolds_and_a_long_run_says_that_it_is_cut() {
    let Some(mut browser) = Browser::start() else { return };
    let _run = open_run(&mut browser, "power.lam", r"(\x.x) (\x.x) 8 2", &[]);
    assert!(browser.texts("#cut:not([hidden])")[0].contains("its barbs and their"));
    assert_eq!(browser.texts(".numeral"), ["256"]);
    let before = browser.texts(".sequent").len();
    browser.click(".folded", 0.5);
    assert!(browser.texts(".sequent").len() > before);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn a_step_far_up_a_large_derivation_is_brought_into_view() {
    let Some(mut browser) = Browser::start() else { return };
    let net = "^x (".repeat(40) + "<x.a>" + &") ^a . a".repeat(40);
    let (_folder, events) = open_run(&mut browser, "deep.x", &net, &[]);
    assert!(!browser.texts(".rule").contains(&"cap".to_owned()));
    let capsule = events.iter().find(|event| event["at"]["start"] == net.find('<').unwrap());
    browser.click(&format!(".event[data-id='{}']", capsule.unwrap()["id"]), 0.9);
    assert_eq!(browser.texts(".sequent.lit + .rule"), ["cap"]);
    browser.click(".back", 0.5);
    assert_eq!(browser.texts(".back, .sequent.lit"), [""; 0]);
    assert_eq!(browser.complaints(), [""; 0]);
}
