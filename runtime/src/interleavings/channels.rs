//! Sending, receiving, giving up, and collecting meanwhile. A lost wake-up shows as a deadlock.

use futures::FutureExt;
use shuttle::future::{JoinHandle, spawn};

use super::{drain, explore, relay, sorted};
use crate::Channel;

fn send_all(channel: &Channel, numbers: [u32; 2]) -> JoinHandle<()> {
    let channel = channel.clone();
    spawn(async move {
        for n in numbers {
            channel.send(n).await.unwrap();
        }
    })
}

fn receive_two(channel: &Channel) -> JoinHandle<Vec<u32>> {
    let channel = channel.clone();
    spawn(async move { vec![channel.recv().await.unwrap(), channel.recv().await.unwrap()] })
}

async fn two_to_two(input: &Channel, output: &Channel) {
    let senders = [[0, 1], [2, 3]].map(|numbers| send_all(input, numbers));
    let [first, second] = [receive_two(output), receive_two(output)];
    assert_eq!(sorted([first.await.unwrap(), second.await.unwrap()].concat()), [0, 1, 2, 3]);
    for sender in senders {
        sender.await.unwrap();
    }
}

#[test]
fn each_message_passes_a_bounded_channel_once() {
    explore(async |machine| {
        let channel = machine.fresh().bounded(1);
        two_to_two(&channel, &channel).await;
    });
}

#[test]
fn each_message_passes_a_process_once() {
    explore(async |machine| {
        machine.spawn(relay("in", "out"));
        let output = machine.channel("out");
        two_to_two(&machine.channel("in").bounded(1), &output).await;
        machine.settled().await;
        assert_eq!(output.waiting(), 0);
    });
}

#[test]
fn a_recv_that_is_given_up_leaves_no_message_stranded() {
    explore(async |machine| {
        let channel = machine.fresh();
        let (own, patient) = (channel.clone(), receive_two(&channel));
        let impatient = spawn(async move {
            if let Some(n) = own.recv::<u32>().now_or_never() {
                own.send(n.unwrap()).await.unwrap();
            }
        });
        send_all(&channel, [0, 1]).await.unwrap();
        assert_eq!(sorted(patient.await.unwrap()), [0, 1]);
        impatient.await.unwrap();
    });
}

#[test]
fn a_channel_that_only_a_message_holds_is_not_collected() {
    explore(async |machine| {
        machine.spawn(relay("in", "out"));
        let senders = [0_u32, 1].map(|n| {
            let input = machine.channel("in");
            spawn(async move {
                let parcel = input.fresh();
                parcel.send(n).await.unwrap();
                input.send(parcel).await.unwrap();
            })
        });
        let mut contents = Vec::new();
        for _ in 0..2 {
            let parcel: Channel = machine.channel("out").recv().await.unwrap();
            drop(machine.fresh());
            contents.extend(drain::<u32>(&parcel));
        }
        assert_eq!(sorted(contents), [0, 1]);
        for sender in senders {
            sender.await.unwrap();
        }
        machine.settled().await;
    });
}
