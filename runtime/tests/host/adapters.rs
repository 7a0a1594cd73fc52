use futures::{FutureExt, SinkExt, StreamExt, TryStreamExt, poll};
use tokio::sync::mpsc;
use tokio::time::timeout;
use xpi_runtime::{Machine, SendError};

use crate::{PATIENCE, Sum, drain, quiet};

#[tokio::test(start_paused = true)]
async fn a_sink_feeds_a_stream_in_order_until_the_machine_ends() {
    let machine = Machine::new();
    let channel = machine.fresh().bounded(2);
    let got = tokio::spawn(channel.stream::<u32>().try_collect::<Vec<_>>());
    futures::stream::iter(0..500_u32).map(Ok).forward(channel.sink()).await.unwrap();
    quiet().await;
    drop(machine);
    assert!(got.await.unwrap().unwrap().into_iter().eq(0..500));
}

#[tokio::test(start_paused = true)]
async fn a_stream_that_is_left_unpolled_keeps_nothing_from_others() {
    let machine = Machine::new();
    let channel = machine.fresh();
    let mut stream = channel.stream::<u32>();
    assert!(poll!(stream.next()).is_pending());
    let other = channel.clone();
    let recv = tokio::spawn(async move { other.recv::<u32>().await });
    quiet().await;
    channel.try_send(1_u32).unwrap();
    assert_eq!(timeout(PATIENCE, recv).await.unwrap().unwrap().unwrap(), 1);
}

#[tokio::test]
async fn a_sink_can_be_used_again_after_an_error() {
    let machine = Machine::new();
    let channel = machine.fresh();
    channel.actor(Sum::default).stop();
    let mut sink = channel.sink();
    assert!(matches!(sink.send(1_u32).await, Err(SendError::Stopped(_))));
    channel.actor(Sum::default);
    sink.send(2_u32).await.unwrap();
    assert_eq!(channel.ask::<u32>(0_u32, PATIENCE).await.unwrap(), 2);
}

#[tokio::test(start_paused = true)]
async fn an_mpsc_at_each_end_pushes_back_and_loses_nothing() {
    let machine = Machine::new();
    let channel = machine.fresh();
    let (into, mut source) = mpsc::channel(10);
    (0..10_u32).for_each(|n| into.try_send(n).unwrap());
    drop(into);
    channel.feed_from(&mut source).await.unwrap();

    let (target, mut out) = mpsc::channel::<u32>(3);
    timeout(PATIENCE, channel.forward_to(&target)).await.unwrap_err();
    let mut moved = Vec::new();
    out.recv_many(&mut moved, 10).await;
    assert_eq!((moved, drain(&channel)), (vec![0, 1, 2], (3..10).collect()));

    let close = async move { drop(out) };
    timeout(PATIENCE, futures::future::join(channel.forward_to(&target), close))
        .await
        .unwrap()
        .0
        .unwrap();
}

#[tokio::test(start_paused = true)]
async fn a_feed_that_is_cancelled_loses_nothing() {
    for capacity in [1, usize::MAX] {
        let machine = Machine::new();
        let (channel, mut arrived) = (machine.fresh().bounded(capacity), Vec::new());
        let (into, mut source) = mpsc::channel(1000);
        (0..1000_u32).for_each(|n| into.try_send(n).unwrap());
        drop(into);
        while channel.feed_from(&mut source).now_or_never().is_none() {
            arrived.extend(drain(&channel));
            tokio::task::yield_now().await;
        }
        assert!(arrived.into_iter().chain(drain(&channel)).eq(0..1000));
    }
}
