use std::cell::Cell;

use xpi_runtime::Rng;

use super::*;
use crate::text::Warnings;

const VARIABLES: [(&str, u32); 5] = [
    ("A", 0xaaaa_aaaa),
    ("B", 0xcccc_cccc),
    ("C", 0xf0f0_f0f0),
    ("D", 0xff00_ff00),
    ("E", 0xffff_0000),
];

/// A formula, and its truth table as a bit for each valuation.
fn formula(rng: &mut Rng, depth: usize) -> (String, u32) {
    if depth == 0 || rng.below(6) == 0 {
        let constants = [("$true", u32::MAX), ("$false", 0)];
        let (name, table) =
            if rng.below(12) == 0 { constants[rng.below(2)] } else { VARIABLES[rng.below(5)] };
        return (name.into(), table);
    }
    let ((left, p), (right, q)) = (formula(rng, depth - 1), formula(rng, depth - 1));
    match rng.below(5) {
        0 => (format!("~{left}"), !p),
        1 => (format!("({left} & {right})"), p & q),
        2 => (format!("({left} | {right})"), p | q),
        3 => (format!("({left} <-> {right})"), !(p ^ q)),
        _ => (format!("({left} -> {right})"), !p | q),
    }
}

/// The printed proof must parse, prove its claim, have no cut, and use each premise.
#[track_caller]
pub(super) fn check(proof: &Proof) {
    let file = crate::x::parse(&proof.to_string()).unwrap();
    assert_eq!(file.claim.unwrap().check(&file.net), Ok(()), "{proof}");
    let net = &file.net;
    let mut is_used = vec![false; net.connectors().len()];
    net.ids().flat_map(|id| net.get(id).uses()).for_each(|it| is_used[it.index()] = true);
    let mut premises = net.ids().flat_map(|id| net.get(id).premises());
    assert!(premises.all(|it| it.binders.iter().any(|bound| is_used[bound.index()])), "{proof}");
    assert!(net.is_cut_free());
}

fn proof(text: &str) -> Proof {
    match prove(text).unwrap() {
        Verdict::Proved(proof) => *proof,
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn verdicts_agree_with_truth_tables() {
    let (mut rng, mut proved) = (Rng::new(4), 0);
    for _ in 0..3000 {
        let [left, right] = [5, 3].map(|most| {
            (0..rng.below(most)).map(|_| formula(&mut rng, 4)).unzip::<_, _, Vec<_>, Vec<_>>()
        });
        let text = format!("{} |- {}", left.0.join(", "), right.0.join(", "));
        let refuting = (left.1.iter().copied().chain(right.1.iter().map(|table| !table)))
            .fold(u32::MAX, |all, table| all & table);
        match prove(&text).unwrap() {
            Verdict::Proved(proof) => {
                proved += 1;
                assert_eq!(refuting, 0, "{text}");
                check(&proof);
            }
            Verdict::Exhausted => panic!("it is propositional"),
            Verdict::Refuted(Countermodel(values)) => {
                let row = VARIABLES.iter().fold(u32::MAX, |row, &(name, table)| {
                    row & if values.get(name) == Some(&true) { table } else { !table }
                });
                assert_ne!(row & refuting, 0, "{text}");
            }
        }
    }
    assert!((600..2400).contains(&proved), "{proved}");
}

/// Clauses make the search go back far more often than nested formulas do.
#[test]
fn verdicts_on_clauses_agree_with_trying_every_valuation() {
    let (mut rng, mut proved) = (Rng::new(5), 0);
    for _ in 0..100 {
        let mut literal = || (rng.below(10), rng.below(2) == 0);
        let clauses: Vec<_> = (0..48).map(|_| [literal(), literal(), literal()]).collect();
        let holds = |value: &dyn Fn(usize) -> bool| {
            clauses.iter().all(|clause| clause.iter().any(|&(atom, sign)| value(atom) == sign))
        };
        let written = |(atom, sign)| format!("{}P{atom}", if sign { "" } else { "~" });
        let text: Vec<_> = clauses.iter().map(|clause| clause.map(written).join(" | ")).collect();
        match prove(&format!("{} |-", text.join(", "))).unwrap() {
            Verdict::Proved(proof) => {
                proved += 1;
                check(&proof);
                assert!(!(0..1024).any(|bits| holds(&|atom| bits >> atom & 1 == 1)));
            }
            Verdict::Exhausted => panic!("it is propositional"),
            Verdict::Refuted(values) => assert!(holds(&|atom| values.0[&format!("P{atom}")])),
        }
    }
    assert!((10..90).contains(&proved), "{proved}");
}

#[test]
fn a_proof_names_what_was_nameless() {
    let printed = |text| proof(text).to_string();
    assert_eq!(printed("A → B, x : A ⊢ B"), ": x : A, y : A -> B |- a : B;\n<x.b> ^b [y] ^z <z.a>");
    assert_eq!(
        printed("((A -> B) -> A) -> A"),
        ": |- a : ((A -> B) -> A) -> A;\n^x ((^y <y.b> ^d . c) ^c [x] ^z <z.b>) ^b . a"
    );
}

#[test]
fn textbook_laws_get_their_shortest_proofs() {
    let laws = [
        ("A | ~A", 4),
        ("~~A -> A", 4),
        ("A & B |- B & A", 5),
        ("~(A & B) |- ~A | ~B", 8),
        ("$true", 1),
        ("$false |-", 1),
        ("A <-> B, C |- A <-> B", 1),
    ];
    for (law, rules) in laws {
        assert_eq!(proof(law).net.size(), rules, "{law}");
    }
}

/// One pigeon more than holes. Every cut-free proof of that has over `holes!` rules.
fn pigeons(holes: usize) -> Sequent {
    pigeons_as("P", holes)
}

fn pigeons_as(sits: &str, holes: usize) -> Sequent {
    let nest = |p| (0..holes).map(|h| format!("{sits}{p}_{h}")).collect::<Vec<_>>().join(" | ");
    let mut premises: Vec<_> = (0..=holes).map(nest).collect();
    for (p, h) in (0..=holes).flat_map(|p| (0..holes).map(move |h| (p, h))) {
        premises.extend((0..p).map(|q| format!("~({sits}{p}_{h} & {sits}{q}_{h})")));
    }
    read(&format!("{} |-", premises.join(", ")), &mut Warnings::default()).unwrap()
}

fn size_of_proof(sequent: Sequent, effort: &mut Effort<'_>) -> Result<usize, GaveUp> {
    let Verdict::Proved(proof) = Verdict::on(sequent, effort)? else { panic!("it was refuted") };
    Ok(proof.net.size())
}

#[test]
fn a_search_stops_at_each_limit() {
    let gives_up = |effort: &mut Effort<'_>| size_of_proof(pigeons(12), effort).unwrap_err();
    let mut effort = Effort::default();
    effort.most_steps = 10_000;
    assert_eq!(gives_up(&mut effort), GaveUp::Steps(10_000));
    let mut effort = Effort::default();
    effort.most_rules = 1_000;
    assert_eq!(gives_up(&mut effort), GaveUp::Rules(1_000));
    let asked = Cell::new(0);
    let stop = || asked.replace(asked.get() + 1) == 2;
    assert_eq!(gives_up(&mut Effort::until(&stop)), GaveUp::Stopped);
}

#[test]
fn searches_that_share_an_effort_share_its_limits() {
    let (sequent, mut effort) = (pigeons(4), Effort::default());
    effort.most_rules = size_of_proof(sequent.clone(), &mut effort).unwrap() * 3 / 2;
    assert!(matches!(size_of_proof(sequent, &mut effort), Err(GaveUp::Rules(_))));
}

#[test]
fn negating_every_variable_hardly_changes_the_proof() {
    let size = |sits| size_of_proof(pigeons_as(sits, 5), &mut Effort::default()).unwrap();
    assert!(size("P") < 5_000 && size("~P") < 2 * size("P"));
}

#[test]
fn splits_that_do_not_matter_are_not_tried_both_ways() {
    let idle: String = (0..200).map(|n| format!("P{n} | Q{n}, ")).collect();
    let core = "A | B | C, A -> D, B -> D, C -> E | F, E -> D, F -> D";
    for text in [format!("{idle}{core} |- D"), format!("{core}, {idle}Z |- D")] {
        assert!(proof(&text).net.size() < 30);
    }
}

#[test]
fn deep_formulas_need_no_stack() {
    const DEEP: usize = 50_000;
    assert_eq!(proof(&format!("{}A |- A", "~~".repeat(DEEP))).net.size(), 2 * DEEP + 1);
    let atoms: Vec<_> = (0..DEEP).map(|n| format!("A{n}")).collect();
    let size = proof(&format!("{} |- {}", atoms.join(", "), atoms.join(" & "))).net.size();
    assert_eq!(size, 2 * DEEP - 1);
}
