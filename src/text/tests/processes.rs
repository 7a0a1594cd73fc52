//! The spellings of processes, their definitions and their types.

use crate::pi::{parse, plain, principal_type, print, types_without_sides};

fn printed(text: &str) -> String {
    print(&parse(text).unwrap_or_else(|error| panic!("{text}: {error}")))
}

#[test]
fn sugar() {
    for (text, plain) in [
        ("a<b,c>|a⟨⟨b,c⟩⟩;", "a<<b, c>> | a<<b, c>>"),
        ("a(<x,y>).x<y>", "a(x, y).x<y>"),
        ("a(z).let<x,y>=z in x<y>", "a(x, y).x<y>"),
        ("a(z).let <x, y> = z in x<z>", "a(z).let <x, y> = z in x<z>"),
        ("a(x).b<x> | c<x>", "a => b | c<x>"),
        ("a(x).x<x> | o ⇒ o", "a(x).x<x> | o => o"),
        ("a(x) | a().b<>", "a(x).0 | a(_).new signal. b<signal>"),
        ("signal<> | a(x, y).z<x>", "new signal1. signal<signal1> | a(x, y).z<x>"),
        (
            "νa.νb,c.0 | (new a) a<b> | (ν a)(0 | 0)",
            "new a, b, c. 0 | new a. a<b> | new a. (0 | 0)",
        ),
        ("!(0 | 0) | (0 | !!0) |-- a comment\n0", "!(0 | 0) | (0 | !!0) | 0"),
        ("def P(c, x) = c(y).o<x>; P(c, y)", "c(y1).o<y>"),
        ("def P = o<y>; a(y).P | a(P).P(x)", "a(y1).o<y> | a(P).P(x).0"),
    ] {
        assert_eq!(printed(text), plain, "{text}");
    }
}

#[test]
fn a_keyword_may_be_a_channel() {
    let text = "new(let).let<<in, def>> | ν => νa | let <x, y> = def in (new new. new<ν> | 0)";
    assert_eq!(printed(text), text);
}

#[test]
fn a_long_process_is_laid_out() {
    let message = format!("{}<b>", "a".repeat(40));
    let text = printed(&format!("!c(x).({message} | {message} | {message}) | 0"));
    assert_eq!(text, format!("!c(x).(\n  {message}\n  | {message}\n  | {message}\n)\n| 0"));
}

#[test]
fn spans_are_prefixes() {
    let text = "a(x, y).let <p, q> = y in p<q>";
    let process = parse(text).unwrap();
    let spans = process.ids().map(|id| process.span(id));
    let pieces: Vec<_> = spans.map(|span| &text[span.start as usize..span.end as usize]).collect();
    assert_eq!(pieces, ["p<q>", "let <p, q> = y", "a(x, y)", "a(x, y)"]);
}

#[test]
fn recursion_is_a_replicated_input() {
    assert_eq!(
        printed("def Wire(a, b) = a(x).(b<x> | Wire(a, b)); Wire(p, q)"),
        "new Wire. (!Wire(Wire1).p(x).(q<x> | Wire<Wire>) | Wire<Wire>)"
    );
    assert_eq!(printed("def A(c) = c(x).A(x); A(a)"), "new A. (A<a> | !A(c).c => A)");
    assert_eq!(printed("def A = a().B; def B = b().A; def Unused = u().Unused; 0"), "0");
}

/// The messages on free names in the one outcome of the process.
fn outcome(text: &str) -> Vec<String> {
    let mut found = plain::explore(&parse(text).unwrap(), plain::Options::default(), &|| false);
    assert!(found.complete() && found.outcomes.len() == 1, "{text}");
    found.outcomes.remove(0).messages
}

#[test]
fn recursive_definitions_pass_their_arguments() {
    let rotate =
        "def A(t, x, y, z) = t().(x<y> | A(t, y, z, x)); new t. (t<> | t<> | A(t, a, b, c))";
    assert_eq!(outcome(rotate), ["a<b>", "b<c>"]);
    let mutual = "def Even(t) = t().(e<e> | Odd(t)); def Odd(t) = t().(o<o> | Even(t));
                  new t. (Even(t) | t<> | t<> | t<>)";
    assert_eq!(outcome(mutual), ["e<e>", "e<e>", "o<o>"]);
    let pair_as_argument = "def Delay(t, held) = t(x).(o<held> | Delay(t, x));
                            new t. (Delay(t, a) | t<b, c> | t<b, c>)";
    assert_eq!(outcome(pair_as_argument), ["o<<b,c>>", "o<a>"]);
}

fn sequent(text: &str) -> Result<String, String> {
    let typed = principal_type(&parse(text).unwrap());
    typed.map(|sequent| sequent.to_string()).map_err(|error| error.to_string())
}

#[test]
fn types_and_sides() {
    for (text, expected) in [
        ("0", "|-"),
        ("a => b", "a : A |- b : A"),
        ("a<b>", "b : A |- a : A, b : A"),
        ("a<<b, c>>", "b : A |- a : A -> B, c : B"),
        ("new a. (a<<b, c>> | a(x, y).y => x)", "b : A |- c : A"),
        (
            "def A(x, y, z) = x(v).(y<v> | z(f, g).A(y, x, z)); A(a, b, c)",
            "a : A, b : A, c : B -> C |- a : A, b : A, c : B -> C",
        ),
    ] {
        assert_eq!(sequent(text), Ok(expected.into()), "{text}");
    }
}

#[test]
fn a_clash_shows_both_uses() {
    for (text, message, uses) in [
        (
            "a<b> | a<<b, c>>",
            "`A` would have to contain itself, as `A -> B`",
            ["a<<b, c>>", "a<b>"],
        ),
        ("a(x, y).x(k)", "`x` is for output only, but is used for input", ["x(k)", "a(x, y)"]),
        ("a(x, y).o<y>", "`y` is for input only, but is used for output", ["o<y>", "a(x, y)"]),
    ] {
        let error = principal_type(&parse(text).unwrap()).unwrap_err();
        assert_eq!(error.message(), format!("no type: {message}"));
        let spans = error.labels().iter().map(|label| label.span);
        let shown = spans.map(|span| &text[span.start as usize..span.end as usize]);
        assert_eq!(shown.take(2).collect::<Vec<_>>(), uses);
    }
    let types = types_without_sides(&parse("a(x, y).o<y>").unwrap()).unwrap();
    assert_eq!(types.to_string(), "a : A -> B, o : B |- a : A -> B, o : B");
}
