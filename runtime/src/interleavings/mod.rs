//! The machine under shuttle, which chooses a thread at every lock and atomic.

mod channels;
mod choices;
mod commits;
mod idleness;
mod strategies;

use std::sync::Arc;

use shuttle::future::{block_on, spawn_local};
use shuttle::scheduler::{PctScheduler, RandomScheduler};
use shuttle::{FailurePersistence, Runner};

use crate::syntax::{Name, NodeId};
use crate::{Builder, Channel, Config, Machine, Program};

/// For each of four configurations and two schedulers.
const SCHEDULES: usize = 200;

fn explore(scenario: impl AsyncFn(Machine) + Send + Sync + 'static) {
    explore_with(Config::new(), scenario);
}

/// Runs the scenario with short cuts and without, each also with a collection at every turn.
fn explore_with(base: Config, scenario: impl AsyncFn(Machine) + Send + Sync + 'static) {
    let scenario = Arc::new(scenario);
    let mut settings = shuttle::Config::new();
    settings.stack_size = 1 << 18;
    settings.silence_warnings = true;
    settings.failure_persistence = FailurePersistence::Print;
    let configs = (0..4).map(|it| base.clone().plain(it % 2 == 1).collect_always(it > 1));
    for (seed, config) in (0..).zip(configs) {
        let scenario = scenario.clone();
        let run = move || {
            let (scenario, machine) = (scenario.clone(), config.clone().start().unwrap());
            // In a task, since shuttle's `block_on` forgets a wake-up if its future then takes a lock.
            block_on(spawn_local(async move { scenario(machine).await })).unwrap();
        };
        Runner::new(RandomScheduler::new_from_seed(seed, SCHEDULES), settings.clone())
            .run(run.clone());
        Runner::new(PctScheduler::new_from_seed(seed, 3, SCHEDULES), settings.clone()).run(run);
    }
}

fn program(write: impl FnOnce(&mut Builder) -> NodeId) -> Program {
    let mut build = Builder::new();
    let root = write(&mut build);
    build.finish(root).unwrap().into()
}

/// `from(y).to<y>`
fn forward(build: &mut Builder, from: Name, to: Name) -> NodeId {
    let y = build.bound("y");
    let send = build.send(to, y);
    build.input(from, y, send)
}

/// `new c. (c<x> | c(y).to<y>)`
fn detour(build: &mut Builder, x: Name, to: Name) -> NodeId {
    let c = build.bound("c");
    let (send, pass) = (build.send(c, x), forward(build, c, to));
    let both = build.par(send, pass);
    build.restrict(c, both)
}

/// `!from(x).new c. (c<x> | c(y).to<y>)`
fn relay(from: &str, to: &str) -> Program {
    program(|build| {
        let (from, to, x) = (build.free(from), build.free(to), build.bound("x"));
        let body = detour(build, x, to);
        let once = build.input(from, x, body);
        build.replicate(once)
    })
}

fn drain<T: Clone + 'static>(channel: &Channel) -> Vec<T> {
    std::iter::from_fn(|| channel.try_recv().unwrap()).collect()
}

fn sorted(mut numbers: Vec<u32>) -> Vec<u32> {
    numbers.sort_unstable();
    numbers
}
