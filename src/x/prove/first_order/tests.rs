use xpi_runtime::Rng;

use crate::text::Warnings;
use crate::x::prove::{Effort, GaveUp, Proof, Verdict, read};
use crate::x::types::arena::{Formula, TypeId, Types};
use crate::x::types::term::{Term, TermId};

const GROUP: &str =
    "forall x y z. x * y * z = x * (y * z), forall x. e * x = x, forall x. i(x) * x = e";

fn within(steps: u64, text: &str) -> Result<Verdict, GaveUp> {
    let sequent =
        read(text, &mut Warnings::default()).unwrap_or_else(|error| panic!("{text}: {error}"));
    let mut effort = Effort::default();
    effort.most_steps = steps;
    Verdict::on(sequent, &mut effort)
}

/// What is printed must stand by itself.
#[track_caller]
fn proof(text: &str) -> Proof {
    let verdict = within(20_000_000, text);
    let Ok(Verdict::Proved(proof)) = verdict else { panic!("{text}: {verdict:?}") };
    let file =
        crate::x::parse(&proof.to_string()).unwrap_or_else(|error| panic!("{proof}: {error}"));
    assert_eq!(file.claim.unwrap().check(&file.net), Ok(()), "{proof}");
    assert!(file.net.is_cut_free());
    *proof
}

fn axioms(text: &str) -> Vec<String> {
    let proof = proof(text);
    proof
        .sequent
        .inputs()
        .into_iter()
        .filter(|it| it.starts_with("eq_"))
        .map(str::to_owned)
        .collect()
}

#[test]
fn proofs_are_as_small_as_those_of_a_textbook() {
    let rows = [
        ("forall x. P(x) |- P(c)", 2),
        ("forall x. P(x) |- exists x. P(x)", 3),
        ("exists x. D(x) -> forall y. D(y)", 6),
        ("exists x. forall y. R(x, y) |- forall y. exists x. R(x, y)", 5),
        ("forall x. $false |-", 2),
        ("forall x y. P(x) & Q(y) |- P(a) & Q(b)", 3),
        ("forall x y. P(x) & Q(y) |- Q(b) & P(a)", 7),
        // A quantified formula is not opened where it can be taken whole.
        (
            "forall x. A(x) -> forall y. exists z. R(x, y, z), A(c) |- forall u. exists v. R(c, u, v)",
            4,
        ),
    ];
    for (text, rules) in rows {
        assert_eq!(proof(text).net.size(), rules, "{}", proof(text));
    }
}

#[test]
fn a_variable_is_bound_before_a_term_has_it() {
    for text in [
        "(forall x. P(x)) & A | (forall y. Q(y)) & ~A | exists z. ~P(z) | ~Q(z)",
        "A | exists x. P(x), forall x. P(x) -> Q(f(x)), A -> forall x. Q(x) |- exists y. Q(y)",
        "((exists x. forall y. P(x) <-> P(y)) <-> ((exists x. Q(x)) <-> forall y. Q(y))) \
         <-> ((exists x. forall y. Q(x) <-> Q(y)) <-> ((exists x. P(x)) <-> forall y. P(y)))",
        "forall x. exists y. forall z. exists w. P(x) & Q(y) & R(z) & S(w) \
         |- exists w. forall z. exists y. forall x. P(x) & Q(y) & R(z) & S(w)",
    ] {
        proof(text);
    }
}

#[test]
fn only_an_exhaustive_search_says_that_there_is_no_proof() {
    for text in [
        "P(a) |- P(b)",
        "forall y. exists x. R(x, y) |- exists x. forall y. R(x, y)",
        "exists x. P(x) |- forall x. P(x)",
        "|- exists x. x = f(x)",
        "f(a) = f(b) |- a = b",
        "P(0), forall x. P(x) -> P(s(x)) |- forall x. P(x)",
    ] {
        assert!(matches!(within(5_000_000, text), Ok(Verdict::Exhausted)), "{text}");
    }
    let endless = format!("{GROUP}, forall x. x * x * x * x = e |- a * b = b * a");
    assert_eq!(within(300_000, &endless).err(), Some(GaveUp::Steps(300_000)));
}

#[test]
fn the_axioms_of_equality_join_the_claim_where_they_are_needed() {
    assert_eq!(axioms("f(c) = d, P(f(c)) |- P(d) & d = f(c)"), ["eq_P_1", "eq_symmetric"]);
    assert_eq!(axioms("a = b, b = c |- a + d = c + d").len(), 2);
    assert_eq!(axioms("|- exists x. x = c"), ["eq_reflexive"]);
    assert_eq!(axioms("forall x. f(x) = 0 | f(x) = 1 |- exists y. f(c) = y"), [""; 0]);
    assert_eq!(axioms("a = b, forall x y. x = y -> y = x |- b = a"), [""; 0]);
    assert_eq!(axioms("eq_symmetric : a = b |- b = a"), ["eq_symmetric", "eq_symmetric_2"]);
    let sequent = proof("a = b, c <= a |- c <= b").sequent.types();
    assert_eq!(sequent["eq_at_most_2"], "forall x1 x2 y. x2 = y -> x1 <= x2 -> x1 <= y");
}

#[test]
fn equations_are_rewritten_with() {
    for goal in ["forall x. x * i(x) = e", "forall x y. i(x * y) = i(y) * i(x)"] {
        proof(&format!("{GROUP} |- {goal}"));
    }
    proof("exists x y. forall z. z = x | z = y, P(a), P(b), a != b |- forall x. P(x)");
    proof("forall x. 0 + x = x, forall x y. s(x) + y = s(x + y) |- exists x. x + x = 14");
}

#[test]
fn large_terms_and_deep_formulas_need_no_stack() {
    assert_eq!(proof("forall x. P(s(x)) |- P(100000)").net.size(), 2);
    let deep = "f(".repeat(50_000) + "c" + &")".repeat(50_000);
    proof(&format!("forall x. P(x) |- {}P({deep})", "~~".repeat(10_000)));
    // Its witness is a tree of 2^60 leaves.
    let list =
        |item: &dyn Fn(usize) -> String, joint| (1..60).map(item).collect::<Vec<_>>().join(joint);
    let (variables, links) = (
        list(&|it| format!("x{it}"), " "),
        list(&|it| format!("E(x{it}, f(x{0}, x{0}))", it - 1), " & "),
    );
    let huge = format!("forall x. E(x, x) |- exists x0 {variables}. {links}");
    assert_eq!(within(20_000_000, &huge).err(), Some(GaveUp::Unwieldy));
}

fn random_term(rng: &mut Rng, variables: usize) -> String {
    match rng.below(6) {
        0 => format!("f({})", random_term(rng, variables)),
        1..=4 if variables > 0 => format!("x{}", rng.below(variables)),
        _ => ["a", "b"][rng.below(2)].to_owned(),
    }
}

fn random_formula(rng: &mut Rng, depth: usize, variables: usize) -> String {
    let part = |rng: &mut Rng, variables| random_formula(rng, depth - 1, variables);
    match if depth == 0 { rng.below(3) } else { 2 + rng.below(9) } {
        0 | 1 => format!("{}({})", ["P", "Q"][rng.below(2)], random_term(rng, variables)),
        2 => format!("{} = {}", random_term(rng, variables), random_term(rng, variables)),
        3 => format!("~({})", part(rng, variables)),
        it @ 4..=7 => format!(
            "({}) {} ({})",
            part(rng, variables),
            ["&", "|", "->", "<->"][it - 4],
            part(rng, variables)
        ),
        _ => format!(
            "{} x{variables}. {}",
            ["forall", "exists"][rng.below(2)],
            part(rng, variables + 1)
        ),
    }
}

/// A meaning for `a`, `b`, `f`, `P` and `Q`, as the digits of one number.
struct Model<'a> {
    types: &'a Types,
    size: usize,
    number: usize,
}

impl Model<'_> {
    fn value(&self, term: TermId, bound: &[usize]) -> usize {
        let place = match self.types.terms.get(term) {
            &Term::Bound(index) => return bound[bound.len() - 1 - index as usize],
            Term::Apply(name, arguments) if arguments.is_empty() => usize::from(&**name == "b"),
            term => 2 + self.value(term.arguments()[0], bound),
        };
        (self.number >> (2 * self.size)) / self.size.pow(place as u32) % self.size
    }

    fn holds(&self, formula: TypeId, bound: &[usize]) -> bool {
        let formula = self.types.formula(formula);
        let part = |at: usize| self.holds(formula.parts()[at], bound);
        let mut instances =
            (0..self.size).map(|it| self.holds(formula.parts()[0], &[bound, &[it]].concat()));
        match formula {
            Formula::Atom(name, terms) => match (&**name, self.value(terms[0], bound)) {
                ("=", left) => left == self.value(terms[1], bound),
                (name, value) => self.number >> (2 * value + usize::from(name == "Q")) & 1 == 1,
            },
            Formula::Quantified(it, ..) if it.symbol() == "forall" => instances.all(|it| it),
            Formula::Quantified(..) => instances.any(|it| it),
            Formula::Compound(it, _) => match it.symbol() {
                "~" => !part(0),
                "&" => part(0) && part(1),
                "|" => part(0) || part(1),
                _ => !part(0) || part(1),
            },
            _ => unreachable!("no such formula is made"),
        }
    }
}

/// The checker vouches for a proof. For the other verdict, a model of a few elements must.
#[test]
fn each_verdict_on_a_random_sequent_is_right() {
    let (mut rng, mut counts) = (Rng::new(22), [0; 3]);
    for _ in 0..400 {
        let [first, second, goal] = [(); 3].map(|()| random_formula(&mut rng, 3, 0));
        let text = format!("({first}) & ({second}) -> {goal}");
        let sequent = read(&text, &mut Warnings::default()).unwrap();
        let fails_in = |size: usize| {
            let mut numbers = 0..size.pow(size as u32 + 2) << (2 * size);
            numbers.any(|number| {
                !Model { types: &sequent.arena, size, number }.holds(sequent.entries[0].ty, &[])
            })
        };
        let (verdict, is_right) = match within(1_000_000, &text) {
            Ok(Verdict::Proved(_)) => (0, !(1..=2).any(fails_in)),
            Ok(_) => (1, (1..=4).any(fails_in)),
            Err(reason) => (2, reason == GaveUp::Steps(1_000_000)),
        };
        assert!(is_right, "{verdict}: {text}");
        counts[verdict] += 1;
    }
    assert!(counts[0] > 100 && counts[1] > 100, "{counts:?}");
}
