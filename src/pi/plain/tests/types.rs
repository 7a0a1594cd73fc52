//! Each name of a typed process keeps its type at each step.

use std::collections::HashMap;

use xpi_runtime::Builder;
use xpi_runtime::syntax::{self, Node};

use super::super::limits::Meter;
use super::super::term::{Kind, Message, Name, TOP, Term};
use super::*;
use crate::encode::encode;
use crate::pi::{principal_type, types_without_sides};
use crate::x::generate::typed_net;

/// The term as a process, in which the names `shown` are free, so that its sequent lists them.
fn to_process(source: &Process, term: &Term, shown: &[Name]) -> Process {
    let mut build = Builder::new();
    let mut names: HashMap<Name, syntax::Name> = HashMap::new();
    for name in term.iter().flat_map(|(_, part)| part.kind.uses().chain(part.kind.binders())) {
        names.entry(name).or_insert_with(|| match shown.iter().position(|&it| it == name) {
            Some(place) => build.free(&format!("private{place}")),
            None if source.is_free(name.written) => build.free(source.text(name.written)),
            None => build.bound("n"),
        });
    }
    let mut children = vec![Vec::new(); term.size()];
    let mut private = vec![Vec::new(); term.size()];
    let body = |build: &mut Builder, children: &[_], private: &[_]| {
        let nil = build.nil();
        let all = children.iter().fold(nil, |all, &child| build.par(child, all));
        private.iter().fold(all, |body, &name| build.restrict(name, body))
    };
    for (id, part) in term.iter().rev() {
        let body = body(&mut build, &children[id], &private[id]);
        let node = match part.kind {
            Kind::Output { channel, message } => {
                let output = match message {
                    Message::Name(name) => build.send(names[&channel], names[&name]),
                    Message::Pair(a, b) => build.send_pair(names[&channel], names[&a], names[&b]),
                };
                build.par(output, body)
            }
            Kind::Input { channel, binder, .. } => {
                build.input(names[&channel], names[&binder], body)
            }
            Kind::Let { first, second, pair } => {
                let [first, second, pair] = [first, second, pair].map(|name| names[&name]);
                build.push(Node::Let { first, second, pair, body }, Span::NONE)
            }
            Kind::Bang => build.replicate(body),
            Kind::New(name) if !shown.contains(&name) => {
                private[part.parent].push(names[&name]);
                body
            }
            _ => body,
        };
        children[part.parent].push(node);
    }
    let root = body(&mut build, &children[TOP], &private[TOP]);
    build.finish(root).expect("reduction keeps each name in its scope")
}

/// Checks every step from each state of one random run, and returns how many there were.
fn check_a_run(process: &Process, rng: &mut Rng) -> usize {
    let mut meter = Meter::new(Limits::default(), NEVER);
    let mut term = Term::new(process);
    term.simplify(&mut meter).unwrap();
    let mut checked = 0;
    for _ in 0..6 {
        let private = term.iter().filter_map(|(_, part)| match part.kind {
            Kind::New(name) if part.parent == TOP => Some(name),
            _ => None,
        });
        let shown: Vec<Name> = private.collect();
        let types = |term: &Term| types_without_sides(&to_process(process, term, &shown)).unwrap();
        let (before, mut reducts) = (types(&term), Vec::new());
        term.for_each_redex(true, |redex| {
            reducts.push(term.reduce(redex, &mut meter)?.0);
            Ok::<_, Stopped>(())
        })
        .unwrap();
        for next in &reducts {
            assert!(before.is_instance_of(&types(next)), "{}", print(process));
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
