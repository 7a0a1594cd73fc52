//! Steps by hand, and the step at which results part, against the search for all normal forms.

use super::super::*;
use crate::x::net::Net;

fn nets() -> impl Iterator<Item = Net> {
    let rows = include_str!("../../../../tests/data/connectives.jsonl").lines().take(120);
    rows.map(|row| {
        let row: serde_json::Value = serde_json::from_str(row).unwrap();
        row["net"].as_str().unwrap().parse().unwrap()
    })
}

fn take(choice: Choice, net: &Net) -> Net {
    choice.take(net, Budget::STEPS, &|| false).unwrap().0
}

#[test]
fn the_steps_of_a_strategy_can_be_chosen_and_lead_to_its_normal_form() {
    for (start, strategy) in
        nets().zip([Strategy::CallByName, Strategy::CallByValue].into_iter().cycle())
    {
        let Ok(expected) = normalise(&start, strategy, Budget::STEPS, &|| false) else { continue };
        let mut net = start.clone();
        while let Some(choice) = Choice::by(&net, strategy) {
            assert!(Choice::all(&net).contains(&choice), "{start}");
            net = take(choice, &net);
            assert!(!net.to_string().contains("<+") && !net.to_string().contains("+>"), "{net}");
        }
        assert!(Choice::all(&net).is_empty() && net.alpha_eq(&expected), "{start}");
    }
}

#[test]
fn where_results_part_each_way_reaches_those_that_it_lists() {
    let mut parted = 0;
    for net in nets() {
        let forms = |net: &Net| all_normal_forms(net, SearchBudget::of_work(20_000), &|| false);
        let all = forms(&net);
        if !all.complete() {
            continue;
        }
        let result_of = |form: &Net| all.normal_forms.iter().position(|it| it.alpha_eq(form));
        let found = parting(&net, true, &result_of, &|| false).unwrap();
        assert_eq!(found.is_some(), all.normal_forms.len() > 1, "{net}");
        let Some(Parting { net, ways, .. }) = found else { continue };
        assert!(ways[0].1.contains(&0) && ways[0].1.len() < all.normal_forms.len(), "{net}");
        for (choice, results) in ways {
            for strategy in [Strategy::CallByName, Strategy::CallByValue] {
                let end = normalise(&take(choice, &net), strategy, Budget::STEPS, &|| false);
                assert!(results.contains(&result_of(&end.unwrap()).unwrap()), "{net}");
            }
        }
        parted += 1;
    }
    assert!(parted >= 10, "{parted}");
}
