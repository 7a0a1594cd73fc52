//! Proofs that run in a model, at two sizes ten times apart.

use std::time::Duration;

use xpi::model::{Model, Theorem};

use crate::measure::{Row, mebibytes, median, runtime, shown, time};
use crate::memory::probed;

const SIZES: [u64; 2] = [10_000, 100_000];
const ROUNDS: usize = 7;

/// Prints the nanoseconds of the run, which is the race of both strategies on one thread.
pub fn probe(name: &str, size: u64) {
    let (outline, given, variable, witness) = match name {
        "minimum" => {
            let distance = format!("f(x) = (x - {size}) + ({size} - x)");
            (include_str!("../../examples/minimum.proof"), distance, "n", size)
        }
        _ => (include_str!("../../examples/root.proof"), format!("n = {size}"), "r", size.isqrt()),
    };
    let (theorem, model) = (outline.parse::<Theorem>().unwrap(), given.parse::<Model>().unwrap());
    let running = time(|| {
        let answer = runtime(1).block_on(theorem.run(&model)).unwrap();
        assert_eq!(answer.value(variable).and_then(|it| it.to_u64()), Some(witness));
    });
    println!("{}", running.as_nanos());
}

pub fn tenfold() -> Vec<Row> {
    let rows = ["minimum", "root"].map(|name| {
        let round = |_| SIZES.map(|size| probed(&["model", name, &size.to_string()]));
        let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
        ["time", "peak memory"].map(|what| {
            let figure = usize::from(what != "time");
            let show =
                |it| if what == "time" { shown(Duration::from_nanos(it)) } else { mebibytes(it) };
            let [small, large] =
                [0, 1].map(|size| median(rounds.iter().map(|it| it[size][figure]).collect()));
            Row {
                workload: format!("`{name}.proof` in a model of size 100,000: {what}"),
                ours: show(large),
                beside: format!("10,000: {}", show(small)),
                ratio: format!("{:.1} times as much", large as f64 / small as f64),
                ..Row::default()
            }
        })
    });
    rows.into_iter().flatten().collect()
}
