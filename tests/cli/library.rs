//! The commands as a library: typed, and in memory.

use std::time::Duration;

use xpi::Strategy;
use xpi::commands::{
    Document, Equivalence, Exit, Picture, Properties, Provability, Workspace, prove,
};

fn example(name: &str) -> Document {
    Document::new(name, &std::fs::read_to_string(format!("examples/{name}")).unwrap()).unwrap()
}

#[test]
fn a_net_is_checked_reduced_compared_and_drawn() {
    let peirce = example("peirce.x");
    assert_eq!(peirce.check().unwrap().to_string(), "|- g : ((A -> B) -> A) -> A");
    assert!(peirce.draw(Picture::Svg).unwrap().contains("<svg"));
    assert!(peirce.tree(100).unwrap().contains("|- g : ((A -> B) -> A) -> A"));
    let cut = example("cut-neither.x");
    let forms = cut.normal_forms().unwrap();
    assert!(forms.complete);
    let results = [Strategy::CallByName, Strategy::CallByValue].map(|it| cut.reduce(it).unwrap());
    assert!(forms.nets.iter().zip(&results).all(|(form, result)| form.alpha_eq(result)));
    assert!(!results[0].alpha_eq(&results[1]));
    assert_eq!(cut.compare().unwrap().agrees, Some(true));
}

#[test]
fn processes_are_explored_and_told_apart() {
    let mut properties = Properties::default();
    properties.no_deadlock = true;
    let found = example("philosophers.pi").explore(&properties).unwrap();
    assert_eq!((found.complete, found.deadlock, found.violations.len()), (true, Some(true), 1));
    let (left, right) = (example("two-buffers.pi"), example("two-place-buffer.pi"));
    assert_eq!(left.weak_equiv(&right).unwrap(), Equivalence::Equivalent);
    assert!(matches!(left.equiv(&right).unwrap(), Equivalence::Different(_)));
    assert_eq!(left.normal_forms().unwrap_err().exit, Exit::BadInput);
}

#[test]
fn what_is_proved_checks() {
    let Provability::Proved(text) = prove("A | ~A").unwrap() else { panic!("it is valid") };
    Document::new("proof.x", &text).unwrap().check().unwrap();
    let Provability::Refuted(values) = prove("A -> B").unwrap() else { panic!("it is false") };
    assert_eq!((values["A"], values["B"]), (true, false));
}

#[test]
fn an_error_has_its_place() {
    let error = Document::new("bad.x", "<x.a> ^").unwrap_err();
    assert_eq!((error.exit, error.remark.file()), (Exit::BadInput, Some("bad.x")));
    assert_eq!(error.remark.diagnostic().unwrap().labels()[0].span.start, 6);
}

#[test]
fn a_runaway_meets_the_time_limit_without_a_second_thread() {
    let omega = r"(\x. x x) (\x. x x)";
    let document = Document::new("omega.lam", omega).unwrap().timeout(Duration::from_millis(20));
    assert_eq!(document.reduce(Strategy::CallByName).unwrap_err().exit, Exit::Limit);
    let output =
        Workspace::new().file("omega.lam", omega).execute(["run", "omega.lam", "--timeout=0.02"]);
    assert_eq!(output.exit, Exit::Limit);
    assert!(output.remarks[0].to_string().contains("the time limit of 0.02 s"));
}

#[test]
fn a_workspace_prints_what_the_program_prints() {
    let path = "examples/cut-neither.x";
    let workspace = Workspace::new().file(path, std::fs::read_to_string(path).unwrap());
    for words in [
        &["run", path, "--seed", "1", "--trace"][..],
        &["reduce", path, "--all", "--json"],
        &["check", path, "--tree"],
        &["explore", path],
        &["prove", "A -> B"],
    ] {
        let program =
            std::process::Command::new(env!("CARGO_BIN_EXE_xpi-run")).args(words).output().unwrap();
        let output = workspace.execute(words);
        assert_eq!(output.text, String::from_utf8(program.stdout).unwrap());
        assert_eq!(Some(output.exit.code().into()), program.status.code());
    }
}
