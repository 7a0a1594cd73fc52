//! Marks in the text of a process, and running it by them.

use serde_json::{Value, json};

use crate::support::{in_repository, xpi};

fn run(language: &str, text: &str, flags: &[&str]) -> Value {
    xpi(&[&["-", "--lang", language, "--json"], flags].concat(), text).json(0)
}

fn marked(language: &str, text: &str) -> String {
    let flags = ["encode", "-", "--lang", language, "--json", "--marks"];
    xpi(&flags, text).json(0)["process"].as_str().unwrap().to_owned()
}

#[test]
fn the_marks_choose_the_side_of_a_cut() {
    let process = marked("x", "(^y <y.b> ^b . l) ^a + ^x (^z <z.c> ^c . r)");
    for (strategy, barb) in [("cbn", "r"), ("cbv", "l")] {
        for way in [&[][..], &["--plain"], &["--seed", "3"]] {
            let run = run("pi", &process, &[&["--strategy", strategy], way].concat());
            let message = format!("{barb}<<#1,#2>>");
            assert_eq!([&run["barbs"], &run["messages"]], [&json!([barb]), &json!([message])]);
        }
    }
    assert_eq!(run("pi", &process, &[])["barbs"], json!(["l", "r"]), "the open schedule has both");
}

#[test]
fn a_marked_file_takes_the_steps_of_its_net() {
    let term = r"(\m n. m n) 3 2 (\x. x) (mu k.[k] \t. t)";
    let process = marked("lam", term);
    for strategy in ["cbn", "cbv"] {
        let flags = ["--strategy", strategy, "--seed", "0"];
        let (net, file) = (run("lam", term, &flags), run("pi", &process, &flags));
        let syncs = |run: &Value| run["stats"]["syncs"].as_u64().unwrap();
        // The net's observer goes on to ask for the body of `\t. t`, which is one more sync.
        assert_eq!((&file["barbs"], syncs(&file) + 1), (&net["barbs"], syncs(&net)));
    }
}

#[test]
fn marks_are_read_as_they_are_printed_and_change_no_other_run() {
    let peirce = std::fs::read_to_string(in_repository("examples/peirce.x")).unwrap();
    for net in [&*peirce, "<x.a>", "<y.a> ^a <+ ^x (<x.a> ^a +> ^x <x.b>)"] {
        let process = marked("x", net);
        assert_eq!(marked("pi", &process), process);
        let bare = xpi(&["encode", "-", "--lang", "x"], net).stdout;
        assert!(!bare.contains('{'), "{bare}");
        let seeded = |text| run("pi", text, &["--seed", "5"]);
        let (with, without) = (seeded(&process), seeded(&bare));
        assert_eq!([&with["barbs"], &with["stats"]], [&without["barbs"], &without["stats"]]);
        run("pi", &process, &["--strategy", "cbv"]);
    }
}

#[test]
fn what_a_strategy_cannot_run_is_refused() {
    let by_name = |text, code, words: &[&str]| {
        xpi(&["-", "--lang", "pi", "--strategy", "cbn"], text).says(code, words);
    };
    by_name("new a. (a<v> | a(x).o<x>)", 2, &["no marks", "encode --marks"]);
    by_name("!{sends a} a<v>", 2, &["`supplies`, `consumes` or `eager`", "1:3"]);
    by_name("!{supplies a, supplies b} a<v>", 2, &["only one `supplies`", "1:15"]);
    by_name("!{supplies a a<v>", 2, &["`,` or `}`"]);
    by_name("!{supplies a} a<v> | !b(x).0", 0, &["a strategy runs only marked", "1:22"]);
}
