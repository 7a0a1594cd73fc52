//! xpi beside its peers, in one run: `cargo bench` prints the tables of `docs/performance.md`.
//!
//! Every workload checks its answer. A word after `--` runs only the rows that hold it.

mod asks;
mod commands;
mod explore;
mod measure;
mod memory;
mod messaging;
mod models;
mod nbe;
mod pauses;
mod processes;
mod proving;
mod scaling;

use std::process::Command;

use measure::Row;

// What `xpi-run` has. The peers get it too.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ONLY: &str = "--only";

type Workload = (&'static str, fn() -> Vec<Row>);

const WORKLOADS: &[Workload] = &[
    ("ring", messaging::ring),
    ("calls", messaging::calls),
    ("ask", asks::ask),
    ("waiting", memory::waiting),
    ("pauses", pauses::longest),
    ("lennart", commands::lennart),
    ("terms", commands::terms),
    ("literal", commands::literal),
    ("threads", processes::threads),
    ("peirce", commands::peirce),
    ("stress", commands::stress),
    ("explore", explore::explore),
    ("nesting", processes::nesting),
    ("constant", memory::constant),
    ("read-back", scaling::read_back),
    ("prove", proving::iltp),
    ("models", models::tenfold),
    ("scaling", scaling::tenfold),
];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    if words == [commands::BASELINE] {
        return nbe::main();
    }
    if let [flag, probe @ ..] = &words[..]
        && flag == memory::PROBE
    {
        return memory::probe(probe);
    }
    if let [flag, wanted] = &words[..]
        && flag == ONLY
    {
        let (_, workload) = WORKLOADS.iter().find(|(name, _)| name == wanted).unwrap();
        return workload().iter().for_each(|row| println!("{row}"));
    }
    let filters: Vec<_> = words.iter().filter(|word| !word.starts_with('-')).collect();
    println!("| workload | xpi | `--plain` | beside | ratio |\n| --- | --- | --- | --- | --- |");
    // Each in a process of its own, so that none finds the heap as another left it.
    for &(name, _) in WORKLOADS {
        if filters.is_empty() || filters.iter().any(|filter| name.contains(*filter)) {
            let status = Command::new(std::env::current_exe().unwrap()).args([ONLY, name]).status();
            assert!(status.unwrap().success(), "{name} failed");
        }
    }
}
