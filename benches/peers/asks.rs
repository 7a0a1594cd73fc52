//! Asks from tasks of the host to one actor on one thread, beside ractor and actix. Each has a timeout.

use std::time::Duration;

use futures::future::join_all;
use xpi::Config;

use crate::measure::{Row, medians, runtime, time};

const ASKS: u64 = 320_000;
const PATIENCE: Duration = Duration::from_secs(60);

/// Each asker is a task. The answers must be all the totals that a counter passes.
async fn ask_all<F>(askers: u64, ask: impl Fn() -> F + Clone + Send + 'static)
where
    F: Future<Output = u64> + Send,
{
    let asker = |_| {
        let ask = ask.clone();
        tokio::spawn(async move {
            let mut sum = 0;
            for _ in 0..ASKS / askers {
                sum += ask().await;
            }
            sum
        })
    };
    let sums = join_all((0..askers).map(asker)).await;
    assert_eq!(sums.into_iter().map(Result::unwrap).sum::<u64>(), ASKS * (ASKS + 1) / 2);
}

#[derive(Default)]
struct Counter(u64);

impl xpi::Actor for Counter {
    type Request = u64;
    type Reply = u64;

    async fn handle(&mut self, amount: u64) -> u64 {
        self.0 += amount;
        self.0
    }
}

/// So that no contender pays for cloning its address at each ask.
fn leaked<T>(address: T) -> &'static T {
    Box::leak(Box::new(address))
}

async fn typed_asks(askers: u64) {
    let machine = xpi::Machine::new();
    let counter = leaked(machine.start(Counter::default()).await.unwrap());
    ask_all(askers, || async { counter.ask(1, PATIENCE).await.unwrap() }).await;
}

async fn channel_asks(askers: u64, plain: bool) {
    let machine = Config::new().plain(plain).start().unwrap();
    let counter = leaked(machine.fresh());
    counter.actor(Counter::default);
    ask_all(askers, || async { counter.ask(1_u64, PATIENCE).await.unwrap() }).await;
}

struct RactorCounter;

impl ractor::Actor for RactorCounter {
    type Msg = (u64, ractor::RpcReplyPort<u64>);
    type State = u64;
    type Arguments = ();

    async fn pre_start(
        &self,
        _: ractor::ActorRef<Self::Msg>,
        (): (),
    ) -> Result<u64, ractor::ActorProcessingErr> {
        Ok(0)
    }

    async fn handle(
        &self,
        _: ractor::ActorRef<Self::Msg>,
        (amount, reply): Self::Msg,
        total: &mut u64,
    ) -> Result<(), ractor::ActorProcessingErr> {
        *total += amount;
        Ok(reply.send(*total)?)
    }
}

async fn ractor_asks(askers: u64) {
    let (counter, task) = ractor::Actor::spawn(None, RactorCounter, ()).await.unwrap();
    let counter = leaked(counter);
    let ask = || async { counter.call(|reply| (1, reply), Some(PATIENCE)).await.unwrap().unwrap() };
    ask_all(askers, ask).await;
    counter.stop(None);
    task.await.unwrap();
}

struct Add(u64);

impl actix::Message for Add {
    type Result = u64;
}

impl actix::Actor for Counter {
    type Context = actix::Context<Self>;
}

impl actix::Handler<Add> for Counter {
    type Result = u64;

    fn handle(&mut self, Add(amount): Add, _: &mut Self::Context) -> u64 {
        self.0 += amount;
        self.0
    }
}

async fn actix_asks(askers: u64) {
    let counter = leaked(actix::Actor::start(Counter::default()));
    ask_all(askers, || async { counter.send(Add(1)).timeout(PATIENCE).await.unwrap() }).await;
}

fn as_task(asks: impl Future<Output = ()> + Send + 'static) -> Duration {
    let runtime = runtime(1);
    time(|| runtime.block_on(runtime.spawn(asks)).unwrap())
}

pub fn ask() -> Vec<Row> {
    let rows = [(1, "1 asker"), (16, "16 askers")].map(|(askers, who)| {
        let [typed, untyped, ractor, actix] = medians(
            11,
            [
                &mut || as_task(typed_asks(askers)),
                &mut || as_task(channel_asks(askers, false)),
                &mut || as_task(ractor_asks(askers)),
                &mut || time(|| actix::System::new().block_on(actix_asks(askers))),
            ],
        );
        let plain = as_task(channel_asks(askers, true));
        let [to_address, to_channel] =
            ["an `Address`", "a `Channel`"].map(|what| format!("320,000 asks to {what}, {who}"));
        [
            Row::timed(&to_address, typed, None, "ractor", ractor),
            Row::timed(&to_address, typed, None, "actix", actix),
            Row::timed(&to_channel, untyped, Some(plain), "ractor", ractor),
        ]
    });
    rows.into_iter().flatten().collect()
}
