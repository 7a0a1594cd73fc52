use super::*;
use crate::text::DiagnosticKind::{self, FalseClaim, Syntax, Unproved};
use crate::text::{Diagnostic, Source};
use crate::x::prove::tptp::refutation;

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Each step with its reason, once the net has been printed, read again and checked.
#[track_caller]
fn steps_of(file: Parsed<NetFile>) -> Vec<String> {
    let NetFile { net, claim, outline } = file.unwrap();
    let again = crate::x::parse(&format!(": {};\n{net}", claim.unwrap().sequent())).unwrap();
    assert_eq!(again.claim.unwrap().check(&again.net), Ok(()));
    outline.unwrap().iter().map(|step| format!("{} {}", step.name, step.reason())).collect()
}

#[track_caller]
fn steps(text: &str) -> Vec<String> {
    steps_of(read(text, &mut Warnings::default()))
}

fn shown(error: &Diagnostic, text: &str) -> String {
    let place =
        error.labels().first().map_or("", |it| &text[it.span.start as usize..it.span.end as usize]);
    format!("{error} @ {place}")
}

#[track_caller]
fn is_refused(error: Diagnostic, text: &str, kind: DiagnosticKind, message: &str, place: &str) {
    let said = shown(&error, text);
    assert!(said.contains(message) && said.ends_with(&format!("@ {place}")), "{text}: {said}");
    assert_eq!(error.kind(), kind, "{text}");
}

#[test]
fn an_outline_is_a_net_with_a_cut_for_each_lemma() {
    let file = read(&example("tape.proof"), &mut Warnings::default());
    let NetFile { net, claim, .. } = file.clone().unwrap();
    assert_eq!(net.ids().filter(|&id| net.formula(id).is_some()).count(), 2);
    let sequent = claim.as_ref().unwrap().sequent();
    assert_eq!(sequent.inputs(), ["larger", "next", "tape"]);
    assert_eq!(sequent.types()["equal"], "exists v p q. p < q & f(p) = v & f(q) = v");
    assert_eq!(
        steps_of(file),
        ["often from tape, larger", "twice from next", "equal from often, twice"]
    );
}

#[test]
fn a_step_without_from_is_tried_alone_and_then_with_all_before_it() {
    let text = "assume a : P(c); assume b : forall x. P(x) -> Q(x); assume idle : R(c);
                lemma plain : P(c) -> P(c) | S; lemma q : Q(c); theorem t : exists x. Q(x) & (P(x) | S);";
    let steps = steps(text);
    assert!(
        steps[0].starts_with("plain from logic alone") && steps[1].starts_with("q from a, b"),
        "{steps:?}"
    );
    assert!(!steps[2].contains("idle"), "{steps:?}");
}

#[test]
fn an_induction_has_a_base_case_and_a_step() {
    let text = "assume zero : Even(0); assume up : forall x. Even(x) -> Odd(s(x));
                assume on : forall x. Odd(x) -> Even(s(x));
                theorem parity : forall n. Even(n) | Odd(n) by induction from zero, up, on;";
    assert_eq!(steps(text), ["parity by induction from zero, up, on"]);
    for (cited, message) in [("up, on", "the base case of"), ("zero, up", "the step of")] {
        let text = text.replace("zero, up, on", cited);
        is_refused(
            read(&text, &mut Warnings::default()).unwrap_err(),
            &text,
            FalseClaim,
            message,
            "parity",
        );
    }
    let sums = "assume zero : forall x. 0 + x = x; assume next : forall x y. s(x) + y = s(x + y);
                theorem right : forall n. n + 0 = n from zero, next by induction";
    assert_eq!(steps(sums), ["right by induction from zero, next, eq_s_1, eq_transitive"]);
}

#[test]
fn a_definition_captures_nothing() {
    let text = "def Above(x) = exists y. x < y; def Both(x, y) = Above(y) <-> Above(x);
                theorem t : forall y. Both(y, f(y)) -> Above(y) -> exists z. f(y) < z;";
    assert_eq!(steps(text), ["t from logic alone"]);
    let constant = "def D = P(y); assume a : forall y. D; theorem t : forall y. P(y) from a;";
    assert_eq!(read(constant, &mut Warnings::default()).unwrap_err().kind(), FalseClaim);
}

#[test]
fn a_definition_stays_folded_where_the_step_allows() {
    let level =
        |it| format!("def A{it}(x) = forall y. A{0}(y) -> exists z. A{0}(z) & R(y, x, z);", it - 1);
    let text = "assume double : forall y x u z. R(y, x, u) & R(u, x, z) -> R(y, s(x), z);
                def A0(x) = forall y. exists z. R(y, x, z);"
        .to_owned()
        + &(1..=6).map(level).collect::<String>()
        + "theorem next : forall x. A6(x) -> A6(s(x)) from double;";
    assert_eq!(read(&text, &mut Warnings::default()).unwrap().net.size(), 28);
}

#[test]
fn a_lemma_that_the_theorem_does_not_need_is_named_and_left_out() {
    let text = "assume a : P(c); lemma first : exists x. P(x) from a; lemma second : Q | exists x. P(x) from first;
                theorem t : P(c) from a, second;";
    let mut warnings = Warnings::default();
    assert_eq!(read(text, &mut warnings).unwrap().net.size(), 1);
    let said: Vec<_> = warnings.kept().iter().map(Diagnostic::message).collect();
    assert_eq!(
        said,
        ["first", "second"].map(|it| format!("the theorem does not need the lemma `{it}`"))
    );
}

#[test]
fn every_step_is_tried() {
    let text = "assume a : P(c); lemma bad : Q(c) from a; lemma good : exists x. Q(x) from bad;
                theorem worse : forall x. Q(x) from good;";
    let mut warnings = Warnings::default();
    assert_eq!(read(text, &mut warnings).unwrap_err().message(), "steps without a proof: 2 of 3");
    let said: Vec<_> = warnings.errors().iter().map(|it| shown(it, text)).collect();
    assert_eq!(said[0], "the lemma `bad` does not follow from `a` @ bad");
    assert_eq!(said[1], "the theorem `worse` does not follow from `good` @ worse");
}

#[test]
fn a_step_at_the_limit_is_not_called_false() {
    let text = example("group.proof") + "lemma abelian : forall x y. x * y = y * x;";
    let (mut effort, mut warnings) = (Effort::default(), Warnings::default());
    effort.most_steps = 2_000_000;
    let error = parse(&text, &mut warnings).unwrap().prove(&mut effort, &mut warnings).unwrap_err();
    assert!(error.help().is_some_and(|it| it.contains("`from`") && it.contains("smaller step")));
    is_refused(error, &text, Unproved, "`abelian` was not proved", "abelian");
}

#[test]
fn a_faulty_outline_is_refused_at_its_place() {
    let refusals = [
        ("theorem t : P from nowhere;", "is no assumption or lemma", "nowhere"),
        ("theorem t : P from a; assume a : P;", "comes later", "a"),
        ("theorem t : P from t;", "cannot follow from itself", "t"),
        ("assume a : P; assume a : Q; theorem t : P;", "is given twice", "a"),
        ("assume a : P; theorem t : P from a, a;", "is named twice", "a"),
        ("assume a : P;", "has no theorem", ";"),
        ("theorem t : P -> P; theorem u : Q -> Q;", "has one theorem", "u"),
        ("assume a : P from b;", "has no proof", "from"),
        ("assume a : P\ntheorem t : P;", "`;` to end the assumption", "theorem"),
        ("theorem t : exists x. P(x) by induction;", "starts with `forall`", "exists x. P(x)"),
        ("theorem t : P by a;", "expected `induction`", "a"),
        ("def D(x) = D(s(x));", "in terms of itself", "D(s(x))"),
        ("assume a : D; def D = P;", "before it is defined", "D"),
        ("def D = P; def D = Q;", "defined twice", "D"),
        ("def D(x, x) = P(x);", "two parameters", "x"),
        ("def D(x) = P(x); theorem t : D(a, b);", "with 1 argument", "D(a, b)"),
        ("def D = P; theorem t : Q(D);", "is used as a term", "Q(D)"),
        ("axiom a : P;", "expected `assume`", "axiom"),
    ];
    for (text, message, place) in refusals {
        is_refused(read(text, &mut Warnings::default()).unwrap_err(), text, Syntax, message, place);
    }
    let doubled = (1..40).map(|it| format!("def D{it}(x) = D{0}(f(x)) & D{0}(g(x));", it - 1));
    let text = "def D0(x) = P(x);".to_owned() + &doubled.collect::<String>();
    assert_eq!(read(&text, &mut Warnings::default()).unwrap_err().kind(), DiagnosticKind::Limit);
}

const REFUTATION: &str = "any output\n# SZS output start CNFRefutation
    fof(all, axiom, ![X]: ?[Y]: p(Y, X), file('a.p', all)).
    cnf(one, plain, (p(f(Z), A) | ~q(A, Z)), inference(split_conjunct, [status(thm)], [all])).
    cnf(2, axiom, q(X, c), file('a.p', two)).
    cnf(three, negated_conjecture, ~p(X, d), introduced(definition)).
    cnf(copy, axiom, q(X, c), 2).
    cnf(step, plain, p(f(c), X), inference(cn, [status(thm)], [inference(spm, [], [one, copy, theory(equality)])])).
    cnf(end, plain, ($false), inference(sr, [status(thm)], [step, three]), ['proof']).
    # SZS output end CNFRefutation\nand (more";

#[test]
fn a_refutation_assumes_the_clauses_that_come_from_no_clause() {
    let file = refutation::read(REFUTATION, &mut Warnings::default());
    assert_eq!(
        file.clone().unwrap().claim.unwrap().sequent().to_string(),
        "c_2 : forall X. q(X, c), one : forall Z A. p(f(Z), A) | ~q(A, Z), three : forall X. ~p(X, d) |-"
    );
    assert_eq!(steps_of(file), ["copy from c_2", "step from one, copy", "end from three, step"]);
    for text in ["cnf(a, axiom, $false).", "cnf(a, axiom, $false). cnf(b, plain, $false, a)."] {
        steps_of(refutation::read(text, &mut Warnings::default()));
    }
}

#[test]
fn nothing_in_a_refutation_is_trusted() {
    let refusals = [
        (
            "p(f(c), X), inf",
            "p(Y, X), inf",
            FalseClaim,
            "`step`, which the prover inferred by `spm, cn`",
            "step",
        ),
        ("[step, three]", "[step, four]", Syntax, "no formula before `end`", "four"),
        ("cnf(copy,", "cnf(one,", Syntax, "two formulas are called `one`", "one"),
        ("($false)", "r", Syntax, "no clause is `$false`", ""),
    ];
    for (right, wrong, kind, message, place) in refusals {
        let text = REFUTATION.replace(right, wrong);
        is_refused(
            refutation::read(&text, &mut Warnings::default()).unwrap_err(),
            &text,
            kind,
            message,
            place,
        );
    }
    for (text, help) in
        [("# SZS status Theorem", "--proof-object"), ("% SZS status Satisfiable", "`Satisfiable`")]
    {
        assert!(refutation::parse(text).err().unwrap().help().unwrap().contains(help));
    }
}

#[test]
fn each_refutation_by_e_is_proved_again() {
    let Some(folder) = crate::corpus::theirs("tstp") else { return };
    let mut count = 0;
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let source = Source::decode("refutation", &std::fs::read(&path).unwrap()).unwrap();
        let file = refutation::read(source.text(), &mut Warnings::default());
        assert_eq!(file.err(), None, "{path:?}");
        count += 1;
    }
    assert_eq!(count, 123);
}

#[test]
fn a_definition_without_quantifiers_is_tried_folded_too() {
    let text = "def A(n) = ((P(n) <-> Q(n)) <-> (R(n) <-> S(n))) <-> T(n);
        assume l : forall n. A(0) & ~A(n) -> exists k. A(k) & ~A(s(k));
        theorem t : A(0) & ~A(2) -> exists k. A(k) & ~A(s(k)) from l;
        ";
    assert_eq!(steps(text), ["t from l"]);
    let induction = text.lines().next().unwrap().to_owned()
        + "theorem t : forall n. A(0) & ~A(n) -> exists k. A(k) & ~A(s(k)) by induction;";
    assert_eq!(steps(&induction).len(), 1);
}

#[test]
fn arithmetic_that_terms_lack_is_refused_at_its_sign() {
    for (atom, sign) in [("x - 1 < x", "-"), ("f(x) % 2 = 0", "%"), ("x * x = x ^ 2", "^")] {
        let text = format!("theorem t : forall x. {atom};");
        let error = read(&text, &mut Warnings::default()).unwrap_err();
        is_refused(error, &text, Syntax, "a term has no", sign);
    }
}

#[test]
fn a_newcomers_slips_get_their_hints() {
    for (text, hint) in [
        ("theorem t : forall n. exists m. 2n <= m;", "`2 * n`"),
        ("theorem t : forall n, exists k, n = k;", "a dot ends the variables"),
        ("theorem t : forall n. exists m. 2 * n <= m;", "not even `x <= x`"),
        ("assume a : P(0) & P(0 + 1); theorem t : forall n. P(n) by induction;", "s(n) = n + 1"),
    ] {
        let error = read(text, &mut Warnings::default()).unwrap_err();
        assert!(error.help().unwrap().contains(hint), "{text}: {error:?}");
    }
}
