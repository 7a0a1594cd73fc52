//! Bad input, bad usage and failing outputs, by the phase that meets them.

use std::io::{BufRead, BufReader, Write};

use crate::support::{command, finish, in_repository, xpi};

#[test]
fn usage() {
    xpi(&["compair", "net.x"], "").says(2, &["did you mean `xpi-run compare`"]);
    xpi(&["one.x", "two.x"], "").says(2, &["unexpected argument 'two.x'"]);
    xpi(&["check"], "").says(2, &["a FILE is needed"]);
    xpi(&["-", "--threads", "0"], "0").says(2, &["--threads"]);
    xpi(&["-", "--max-memory", "lots"], "0").says(2, &["such as 500M"]);
    xpi(&["-", "--timeout", "NaN"], "0").says(2, &["seconds"]);
    xpi(&["-", "--send", "a(x).0"], "0").says(2, &["only a message on a free name"]);
    xpi(&["-", "--term", "2"], "<x.a>").says(2, &["no term number 2"]);
    xpi(&["reduce", "-"], "a<b>").says(2, &["takes a net or a term"]);
    xpi(&["stress", "-", "--seed", &u64::MAX.to_string()], "a<b>").says(2, &["last seed"]);
    xpi(&["-", "--term", "0"], "x").says(2, &["from 1 on"]);
    xpi(&["stress", "-", "--runs", "0"], "0").says(2, &["from 1 on"]);
    xpi(&["prove", &in_repository("examples/peirce.x")], "").says(2, &["a sequent, not a file"]);
}

#[test]
fn a_check_that_could_not_fail_is_refused() {
    for flag in ["--always", "--never"] {
        xpi(&["stress", "-", flag, "o(x)"], "o<u>").says(2, &["is no message"]);
        xpi(&["stress", "--merge", "a.json", flag, "o"], "").says(2, &["cannot be used with"]);
    }
}

#[test]
fn no_output_takes_the_place_of_another() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] =
        ["same", "./same"].map(|name| format!("{}/{name}", folder.path().display()));
    xpi(&["-", "--report", &first, "--trace-file", &second], "a<b>").says(2, &["two outputs"]);
    xpi(&["-", "--trace-file", "-"], "a<b>").says(2, &["name a file"]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn reading() {
    xpi(&["no-such-file.x"], "").says(2, &["cannot read no-such-file.x"]);
    xpi(&[&in_repository("examples")], "").says(2, &["cannot read"]);
    finish(&mut command(&["-"]), b"\x7fELF\0\0\x01\x02\0\0\0\x03").says(2, &["error"]);
    xpi(&["-"], "").says(2, &["error"]);
}

#[test]
fn parsing() {
    xpi(&["-"], "<x.a> ^a + <y.b>").says(2, &["<stdin>:1:12", "such as `^x`"]);
    xpi(&["-", "--lang", "x"], "def A = A; A").says(2, &["<stdin>:1:"]);
    xpi(&["-"], "<x.a> + <y.b>").says(2, &["a cut is written"]);
    xpi(&["-", "--lang", "lam"], "x -> x").says(2, &["an abstraction is written"]);
    xpi(&["-"], "def id = \\x.x\nid y").says(2, &["it may belong after this"]);
    for formula in ["not A -> A", "A and B"] {
        xpi(&["prove", formula], "").says(2, &["`&` (and)"]);
    }
    xpi(&["prove", "A ->"], "").says(2, &["<sequent>:1:3", "expected a type"]);
}

#[test]
fn typing() {
    let untyped = xpi(&["check", "-", "--json"], r"\x. x x");
    untyped.says(1, &["would have to contain itself", "1:5"]);
    assert!(untyped.json(1)["types"].is_null());
    xpi(&["-"], r"\x. x x").says(0, &[]);
    for command in ["check", "run", "compare", "stress"] {
        xpi(&[command, "-"], ": x : A |- a : B; <x.a>").says(1, &["<stdin>:1:"]);
    }
}

#[test]
fn running() {
    let stuck = xpi(&["-", "--json"], "new a. (a<u> |\n  a(x, y).0) | o<u>");
    stuck.says(0, &["warning: stuck", "<stdin>:2:3"]);
    assert_eq!(stuck.json(0)["stuck"][0]["line"], 2);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = command(&["-", "--trace"]).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"a<k> | !a(x).a<x>").unwrap();
    assert!(BufReader::new(child.stdout.take().unwrap()).lines().next().is_some());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn an_unwritable_path_is_refused_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let (missing, net) = (folder.path().join("missing/out"), folder.path().join("net.x"));
    std::fs::write(&net, "<x.a>").unwrap();
    let net = net.to_str().unwrap();
    for flag in ["--report", "--trace-file", "--perfetto"] {
        for (path, why) in [
            (missing.to_str().unwrap(), "no such folder"),
            (net, "the file being read"),
            (folder.path().to_str().unwrap(), "cannot write"),
        ] {
            let finished = xpi(&[net, flag, path], "");
            finished.says(2, &[why]);
            assert_eq!(finished.stdout, "");
        }
    }
    assert_eq!(std::fs::read_to_string(net).unwrap(), "<x.a>");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_leaves_the_old_file() {
    for words in [&["-"][..], &["check", "-"], &["man"], &["completions", "bash"], &["--help"]] {
        let mut command = command(words);
        finish(command.stdout(std::fs::File::create("/dev/full").unwrap()), b"<x.a>")
            .says(2, &["No space left"]);
    }
    let folder = tempfile::tempdir().unwrap();
    let old = folder.path().join("old");
    std::fs::write(&old, "good").unwrap();
    for flag in ["--report", "--trace-file", "--perfetto"] {
        // With its signal ignored, a limit on file size fails a write just as a full disk does.
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", r#"trap '' XFSZ; ulimit -f 1; exec "$0" "$@""#])
            .arg(crate::support::program());
        let output =
            shell.args([&in_repository("examples/peirce.x"), flag]).arg(&old).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
        assert!(
            String::from_utf8_lossy(&output.stdout).contains("barbs     g"),
            "the result is not lost"
        );
        assert_eq!(std::fs::read_to_string(&old).unwrap(), "good");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1, "no draft is left");
    }
}
