use anstream::adapter::strip_str;
use serde_json::{Value, json};

use super::report::Page;
use super::*;
use crate::trace::tests::record;
use crate::trace::{Kind, Log, Record};
use crate::x::net::Net;

const PEIRCE: &str = "^z ((^y <y.d> ^h . a) ^a [z] ^w <w.d>) ^d . g";

fn tree(text: &str, columns: usize) -> String {
    let file = crate::x::parse(text).unwrap();
    strip_str(&net_tree(&file.net, file.claim.as_ref(), columns)).to_string()
}

/// `depth` exports, one inside the other.
fn deep(depth: usize) -> Net {
    ("^x (".repeat(depth) + "<x.a>" + &") ^a . a".repeat(depth)).parse().unwrap()
}

fn log(records: impl IntoIterator<Item = Record>) -> Log {
    let mut log = Log::new();
    records.into_iter().for_each(|record| log.push(&record));
    log
}

fn data(page: &Page) -> Value {
    let mut html = Vec::new();
    page.write(&mut html).unwrap();
    let html = String::from_utf8(html).unwrap();
    let block = html.split_once(r#"type="application/json">"#).unwrap().1;
    serde_json::from_str(block.split_once('<').unwrap().0).unwrap()
}

#[test]
fn peirces_law_is_a_proof_tree() {
    let expected = "\
───────────────────── cap
y : A |- h : B, d : A
───────────────────── exp   ────────────── cap
|- a : A -> B, d : A        w : A |- d : A
────────────────────────────────────────── imp
        z : (A -> B) -> A |- d : A
        ─────────────────────────── exp
        |- g : ((A -> B) -> A) -> A
";
    assert_eq!(tree(PEIRCE, 80), expected);
}

#[test]
fn a_tree_too_wide_for_the_terminal_is_an_outline() {
    let expected = "\
exp  |- g : ((A -> B) -> A) -> A   ^z … ^d . g
└ imp  z : (A -> B) -> A |- d : A   … ^a [z] ^w …
  ├ exp  |- a : A -> B, d : A   ^y … ^h . a
  │ └ cap  y : A |- h : B, d : A   <y.d>
  └ cap  w : A |- d : A   <w.d>
";
    assert_eq!(tree(PEIRCE, 30), expected);
}

#[test]
fn a_claim_gives_the_tree_its_types() {
    let tree = tree(&format!(": |- g : ((P -> P) -> P) -> P; {PEIRCE}"), 80);
    assert!(tree.contains("y : P |- h : P, d : P"), "{tree}");
}

#[test]
fn a_net_without_a_type_has_names_alone() {
    let tree = tree("<x.a> ^a [x] ^y <y.b>", 0);
    assert!(tree.starts_with("imp  x |- b ") && tree.ends_with("names alone.\n"), "{tree}");
}

#[test]
fn a_process_has_a_derivation() {
    let process = crate::pi::parse("new c. (c<b, k> | c(z).o<z>)").unwrap();
    let expected = "\
new  b : A |- k : B, o : A -> B   new c. …
└ par  b : A, c : A -> B |- c : A -> B, k : B, o : A -> B   … | …
  ├ pair  b : A |- c : A -> B, k : B   c<b, k>
  └ in  c : A -> B |- o : A -> B   c(z).…
    └ out  z : A -> B |- z : A -> B, o : A -> B   o<z>
";
    assert_eq!(strip_str(&process_tree(&process, 0)).to_string(), expected);
}

#[test]
fn a_very_deep_net_is_cut_or_refused() {
    let net = deep(100_000);
    let tree = net_tree(&net, None, 80);
    assert!(tree.ends_with("the 101 steps nearest the conclusion are shown, of 100,001.\n"));
    for render in [latex, dot, svg] {
        let refusal = render(&net, None).unwrap_err().to_string();
        assert!(refusal.starts_with("this net has 100001 nodes"), "{refusal}");
    }
    let page = data(&Page { net: Some(net), ..Page::default() });
    assert_eq!(page["derivation"]["steps"][80]["hidden"], 99_920);
}

#[test]
fn a_wide_sequent_counts_what_it_leaves_out() {
    let text: String = (0..30).map(|n| format!("<x.p{n:02}> ^a + ^y (")).collect();
    let tree = tree(&(text + "<x.q>" + &")".repeat(30)), 0);
    assert!(tree.lines().next().unwrap().contains("p11 : A, … 19 more"), "{tree}");
}

#[test]
fn latex_spells_out_every_character() {
    let latex = latex(&"<x_₁₂'.αé中>".parse().unwrap(), None).unwrap();
    let capsule = r"\xcapsule{x\_{}_{12}{}^{\prime}}{{\alpha}{\acute{e}}\xchar{4E2D}}";
    assert!(latex.contains(capsule) && latex.is_ascii(), "{latex}");
}

#[test]
fn a_wire_runs_from_its_binder_to_each_use() {
    let net: Net = PEIRCE.parse().unwrap();
    let svg = svg(&net, None).unwrap();
    let wires = svg.lines().filter(|line| line.starts_with("<path") && line.contains('V'));
    let mut uses: Vec<_> = wires.map(|wire| wire.matches('H').count()).collect();
    uses.sort();
    // `d` is used twice, and `h` never.
    assert_eq!(uses, [1, 1, 1, 1, 1, 2]);
    assert_eq!(dot(&net, None).unwrap().matches(" -> ").count(), 13);
}

#[test]
fn perfetto_has_a_flow_for_each_message_and_no_overlap() {
    let at = |task, record| Record { task, micros: Some(7), ..record };
    let log = log([at(9, record(2, Kind::Sync, &[1])), at(4, record(1, Kind::Send, &[]))]);
    let mut perfetto = Perfetto::new(Vec::new()).unwrap();
    perfetto.run("f", &log).unwrap();
    let timeline: Value = serde_json::from_slice(&perfetto.finish().unwrap()).unwrap();
    let entries = timeline["traceEvents"].as_array().unwrap().iter();
    let timed = entries.filter(|entry| entry["ph"] != "M");
    let timed: Value = timed.map(|entry| json!([entry["ph"], entry["tid"], entry["ts"]])).collect();
    assert_eq!(timed, json!([["X", 1, 7.0], ["X", 2, 7.01], ["s", 1, 7.0], ["f", 2, 7.01]]));
}

#[test]
fn a_long_run_is_cut_down_to_the_causes_of_its_barbs() {
    let noise = (3..5_000).map(|id| record(id, Kind::Sync, &[id - 1]));
    let chain = [record(1, Kind::Send, &[]), record(2, Kind::Sync, &[1])];
    let log = log(noise.chain(chain).chain([record(5_000, Kind::Barb, &[2])]));
    let timeline = &data(&Page { log: Some(log), ..Page::default() })["timeline"];
    let ids: Value =
        timeline["events"].as_array().unwrap().iter().map(|e| e["id"].clone()).collect();
    assert_eq!(ids, json!([1, 2, 5_000]));
    let note = "This run has 5,000 events. It is cut down to 3: its barbs and their causes.";
    assert_eq!(timeline["note"], note);
}

#[test]
fn a_long_run_of_a_net_keeps_its_start_too() {
    let rest = (2..5_000).map(|id| record(id, Kind::Observer, &[id - 1]));
    let log = log(rest.chain([record(1, Kind::Barb, &[]), record(5_000, Kind::Barb, &[])]));
    let events = &data(&Page { log: Some(log), ..Page::default() })["timeline"]["events"];
    let ids = [0, 1_998, 1_999].map(|index| events[index]["id"].as_u64().unwrap());
    assert_eq!(ids, [1, 1_999, 5_000]);
}

#[test]
fn a_long_run_without_a_barb_keeps_its_ends() {
    let log = log((1..=5_000).map(|id| record(id, Kind::Sync, &[id - 1])));
    let events = &data(&Page { log: Some(log), ..Page::default() })["timeline"]["events"];
    let ids = [0, 999, 1_000, 1_999].map(|index| events[index]["id"].as_u64().unwrap());
    assert_eq!(ids, [1, 1_000, 4_001, 5_000]);
}

#[test]
fn placeholders_in_a_source_stay_text() {
    let source = "-- {data} {script} {style} {policy} </script><!--";
    let page = Page { source: Some(source.into()), ..Page::default() };
    assert_eq!(data(&page)["source"]["text"], source);
}

#[test]
fn the_forms_of_the_textbook_have_rules() {
    let text = "tau.a<b, c, d>.0 + [b = c]e(x).[x != b]e<pick<x>>";
    let tree = strip_str(&process_tree(&crate::pi::parse(text).unwrap(), 0)).to_string();
    let rule_and_head = |line: &str| {
        let rule = line.trim_start_matches(['│', '├', '└', ' ']).split_once(' ')?.0;
        Some(format!("{rule} {}", line.rsplit_once("   ")?.1))
    };
    let steps: Vec<_> = tree.lines().filter_map(rule_and_head).collect();
    let expected = [
        "sum … + …",
        "tau tau.…",
        "tuple a<b, c, d>",
        "match [b = c]…",
        "in e(x).…",
        "mismatch [x != b]…",
        "tuple e<pick<x>>",
    ];
    assert_eq!(steps, expected, "{tree}");
}

#[test]
fn an_encoded_proof_has_its_sequent_at_the_root() {
    let net: Net = "{ x : ~(A & B) |- g : ~A | ~B }".parse().unwrap();
    let tree = strip_str(&process_tree(&crate::encode(&net), 0)).to_string();
    assert!(tree.starts_with("in  x : ~(A & B) |- g : ~A | ~B "), "{tree}");
}
