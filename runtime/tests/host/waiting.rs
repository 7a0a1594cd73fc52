//! Senders that wait for room, and timers that wait for a busy actor.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use futures::{FutureExt, StreamExt, poll};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};
use xpi_runtime::{Machine, SendError, Setup};

use crate::actors::Diary;
use crate::puppet::{Puppet, in_time, job, machines, nothing, puppet, seconds};
use crate::{PATIENCE, forwarder, quiet};

#[tokio::test(start_paused = true)]
async fn senders_get_room_in_the_order_in_which_they_waited() {
    for machine in machines() {
        let channel = machine.fresh().bounded(1);
        for n in 0..20_u32 {
            let channel = channel.clone();
            tokio::spawn(async move { channel.send(n).await });
            quiet().await;
        }
        for n in 0..19 {
            assert_eq!(in_time(channel.recv::<u32>()).await.unwrap(), n);
            assert!(matches!(channel.try_send(99_u32), Err(SendError::Full(_))));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_sender_that_is_left_unpolled_holds_one_place_and_no_more() {
    let machine = Machine::new();
    let channel = machine.fresh().bounded(2);
    (0..2_u32).for_each(|n| channel.try_send(n).unwrap());
    let mut unpolled = Box::pin(channel.send(2_u32));
    assert!(poll!(&mut unpolled).is_pending());
    assert_eq!(crate::drain(&channel), [0, 1]);
    in_time(channel.send(3_u32)).await.unwrap();
    assert!(matches!(channel.try_send(4_u32), Err(SendError::Full(_))));
    in_time(unpolled).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn blocked_senders_are_woken_only_by_room() {
    for machine in machines() {
        let (full, polls) = (machine.fresh().bounded(1), Arc::new(AtomicUsize::new(0)));
        for _ in 0..200 {
            let (full, polls) = (full.clone(), polls.clone());
            let mut send = Box::pin(async move { full.send(()).await });
            tokio::spawn(poll_fn(move |context| {
                (polls.fetch_add(1, SeqCst), send.poll_unpin(context)).1
            }));
        }
        quiet().await;
        polls.store(0, SeqCst);
        machine.spawn(forwarder("in", "out"));
        machine.channel("out").serve(|n: u32| async move { n });
        for n in 0..20_u32 {
            machine.channel("in").ask::<u32>(n, PATIENCE).await.unwrap();
            machine.idle().await;
        }
        assert_eq!(polls.load(SeqCst), 0);
        full.recv::<()>().await.unwrap();
        quiet().await;
        assert!((1..=3).contains(&polls.load(SeqCst)), "{polls:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_idle_forward_holds_no_room_in_its_mpsc() {
    let machine = Machine::new();
    let (idle, busy, (target, mut out)) = (machine.fresh(), machine.fresh(), mpsc::channel(1));
    let receive = async {
        for (channel, n) in [(&busy, 1_u32), (&busy, 2), (&idle, 3)] {
            quiet().await;
            channel.try_send(n).unwrap();
            assert_eq!(in_time(out.recv()).await, Some(n));
        }
        drop(out);
    };
    let (first, second, ()) =
        tokio::join!(idle.forward_to::<u32>(&target), busy.forward_to(&target), receive);
    first.and(second).unwrap();
}

#[tokio::test(start_paused = true)]
async fn children_report_from_their_start_to_a_bounded_parent_that_is_starting_them() {
    for machine in machines() {
        let diary = Diary::default();
        let start_children = job!(
            [diary]
                | own
                | for _ in 0..3 {
                    let root = own.address();
                    let report =
                        job!([diary, root] | _ | root.send(job!(|_| diary.note("up"))).await?);
                    let start_grandchild = job!(
                        [diary] | own | {
                            root.send(job!(|_| diary.note("up"))).await?;
                            drop(own.start(Puppet::starting(report)).await?)
                        }
                    );
                    drop(own.start(Puppet::starting(start_grandchild)).await?);
                }
        );
        let setup = Setup::new(Puppet::starting(start_children)).bounded(1);
        let _root = in_time(machine.start_with(setup)).await.unwrap();
        machine.idle().await;
        assert_eq!(diary.read(), ["up"; 6].join(", "));
    }
}

#[tokio::test(start_paused = true)]
async fn an_ask_from_such_a_start_fails_at_once_and_says_why() {
    for machine in machines() {
        let start_child = job!(|own| {
            let parent = own.address();
            let ask = job!(|_| parent.ask(nothing(), 9 * PATIENCE).await??);
            drop(own.start(Puppet::starting(ask)).await?)
        });
        let error = in_time(machine.start(Puppet::starting(start_child))).await.unwrap_err();
        assert!(error.to_string().contains("is waiting for the asker to start"), "{error}");
    }
}

#[tokio::test(start_paused = true)]
async fn but_it_is_answered_if_the_parent_does_not_wait_for_the_start() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let start_child = job!(
        [diary] | own | {
            let parent = own.address();
            let ask = job!(|_| (seconds(1).await, parent.ask(nothing(), PATIENCE).await??).1);
            let started = own.start(Puppet::starting(ask)).into_stream();
            own.attach(started.map(move |child| job!([diary] | _ | diary.note(child.is_ok()))));
        }
    );
    let _parent = machine.start(Puppet::starting(start_child)).await.unwrap();
    quiet().await;
    assert_eq!(diary.read(), "true");
}

#[tokio::test(start_paused = true)]
async fn timers_that_fall_due_during_a_handler_fire_by_their_times() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let actor = puppet(&machine).await;
    let set = job!(
        [diary] | own | {
            for n in (1..=300).rev() {
                let timer =
                    own.send_after(Duration::from_millis(n), job!([diary] | _ | diary.note(n)));
                (n == 7).then(|| timer.cancel());
            }
            seconds(1).await
        }
    );
    actor.send(set).await.unwrap();
    quiet().await;
    let expected: Vec<_> = (1..=300).filter(|&n| n != 7).map(|n| n.to_string()).collect();
    assert_eq!(diary.read(), expected.join(", "));
}

#[tokio::test(start_paused = true)]
async fn an_interval_fires_once_for_all_the_periods_that_it_missed() {
    for (period, busy, expected) in [(1, 5, "5, 6, 7"), (100, 550, "550, 600, 700")] {
        let (machine, diary, start) = (Machine::new(), Diary::default(), Instant::now());
        let actor = puppet(&machine).await;
        let set = job!(
            [diary] | own | {
                let tick = move || job!([diary] | _ | diary.note(start.elapsed().as_millis()));
                own.send_every(Duration::from_millis(period), tick);
                sleep(Duration::from_millis(busy)).await
            }
        );
        actor.send(set).await.unwrap();
        sleep(Duration::from_millis(9 * period)).await;
        let ticks = diary.read();
        assert!(ticks.starts_with(expected), "{ticks}");
    }
}
