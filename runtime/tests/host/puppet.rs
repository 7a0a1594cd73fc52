//! An actor whose requests and hooks are closures, so that a test reads from top to bottom.

use std::time::Duration;

use futures::future::BoxFuture;
use xpi_runtime::{Address, Behaviour, BoxError, Context, Exit, Machine, Restart, Setup};

use crate::PATIENCE;

pub type Outcome = Result<(), BoxError>;
pub type Job = Box<dyn for<'a> FnOnce(&'a mut Context<Puppet>) -> BoxFuture<'a, Outcome> + Send>;

/// `job!([clones] |context| body)`: the body may `await`, and use `?`.
macro_rules! job {
    ($([$($name:ident),*])? |$context:pat_param| $body:expr) => {{
        $($(let $name = $name.clone();)*)?
        let job: $crate::puppet::Job = Box::new(move |$context| {
            Box::pin(async move {
                let () = $body;
                Ok(())
            })
        });
        job
    }};
}

pub(crate) use job;

#[derive(Default)]
pub struct Puppet {
    pub on_start: Option<Job>,
    pub on_stop: Option<Job>,
}

impl Puppet {
    pub fn starting(job: Job) -> Self {
        Self { on_start: Some(job), on_stop: None }
    }

    pub fn stopping(job: Job) -> Self {
        Self { on_start: None, on_stop: Some(job) }
    }

    /// It restarts without a wait.
    pub fn restarting() -> Setup<Self> {
        let restart = Restart::new().backoff(Duration::ZERO, Duration::ZERO);
        Setup::restarting(restart, || async { Ok(Self::default()) })
    }
}

impl Behaviour for Puppet {
    type Request = Job;
    type Reply = Outcome;

    async fn on_start(&mut self, context: &mut Context<Self>) -> Outcome {
        self.on_start.take().unwrap_or_else(nothing)(context).await
    }

    async fn on_message(&mut self, job: Job, context: &mut Context<Self>) -> Outcome {
        job(context).await
    }

    async fn on_stop(&mut self, _: &Exit, context: &mut Context<Self>) -> Outcome {
        self.on_stop.take().unwrap_or_else(nothing)(context).await
    }
}

pub fn nothing() -> Job {
    job!(|_| ())
}

pub async fn seconds(count: u64) {
    tokio::time::sleep(Duration::from_secs(count)).await;
}

/// Without the panic hook, whose output would swamp that of a failure.
pub fn fail(text: &str) {
    std::panic::resume_unwind(Box::new(text.to_owned()));
}

/// Turns a hang into a failure.
pub async fn in_time<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, work).await.expect("it hangs")
}

pub async fn puppet(machine: &Machine) -> Address<Puppet> {
    machine.start(Puppet::default()).await.unwrap()
}

pub async fn child_of(parent: &Address<Puppet>, setup: Setup<Puppet>) -> Address<Puppet> {
    let (sender, child) = tokio::sync::oneshot::channel();
    let start = job!(|own| sender.send(own.start_with(setup).await?).unwrap());
    parent.ask(start, PATIENCE).await.unwrap().unwrap();
    child.await.unwrap()
}

/// The three ways in which a message can travel.
pub fn machines() -> [Machine; 3] {
    let config = xpi_runtime::Config::new;
    [config(), config().plain(true), config().seed(7)].map(|config| config.start().unwrap())
}
