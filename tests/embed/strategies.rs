//! A proof that is called by name or by value does what a program would.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use xpi::{Call, Strategy, Value};

use crate::{PEIRCE, net, term};

fn lazy_if() -> Value {
    Value::lazy_function(|condition| async move {
        let holds: bool = condition.get().await?;
        Ok(Value::lazy_function(move |yes| async move {
            Ok(Value::lazy_function(move |no| {
                std::future::ready(Ok(if holds { yes.clone() } else { no }))
            }))
        }))
    })
}

/// The answers, and how often `charge` was called.
async fn charging(call: Call) -> (Vec<&'static str>, usize) {
    let charges = Arc::new(AtomicUsize::new(0));
    let count = charges.clone();
    let charge = Value::function(move |_: u32| {
        count.fetch_add(1, SeqCst);
        async { "charged" }
    });
    let answers = call.bind("charge", charge).bind("req", 7_u32).all().await.unwrap();
    (answers, charges.load(SeqCst))
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn by_name_only_the_branch_that_is_taken_runs() {
    let proof = term("mu k.[k] if ok (charge req) (mu j.[k] denied)");
    for (ok, expected) in [(true, (vec!["charged"], 1)), (false, (vec!["denied"], 0))] {
        let call = proof.call().strategy(Strategy::CallByName).bind("if", lazy_if());
        assert_eq!(charging(call.bind("ok", ok).bind("denied", "denied")).await, expected);
    }
}

#[tokio::test]
async fn only_by_value_is_an_unused_argument_computed() {
    let proof = term(r"(\unused. done) (charge req)");
    for (strategy, charges) in [(Strategy::CallByName, 0), (Strategy::CallByValue, 1)] {
        let call = proof.call().strategy(strategy).bind("done", "done");
        assert_eq!(charging(call).await, (vec!["done"], charges));
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn arguments_and_throws_reach_the_host_under_both() {
    let successor = Value::function(|n: u32| async move { n + 1 });
    for strategy in [Strategy::CallByName, Strategy::CallByValue] {
        let product = term(r"(\m n f. m (n f)) 6 7").call().strategy(strategy);
        assert_eq!(product.arg(successor.clone()).arg(0_u32).all::<u32>().await.unwrap(), [42]);

        let body = Value::lazy_function(|exit| async move {
            exit.apply("early").get::<()>().await?;
            Ok(Value::new("late"))
        });
        let peirce = net(PEIRCE).call().strategy(strategy).arg(body);
        assert_eq!(peirce.all::<&str>().await.unwrap(), ["early"]);

        // The second function that comes on the plug gets the arguments too.
        let again = term(r"mu k.[k] \x. mu j.[k] \y. y").call().strategy(strategy).arg(3_u32);
        assert_eq!(again.all::<u32>().await.unwrap(), [3]);
    }
}
