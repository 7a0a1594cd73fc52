//! Rust closures as the meanings of symbols.

use std::sync::{Arc, Mutex};

use xpi::model::{Answer, Error, Kind, Model, Natural};

use crate::{example, number, run, runtime};

fn minimum(model: &Model) -> Result<Answer, Error> {
    runtime(1).block_on(example("minimum").run(model))
}

#[test]
fn closures_give_the_answer_of_definitions_in_as_many_syncs() {
    let defined = run(&example("minimum"), "f(x) = (x - 50) + (50 - x)").unwrap();
    let distance = |x: u64| x.abs_diff(50);
    let later = move |x: u64| async move {
        tokio::task::yield_now().await;
        Ok::<_, std::io::Error>(distance(x))
    };
    let through_a_definition = Model::new().bind("g", distance).given("f(x) = g(x)").unwrap();
    for model in [
        Model::new().bind("f", distance),
        Model::new().bind_async("f", later),
        through_a_definition,
    ] {
        let answer = minimum(&model).unwrap();
        assert_eq!((answer.kind, number(&answer, "n")), (Kind::Holds, number(&defined, "n")));
        assert_eq!((answer.strategy, answer.stats.syncs), (defined.strategy, defined.stats.syncs));
    }
}

#[test]
fn a_closure_is_asked_once_and_in_one_order_on_any_threads() {
    let theorem = example("minimum");
    let [one, four] = [1, 4].map(|threads| {
        let asked = Arc::new(Mutex::new(Vec::new()));
        let log = asked.clone();
        let model = Model::new().bind("f", move |x: u64| {
            log.lock().unwrap().push(x);
            x.abs_diff(200)
        });
        let theorem = theorem.clone();
        // Spawning it also shows that the future is `Send`.
        let runtime = runtime(threads);
        runtime.block_on(runtime.spawn(async move { theorem.run(&model).await })).unwrap().unwrap();
        std::mem::take(&mut *asked.lock().unwrap())
    });
    assert_eq!(one, four);
    assert_eq!(one.iter().collect::<std::collections::HashSet<_>>().len(), one.len());
    assert!(one.len() > 5);
}

#[test]
fn an_error_in_a_closure_is_returned() {
    let failing = |x: u64| if x == 0 { Ok(9_u64) } else { Err(std::io::Error::other("no disk")) };
    let Err(Error::Failed { call, error, .. }) = minimum(&Model::new().bind("f", failing)) else {
        panic!()
    };
    assert!(call.starts_with("f(") && error.is::<std::io::Error>());

    let misfit = Model::new().given("f(x) = g(x + 256)").unwrap().bind("g", |x: u8| x);
    assert_eq!(
        minimum(&misfit).unwrap_err().to_string(),
        "`g(256)` failed: 256 does not fit in a `u8`"
    );
    let negative = minimum(&Model::new().bind("f", |_: Natural| -1)).unwrap_err();
    assert_eq!(negative.to_string(), "`f(0)` failed: -1 is no natural number");
}

#[test]
fn a_panic_in_a_closure_is_returned() {
    fn broken(x: u64) -> u64 {
        panic!("no cell {x}")
    }
    let later = Model::new().bind_async("f", |x: u64| async move { broken(x) });
    for model in [Model::new().bind("f", broken), later] {
        assert_eq!(minimum(&model).unwrap_err().to_string(), "`f(0)` panicked: no cell 0");
    }
}

#[test]
fn a_closure_must_fit_its_symbol() {
    for (model, phrase) in [
        (Model::new().bind("f", |x: u64| x > 0), "gives a truth value"),
        (Model::new().bind("f", |x: u64, y: u64| x + y), "1 argument in the claim"),
        (Model::new().bind("f", |x: u64| x).bind("g", || 1), "does not have the name `g`"),
    ] {
        let error = minimum(&model).unwrap_err().to_string();
        assert!(error.contains(phrase), "{error}");
    }
}
