//! Whole commands, beside a plain normaliser, the `lambda_calculus` crate and an empty program.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use lambda_calculus::{Classic, NOR, beta};

use crate::measure::{Row, mebibytes, medians, shown, time};
use crate::memory::peak_of;

pub const BASELINE: &str = "--baseline";

const TREE: &str = r"19 (\t.\n.\l. n (t n l) (t n l)) (\n.\l.l)";
const PRED: &str = r"let pred = \n.\f.\x.n (\g.\h.h (g f)) (\u.x) (\u.u); n = 11 2 in n pred n";

pub fn xpi_run(arguments: &[&str], input: &str) -> (Duration, String, u64) {
    whole(Command::new(env!("CARGO_BIN_EXE_xpi-run")), arguments, input)
}

/// Its time, its output, and its peak memory.
fn whole(mut command: Command, arguments: &[&str], input: &str) -> (Duration, String, u64) {
    let start = Instant::now();
    let mut child =
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let (mut stdout, mut output, mut peak) = (child.stdout.take().unwrap(), Vec::new(), 0);
    // A child that still has output to write is alive, and its peak can be read.
    while stdout.by_ref().take(1 << 20).read_to_end(&mut output).unwrap() == 1 << 20 {
        peak = peak_of(&child.id().to_string()).unwrap_or(peak);
    }
    assert!(child.wait().unwrap().success());
    (start.elapsed(), String::from_utf8(output).unwrap(), peak)
}

/// The peer recurses on the depth of its terms.
fn on_a_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(4 << 30)
            .spawn_scoped(scope, work)
            .unwrap()
            .join()
            .unwrap()
    })
}

pub fn lennart() -> Vec<Row> {
    let Some(corpus) = std::env::var_os("XPI_CORPUS") else {
        eprintln!("skipped lennart.lam: XPI_CORPUS is not set");
        return Vec::new();
    };
    let path = PathBuf::from(corpus).join("lambda-n-ways/lennart.lam");
    // The peer has no `let`, so it is given the term as xpi prints it, with applications instead.
    let text = std::fs::read_to_string(&path).unwrap().parse::<xpi::Term>().unwrap().to_string();
    let term = lambda_calculus::parse(&text, Classic).unwrap();
    let ours = |flags: &[&str]| {
        let (time, output, _) = xpi_run(&[&[path.to_str().unwrap()], flags].concat(), "");
        assert!(output.contains("number    0\n"), "{output}");
        time
    };
    let mut peer = || {
        on_a_large_stack(|| {
            time(|| assert_eq!(beta(term.clone(), NOR, 0), lambda_calculus::data::boolean::fls()))
        })
    };
    let [fast, plain, peer] =
        medians(31, [&mut || ours(&[]), &mut || ours(&["--plain"]), &mut peer]);
    vec![Row::timed(
        "`lennart.lam`, whole command",
        fast,
        Some(plain),
        "`lambda_calculus`, normalising only",
        peer,
    )]
}

/// How often `part` stands in the `term` of a result, or else in the whole output.
fn count(output: &str, part: char) -> usize {
    let json = serde_json::from_str::<serde_json::Value>(output).ok();
    json.as_ref().map_or(output, |json| json["term"].as_str().unwrap()).matches(part).count()
}

/// The time of a command whose answer has been checked, without a reader that takes a core.
fn unread(program: &Path, arguments: &[&str], input: &str) -> Duration {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::null());
    time(|| {
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        assert!(child.wait().unwrap().success());
    })
}

pub fn terms() -> Vec<Row> {
    let (xpi, own) = (Path::new(env!("CARGO_BIN_EXE_xpi-run")), std::env::current_exe().unwrap());
    let flags = |threads| ["-", "--lang", "lam", "--json", "--threads", threads];
    let contenders = [(xpi, &flags("2")[..]), (xpi, &flags("1")), (&own, &[BASELINE])];
    let terms = [
        ("`20 2`", "20 2", (1 << 20) - 1),
        ("a full binary tree of depth 19", TREE, (1 << 19) - 2),
        ("2,048 predecessors of 2,048", PRED, 0),
    ];
    let mut rows = Vec::new();
    for (name, text, brackets) in terms {
        let [mut two, mut one, mut baseline] = contenders.map(|(program, arguments)| {
            assert_eq!(count(&whole(Command::new(program), arguments, text).1, '('), brackets);
            move || unread(program, arguments, text)
        });
        let [two, one, peer] = medians(11, [&mut two, &mut one, &mut baseline]);
        rows.push(Row::timed(name, two, None, "the baseline", peer));
        rows.push(Row::timed(name, two, None, "1 thread", one));
    }
    rows
}

pub fn literal() -> Vec<Row> {
    let (time, output, peak) = xpi_run(&["-", "--lang", "lam", "--json"], "150000");
    assert_eq!(count(&output, '('), 149_999);
    let ours = format!("{}, {}", shown(time), mebibytes(peak));
    vec![Row { workload: "the numeral `150000`".to_owned(), ours, ..Row::default() }]
}

pub fn peirce() -> Vec<Row> {
    let whole = |program: &str, arguments: &[&str], expected: &str| {
        let start = Instant::now();
        let output = Command::new(program).args(arguments).output().unwrap();
        let elapsed = start.elapsed();
        assert!(
            output.status.success() && String::from_utf8(output.stdout).unwrap().contains(expected)
        );
        elapsed
    };
    let (xpi, file) =
        (env!("CARGO_BIN_EXE_xpi-run"), concat!(env!("CARGO_MANIFEST_DIR"), "/examples/peirce.x"));
    let [ours, plain, empty] = medians(
        200,
        [
            &mut || whole(xpi, &[file], "quiescent"),
            &mut || whole(xpi, &[file, "--plain"], "quiescent"),
            &mut || whole("true", &[], ""),
        ],
    );
    let row = Row::timed("Peirce's law, whole command", ours, Some(plain), "`true`", empty);
    vec![Row { ratio: format!("{} more", shown(ours.saturating_sub(empty))), ..row }]
}

pub fn stress() -> Vec<Row> {
    const RUNS: u32 = 20_000;
    let net = "((^y <y.b> ^b . a) ^a + ^x (<u.c> ^c [x] ^w <w.e>)) ^e + ^z (<z.p> ^g + ^v <t.q>)";
    assert_eq!(net.parse::<xpi::Net>().unwrap().size(), 10);
    let campaign = |flags: &[&str]| {
        let runs = RUNS.to_string();
        let arguments =
            ["stress", "-", "--json", "--runs", &runs, "--thread-runs", "0", "--threads", "1"];
        let (time, output, _) = xpi_run(&[&arguments, flags].concat(), net);
        let report: serde_json::Value = serde_json::from_str(&output).unwrap();
        assert!(report["runs"] == RUNS && report["outcomes"].as_array().unwrap().len() == 2);
        time
    };
    let [ours, plain] = medians(5, [&mut || campaign(&[]), &mut || campaign(&["--plain"])])
        .map(|time| format!("{:.0}", f64::from(RUNS) / time.as_secs_f64()));
    let workload = "seeded runs a second on one thread, a net of ten nodes".to_owned();
    vec![Row { workload, ours, plain, ..Row::default() }]
}
