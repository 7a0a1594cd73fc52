//! `prove`, on formulas and on problem files.

use serde_json::json;

use crate::support::{command, finish, in_repository, xpi};

/// Writes files into a new folder.
fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

#[test]
fn a_proof_of_any_formula_runs_and_comes_back() {
    for formula in ["~~A -> A", "A | ~A", "~(A & B) <-> ~A | ~B", "$false -> A & $true", "A, ~A |-"]
    {
        let proved = xpi(&["prove", formula, "--json"], "").json(0);
        let run = xpi(&["-", "--json"], &xpi(&["prove", formula], "").stdout).json(0);
        let types = |net: &serde_json::Value| {
            xpi(&["check", "-", "--json"], net.as_str().unwrap()).json(0)["types"].take()
        };
        assert!(!types(&proved["proof"]).is_null());
        assert_eq!(types(&run["proof"]), types(&proved["proof"]), "{formula}");
    }
}

#[test]
fn a_formula_from_a_paper_is_the_ascii_one() {
    let ascii = xpi(&["prove", "~(A & B), $true |- (~A | ~B) & (A <-> A), $false"], "");
    let unicode = xpi(&["prove", "¬(A ∧ B), ⊤ ⊢ (¬A ∨ ¬B) ∧ (A ↔ A), ⊥"], "");
    assert_eq!((unicode.code, unicode.stdout), (0, ascii.stdout));
}

#[test]
fn a_false_formula_gets_its_countermodel() {
    let refuted = xpi(&["prove", "A | B -> A & B | ~B", "--json"], "").json(1);
    assert_eq!(refuted, json!({ "countermodel": { "A": false, "B": true } }));
    assert!(xpi(&["prove", "~$true"], "").stdout.contains("always false"));
    xpi(&["prove", "false -> A"], "").says(1, &["`false` is a variable", "`$false`"]);
}

#[test]
fn a_problem_gives_its_names_to_the_proof() {
    let path = in_repository("examples/party.p");
    let proof = xpi(&["prove", "--file", &path], "").stdout;
    assert!(proof.contains("someone : ann | ben | cat |- ben_comes : ben & ~cat;"), "{proof}");
    assert_eq!(xpi(&["-", "--json"], &proof).json(0)["barbs"], json!(["ben_comes"]));
    let text = std::fs::read_to_string(&path).unwrap();
    assert_eq!(xpi(&["prove", "--file", "-"], &text).stdout, proof);
    xpi(&["prove", "-"], &text).says(2, &["this is TPTP"]);
    xpi(&["prove", &path], "").says(2, &["--file"]);
}

#[test]
fn all_conjectures_must_hold() {
    let text = "fof(a, axiom, p). fof(g, conjecture, p). fof(h, conjecture, q).";
    let finished = xpi(&["prove", "--file", "-", "--json"], text);
    finished.says(1, &["all 2 conjectures"]);
    assert_eq!(finished.json(1)["countermodel"], json!({ "p": true, "q": false }));
}

#[test]
fn an_include_is_found_beside_the_file_or_in_the_library() {
    let problem = "include('Axioms/a.ax').\nfof(g, conjecture, p | q).";
    let library = folder(&[
        ("Axioms/a.ax", "fof(a, axiom, p)."),
        ("beside.p", problem),
        ("Problems/SYN/within.p", problem),
        ("elsewhere/far.p", problem),
        ("typed.p", "include('Axioms/b.ax')."),
        ("Axioms/b.ax", "% all\ntff(a, axiom, ! [X : t] : p(X))."),
    ]);
    let prove = |file: &str, names_it: bool| {
        let mut command =
            command(&["prove", "--file", library.path().join(file).to_str().unwrap()]);
        command.env_remove("TPTP").envs(names_it.then(|| ("TPTP", library.path())));
        finish(&mut command, b"")
    };
    for (file, names_it) in
        [("beside.p", false), ("Problems/SYN/within.p", false), ("elsewhere/far.p", true)]
    {
        assert!(prove(file, names_it).stdout.starts_with(": a : p |- g : p | q;"), "{file}");
    }
    prove("elsewhere/far.p", false).says(2, &["far.p:1:9", "cannot include", "$TPTP"]);
    prove("typed.p", false).says(2, &["b.ax:2:1", "`tff` is not read"]);
}

#[test]
fn a_limit_is_named_with_the_flag_that_raises_it() {
    let formula = "(A <-> B <-> C) <-> (C <-> B <-> A)";
    xpi(&["prove", formula, "--max-steps", "20"], "").says(3, &["20 steps", "--max-steps"]);
    xpi(&["prove", formula, "--max-rules", "20"], "").says(3, &["20 rules", "--max-rules"]);
    assert!(xpi(&["prove", formula, "--json"], "").json(0)["rules"].as_u64().unwrap() > 20);
}
