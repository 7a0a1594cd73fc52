//! Actors that look after each other.

use std::time::Duration;

use tokio::time::Instant;
use xpi_runtime::{Address, Behaviour, BoxError, Context, Exit, Machine, Restart, Setup};

use crate::actors::Diary;
use crate::{PATIENCE, Sum, quiet};

/// A node of a tree of actors.
struct Member {
    name: String,
    depth: u32,
    children: Vec<Address<Member>>,
    diary: Diary,
}

enum Wish {
    Panic,
    PanicInChild,
    Watch(Address<Sum>),
    Saw(Exit),
}

impl Member {
    fn new(name: &str, depth: u32, diary: &Diary) -> Self {
        Self { name: name.to_owned(), depth, children: Vec::new(), diary: diary.clone() }
    }
}

impl Behaviour for Member {
    type Request = Wish;
    type Reply = ();

    async fn on_start(&mut self, own: &mut Context<Self>) -> Result<(), BoxError> {
        for place in (1..=2).filter(|_| self.depth > 0) {
            let child = Self::new(&format!("{}{place}", self.name), self.depth - 1, &self.diary);
            self.children.push(own.start(child).await?);
        }
        Ok(())
    }

    async fn on_message(&mut self, wish: Wish, own: &mut Context<Self>) {
        match wish {
            Wish::Panic => panic!("{} broke", self.name),
            Wish::PanicInChild => self.children[0].try_send(Wish::Panic).unwrap(),
            Wish::Watch(other) => _ = own.watch(&other, Wish::Saw),
            Wish::Saw(exit) => self.diary.note(exit),
        }
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        self.diary.note(&self.name);
    }
}

#[tokio::test(start_paused = true)]
async fn children_end_before_their_parent_the_youngest_first() {
    for end in [Address::stop, Address::kill] {
        let (machine, diary) = (Machine::new(), Diary::default());
        let root = machine.start(Member::new("r", 2, &diary)).await.unwrap();
        end(&root);
        root.join().await;
        assert_eq!(diary.read(), "r22, r21, r2, r12, r11, r1, r");
    }
}

#[tokio::test(start_paused = true)]
async fn a_childs_failure_is_its_parents() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let root = machine.start(Member::new("r", 1, &diary)).await.unwrap();
    root.send(Wish::PanicInChild).await.unwrap();
    let exit = root.join().await;
    assert_eq!(exit.to_string(), "a child of the actor failed: the actor panicked: r1 broke");
    assert_eq!(diary.read(), "r1, r2, r");
}

#[tokio::test(start_paused = true)]
async fn restarts_wait_longer_and_longer_and_then_end() {
    let (machine, starts, began) = (Machine::new(), Diary::default(), Instant::now());
    let rule =
        Restart::new().limit(4, PATIENCE).backoff(Duration::from_secs(1), Duration::from_secs(5));
    let noted = starts.clone();
    let setup = Setup::restarting(rule, move || {
        noted.note(began.elapsed().as_secs());
        async { Ok(Sum::default()) }
    });
    let sum = machine.start_with(setup).await.unwrap();
    (0..10).for_each(|_| sum.try_send(13).unwrap());
    assert!(matches!(sum.join().await, Exit::GaveUp(_)));
    assert_eq!(starts.read(), "0, 1, 3, 7, 12");
    assert_eq!(machine.shutdown_now().await.discarded, 5);
}

#[tokio::test(start_paused = true)]
async fn a_restart_keeps_the_address_and_makes_the_children_anew() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let noted = diary.clone();
    let make = move || std::future::ready(Ok(Member::new("r", 1, &noted)));
    let root = machine.start_with(Setup::restarting(Restart::new(), make)).await.unwrap();
    for _ in 0..2 {
        root.send(Wish::PanicInChild).await.unwrap();
        quiet().await;
        assert_eq!((diary.read().as_str(), root.is_alive()), ("r1, r2, r", true));
    }
}

#[tokio::test(start_paused = true)]
async fn a_watcher_hears_of_an_end_to_come_and_of_one_that_was() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let watcher = machine.start(Member::new("w", 0, &diary)).await.unwrap();
    let sum = machine.start(Sum::default()).await.unwrap();
    for _ in 0..2 {
        watcher.ask(Wish::Watch(sum.clone()), PATIENCE).await.unwrap();
        sum.try_send(13).ok();
        quiet().await;
        assert_eq!(diary.read(), "the actor panicked: unlucky");
    }
}
