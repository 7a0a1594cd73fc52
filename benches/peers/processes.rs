//! xpi beside itself: two threads against one, and nesting against none.

use std::time::{Duration, Instant};

use xpi::{Config, Runner, Status, Term};

use crate::measure::{Row, medians, runtime, time};
use crate::messaging::our_calls;

const TREE_DEPTH: u32 = 21;
const SYNCS_UNDER_INPUT: usize = 100_000;

/// Each call makes two more and waits for both.
fn tree(threads: usize, plain: bool, depth: u32) -> Duration {
    let levels: Vec<_> = (1..=depth)
        .map(|level| {
            format!("!t{level}(r).new a, b. (t{0}<a> | t{0}<b> | a(x).b(y).r<y>)", level - 1)
        })
        .collect();
    let text = format!("!t0(r).r<leaf> | {} | t{depth}<done>", levels.join(" | "));
    time(|| {
        let run =
            runtime(threads).block_on(Runner::new().plain(plain).run(xpi::process(&text).unwrap()));
        assert_eq!((run.status, run.stats.syncs), (Status::Quiescent, (4 << depth) - 3));
        assert_eq!(run.messages, ["done<leaf>"]);
    })
}

fn term(text: &str, runner: Runner, threads: usize, number: u64) -> Duration {
    time(|| {
        let run = runtime(threads).block_on(runner.run(&text.parse::<Term>().unwrap()));
        assert_eq!(run.term().unwrap().as_numeral(), Some(number));
    })
}

pub fn threads() -> Vec<Row> {
    let [two, one] =
        medians(15, [&mut || tree(2, false, TREE_DEPTH), &mut || tree(1, false, TREE_DEPTH)]);
    let wide = Row::timed("a tree of 4 million calls, 2 threads", two, None, "1 thread", one);
    let [two, one] = medians(
        15,
        [&mut || time(|| our_calls(1_000_000, false, 2)), &mut || {
            time(|| our_calls(1_000_000, false, 1))
        }],
    );
    let calls = Row::timed("a million calls in sequence, 2 threads", two, None, "1 thread", one);
    let [two, one] = medians(
        15,
        [&mut || term("18 2", Runner::new(), 2, 1 << 18), &mut || {
            term("18 2", Runner::new(), 1, 1 << 18)
        }],
    );
    vec![wide, calls, Row::timed("`18 2`, 2 threads", two, None, "1 thread", one)]
}

/// From a message that comes once the machine has settled, to the answer.
fn late_message(text: &str, nesting: bool) -> Duration {
    runtime(1).block_on(async {
        let config = if nesting { Config::new() } else { Config::new().speculation(0) };
        let machine = config.start().unwrap();
        machine.spawn(xpi::process(text).unwrap());
        machine.settled().await;
        let (input, output) = (machine.channel("w"), machine.channel("o"));
        let start = Instant::now();
        input.send(7_u8).await.unwrap();
        assert_eq!(output.recv::<u8>().await.unwrap(), 7);
        let elapsed = start.elapsed();
        assert_eq!(
            machine.stats().nested_syncs,
            if nesting { SYNCS_UNDER_INPUT as u64 } else { 0 }
        );
        elapsed
    })
}

pub fn nesting() -> Vec<Row> {
    let names: Vec<_> = (0..=SYNCS_UNDER_INPUT - 1).map(|at| format!("c{at}")).collect();
    let hops: Vec<_> =
        names.windows(2).map(|pair| format!("{}(y).{}<y>", pair[0], pair[1])).collect();
    let text = format!(
        "w(x).new {}. (c0<x> | {} | c{}(y).o<y>)",
        names.join(", "),
        hops.join(" | "),
        SYNCS_UNDER_INPUT - 1
    );
    let [ahead, blocked] =
        medians(3, [&mut || late_message(&text, true), &mut || late_message(&text, false)]);
    let late = Row::timed(
        "late message to answer, 100,000 syncs under its input",
        ahead,
        None,
        "`--no-nesting`",
        blocked,
    );
    let factorial =
        include_str!("../../examples/factorial.lam").replace("factorial 4", "factorial 6");
    let [with, without] = medians(
        30,
        [&mut || term(&factorial, Runner::new(), 1, 720), &mut || {
            term(&factorial, Runner::new().nesting(false), 1, 720)
        }],
    );
    vec![late, Row::timed("6! by a fixed point", with, None, "`--no-nesting`", without)]
}
