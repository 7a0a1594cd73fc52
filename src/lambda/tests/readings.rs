//! Results as numbers, λ-terms and λμ-terms.

use xpi_runtime::{Rng, Span};

use crate::lambda::{Reading, Term};
use crate::x::net::{Net, NetBuilder};
use crate::x::reduce::{Budget, Strategy, normalise};

fn normal_form(net: &Net) -> Net {
    normalise(net, Strategy::CallByName, Budget::NORMALISE, &|| false).unwrap()
}

fn reading(text: &str) -> Reading {
    let net = text.parse::<Term>().unwrap().to_net();
    Reading::of_result(&normal_form(&net).anonymous()).unwrap()
}

#[test]
fn a_result_is_shown_as_plainly_as_it_can_be() {
    for (text, shown, needs_mu) in [
        (r"(\m n f. m (n f)) 2 3", "6", false),
        ("0", r"\x.\y.y = 0", false),
        ("mu k.[k] f a", "f a", false),
        (r"\f. mu k.[k] f (\x. mu j.[k] x)", r"\x.mu a.[a] x (\y.mu b.[a] y)", true),
        ("f (mu j.[out] y)", "mu a.[a] f (mu b.[a] y)", true),
        ("mu j.[k] y", "mu a.[k] y", true),
    ] {
        let reading = reading(text);
        assert_eq!(reading.to_string(), shown);
        assert_eq!((reading.term().is_none(), reading.mu_term().is_some()), (needs_mu, needs_mu));
    }
}

#[test]
fn each_copy_of_a_call_has_labels_of_its_own() {
    let net = "(^x <x.b> ^c . b) ^b [f] ^y (<y.d> ^d [y] ^z <z.out>)".parse::<Net>().unwrap();
    assert_eq!(
        Reading::of_result(&net.anonymous()).unwrap().to_string(),
        r"f (mu a.[a] \x.mu b.[a] x) (f (mu c.[c] \y.mu d.[c] y))"
    );
}

#[test]
fn the_term_of_a_proof_proves_its_sequent() {
    let (mut rng, mut with_mu) = (Rng::new(5), 0);
    for size in 0..400 {
        let proof = normal_form(&crate::x::generate::typed_net(&mut rng, 2 + size % 12));
        let Some(reading) = Reading::of_result(&proof) else { panic!("{proof}") };
        with_mu += usize::from(reading.mu_term().is_some());
        let again: Term = reading.any_term().to_string().parse().unwrap();
        // A term that only jumps may leave `out` free, with a type that the proof does not mention.
        let general = Term::to_net(&again).principal_type().unwrap();
        assert!(proof.principal_type().unwrap().is_instance_of(&general), "{proof} as {again}");
    }
    assert!(with_mu > 100, "{with_mu}");
}

/// `\f. f (f (… hole))`, with this many calls, as a run leaves it.
fn prefix(calls: usize) -> String {
    let (open, close) = ("(".repeat(calls), ") ^b [f] ^y <y.b>".repeat(calls));
    let net: Net = format!("^f ({open}<hole.b>{close}) ^b . out").parse().unwrap();
    let mut builder = NetBuilder::default();
    let copies: Vec<_> = (net.connectors())
        .map(|it| match (net.text(it).cloned(), net.is_free(it)) {
            (Some(text), true) if &*text == "hole" => builder.free(net.polarity(it), "…".into()),
            (Some(text), true) => builder.free(net.polarity(it), text),
            (text, _) => builder.bound(net.polarity(it), text),
        })
        .collect();
    for node in net.ids().map(|id| net.get(id)) {
        let children: Vec<_> = node.children().collect();
        builder.add(node.rebuilt(&children, |it| copies[it.index()]), Span::NONE);
    }
    Reading::start_of(&builder.finish()).unwrap()
}

#[test]
fn a_prefix_is_shown_with_holes_and_is_never_long() {
    assert_eq!(prefix(3), r"\f. f (f (f …))");
    assert_eq!(prefix(10_000), r"\f. f (f (f (f (f (f (f …))))))");
}
