//! The page of a run in a model.

use crate::browser::Browser;
use crate::support::{Folder, report_data};

const MINIMUM: &str = include_str!("../../examples/minimum.proof");

#[test]
fn it_shows_the_answer_each_question_and_each_guess() {
    let folder = Folder::with("m.proof", MINIMUM);
    folder.xpi(&[
        "m.proof",
        "--given",
        "f(x) = 2 - x",
        "--report",
        "run.html",
        "--trace-file",
        "trace",
    ]);
    folder.xpi(&["report", "trace", "--report", "saved.html"]);
    let [run, saved] = ["run.html", "saved.html"].map(|it| report_data(&folder.read(it)));
    assert_eq!(run["run"]["inModel"]["headline"], "rises holds with n = 2");
    assert_eq!(run["run"]["inModel"], saved["run"]["inModel"]);

    let Some(mut browser) = Browser::start() else { return };
    browser.open(&folder.path("run.html"));
    assert_eq!(browser.texts("#results .answer"), ["rises holds with n = 2"]);
    assert_eq!(browser.texts(".guess s"), ["n = 0", "n = 1"]);
    assert_eq!(browser.texts(".guess .chip"), ["taken back", "taken back", "stands"]);
    assert!(
        browser
            .texts(".said")
            .iter()
            .any(|it| it.contains("false") && it.contains("f(0) = 2, f(1) = 1"))
    );
    browser.resize(390);
    assert_eq!(browser.eval("document.documentElement.scrollWidth <= 390"), true);
    assert_eq!(browser.complaints(), [""; 0]);
}
