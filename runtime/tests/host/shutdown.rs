use std::sync::{Arc, Mutex};

use xpi_runtime::{AskError, Channel, Config, Machine, RecvError, SendError, Shutdown};

use crate::{PATIENCE, Sum, forwarder, quiet};

type Log = Arc<Mutex<Vec<u32>>>;

/// Notes each message as its handler begins.
fn logged(channel: &Channel) -> Log {
    let log = Log::default();
    let own = log.clone();
    channel.serve(move |n: u32| {
        own.lock().unwrap().push(n);
        async {}
    });
    log
}

fn numbers(report: &Shutdown) -> Vec<u32> {
    report.undelivered.iter().map(|(_, message)| *message.get().unwrap()).collect()
}

#[tokio::test(start_paused = true)]
async fn a_graceful_shutdown_lets_handlers_finish_and_refuses_the_host() {
    let machine = Machine::new();
    let (first, relay) = (machine.channel("first"), machine.channel("relay"));
    machine.spawn(forwarder("relay", "last"));
    let log = logged(&machine.channel("last"));
    first.serve(move |n: u32| {
        let relay = relay.clone();
        async move { relay.send(n).await.unwrap() }
    });
    (0..100_u32).for_each(|n| first.try_send(n).unwrap());
    machine.channel("nobody").try_send(7_u32).unwrap();

    let (report, late) = tokio::join!(biased; machine.shutdown(PATIENCE), first.send(100_u32));
    assert!(matches!(late, Err(SendError::Closed(_))));
    assert_eq!((report.drained, report.interrupted, numbers(&report)), (true, 0, vec![7]));
    assert_eq!(report.undelivered[0].0.name().as_deref(), Some("nobody"));
    assert_eq!(log.lock().unwrap().len(), 100);
}

#[tokio::test(start_paused = true)]
async fn a_handler_that_outlasts_the_grace_is_cut_off() {
    let machine = Machine::new();
    let sum = machine.fresh();
    sum.actor(Sum::default);
    [1_u32, 99, 2, 3].into_iter().for_each(|n| sum.try_send(n).unwrap());
    let report = machine.shutdown(PATIENCE).await;
    assert_eq!((report.drained, report.interrupted, numbers(&report)), (false, 1, vec![2, 3]));
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_ends_every_wait() {
    let machine = Machine::new();
    let (asked, heard) = (machine.fresh(), machine.fresh());
    let ask = tokio::spawn(async move { asked.ask::<u32>((), 9 * PATIENCE).await });
    let recv = tokio::spawn(async move { heard.recv::<u32>().await });
    quiet().await;
    assert_eq!(machine.shutdown_now().await.undelivered.len(), 1);
    assert!(matches!(ask.await.unwrap(), Err(AskError::Closed)));
    assert!(matches!(recv.await.unwrap(), Err(RecvError::Closed)));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn a_shutdown_in_mid_flow_accounts_for_every_message() {
    let mut handed_back = 0;
    for round in 0..120 {
        let config = [Config::new(), Config::new().plain(true), Config::new().seed(round as u64)];
        let machine = config[round % 3].clone().start().unwrap();
        machine.spawn(forwarder("in", "out"));
        let log = logged(&machine.channel("out"));
        let (under_way, mut begun) = tokio::sync::mpsc::unbounded_channel();
        let senders = [0, 1].map(|sender: u32| {
            let (input, under_way) = (machine.channel("in"), under_way.clone());
            tokio::spawn(async move {
                let mut sent = 0;
                while sent < 2_000 && input.send(2 * sent + sender).await.is_ok() {
                    sent += 1;
                    if sent == 50 {
                        under_way.send(()).unwrap();
                    }
                }
                sent as usize
            })
        });
        begun.recv().await;
        let graceful = round % 2 == 0;
        let report =
            if graceful { machine.shutdown(PATIENCE).await } else { machine.shutdown_now().await };
        let sent: usize = futures::future::try_join_all(senders).await.unwrap().iter().sum();

        let mut known = [numbers(&report), log.lock().unwrap().clone()].concat();
        assert_eq!(known.len() + report.interrupted, sent, "round {round}");
        known.sort_unstable();
        assert!(known.is_sorted_by(|a, b| a < b), "a message was doubled");
        handed_back += report.undelivered.len();
    }
    assert!(handed_back > 0);
}
