use xpi_runtime::Rng;

use super::Bisimilarity::{Strong, Weak};
use super::*;
use crate::corpus;
use crate::pi::generate::{SORTED_CHANNELS, sorted_context, sorted_pair, textbook_source};
use crate::pi::plain::tests::{file, rows};
use crate::pi::plain::{Options, explore};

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
        // No message tells these apart: one that does not fit is taken too.
        ("a(x, y).0", "a(x).0", [true, true]),
        ("a(and<x, y>).o<x>", "a(or<x, y>).o<x>", [false, false]),
    ] {
        assert_eq!(verdicts([left, right]), expected, "{left} and {right}");
    }
}

#[test]
fn an_input_receives_every_shape_that_can_be_asked_of_its_message() {
    let relay = "def Relay(i, o) = i(z).o<z>.Relay(i, o); new m. (Relay(a, m) | m(x, y).b<@>)";
    for (text, [one, other]) in [
        ("new m. (a => m | m(x, y).b<@>)", ["x", "y"]),
        ("a(z).(let l<x> = z in b<x> | let r<x> = z in @<x>)", ["c", "d"]),
        (relay, ["x", "y"]),
        ("def Open(z) = tau.Open(z) + tau.let <x, y> = z in b<@>; a(z).Open(z)", ["x", "y"]),
        ("h(k).new m. (k => m | m(t<x, y>).b<@>)", ["x", "y"]),
        ("new m, n. (n<m> | n(k).a(z).k<z> | m(x, y).b<@>)", ["x", "y"]),
        ("new k, m. (h<k> | k => m | m(x, y).b<@>)", ["x", "y"]),
        // A name too, since it is used as one.
        ("a(z).(let <x, y> = z in 0 | z<@>)", ["u", "v"]),
    ] {
        let [left, right] = [one, other].map(|it| text.replace('@', it));
        let weak = compare([&left, &right], Weak);
        assert!(matches!(weak, Verdict::Different(_)), "{text}: {weak:?}");
    }
    for (left, right, expected) in [
        ("a(z).new c. (c<z> | c(x, y).b<x>)", "a(x, y).b<x>", [false, true]),
        ("a(z).b<z>", "a(x, y).b<x, y>", [true, true]),
        // The expansion law.
        ("a(x, y).o<x> | b<u>", "a(x, y).(o<x> | b<u>) + b<u>.a(x, y).o<x>", [true, true]),
        (
            "a(x).(x<u, v> | b(y).y<u>)",
            "a(x).(x<u, v>.b(y).y<u> + b(y).(x<u, v> | y<u>))",
            [true, true],
        ),
        (
            "a(x).(x<u, v> | b(y, z).0)",
            "a(x).(x<u, v>.b(y, z).0 + b(y, z).x<u, v>)",
            [false, false],
        ),
        (
            "a(x).(x<u, v> | b(y, z).o<y>)",
            "a(x).(x<u, v>.b(y, z).o<y> + b(y, z).(x<u, v> | o<y>) + [x = b]tau.o<u>)",
            [true, true],
        ),
        // One channel may carry several tags.
        (
            "a(x).(x<l<u>> | b(r<y>).0)",
            "a(x).(x<l<u>>.b(r<y>).0 + b(r<y>).x<l<u>>)",
            [false, false],
        ),
        // The outside can send back what it was sent.
        ("a<r<u>>.a(z).o<>", "a<r<u>>.a(l<x>).o<>", [false, false]),
        // The message comes before the channel that it is passed to.
        (
            "a(z).k(c).(c<z> | d(r<x>).o<x>)",
            "a(z).k(c).(let l<x> = z in c<l<x>> | d(r<x>).o<x>)",
            [false, false],
        ),
        // Only a pair on `c`, and then `b` on `a`, lets the left side take a step.
        (
            "c(y).a(x).(b<y> | x(p, q).0)",
            "c(y).a(x).(b<y>.x(p, q).0 + x(p, q).b<y>)",
            [false, false],
        ),
    ] {
        assert_eq!(verdicts([left, right]), expected, "{left} and {right}");
    }
}

#[test]
fn a_replication_absorbs_its_copy() {
    for process in [
        "a(x).b<x>",
        "a<b>",
        "(a(x).b<x> | c(y).y<y>)",
        "new n. (a<n> | n(x).b<x>)",
        "new n. (a<n> | !n(x).b<x>)",
        "new n, m. (a<n> | m(x).n<x>)",
        "(a(x).b<x> + tau.c<c>)",
        "a(x, y).!x<y>",
        "A",
    ] {
        let with = |text: String| format!("def A = a(x).(b<x> | A); {text}");
        for [left, right] in [
            [format!("!{process}"), format!("{process} | !{process}")],
            [format!("!{process}"), format!("!{process} | !{process}")],
            [
                format!("new a. (h<a> | go().!{process})"),
                format!("new a. (h<a> | go().(!{process} | {process}))"),
            ],
        ] {
            assert_eq!(verdicts([&with(left), &with(right)]), [true, true], "{process}");
        }
    }
    assert_eq!(verdicts(["!a(x).b<x>", "a(x).c<x> | !a(x).b<x>"]), [false, false]);
    assert_eq!(verdicts(["!new n. a<n>", "new n. (a<n> | b<n>) | !new n. a<n> "]), [false, false]);
    assert_eq!(
        verdicts(["new n. (!a<n> | b<n>)", "new n, m. (a<m> | !a<n> | b<n>)"]),
        [false, false]
    );
    assert_eq!(verdicts(["def A = a().A; A", "def A = a().b().A; A"]), [false, false]);
}

/// The judge is `explore`, which knows nothing of sorts or of the game.
#[test]
fn no_well_sorted_context_tells_apart_what_is_called_equivalent() {
    let rounds = std::env::var("XPI_ROUNDS").map_or(150, |rounds| rounds.parse().unwrap());
    let (mut equivalent, mut told_apart) = (0, 0);
    for seed in 0..rounds {
        let mut rng = Rng::new(seed);
        let size = 1 + rng.below(3);
        let texts = sorted_pair(&mut rng, size);
        let (files, limits) =
            (texts.each_ref().map(|it| file(it)), Limits { work: 30_000, ..Limits::default() });
        let verdict =
            equiv(files.each_ref().map(|it| it.system()), Weak, limits, &|| false).verdict;
        let differs_in = |context: &String| {
            let [left, right] = texts.each_ref().map(|text| {
                let whole = file(&format!("new {SORTED_CHANNELS}. ({text} | {context})"));
                let found = explore(
                    whole.system(),
                    Options { nesting: false, ..Options::default() },
                    &|| false,
                );
                assert!(found.complete());
                std::collections::BTreeSet::from_iter(
                    found.outcomes.into_iter().map(|it| it.messages),
                )
            });
            left != right
        };
        let context = (0..8).map(|_| sorted_context(&mut rng)).find(differs_in);
        assert!(verdict != Verdict::Equivalent || context.is_none(), "{texts:?} in {context:?}");
        equivalent += u64::from(verdict == Verdict::Equivalent && texts[0] != texts[1]);
        told_apart += u64::from(context.is_some());
    }
    assert!(
        equivalent.min(told_apart) >= rounds / 8,
        "the pairs are dull: {equivalent}, {told_apart}"
    );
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
