//! One actor with a typed address, from its start to its end.

use std::future::pending;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::oneshot;
use xpi_runtime::{
    Address, AskError, Behaviour, BoxError, Context, Exit, Failure, Machine, Message, SendError,
    Setup, StartError,
};

use crate::{PATIENCE, Sum, drain, forwarder, quiet};

/// What the actors of a test did, in order.
#[derive(Clone, Default)]
pub struct Diary(Arc<Mutex<Vec<String>>>);

impl Diary {
    pub fn note(&self, what: impl ToString) {
        self.0.lock().unwrap().push(what.to_string());
    }

    /// The entries since the last call.
    pub fn read(&self) -> String {
        std::mem::take(&mut *self.0.lock().unwrap()).join(", ")
    }
}

/// Notes all that happens to it. Some requests are commands.
struct Scribe(Diary);

impl Behaviour for Scribe {
    type Request = &'static str;
    type Reply = io::Result<()>;

    async fn on_start(&mut self, _: &mut Context<Self>) -> Result<(), BoxError> {
        tokio::task::yield_now().await;
        self.0.note("start");
        Ok(())
    }

    async fn on_message(&mut self, word: &'static str, own: &mut Context<Self>) -> io::Result<()> {
        self.0.note(word);
        match word {
            "hang" => pending().await,
            "err" => return Err(io::Error::other("no")),
            "echo" => own.address().try_send("again").unwrap(),
            "leave" => own.stop(),
            "leave now" => own.stop_now(),
            "later" => _ = own.send_after(Duration::from_secs(3), "due"),
            "tick" => _ = own.send_every(Duration::from_secs(2), || "tock"),
            _ => {}
        }
        Ok(())
    }

    async fn on_stop(&mut self, exit: &Exit, _: &mut Context<Self>) -> Result<(), BoxError> {
        self.0.note(format!("{exit:?}"));
        Ok(())
    }
}

impl Drop for Scribe {
    fn drop(&mut self) {
        self.0.note("drop");
    }
}

async fn scribe(machine: &Machine) -> (Address<Scribe>, Diary) {
    let diary = Diary::default();
    let address = machine.start(Scribe(diary.clone())).await.unwrap();
    assert_eq!(diary.read(), "start");
    (address, diary)
}

fn send_all(to: &Address<Scribe>, words: &[&'static str]) {
    words.iter().for_each(|word| to.try_send(word).unwrap());
}

#[tokio::test(start_paused = true)]
async fn a_stop_drains_and_a_join_waits_for_the_state_to_be_dropped() {
    let machine = Machine::new();
    let (address, diary) = scribe(&machine).await;
    send_all(&address, &["a", "bye"]);
    address.stop();
    assert!(matches!(address.send("late").await, Err(SendError::Stopped(_))));
    assert!(matches!(address.join().await, Exit::Stopped));
    assert_eq!(diary.read(), "a, bye, Stopped, drop");
}

#[tokio::test(start_paused = true)]
async fn an_actor_messages_and_stops_itself() {
    let machine = Machine::new();
    let (address, diary) = scribe(&machine).await;
    send_all(&address, &["echo", "leave", "a"]);
    address.join().await;
    assert_eq!(diary.read(), "echo, leave, a, again, Stopped, drop");

    let (address, diary) = scribe(&machine).await;
    send_all(&address, &["leave now", "a"]);
    address.join().await;
    assert_eq!(diary.read(), "leave now, Stopped, drop");
    assert_eq!(machine.shutdown_now().await.discarded, 1);
}

#[tokio::test(start_paused = true)]
async fn a_kill_tells_what_may_have_run_from_what_never_did() {
    let (machine, diary) = (Machine::new(), Diary::default());
    let left = machine.fresh();
    let setup = Setup::new(Scribe(diary.clone())).unhandled(left.clone());
    let address = machine.start_with(setup).await.unwrap();
    let (cut_off, waiting, ()) =
        tokio::join!(address.ask("hang", PATIENCE * 2), address.ask("a", PATIENCE * 2), async {
            send_all(&address, &["b"]);
            quiet().await;
            address.kill();
        });
    assert!(matches!(&cut_off, Err(error @ AskError::Interrupted) if error.may_have_run()));
    assert!(matches!(&waiting, Err(error @ AskError::Stopped) if !error.may_have_run()));
    assert!(matches!(address.join().await, Exit::Killed));
    assert_eq!(diary.read(), "start, hang, drop");
    assert_eq!(left.try_recv::<&str>().unwrap(), Some("b"));
}

#[tokio::test(start_paused = true)]
async fn a_start_that_fails_gives_its_error() {
    struct Broken;

    impl Behaviour for Broken {
        type Request = ();
        type Reply = ();

        async fn on_start(&mut self, _: &mut Context<Self>) -> Result<(), BoxError> {
            Err(anyhow::anyhow!("no database"))?
        }

        async fn on_message(&mut self, (): (), _: &mut Context<Self>) {}
    }

    let error = Machine::new().start(Broken).await.unwrap_err();
    assert_eq!(error.to_string(), "the actor failed: no database");
}

#[tokio::test(start_paused = true)]
async fn an_actor_that_nobody_can_reach_drains_and_ends_at_once() {
    let machine = Machine::new();
    let (address, diary) = scribe(&machine).await;
    let weak = address.downgrade();
    send_all(&weak.upgrade().unwrap(), &["tick", "a"]);
    drop(address);
    assert!(matches!(weak.join().await, Exit::Unreachable));
    assert_eq!(diary.read(), "tick, a, Unreachable, drop");
    assert!(weak.upgrade().is_none());
}

#[tokio::test(start_paused = true)]
async fn one_that_a_process_knew_ends_at_a_collection() {
    let machine = Machine::new();
    let (address, diary) = scribe(&machine).await;
    let (front, weak) = (machine.fresh(), address.downgrade());
    let names = [("in", Message::new(front.clone())), ("out", Message::Name(address.into()))];
    machine.spawn_with(forwarder("in", "out"), names);
    machine.collect().await;
    front.send("a").await.unwrap();
    quiet().await;
    assert_eq!(diary.read(), "a");

    drop(front);
    machine.collect().await;
    assert!(matches!(weak.join().await, Exit::Unreachable));
    assert_eq!(diary.read(), "Unreachable, drop");
}

#[tokio::test(start_paused = true)]
async fn timers_end_with_their_actor() {
    let machine = Machine::new();
    let (address, diary) = scribe(&machine).await;
    send_all(&address, &["later", "tick"]);
    tokio::time::sleep(Duration::from_secs(5)).await;
    assert_eq!(diary.read(), "later, tick, tock, due, tock");
    send_all(&address, &["later", "leave"]);
    quiet().await;
    assert_eq!(diary.read(), "later, leave, Stopped, drop");
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_returns_once_every_state_is_dropped() {
    struct Slow(#[expect(dead_code, reason = "it is there to be dropped")] Scribe);

    impl xpi_runtime::Actor for Slow {
        type Request = ();
        type Reply = ();

        async fn handle(&mut self, (): ()) {}
    }

    let machine = Machine::new();
    let (address, diary) = scribe(&machine).await;
    let of_service = diary.clone();
    machine.fresh().actor(move || Slow(Scribe(of_service.clone())));
    send_all(&address, &["a"]);
    assert!(machine.shutdown(PATIENCE).await.drained);
    assert_eq!(diary.read(), "a, Shutdown, drop, drop");
}

#[tokio::test(start_paused = true)]
async fn the_report_has_wrong_types_and_errors_that_nobody_asked_for() {
    let machine = Machine::new();
    let (address, _) = scribe(&machine).await;
    assert!(address.ask("err", PATIENCE).await.unwrap().is_err());
    send_all(&address, &["err", "a"]);
    address.channel().send(7_u8).await.unwrap();
    let mut report = machine.shutdown(PATIENCE).await;

    let (channel, wrong) = report.undelivered.pop().unwrap();
    assert_eq!((channel, wrong.take::<u8>().unwrap()), (address.channel(), 7));
    let Some((_, Failure::Returned(error))) = report.failed.pop() else { panic!("{report:?}") };
    assert_eq!(error.take_unique::<io::Result<()>>().unwrap().unwrap_err().to_string(), "no");
    assert!(report.undelivered.is_empty() && report.failed.is_empty());
}

type Job = Box<dyn FnOnce() -> anyhow::Result<u32> + Send>;

struct Runner;

impl Behaviour for Runner {
    type Request = Job;
    type Reply = anyhow::Result<u32>;

    async fn on_message(&mut self, job: Job, _: &mut Context<Self>) -> anyhow::Result<u32> {
        job()
    }
}

#[tokio::test(start_paused = true)]
async fn requests_and_replies_need_not_be_clone_or_sync() {
    let machine = Machine::new();
    let runner = machine.start(Runner).await.unwrap();
    let ((tell, told), not_sync) = (oneshot::channel(), std::cell::Cell::new(6));
    let job = move || tell.send(()).map(|()| not_sync.get()).map_err(|()| anyhow::anyhow!("deaf"));
    assert_eq!(runner.ask(Box::new(job), PATIENCE).await.unwrap().unwrap(), 6);
    told.await.unwrap();
    let failed = runner.ask(Box::new(|| anyhow::bail!("no")), PATIENCE).await.unwrap();
    assert_eq!(failed.unwrap_err().to_string(), "no");
}

#[tokio::test(start_paused = true)]
async fn the_second_taker_of_a_copied_value_is_told_so() {
    let machine = Machine::new();
    let channel = machine.fresh();
    channel.offer(oneshot::channel::<()>().0);
    channel.recv_unique::<oneshot::Sender<()>>().await.unwrap();
    let error = channel.recv_unique::<oneshot::Sender<()>>().await.unwrap_err().to_string();
    assert!(error.starts_with("a process copied this"), "{error}");
}

#[tokio::test(start_paused = true)]
async fn a_name_is_found_taken_and_released() {
    let machine = Machine::new();
    let named = || machine.start_with(Setup::new(Sum::default()).name("sum"));
    assert!(machine.lookup("sum").is_none());
    let weak = named().await.unwrap().downgrade();
    assert!(matches!(named().await, Err(StartError::NameTaken(_))));
    assert!(machine.find::<Scribe>("sum").is_none());

    let handle = machine.handle();
    let asked = tokio::spawn(async move { handle.find::<Sum>("sum")?.ask(2, PATIENCE).await.ok() });
    assert_eq!(asked.await.unwrap(), Some(2));

    assert!(machine.release("sum") && machine.lookup("sum").is_none());
    machine.collect().await;
    assert!(matches!(weak.join().await, Exit::Unreachable));
    assert_eq!(named().await.unwrap().ask(1, PATIENCE).await.unwrap(), 1);
}

#[tokio::test(start_paused = true)]
async fn an_ask_that_failed_with_stopped_never_runs_under_a_successor() {
    let machine = Machine::new();
    let channel = machine.channel("sum");
    let service = channel.actor(Sum::default);
    channel.send(99_u32).await.unwrap();
    let (asked, ()) = tokio::join!(channel.ask::<u32>(5_u32, PATIENCE * 2), async {
        quiet().await;
        service.stop();
    });
    assert!(matches!(asked, Err(AskError::Stopped)));
    channel.actor(Sum::default);
    assert_eq!(channel.ask::<u32>(5_u32, PATIENCE).await.unwrap(), 5);
}

#[tokio::test(start_paused = true)]
async fn a_permit_holds_room_until_it_is_used_or_dropped() {
    let machine = Machine::new();
    let channel = machine.fresh().bounded(2);
    let [used, dropped] = [channel.reserve().await.unwrap(), channel.reserve().await.unwrap()];
    assert!(matches!(channel.try_send(0_u32), Err(SendError::Full(_))));
    used.send(1_u32).unwrap();
    drop(dropped);
    channel.try_send(2_u32).unwrap();
    assert_eq!(drain(&channel), [1, 2]);
}
