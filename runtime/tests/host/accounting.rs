//! Whatever befalls an actor, each message that it accepted is handled once or accounted for.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::task::yield_now;
use xpi_runtime::{Behaviour, Config, Context, Restart, Rng, Setup};

use crate::{PATIENCE, drain};

const SENDERS: u32 = 3;
const EACH: u32 = 20;

struct Fragile {
    begun: Arc<Mutex<Vec<u32>>>,
    breaks_on: u32,
}

impl Behaviour for Fragile {
    type Request = u32;
    type Reply = ();

    async fn on_message(&mut self, n: u32, _: &mut Context<Self>) {
        self.begun.lock().unwrap().push(n);
        yield_now().await;
        if n.is_multiple_of(self.breaks_on) {
            // Without the hook, whose output would swamp that of a failure.
            std::panic::resume_unwind(Box::new("broke"));
        }
    }
}

/// Gives how many messages were begun, and how many were left.
async fn one_round(config: Config, seed: u64) -> (usize, usize) {
    let mut rng = Rng::new(seed);
    let mut below = |bound: usize| rng.below(bound) as u32;
    let (machine, begun) = (config.start().unwrap(), Arc::new(Mutex::new(Vec::new())));
    let (noted, breaks_on, unhandled) = (begun.clone(), 3 + below(60), machine.channel("left"));
    let rule = Restart::new().limit(3, PATIENCE).backoff(Duration::ZERO, Duration::ZERO);
    let make = move || std::future::ready(Ok(Fragile { begun: noted.clone(), breaks_on }));
    let setup = Setup::restarting(rule, make).bounded(1 + below(30) as usize);
    let actor = machine.start_with(setup.unhandled(unhandled.clone())).await.unwrap();

    let senders = (0..SENDERS).map(|sender| {
        let actor = actor.clone();
        tokio::spawn(async move {
            let (mut accepted, mut refused) = (Vec::new(), Vec::new());
            for n in (1..=EACH).map(|n| sender * EACH + n) {
                let is_accepted = match sender {
                    0 => {
                        actor.ask(n, PATIENCE).await.map_or_else(|it| it.may_have_run(), |()| true)
                    }
                    _ => actor.send(n).await.is_ok(),
                };
                if is_accepted { &mut accepted } else { &mut refused }.push(n);
            }
            (accepted, refused)
        })
    });
    let senders: Vec<_> = senders.collect();
    for _ in 0..below(80) {
        yield_now().await;
    }
    let fate = below(3);
    if fate != 0 {
        actor.stop();
    }
    if fate != 1 {
        actor.kill();
    }
    actor.join().await;
    let (mut accepted, mut refused) = (Vec::new(), BTreeSet::new());
    for sender in senders {
        let (yes, no) = sender.await.unwrap();
        accepted.extend(yes);
        refused.extend(no);
    }
    machine.idle().await;

    let (begun, left) = (begun.lock().unwrap().clone(), drain(&unhandled));
    let report = machine.shutdown(PATIENCE).await;
    assert!(report.undelivered.is_empty() && report.discarded == 0, "seed {seed}: {report:?}");
    let mut known = [&begun[..], &left].concat();
    known.sort_unstable();
    assert_eq!(known, accepted, "seed {seed}");
    assert!(begun.iter().all(|n| !refused.contains(n)), "seed {seed}");
    (begun.len(), left.len())
}

async fn many_rounds(config: impl Fn(u64) -> Config) {
    let (mut begun, mut left) = (0, 0);
    for seed in 0..300 {
        let counts = one_round(config(seed), seed).await;
        (begun, left) = (begun + counts.0, left + counts.1);
    }
    assert!(begun > 100 && left > 100, "{begun} were begun, and {left} left");
}

#[tokio::test]
async fn under_seeds() {
    many_rounds(|seed| Config::new().seed(seed)).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn on_racing_threads() {
    let rounds = many_rounds(|seed| Config::new().plain(seed % 3 == 0));
    tokio::spawn(rounds).await.unwrap();
}
