//! `reduce --all`: every normal form, and those that read as one term only once.

use std::io::{self, Write};

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::{Reduced, is_term};
use crate::commands::input::Item;
use crate::commands::instances;
use crate::commands::output::{FAINT, Out, counted};
use crate::commands::watch::Watchdog;
use crate::compare::Standing;
use crate::render::claim_of;
use crate::render::report::Fork;
use crate::x::Claim;
use crate::x::net::Net;
use crate::x::reduce::{Stopped, parting};

/// The normal forms that are shown alike, by their places.
struct Alike {
    standing: Standing,
    places: Vec<usize>,
}

/// By what is shown, in the order of the normal forms.
fn results(reduced: &Reduced, item: &Item) -> IndexMap<String, Alike> {
    let mut results = IndexMap::new();
    for (place, (net, &standing)) in reduced.forms.iter().zip(&reduced.standings).enumerate() {
        let shown = if is_term(item) { item.shown(net) } else { net.to_string() };
        let alike = results.entry(shown).or_insert(Alike { standing, places: Vec::new() });
        // The normal form by name comes first, and that by value next.
        if (alike.standing, standing) == (Standing::ByName, Standing::ByValue) {
            alike.standing = Standing::ByNameAndValue;
        }
        alike.places.push(place);
    }
    results
}

pub(super) fn print(reduced: &Reduced, item: &Item, out: &mut Out) -> io::Result<()> {
    let results = results(reduced, item);
    for (shown, alike) in &results {
        let remark = out.paint(FAINT, format_args!("    -- {}", alike.standing.as_str()));
        instances::print_as_comments(&reduced.forms[alike.places[0]], out)?;
        writeln!(out, "{shown}{remark}")?;
    }
    let mut count = counted(reduced.forms.len() as u64, "normal form").to_string();
    if results.len() < reduced.forms.len() {
        count = format!("{} from {count}", counted(results.len() as u64, "term"));
    }
    writeln!(out, "-- {count}, complete: {}", reduced.stopped.is_none())
}

pub(super) fn to_json(reduced: &Reduced, item: &Item) -> Value {
    let result = |Alike { standing, places }| {
        let mut json = json!({ "label": standing.as_str(), "normal_forms": places });
        instances::add_to(&mut json, Some(&reduced.forms[places[0]]));
        item.with_terms(json, Some(&reduced.forms[places[0]]))
    };
    results(reduced, item).into_values().map(result).collect()
}

pub(super) fn fork(
    reduced: &Reduced,
    item: &Item,
    net: &Net,
    claim: Option<&Claim>,
    watchdog: &Watchdog,
) -> Fork {
    let results = results(reduced, item);
    let numbers = results.values().enumerate();
    let numbers: IndexMap<_, _> = numbers
        .map(|(number, alike)| (item.shown(&reduced.forms[alike.places[0]]), number))
        .collect();
    let result_of = |form: &Net| numbers.get(&item.shown(form)).copied();
    let (complete, stop) = (reduced.stopped.is_none(), || watchdog.control.is_stopped());
    let parting = match stop() {
        true => Err(Stopped::Interrupted),
        false => watchdog.watching(|| parting(net, complete, &result_of, &stop)),
    };
    let result = |it: &Alike| (reduced.forms[it.places[0]].clone(), it.standing.as_str());
    let results = results.values().map(result).collect();
    Fork { claim: claim_of(net, claim), results, complete, parting }
}
