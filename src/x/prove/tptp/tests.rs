use super::*;
use crate::x::prove::tests::check;
use crate::x::prove::{Effort, GaveUp, Verdict};

fn file(name: &str, text: &str) -> File {
    File { identity: name.into(), source: Source::new(name, text) }
}

/// The sequent of the first file, or the message and the file and text that it points at.
fn among(files: &[(&str, &str)]) -> Result<String, String> {
    let find = |_: &File, path: &str| {
        let found = files.iter().find(|(name, _)| *name == path);
        found.map(|(name, text)| file(name, text)).ok_or_else(|| "no such file".to_owned())
    };
    let problem = read(file(files[0].0, files[0].1), find).map_err(|fault| {
        let span = fault.diagnostic.labels().first().map_or(Span::NONE, |label| label.span);
        let text = &fault.source.text()[span.start as usize..span.end as usize];
        format!("{} @ {} {text}", fault.diagnostic, fault.source.name())
    })?;
    Ok(problem.sequent.to_string())
}

fn alone(text: &str) -> Result<String, String> {
    among(&[("a.p", text)])
}

fn verdict(text: &str) -> Verdict {
    read_alone(&Source::new("a.p", text)).unwrap().decide(&mut Effort::default()).unwrap()
}

#[test]
fn every_connective_is_read() {
    let rows = [
        ("p & q & r", "p & q & r"),
        ("(p | q) | ~ ~r", "(p | q) | ~~r"),
        ("p => q", "p -> q"),
        ("p <= q", "q -> p"),
        ("p <=> $true", "p <-> $true"),
        ("p <~> $false", "~(p <-> $false)"),
        ("p ~| q", "~(p | q)"),
        ("~p ~& 'q'", "~(~p & q)"),
    ];
    for (written, read) in rows {
        assert_eq!(alone(&format!("fof(g, conjecture, {written}).")), Ok(format!("|- g : {read}")));
    }
}

#[test]
fn a_quantifier_reaches_over_one_operand_and_a_clause_is_closed() {
    let rows = [
        ("fof", "![X, Y]: ?[Z]: p(X, f(Z), Y)", "forall X Y. exists Z. p(X, f(Z), Y)"),
        ("fof", "![X]: p(X) => ~?[X]: ~ X = c", "(forall X. p(X)) -> ~(exists X. X != c)"),
        ("cnf", "p(Y, X) | f(Z) != Y", "forall Y X Z. p(Y, X) | f(Z) != Y"),
        ("fof", "p(p) & p(p, p) & p", "p_2(p) & p_3(p, p) & p_4"),
        ("fof", "s(s(s), 0)", "s_2(s(s_0), c_0)"),
    ];
    for (language, written, read) in rows {
        assert_eq!(
            alone(&format!("{language}(a, axiom, {written}).")),
            Ok(format!("a : {read} |-"))
        );
    }
}

#[test]
fn numbers_and_objects_differ_from_each_other() {
    let conjecture = |formula: &str| verdict(&format!("fof(g, conjecture, {formula})."));
    assert!(matches!(
        conjecture(r#"1 != 2 & "a" != "b" & "1" != 1 & +01 = 1"#),
        Verdict::Proved(_)
    ));
    assert!(matches!(conjecture(r#"s(0) = 1 | a != "a""#), Verdict::Exhausted));
}

#[test]
fn roles_choose_the_side() {
    let text = "% a comment\ncnf(c, negated_conjecture, ~p | q, file('x.p', c), [a(b)]).\n\
                /* and\nanother */ fof(h, hypothesis, p). fof(g, conjecture, q).";
    assert_eq!(alone(text).unwrap(), "c : ~p | q, h : p |- g : q");
    let both = "fof(g, conjecture, p). fof(h, conjecture, q). fof(a, axiom, p).";
    assert_eq!(alone(both).unwrap(), "a : p |- g : p & q");
}

#[test]
fn names_that_no_net_can_have_are_changed_and_stay_apart() {
    let text = "fof(1, axiom, 'a b'). fof(a, axiom, a_b). fof(a, axiom, true). \
                fof(a_2, axiom, '_'). fof('the goal', conjecture, 'a b' & a_b & true & '_').";
    let Verdict::Proved(proof) = verdict(text) else { panic!("it was refuted") };
    check(&proof);
    assert_eq!(
        proof.sequent.to_string(),
        "a : a_b, a_2 : p__, a_3 : p_true, f_1 : a_b_2 |- the_goal : a_b_2 & a_b & p_true & p__"
    );
    let Verdict::Refuted(values) = verdict("fof(g, conjecture, 'a b' => a_b).") else { panic!() };
    assert_eq!(values.to_string(), "a b = true, a_b = false");
}

#[test]
fn includes_are_followed_and_selected_from() {
    let axioms = ("x.ax", "fof(one, axiom, p). tff(all, axiom, ![X: t]: r(X)). include('y.ax').");
    let more = ("y.ax", "fof(two, axiom, q). fof(three, axiom, r).");
    let with = |text| among(&[("a.p", text), axioms, more, ("loop.ax", "include('a.p').")]);
    assert_eq!(with("include('y.ax').").unwrap(), "three : r, two : q |-");
    assert_eq!(with("include('x.ax', [two, one]).").unwrap(), "one : p, two : q |-");
    let refusals = [
        ("include('x.ax').", "`tff` is not read", "@ x.ax tff"),
        ("include('y.ax', [four]).", "y.ax has no formula `four`", "@ a.p four"),
        ("include('z.ax').", "no such file", "@ a.p 'z.ax'"),
        ("include('loop.ax').", "include itself", "@ loop.ax 'a.p'"),
    ];
    for (text, message, place) in refusals {
        let error = with(text).unwrap_err();
        assert!(error.contains(message) && error.ends_with(place), "{error}");
    }
    let error = with(&"include('y.ax').".repeat(MOST_INCLUDES + 1)).unwrap_err();
    assert!(error.contains("the limit is 1000 includes"), "{error}");
}

#[test]
fn what_is_not_first_order_tptp_is_refused_at_its_place() {
    let refusals = [
        ("fof(a, axiom, ! [X] : p(X) => q(X)).", "no quantifier binds `X`", "X"),
        ("fof(a, axiom, ? [x] : p).", "starts with a capital", "x"),
        ("fof(a, axiom, ? [X : t] : p).", "expected `,` or `]`", ":"),
        ("fof(a, axiom, p(f(a, ))).", "expected a term", ")"),
        ("cnf(a, axiom, $less(a, b)).", "`$less` is not read", "$less"),
        ("cnf(a, axiom, 1).", "`1` is no proposition", "1"),
        ("fof(a, axiom, P).", "`P` is a variable", "P"),
        ("fof(a, axiom, p & q | r).", "`|` after `&` needs brackets", "|"),
        ("fof(a, axiom, p => q => r).", "needs brackets", "=>"),
        ("fof(a, axiom, p ∧ q).", "found `∧`", "∧"),
        ("fof(a, type, p).", "the role `type`", "type"),
        ("thf(a, axiom, p).", "`thf` is not read", "thf"),
        ("fof(a, axiom, (p).", "expected `)`", "."),
        ("fof(a, axiom, p)", "but the text ends", ")"),
        ("fof('a, axiom, p).", "quote is not closed", "'"),
        ("/* fof(a, axiom, p).", "never closed", "/*"),
        ("A | ~A", "expected `fof`", "A"),
        ("% nothing", "no formula", ""),
    ];
    for (text, message, place) in refusals {
        let error = alone(text).unwrap_err();
        assert!(error.contains(message) && error.ends_with(&format!("a.p {place}")), "{error}");
    }
}

#[test]
fn a_deep_formula_needs_no_stack() {
    let formula = "~(".repeat(100_000) + "p" + &")".repeat(100_000);
    assert!(matches!(verdict(&format!("fof(g, conjecture, {formula} => p).")), Verdict::Proved(_)));
}

/// Larger proofs are left to `prove` itself: they take seconds.
#[test]
fn iltp_problems_get_their_verdicts() {
    let Some(folder) = crate::corpus::theirs("iltp") else { return };
    let mut decided = 0;
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let source = Source::new("problem", std::fs::read_to_string(&path).unwrap());
        let mut effort = Effort::default();
        effort.most_rules = 10_000;
        match read_alone(&source).unwrap().decide(&mut effort) {
            Ok(Verdict::Proved(proof)) => check(&proof),
            Ok(Verdict::Refuted(_)) => assert!(path.ends_with("SYN916+1.p"), "{path:?}"),
            Ok(Verdict::Exhausted) => panic!("{path:?} is propositional"),
            Err(reason) => {
                assert_eq!(reason, GaveUp::Rules(10_000), "{path:?}");
                continue;
            }
        }
        decided += 1;
    }
    assert!(decided >= 114, "{decided}");
}

/// The limit is low, to keep the test short: `cargo bench prove` gives the figure for five seconds.
#[test]
fn first_order_iltp_problems_get_no_wrong_verdict() {
    let Some(folder) = crate::corpus::theirs("iltp-fo") else { return };
    let mut proved = 0;
    for line in std::fs::read_to_string(folder.join("status.jsonl")).unwrap().lines() {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        let bytes = std::fs::read(folder.join(row["name"].as_str().unwrap())).unwrap();
        let mut effort = Effort::default();
        effort.most_steps = 2_000_000;
        match read_alone(&Source::decode("problem", &bytes).unwrap()).unwrap().decide(&mut effort) {
            Ok(Verdict::Proved(proof)) => {
                let file = crate::x::parse(&proof.to_string()).unwrap();
                assert!(
                    row["valid"] == true && file.claim.unwrap().check(&file.net).is_ok(),
                    "{row}"
                );
                proved += 1;
            }
            Ok(_) => assert_eq!(row["valid"], false, "{row}"),
            Err(reason) => {
                assert!(matches!(reason, GaveUp::Steps(_)) && row["pelletier"].is_null(), "{row}")
            }
        }
    }
    assert!(proved >= 225, "{proved}");
}
