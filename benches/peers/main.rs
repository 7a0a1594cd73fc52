//! xpi beside its peers, in one run: `cargo bench` prints the tables of `docs/performance.md`.
//!
//! Every workload checks its answer. A word after `--` runs only the rows that hold it.

mod commands;
mod measure;
mod memory;
mod messaging;
mod processes;
mod scaling;

use measure::Row;

// What `xpi-run` has. The peers get it too.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Workload = (&'static str, fn() -> Vec<Row>);

const WORKLOADS: [Workload; 12] = [
    ("ring", messaging::ring),
    ("calls", messaging::calls),
    ("ask", messaging::ask),
    ("waiting", memory::waiting),
    ("lennart", commands::lennart),
    ("numeral", commands::numeral),
    ("threads", processes::threads),
    ("peirce", commands::peirce),
    ("nesting", processes::nesting),
    ("constant", memory::constant),
    ("read-back", scaling::read_back),
    ("scaling", scaling::tenfold),
];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, probe @ ..] = &words[..]
        && flag == memory::PROBE
    {
        return memory::probe(probe);
    }
    let filters: Vec<_> = words.iter().filter(|word| !word.starts_with('-')).collect();
    println!("| workload | xpi | `--plain` | beside | ratio |\n| --- | --- | --- | --- | --- |");
    for (name, workload) in WORKLOADS {
        if filters.is_empty() || filters.iter().any(|filter| name.contains(*filter)) {
            workload().iter().for_each(|row| println!("{row}"));
        }
    }
}
