//! Passing messages on one thread, beside hand-written tokio.

use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use xpi::{Limit, Runner, Status};

use crate::measure::{Row, medians, runtime, time};

const RING: u64 = 503;
const HOPS: u64 = 5_000_000;
const CALLS: u64 = 1_000_000;

/// The calculus has no numbers to count down with, so these processes run to a limit on syncs.
pub fn run_for(text: &str, syncs: u64, plain: bool, threads: usize) -> Vec<String> {
    let runner = Runner::new().plain(plain).max_steps(syncs);
    let run = runtime(threads).block_on(runner.run(xpi::process(text).unwrap()));
    assert_eq!((run.status, run.stats.syncs), (Status::Limit(Limit::Steps), syncs));
    run.messages
}

pub fn our_ring(hops: u64, plain: bool) {
    let servers: Vec<_> =
        (0..RING).map(|at| format!("!c{at}(x).c{}<x>", (at + 1) % RING)).collect();
    let messages = run_for(&format!("{} | c0<token>", servers.join(" | ")), hops, plain, 1);
    assert_eq!(messages, [format!("c{}<token>", hops % RING)]);
}

/// With `spawns`, each request is handled by a task of its own, as a replica is under `--plain`.
async fn tokio_ring(spawns: bool) {
    let (senders, receivers): (Vec<_>, Vec<_>) =
        (0..RING).map(|_| mpsc::unbounded_channel::<u64>()).unzip();
    let (done, mut finished) = mpsc::unbounded_channel();
    for (at, mut receiver) in (0..RING).zip(receivers) {
        let (next, done) = (senders[((at + 1) % RING) as usize].clone(), done.clone());
        tokio::spawn(async move {
            while let Some(left) = receiver.recv().await {
                if left == 0 {
                    done.send(at).unwrap();
                } else if spawns {
                    let next = next.clone();
                    tokio::spawn(async move { next.send(left - 1).unwrap() });
                } else {
                    next.send(left - 1).unwrap();
                }
            }
        });
    }
    senders[0].send(HOPS).unwrap();
    assert_eq!(finished.recv().await, Some(HOPS % RING));
}

fn on_one_thread(peer: impl Future<Output = ()>) -> Duration {
    time(|| runtime(1).block_on(peer))
}

fn plain_row(workload: &str, plain: Duration, peer: &str, theirs: Duration) -> Row {
    Row { ours: String::new(), ..Row::timed(workload, plain, Some(plain), peer, theirs) }
}

pub fn ring() -> Vec<Row> {
    let workload = "ring of 503 servers, 5 million hops";
    let [short, plain, direct, spawning] = medians(
        15,
        [
            &mut || time(|| our_ring(HOPS, false)),
            &mut || time(|| our_ring(HOPS, true)),
            &mut || on_one_thread(tokio_ring(false)),
            &mut || on_one_thread(tokio_ring(true)),
        ],
    );
    vec![
        Row::timed(workload, short, None, "tokio", direct),
        plain_row(workload, plain, "tokio, a task for each request", spawning),
    ]
}

/// Three syncs a call: the loop's own, the request, and the reply.
pub fn our_calls(calls: u64, plain: bool, threads: usize) {
    let text = "!server(x, reply).reply<x> | !loop(x).new reply. (server<x, reply> | reply(y).loop<y>) | loop<token>";
    assert_eq!(run_for(text, 3 * calls, plain, threads), ["loop<token>"]);
}

/// With `SPAWNS_CALLER`, each call is made by a task of its own too, as by a replica of `!loop`.
async fn tokio_calls<const SPAWNS_CALLER: bool>(spawns: bool) {
    let (server, mut requests) = mpsc::unbounded_channel::<(u64, oneshot::Sender<u64>)>();
    tokio::spawn(async move {
        while let Some((x, reply)) = requests.recv().await {
            if spawns {
                tokio::spawn(async move { reply.send(x).unwrap() });
            } else {
                reply.send(x).unwrap();
            }
        }
    });
    async fn call(server: &mpsc::UnboundedSender<(u64, oneshot::Sender<u64>)>, x: u64) {
        let (reply, answer) = oneshot::channel();
        server.send((x, reply)).unwrap();
        assert_eq!(answer.await, Ok(x));
    }
    let client = tokio::spawn(async move {
        for x in 0..CALLS {
            if SPAWNS_CALLER {
                let server = server.clone();
                tokio::spawn(async move { call(&server, x).await }).await.unwrap();
            } else {
                call(&server, x).await;
            }
        }
    });
    client.await.unwrap();
}

pub fn calls() -> Vec<Row> {
    let workload = "a million calls, a fresh reply channel each";
    let [short, plain, direct, at_server, at_both] = medians(
        15,
        [
            &mut || time(|| our_calls(CALLS, false, 1)),
            &mut || time(|| our_calls(CALLS, true, 1)),
            &mut || on_one_thread(tokio_calls::<false>(false)),
            &mut || on_one_thread(tokio_calls::<false>(true)),
            &mut || on_one_thread(tokio_calls::<true>(true)),
        ],
    );
    vec![
        Row::timed(workload, short, None, "tokio, with oneshot replies", direct),
        plain_row(
            workload,
            plain,
            "tokio, a task to make each request and one to serve it",
            at_both,
        ),
        plain_row(workload, plain, "tokio, a task only to serve each request", at_server),
    ]
}
