//! Several kinds of request, late answers, pools, requests that come back, and limits on a stop.

use std::collections::VecDeque;
use std::future::pending;
use std::time::Duration;

use futures::future::join_all;
use tokio::time::Instant;
use xpi_runtime::{
    Address, AskError, Behaviour, Context, Exit, Failure, Handler, Machine, Recipient, Responder,
    Restart, SendError, Setup,
};

use crate::actors::Diary;
use crate::puppet::{Puppet, child_of, fail, in_time, job, machines, nothing, puppet, seconds};
use crate::{PATIENCE, Sum, quiet};

/// Neither `Clone` nor `Debug`.
struct Length(&'static str);

impl Handler<Length> for Sum {
    type Output = usize;

    async fn handle(&mut self, Length(text): Length, _: &mut Context<Self>) -> usize {
        assert!(!text.is_empty(), "empty");
        self.0 as usize + text.len()
    }
}

impl Handler<Length> for Puppet {
    type Output = usize;

    async fn handle(&mut self, Length(text): Length, _: &mut Context<Self>) -> usize {
        text.len()
    }
}

#[tokio::test(start_paused = true)]
async fn actors_of_two_types_take_one_kind_of_request() {
    for machine in machines() {
        let sum = machine.start(Sum::default()).await.unwrap();
        let all: [Recipient<Length, usize>; 2] =
            [sum.recipient(), puppet(&machine).await.recipient()];
        assert_eq!(Recipient::from(sum.clone()).ask(10, PATIENCE).await.unwrap(), 10);
        let lengths = join_all(all.iter().map(|it| it.ask(Length("abc"), PATIENCE))).await;
        assert_eq!(lengths.into_iter().map(Result::unwrap).collect::<Vec<_>>(), [13, 3]);

        all[0].send(Length("")).await.unwrap();
        assert_eq!(sum.join().await.to_string(), "the actor panicked: empty");
        assert!(matches!(all[0].try_send(Length("late")), Err(SendError::Stopped(Length("late")))));
    }
}

#[tokio::test(start_paused = true)]
async fn a_refused_request_comes_back_with_its_type() {
    for machine in machines() {
        let sum = machine.start_with(Setup::new(Sum::default()).bounded(1)).await.unwrap();
        let ask = async |after, n, timeout| {
            seconds(after).await;
            let failed = sum.ask_or_return(n, Duration::from_secs(timeout)).await.unwrap_err();
            format!("{:?} {:?}", failed.error, failed.request)
        };
        let asks =
            join_all([ask(0, 99, 60), ask(1, 1, 60), ask(2, 2, 1), ask(2, 3, 60), ask(9, 4, 60)]);
        let (failures, ()) = tokio::join!(asks, async {
            seconds(5).await;
            assert!(matches!(sum.try_send_or_return(5), Err(SendError::Full(5))));
            sum.kill();
        });
        let expected =
            "Interrupted None, Stopped Some(1), Timeout Some(2), Stopped Some(3), Stopped Some(4)";
        assert_eq!(failures.join(", "), expected);
        assert!(matches!(sum.send_or_return(6).await, Err(SendError::Stopped(6))));
    }
}

#[derive(Default)]
struct Queue {
    takers: VecDeque<Responder<u32>>,
    children: Vec<Address<Puppet>>,
}

enum ToQueue {
    Take(Responder<u32>),
    Put(u32),
    AnswerAndFail(Responder<u32>),
    Forget,
    /// Starts a child that takes.
    Spawn(Diary),
}

impl Behaviour for Queue {
    type Request = ToQueue;
    type Reply = ();

    async fn on_message(&mut self, request: ToQueue, own: &mut Context<Self>) {
        match request {
            ToQueue::Take(taker) => self.takers.push_back(taker),
            ToQueue::Put(0) => fail("zero"),
            ToQueue::Put(n) => {
                self.takers.retain(|taker| !taker.is_closed());
                self.takers.pop_front().unwrap().send(n).unwrap();
            }
            ToQueue::AnswerAndFail(taker) => (taker.send(1).unwrap(), fail("afterwards")).1,
            ToQueue::Forget => self.takers.clear(),
            ToQueue::Spawn(diary) => {
                let (queue, child) = (own.address(), own.start(Puppet::default()).await.unwrap());
                let take =
                    job!(|_| diary
                        .note(format!("{:?}", queue.ask_with(ToQueue::Take, PATIENCE).await)));
                child.send(take).await.unwrap();
                self.children.push(child);
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_responder_answers_later_and_holds_up_no_message() {
    for machine in machines() {
        let queue = machine.start(Queue::default()).await.unwrap();
        let take = |timeout| queue.ask_with(ToQueue::Take, Duration::from_secs(timeout));
        let later = async |request| (seconds(2).await, queue.send(request).await.unwrap());
        let (impatient, patient, _) = tokio::join!(take(1), take(60), later(ToQueue::Put(7)));
        assert!(matches!((impatient, patient), (Err(AskError::Timeout), Ok(7))));
        assert!(matches!(tokio::join!(take(60), later(ToQueue::Forget)).0, Err(AskError::NoReply)));
        let panicked = queue.ask_with::<u32>(|_| ToQueue::Put(0), PATIENCE).await;
        assert!(matches!(panicked, Err(AskError::Panicked(_))));
        assert!(matches!(take(60).await, Err(AskError::Stopped)));
    }
}

#[tokio::test(start_paused = true)]
async fn a_child_does_not_wait_for_a_responder_that_its_failed_parent_holds() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let queue = machine.start(Queue::default()).await.unwrap();
    queue.send(ToQueue::Spawn(diary.clone())).await.unwrap();
    seconds(1).await;
    let start = Instant::now();
    queue.send(ToQueue::Put(0)).await.unwrap();
    queue.join().await;
    assert_eq!((diary.read().as_str(), start.elapsed()), ("Err(Interrupted)", Duration::ZERO));
}

#[tokio::test(start_paused = true)]
async fn an_answer_stands_though_its_handler_panics_afterwards() {
    for machine in machines() {
        let queue = machine.start(Queue::default()).await.unwrap();
        assert_eq!(queue.ask_with(ToQueue::AnswerAndFail, PATIENCE).await.unwrap(), 1);
        queue.join().await;
        assert!(matches!(&machine.take_failures()[..], [(_, Failure::Panicked(_))]));
    }
}

fn pool(size: usize) -> Setup<Puppet> {
    Setup::pool(size, Restart::new().limit(1, PATIENCE), || async { Ok(Puppet::default()) })
}

#[tokio::test(start_paused = true)]
async fn a_pool_gives_each_message_to_an_idle_worker_and_drains() {
    for machine in machines() {
        let (pool, diary) =
            (machine.start_with(pool(3).name("pool")).await.unwrap(), Diary::default());
        assert_eq!(machine.find::<Puppet>("pool"), Some(pool.clone()));
        assert_eq!(pool.recipient().ask(Length("ab"), PATIENCE).await.unwrap(), 2);
        let start = Instant::now();
        pool.send(job!(|_| seconds(10).await)).await.unwrap();
        machine.collect().await;
        seconds(1).await;
        for _ in 0..6 {
            let work =
                job!([diary] | _ | (seconds(1).await, diary.note(start.elapsed().as_secs())).1);
            pool.send(work).await.unwrap();
        }
        pool.stop();
        assert!(matches!(pool.join().await, Exit::Stopped));
        assert_eq!((diary.read().as_str(), start.elapsed().as_secs()), ("2, 2, 3, 3, 4, 4", 10));
    }
}

#[tokio::test(start_paused = true)]
async fn a_pool_passes_over_a_worker_that_is_busy_with_its_own_work() {
    let long = || job!(|_| seconds(60).await);
    let by_timer = job!(|own| _ = own.send_after(Duration::from_secs(1), long()));
    for own_work in [by_timer, job!(|own| own.address().send(long()).await?)] {
        let machine = Machine::new();
        let pool = machine.start_with(pool(2)).await.unwrap();
        pool.ask(own_work, PATIENCE).await.unwrap().unwrap();
        for _ in 0..4 {
            seconds(2).await;
            pool.ask(nothing(), Duration::from_secs(1)).await.unwrap().unwrap();
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_pool_restarts_a_worker_and_fails_when_one_gives_up() {
    let machine = Machine::new();
    let pool = machine.start_with(pool(2)).await.unwrap();
    for _ in 0..2 {
        pool.ask(job!(|_| fail("bad")), PATIENCE).await.unwrap_err();
        pool.ask(nothing(), PATIENCE).await.unwrap().unwrap();
    }
    (0..3).for_each(|_| pool.try_send(job!(|_| fail("bad"))).unwrap());
    assert!(matches!(in_time(pool.join()).await, Exit::ChildFailed(_)));
}

#[tokio::test(start_paused = true)]
async fn a_bounded_pool_holds_back_all_but_its_own_workers() {
    let machine = Machine::new();
    let pool = machine.start_with(pool(1).bounded(1)).await.unwrap();
    let split = job!(
        [pool] | _ | {
            pool.send(nothing()).await?;
            pool.send(nothing()).await?;
            seconds(2).await
        }
    );
    let (split, ()) = tokio::join!(pool.ask(split, PATIENCE), async {
        seconds(1).await;
        assert!(matches!(pool.try_send(nothing()), Err(SendError::Full(_))));
    });
    split.unwrap().unwrap();
    let weak = pool.downgrade();
    drop(pool);
    assert!(matches!(in_time(weak.join()).await, Exit::Unreachable));
}

#[tokio::test(start_paused = true)]
async fn a_stop_timeout_holds_in_a_clean_stop_only_if_it_is_set() {
    let machine = Machine::new();
    let parent = puppet(&machine).await;
    let slow = || Setup::new(Puppet::stopping(job!(|_| seconds(100).await)));
    let limited = child_of(&parent, slow().stop_timeout(Duration::from_secs(30))).await;
    let unlimited = child_of(&parent, slow()).await;
    parent.stop();
    assert!(matches!(in_time(parent.join()).await, Exit::Stopped));
    assert!(matches!(
        (limited.join().await, unlimited.join().await),
        (Exit::Killed, Exit::ParentStopped)
    ));
    let failures = machine.take_failures();
    assert!(matches!(&failures[..], [(at, Failure::StopTimeout(_))] if *at == limited.channel()));
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_that_is_short_of_time_gives_up_its_order_and_says_so() {
    let (machine, diary, mut actors) = (Machine::new(), Diary::default(), Vec::new());
    for _ in 0..100 {
        let on_stop = job!([diary] | _ | (seconds(1).await, diary.note("")).1);
        actors.push(machine.start(Puppet::stopping(on_stop)).await.unwrap());
    }
    let report = machine.shutdown(Duration::from_secs(10)).await;
    assert!(report.drained && report.out_of_order > 50, "{report:?}");
    assert_eq!(diary.read().split(',').count(), 100);
}

#[tokio::test(start_paused = true)]
async fn a_failed_start_is_reported_if_its_caller_has_left() {
    let machine = Machine::new();
    let start = job!(|own| {
        let child = own.start(Puppet::stopping(job!(|_| pending().await))).await?;
        std::mem::forget(child);
        Err("no database")?
    });
    tokio::time::timeout(Duration::from_secs(1), machine.start(Puppet::starting(start)))
        .await
        .unwrap_err();
    quiet().await;
    let failures = machine.take_failures();
    assert!(matches!(&failures[0].1, Failure::Failed(error) if error.to_string() == "no database"));
}
