//! The order of a stop, and what its report says.

use std::future::pending;
use std::time::Duration;

use tokio::time::Instant;
use xpi_runtime::{AskError, Exit, Machine, Setup};

use crate::actors::Diary;
use crate::puppet::{Puppet, child_of, fail, in_time, job, machines, nothing, puppet, seconds};
use crate::{PATIENCE, Sum, quiet};

#[tokio::test(start_paused = true)]
async fn a_younger_actor_flushes_to_an_older_one() {
    for machine in machines() {
        let (diary, older) = (Diary::default(), puppet(&machine).await);
        let flush = job!(
            [diary, older] | _ | {
                seconds(400).await;
                older.send(job!(|_| diary.note("flushed"))).await?
            }
        );
        let _younger = machine.start(Puppet::stopping(flush)).await.unwrap();
        let report = machine.shutdown(PATIENCE).await;
        assert!(report.drained && report.failed.is_empty(), "{report:?}");
        assert_eq!(diary.read(), "flushed");
    }
}

#[tokio::test(start_paused = true)]
async fn so_it_does_through_a_closure() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let (older, relay, noted) = (puppet(&machine).await, machine.fresh(), diary.clone());
    relay.serve(move |(): ()| {
        let (older, noted) = (older.clone(), noted.clone());
        async move {
            seconds(1).await;
            older.send(job!(|_| noted.note("flushed"))).await.is_ok()
        }
    });
    let _younger = machine.start(Puppet::stopping(job!(|_| relay.send(()).await?))).await.unwrap();
    assert!(machine.shutdown(PATIENCE).await.drained);
    assert_eq!(diary.read(), "flushed");
}

#[tokio::test(start_paused = true)]
async fn a_stuck_actor_costs_the_older_ones_neither_their_stop_nor_its_order() {
    let (machine, diary, start) = (Machine::new(), Diary::default(), Instant::now());
    let oldest = puppet(&machine).await;
    let flush = job!([diary, oldest] | _ | oldest.send(job!(|_| diary.note("flushed"))).await?);
    let _middle = machine.start(Puppet::stopping(flush)).await.unwrap();
    let stuck = puppet(&machine).await;
    stuck.send(job!(|_| pending().await)).await.unwrap();
    let report = machine.shutdown(PATIENCE).await;
    assert_eq!((report.drained, report.interrupted, diary.read().as_str()), (false, 1, "flushed"));
    assert!(start.elapsed() <= 2 * PATIENCE + Duration::from_millis(5));
}

#[tokio::test(start_paused = true)]
async fn the_report_has_the_errors_and_panics_of_hooks() {
    let machine = Machine::new();
    let mut actors = Vec::new();
    for hook in [job!(|_| Err("disk full")?), job!(|_| fail("bad flush"))] {
        actors.push(machine.start(Puppet::stopping(hook)).await.unwrap());
    }
    puppet(&machine).await.send(job!(|own| own.fail("lost the line"))).await.unwrap();
    let failed = machine.shutdown(PATIENCE).await.failed;
    let text = format!("{failed:?}");
    assert_eq!(failed.len(), 3, "{text}");
    assert!(
        ["disk full", "bad flush", "lost the line"].iter().all(|it| text.contains(it)),
        "{text}"
    );
}

#[tokio::test(start_paused = true)]
async fn a_child_that_fails_during_its_parents_stop_fails_the_parent() {
    // During the parent's last message, during its own drain, and in its `on_stop`.
    for when in 0..3 {
        let machine = Machine::new();
        let parent = puppet(&machine).await;
        let on_stop = if when == 2 { job!(|_| fail("child")) } else { nothing() };
        let child = child_of(&parent, Setup::new(Puppet::stopping(on_stop))).await;
        let work = job!(|_| {
            seconds(1 + 2 * when).await;
            (when < 2).then(|| fail("child"));
        });
        child.try_send(work).unwrap();
        parent.try_send(job!(|_| seconds(2).await)).unwrap();
        parent.stop();
        let exit = in_time(parent.join()).await;
        assert_eq!(exit.to_string(), "a child of the actor failed: the actor panicked: child");
    }
}

#[tokio::test(start_paused = true)]
async fn the_children_of_a_failed_actor_drain_for_as_long_as_they_make_progress() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let root = puppet(&machine).await;
    let child = child_of(&root, Setup::new(Puppet::default())).await;
    let on_stop = job!([diary] | _ | diary.note("stopped"));
    let grandchild = child_of(&child, Setup::new(Puppet::stopping(on_stop))).await;
    (0..20).for_each(|_| grandchild.try_send(job!(|_| seconds(4).await)).unwrap());
    root.send(job!(|_| fail("root"))).await.unwrap();
    in_time(root.join()).await;
    assert!(matches!(grandchild.join().await, Exit::ParentStopped));
    assert_eq!((diary.read().as_str(), machine.shutdown_now().await.discarded), ("stopped", 0));
}

#[tokio::test(start_paused = true)]
async fn only_the_stuck_descendant_is_killed_and_that_is_reported() {
    let machine = Machine::new();
    let root = puppet(&machine).await;
    let child = child_of(&root, Setup::new(Puppet::default())).await;
    let sound = child_of(&child, Setup::new(Puppet::default())).await;
    let stuck = child_of(&child, Setup::new(Puppet::stopping(job!(|_| pending().await)))).await;
    root.ask(job!(|_| fail("root")), PATIENCE).await.unwrap_err();
    assert!(matches!(in_time(stuck.join()).await, Exit::Killed));
    assert!(matches!(sound.join().await, Exit::ParentStopped));
    let failures = machine.take_failures();
    assert_eq!(format!("{failures:?}"), format!("[({:?}, StopTimeout(5s))]", stuck.channel()));
}

#[test]
fn a_shutdown_does_not_wait_for_a_full_blocking_pool() {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().max_blocking_threads(1).build().unwrap();
    let (release, blocked) = std::sync::mpsc::channel::<()>();
    runtime.spawn_blocking(move || blocked.recv());
    runtime.block_on(async move {
        for is_graceful in [true, false] {
            let (machine, value) = (Machine::new(), std::sync::Arc::new(()));
            machine.fresh().try_send(value.clone()).unwrap();
            let shutdown = async {
                match is_graceful {
                    true => machine.shutdown(Duration::from_millis(10)).await,
                    false => machine.shutdown_now().await,
                }
            };
            tokio::time::timeout(Duration::from_secs(20), shutdown).await.expect("it hangs");
            assert_eq!(std::sync::Arc::strong_count(&value), 1);
        }
        drop(release);
    });
}

#[tokio::test(start_paused = true)]
async fn at_a_machines_end_only_an_ask_that_was_taken_may_have_run() {
    for is_dropped in [false, true] {
        for machine in machines() {
            let sum = machine.start(Sum::default()).await.unwrap();
            let ask = async |n| sum.ask(n, 9 * PATIENCE).await.unwrap_err();
            let after_a_second = async |n| (seconds(1).await, ask(n).await).1;
            let (taken, waiting, refused, ()) = tokio::join!(
                ask(99),
                after_a_second(1),
                async { (quiet().await, after_a_second(2).await).1 },
                async {
                    quiet().await;
                    if is_dropped { drop(machine) } else { drop(machine.shutdown(PATIENCE).await) }
                }
            );
            assert!(taken.may_have_run(), "{taken:?}");
            assert!(matches!(waiting, AskError::Closed) && !waiting.may_have_run(), "{waiting:?}");
            assert!(!refused.may_have_run(), "{refused:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_stuck_child_costs_its_siblings_and_its_own_children_no_stop() {
    let (machine, diary, mut actors) = (Machine::new(), Diary::default(), Vec::new());
    let noting = |name| Setup::new(Puppet::stopping(job!([diary] | _ | diary.note(name))));
    let root = puppet(&machine).await;
    actors.push(child_of(&root, noting("sibling")).await);
    let stuck = child_of(&root, Setup::new(Puppet::stopping(job!(|_| pending().await)))).await;
    actors.push(child_of(&stuck, noting("grandchild")).await);
    let report = machine.shutdown(PATIENCE).await;
    assert_eq!((diary.read().as_str(), report.out_of_order), ("grandchild, sibling", 2));
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_that_is_short_of_time_stops_all_children_at_once() {
    let (machine, diary, mut children) = (Machine::new(), Diary::default(), Vec::new());
    let root = puppet(&machine).await;
    for _ in 0..100 {
        let on_stop = job!([diary] | _ | (seconds(1).await, diary.note("")).1);
        children.push(child_of(&root, Setup::new(Puppet::stopping(on_stop))).await);
    }
    let report = machine.shutdown(Duration::from_secs(10)).await;
    assert!(report.drained && report.out_of_order > 50, "{report:?}");
    assert_eq!(diary.read().split(',').count(), 100);
}

#[tokio::test(start_paused = true)]
async fn a_handler_that_ends_its_actor_counts_as_progress() {
    let machine = Machine::new();
    let root = puppet(&machine).await;
    let child = child_of(&root, Setup::new(Puppet::stopping(job!(|_| seconds(4).await)))).await;
    child.try_send(job!(|own| (seconds(4).await, own.stop_now()).1)).unwrap();
    root.try_send(job!(|_| fail("root"))).unwrap();
    assert!(matches!(in_time(child.join()).await, Exit::Stopped));
}

#[tokio::test(start_paused = true)]
async fn the_nearest_stop_timeout_holds() {
    let machine = Machine::new();
    let root = puppet(&machine).await;
    let child = child_of(&root, Setup::new(Puppet::default())).await;
    let patient = Setup::new(Puppet::default()).stop_timeout(Duration::from_secs(60));
    let patient = child_of(&child, patient).await;
    let slow = child_of(&patient, Setup::new(Puppet::stopping(job!(|_| seconds(30).await)))).await;
    root.try_send(job!(|_| fail("root"))).unwrap();
    assert!(matches!(in_time(slow.join()).await, Exit::ParentStopped));
}
