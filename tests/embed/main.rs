//! The library as a program that embeds it sees it.

mod collection;
mod functions;
mod loops;
mod memory;
mod proofs;
mod speculation;
mod strategies;

use std::time::Duration;

use xpi::{Channel, Net, Program, Proof, Term};

const PATIENCE: Duration = Duration::from_secs(600);

const PEIRCE: &str = "^z ((^y <y.d> ^h . a) ^a [z] ^w <w.d>) ^d . g";

fn term(text: &str) -> Proof {
    Proof::from(&text.parse::<Term>().unwrap())
}

fn net(text: &str) -> Proof {
    Proof::from(&text.parse::<Net>().unwrap())
}

fn program(text: &str) -> Program {
    xpi::process(text).unwrap().into()
}

fn drain<T: Clone + 'static>(channel: &Channel) -> Vec<T> {
    std::iter::from_fn(|| channel.try_recv().unwrap()).collect()
}
