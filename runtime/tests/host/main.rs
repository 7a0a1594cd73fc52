//! The host's interface, used as a tokio program uses it.
//!
//! Under `start_paused`, time jumps only when every task waits, so a timeout is exact and instant.

mod accounting;
mod actors;
mod adapters;
mod bounded;
mod channels;
mod lifetime;
mod model;
mod patterns;
mod puppet;
mod restarting;
mod services;
mod shutdown;
mod stopping;
mod supervision;
mod traces;
mod user_code;
mod waiting;

use std::future::pending;
use std::time::Duration;

use xpi_runtime::{Actor, Builder, Channel, Process};

const PATIENCE: Duration = Duration::from_secs(600);

/// `!from(x).to<x>`
fn forwarder(from: &str, to: &str) -> Process {
    let mut build = Builder::new();
    let (from, to, x) = (build.free(from), build.free(to), build.bound("x"));
    let send = build.send(to, x);
    let once = build.input(from, x, send);
    let root = build.replicate(once);
    build.finish(root).unwrap()
}

/// Adds up what it is sent, panics on 13, and never finishes 99.
#[derive(Default)]
struct Sum(u32);

impl Actor for Sum {
    type Request = u32;
    type Reply = u32;

    async fn handle(&mut self, n: u32) -> u32 {
        assert!(n != 13, "unlucky");
        if n == 99 {
            pending::<()>().await;
        }
        self.0 += n;
        self.0
    }
}

fn drain(channel: &Channel) -> Vec<u32> {
    std::iter::from_fn(|| channel.try_recv().unwrap()).collect()
}

/// Returns once every other task waits. It needs the paused clock.
async fn quiet() {
    tokio::time::timeout(PATIENCE, pending::<()>()).await.unwrap_err();
}
