//! Where in the source an event is shown that has no place of its own.

use std::iter::successors;

use rustc_hash::FxHashSet;

use crate::trace::{Event, Kind, Ordered, Place};
use crate::x::net::Net;
use crate::x::node::Node;

/// How many events back a message is followed.
const MAX_HOPS: usize = 2_000;

pub(super) struct Places<'a> {
    events: &'a Ordered<'a>,
    /// Where the capsules are written, if the run is that of a net.
    capsules: Option<FxHashSet<(u32, u32)>>,
}

impl<'a> Places<'a> {
    pub fn new(events: &'a Ordered<'a>, net: Option<&Net>) -> Self {
        let capsules = net.map(|net| {
            let capsules = net.ids().filter(|&id| matches!(net.get(id), Node::Capsule { .. }));
            capsules.map(|id| (net.span(id).start, net.span(id).end)).collect()
        });
        Self { events, capsules }
    }

    /// What takes up a message is shown at the rule that made the message, and not at the last wire
    /// that it came along. The observer's own messages come back through a capsule.
    pub fn of(&self, event: &'a Event) -> Option<Place> {
        if event.at.is_some() || event.kind == Kind::Send {
            return event.at;
        }
        let mut causes = successors(Some(event), |it| self.causes(it).next()).take(MAX_HOPS);
        let nearest = causes.find(|it| it.at.is_some() || it.kind == Kind::Send)?;
        let Some(capsules) = &self.capsules else { return nearest.at };
        let way: Vec<_> =
            successors(Some(nearest), |it| self.passed_on(it)).take(MAX_HOPS).collect();
        let is_capsule = |at: &Place| capsules.contains(&(at.start, at.end));
        let through_capsule = || way.iter().filter_map(|it| it.at).find(is_capsule);
        way.last()?.at.or_else(through_capsule).or(nearest.at)
    }

    fn causes(&self, event: &'a Event) -> impl Iterator<Item = &'a Event> {
        event.causes.iter().filter_map(|&id| Some(self.events.events[self.events.position(id)?]))
    }

    /// The send whose message this one passes on: through a forwarder such as `a(o).b<o>`, or
    /// from under an input that has fired.
    fn passed_on(&self, send: &'a Event) -> Option<&'a Event> {
        let is_same = |earlier: &&Event| {
            earlier.kind == Kind::Send && payload(earlier.text()).eq(payload(send.text()))
        };
        let first = self.causes(send).next().filter(|_| send.kind == Kind::Send)?;
        if send.at.is_none() {
            return self.causes(send).find(is_same).filter(|_| first.kind != Kind::Observer);
        }
        let receiver = first.text().split_once(" to ")?.1;
        let takes_it_whole = !receiver.contains([',', '<']) && receiver.ends_with(')');
        self.causes(first).next().filter(is_same).filter(|_| takes_it_whole)
    }
}

/// What a message carries. A source's names get their serial numbers only in a copy.
fn payload(message: &str) -> impl Iterator<Item = char> {
    message.chars().skip_while(|&c| c != '<').filter(|&c| c != '#' && !c.is_ascii_digit())
}
