use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use tokio::sync::Semaphore;
use xpi_runtime::{
    Activity, Actor, AskError, Channel, Config, Machine, Message, OnPanic, Policy, SendError,
};

use crate::{PATIENCE, Sum, drain, forwarder, quiet};

async fn ask(channel: &Channel, n: u32) -> Result<u32, AskError> {
    channel.ask(n, PATIENCE).await
}

#[tokio::test(start_paused = true)]
async fn a_panic_fails_its_ask_and_restarts_the_actor() {
    let machine = Machine::new();
    let sum = machine.fresh();
    let service = sum.actor(Sum::default);
    let answers = tokio::join!(biased; ask(&sum, 1), ask(&sum, 2), ask(&sum, 13), ask(&sum, 4));
    assert!(matches!(answers, (Ok(1), Ok(3), Err(AskError::Panicked(_)), Ok(4))), "{answers:?}");
    assert_eq!((service.panics(), service.last_panic().as_deref()), (1, Some("unlucky")));
    assert!(!service.is_stopped());
}

#[tokio::test(start_paused = true)]
async fn a_panic_can_stop_the_actor_and_fail_the_asks_behind_it() {
    let machine = Machine::new();
    let sum = machine.fresh();
    let service = sum.actor_with(Policy::new().on_panic(OnPanic::Stop), Sum::default);
    let answers = tokio::join!(biased; ask(&sum, 13), ask(&sum, 4));
    assert!(matches!(answers, (Err(AskError::Panicked(_)), Err(AskError::Stopped))));
    service.stopped().await;
    assert!(matches!(sum.try_send(1_u32), Err(SendError::Stopped(_))));
    // The request that failed does not run under a successor.
    sum.actor(Sum::default);
    assert_eq!(ask(&sum, 1).await.unwrap(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_closure_follows_both_policies() {
    for (on_panic, next) in [(OnPanic::Restart, Some(5)), (OnPanic::Stop, None)] {
        let machine = Machine::new();
        let divide = machine.fresh();
        divide.serve_with(Policy::new().on_panic(on_panic), |n: u32| async move { 10 / n });
        assert!(matches!(ask(&divide, 0).await, Err(AskError::Panicked(_))));
        assert_eq!(ask(&divide, 2).await.ok(), next);
        assert_eq!(machine.idle().await, Activity::Settled);
    }
}

#[tokio::test(start_paused = true)]
async fn a_panic_in_the_restart_stops_the_actor_and_no_more() {
    let machine = Machine::new();
    let (sum, mut lives) = (machine.fresh(), vec![Sum(0)]);
    let service = sum.actor(move || lives.pop().expect("no life left"));
    ask(&sum, 13).await.unwrap_err();
    assert!(matches!(ask(&sum, 1).await, Err(AskError::Stopped)));
    assert_eq!((service.panics(), service.last_panic().as_deref()), (2, Some("no life left")));
    assert_eq!(machine.idle().await, Activity::Settled);
}

#[tokio::test(start_paused = true)]
async fn a_service_that_was_woken_takes_nothing_once_it_is_stopped() {
    let machine = Machine::new();
    let sum = machine.fresh();
    let service = sum.actor(Sum::default);
    quiet().await;
    sum.try_send(1_u32).unwrap();
    service.stop();
    machine.idle().await;
    assert_eq!(drain(&sum), [1]);
}

#[tokio::test(start_paused = true)]
async fn a_request_of_another_type_is_rejected() {
    let machine = Machine::new();
    let sum = machine.fresh();
    let service = sum.actor(Sum::default);
    assert!(matches!(sum.ask::<u32>("one", PATIENCE).await, Err(AskError::Rejected("u32"))));
    assert!(matches!(sum.ask::<i8>(1_u32, PATIENCE).await, Err(AskError::WrongType(_))));
    assert_eq!((service.rejected(), service.panics()), (1, 0));
}

#[tokio::test(start_paused = true)]
async fn no_more_handlers_run_than_the_cap_allows() {
    for (policy, running) in [(Policy::new().max_concurrent(3), 3), (Policy::new(), 10)] {
        let machine = Machine::new();
        let (channel, started) = (machine.fresh(), Arc::new(AtomicUsize::new(0)));
        let gate = Arc::new(Semaphore::new(0));
        let shared = (started.clone(), gate.clone());
        channel.serve_with(policy, move |(): ()| {
            shared.0.fetch_add(1, SeqCst);
            let gate = shared.1.clone();
            async move { gate.acquire().await.unwrap().forget() }
        });
        (0..10).for_each(|_| channel.try_send(()).unwrap());
        quiet().await;
        assert_eq!((started.load(SeqCst), channel.waiting()), (running, 10 - running));
        assert_eq!(machine.activity(), Activity::Busy);
        gate.add_permits(10);
        machine.idle().await;
        assert_eq!((started.load(SeqCst), gate.available_permits()), (10, 0));
    }
}

/// Counts down by asking its own mailbox.
struct Recursive(Channel);

impl Actor for Recursive {
    type Request = u32;
    type Reply = bool;

    async fn handle(&mut self, n: u32) -> bool {
        n == 0
            || match self.0.ask(n - 1, PATIENCE).await {
                Ok(answer) => answer,
                Err(error) => !matches!(error, AskError::AskedItself),
            }
    }
}

#[tokio::test(start_paused = true)]
async fn an_actor_may_ask_its_own_mailbox_only_if_another_serves_it_too() {
    let machine = Machine::new();
    let mailbox = machine.fresh();
    for answered in [false, true] {
        let own = mailbox.clone();
        mailbox.actor(move || Recursive(own.clone()));
        assert_eq!(mailbox.ask::<bool>(1_u32, PATIENCE / 2).await.unwrap(), answered);
    }
}

#[tokio::test(start_paused = true)]
async fn a_dropped_reply_channel_fails_the_ask_at_the_next_collection() {
    let machine = Machine::new();
    let deaf = machine.fresh();
    deaf.serve(|_: Message| async {});
    let churn = async {
        machine.idle().await;
        (0..50_000).for_each(|_| drop(machine.fresh()));
    };
    assert!(matches!(tokio::join!(biased; ask(&deaf, 1), churn).0, Err(AskError::NoReply)));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn idle_waits_for_work_that_passes_between_handlers_and_processes() {
    for config in [Config::new(), Config::new().plain(true), Config::new().seed(3)] {
        let machine = config.start().unwrap();
        machine.spawn(forwarder("process", "handler"));
        let (process, done) = (machine.channel("process"), machine.fresh());
        let ends = (process.clone(), done.clone());
        machine.channel("handler").serve(move |n: u32| {
            let next = if n == 0 { ends.1.clone() } else { ends.0.clone() };
            async move { next.send(n.saturating_sub(1)).await.unwrap() }
        });
        for _ in 0..200 {
            process.send(5_u32).await.unwrap();
            machine.idle().await;
            assert_eq!(drain(&done), [0]);
        }
    }
}
