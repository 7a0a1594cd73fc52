//! Proofs that run in a model, through the library.

mod closures;
mod language;
mod random;
mod runs;

use xpi::model::{Answer, Error, Model, Theorem};

fn runtime(threads: usize) -> tokio::runtime::Runtime {
    let mut builder = match threads {
        1 => tokio::runtime::Builder::new_current_thread(),
        _ => tokio::runtime::Builder::new_multi_thread(),
    };
    builder.worker_threads(threads).build().unwrap()
}

fn example(name: &str) -> Theorem {
    let path = format!("{}/examples/{name}.proof", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap().parse().unwrap()
}

fn run(theorem: &Theorem, definitions: &str) -> Result<Answer, Error> {
    runtime(1).block_on(theorem.run(&definitions.parse::<Model>()?))
}

#[track_caller]
fn number(answer: &Answer, variable: &str) -> u64 {
    let value = answer.value(variable).and_then(|it| it.to_u64());
    value.unwrap_or_else(|| panic!("{variable} has no value in: {answer}"))
}
