//! A seeded test of your own actors: each seed is one order of delivery, the same every time.
//!
//! Two clients each read a balance and write it back increased. Some orders lose an update.

use std::error::Error;
use std::time::Duration;

use xpi::{Actor, AskError, Channel, Config};

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Request {
    Read,
    Write(u32),
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Account {
    balance: u32,
    history: Vec<Request>,
}

impl Actor for Account {
    type Request = Request;
    type Reply = Account;

    async fn handle(&mut self, request: Request) -> Account {
        self.history.push(request);
        if let Request::Write(balance) = request {
            self.balance = balance;
        }
        self.clone()
    }
}

async fn deposit(account: &Channel, amount: u32) -> Result<Account, AskError> {
    let before: Account = account.ask(Request::Read, PATIENCE).await?;
    account.ask(Request::Write(before.balance + amount), PATIENCE).await
}

async fn run(seed: u64) -> Result<Account, Box<dyn Error>> {
    let machine = Config::new().seed(seed).start()?;
    let (account, client) = (machine.fresh(), machine.fresh());
    account.actor(Account::default);
    let shared = account.clone();
    client.serve(move |amount: u32| {
        let account = shared.clone();
        async move { drop(deposit(&account, amount).await.expect("the account answers")) }
    });
    client.send(10_u32).await?;
    client.send(5_u32).await?;
    machine.idle().await;
    Ok(account.ask(Request::Read, PATIENCE).await?)
}

// On one thread, the seed decides the order of the actors' own tasks too.
#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let (mut right, mut racy) = (0, Vec::new());
    for seed in 0..100 {
        let account = run(seed).await?;
        assert_eq!(run(seed).await?, account, "the same seed gives the same order");
        match account.balance {
            15 => right += 1,
            _ => racy.push((seed, account)),
        }
    }
    let (seed, account) = racy.first().expect("some seed finds the race");
    println!("{right} seeds of 100 end on 15; seed {seed} gives {account:?}");
    assert!(right > 0, "other seeds do not");
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
