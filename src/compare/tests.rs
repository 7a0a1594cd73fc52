use super::*;
use crate::corpus;
use crate::encode::encode_unreplicated;

async fn compared(net: &Net) -> Comparison {
    compare(net, &net.into(), &Runner::new(), SearchBudget::default()).await
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn agrees_on_every_corpus_net() {
    for row in corpus::nets() {
        let net: Net = row["net"].as_str().unwrap().parse().unwrap();
        let comparison = compared(&net).await;
        assert_eq!(comparison.verdict, Verdict::Agrees, "{net}");
        assert_eq!(comparison.run.barbs, corpus::strings(&row["barbs"]), "{net}");
        assert_eq!(comparison.keeps_type, (!row["types"].is_null()).then_some(true), "{net}");
    }
}

#[tokio::test]
async fn one_run_exhibits_both_normal_forms() {
    let comparison = compared(&"<x.a> ^g + ^z <y.b>".parse().unwrap()).await;
    assert_eq!(comparison.exhibited, [Some(true), Some(true)]);
    assert_eq!(comparison.run.barbs, ["a", "b"]);
}

#[tokio::test]
async fn an_unreplicated_export_body_is_found_out() {
    let net: Net = include_str!("../../examples/result-used-twice.x").parse().unwrap();
    assert_eq!(compared(&net).await.verdict, Verdict::Agrees);
    let faulty = Subject::encoded_as(&net, encode_unreplicated(&net));
    let comparison = compare(&net, &faulty, &Runner::new(), SearchBudget::default()).await;
    assert_eq!(comparison.verdict, Verdict::Missing);
    assert!(comparison.run.barbs.is_empty());
}

#[tokio::test]
async fn a_run_cut_short_is_unknown_not_missing() {
    let net: Net = include_str!("../../examples/result-used-twice.x").parse().unwrap();
    let runner = Runner::new().max_steps(2);
    assert_eq!(
        compare(&net, &(&net).into(), &runner, SearchBudget::default()).await.verdict,
        Verdict::Unknown
    );
}

#[tokio::test]
async fn a_net_that_differs_from_the_result_is_not_exhibited() {
    let term = |text: &str| text.parse::<crate::Term>().unwrap().to_net();
    let normal = |text| {
        all_normal_forms(&term(text), SearchBudget::default(), &|| false).normal_forms.remove(0)
    };
    let (_, events) = Runner::new().run_towards(&(&term("3 2")).into(), None).await;
    let nets = [normal("8"), normal("7"), normal("9"), normal(r"\f x. f x x"), normal("y")];
    let expected = [true, false, false, false, false].map(Some);
    assert_eq!(events.unwrap().exhibit(&nets, 100_000), expected);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn principia_exhibits_its_call_by_name_forms() {
    let budget = SearchBudget {
        search: crate::x::reduce::Budget::of_work(10_000),
        ..SearchBudget::default()
    };
    for row in corpus::principia().unwrap_or_default() {
        let net: Net = row["net"].as_str().unwrap().parse().unwrap();
        let comparison = compare(&net, &(&net).into(), &Runner::new(), budget).await;
        assert_eq!(
            comparison.exhibited[comparison.forms.by_name.unwrap()],
            Some(true),
            "{}",
            row["id"]
        );
        assert_eq!(comparison.verdict, Verdict::Agrees, "{}", row["id"]);
    }
}
