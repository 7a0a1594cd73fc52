//! Each outline in random models, true and false ones. Every answer is evaluated here, in Rust.

use std::collections::BTreeSet;

use xpi::model::{Kind, Model};
use xpi::{Runner, Strategy};
use xpi_runtime::Rng;

use crate::{example, number, runtime};

const SEEDS: u64 = 24;

/// The truth of the formula of this name, given the values of its variables.
type Truth = Box<dyn Fn(&str, &dyn Fn(&str) -> u64) -> bool>;

/// A function that looks random, as a definition of `noise` and in Rust.
fn noise(rng: &mut Rng) -> (String, impl Fn(u64) -> u64 + Copy + use<>) {
    let [a, b] = [(); 2].map(|()| 1 + below(rng, 10_000));
    let text = format!("noise(x) = (x + {a}) ^ 2 * {b} % 10007");
    (text, move |x: u64| ((x + a) % 10_007).pow(2) * b % 10_007)
}

fn below(rng: &mut Rng, bound: u64) -> u64 {
    rng.below(bound as usize) as u64
}

fn tape(rng: &mut Rng) -> (String, Truth) {
    let ((text, noise), symbols) = (noise(rng), 2 + below(rng, 2));
    let f = move |x| noise(x) % symbols;
    let truth: Truth = Box::new(move |name, it| match name {
        "tape" => f(it("x")) <= 1,
        "equal" => it("p") < it("q") && f(it("p")) == it("v") && f(it("q")) == it("v"),
        _ => true,
    });
    (format!("{text}; f(x) = noise(x) % {symbols}"), truth)
}

fn many(rng: &mut Rng) -> (String, Truth) {
    let ((text, noise), m) = (noise(rng), below(rng, 9));
    // From some cell on the tape may hold a 2, and the count may stop.
    let [stray, stop] = [(); 2].map(|()| below(rng, 40));
    let f = move |x| if x == stray { 2 } else { noise(x) % 2 };
    let count = move |v, n: u64| (0..n.min(stop)).filter(|&x| f(x) == v).count() as u64;
    let truth: Truth = Box::new(move |name, it| match name {
        "tape" => f(it("x")) <= 1,
        "more" => {
            let [m, v, n, k] = ["m", "v", "n", "k"].map(it);
            !(m <= count(v, n) && n <= k && f(k) == v) || m < count(v, k + 1)
        }
        "many" => it("m") == m && m <= count(it("v"), it("n")),
        _ => true,
    });
    let given = format!(
        "{text}; m = {m}; f(x) = if x = {stray} then 2 else noise(x) % 2
         count(v, n) = if n = 0 then 0 else count(v, n - 1) + if n <= {stop} & f(n - 1) = v then 1 else 0"
    );
    (given, truth)
}

fn minimum(rng: &mut Rng) -> (String, Truth) {
    let ((text, noise), slope) = (noise(rng), below(rng, 60));
    let f = move |x: u64| slope.saturating_sub(x) * 3 + noise(x) % 5;
    let truth: Truth = Box::new(move |name, it| {
        name != "rises" || f(it("n")) <= f(it("n") + 1).min(f(2 * it("n")))
    });
    (format!("{text}; f(x) = ({slope} - x) * 3 + noise(x) % 5"), truth)
}

fn root(rng: &mut Rng) -> (String, Truth) {
    let n = below(rng, 100);
    let truth = move |name: &str, it: &dyn Fn(&str) -> u64| name != "root" || it("r") == n.isqrt();
    (format!("n = {n}"), Box::new(truth))
}

/// These all have holes, though a run need not come to one.
fn tower(rng: &mut Rng) -> (String, Truth) {
    let ((text, noise), rarity) = (noise(rng), 2 + below(rng, 200));
    let r = move |y: u64, x: u64, z| y + (1_u64 << x) == z && noise(y + 31 * x) % rarity != 0;
    let truth: Truth = Box::new(move |name, it| match name {
        "base" => r(it("y"), 0, it("y") + 1),
        "double" => {
            let [y, x, u, z] = ["y", "x", "u", "z"].map(it);
            !(r(y, x, u) && r(u, x, z)) || r(y, x + 1, z)
        }
        _ => {
            let [a, b, c, d, e] = ["a", "b", "c", "d", "e"].map(it);
            [(0, a), (a, b), (b, c), (c, d), (d, e)].into_iter().all(|(x, z)| r(0, x, z))
        }
    });
    (format!("{text}; R(y, x, z) = y + 2 ^ x = z & noise(y + 31 * x) % {rarity} != 0"), truth)
}

fn irrational(rng: &mut Rng) -> (String, Truth) {
    let ((text, noise), r) = (noise(rng), below(rng, 100));
    let (pow, is) = (move |a, b| noise(a + 2 * b), move |x| noise(x) % 2 == 0);
    let truth: Truth = Box::new(move |name, it| match name {
        "root" => is(r),
        "two" => !is(pow(pow(r, r), r)),
        _ => is(it("a")) && is(it("b")) && !is(pow(it("a"), it("b"))),
    });
    (
        format!("{text}; r = {r}; pow(a, b) = noise(a + 2 * b); Irrational(x) = noise(x) % 2 = 0"),
        truth,
    )
}

fn division(rng: &mut Rng) -> (String, Truth) {
    let (n, d) = (below(rng, 30), below(rng, 8));
    let truth: Truth = Box::new(move |name, it| {
        name != "division" || d == 0 || (it("q"), it("r")) == (n / d, n % d)
    });
    (format!("n = {n}; d = {d}"), truth)
}

/// One number may be taken for what it is not.
fn primes(rng: &mut Rng) -> (String, Truth) {
    let (n, odd_one) = (below(rng, 6), [0, 0, 2, 3, 5, 7, 11, 25][below(rng, 8) as usize]);
    let least = |n: u64| (2..n).find(|&d| n.is_multiple_of(d)).unwrap_or(n);
    let is_prime = move |n| n > 1 && (least(n) == n) != (n == odd_one);
    let truth: Truth = Box::new(move |name, it| match name {
        "composite" => it("n") <= 1 || is_prime(it("n")) || least(it("n")) < it("n"),
        "euclid" => n < it("p") && is_prime(it("p")),
        _ => true,
    });
    let given = format!(
        "n = {n}; fact(n) = if n = 0 then 1 else n * fact(n - 1); Divides(d, n) = d > 0 & n % d = 0
         least(n, d) = if d >= n | n % d = 0 then min(d, n) else least(n, d + 1); factor(n) = least(n, 2)
         Prime(n) = n > 1 & if n = {odd_one} then least(n, 2) != n else least(n, 2) = n"
    );
    (given, truth)
}

fn bisect(rng: &mut Rng) -> (String, Truth) {
    let ((text, noise), n, depth) = (noise(rng), 1 + below(rng, 70), 6);
    let good = move |x| x == 0 || (x != n && noise(x) % 16 < 7);
    let bad = move |x| x == n || (x != 0 && noise(x) % 16 > 8);
    let truth: Truth = Box::new(move |name, it| match name {
        "decided" => good(it("mid'")) || bad(it("mid")),
        "range" => n <= 1 << depth,
        "change" => good(it("x")) && bad(it("x") + 1),
        _ => true,
    });
    let given = format!(
        "{text}; n = {n}; depth = {depth}; mid(a, b) = (a + b) / 2; Near(a, b, k) = a <= b & b - a <= 2 ^ k
         Good(x) = x = 0 | x != n & noise(x) % 16 < 7; Bad(x) = x = n | x != 0 & noise(x) % 16 > 8"
    );
    (given, truth)
}

#[test]
fn every_answer_is_true() {
    use Kind::{Fails, Holds};
    type Case = fn(&mut Rng) -> (String, Truth);
    let cases: [(&str, Case, &[Kind]); 9] = [
        ("tape", tape, &[Holds, Fails]),
        ("many", many, &[Holds, Fails]),
        ("minimum", minimum, &[Holds]),
        ("root", root, &[Holds]),
        ("tower", tower, &[Holds, Fails]),
        ("irrational", irrational, &[Holds, Fails]),
        ("division", division, &[Holds]),
        ("primes", primes, &[Holds, Fails]),
        ("bisect", bisect, &[Holds, Fails]),
    ];
    let runtime = runtime(2);
    for (name, case, kinds) in cases {
        let (theorem, mut seen) = (example(name), BTreeSet::new());
        for seed in 0..SEEDS {
            let (given, truth) = case(&mut Rng::new(seed));
            let runner = match seed % 4 {
                0 => Runner::new().strategy(Strategy::CallByName),
                1 => Runner::new().strategy(Strategy::CallByValue),
                _ => Runner::new(),
            };
            let answer =
                runtime.block_on(runner.run_in(&theorem, &given.parse::<Model>().unwrap()));
            let answer = answer.unwrap_or_else(|error| panic!("{name}, seed {seed}: {error}"));
            let is_true = truth(&answer.formula, &|variable| number(&answer, variable));
            assert_eq!(is_true, answer.kind == Holds, "{name}, seed {seed}: {answer}");
            seen.insert(answer.kind.as_str());
        }
        assert_eq!(seen, kinds.iter().map(|it| it.as_str()).collect(), "{name}");
    }
}
