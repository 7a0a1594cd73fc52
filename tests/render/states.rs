//! The states of a process on a page: all of them, and those of one run.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::support::{Folder, report_data};

fn page_of(text: &str, words: &[&str]) -> Value {
    let folder = Folder::with("a.pi", text);
    folder.try_xpi(&[words, &["a.pi", "--report", "r.html"]].concat());
    report_data(&folder.read("r.html"))
}

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("examples/{name}")).unwrap()
}

#[test]
fn the_graph_opens_on_the_way_to_a_violation_and_has_the_deadlock() {
    let Some(mut browser) = Browser::start() else { return };
    let folder =
        Folder::with("a.pi", "new a, b. (a<u> | a<v> | a(x).([x = u]bad<x> | [x = v]b(y).0))");
    folder
        .try_xpi(&["explore", "a.pi", "--never", "bad", "--never", "worse", "--report", "r.html"]);
    browser.open(&folder.path("r.html"));
    assert_eq!(browser.texts("#facts .bad"), ["can deadlock", "never bad: fails"]);
    assert_eq!(browser.texts("#facts .good"), ["never worse: holds"]);
    assert_eq!(browser.texts(".state.bad > text"), ["!", "✕"]);
    assert_eq!(browser.texts(".on-path.bad text"), ["a<u>"]);
    assert!(browser.texts("#state .made").contains(&"bad<u>".to_owned()));
    browser.press("ArrowLeft");
    assert_eq!(browser.texts("#path .next"), ["a<u>", "a<v>"]);
    browser.click("#ends .choice:nth-child(2)", 0.5);
    assert_eq!(browser.texts(".on-path.bad text"), ["a<v>"]);
    assert_eq!(browser.texts("#source .waits"), ["b(y)"]);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn the_way_to_an_end_is_drawn_however_far_it_is() {
    let chain = String::from_iter((0..200).map(|it| format!("c{it}(x).c{}<x> | ", it + 1)));
    let graph = page_of(&format!("{chain}c0<m>"), &["explore", "--never", "c200"])["graph"].take();
    let path = graph["ends"][0]["path"].as_array().unwrap();
    let last = &graph["edges"][path[199].as_u64().unwrap() as usize];
    assert_eq!((path.len(), &last["text"]), (200, &json!("c199<m>")));
    assert!(graph["note"].as_str().unwrap().contains("Only the first states"));
}

#[test]
fn only_what_was_checked_to_the_end_holds() {
    let statuses = |text: &str, words: &[&str]| {
        let page = page_of(text, words);
        let checks = page[if words[0] == "stress" { "stress" } else { "graph" }]["checks"].clone();
        Value::from_iter(checks.as_array().unwrap().iter().map(|it| it["status"].clone()))
    };
    let never = ["explore", "--never", "bad"];
    assert_eq!(
        statuses("new a. (a<a> | a(x).0 | [a = bad]bad<>)", &never),
        json!(["holds", "holds"])
    );
    assert_eq!(statuses("go().bad<>", &never)[1], "unknown");
    let endless = "new a. (a<a> | !a(x).(a<x> | o<x>))";
    assert_eq!(statuses(endless, &["explore", "--max-steps=5", "--never=bad"])[1], "unknown");
    assert_eq!(statuses("o<a>", &["stress", "--runs=2"]), json!(["unchecked"]));
    assert_eq!(statuses("o<a>", &["stress", "--runs=2", "--always=o"]), json!(["holds"]));
}

#[test]
fn a_run_shows_the_process_after_the_chosen_event() {
    let Some(mut browser) = Browser::start() else { return };
    let folder = Folder::with("a.pi", "new a. (a<u> | a(x).o<x>) | p(y).0");
    folder.xpi(&["a.pi", "--report", "r.html"]);
    browser.open(&folder.path("r.html"));
    assert_eq!(browser.eval("derivation.hidden"), true);
    assert_eq!(browser.texts(".part > :last-child").len(), 3);
    browser.press("End");
    assert_eq!(browser.texts("#state .made"), ["o<u>"]);
    assert_eq!(browser.texts(".part > :last-child").len(), 2);
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn the_last_state_of_a_run_has_the_messages_that_the_run_left() {
    let buffers = ["--send", "in<u>", "--take", "out"];
    for (name, flags) in [
        ("election.pi", &[][..]),
        ("server.pi", &[]),
        ("philosophers.pi", &[]),
        ("nesting.pi", &["--send", "w<k>"]),
        ("two-buffers.pi", &buffers),
    ] {
        for seed in ["0", "1", "2", "3"] {
            let page = page_of(&example(name), &[&["run", "--seed", seed], flags].concat());
            assert_eq!(page["states"]["lostAt"], Value::Null, "{name} {seed}");
            let last = page["states"]["list"].as_array().unwrap().last().unwrap();
            let bare = |text: &Value| text.as_str().unwrap().replace([' ', '<', '>'], "");
            for message in page["run"]["messages"].as_array().unwrap() {
                assert!(bare(&last["text"]).contains(&bare(message)), "{name} {seed}: {last}");
            }
        }
    }
}
