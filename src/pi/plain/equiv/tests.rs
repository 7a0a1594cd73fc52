use xpi_runtime::Rng;

use super::Bisimilarity::{Strong, Weak};
use super::*;
use crate::corpus;
use crate::pi::generate::textbook_source;
use crate::pi::plain::tests::{file, rows};

fn compare(texts: [&str; 2], bisimilarity: Bisimilarity) -> Verdict {
    let files = texts.map(file);
    let limits = Limits { work: 20_000_000, ..Limits::default() };
    equiv(files.each_ref().map(|file| file.system()), bisimilarity, limits, &|| false).verdict
}

/// Strongly and weakly. A difference must come with a play that ends without an answer.
fn verdicts(texts: [&str; 2]) -> [bool; 2] {
    [Strong, Weak].map(|bisimilarity| match compare(texts, bisimilarity) {
        Verdict::Equivalent => true,
        Verdict::Different(rounds) => {
            let unanswered = rounds.iter().position(|round| round.answers == 0);
            assert_eq!(unanswered, Some(rounds.len() - 1), "{texts:?}");
            false
        }
        Verdict::Unknown(stopped) => panic!("{texts:?}: {stopped}"),
    })
}

fn expected(row: &serde_json::Value) -> [bool; 2] {
    ["strong", "weak"].map(|field| row[field].as_bool().unwrap())
}

#[test]
fn the_table_of_pairs() {
    for row in rows(include_str!("../../../../tests/data/pairs.jsonl")) {
        let [left, right] = ["left", "right"].map(|field| row[field].as_str().unwrap());
        assert_eq!(verdicts([left, right]), expected(&row), "{row}");
        assert_eq!(verdicts([right, left]), expected(&row), "{row}");
    }
}

#[test]
fn the_pairs_of_pisim22() {
    let Some(folder) = corpus::theirs("pisim22") else { return };
    let read = |name: String| std::fs::read_to_string(folder.join(name)).unwrap();
    for row in rows(&read("verdicts.jsonl".into())) {
        let texts = [1, 2].map(|side| read(format!("{}.{side}.pi", row["name"].as_str().unwrap())));
        assert_eq!(verdicts([&texts[0], &texts[1]]), expected(&row), "{row}");
    }
}

#[test]
fn laws_and_what_only_looks_like_one() {
    for (left, right, expected) in [
        ("a(x).a<x>", "0", [false, false]),
        ("!a(x).0", "def A = a(x).A; A", [true, true]),
        ("!(a<b> | c<d>)", "!a<b> | !c<d> | a<b>", [true, true]),
        ("!tau.0 | a<b>", "a<b>", [false, true]),
        ("def A = tau.A + a<b>; A", "a<b>", [false, true]),
        ("tau.a<b> + c<d>", "a<b> + c<d>", [false, false]),
        // Names: private ones are fresh, and stay themselves once they are out.
        ("new n. a<n>", "a<n>", [false, false]),
        ("new n. a<n, n>", "new n, m. a<n, m>", [false, false]),
        ("new n. a<n>.a(x).[x = n]o<o>", "new n. a<n>.a(x).0", [false, false]),
        ("a(x).new n. a<n>.[x = n]o<o>", "a(x).new n. a<n>", [true, true]),
        (
            "a(x).a(y).[x = y]o<o>",
            "a(x).a(y).([x = a][y = a]o<o> + [x = o][y = o]o<o>)",
            [false, false],
        ),
        ("a(x, y).[x != y][x != a][y != a]tau.0", "a(x, y).0", [false, true]),
        // An input that ignores its name may need another answer for each.
        (
            "a(x).tau + a(x).[x = b]tau + a(x).[x != b]tau",
            "a(x).[x = b]tau + a(x).[x != b]tau",
            [true, true],
        ),
        ("a(x, y).0", "a(x).0", [false, false]),
        ("a(and<x, y>).0", "a(or<x, y>).0", [false, false]),
    ] {
        assert_eq!(verdicts([left, right]), expected, "{left} and {right}");
    }
}

#[test]
fn a_difference_is_found_where_the_states_never_end() {
    let counter = "def Up = up().(down().0 | Up); Up";
    let to_three = "def C0 = up().C1; def C1 = up().C2 + down().C0;
                    def C2 = up().C3 + down().C1; def C3 = down().C2; C0";
    assert_eq!(verdicts([counter, to_three]), [false, false]);
    assert_eq!(verdicts([counter, counter]), [true, true]);
    assert_eq!(verdicts(["!tau.a<a> | b<b>", "!tau.a<a> | c<c> | b<b>"]), [false, false]);
    // An endless search for one answer does not hide that another is missing.
    assert_eq!(verdicts(["!tau.a<c> | d<d>", "c<c> | !a<c>"]), [false, false]);

    let files = [counter, "!up().down().0"].map(file);
    let limits = Limits { states: 50, ..Limits::default() };
    let found = equiv(files.each_ref().map(|file| file.system()), Strong, limits, &|| false);
    assert_eq!(found.verdict, Verdict::Unknown(Stopped::States));
}

#[test]
fn the_play_names_each_move() {
    let texts = ["a(x).new n. x<n>.(n(y) + n<x>)", "a(x).new n. (x<n>.n(y) + x<n>.n<x>)"];
    let Verdict::Different(rounds) = compare(texts, Strong) else { panic!() };
    let moves = rounds.iter().map(|round| (round.label.as_str(), round.answers));
    assert_eq!(Vec::from_iter(moves), [("a(n1)", 1), ("new n2. n1<n2>", 1), ("n2<n1>", 0)]);
    assert_eq!(rounds[1].after, [Some("n2(y).0 + n2<n1>".into()), Some("n2(y).0".into())]);
}

#[test]
fn definitions_are_weakly_bisimilar_to_the_servers_that_they_become() {
    let (mut rng, mut compared) = (Rng::new(5), 0);
    for _ in 0..60 {
        let text = textbook_source(&mut rng, 2);
        let file = file(&text);
        let limits = Limits { work: 300_000, ..Limits::default() };
        let found = equiv([file.system(), (&file.process).into()], Weak, limits, &|| false);
        assert!(!matches!(found.verdict, Verdict::Different(_)), "{text}: {found:?}");
        compared += usize::from(found.verdict == Verdict::Equivalent && found.pairs > 1);
    }
    assert!(compared >= 5, "only {compared} were recursive and small enough");
}
