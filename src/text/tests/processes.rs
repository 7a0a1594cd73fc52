//! The spellings of processes, their definitions and their types.

use crate::pi::{Dialect, check_lengths, parse, plain, principal_type, read, types_without_sides};
use crate::text::Warnings;

fn printed(text: &str) -> String {
    parse(text).unwrap_or_else(|error| panic!("{text}: {error}")).to_string()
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
fn the_forms_of_the_textbooks() {
    for (text, plain) in [
        ("a<b,c,d> | a(x,y,z).0", "a<<b, c, d>> | a(x, y, z).0"),
        ("a<<b>> | a(<x>).a<<>>.a(<>)", "a<<b>> | a(<x>).a<<>>.a(<>).0"),
        ("a<not<y>> | a(z).let and<v,w> = z in a<true<>>", "a<not<y>> | a(and<v, w>).a<true<>>"),
        ("a(z).let t<x> = z in o<z>", "a(z).let t<x> = z in o<z>"),
        ("a<b>.c<d>.0 | a<>.τ", "a<b>.c<d> | new signal. a<signal>.tau.0"),
        ("def Z = 0; a<b>.Z | a<b>.(Z | Z)", "a<b> | a<b>.(0 | 0)"),
        ("tau.tau<tau>.tau(tau).τ.0", "tau.tau<tau>.tau(tau).tau.0"),
        ("(a<b> + 0) + tau | (0 + (0 + 0))", "a<b> + 0 + tau.0 | 0 + (0 + 0)"),
        ("(0 | 0) + !(0 + 0) + !0 + 0", "(0 | 0) + !(0 + 0) + !0 + 0"),
        ("a(x).[x=b]o<x> + [x≠b](0 + 0)", "a(x).[x = b]o<x> + [x != b](0 + 0)"),
        ("a(x).b<x>.c<x>", "a(x).b<x>.c<x>"),
        ("(νx y) x<y> | νx y.0 | νx νy.0", "new x, y. x<y> | new x, y. 0 | new x, y. 0"),
        ("new x in x<x> | new x, y in (0 | 0)", "new x. x<x> | new x, y. (0 | 0)"),
        ("new x y in a<x> | new in in in<in>", "new x, y. a<x> | new in. in<in>"),
        ("νx(x<a> | x(y)) | νx(y) | νx(x<a>)", "new x. (x<a> | x(y).0) | νx(y).0 | new x. x<a>"),
    ] {
        assert_eq!(printed(text), plain, "{text}");
        assert_eq!(printed(plain), plain);
    }
}

#[test]
fn the_dialect_of_pifra() {
    for (text, plain) in [
        ("$x.a'<x>.x<b>.0", "new x. a<x>.x<b>"),
        ("P(b) Q = 0 P(a) = a '<a>.Q", "b<b>"),
        ("P = a(P).P(x).Q\nQ = 0\n(P | Q)", "a(P).P(x).0 | 0"),
        ("P = a(x).[x=b]o<x> + c(x).0 | 0\nP", "a(x).[x = b](o<x> + c(x).0 | 0)"),
        ("P = ([a=b]o<a>) + c(x).0\nP", "[a = b]o<a> + c(x).0"),
        ("P = o<n>\n$n.P", "new n1. o<n>"),
    ] {
        assert_eq!(printed(text), plain, "{text}");
    }
    let forced = read("a'<b>.0", Dialect::Pifra, &mut Warnings::default()).unwrap();
    assert_eq!(forced.process.to_string(), "a<b>");
}

#[test]
fn an_output_that_goes_astray_is_warned_of() {
    let warnings = |text: &str| {
        let mut warnings = Warnings::default();
        read(text, Dialect::Guess, &mut warnings).unwrap();
        warnings.kept().iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    for (text, words) in [
        ("x̄⟨z⟩ | x(y).o<y>", "another name than `x`"),
        ("ā<b>", "another name than `a`"),
        ("new out. ōut<b>", "another name than `out`"),
        ("a'<b>.0", "another name than `a`"),
        ("a'<b> | a(x).0", "another name than `a`"),
        ("def Buf(i, o) = i => o; Buf<a, b>", "a channel called `Buf`"),
    ] {
        assert!(matches!(&warnings(text)[..], [only] if only.contains(words)), "{text}");
    }
    for text in ["a'<b>", "a'<b>.a(x) | a'(x)", "māja<b>", "a(ā).ā<b>", "def P = 0; a(P).P<a>"] {
        assert_eq!(warnings(text), [""; 0], "{text}");
    }
}

#[test]
fn a_recursive_summand_is_put_in_place() {
    assert_eq!(
        printed("def A(c) = c(x).(A(c) + x<c>); A(a)"),
        "new A, A1. (\n  A<a>\n  | !A(c).c(x).new arg. (A1<<arg, c>> | arg<x>)\n  \
         | !A1(arg, c).arg(x).(c(x).new arg. (A1<<arg, c>> | arg<x>) + x<c>)\n)"
    );
}

#[test]
fn recursive_summands_take_room_in_proportion() {
    const COUNT: usize = 5_000;
    let nested =
        format!("def A(c) = {}0{}; A(a)", "c(x).(A(x) + ".repeat(COUNT), ")".repeat(COUNT));
    let links = (0..COUNT).map(|at| format!("def A{at} = A{} + b<k>;", at + 1));
    let chain = format!("{} def A{COUNT} = a().A0; A0", String::from_iter(links));
    for text in [nested, chain] {
        let process = parse(&text).unwrap();
        assert!(process.node_count() + process.name_count() < 50 * COUNT);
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

#[test]
fn tagged_tuples_have_the_types_of_their_connectives() {
    for (text, expected) in [
        ("a<not<y>>", "y : A |- a : ~A"),
        ("a<and<b, c>> | d<true<>>", "|- a : A & B, b : A, c : B, d : $true"),
        ("x(or<v, w>).(v => a | w => b) | y(false<>)", "x : A | B, y : $false |- a : A, b : B"),
        ("x(not<v>).y => v", "x : ~A, y : A |-"),
    ] {
        assert_eq!(sequent(text), Ok(expected.into()), "{text}");
    }
    assert!(sequent("x(and<v, w>).y => w").unwrap_err().contains("`w` is for input only"));
}

#[test]
fn the_first_form_outside_the_types_is_named() {
    for (text, form) in [
        ("a<b> | tau.0 + 0", "a sum"),
        ("a(x).tau.[x = x]0", "`tau`"),
        ("[a != b]0", "a mismatch"),
        ("a<b, c>.a<b, c, d>", "an output prefix"),
        ("a(x, y, z)", "a tuple of 3 names"),
        ("a<not<b, c>>", "a tuple of 2 names with the tag `not`"),
    ] {
        let expected = format!("no type: {form} lies outside the paper's types");
        assert_eq!(sequent(text), Err(expected));
    }
}

#[test]
fn a_channel_with_two_lengths_is_found() {
    let clash = |text: &str| {
        let file = read(text, Dialect::Guess, &mut Warnings::default()).unwrap();
        check_lengths(file.system()).err().map(|error| error.to_string())
    };
    for (text, words) in [
        ("a<b, c, d> | a(x, y)", "`a` is used with two lengths: a tuple of 3 names, and a pair"),
        ("a<b> + a(x, y)", "`a` is used with two lengths: one name, and a pair"),
        ("a<b, c> | a(x).x<c>", "`a` is used with two lengths: a pair, and one name"),
        ("a<and<b, c>> | a(or<x, y>)", "two kinds of message"),
        ("a<b> | b<c, d> | a(x).x(p, q, r)", "`b` and `x`"),
        ("a<c, d> | a => b | b(x, y, z)", "`a` and `b`"),
        ("def A(c) = c(x, y).A(c); A(a) | a<p, q, r>.0", "`c` and `a`"),
    ] {
        assert!(clash(text).is_some_and(|it| it.contains(words)), "{text}: {:?}", clash(text));
    }
    for text in [
        "a<a> | a(x).x<x>",
        "a<b, c> | a() | a(x).b<x>",
        "a<b> | b<c, d> | a(x).x(p, q).p<q, q, q>",
        include_str!("../../../examples/phones.pi"),
    ] {
        assert_eq!(clash(text), None, "{text}");
    }
}
