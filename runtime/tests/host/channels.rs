use std::time::Duration;

use futures::{FutureExt, poll};
use xpi_runtime::{Activity, AskError, Channel, Config, Machine, Message, RecvError};

use crate::{PATIENCE, drain, forwarder, quiet};

/// Eight tasks send on `input` and eight receive on `output`, until each gets a `None`.
async fn each_arrives_once(machine: &Machine, input: Channel, output: Channel, each: u32) {
    let receivers = [(); 8].map(|()| {
        let output = output.clone();
        tokio::spawn(async move {
            let mut got = Vec::new();
            while let Some(n) = output.recv::<Option<u32>>().await.unwrap() {
                got.push(n);
            }
            got
        })
    });
    let senders = (0..8).map(|sender| {
        let input = input.clone();
        tokio::spawn(async move {
            for n in sender * each..(sender + 1) * each {
                input.send(Some(n)).await.unwrap();
            }
        })
    });
    futures::future::try_join_all(senders).await.unwrap();
    machine.idle().await;
    for _ in 0..8 {
        output.send(None::<u32>).await.unwrap();
    }
    let mut got = futures::future::try_join_all(receivers).await.unwrap().concat();
    got.sort_unstable();
    assert!(got.into_iter().eq(0..8 * each));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn a_million_messages_from_eight_senders_reach_eight_receivers_once() {
    let machine = Machine::new();
    let channel = machine.fresh();
    each_arrives_once(&machine, channel.clone(), channel, 125_000).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn so_they_do_through_a_bounded_channel() {
    let machine = Machine::new();
    let channel = machine.fresh().bounded(2);
    each_arrives_once(&machine, channel.clone(), channel, 2_000).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn so_they_do_through_a_process() {
    for config in [Config::new(), Config::new().plain(true), Config::new().seed(1)] {
        let machine = config.start().unwrap();
        machine.spawn(forwarder("in", "out"));
        each_arrives_once(&machine, machine.channel("in").bounded(16), machine.channel("out"), 999)
            .await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_recv_passes_its_wake_up_on() {
    let machine = Machine::new();
    let channel = machine.fresh();
    tokio::time::timeout(PATIENCE, channel.recv::<u32>()).await.unwrap_err();
    let mut first = Box::pin(channel.recv::<u32>());
    assert!(poll!(&mut first).is_pending());
    let other = channel.clone();
    let second = tokio::spawn(async move { other.recv::<u32>().await });
    quiet().await;
    channel.try_send(7_u32).unwrap();
    drop(first);
    assert_eq!(tokio::time::timeout(PATIENCE, second).await.unwrap().unwrap().unwrap(), 7);
    assert_eq!(channel.waiting(), 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn recvs_that_are_dropped_after_one_poll_lose_nothing() {
    let machine = Machine::new();
    let channel = machine.fresh().bounded(3);
    let sender = channel.clone();
    tokio::spawn(async move {
        for n in 0..5_000_u32 {
            sender.send(n).await.unwrap();
        }
    });
    for n in 0..5_000_u32 {
        let got = loop {
            match channel.recv::<u32>().now_or_never() {
                Some(got) => break got.unwrap(),
                None => tokio::task::yield_now().await,
            }
        };
        assert_eq!(got, n);
    }
}

#[tokio::test(start_paused = true)]
async fn an_ask_that_times_out_loses_only_its_own_answer() {
    let machine = Machine::new();
    let (channel, seen) = (machine.fresh(), machine.fresh());
    let asked = channel.ask::<u32>(1_u32, Duration::from_secs(1)).await;
    assert!(matches!(asked, Err(AskError::Timeout)));
    let log = seen.clone();
    channel.serve(move |n: u32| {
        log.try_send(n).unwrap();
        async move { n * 10 }
    });
    assert_eq!(channel.ask::<u32>(2_u32, PATIENCE).await.unwrap(), 20);
    assert_eq!(drain(&seen), [1, 2]);
}

#[tokio::test]
async fn a_message_of_another_type_comes_back_in_the_error() {
    let machine = Machine::new();
    let channel = machine.fresh();
    channel.try_send(7).unwrap();
    let Err(RecvError::WrongType(wrong)) = channel.recv::<u32>().await else { panic!() };
    assert_eq!(wrong.to_string(), "expected a message of type `u32`, found Value(i32)");
    assert_eq!(wrong.message.take::<i32>().unwrap(), 7);
}

#[tokio::test]
async fn channels_and_pairs_come_out_as_they_went_in() {
    let (machine, other) = (Machine::new(), Machine::new());
    machine.spawn(forwarder("in", "out"));
    let (own, foreign) = (machine.fresh(), other.fresh());
    let nested = Message::pair(own.clone(), Message::pair(foreign.clone(), "text"));
    machine.channel("in").send(nested).await.unwrap();
    let got: Message = machine.channel("out").recv().await.unwrap();
    let (first, rest) = got.take_pair::<Channel, Message>().unwrap();
    assert_eq!((first, rest.take_pair().unwrap()), (own, (foreign, "text")));
}

#[tokio::test]
async fn a_paused_machine_makes_no_sync_for_the_host() {
    let machine = Machine::new();
    machine.spawn(forwarder("in", "out"));
    machine.idle().await;
    machine.pause().await;
    machine.channel("in").send(1_u32).await.unwrap();
    assert_eq!((machine.idle().await, machine.stats().syncs), (Activity::Paused, 0));
    machine.allow(0);
    machine.idle().await;
    assert_eq!(drain(&machine.channel("out")), [1]);
}
