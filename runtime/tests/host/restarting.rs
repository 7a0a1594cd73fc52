//! An actor's end leaves nothing behind, and its successor inherits nothing.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use futures::{StreamExt, poll};
use tokio::time::{Instant, timeout};
use xpi_runtime::{
    Actor, Address, AskError, Behaviour, Channel, Context, Exit, Machine, SendError, Setup,
};

use crate::actors::Diary;
use crate::puppet::{
    Outcome, Puppet, child_of, fail, in_time, job, machines, nothing, puppet, seconds,
};
use crate::{PATIENCE, quiet};

#[tokio::test(start_paused = true)]
async fn children_that_ask_or_send_to_a_failed_supervisor_do_not_delay_its_restart() {
    for machine in machines() {
        let (diary, mut children) = (Diary::default(), Vec::new());
        let parent = machine.start_with(Puppet::restarting().bounded(3)).await.unwrap();
        for _ in 0..6 {
            let on_stop = job!([parent] | _ | parent.send(nothing()).await?);
            children.push(child_of(&parent, Setup::new(Puppet::stopping(on_stop))).await);
        }
        let start = Instant::now();
        parent.send(job!(|_| (seconds(1).await, fail("parent")).0)).await.unwrap();
        let mut outside = Box::pin(parent.ask(nothing(), PATIENCE));
        assert!(poll!(&mut outside).is_pending());
        for child in &children {
            let ask = job!(
                [parent, diary] | _ | {
                    let request = job!([diary] | _ | diary.note("ran"));
                    diary.note(parent.ask(request, PATIENCE).await.unwrap_err().may_have_run())
                }
            );
            child.send(ask).await.unwrap();
        }
        outside.await.unwrap().unwrap();
        assert_eq!(start.elapsed().as_secs(), 1);
        machine.idle().await;
        assert_eq!(diary.read(), ["false"; 6].join(", "));
        for child in children {
            assert!(matches!(child.join().await, Exit::ParentStopped));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_service_drops_its_old_state_before_it_makes_the_new() {
    struct Exclusive(Diary);

    impl Actor for Exclusive {
        type Request = ();
        type Reply = ();

        async fn handle(&mut self, (): ()) {
            fail("broke");
        }
    }

    impl Drop for Exclusive {
        fn drop(&mut self) {
            self.0.note("drop");
        }
    }

    let (machine, diary) = (Machine::new(), Diary::default());
    let (channel, noted) = (machine.fresh(), diary.clone());
    channel.actor(move || (noted.note("make"), Exclusive(noted.clone())).1);
    channel.ask::<()>((), PATIENCE).await.unwrap_err();
    machine.idle().await;
    assert_eq!(diary.read(), "make, drop, make");
}

struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        fail("bomb");
    }
}

#[tokio::test(start_paused = true)]
async fn requests_that_panic_in_drop_do_not_cut_a_kill_short() {
    for machine in machines() {
        let named = || machine.start_with(Setup::new(Puppet::default()).name("a"));
        let actor = named().await.unwrap();
        let child = child_of(&actor, Setup::new(Puppet::default())).await;
        let bomb = || {
            let bomb = Bomb;
            job!(|_| drop(bomb))
        };
        let timers = [bomb(), bomb()];
        let hang = job!(|own| {
            timers.into_iter().for_each(|bomb| _ = own.send_after(PATIENCE, bomb));
            pending().await
        });
        actor.send(hang).await.unwrap();
        seconds(1).await;
        let (first, second, ()) =
            tokio::join!(actor.ask(bomb(), PATIENCE), actor.ask(nothing(), PATIENCE), async {
                actor.try_send(bomb()).unwrap();
                seconds(1).await;
                actor.kill();
            });
        assert!(matches!((first, second), (Err(AskError::Stopped), Err(AskError::Stopped))));
        in_time(actor.join()).await;
        assert!(!child.is_alive());
        named().await.unwrap().ask(nothing(), PATIENCE).await.unwrap().unwrap();
        assert_eq!(machine.take_failures().len(), 4);
    }
}

#[tokio::test(start_paused = true)]
async fn a_successor_inherits_no_bound_no_permit_and_no_waiting_send() {
    for machine in machines() {
        let named = || Setup::new(Puppet::default()).name("a");
        let old = machine.start_with(named().bounded(1)).await.unwrap();
        let permit = old.reserve().await.unwrap();
        let (mut send, mut ask) =
            (Box::pin(old.send(nothing())), Box::pin(old.ask(nothing(), PATIENCE)));
        assert!(poll!(&mut send).is_pending() && poll!(&mut ask).is_pending());
        old.kill();
        old.join().await;

        let unbounded = machine.start_with(named()).await.unwrap();
        assert!(matches!(in_time(send).await, Err(SendError::Stopped(_))));
        assert!(matches!(ask.await, Err(AskError::Stopped)));
        (0..100).for_each(|_| unbounded.try_send(nothing()).unwrap());
        unbounded.stop();
        unbounded.join().await;

        let bounded = machine.start_with(named().bounded(1)).await.unwrap();
        let _room = in_time(bounded.reserve()).await.unwrap();
        assert!(matches!(permit.send(nothing()), Err(SendError::Stopped(_))));
        assert!(matches!(bounded.try_send(nothing()), Err(SendError::Full(_))));
    }
}

#[tokio::test(start_paused = true)]
async fn a_start_that_is_cancelled_ends_the_actor() {
    let machine = Machine::new();
    let hanging = || Setup::new(Puppet::starting(job!(|_| pending().await))).name("a");
    timeout(Duration::from_secs(1), machine.start_with(hanging())).await.unwrap_err();
    in_time(machine.idle()).await;

    let (parent, setup) = (puppet(&machine).await, hanging());
    let start =
        job!(|own| _ = timeout(Duration::from_secs(1), own.start_with(setup)).await.unwrap_err());
    parent.ask(start, PATIENCE).await.unwrap().unwrap();
    in_time(machine.idle()).await;
    assert!(machine.find::<Puppet>("a").is_none() && parent.is_alive());
}

#[tokio::test(start_paused = true)]
async fn a_watch_lets_go_of_its_closure_when_it_ends() {
    // By a stop, by a restart, and by a cancel.
    for end in 0..3 {
        let (machine, held) = (Machine::new(), Arc::new(()));
        let watched = puppet(&machine).await;
        let watcher = machine.start_with(Puppet::restarting()).await.unwrap();
        let watch = job!(
            [watched, held] | own | {
                let watch = own.watch(&watched, move |_| job!(|_| drop(held)));
                match end {
                    0 => own.stop(),
                    1 => own.fail("again"),
                    _ => watch.cancel(),
                }
            }
        );
        watcher.send(watch).await.unwrap();
        quiet().await;
        assert_eq!((Arc::strong_count(&held), watched.is_alive()), (1, true));
    }
}

#[tokio::test(start_paused = true)]
async fn several_panics_in_drop_at_the_machines_end_are_all_reported() {
    let bomb = || {
        let bomb = Bomb;
        job!(|_| drop(bomb))
    };
    let machine = Machine::new();
    let actor = machine.start(Puppet::stopping(bomb())).await.unwrap();
    let (timers, held) = ([bomb(), bomb()], Bomb);
    let hang = job!(|own| {
        timers.into_iter().for_each(|bomb| _ = own.send_after(PATIENCE, bomb));
        let _held = held;
        pending().await
    });
    actor.send(hang).await.unwrap();
    seconds(1).await;
    assert_eq!(machine.shutdown_now().await.failed.len(), 4);
}

#[tokio::test(start_paused = true)]
async fn a_fresh_state_hears_nothing_of_the_old_ones_watches() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let parent = machine.start_with(Puppet::restarting()).await.unwrap();
    let child = child_of(&parent, Setup::new(Puppet::default())).await;
    let notice = job!([diary] | _ | diary.note("the child ended"));
    let watch = job!([child] | own | _ = own.watch(&child, |_| notice));
    parent.ask(watch, PATIENCE).await.unwrap().unwrap();
    parent.ask(job!(|_| fail("parent")), PATIENCE).await.unwrap_err();
    in_time(child.join()).await;
    parent.ask(nothing(), PATIENCE).await.unwrap().unwrap();
    assert_eq!(diary.read(), "");
}

#[tokio::test(start_paused = true)]
async fn a_notice_may_hold_the_last_handle_of_its_own_mailbox() {
    struct Watcher(Option<Address<Puppet>>, Diary);

    impl Behaviour for Watcher {
        type Request = Channel;
        type Reply = ();

        async fn on_start(&mut self, own: &mut Context<Self>) -> Outcome {
            let mailbox = own.address().channel();
            own.watch(&self.0.take().unwrap(), |_| mailbox);
            Ok(())
        }

        async fn on_message(&mut self, _: Self::Request, _: &mut Context<Self>) {
            self.1.note("told");
        }
    }

    for machine in machines() {
        let (other, diary) = (puppet(&machine).await, Diary::default());
        drop(machine.start(Watcher(Some(other.clone()), diary.clone())).await.unwrap());
        other.stop();
        seconds(1).await;
        assert_eq!(diary.read(), "told");
    }
}

#[tokio::test(start_paused = true)]
async fn a_stream_that_is_asked_for_after_the_machines_end_ends() {
    let late = Machine::new().handle();
    assert!(in_time(late.barb_stream().next()).await.is_none());
    assert!(in_time(late.events().next()).await.is_none());
}
