//! First-order `prove`, and outlines and refutations as the input of the other commands.

use serde_json::{Value, json};

use crate::support::{in_repository, xpi};

const GROUP: &str =
    "forall x y z. x * y * z = x * (y * z), forall x. e * x = x, forall x. i(x) * x = e";

/// The run of a file, whose proof must be cut-free and have the file's claim.
#[track_caller]
fn run(path: &str) -> Value {
    let net = xpi(&["show", path, "--as", "net"], "").stdout;
    let run = xpi(&[path, "--json"], "").json(0);
    let (claim, proof) = (net.lines().next().unwrap(), run["proof"].as_str().unwrap());
    assert!(proof.parse::<xpi::Net>().unwrap().is_cut_free(), "{path}");
    xpi(&["check", "-", "--lang", "x"], &format!("{claim}\n{proof}")).says(0, &[]);
    run
}

#[test]
fn a_first_order_search_ends_in_a_proof_in_no_or_at_a_limit() {
    let drinker = xpi(&["prove", "exists x. D(x) -> forall y. D(y)"], "").stdout;
    assert_eq!(
        xpi(&["-", "--json"], &drinker).json(0)["instances"]["a"].as_array().unwrap().len(),
        2
    );
    let refuted = xpi(&["prove", "exists x. P(x) |- P(c)", "--json"], "");
    assert_eq!(refuted.json(1), json!({ "countermodel": null }));
    let endless = format!("{GROUP} |- a * b = b * a");
    xpi(&["prove", &endless, "--max-steps", "300000"], "")
        .says(3, &["300000 steps", "--max-steps"]);
}

#[test]
fn axioms_that_have_a_model_are_satisfiable() {
    let prove = |text, json: &[&str]| xpi(&[&["prove", "--file", "-"], json].concat(), text);
    let plain = "cnf(a, axiom, p | q). cnf(b, axiom, ~p).";
    assert_eq!(
        prove(plain, &[]).stdout,
        "satisfiable: the axioms all hold when p = false, q = true\n"
    );
    let expected = json!({ "countermodel": { "p": false, "q": true }, "satisfiable": true });
    assert_eq!(prove(plain, &["--json"]).json(1), expected);
    let first_order = prove("cnf(a, axiom, p(X) | ~p(f(X))).", &[]);
    assert!(first_order.code == 1 && first_order.stdout.starts_with("satisfiable: "));
    assert!(prove("fof(g, conjecture, p(c)).", &[]).stdout.starts_with("not provable: "));
}

#[test]
fn a_lemma_in_braces_may_be_first_order_and_adds_its_axioms_to_the_claim() {
    let net = ": h : forall x. f(x) = x, p : P(f(c)) |- g : exists y. P(y) & y = c;
               { h : forall x. f(x) = x, p : P(f(c)) |- m : P(c) } ^m + ^eq_reflexive
               { eq_reflexive : P(c) |- g : exists y. P(y) & y = c }";
    let inputs = xpi(&["check", "-", "--json"], net).json(0)["inputs"].take();
    assert_eq!(inputs, json!(["eq_P_1", "eq_reflexive_2", "h", "p"]));
    assert_eq!(xpi(&["-", "--json"], net).json(0)["instances"]["g"], json!([["c"]]));
    xpi(&["-"], "{ x : P(a) |- g : P(b) }").says(1, &["the lemma is false", "exhaustive"]);
}

#[test]
fn an_outline_runs_to_its_witnesses() {
    let powers = run(&in_repository("examples/irrational.proof"))["instances"]["powers"].take();
    let mut powers: Vec<Vec<String>> = serde_json::from_value(powers).unwrap();
    powers.sort();
    assert_eq!(powers, [["pow(r, r)", "r"], ["r", "r"]]);
    let equal = run(&in_repository("examples/tape.proof"))["instances"]["equal"].take();
    assert!(equal.as_array().unwrap().len() > 2, "{equal}");
    run(&in_repository("examples/group.proof"));
}

#[test]
fn check_lists_each_step_with_what_it_used() {
    let text = std::fs::read_to_string(in_repository("examples/group.proof")).unwrap();
    let steps = xpi(&["check", "-", "--json"], &text).json(0)["steps"].take();
    assert_eq!((&steps[0]["name"], &steps[1]["kind"]), (&json!("cancel"), &json!("theorem")));
    assert_eq!(steps[1]["uses"].as_array().unwrap()[..2], ["inverse", "cancel"]);
    let net = xpi(&["show", "-", "--as", "net", "--lang", "proof"], &text).stdout;
    let size = |step: &Value| step["rules"].as_u64().unwrap() as usize;
    assert_eq!(net.parse::<xpi::Net>().unwrap().size(), size(&steps[0]) + size(&steps[1]) + 1);
}

#[test]
fn a_derivation_has_its_definitions_folded() {
    let tree = xpi(&["check", &in_repository("examples/tape.proof"), "--tree"], "").stdout;
    assert!(
        tree.contains("Often(0) | Often(1)") && tree.contains("forall v. Often(v) ->"),
        "{tree}"
    );
}

#[test]
fn each_step_without_a_proof_is_an_error_at_its_place() {
    let text = "assume a : P(c);\nlemma one : Q(c) from a;\nlemma two : P(c);\ntheorem three : R from two;";
    xpi(&["check", "-"], text)
        .says(1, &["`one` does not follow", ":2:7", "`three` does", ":4:9", "2 of 3"]);
    xpi(&["-"], "assume first : P;\ntheorem t : P from frist;")
        .says(2, &[":2:20", "did you mean `first`"]);
    xpi(&["-"], "lemma idle : Q | ~Q; theorem t : P -> P;").says(0, &["warning", "`idle`"]);
}

#[test]
fn a_refutation_runs_to_the_instances_that_contradict_each_other() {
    let path = in_repository("examples/blocks.tstp");
    let mut instances: Vec<Vec<String>> =
        serde_json::from_value(run(&path)["instances"]["c_0_8"].take()).unwrap();
    instances.sort();
    assert_eq!(instances, [["b", "a"], ["c", "b"]]);
    let forged = std::fs::read_to_string(path).unwrap().replace("(~green(b))", "(~green(a))");
    xpi(&["-"], &forged).says(1, &["`c_0_13`", "`spm, sr`", "does not follow"]);
    xpi(&[&in_repository("examples/blocks.p")], "").says(2, &["prove --file"]);
}

#[test]
fn a_saved_run_of_an_outline_opens_again() {
    let folder = tempfile::tempdir().unwrap();
    let [trace, page] =
        ["run.jsonl", "run.html"].map(|it| folder.path().join(it).display().to_string());
    xpi(&[&in_repository("examples/tape.proof"), "--trace-file", &trace], "").says(0, &[]);
    xpi(&["report", &trace, "--report", &page], "").says(0, &[]);
    let page = std::fs::read_to_string(page).unwrap();
    assert!(page.contains(r#""Often(0) | Often(1)""#) && page.contains(r#""isLemma":true"#));
}

#[test]
fn the_outlines_of_the_corpus_check() {
    let Some(corpus) = std::env::var_os("XPI_CORPUS") else {
        return eprintln!("skipped a test on outlines: XPI_CORPUS is not set");
    };
    for name in ["many", "minimum", "root", "tower"] {
        let path = format!("{}/outlines/{name}.proof", corpus.display());
        let finished = xpi(&["check", &path, "--json"], "");
        assert_eq!(finished.stderr, "", "{name}");
        let inputs = finished.json(0)["inputs"].to_string();
        assert!(!inputs.contains("eq_"), "{name}: {inputs}");
    }
}

/// A proof that guessed a half before it asked would try all 1,024 leaves.
#[test]
fn a_step_asks_before_it_guesses() {
    let text = "assume first : Good(0); assume last : Bad(n); assume range : Near(0, n, depth);
        assume decided : forall x. Good(x) | Bad(x);
        assume halve : forall a b k. Near(a, b, s(k)) -> Near(a, mid(a, b), k) & Near(mid(a, b), b, k);
        assume next : forall a b. Near(a, b, 0) & Good(a) & Bad(b) -> Bad(s(a));
        def Change = exists x. Good(x) & Bad(s(x));
        lemma narrow : forall k a b. Near(a, b, k) & Good(a) & Bad(b) -> Change by induction from decided, halve, next;
        theorem change : Change from narrow, first, last, range;";
    let model = [
        "n = 1024",
        "depth = 10",
        "Good(x) = x < 765",
        "Bad(x) = ~Good(x)",
        "mid(a, b) = (a + b) / 2",
        "Near(a, b, k) = b - a = 2 ^ k",
    ];
    let flags = model.into_iter().flat_map(|it| ["--given", it]);
    let run = xpi(&["-", "--json"].into_iter().chain(flags).collect::<Vec<_>>(), text).json(0);
    assert_eq!(run["answer"]["values"], json!({ "x": 764 }));
    assert!(run["stats"]["syncs"].as_u64().unwrap() < 1_024, "{run}");
}

#[test]
fn the_refutation_of_a_question_gives_its_answer() {
    let refutation = "cnf(goal, negated_conjecture, ($answer(esk1_1(X1)) | ~mortal(X1))).
        cnf(fact, plain, mortal(socrates)).
        cnf(end, plain, $false, inference(eval_answer_literal, [status(thm)],
            [inference(spm, [status(thm)], [goal, fact]), theory(answers)])).";
    let found = xpi(&["-", "--lang", "tstp", "--json"], refutation).json(0);
    assert_eq!(found["instances"]["goal"], serde_json::json!([["socrates"]]));
}

#[test]
fn an_induction_that_waits_names_only_what_can_be_given_and_lists_no_instances() {
    let outline = "assume z : P(0); assume u : forall n. P(n) -> P(s(n));
        lemma l : forall n. P(n) by induction; theorem t : forall x. P(x) from l;";
    for command in ["run", "compare"] {
        let waits = xpi(&[command, "-", "--lang", "proof"], outline);
        assert!(!waits.stderr.contains("`n`") && !waits.stderr.contains("`i`"), "{}", waits.stderr);
        waits.says(3, &["--given 'x = 10'"]);
    }
    let reduced = xpi(&["reduce", "-", "--lang", "proof", "--json"], outline).json(0);
    assert_eq!(reduced["instances"]["u"], serde_json::json!([]));
}
