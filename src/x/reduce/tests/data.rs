//! Results that were worked out elsewhere.

use super::*;
use crate::corpus;
use crate::lambda::{self, Term};
use crate::text::Source;
use crate::x::types::Sequent;

#[test]
fn the_table_of_nets() {
    for row in corpus::all_nets() {
        let field = |name: &str| net(row[name].as_str().unwrap());
        let start = field("net");
        let found = all_normal_forms(&start, SearchBudget::default(), NEVER);
        let places = [found.by_name, found.by_value];
        for ((strategy, name), place) in STRATEGIES.into_iter().zip(["cbn", "cbv"]).zip(places) {
            let expected = text(&field(name));
            assert_eq!(text(&fast(&start, strategy)), expected, "{name} of {start}");
            assert_eq!(text(&slow(&start, strategy)), expected, "{name} steps of {start}");
            assert_eq!(text(&found.normal_forms[place.unwrap()]), expected);
        }
        assert!(found.complete(), "{start}");
        if !row["normal_forms"].is_null() {
            let expected =
                Vec::from_iter(corpus::strings(&row["normal_forms"]).iter().map(|t| net(t)));
            assert_eq!(texts(&found.normal_forms), texts(&expected), "{start}");
            assert_eq!(found.normal_forms.len(), expected.len(), "{start}");
        }
    }
}

#[test]
fn lambda_terms_have_their_published_normal_forms() {
    let Some(files) = corpus::lambda_files() else { return };
    let read = |path| {
        lambda::parse(Source::decode("", &std::fs::read(path).unwrap()).unwrap().text()).unwrap()
    };
    let (mut count, mut by_steps) = (0, 0);
    for (path, expected) in &files {
        for (term, expected) in read(path).iter().zip(read(expected)) {
            let start = term.to_net();
            let result = fast(&start, CallByName);
            assert!(Term::from_net(&result).unwrap().alpha_eq(&expected), "{path:?}: {term}");
            count += 1;
            if let Ok(slow) = steps(&start, CallByName, Budget::of_work(20_000), NEVER, |_| {}) {
                assert!(slow.alpha_eq(&result), "{path:?}: {term}");
                by_steps += 1;
            }
        }
    }
    assert_eq!(count, 847);
    assert!(by_steps > 100, "{by_steps}");
}

#[test]
fn principia_proofs_lose_their_cuts_and_keep_their_theorems() {
    let Some(rows) = corpus::principia() else { return };
    assert_eq!(rows.len(), 131);
    for row in rows {
        let stated = row["sequent"].as_object().unwrap().iter();
        let stated =
            Vec::from_iter(stated.map(|(plug, ty)| format!("{plug} : {}", ty.as_str().unwrap())));
        let theorem: Sequent = format!("|- {}", stated.join(", ")).parse().unwrap();
        let budget = SearchBudget { search: Budget::of_work(10_000), ..SearchBudget::default() };
        let found = all_normal_forms(&net(row["net"].as_str().unwrap()), budget, NEVER);
        assert!(found.by_name.is_ok() && found.by_value.is_ok(), "{}", row["id"]);
        for proof in found.normal_forms {
            assert!(proof.is_cut_free(), "{}", row["id"]);
            assert!(theorem.is_instance_of(&proof.principal_type().unwrap()), "{}", row["id"]);
        }
    }
}
