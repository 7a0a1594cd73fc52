//! The host's functions inside a call.

use std::future::pending;
use std::sync::{Arc, Mutex};

use futures::StreamExt;
use tokio::time::timeout;
use xpi::{CallError, Value};

use crate::{PATIENCE, PEIRCE, net, term};

/// Adds one, and notes what it was called with.
fn noting() -> (Value, Arc<Mutex<Vec<u32>>>) {
    let calls = Arc::new(Mutex::new(Vec::new()));
    let notes = calls.clone();
    let function = Value::function(move |n: u32| {
        notes.lock().unwrap().push(n);
        async move { n + 1 }
    });
    (function, calls)
}

/// Waits for both of its arguments at once.
fn plus() -> Value {
    Value::lazy_function(async |a| {
        Ok(Value::lazy_function(move |b| {
            let a = a.clone();
            async move {
                let (a, b) = tokio::try_join!(a.get::<u32>(), b.get::<u32>())?;
                Ok(Value::new(a + b))
            }
        }))
    })
}

/// Has no result.
fn silent() -> Value {
    Value::lazy_function(async |_| Err(CallError::NoValue))
}

#[tokio::test]
async fn a_function_is_called_only_if_needed_and_then_once() {
    let cases: [(&str, u32, &[u32]); 4] = [
        (r"(\unused. x) (f x)", 1, &[]),
        (r"ignore (f x)", 0, &[]),
        (r"(\y. plus y y) (f x)", 4, &[1]),
        (r"(\g. plus (g x) (g (g x))) f", 5, &[1, 1, 2]),
    ];
    for (text, answer, expected) in cases {
        let (f, calls) = noting();
        let ignore = Value::lazy_function(async |_| Ok(Value::new(0_u32)));
        let call = term(&format!(r"\f plus ignore x. {text}")).call();
        let answers = call.arg(f).arg(plus()).arg(ignore).arg(1_u32).all::<u32>().await;
        calls.lock().unwrap().sort_unstable();
        assert_eq!((answers.unwrap(), &calls.lock().unwrap()[..]), (vec![answer], expected));
    }
}

#[tokio::test]
async fn the_host_can_call_a_function_of_the_proof_many_times() {
    let map = Value::lazy_function(async |f| {
        let each = [10_u32, 20, 30].map(|n| {
            let result = f.apply(n);
            async move { result.get::<u32>().await }
        });
        Ok(Value::new(futures::future::try_join_all(each).await?))
    });
    let call = term(r"\map f. map (\x. f (f x))").call().arg(map).arg(noting().0);
    assert_eq!(call.all::<Vec<u32>>().await.unwrap(), [[12, 22, 32]]);
}

#[tokio::test]
async fn peirces_law_returns_or_exits() {
    let peirce = net(PEIRCE);
    let returns = Value::lazy_function(async |_| Ok(Value::new(1)));
    let tail_calls = Value::lazy_function(async |exit| Ok(exit.apply(2)));
    let does_both = Value::lazy_function(async |exit| {
        assert!(matches!(exit.apply(3).get::<()>().await, Err(CallError::NoValue)));
        Ok(Value::new(4))
    });
    for (body, answers) in [(returns, &[1][..]), (tail_calls, &[2]), (does_both, &[3, 4])] {
        assert_eq!(peirce.call().arg(body).all::<i32>().await.unwrap(), answers);
    }
}

#[tokio::test(start_paused = true)]
async fn a_wait_does_not_fail_while_a_slow_function_may_end_it() {
    let slow = Value::lazy_function(async |x| {
        // A wait that was given up must not make it look held up.
        drop(futures::FutureExt::now_or_never(x.get::<u32>()));
        timeout(PATIENCE, pending::<()>()).await.unwrap_err();
        Ok(Value::new(5_u32))
    });
    let proof = term(r"\plus slow silent. plus (slow (silent silent)) (slow (silent silent))");
    let call = proof.call().arg(plus()).arg(slow).arg(silent());
    assert_eq!(call.all::<u32>().await.unwrap(), [10]);
}

#[tokio::test(start_paused = true)]
async fn the_innermost_wait_fails_first_so_that_it_can_recover() {
    let in_place = Value::lazy_function(async |x| Ok(Value::new(x.get().await.unwrap_or(7_u32))));
    let in_a_task = Value::lazy_function(async |x| {
        let waited = tokio::spawn(async move { x.get().await }).await.unwrap();
        Ok(Value::new(waited.unwrap_or(7_u32)))
    });
    for recover in [in_place, in_a_task] {
        let call = term(r"\f recover silent. f (recover (silent f))").call();
        let answers = call.arg(noting().0).arg(recover).arg(silent()).all::<u32>();
        assert_eq!(timeout(PATIENCE, answers).await.unwrap().unwrap(), [8]);
    }
    let unanswered = term(r"\f silent. f (silent f)").call().arg(noting().0).arg(silent());
    assert!(matches!(unanswered.first::<u32>().await, Err(CallError::NoValue)));
}

#[tokio::test]
async fn a_panic_is_an_item_and_the_other_branch_goes_on() {
    let in_the_future = Value::function(async |n: u32| assert!(n == 0, "not {n}"));
    let before_it = Value::lazy_function(|_| -> std::future::Ready<_> { panic!("not 1") });
    for f in [in_the_future, before_it] {
        let call =
            net("(<x.c> ^c [f] ^r <r.a>) ^g + ^z <x.a>").call().bind("x", 1_u32).bind("f", f);
        let mut items: Vec<_> = call.answers().map(|item| item?.take::<u32>()).collect().await;
        items.sort_by_key(Result::is_err);
        assert!(matches!(&items[..], [Ok(1), Err(CallError::Panicked(text))] if text == "not 1"));
    }
}

#[tokio::test(start_paused = true)]
async fn dropping_the_answers_ends_everything() {
    let alive = Arc::new(());
    let (held, data) = (alive.clone(), alive.clone());
    let hangs = Value::lazy_function(move |x| {
        let held = held.clone();
        async move {
            pending::<()>().await;
            Ok(x.apply(held))
        }
    });
    let mut answers = term(r"\f x. f x").call().arg(hangs).arg(data).answers();
    timeout(PATIENCE, answers.next()).await.unwrap_err();
    assert_eq!(Arc::strong_count(&alive), 4);
    drop(answers);
    assert_eq!(Arc::strong_count(&alive), 1);
    assert_eq!(tokio::runtime::Handle::current().metrics().num_alive_tasks(), 0);
}

#[tokio::test]
async fn an_argument_is_of_no_use_outside_its_call() {
    let leak = Value::lazy_function(async |x| Ok(Value::new([x])));
    let [leaked]: [Value; 1] = term(r"\f. f f").call().arg(leak).first().await.unwrap();
    assert!(matches!(leaked.get::<u32>().await, Err(CallError::OutsideCall)));
    for value in [leaked.clone(), plus().apply(leaked)] {
        let other = term(r"\x. x").call().arg(value).first::<u32>().await;
        assert!(matches!(other, Err(CallError::OutsideCall)));
    }
}

#[tokio::test]
async fn values_may_be_deep_and_may_share() {
    let (successor, identity) = (noting().0, term(r"\x. x"));
    let deep = (0..100_000).fold(Value::new(0_u32), |inner, _| successor.apply(inner));
    assert_eq!(identity.call().arg(deep).first::<u32>().await.unwrap(), 100_000);
    let doubled = (0..30).fold(Value::new(1_u32), |half, _| plus().apply(half.clone()).apply(half));
    assert_eq!(identity.call().arg(doubled).first::<u32>().await.unwrap(), 1 << 30);
}

#[tokio::test]
async fn an_actor_can_be_a_function() {
    struct Total(u32);

    impl xpi::Actor for Total {
        type Request = u32;
        type Reply = u32;

        async fn handle(&mut self, n: u32) -> u32 {
            self.0 += n;
            self.0
        }
    }

    let machine = xpi::Machine::new();
    let total = machine.start(Total(1)).await.unwrap();
    let thrice = term("3").call().arg(Value::actor(total.clone(), PATIENCE)).arg(1_u32);
    assert_eq!(thrice.clone().all::<u32>().await.unwrap(), [8]);
    total.stop();
    assert!(thrice.all::<u32>().await.is_err());
}
