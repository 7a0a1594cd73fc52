//! `explore` beside the verifier that SPIN compiles for the same model.

use std::path::Path;
use std::process::Command;

use crate::commands::xpi_run;
use crate::measure::{Row, medians, shown, time};

const SEATS: usize = 14;

/// The forks of each, in the order in which they are taken. The last is left-handed.
fn forks() -> impl Iterator<Item = [usize; 2]> {
    (0..SEATS).map(|seat| if seat + 1 < SEATS { [seat, seat + 1] } else { [0, seat] })
}

fn process() -> String {
    let names = Vec::from_iter((0..SEATS).map(|fork| format!("f{fork}"))).join(", ");
    let seats = forks().enumerate().map(|(n, [l, r])| format!("f{n}<> | P(f{l}, f{r})"));
    let seats = Vec::from_iter(seats).join(" | ");
    format!("def P(l, r) = l().r().(l<> | r<> | P(l, r)); new {names}. ({seats})")
}

/// To take the second fork and put both down is one step, as it is in the process, so the two
/// models have the same states.
fn promela() -> String {
    let lay = String::from_iter((0..SEATS).map(|fork| format!("fork[{fork}]!1; ")));
    let seat = String::from_iter(forks().map(|[l, r]| format!("run P(fork[{l}], fork[{r}]); ")));
    format!(
        "chan fork[{SEATS}] = [1] of {{ bit }};
         proctype P(chan l, r) {{ do :: l?1; d_step {{ r?1; l!1; r!1 }} od }}
         init {{ atomic {{ {lay}{seat}}} }}"
    )
}

/// Compiles the verifier in `folder`, if SPIN and a C compiler are installed.
fn compile(folder: &Path) -> Option<()> {
    std::fs::write(folder.join("table.pml"), promela()).unwrap();
    let run = |program: &str, arguments: &[&str]| {
        let output = Command::new(program).args(arguments).current_dir(folder).output().ok()?;
        assert!(output.status.success(), "{output:?}");
        Some(())
    };
    run("spin", &["-a", "table.pml"])?;
    run("cc", &["-O2", "-DSAFETY", "-DNOFAIR", "-o", "pan", "pan.c"])
}

fn explored(text: &str, flags: &[&str]) -> (std::time::Duration, serde_json::Value) {
    let (time, output, _) =
        xpi_run(&[&["explore", "-", "--lang", "pi", "--json"], flags].concat(), text);
    let found: serde_json::Value = serde_json::from_str(&output).unwrap();
    assert!(found["complete"] == true && found["deadlock"] == false, "{found}");
    (time, found)
}

pub fn explore() -> Vec<Row> {
    let pairs =
        Vec::from_iter((0..200).map(|n| format!("new c. (c<m{n}> | c(x).o{n}<x>)"))).join(" | ");
    let [pairs] = medians(
        11,
        [&mut || {
            let (time, found) = explored(&pairs, &[]);
            assert_eq!(found["outcomes"][0]["messages"].as_array().unwrap().len(), 200);
            time
        }],
    );
    let workload = "`explore`, 200 independent pairs".to_owned();
    let mut rows = vec![Row { workload, ours: shown(pairs), ..Row::default() }];

    let folder = tempfile::tempdir().unwrap();
    if compile(folder.path()).is_none() {
        eprintln!("skipped the philosophers: they need `spin` and `cc`");
        return rows;
    }
    let pan = |table: &str| {
        let mut command = Command::new(folder.path().join("pan"));
        // Its default depth is too small to see every state.
        command.args(["-m100000", table]).current_dir(folder.path());
        time(|| {
            let output = String::from_utf8(command.output().unwrap().stdout).unwrap();
            assert!(output.contains("errors: 0") && !output.contains("too small"), "{output}");
        })
    };
    let text = process();
    let mut unreduced = || {
        let (time, found) = explored(&text, &["--no-reduction"]);
        assert_eq!(found["states"], 3 << (SEATS - 2));
        time
    };
    let [ours, unreduced, usual, fitted] = medians(
        21,
        [&mut || explored(&text, &[]).0, &mut unreduced, &mut || pan("-w24"), &mut || pan("-w16")],
    );
    let (workload, fitting) =
        ("`explore`, 14 philosophers", "SPIN's, with a hash table that just fits");
    rows.push(Row::timed(workload, ours, None, "SPIN's verifier", usual));
    rows.push(Row::timed(workload, ours, None, fitting, fitted));
    rows.push(Row::timed("the same with `--no-reduction`", unreduced, None, fitting, fitted));
    rows
}
