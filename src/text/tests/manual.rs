//! The language reference says what the code does.

use crate::text::limits;
use crate::{lambda, pi, x};

const MANUAL: &str = include_str!("../../../docs/language.md");

fn example(language: &str) -> &'static str {
    let page = if language == "pi" { include_str!("../../../docs/processes.md") } else { MANUAL };
    let (_, rest) = page.split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

#[test]
fn its_examples_parse_and_have_types() {
    let file = x::parse(example("x")).unwrap();
    assert_eq!(file.claim.unwrap().check(&file.net), Ok(()));
    assert!(pi::principal_type(&pi::parse(example("pi")).unwrap()).is_ok());
    let terms = lambda::parse(example("lam")).unwrap();
    let types = terms.iter().map(|term| term.to_net().principal_type().unwrap().to_string());
    assert_eq!(
        types.collect::<Vec<_>>(),
        ["|- out : ((A -> B) -> A) -> A", "|- out : (A -> A) -> A -> A"]
    );
}

#[test]
fn its_limits_are_ours() {
    let (_, table) = MANUAL.split_once("## Limits on text").unwrap();
    let figure = |row: &str| row.replace(|c: char| !c.is_ascii_digit(), "").parse().ok();
    let stated: Vec<usize> = table.lines().filter_map(figure).collect();
    let ours = [
        limits::FILE_BYTES >> 20,
        limits::NESTING,
        limits::NUMERAL,
        limits::EXPANSION,
        limits::PRINTED_TYPE,
        limits::PRINTED_TERM,
    ];
    assert_eq!(stated, ours);
}
