//! Terms and files as students type and save them, and results in their own language.

use crate::support::{command, finish, in_repository, xpi};

const SKK: &str = "(λxyz.xz(yz))(λxy.x)(λxy.x)";

#[test]
fn the_short_spelling_keeps_its_reading_with_a_warning() {
    for (text, released, meant) in [("(λxy.x) a b", "x b", "a"), (SKK, r"xz yz (\xy.x)", r"\z.z")]
    {
        let warned = xpi(&["-", "--json"], text);
        warned.says(0, &["warning", "is one variable", "--letters", "<stdin>:1:3"]);
        let by_letters = xpi(&["-", "--json", "--letters"], text);
        assert_eq!(by_letters.stderr, "");
        for (finished, term) in [(warned, released), (by_letters, meant)] {
            let printed: xpi::Term = finished.json(0)["term"].as_str().unwrap().parse().unwrap();
            assert!(printed.alpha_eq(&term.parse().unwrap()), "{printed}");
        }
    }
    xpi(&["-", "--letters"], "a<b>").says(2, &["--letters is for terms"]);
}

#[test]
fn the_usual_spellings_are_known_as_terms_without_a_file_name() {
    for text in [
        r"(\x\y.x) a b",
        "(fun x => x) a",
        "id = fun x -> x\nid a",
        "id := λx.x\r\nid a\r\n",
        "first x y = x\nfirst a b",
        "(λx:A.x) a",
        ": a : A |- out : A;\n(λx.x) a",
        "let x = a\n    y = x\nin y",
    ] {
        let finished = xpi(&["-", "--json"], text);
        assert_eq!((&finished.json(0)["term"], &*finished.stderr), (&"a".into(), ""), "{text}");
    }
}

#[test]
fn types_on_a_term_are_checked_before_it_is_run() {
    for command in ["run", "check", "reduce", "compare", "encode"] {
        for text in [r"\f:A. \x:B. f x", r": A -> B; \x.x", r"\x.x : A"] {
            xpi(&[command, "-"], text).says(1, &["cannot have type", "<stdin>:1:"]);
        }
    }
    xpi(&["-", "--term", "2"], "\\x.x : A\ny").says(0, &[]);
}

#[test]
fn no_example_gets_a_warning() {
    let paths = std::fs::read_dir(in_repository("examples")).unwrap().map(|it| it.unwrap().path());
    let mut count = 0;
    for path in
        paths.filter(|it| it.extension().is_some_and(|it| it == "lam" || it == "x" || it == "pi"))
    {
        let finished = xpi(&["encode", "--json", path.to_str().unwrap()], "");
        assert_eq!((finished.code, &*finished.stderr), (0, ""), "{}", path.display());
        count += 1;
    }
    assert!(count > 10);
}

#[test]
fn a_trace_opens_in_utf16_and_remembers_how_its_source_was_read() {
    let folder = tempfile::tempdir().unwrap();
    let [trace, page] = ["trace", "page"].map(|name| format!("{}/{name}", folder.path().display()));
    xpi(&["-", "--letters", "--seed", "1", "--trace-file", &trace], SKK).says(0, &[]);
    let text = std::fs::read_to_string(&trace).unwrap();
    let page_of = |bytes: &[u8]| {
        finish(&mut command(&["report", "-", "--report", &page]), bytes).says(0, &[]);
        std::fs::read_to_string(&page).unwrap()
    };
    let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16: Vec<_> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let original = page_of(text.as_bytes());
    assert!(page_of(&utf16) == original);
    assert!(page_of(text.replace(r#""letters""#, r#""lam""#).as_bytes()) != original);
}

#[test]
fn a_result_that_jumps_is_shown_with_mu() {
    let callcc = r"\f. mu k.[k] f (\x. mu j.[k] x)";
    let json = xpi(&["-", "--json"], callcc).json(0);
    let term: xpi::Term = json["mu_term"].as_str().unwrap().parse().unwrap();
    assert!(json["term"].is_null() && term.alpha_eq(&callcc.parse().unwrap()), "{json}");
    assert!(
        xpi(&["-"], callcc).stdout.lines().any(|it| it.starts_with("term") && it.contains("mu "))
    );
    assert!(xpi(&["-", "--json"], "2").json(0)["mu_term"].is_null());
}

#[test]
fn compare_shows_numbers_and_each_once() {
    let sum = r"(\m n f x. m f (n f x)) 2 3";
    let shown = xpi(&["compare", "-"], sum).stdout;
    let rows: Vec<_> = shown.lines().filter(|line| line.starts_with("exhibited")).collect();
    assert!(matches!(rows[..], [only] if only.starts_with("exhibited 5  ")), "{shown}");
    assert!(!shown.contains('^'), "{shown}");
    let json = xpi(&["compare", "-", "--json"], sum).json(0);
    assert_eq!(json["normal_forms"][0]["number"], 5);
}

#[test]
fn a_run_that_is_cut_short_shows_its_prefix_and_why_it_stopped() {
    let fixed_point = r"\f. (\x. f (x x)) (\x. f (x x))";
    let finished = xpi(&["-", "--json", "--max-steps", "2000"], fixed_point);
    finished.says(3, &["--max-steps"]);
    let json = finished.json(3);
    let prefix = json["prefix"].as_str().unwrap();
    assert!(
        prefix.starts_with(r"\f. f (f (f ") && prefix.contains('…') && prefix.len() < 80,
        "{prefix}"
    );
    assert!(json["term"].is_null() && json["limit"] == "steps");
}

#[test]
fn a_run_keeps_the_letters_of_its_claim_unless_it_proves_more() {
    let proof = xpi(&["prove", "(Rain -> Wet) -> ~Wet -> ~Rain"], "").stdout;
    assert!(xpi(&["-"], &proof).stdout.contains("sequent   |- a : (Rain -> Wet) -> ~Wet -> ~Rain"));
    let special = xpi(&["-"], ": x : P -> P |- a : P -> P; <x.a>").stdout;
    assert!(special.contains("sequent   x : A |- a : A"), "{special}");
}

#[test]
fn a_formula_in_the_place_of_a_proof_is_sent_to_prove() {
    xpi(&["A -> A"], "").says(2, &["cannot read", "xpi-run prove"]);
    xpi(&["-"], "P & Q |- Q").says(2, &["xpi-run prove"]);
    xpi(&["-"], &xpi(&["prove", "A -> B"], "").stdout).says(2, &["found the formula false"]);
    assert!(!xpi(&["missing"], "").stderr.contains("prove"));
}
