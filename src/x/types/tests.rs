use serde_json::Value;

use super::{Sequent, Typing};
use crate::corpus;
use crate::lambda::Term;
use crate::text::{Diagnostic, DiagnosticKind};
use crate::x::net::Net;
use crate::x::parse;

fn principal(net: &str) -> Result<Sequent, Diagnostic> {
    net.parse::<Net>().unwrap().principal_type()
}

/// The types of a corpus row, with the names of `inputs` on the left.
fn stated(types: &Value, inputs: &[&str]) -> Sequent {
    let side = |left: bool| {
        let entries = types.as_object().unwrap().iter();
        (entries.filter(|(name, _)| inputs.contains(&name.as_str()) == left))
            .map(|(name, ty)| format!("{name} : {}", ty.as_str().unwrap()))
            .collect::<Vec<_>>()
            .join(", ")
    };
    format!("{} |- {}", side(true), side(false)).parse().unwrap()
}

fn check(file: &str) -> Result<(), Diagnostic> {
    let file = parse(file).unwrap();
    file.claim.unwrap().check(&file.net)
}

const PEIRCE: &str = "^z ((^y <y.d> ^h . a) ^a [z] ^w <w.d>) ^d . g";

#[test]
fn peirces_law() {
    assert_eq!(principal(PEIRCE).unwrap().to_string(), "|- g : ((A -> B) -> A) -> A");
}

#[test]
fn a_sequent_lists_its_sides_sorted() {
    let sequent = principal("<v.b> ^b [f] ^y (<y.q> ^c + ^z <y.p>)").unwrap();
    assert_eq!(sequent.to_string(), "f : A -> B, v : A |- p : B, q : B");
    assert_eq!((sequent.inputs(), sequent.outputs()), (vec!["f", "v"], vec!["p", "q"]));
    assert_eq!(sequent.types()["f"], "A -> B");
}

#[test]
fn the_random_nets_have_their_types() {
    for row in corpus::all_nets() {
        let net: Net = row["net"].as_str().unwrap().parse().unwrap();
        assert_eq!(net.is_typed(), !row["types"].is_null(), "{net}");
        match net.principal_type() {
            Err(error) => assert!(row["types"].is_null() && error.kind() == DiagnosticKind::Type),
            Ok(ours) => {
                let theirs = stated(&row["types"], &ours.inputs());
                assert!(ours.is_instance_of(&theirs) && theirs.is_instance_of(&ours), "{net}");
            }
        }
    }
}

#[test]
fn the_principia_proofs_prove_their_theorems() {
    for row in corpus::principia().unwrap_or_default() {
        let net: Net = row["net"].as_str().unwrap().parse().unwrap();
        let term: Term = row["term"].as_str().unwrap().parse().unwrap();
        assert!(term.to_net().alpha_eq(&net), "{}", row["id"]);
        for net in [net, term.to_net()] {
            let principal = net.principal_type().unwrap();
            assert!(stated(&row["sequent"], &[]).is_instance_of(&principal), "{}", row["id"]);
        }
    }
}

#[test]
fn instances() {
    let holds = |special: &str, general: &str| {
        special.parse::<Sequent>().unwrap().is_instance_of(&general.parse().unwrap())
    };
    assert!(holds("x : P -> Q, y : R |- a : P -> Q", "x : A |- a : A"));
    assert!(holds("x : B |- a : A", "x : A |- a : B"));
    assert!(!holds("x : P |- a : Q", "x : A |- a : A"));
    assert!(!holds("|- a : P", "|- a : A -> B"));
    assert!(!holds("|- a : P", "x : A |- a : A"));
    assert!(!holds("a : P |-", "|- a : A"));
}

#[test]
fn a_name_in_a_sequent_has_one_type() {
    assert!("a : A |- a : A".parse::<Sequent>().is_ok());
    for text in ["a : A |- a : B", "a : A, a : A |-", "A |- a : A"] {
        assert_eq!(text.parse::<Sequent>().unwrap_err().kind(), DiagnosticKind::Syntax, "{text}");
    }
}

#[test]
fn a_type_error_says_what_contains_itself() {
    let text = "<x.b> ^b [x] ^y <y.a>";
    let error = principal(text).unwrap_err();
    assert_eq!(error.message(), "no type: `A` would have to contain itself, as `A -> B`");
    let place = |at: usize| error.labels()[at].span;
    assert_eq!(&text[place(0).start as usize..place(0).end as usize], "^b [x] ^y");
    assert_eq!(&text[place(1).start as usize..place(1).end as usize], "<x.b>");
}

#[test]
fn a_type_error_says_which_connectives_meet() {
    let text = "(^y (() . b) ^b . a) ^a + ^f (<u.c> ^c [f] ^r (r . (^s, _) <s.p>))";
    let error = principal(text).unwrap_err();
    assert_eq!(error.message(), "no type: `$true` would have to be `C & D`");
    let span = error.labels()[0].span;
    assert_eq!(&text[span.start as usize..span.end as usize], "^a + ^f");
    let cycle = principal("x . <x.b> ^b").unwrap_err();
    assert_eq!(cycle.message(), "no type: `A` would have to contain itself, as `~A`");
}

#[test]
fn a_false_claim_says_how() {
    assert_eq!(check(&format!(": x : Z |- g : ((P -> P) -> P) -> P; {PEIRCE}")), Ok(()));
    for (claim, message, remark) in [
        (
            "|- g : ((P -> Q) -> P) -> Q",
            "`g` cannot have type `((P -> Q) -> P) -> Q`",
            "the net's `A` would have to be both `P` and `Q`",
        ),
        (
            "|- g : (Q -> P) -> P",
            "`g` cannot have type `(Q -> P) -> P`",
            "this has `Q` where the net needs `A -> B`",
        ),
        ("|- h : P", "it leaves out the free plug `g`", "`g` is not on the right of `|-`"),
        ("g : P |-", "the plug `g` is on the wrong side", "a plug stands on the right of `|-`"),
    ] {
        let error = check(&format!(": {claim}; {PEIRCE}")).unwrap_err();
        assert_eq!(error.kind(), DiagnosticKind::FalseClaim);
        assert_eq!(error.message(), format!("the claim is false: {message}"));
        assert_eq!(error.labels()[0].text, remark);
    }
}

#[test]
fn a_bound_socket_used_as_a_plug_gets_a_hint() {
    let error = check(": |- a : A -> A; ^y <y.y> ^b . a").unwrap_err();
    assert!(error.help().unwrap().contains("sockets and plugs are apart"));
}

#[test]
fn a_claim_specialises_bound_connectors_too() {
    let file = parse(": x : A -> A |- a : A -> A; <x.b> ^b + ^y (<y.a> ^c + ^z <y.a>)").unwrap();
    let types = |claim| {
        let typing = Typing::new(&file.net, claim).unwrap();
        ["y", "c"].map(|name| {
            let mut connectors = file.net.connectors();
            typing.print(
                &file.net,
                connectors.find(|&it| &**file.net.text(it).unwrap() == name).unwrap(),
                99,
                None,
            )
        })
    };
    assert_eq!(types(None), ["A", "B"]);
    assert_eq!(types(file.claim.as_ref()), ["A -> A", "B"]);
}

#[test]
fn an_exponential_type_is_found_but_not_printed() {
    let doubled = format!("{}x{}", r"(\v.\p.p v v) (".repeat(200), ")".repeat(200));
    let net = doubled.parse::<Term>().unwrap().to_net();
    assert!(net.is_typed());
    assert_eq!(net.principal_type().unwrap_err().kind(), DiagnosticKind::Limit);
    let typing = Typing::new(&net, None).unwrap();
    assert!(net.connectors().all(|connector| typing.print(&net, connector, 100, None).len() < 120));
}
