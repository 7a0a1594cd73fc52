//! The spellings of nets.

use crate::x::net::Net;
use crate::x::types::Sequent;

fn net(text: &str) -> Net {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn every_spelling_gives_the_same_net() {
    for text in [
        "(^y<y.β>^β.α)^α+^x<x.γ>",
        "((^y\t(<y.β>) ^β . α)) ^α + ^x <x.γ> ; # the end",
        "(^y\u{a0}<y.β>\u{202f}^β\u{2009}.\u{200b}α)\r^α + ^x <x.γ>\u{1a}",
        "(ŷ ⟨y·β⟩ β̂ · α) α̂ † x̂ ⟨x·γ⟩",
        "(y\u{302}\u{2329}y⋅β\u{232a}β̂∙α)α̂✝x̂\u{3008}x•γ\u{3009}",
        "(ˆy ‹y·β› ˆβ · α) ˆα † ˆx ‹x·γ›",
        "(yˆ ⟨y·β⟩ βˆ · α) αˆ † xˆ ⟨x·γ⟩",
        "def P = ⟨y·β⟩; def Q(s, p) = ⟨s·p⟩; (ŷ Q(y, β) β̂·α) α̂†x̂ Q(x, γ)",
    ] {
        assert_eq!(net(text).to_string(), "(^y <y.β> ^β . α) ^α + ^x <x.γ>", "{text}");
    }
}

#[test]
fn names_are_composed_but_not_flattened() {
    assert_eq!(net("^é <e\u{301}.b′> ^b' . tête").to_string(), "^é <é.b'> ^b' . tête");
    assert_eq!(net("x̂₁ <x1.b> b̂ . a").to_string(), "^x₁ <x1.b> ^b . a");
    assert!(!net("^x₁ <x1.b> ^b . a").alpha_eq(&net("^x <x.b> ^b . a")));
    assert_eq!(net("def Tête = <x.a>; Tête").to_string(), "<x.a>");
}

#[test]
fn claims_take_the_look_alikes() {
    for claim in ["⊢ a : A → A", "|− a ∶ A −> A", "⊦ a : A ⟶ A", "|-a:A->A", "├ a : A ⊃ A"]
    {
        let file = crate::x::parse(&format!(": {claim}; ^x <x.b> ^b . a")).unwrap();
        assert_eq!(file.claim.unwrap().sequent().to_string(), "|- a : A -> A");
    }
}

#[test]
fn a_binder_reaches_only_its_own_operand() {
    let canonical = |text| net(text).anonymous().to_string();
    assert_eq!(canonical("<p.q> ^q + ^p <p.q>"), "<p.a> ^a + ^x <x.q>");
    assert_eq!(canonical("<p.q> ^r [p] ^p (^s <p.q> ^q . q)"), "<p.q> ^a [p] ^x (^y <x.b> ^b . q)");
    assert_eq!(canonical("^n <n.n> ^n . n"), "^x <x.a> ^a . n");
    assert_eq!(canonical("^p <x.a> ^q . b"), "^y <x.a> ^c . b");
}

#[test]
fn definitions_capture_nothing() {
    for (text, expanded) in [
        ("def K(s, a) = ^y <s.b> ^b . a; K(y, b)", "^y1 <y.b> ^b . b"),
        ("def G = <y.b>; ^y G ^b . a", "^y1 <y.b> ^b1 . a"),
        ("def A(n) = B(n, n); def B(s, p) = <s.p>; ^n A(n) ^n . a", "^n <n.n> ^n . a"),
        ("def P(def) = <def.a>; ^def P(def) ^a . def", "^def <def.a> ^a1 . def"),
    ] {
        assert_eq!(net(text).to_string(), expanded);
    }
}

#[test]
fn alpha_equality_sees_free_names_binding_and_activity() {
    let cut = net("<x.a> ^a + ^y <y.b>");
    assert!(cut.alpha_eq(&net("<x.q> ^q + ^x <x.b>")));
    for other in ["<z.a> ^a + ^y <y.b>", "<x.a> ^c + ^y <y.b>", "<x.a> ^a <+ ^y <y.b>", "<x.b>"] {
        assert!(!cut.alpha_eq(&net(other)) && !net(other).alpha_eq(&cut), "{other}");
    }
}

#[test]
fn every_rule_prints_as_it_is_read() {
    for text in [
        "^y <y.b> . a",
        "x . <u.b> ^b",
        "(<u.b> ^b, <v.c> ^c) . a",
        "x . (^y, _) <y.a>",
        "x . (_, ^y) <y.a>",
        "<u.b> (^b | _) . a",
        "<u.b> (_ | ^b) . a",
        "x . (^y <y.a> | ^z <z.b>)",
        "() . a",
        "x . ()",
        "x . (() . a) ^a",
        "x . (^y <y.b> ^b . a) ^a",
        "x . (^y (y . ()) . a) ^a",
        "((() . b) ^b, ((<u.b> ^b, <v.c> ^c) . c) ^c) . a",
        "_ . (^_ (_ . (^_, _) <_.a>) | ^z (_ . ()))",
    ] {
        assert_eq!(net(text).to_string(), text);
    }
}

#[test]
fn a_rule_on_both_operands_is_two_in_a_row() {
    for (sugar, plain) in [
        ("x . (^y, ^z) <z.a>", "x . (^y, _) (x . (_, ^z) <z.a>)"),
        ("x . (^x, ^z) <x.a>", "x . (^y, _) (x . (_, ^z) <y.a>)"),
        ("<u.b> (^b | ^c) . a", "(<u.b> (_ | ^c) . a) (^b | _) . a"),
        ("<u.a> (^a | ^c) . a", "(<u.b> (_ | ^c) . a) (^b | _) . a"),
        ("^y (<y.b> (^b | ^c) . a) ^a . g", "^y ((<y.b> (_ | ^c) . a) (^b | _) . a) ^a . g"),
        (
            "def P = <u.v>; def Q(b) = <u.b>; (P ^b, (Q(b) (^b|_).c) ^c).a",
            "(<u.v> ^b, (<u.b> (^b | _) . c) ^c) . a",
        ),
        ("def P = <u.v>; P (_ | ^b) . a", "<u.v> (_ | ^b) . a"),
        ("x·(ŷ ⟨y·a⟩ ∣ ẑ (⟨z·b⟩ (b̂ ∨ _)·a))", "x . (^y <y.a> | ^z (<z.b> (^b | _) . a))"),
        ("x·(ŷ, ẑ) ⟨z·a⟩", "x . (^y, ^z) <z.a>"),
    ] {
        assert!(net(sugar).alpha_eq(&net(plain)), "{sugar}");
    }
}

#[test]
fn formulas_bind_as_in_a_textbook_in_every_spelling() {
    for (text, printed) in [
        ("((~A) & B) | C -> (D -> E)", "~A & B | C -> D -> E"),
        ("A & (B & C) | (D | E)", "A & B & C | D | E"),
        ("((A & B) & C | D) | ~(E | F)", "((A & B) & C | D) | ~(E | F)"),
        ("(A -> B) <-> (C <-> ~~$true)", "A -> B <-> C <-> ~~$true"),
        ("¬(A ∧ B) ↔ ¬A ∨ ¬B", "~(A & B) <-> ~A | ~B"),
        ("⊤ ∧ ⊥ → _|_ | $false", "$true & $false -> $false | $false"),
        (r"A /\ B \/ C && D || E <=> F", "A & B | C & D | E <-> F"),
    ] {
        let sequent: Sequent = format!("|- a : {text}").parse().unwrap();
        assert_eq!(sequent.types()["a"], printed);
    }
    let [short, long] = ["A <-> B", "(A -> B) & (B -> A)"]
        .map(|text| format!("|- a : {text}").parse::<Sequent>().unwrap());
    assert!(short.is_instance_of(&long) && long.is_instance_of(&short));
}

#[test]
fn the_names_of_a_lemma_are_connectors_like_any_other() {
    for (text, plain) in [
        ("{ x : A, unused : B |- a : A }", "<x.a>"),
        ("^n { n : A |- n : A } ^n . a", "^y <y.b> ^b . a"),
        ("def Id(s, p) = { s : A |- p : A }; Id(u, b) ^b + ^y Id(y, q)", "<u.b> ^b + ^y <y.q>"),
        ("({ |- b : $true } ^b, { x : $false |- } ^c) . a", "((() . b) ^b, (x . ()) ^c) . a"),
    ] {
        assert!(net(text).alpha_eq(&net(plain)), "{text}");
    }
}
