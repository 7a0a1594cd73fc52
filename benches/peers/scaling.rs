//! Ten times the work, on deep nets and on wide ones.

use std::time::{Duration, Instant};

use xpi::{Net, Runner, Status, Term};

use crate::measure::{Row, mebibytes, median, medians, runtime, shown, time};
use crate::memory::probed;

const SIZES: [usize; 2] = [20_000, 200_000];
const ROUNDS: usize = 7;

/// One call of `f` on `argument`, through a cut with the identity: its result is on `plug`.
fn call(argument: &str, plug: &str) -> String {
    format!("(^i <i.r> ^r . g) ^g + ^h ((({argument}) ^a [f] ^y <y.b>) ^b [h] ^z <z.{plug}>)")
}

/// Both have `size` cuts, and a result of `size` imports.
fn net(shape: &str, size: usize) -> String {
    if shape == "deep" {
        let pattern = call("@", "a");
        let (before, after) = pattern.split_once('@').unwrap();
        return call(&format!("{}<x.a>{}", before.repeat(size - 1), after.repeat(size - 1)), "out");
    }
    let mut level = vec![call("<x.a>", "a"); size];
    while level.len() > 1 {
        let join = |pair: &[String]| match pair {
            [left, right] => format!("({left}) ^a [both] ^p (({right}) ^a [p] ^q <q.a>)"),
            odd => odd.concat(),
        };
        level = level.chunks(2).map(join).collect();
    }
    level.concat()
}

/// Prints the nanoseconds of parsing, of typing, and of running with its read-back.
pub fn probe(shape: &str, size: usize) {
    let text = net(shape, size);
    let start = Instant::now();
    let net: Net = text.parse().unwrap();
    let parsing = start.elapsed();
    let typing = time(|| drop(net.principal_type().unwrap()));
    let running = time(|| {
        let run = runtime(1).block_on(Runner::new().run(&net));
        assert!(run.status == Status::Quiescent && run.proof.unwrap().size() > 2 * size);
    });
    println!("{} {} {}", parsing.as_nanos(), typing.as_nanos(), running.as_nanos());
}

pub fn tenfold() -> Vec<Row> {
    let rows = ["deep", "wide"].map(|shape| {
        let rounds: Vec<_> =
            (0..ROUNDS).map(|_| SIZES.map(|size| probed(&[shape, &size.to_string()]))).collect();
        let [small, large] = [0, 1].map(|size| {
            let phase =
                |phase: usize| median(rounds.iter().map(|round| round[size][phase]).collect());
            [0, 1, 2, 3].map(phase)
        });
        let phases = ["parsing", "typing", "running and read-back", "peak memory"];
        let rows =
            phases.into_iter().zip(small.into_iter().zip(large)).map(|(phase, (small, large))| {
                let show = |figure| {
                    if phase == "peak memory" {
                        mebibytes(figure)
                    } else {
                        shown(Duration::from_nanos(figure))
                    }
                };
                Row {
                    workload: format!("a {shape} net of 200,000 cuts: {phase}"),
                    ours: show(large),
                    beside: format!("20,000: {}", show(small)),
                    ratio: format!("{:.1} times as much", large as f64 / small as f64),
                    ..Row::default()
                }
            });
        rows.collect::<Vec<_>>()
    });
    rows.into_iter().flatten().collect()
}

pub fn read_back() -> Vec<Row> {
    let power = |exponent: u32| {
        time(|| {
            let run = runtime(1)
                .block_on(Runner::new().run(&format!("{exponent} 2").parse::<Term>().unwrap()));
            assert_eq!(run.term().unwrap().as_numeral(), Some(1 << exponent));
        })
    };
    let [large, small] = medians(9, [&mut || power(16), &mut || power(12)]);
    let row = Row::timed("`16 2` run and read back", large, None, "`12 2`", small);
    vec![Row { ratio: format!("{:.1} times as long", large.div_duration_f64(small)), ..row }]
}
