//! The machine and the types, held to the single rules on random nets.

use std::collections::HashSet;

use xpi_runtime::Rng;

use super::*;
use crate::x::copy::Copier;
use crate::x::generate::{Logic, typed_net_of};
use crate::x::net::Activity;
use crate::x::node::Node;

/// A random typed net, and every other time one with some of its cuts activated.
fn random_net(rng: &mut Rng, largest: usize) -> Net {
    let size = 3 + rng.below(largest - 2);
    let logic = [Logic::Implication, Logic::Propositional][rng.below(2)];
    let net = typed_net_of(logic, rng, size);
    if rng.below(2) == 0 {
        return net;
    }
    let mut copier = Copier::new(&net);
    net.connectors().for_each(|connector| _ = copier.fresh(connector));
    for id in net.ids() {
        let mut node = net.get(id);
        if let Node::Cut { activity, .. } = &mut node {
            *activity = [Activity::Inactive, Activity::Left, Activity::Right][rng.below(3)];
        }
        copier.target.add(node, net.span(id));
    }
    copier.target.finish()
}

#[test]
fn the_machine_ends_where_the_rules_do() {
    let mut rng = Rng::new(1);
    for _ in 0..2_000 {
        let start = random_net(&mut rng, 24);
        for strategy in STRATEGIES {
            let (fast, slow) = (fast(&start, strategy), slow(&start, strategy));
            assert!(fast.is_cut_free() && fast.alpha_eq(&slow), "{strategy:?} of {start}");
        }
    }
}

/// The normal forms by single rules in every order, and whether that is all of them.
fn normal_forms_by_the_rules(start: &Net, most_states: usize) -> (BTreeSet<String>, bool) {
    let (mut seen, mut found) = (HashSet::from([text(start)]), BTreeSet::new());
    let mut todo = std::collections::VecDeque::from([start.clone()]);
    while let Some(net) = todo.pop_front() {
        if seen.len() > most_states {
            return (found, false);
        }
        found.extend(net.is_cut_free().then(|| text(&net)));
        todo.extend(
            reducts(&net).into_iter().map(|step| step.1).filter(|net| seen.insert(text(net))),
        );
    }
    (found, true)
}

#[test]
fn the_search_finds_just_what_the_rules_reach() {
    let mut rng = Rng::new(2);
    let mut compared_with_choice = 0;
    for _ in 0..800 {
        let start = random_net(&mut rng, 9);
        let (expected, complete) = normal_forms_by_the_rules(&start, 200);
        let found = texts(&all(&start).normal_forms);
        assert!(if complete { found == expected } else { found.is_superset(&expected) }, "{start}");
        compared_with_choice += usize::from(complete && found.len() > 1);
    }
    assert!(compared_with_choice > 20, "{compared_with_choice}");
}

/// On nets too large to search by single rules.
#[test]
fn no_step_leads_to_a_normal_form_that_the_search_missed() {
    let mut rng = Rng::new(3);
    for _ in 0..200 {
        let mut net = random_net(&mut rng, 18);
        let mut before = texts(&all(&net).normal_forms);
        for _ in 0..30 {
            let mut reducts = reducts(&net);
            if reducts.is_empty() {
                break;
            }
            let (rule, next) = reducts.swap_remove(rng.below(reducts.len()));
            let after = all(&next);
            assert!(after.complete(), "{next}");
            let after = texts(&after.normal_forms);
            assert!(after.is_subset(&before), "{rule} on {net}");
            (net, before) = (next, after);
        }
    }
}

#[test]
fn every_rule_keeps_types() {
    let mut rng = Rng::new(4);
    let mut rules = HashSet::new();
    for _ in 0..500 {
        let mut net = random_net(&mut rng, 16);
        for _ in 0..25 {
            let (before, mut reducts) = (net.principal_type().unwrap(), reducts(&net));
            for (rule, next) in &reducts {
                assert!(before.is_instance_of(&next.principal_type().unwrap()), "{rule} on {net}");
                rules.insert(*rule);
            }
            if reducts.is_empty() {
                break;
            }
            net = reducts.swap_remove(rng.below(reducts.len())).1;
        }
    }
    // Each of 12 inferences is renamed, passed both ways, and passed where it stays; but a constant
    // that is passed is garbage. Then come 5 principal cuts, `cap`, and 5 more rules for each way.
    assert_eq!(rules.len(), 12 * 2 + 10 * 2 + 5 + 1 + 5 * 2);
}
