//! A pipeline with backpressure, whose first stage panics on bad input and is restarted.

use std::time::Duration;

use tokio::sync::oneshot;
use xpi::{Address, Behaviour, BoxError, Context, Exit, Failure, Machine, Restart, Setup};

/// Owns the stages, and feeds the first.
struct Pipeline {
    result: Option<oneshot::Sender<u64>>,
    parser: Option<Address<Parser>>,
}

impl Behaviour for Pipeline {
    type Request = String;
    type Reply = Result<(), BoxError>;

    /// The last stage starts first, so it stops last: each drains into one that still runs.
    async fn on_start(&mut self, context: &mut Context<Self>) -> Result<(), BoxError> {
        let adder = Adder { sum: 0, result: self.result.take() };
        let adder = context.start_with(Setup::new(adder).bounded(8)).await?;
        let restart = Restart::new().limit(3, Duration::from_secs(60));
        let parser = move || std::future::ready(Ok(Parser { next: adder.clone() }));
        self.parser =
            Some(context.start_with(Setup::restarting(restart, parser).bounded(8)).await?);
        Ok(())
    }

    async fn on_message(&mut self, line: String, _: &mut Context<Self>) -> Self::Reply {
        Ok(self.parser.as_ref().ok_or("not started")?.send(line).await?)
    }
}

struct Parser {
    next: Address<Adder>,
}

impl Behaviour for Parser {
    type Request = String;
    type Reply = Result<(), BoxError>;

    async fn on_message(&mut self, line: String, _: &mut Context<Self>) -> Self::Reply {
        let number = line.parse().expect("this stage has a bug: it trusts its input");
        Ok(self.next.send(number).await?)
    }
}

struct Adder {
    sum: u64,
    result: Option<oneshot::Sender<u64>>,
}

impl Behaviour for Adder {
    type Request = u64;
    type Reply = ();

    async fn on_message(&mut self, number: u64, _: &mut Context<Self>) {
        self.sum += number;
    }

    async fn on_stop(&mut self, _: &Exit, _: &mut Context<Self>) -> Result<(), BoxError> {
        let result = self.result.take().ok_or("stopped twice")?;
        Ok(result.send(self.sum).map_err(|_| "nobody wants the sum")?)
    }
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let machine = Machine::new();
    let (result, sum) = oneshot::channel();
    let pipeline = Pipeline { result: Some(result), parser: None };
    let pipeline = machine.start_with(Setup::new(pipeline).bounded(8)).await?;

    for n in 1..=1000 {
        pipeline.send(n.to_string()).await?;
        if n % 400 == 0 {
            pipeline.send("not a number".to_owned()).await?;
        }
    }
    pipeline.stop();
    assert!(matches!(pipeline.join().await, Exit::Stopped));

    let (sum, failures) = (sum.await?, machine.take_failures());
    println!("the sum is {sum}, in spite of {} panics", failures.len());
    assert_eq!(sum, 500_500);
    assert!(matches!(failures[..], [(_, Failure::Panicked(_)), (_, Failure::Panicked(_))]));
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
