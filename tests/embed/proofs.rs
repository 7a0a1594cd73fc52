//! Calls, their answers and their errors.

use futures::{FutureExt, StreamExt};
use xpi::{Call, CallError, Channel, Machine, Message, Net, Term, Value};

use crate::{net, term};

fn successor() -> Value {
    Value::function(|n: u32| async move { n + 1 })
}

/// Each item as `plug=value` or as its error, sorted.
async fn items(call: Call) -> Vec<String> {
    let show = |item: Result<xpi::Answer, CallError>| {
        let answer = item?;
        Ok(format!("{}={}", answer.plug().to_owned(), answer.take::<u32>()?))
    };
    let shown =
        call.answers().map(show).map(|item| item.unwrap_or_else(|e: CallError| e.to_string()));
    let mut items: Vec<String> = shown.collect().await;
    items.sort();
    items
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn terms_compute_on_the_hosts_numbers() {
    let factorial = include_str!("../../examples/factorial.lam");
    for (text, n) in [("0", 0), (r"(\m n f. m (n f)) 6 7", 42), ("3 2", 8), (factorial, 24)] {
        let call = term(text).call().arg(successor()).arg(0_u32);
        assert_eq!(call.all::<u32>().await.unwrap(), [n], "{text}");
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn calls_that_run_at_once_keep_their_answers_apart() {
    let three = term("3");
    let calls =
        (0..500_u32).map(|n| tokio::spawn(three.call().arg(successor()).arg(n).all::<u32>()));
    for (n, answers) in (0..).zip(futures::future::try_join_all(calls).await.unwrap()) {
        assert_eq!(answers.unwrap(), [n + 3]);
    }
}

#[tokio::test]
async fn a_classical_proof_has_several_answers_and_says_where() {
    let bound = |text| net(text).call().bind("x", 1_u32).bind("y", 2_u32);
    assert_eq!(items(bound("<x.a> ^g + ^z <y.b>")).await, ["a=1", "b=2"]);
    // An argument that a host function returns brings all its values along.
    let both = bound("(<x.a> ^g + ^z <y.a>) ^a [f] ^r <r.b>");
    assert_eq!(items(both.bind("f", Value::lazy_function(async |x| Ok(x)))).await, ["b=1", "b=2"]);
    let throws = term(r"mu k.[other] x").call().bind("x", 3_u32).arg(4_u32);
    assert_eq!(items(throws).await, ["other=3"]);
}

#[tokio::test]
async fn the_arguments_go_to_the_plug_that_is_named() {
    let two = net(r"(^y <y.r> ^r . a) ^g + ^z <x.b>");
    let call = || two.call().bind("x", successor()).arg(1_u32);
    let function = CallError::NotAValue.to_string();
    assert_eq!(items(call().plug("a")).await, ["a=1", &function]);
    assert_eq!(items(call().plug("b")).await, ["b=2", &function]);
    assert!(matches!(call().first::<u32>().await, Err(CallError::AmbiguousPlug)));
    assert!(matches!(call().plug("x").first::<u32>().await, Err(CallError::NoSuchPlug(_))));
}

#[tokio::test]
async fn unwanted_work_is_done_only_in_an_exhaustive_call() {
    let proof = net("(^y <u.d> ^b . a) ^a + ^x ((<v.g> ^g [f] ^z <z.e>) ^e + ^w <v.p>)");
    let failing = Value::lazy_function(async |_| Err(CallError::StepLimit(7)));
    let call = proof.call().bind("u", 1_u32).bind("v", 2_u32).bind("f", failing);
    assert_eq!(items(call.clone()).await, ["p=2"]);
    let called = CallError::StepLimit(7).to_string();
    assert_eq!(items(call.exhaustive(true)).await, ["d=1", "p=2", &called]);
}

#[tokio::test]
async fn each_mistake_has_its_error() {
    let error = async |call: Call| call.first::<u32>().await.unwrap_err();
    let (identity, open) = (term(r"\x. x"), term("x"));
    assert!(matches!(error(identity.call()).await, CallError::NotAValue));
    assert!(matches!(error(identity.call().arg(successor())).await, CallError::NotAValue));
    assert!(matches!(error(identity.call().arg("one")).await, CallError::WrongType(_)));
    assert!(matches!(error(identity.call().arg(1_u32).arg(2)).await, CallError::NotAFunction));
    assert!(matches!(error(term("1").call().arg(1).arg(2)).await, CallError::NotAFunction));
    let mistyped = term("2").call().arg(successor()).arg("zero");
    assert!(matches!(error(mistyped).await, CallError::WrongType(_)));
    assert!(matches!(error(open.call()).await, CallError::Unbound(name) if &*name == "x"));
    let misspelt = error(open.call().bind("y", 1)).await;
    assert!(matches!(misspelt, CallError::NoSuchSocket(name) if &*name == "y"));
}

#[test]
fn a_call_outside_tokio_is_an_error() {
    let call = term(r"\x. x").call().arg(1).first::<i32>();
    assert!(matches!(call.now_or_never(), Some(Err(CallError::NoRuntime))));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_step_limit_is_the_last_item() {
    let limit = CallError::StepLimit(5_000).to_string();
    let loops = term(r"(\x. x x) (\x. x x)").call().max_steps(5_000);
    assert_eq!(items(loops).await, [limit.as_str()]);
    let answers_too = term(r"(\z. (\x. x x) (\x. x x)) (mu k.[out] y)").call().bind("y", 1_u32);
    assert_eq!(items(answers_too.max_steps(5_000)).await, ["out=1", &limit]);
    let through_the_host = term(r"(\x. f (x x)) (\x. f (x x))").call().bind("f", successor());
    assert_eq!(items(through_the_host.max_steps(5_000)).await, [limit]);
}

#[tokio::test]
async fn channels_and_pairs_are_data_to_a_proof() {
    let (machine, identity) = (Machine::new(), term(r"\x. x"));
    let channel = machine.fresh();
    assert_eq!(identity.call().arg(channel.clone()).first::<Channel>().await.unwrap(), channel);
    let pair: Message = identity.call().arg(Message::pair(1, 2)).first().await.unwrap();
    assert_eq!(pair.take_pair::<i32, i32>().unwrap(), (1, 2));
}

#[tokio::test]
async fn nets_and_terms_run_as_processes_too() {
    let machine = Machine::new();
    machine.spawn(&"<x.a>".parse::<Net>().unwrap());
    machine.spawn(&r"(\y. y) a".parse::<Term>().unwrap());
    machine.channel("x").send(5_u8).await.unwrap();
    assert_eq!(machine.channel("out").recv::<u8>().await.unwrap(), 5);
}
