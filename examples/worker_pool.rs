//! A worker pool on one shared channel: each job goes to whichever worker is free.

use std::collections::BTreeSet;
use std::error::Error;
use std::time::Duration;

use xpi::{Actor, Machine};

struct Worker {
    id: usize,
}

impl Actor for Worker {
    type Request = u64;
    type Reply = (usize, u64);

    async fn handle(&mut self, n: u64) -> (usize, u64) {
        // Real work would wait for something here.
        tokio::task::yield_now().await;
        (self.id, n * n)
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let machine = Machine::new();
    let jobs = machine.fresh().bounded(8);
    for id in 0..4 {
        jobs.actor(move || Worker { id });
    }

    let patience = Duration::from_secs(60);
    let asks = (1..=100_u64).map(|n| jobs.ask::<(usize, u64)>(n, patience));
    let results = futures::future::try_join_all(asks).await?;

    let workers: BTreeSet<usize> = results.iter().map(|&(id, _)| id).collect();
    let sum: u64 = results.iter().map(|&(_, square)| square).sum();
    println!("workers {workers:?} found the sum {sum}");
    assert_eq!((workers.len(), sum), (4, 338_350));

    let report = machine.shutdown(patience).await;
    assert!(report.drained && report.undelivered.is_empty());
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
