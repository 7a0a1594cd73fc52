mod data;
mod first_order;
mod random;
mod textbook;

use std::cell::Cell;
use std::collections::BTreeSet;

use super::Strategy::{CallByName, CallByValue};
use super::rewrite::rewrite;
use super::rules::Uses;
use super::*;
use crate::x::net::Net;

const STRATEGIES: [Strategy; 2] = [CallByName, CallByValue];
const NEVER: &dyn Fn() -> bool = &|| false;
const SHORT: Budget = Budget { steps: 100_000, ..Budget::NORMALISE };

/// `\x. x x` on the plug `a`, and that applied to itself.
const OMEGA: &str = "def D(a) = ^x (<x.g> ^g [x] ^y <y.b>) ^b . a;
                     def Omega(a) = D(f) ^f + ^h (D(d) ^d [h] ^r <r.a>);";

fn net(text: &str) -> Net {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Equal for nets that are equal up to bound names.
fn text(net: &Net) -> String {
    net.anonymous().to_string()
}

fn texts<'a>(nets: impl IntoIterator<Item = &'a Net>) -> BTreeSet<String> {
    nets.into_iter().map(text).collect()
}

fn fast(net: &Net, strategy: Strategy) -> Net {
    normalise(net, strategy, Budget::NORMALISE, NEVER).unwrap()
}

fn slow(net: &Net, strategy: Strategy) -> Net {
    steps(net, strategy, Budget::STEPS, NEVER, |_| {}).unwrap_or_else(|why| panic!("{net}: {why}"))
}

fn all(net: &Net) -> NormalForms {
    all_normal_forms(net, SearchBudget { strategy: SHORT, ..SearchBudget::default() }, NEVER)
}

/// Every net that one rule leads to.
fn reducts(net: &Net) -> Vec<(Rule, Net)> {
    let uses = Uses::new(net);
    let mut redexes: Vec<_> = (net.ids())
        .flat_map(|id| STRATEGIES.map(|strategy| Some((id, uses.rule_at(id, strategy)?))))
        .flatten()
        .collect();
    redexes.dedup();
    redexes.into_iter().map(|(id, rule)| (rule, rewrite(net, id, rule))).collect()
}

#[test]
fn each_rule_does_what_is_drawn() {
    let definitions = "def E(a) = ^i <i.r> ^r . a; def I(x) = <v.g> ^g [x] ^z <z.q>;";
    let table = "
        cap              | <u.a> ^a + ^x <x.p>   | <u.p>
        exp              | E(a) ^a + ^x <x.p>    | E(p)
        imp              | <u.a> ^a + ^x I(x)    | I(u)
        exp-imp-name     | E(a) ^a + ^x I(x)     | (<v.g> ^g + ^i <i.r>) ^r + ^z <z.q>
        exp-imp-value    | E(a) ^a + ^x I(x)     | <v.g> ^g + ^i (<i.r> ^r + ^z <z.q>)
        activate-left    | <u.p> ^a + ^x <v.q>   | <u.p> ^a <+ ^x <v.q>
        activate-right   | <u.p> ^a + ^x <v.q>   | <u.p> ^a +> ^x <v.q>
        left-deactivate  | <u.a> ^a <+ ^x I(x)   | <u.a> ^a + ^x I(x)
        left-cap         | <u.p> ^a <+ ^x I(x)   | <u.p>
        left-garbage     | E(p) ^a <+ ^x I(x)    | E(p)
        left-exp-outs    | (^y <y.a> ^b . a) ^a <+ ^x I(x)
                         | (^y (<y.a> ^a <+ ^x I(x)) ^b . c) ^c + ^x I(x)
        left-exp-ins     | (^y <y.a> ^b . p) ^a <+ ^x I(x) | ^y (<y.a> ^a <+ ^x I(x)) ^b . p
        left-imp         | (<u.b> ^b [w] ^y <y.a>) ^a <+ ^x I(x)
                         | (<u.b> ^a <+ ^x I(x)) ^b [w] ^y (<y.a> ^a <+ ^x I(x))
        left-cut         | (<u.b> ^b + ^y <y.a>) ^a <+ ^x I(x)
                         | (<u.b> ^a <+ ^x I(x)) ^b + ^y (<y.a> ^a <+ ^x I(x))
        right-deactivate | E(a) ^a +> ^x <x.p>   | E(a) ^a + ^x <x.p>
        right-cap        | E(a) ^a +> ^x <u.p>   | <u.p>
        right-garbage    | E(a) ^a +> ^x I(u)    | I(u)
        right-exp        | E(a) ^a +> ^x (^y <x.b> ^b . p) | ^y (E(a) ^a +> ^x <x.b>) ^b . p
        right-imp-outs   | E(a) ^a +> ^x (<x.b> ^b [x] ^y <y.p>)
                         | E(a) ^a + ^k ((E(a) ^a +> ^x <x.b>) ^b [k] ^y (E(a) ^a +> ^x <y.p>))
        right-imp-ins    | E(a) ^a +> ^x (<x.b> ^b [u] ^y <y.p>)
                         | (E(a) ^a +> ^x <x.b>) ^b [u] ^y (E(a) ^a +> ^x <y.p>)
        right-cut        | E(a) ^a +> ^x (<x.b> ^b + ^y <y.p>)
                         | (E(a) ^a +> ^x <x.b>) ^b + ^y (E(a) ^a +> ^x <y.p>)";
    let cells: Vec<&str> =
        table.split(['|', '\n']).map(str::trim).filter(|c| !c.is_empty()).collect();
    assert_eq!(cells.len(), 3 * 21);
    for row in cells.chunks(3) {
        let [from, to] = [row[1], row[2]].map(|body| net(&format!("{definitions} {body}")));
        let by_rule = reducts(&from).into_iter().find(|(rule, _)| rule.to_string() == row[0]);
        assert_eq!(by_rule.map(|(_, reduct)| text(&reduct)), Some(text(&to)), "{}", row[0]);
    }
}

#[test]
fn the_other_connectives_have_their_principal_cuts() {
    let pair = "((<u.b> ^b, <v.c> ^c) . a)";
    let cases = "(x . (^y <y.p> | ^z <z.q>))";
    for (rule, left, right, reduct) in [
        ("not", "(^y <y.p> . a)", "(x . <u.b> ^b)", "<u.b> ^b + ^y <y.p>"),
        ("and", pair, "(x . (^y, _) <y.p>)", "<u.b> ^b + ^y <y.p>"),
        ("and", pair, "(x . (_, ^y) <y.p>)", "<v.c> ^c + ^y <y.p>"),
        ("or", "(<u.b> (^b | _) . a)", cases, "<u.b> ^b + ^y <y.p>"),
        ("or", "(<u.b> (_ | ^b) . a)", cases, "<u.b> ^b + ^z <z.q>"),
        ("true-r", "(() . a)", "<x.p>", "() . p"),
        ("or-l", "<u.a>", cases, "u . (^y <y.p> | ^z <z.q>)"),
    ] {
        let found = reducts(&net(&format!("{left} ^a + ^x {right}")));
        let found = found.iter().map(|(rule, reduct)| (rule.to_string(), text(reduct)));
        assert_eq!(Vec::from_iter(found), [(rule.to_owned(), text(&net(reduct)))]);
    }
}

#[test]
fn a_cut_between_two_connectives_stays_and_the_rest_is_reduced() {
    let start = net("<u.c> ^c + ^w ((^y <w.p> . a) ^a + ^x (x . (^z, _) (<z.b> ^b + ^t <t.q>)))");
    let expected = text(&net("(^y <u.p> . a) ^a + ^x (x . (^z, _) <z.q>)"));
    for strategy in STRATEGIES {
        assert_eq!(
            [fast(&start, strategy), slow(&start, strategy)].map(|it| text(&it)),
            [&*expected; 2]
        );
    }
    assert_eq!(texts(&all(&start).normal_forms), BTreeSet::from([expected]));
}

#[test]
fn no_active_cut_passes_another() {
    let rules =
        reducts(&net("(<u.b> ^b +> ^y <y.a>) ^a <+ ^x <x.p>")).into_iter().map(|step| step.0);
    assert_eq!(Vec::from_iter(rules), [Rule::Deactivate(rules::Way::Right)]);
}

#[test]
fn nothing_is_captured() {
    let start = net("<y.a> ^a + ^x (^y <x.b> ^b . p)");
    for result in STRATEGIES.into_iter().flat_map(|way| [fast(&start, way), slow(&start, way)]) {
        assert!(net(&result.to_string()).alpha_eq(&net("^z <y.b> ^b . p")), "{result}");
    }
}

#[test]
fn two_unused_connectors_give_two_normal_forms() {
    let found = all(&net("<x.a> ^g + ^z <y.b>"));
    assert_eq!(Vec::from_iter(found.normal_forms.iter().map(text)), ["<y.b>", "<x.a>"]);
    assert_eq!((found.by_name, found.by_value, found.stopped), (Ok(0), Ok(1), None));
}

#[test]
fn cuts_that_can_cross_for_ever_are_finished() {
    let start = net("(<v.a> ^b + ^x <x.a>) ^a + ^y <y.p>");
    for strategy in STRATEGIES {
        assert_eq!(text(&fast(&start, strategy)), "<v.p>");
        assert_eq!(text(&slow(&start, strategy)), "<v.p>");
    }
    let found = all(&start);
    assert!(found.complete() && found.normal_forms.len() == 1);
}

#[test]
fn a_loop_ends_at_the_limit_and_in_constant_space() {
    let omega = net(&format!("{OMEGA} Omega(p)"));
    for strategy in STRATEGIES {
        let tight = Budget { size: 100, ..SHORT };
        assert_eq!(normalise(&omega, strategy, tight, NEVER).unwrap_err(), Stopped::Steps);
        let few = Budget { steps: 500, ..Budget::STEPS };
        let mut shown = 0;
        assert_eq!(
            steps(&omega, strategy, few, NEVER, |_| shown += 1).unwrap_err(),
            Stopped::Steps
        );
        assert_eq!(shown, 500);
    }
    let found = all(&omega);
    assert!(found.complete() && found.normal_forms.is_empty());
}

#[test]
fn a_diverging_argument_is_dropped_by_name() {
    let start = net(&format!("{OMEGA} (^x <u.b> ^b . a) ^a + ^f (Omega(g) ^g [f] ^r <r.p>)"));
    assert_eq!(text(&fast(&start, CallByName)), "<u.p>");
    assert_eq!(text(&slow(&start, CallByName)), "<u.p>");
    let found = all(&start);
    assert_eq!((found.by_name, found.by_value, found.stopped), (Ok(0), Err(Stopped::Steps), None));
    assert_eq!(found.normal_forms.len(), 1);
}

/// `(\x. f (x x)) (\x. f (x x))`, where each call of `f` may be replaced by a capsule.
const ENDLESS: &str = "
    def F(x, b) = (<x.g> ^g [x] ^y <y.c>) ^c [f] ^r <r.b>;
    def D(a) = ^x (<u.b> ^k + ^t F(x, b)) ^b . a;
    D(e) ^e + ^h (D(d) ^d [h] ^r <r.p>)";

#[test]
fn each_limit_says_so_and_keeps_what_was_found() {
    let endless = net(ENDLESS);
    let by_name = |budget| normalise(&endless, CallByName, budget, NEVER).unwrap_err();
    assert_eq!(by_name(Budget { size: 1_000, ..SHORT }), Stopped::Size);
    assert_eq!(by_name(Budget::of_work(1_000)), Stopped::Work);

    let budget = SearchBudget { strategy: SHORT, search: Budget::of_work(2_000) };
    let found = all_normal_forms(&endless, budget, NEVER);
    assert_eq!(found.stopped, Some(Stopped::Work));
    assert!(found.normal_forms.len() > 5 && found.normal_forms.iter().all(Net::is_cut_free));

    let no_search = SearchBudget { search: Budget::of_work(0), ..budget };
    let found = all_normal_forms(&net("<x.a> ^g + ^z <y.b>"), no_search, NEVER);
    assert_eq!((found.normal_forms.len(), found.complete()), (2, false));
}

#[test]
fn a_runaway_can_be_interrupted() {
    let (endless, polls) = (net(ENDLESS), Cell::new(0));
    let stop = || polls.replace(polls.get() + 1) >= 2;
    let interrupted = Some(Stopped::Interrupted);
    assert_eq!(normalise(&endless, CallByName, Budget::NORMALISE, &stop).err(), interrupted);
    polls.set(0);
    assert_eq!(steps(&endless, CallByName, Budget::STEPS, &stop, |_| {}).err(), interrupted);
    polls.set(0);
    assert_eq!(all_normal_forms(&endless, SearchBudget::default(), &stop).stopped, interrupted);
}

#[test]
fn nets_100_000_deep() {
    let nest = |open: &str, middle: &str, close: &str| {
        format!("{}{middle}{}", open.repeat(100_000), close.repeat(100_000))
    };
    // The last uses its outermost socket at every level.
    let calls = |on: &str| nest(&format!("<{on}.b> ^b [{on}] ^y ("), "<y.p>", ")");
    let cases = [
        (nest("(", "<u.p>", " ^p + ^x <x.p>)"), "<u.p>".to_owned()),
        (nest("<u.a> ^a + ^u (", "<u.p>", ")"), "<u.p>".to_owned()),
        (format!("<u.a> ^a + ^x ({})", calls("x")), calls("u")),
    ];
    for (start, expected) in cases {
        let (start, expected) = (net(&start), net(&expected));
        let quick = SearchBudget { search: Budget::of_work(100_000), ..SearchBudget::default() };
        let found = all_normal_forms(&start, quick, NEVER);
        assert_eq!((found.by_name, found.by_value), (Ok(0), Ok(0)));
        assert!(found.normal_forms[0].alpha_eq(&expected));
        let two = Budget { steps: 2, ..Budget::STEPS };
        assert_eq!(steps(&start, CallByName, two, NEVER, |_| {}).err(), Some(Stopped::Steps));
    }
}
