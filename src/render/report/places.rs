//! Where in the source an event is shown that has no place of its own.

use std::iter::successors;

use rustc_hash::FxHashSet;
use xpi_runtime::Span;

use crate::trace::{Event, Kind, Ordered};
use crate::x::net::Net;
use crate::x::node::Node;

/// How many events back a message is followed.
const MAX_HOPS: usize = 2_000;

/// A capsule of the net, with the names that it is printed with.
struct Capsule {
    socket: String,
    plug: String,
    span: Span,
}

pub(super) struct Places<'a> {
    events: &'a Ordered<'a>,
    /// Sorted by socket. `None` if the run is not that of a net.
    capsules: Option<Vec<Capsule>>,
    spans: FxHashSet<Span>,
}

impl<'a> Places<'a> {
    pub fn new(events: &'a Ordered<'a>, net: Option<&Net>) -> Self {
        let capsules = net.map(|net| {
            let naming = net.naming();
            let capsule = |id| {
                let Node::Capsule { socket, plug } = net.get(id) else { return None };
                let [socket, plug] = [socket.0, plug.0].map(|it| naming.name(it));
                Some(Capsule { socket, plug, span: net.span(id) })
            };
            let mut capsules: Vec<_> = net.ids().filter_map(capsule).collect();
            capsules.sort_by(|a, b| a.socket.cmp(&b.socket));
            capsules
        });
        let spans = capsules.iter().flatten().map(|capsule| capsule.span).collect();
        Self { events, capsules, spans }
    }

    pub fn of(&self, event: &'a Event) -> Option<Span> {
        if event.at.is_some() || event.kind == Kind::Send {
            return span(event);
        }
        self.of_message(event).or_else(|| self.of_capsule(event))
    }

    /// What takes up a message is shown at the rule that made the message, and not at the last wire
    /// that it came along. The observer's own messages come back through a capsule.
    fn of_message(&self, event: &'a Event) -> Option<Span> {
        let mut causes = successors(Some(event), |it| self.causes(it).next()).take(MAX_HOPS);
        let nearest = causes.find(|it| it.at.is_some() || it.kind == Kind::Send)?;
        if self.capsules.is_none() {
            return span(nearest);
        }
        let way: Vec<_> =
            successors(Some(nearest), |it| self.passed_on(it)).take(MAX_HOPS).collect();
        let through_capsule =
            || way.iter().filter_map(|it| span(it)).find(|at| self.spans.contains(at));
        span(way.last()?).or_else(through_capsule).or(span(nearest))
    }

    /// Under a strategy a capsule is a link, and leaves no event. Its names may still single it out.
    fn of_capsule(&self, event: &Event) -> Option<Span> {
        let names = event.text().strip_prefix("capsule <")?.strip_suffix('>')?.split_once('.')?;
        let [socket, plug] = [names.0, names.1].map(|it| it.split_once('#').map_or(it, |it| it.0));
        let capsules = self.capsules.as_ref()?;
        let rest = &capsules[capsules.partition_point(|it| *it.socket < *socket)..];
        let ours = &rest[..rest.partition_point(|it| it.socket == socket)];
        let mut exact = ours.iter().take(MAX_HOPS).filter(|it| ours.len() == 1 || it.plug == plug);
        exact.next().filter(|_| exact.next().is_none()).map(|capsule| capsule.span)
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

fn span(event: &Event) -> Option<Span> {
    event.at.map(|at| Span::new(at.start, at.end))
}

/// What a message carries. A source's names get their serial numbers only in a copy.
fn payload(message: &str) -> impl Iterator<Item = char> {
    message.chars().skip_while(|&c| c != '<').filter(|&c| c != '#' && !c.is_ascii_digit())
}
