//! The spellings of nets.

use crate::x::net::Net;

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
