//! The events of one run, in bounded memory.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::{Kind, Place, Record};

/// About 60 MB of ordinary events.
const CAPACITY: usize = 500_000;
const MAX_TEXT_BYTES: usize = 240;
const MAX_CAUSES: usize = 16;

/// A [`Record`] in less room.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub id: u64,
    pub kind: Kind,
    pub causes: SmallVec<[u64; 2]>,
    pub task: u64,
    pub at: Option<Place>,
    pub micros: Option<u64>,
    /// The channel, the input that it is under, and the text, in one allocation.
    words: Box<str>,
    channel_end: u16,
    under_end: u16,
}

impl Event {
    fn new(record: &Record) -> Self {
        let (channel, under) = (record.channel.as_deref(), record.under.as_deref());
        let parts = [channel.unwrap_or(""), under.unwrap_or(""), &record.text];
        let mut words = String::with_capacity(parts.iter().map(|part| part.len()).sum());
        let [channel_end, under_end, _] = parts.map(|part| {
            let kept = part.floor_char_boundary(MAX_TEXT_BYTES);
            words.push_str(&part[..kept]);
            if kept < part.len() {
                words.push('…');
            }
            words.len() as u16
        });
        Self {
            id: record.id,
            kind: record.kind,
            causes: record.causes.iter().copied().take(MAX_CAUSES).collect(),
            task: record.task,
            at: record.at,
            micros: record.micros,
            words: words.into(),
            channel_end,
            under_end,
        }
    }

    pub fn channel(&self) -> Option<&str> {
        Some(&self.words[..self.channel_end.into()]).filter(|word| !word.is_empty())
    }

    pub fn under(&self) -> Option<&str> {
        Some(&self.words[self.channel_end.into()..self.under_end.into()])
            .filter(|word| !word.is_empty())
    }

    pub fn text(&self) -> &str {
        &self.words[self.under_end.into()..]
    }
}

/// The events of one run. When it is full it keeps the first ones, the latest ones, and the barbs
/// with their nearest causes, and counts the rest.
#[derive(Clone, Debug)]
pub(crate) struct Log {
    events: Vec<Event>,
    capacity: usize,
    total: u64,
}

impl Default for Log {
    fn default() -> Self {
        Self::new()
    }
}

impl Log {
    pub fn new() -> Self {
        Self::with_capacity(CAPACITY)
    }

    pub fn with_capacity(capacity: usize) -> Self {
        Self { events: Vec::new(), capacity, total: 0 }
    }

    /// Takes events in any order.
    pub fn push(&mut self, record: &Record) {
        if self.events.len() >= self.capacity {
            self.thin();
        }
        self.events.push(Event::new(record));
        self.total += 1;
    }

    /// How many events were pushed.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// How many of them had to go.
    pub fn dropped(&self) -> u64 {
        self.total - self.events.len() as u64
    }

    /// The events that are kept, by rising id.
    pub fn ordered(&self) -> Ordered<'_> {
        let mut events: Vec<_> = self.events.iter().collect();
        events.sort_by_key(|event| event.id);
        Ordered { events }
    }

    /// Frees at least half of the room, so that a push takes constant time on average.
    fn thin(&mut self) {
        self.events.sort_by_key(|event| event.id);
        let (share, length) = (self.capacity / 8, self.events.len());
        let ordered = self.ordered();
        let mut keep = ordered.causes_of(|event| event.kind.is_result(), share).chosen;
        keep[..share].fill(true);
        keep[length - 2 * share..].fill(true);
        let mut keep = keep.into_iter();
        self.events.retain(|_| keep.next() == Some(true));
    }
}

/// The events of a log, by rising id.
#[derive(Debug)]
pub(crate) struct Ordered<'a> {
    pub events: Vec<&'a Event>,
}

/// Some of the events of an [`Ordered`].
#[derive(Debug)]
pub(crate) struct Selection {
    /// By position.
    pub chosen: Vec<bool>,
    /// Whether nothing that was asked for is missing.
    pub complete: bool,
}

impl Ordered<'_> {
    pub fn position(&self, id: u64) -> Option<usize> {
        self.events.binary_search_by_key(&id, |event| event.id).ok()
    }

    /// At most `limit` events: the goals and what caused them, the nearest causes first.
    pub fn causes_of(&self, is_goal: impl Fn(&Event) -> bool, limit: usize) -> Selection {
        let mut chosen = vec![false; self.events.len()];
        let mut queue: VecDeque<_> =
            (0..self.events.len()).filter(|&index| is_goal(self.events[index])).collect();
        let (mut count, mut complete) = (0, true);
        while let Some(index) = queue.pop_front() {
            if chosen[index] {
                continue;
            }
            if count == limit {
                return Selection { chosen, complete: false };
            }
            chosen[index] = true;
            count += 1;
            // Id 0 is the start of the run, which is no event.
            for &cause in self.events[index].causes.iter().filter(|&&cause| cause != 0) {
                match self.position(cause) {
                    Some(position) => queue.push_back(position),
                    None => complete = false,
                }
            }
        }
        Selection { chosen, complete }
    }
}
