//! Which events of a run a page shows.

use crate::render::counted;
use crate::trace::{Event, Kind, Log, Ordered};

const MAX_EVENTS: usize = 2_000;

#[derive(Debug, Default)]
pub(super) struct Timeline<'a> {
    pub events: Vec<&'a Event>,
    /// What was left out, if anything.
    pub note: Option<String>,
}

impl<'a> Timeline<'a> {
    pub fn of(log: &Log, ordered: &Ordered<'a>) -> Self {
        let all = &ordered.events;
        if all.len() <= MAX_EVENTS && log.dropped() == 0 {
            return Self { events: all.clone(), note: None };
        }
        let selection = ordered.causes_of(|event| event.kind.is_result(), MAX_EVENTS);
        // The barb of a net comes early, and its proof is read off afterwards.
        let is_observed = all.iter().any(|event| event.kind == Kind::Observer);
        let taken = selection.chosen.iter().filter(|&&chosen| chosen).count();
        let fills_up = is_observed && (1..MAX_EVENTS).contains(&taken);
        let mut room = if fills_up { 0..MAX_EVENTS - taken } else { 0..0 };
        let chosen = all.iter().zip(selection.chosen);
        let chosen = chosen.filter(|&(_, chosen)| chosen || room.next().is_some());
        let mut events: Vec<_> = chosen.map(|(&event, _)| event).collect();

        let how = if events.is_empty() {
            let half = all.len().min(MAX_EVENTS) / 2;
            events = [&all[..half], &all[all.len() - half..]].concat();
            format!(
                "It has no barb, so it is cut down to its first and last {}",
                crate::render::grouped(half as u64)
            )
        } else {
            let is_stuck = events.iter().any(|event| event.kind == Kind::Stuck);
            format!(
                "It is cut down to {}: its barbs{} and their {}causes{}",
                crate::render::grouped(events.len() as u64),
                if is_stuck { ", what got stuck," } else { "" },
                if selection.complete { "" } else { "nearest " },
                if fills_up { ", and its first other events" } else { "" },
            )
        };
        Self {
            events,
            note: Some(format!("This run has {}. {how}.", counted(log.total(), "event"))),
        }
    }
}
