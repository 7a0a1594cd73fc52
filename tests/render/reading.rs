//! Whether a report can be followed: what it lights, what it labels, and what fits.

use serde_json::Value;

use crate::browser::Browser;
use crate::support::{EVERY_RULE, Folder, PEIRCE, TIMES, report_data};

/// For each rule that the observer sees, its first word and the text that the page lights.
fn observed(file: &str, text: &str, flags: &[&str]) -> Vec<(String, String)> {
    let folder = Folder::with(file, text);
    folder.xpi(&[&[file, "--report", "run.html"], flags].concat());
    let (page, units) =
        (report_data(&folder.read("run.html")), Vec::from_iter(text.encode_utf16()));
    let events = page["timeline"]["events"].as_array().unwrap().iter();
    let seen = |event: &Value| {
        let [start, end] = [0, 1].map(|end| event["at"][end].as_u64().unwrap_or(0) as usize);
        let word = event["text"].as_str().unwrap().split(' ').next().unwrap();
        (word.to_owned(), String::from_utf16(&units[start..end]).unwrap())
    };
    let mut seen: Vec<_> = events.filter(|event| event["kind"] == "observer").map(seen).collect();
    seen.sort();
    seen.dedup();
    seen
}

#[test]
fn what_the_observer_sees_is_lit_where_it_is_written() {
    let expected = [
        ("capsule", "<w.d>"),
        ("capsule", "<y.d>"),
        ("export", "^d . g"),
        ("export", "^h . a"),
        ("import", "^a [z] ^w"),
    ];
    let expected = expected.map(|(word, text)| (word.to_owned(), text.to_owned()));
    for flags in [&[][..], &["--seed", "1"], &["--seed", "7"], &["--seed", "2", "--plain"]] {
        assert_eq!(observed("peirce.x", PEIRCE, flags), expected, "{flags:?}");
        let seen = observed("a.lam", r"(\k. g k) (\y. y)", flags);
        let exports: Vec<_> = seen.iter().filter(|(word, _)| word == "export").collect();
        assert!(
            matches!(exports[..], [(_, text)] if text.contains(r"\y. y")),
            "{flags:?} {seen:?}"
        );
    }
}

#[test]
fn the_run_of_a_term_has_labelled_lanes_and_shows_the_net_that_names_them() {
    let Some(mut browser) = Browser::start() else { return };
    let folder = Folder::with("times.lam", TIMES);
    folder.xpi(&["times.lam", "--seed", "1", "--report", "run.html"]);
    browser.open(&folder.path("run.html"));
    let page = report_data(&folder.read("run.html"));
    let events = page["timeline"]["events"].as_array().unwrap();
    let mut explained = 0;
    for event in events.iter().filter(|event| event["kind"] == "sync").step_by(4) {
        browser.eval(&format!("document.querySelector('[data-id=\"{}\"]').click()", event["id"]));
        let channel = event["channel"].as_str().unwrap();
        let heads = browser.texts(".heads > span");
        assert!(
            heads.contains(&channel.to_owned()) && !heads.contains(&String::new()),
            "{heads:?}"
        );
        let detail = browser.texts("#detail").concat();
        let is_in_net = !browser.texts("#net mark").is_empty();
        assert!(!is_in_net || detail.contains(&format!("{channel} is ")), "{detail}");
        explained += usize::from(is_in_net);
    }
    assert!(explained > 10, "{explained}");

    // A run with a task for each replica opens on its messages.
    folder.xpi(&["times.lam", "--plain", "--report", "plain.html"]);
    browser.open(&folder.path("plain.html"));
    assert!(browser.texts(".event.spawn").is_empty() && !browser.texts(".event.sync").is_empty());
    browser.eval("lanes.value = 'task'; lanes.onchange()");
    let all = report_data(&folder.read("plain.html"))["timeline"]["events"].take();
    assert_eq!(browser.texts(".event").len(), all.as_array().unwrap().len());
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
fn nothing_is_clipped_on_a_phone() {
    let Some(mut browser) = Browser::start() else { return };
    browser.resize(390);
    for (file, text) in [("a.x", PEIRCE), ("a.x", EVERY_RULE), ("a.lam", TIMES)] {
        let folder = Folder::with(file, text);
        for command in ["run", "reduce"] {
            folder.xpi(&[command, file, "--report", "page.html"]);
            browser.open(&folder.path("page.html"));
            for _ in 0..3 {
                assert!(!browser.texts(".sequent").is_empty());
                let overflow =
                    browser.each("html, .proof, .card", "it.scrollWidth > it.clientWidth");
                assert!(overflow.iter().all(|it| it == "false"), "{command} {text}: {overflow:?}");
                browser.press("ArrowRight");
            }
            assert_eq!(browser.complaints(), [""; 0]);
        }
    }
}
