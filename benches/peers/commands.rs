//! Whole commands, beside the `lambda_calculus` crate and an empty program.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use lambda_calculus::{Classic, IntoChurchNum, NOR, Term, app, beta};

use crate::measure::{Row, mebibytes, medians, shown, time};
use crate::memory::{peak_of, probed};

/// Its time, its output, and its peak memory.
fn xpi_run(arguments: &[&str], input: &str) -> (Duration, String, u64) {
    let start = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_xpi-run"));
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
        assert!(output.contains("\\x.\\y.y\n"), "{output}");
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

/// The time that normalising `20 2` takes. As xpi does, it leaves the result for the exit to free.
pub fn peer_numeral(is_whole_command: bool) -> Duration {
    on_a_large_stack(|| {
        let start = Instant::now();
        let result: Term = beta(app(20.into_church(), 2.into_church()), NOR, 0);
        let elapsed = start.elapsed();
        let body = result.unabs_ref().and_then(Term::unabs_ref).ok();
        let applications = std::iter::successors(body, |term| term.rhs_ref().ok()).count() - 1;
        assert_eq!(applications, 1 << 20);
        if is_whole_command {
            std::mem::forget(result);
        }
        elapsed
    })
}

pub fn numeral() -> Vec<Row> {
    let mut peak = 0;
    let mut ours = || {
        let (time, output, memory) = xpi_run(&["-", "--lang", "lam"], "20 2");
        assert!(output.contains("number    1048576\n"));
        peak = peak.max(memory);
        time
    };
    let mut whole = || time(|| drop(probed(&["numeral"])));
    let [fast, whole, warm] = medians(9, [&mut ours, &mut whole, &mut || peer_numeral(false)]);
    let plain = xpi_run(
        &["-", "--lang", "lam", "--plain", "--timeout", "600", "--max-memory", "16G"],
        "20 2",
    )
    .0;
    let peers = [("whole command, without printing", whole), ("normalising only", warm)];
    let rows = peers.map(|(how, theirs)| {
        let workload = "`20 2` read back and printed, whole command";
        let row =
            Row::timed(workload, fast, Some(plain), &format!("`lambda_calculus`, {how}"), theirs);
        Row { ours: format!("{}, {}", row.ours, mebibytes(peak)), ..row }
    });
    rows.into()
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
