use xpi_runtime::Rng;

use super::{Logic, shrink, typed_net, typed_net_of};
use crate::x::connective::Inference;
use crate::x::net::Net;
use crate::x::node::Node;
use crate::x::reduce::{SearchBudget, all_normal_forms};

/// Reading the text back would show a connector outside its scope as a different net.
fn assert_sound(net: &Net) {
    assert!(net.is_typed(), "{net}");
    assert!(net.to_string().parse::<Net>().unwrap().alpha_eq(net), "{net}");
}

fn has_a_choice(net: &Net) -> bool {
    all_normal_forms(net, SearchBudget::default(), &|| false).normal_forms.len() > 1
}

#[test]
fn nets_are_typed_and_of_the_size_asked_for() {
    let mut rng = Rng::new(1);
    for size in (0..2_000).map(|round| round % 40).chain([20_000]) {
        let net = typed_net(&mut rng, size);
        assert_eq!((net.size(), net.is_cut_free()), (size.max(1), size < 3));
        assert_sound(&net);
    }
}

#[test]
fn propositional_nets_have_every_rule_and_shrink_soundly() {
    let (mut rng, mut seen) = (Rng::new(4), std::collections::BTreeSet::new());
    for size in (0..400).map(|round| 1 + round % 20) {
        let net = typed_net_of(Logic::Propositional, &mut rng, size);
        assert_eq!(net.size(), size);
        assert_sound(&net);
        assert_sound(&shrink(&net, |tried| tried.size() > size / 2));
        seen.extend(net.ids().filter_map(|id| match net.get(id) {
            Node::Rule(rule) => Some(rule.inference),
            _ => None,
        }));
    }
    assert_eq!(Vec::from_iter(seen), Vec::from_iter(Inference::propositional()));
}

#[test]
fn a_seed_gives_the_net_that_it_gave() {
    let nets = (0..1_000).map(|seed| typed_net(&mut Rng::new(seed), 3 + seed as usize % 19));
    let digest = nets.flat_map(|net| net.to_string().into_bytes());
    let digest = digest.fold(0_u64, |sum, byte| sum.wrapping_mul(257).wrapping_add(byte.into()));
    assert_eq!(digest, 7_598_997_829_120_872_595, "that of the first release");
}

#[test]
fn nets_are_varied() {
    let mut rng = Rng::new(2);
    let nets: Vec<Net> = (0..300).map(|_| typed_net(&mut rng, 12)).collect();
    let cut_on = |net: &Net, wanted: fn(usize) -> bool| {
        let cuts = net.ids().map(|id| net.get(id)).filter(|node| matches!(node, Node::Cut { .. }));
        let uses = || net.ids().flat_map(|id| net.get(id).uses());
        cuts.flat_map(Node::binders).any(|bound| wanted(uses().filter(|&it| it == bound).count()))
    };
    let features: [&dyn Fn(&Net) -> bool; 4] = [
        &|net| cut_on(net, |uses| uses == 0),
        &|net| cut_on(net, |uses| uses > 1),
        &|net| net.free_connectors().len() > 2,
        &has_a_choice,
    ];
    let counts = features.map(|feature| nets.iter().filter(|net| feature(net)).count());
    assert!(counts.iter().all(|&count| count >= 50), "{counts:?}");
}

#[test]
fn shrinking_keeps_the_fault_and_tries_only_sound_nets() {
    let mut rng = Rng::new(3);
    let nets = std::iter::repeat_with(|| typed_net(&mut rng, 14));
    for net in nets.filter(has_a_choice).take(30) {
        let small = shrink(&net, |tried| {
            assert_sound(tried);
            has_a_choice(tried)
        });
        assert!(has_a_choice(&small) && small.size() <= 7, "{net} to {small}");
        assert_eq!(shrink(&net, |tried| !tried.is_cut_free()).size(), 3);
        assert!(shrink(&net, |_| false).alpha_eq(&net));
    }
}
