use futures::poll;
use tokio::time::timeout;
use xpi_runtime::{Actor, Channel, Config, Machine, SendError};

use crate::{PATIENCE, Sum, drain, forwarder, quiet};

#[tokio::test(start_paused = true)]
async fn a_full_channel_holds_the_sender_back() {
    let machine = Machine::new();
    let channel = machine.fresh().bounded(2);
    channel.send(1_u32).await.unwrap();
    channel.send(2_u32).await.unwrap();
    let Err(SendError::Full(back)) = channel.try_send(3_u32) else { panic!() };
    assert_eq!(back.get(), Some(&3_u32));
    timeout(PATIENCE, channel.send(4_u32)).await.unwrap_err();
    let (sent, got) = tokio::join!(channel.send(5_u32), channel.recv::<u32>());
    assert_eq!((sent.unwrap(), got.unwrap(), drain(&channel)), ((), 1, vec![2, 5]));
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_send_passes_its_room_on() {
    let machine = Machine::new();
    let channel = machine.fresh().bounded(1);
    channel.send(1_u32).await.unwrap();
    let mut first = Box::pin(channel.send(2_u32));
    assert!(poll!(&mut first).is_pending());
    let other = channel.clone();
    let second = tokio::spawn(async move { other.send(3_u32).await });
    quiet().await;
    assert_eq!(drain(&channel), [1]);
    drop(first);
    timeout(PATIENCE, second).await.unwrap().unwrap().unwrap();
    assert_eq!(drain(&channel), [3]);
}

#[tokio::test(start_paused = true)]
async fn a_machine_that_is_behind_holds_the_sender_back() {
    let machine = Config::new().max_syncs(0).start().unwrap();
    machine.spawn(forwarder("in", "out"));
    let input = machine.channel("in").bounded(4);
    let sent: Vec<u32> = (0..100).take_while(|&n| input.try_send(n).is_ok()).collect();
    assert_eq!(sent, [0, 1, 2, 3]);
    machine.allow(u64::MAX);
    timeout(PATIENCE, input.send(4_u32)).await.unwrap().unwrap();
    machine.idle().await;
    assert_eq!(machine.channel("out").waiting(), 5);
}

#[tokio::test]
async fn but_not_for_the_messages_of_other_channels() {
    let machine = Config::new().max_syncs(0).start().unwrap();
    machine.spawn(forwarder("in", "out"));
    (0..1000).for_each(|_| machine.channel("in").try_send(()).unwrap());
    let idle = machine.fresh().bounded(1);
    idle.try_send(1_u32).unwrap();
    assert!(matches!(idle.try_send(2_u32), Err(SendError::Full(_))));
}

#[tokio::test(start_paused = true)]
async fn a_waiting_sender_learns_that_the_service_or_the_machine_has_stopped() {
    let machine = Machine::new();
    let (served, unserved) = (machine.fresh().bounded(1), machine.fresh().bounded(1));
    let service = served.actor(Sum::default);
    served.send(99_u32).await.unwrap();
    served.send(1_u32).await.unwrap();
    unserved.send(1_u32).await.unwrap();
    let [first, second] =
        [served, unserved].map(|channel| tokio::spawn(async move { channel.send(2_u32).await }));
    quiet().await;
    service.stop();
    assert!(matches!(timeout(PATIENCE, first).await, Ok(Ok(Err(SendError::Stopped(_))))));
    drop(machine);
    assert!(matches!(timeout(PATIENCE, second).await, Ok(Ok(Err(SendError::Closed(_))))));
}

/// Sends itself two messages for each that it gets, down to zero.
struct Splitter {
    mailbox: Channel,
    leaves: Channel,
}

impl Actor for Splitter {
    type Request = u32;
    type Reply = ();

    async fn handle(&mut self, depth: u32) {
        match depth.checked_sub(1) {
            None => self.leaves.send(()).await.unwrap(),
            Some(less) => {
                self.mailbox.send(less).await.unwrap();
                self.mailbox.send(less).await.unwrap();
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_actor_can_message_itself_on_a_full_mailbox() {
    let machine = Machine::new();
    let (mailbox, leaves) = (machine.channel("mailbox").bounded(1), machine.channel("leaves"));
    let ends = (mailbox.clone(), leaves.clone());
    mailbox.actor(move || Splitter { mailbox: ends.0.clone(), leaves: ends.1.clone() });
    mailbox.send(8_u32).await.unwrap();
    timeout(PATIENCE, machine.idle()).await.unwrap();
    assert_eq!(leaves.waiting(), 256);
}
