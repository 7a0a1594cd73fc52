//! Random trees of actors, through starts, sends, asks, stops, kills, panics, restarts, cancelled
//! futures and shutdown. Every accepted message is handled or reported once, every state is dropped
//! once and before its successor is made, every failure is reported once, and nothing hangs.

mod ledger;
mod node;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures::future::join_all;
use tokio::runtime::Builder;
use tokio::time::{sleep, timeout};
use xpi_runtime::{Config, Rng};

use self::ledger::Ledger;
use self::node::World;

/// Longer than all the work of a run.
const FOR_EVER: Duration = Duration::from_secs(3600);

async fn in_time<T>(seed: u64, what: &str, work: impl Future<Output = T>) -> T {
    timeout(10 * FOR_EVER, work).await.unwrap_or_else(|_| panic!("seed {seed}: {what} hangs"))
}

/// Gives how many messages were handled, states made, and failures caused.
async fn run(seed: u64, is_paused: bool) -> [usize; 3] {
    let mut rng = Rng::new(seed);
    let config = match rng.below(4) {
        0 => Config::new().plain(true),
        1 => Config::new().seed(seed),
        _ => Config::new(),
    };
    let machine = config.start().unwrap();
    let unhandled = (rng.below(2) == 0).then(|| machine.channel("unhandled"));
    let (has_hangs, has_kills) = (is_paused && rng.below(8) == 0, rng.below(2) == 0);
    let (ledger, actors) = Default::default();
    let world =
        Arc::new(World { ledger, rng: Mutex::new(rng), actors, unhandled, has_hangs, has_kills });

    let (mut roots, mut senders) = (Vec::new(), Vec::new());
    for _ in 0..10 + world.below(60) {
        match (world.below(20), world.any_actor()) {
            (0..2, _) | (2..8, None) => roots.extend(world.start_root(&machine).await),
            (2..14, Some(actor)) => {
                let (world, patience) =
                    (world.clone(), (world.below(3) == 0).then(|| world.moment()));
                senders
                    .push(tokio::spawn(async move { world.message(&actor, patience, true).await }));
            }
            (14, Some(actor)) => world.stop_or_kill(&actor),
            (15, _) if world.below(3) == 0 => drop(roots.pop()),
            (16 | 17, _) => sleep(world.moment()).await,
            _ => tokio::task::yield_now().await,
        }
    }

    let ending = world.below(4);
    let must_drain = ending < 2 && !has_hangs;
    if must_drain && ending == 0 {
        roots.iter().for_each(|root| root.stop());
        in_time(seed, "a join", join_all(roots.iter().map(|root| root.join()))).await;
        in_time(seed, "idle", machine.idle()).await;
    }
    {
        let mut ledger = world.ledger();
        (ledger.is_ending, ledger.has_kills) = (!must_drain, has_kills || !must_drain);
    }
    let report = match ending {
        0 | 1 => in_time(seed, "a shutdown", machine.shutdown(FOR_EVER)).await,
        2 => in_time(seed, "a shutdown", machine.shutdown(world.moment())).await,
        _ => in_time(seed, "a shutdown", machine.shutdown_now()).await,
    };
    assert_eq!(world.ledger().live_states().count(), 0, "seed {seed}");
    assert!(!must_drain || (report.drained && report.out_of_order == 0), "seed {seed}: {report:?}");
    in_time(seed, "a sender", join_all(senders)).await.into_iter().for_each(Result::unwrap);

    // On threads, the machine's end can catch a pool as it forwards a message.
    let cut_off = if is_paused || must_drain { 0 } else { report.interrupted };
    let unlisted = [report.discarded, report.discarded + cut_off];
    let (listed, failed) = Ledger::read(report);
    let mut ledger = world.ledger();
    let has_timeouts = failed.iter().any(|failure| failure.starts_with("StopTimeout"));
    ledger.require(has_hangs || !has_timeouts, "a stop was stuck");
    ledger.check(&listed, &failed, unlisted);
    assert!(ledger.violations.is_empty(), "seed {seed}: {:#?}", ledger.violations);
    [ledger.messages.iter().map(|it| it.handled).sum(), ledger.states.len(), ledger.failures.len()]
}

fn run_paused(seeds: std::ops::Range<u64>) {
    let runtime = Builder::new_current_thread().enable_time().start_paused(true).build().unwrap();
    let (mut totals, count) = ([0; 3], seeds.clone().count());
    for seed in seeds {
        let counts = runtime.block_on(run(seed, true));
        totals = std::array::from_fn(|index| totals[index] + counts[index]);
    }
    let [handled, states, failures] = totals;
    println!("{count} seeds: {handled} messages handled, {states} states, {failures} failures");
    assert!(handled > 10 * count && states > 5 * count && failures > 2 * count);
}

#[test]
fn on_paused_time() {
    run_paused(0..500);
}

#[test]
#[ignore = "takes some minutes"]
fn a_hundred_thousand_seeds() {
    run_paused(0..100_000);
}

async fn run_on_threads(rounds: u64) {
    for round in 0..rounds {
        let runs = (0..50).map(|seed| tokio::spawn(run(50 * round + seed, false)));
        join_all(runs).await.into_iter().for_each(|counts| _ = counts.unwrap());
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn on_racing_threads() {
    run_on_threads(4).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
#[ignore = "takes some minutes"]
async fn twenty_thousand_seeds_on_threads() {
    run_on_threads(400).await;
}
