//! Seeded properties.

use xpi_runtime::Rng;

use crate::fuzz::{check_net, check_process};
use crate::text::Source;
use crate::x::net::Net;
use crate::{fuzz, pi, x};

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.below(choices.len())]
}

/// Few names, among them those that the encoding and the printers use, so that capture is near.
fn crowded_net(rng: &mut Rng, depth: usize) -> String {
    let socket = |rng: &mut Rng| pick(rng, &["x", "x1", "o", "v", "new", "in"]);
    let plug = |rng: &mut Rng| pick(rng, &["a", "d", "z", "let", "ν", "out"]);
    let binder = |rng: &mut Rng| if rng.below(2) == 0 { socket(rng) } else { plug(rng) };
    let (y, b) = (binder(rng), binder(rng));
    let operand = |rng: &mut Rng| format!("({})", crowded_net(rng, depth - 1));
    match rng.below(if depth == 0 { 1 } else { 6 }) {
        0 => format!("<{}.{}>", socket(rng), plug(rng)),
        1 | 2 => format!("^{y} {} ^{b} . {}", operand(rng), plug(rng)),
        3 | 4 => format!("{} ^{b} [{}] ^{y} {}", operand(rng), socket(rng), operand(rng)),
        _ => {
            format!("{} ^{b} {} ^{y} {}", operand(rng), pick(rng, &["+", "<+", "+>"]), operand(rng))
        }
    }
}

#[test]
fn nets_round_trip_and_the_encoding_keeps_their_types() {
    let (mut rng, source) = (Rng::new(1), Source::new("", ""));
    for size in 0..300 {
        let net = x::generate::typed_net(&mut rng, 1 + size % 40);
        assert!(net.principal_type().is_ok(), "{net}");
        check_net(&net, &source);
        let text = crowded_net(&mut rng, 4);
        assert_eq!(text.parse::<Net>().map(drop), Ok(()));
        fuzz::net(text.as_bytes());
    }
}

#[test]
fn processes_round_trip() {
    let (mut rng, source) = (Rng::new(2), Source::new("", ""));
    for size in 0..500 {
        check_process(&pi::generate::terminating_process(&mut rng, size % 50), &source);
    }
    for row in crate::corpus::processes() {
        let text = row["process"].as_str().unwrap();
        check_process(&pi::parse(text).unwrap(), &Source::new("", text));
    }
}

fn crowded_term(rng: &mut Rng, depth: usize) -> String {
    let name = |rng: &mut Rng| pick(rng, &["x", "y", "x1", "f"]);
    let label = |rng: &mut Rng| pick(rng, &["a", "k", "out"]);
    let part = |rng: &mut Rng| crowded_term(rng, depth - 1);
    match rng.below(if depth == 0 { 1 } else { 6 }) {
        0 => name(rng).into(),
        1 => format!(r"\{}.{}", name(rng), part(rng)),
        2 => format!("({}) ({})", part(rng), part(rng)),
        3 => format!("mu {}.[{}] {}", label(rng), label(rng), part(rng)),
        4 => format!("let {} = {} in {}", name(rng), part(rng), part(rng)),
        _ => format!("D({}, {})", part(rng), label(rng)),
    }
}

#[test]
fn terms_round_trip() {
    let mut rng = Rng::new(3);
    for _ in 0..300 {
        let text = format!(r"def D(m, l) = \x. mu k.[l] m y m; {}", crowded_term(&mut rng, 5));
        assert_eq!(crate::lambda::parse(&text).map(drop), Ok(()));
        fuzz::term(text.as_bytes());
    }
}
