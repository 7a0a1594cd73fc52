//! Each name of a typed process keeps its type at each step.

use super::super::limits::Meter;
use super::super::term::{Kind, TOP, Term};
use super::*;
use crate::encode::encode;
use crate::pi::{principal_type, types_without_sides};
use crate::x::generate::typed_net;

/// Checks every step from each state of one random run, and returns how many there were.
fn check_a_run(process: &Process, rng: &mut Rng) -> usize {
    let mut meter = Meter::new(Limits::default(), NEVER);
    let mut book = Book::new(Default::default());
    let main = book.add(process.into());
    let mut term = Term::new(&book, &[main]);
    term.simplify(&mut meter).unwrap();
    let mut checked = 0;
    for _ in 0..6 {
        // The outermost private names are made free, so that the sequent lists them.
        let private = term.parts.iter().filter(|part| (part.kind, part.parent) == (Kind::New, TOP));
        let shown = private.map(|part| (part.names[0], format!("private{}", part.names[0].copy)));
        let shown = shown.collect();
        let types = |term: &Term| types_without_sides(&term.to_process(&shown).0).unwrap();
        let (before, mut reducts) = (types(&term), Vec::new());
        term.for_each_redex(true, |redex| {
            reducts.push(term.reduce(redex, &mut meter)?.0);
            Ok::<_, Stopped>(())
        })
        .unwrap();
        for next in &reducts {
            assert!(before.is_instance_of(&types(next)), "{process}");
        }
        if reducts.is_empty() {
            break;
        }
        checked += reducts.len();
        term = reducts.swap_remove(rng.below(reducts.len()));
    }
    checked
}

#[test]
fn random_processes_keep_their_types() {
    let mut rng = Rng::new(2);
    let mut checked = 0;
    for round in 0..2_000 {
        let size = 2 + rng.below(6);
        let process = [finite_process, terminating_process][round % 2](&mut rng, size);
        if principal_type(&process).is_ok() {
            checked += check_a_run(&process, &mut rng);
        }
    }
    assert!(checked > 1_000, "{checked}");
}

/// These have richer types than chance gives, and replicate more.
#[test]
fn encoded_nets_keep_their_types() {
    let mut rng = Rng::new(3);
    let runs = (0..150).map(|_| check_a_run(&encode(&typed_net(&mut rng, 7)), &mut rng));
    let checked: usize = runs.sum();
    assert!(checked > 1_000, "{checked}");
}

#[test]
fn a_name_may_change_sides() {
    let process = parse("new a.(a<<b, c>> | a(x, y).x<k>)").unwrap();
    assert!(principal_type(&process).unwrap().inputs().contains(&"b"));
    assert_eq!(messages(&explore_process(&process, true)), [["b<k>"]]);
    assert!(!principal_type(&parse("b<k>").unwrap()).unwrap().inputs().contains(&"b"));
}
