//! How often, and how soon, an actor starts again.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

/// A limit on restarts, and the waits between them. The tokio runtime must have its timers enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Restart {
    most: usize,
    within: Duration,
    first_wait: Duration,
    longest_wait: Duration,
}

impl Default for Restart {
    fn default() -> Self {
        Self::new()
    }
}

impl Restart {
    /// At most 5 restarts in any 10 seconds, after a wait of 10 ms that doubles up to a second.
    pub fn new() -> Self {
        Self {
            most: 5,
            within: Duration::from_secs(10),
            first_wait: Duration::from_millis(10),
            longest_wait: Duration::from_secs(1),
        }
    }

    /// The actor ends if it fails when it has had `most` restarts `within` this time.
    pub fn limit(self, most: usize, within: Duration) -> Self {
        Self { most, within, ..self }
    }

    /// The wait is `first`, doubled for each restart that counts towards the limit, up to `longest`.
    pub fn backoff(self, first: Duration, longest: Duration) -> Self {
        Self { first_wait: first, longest_wait: longest, ..self }
    }
}

/// The restarts that still count.
#[derive(Debug)]
pub(crate) struct Restarts {
    rule: Restart,
    recent: VecDeque<Instant>,
}

impl Restarts {
    pub fn new(rule: Restart) -> Self {
        Self { rule, recent: VecDeque::new() }
    }

    /// How long to wait before one more, if that is allowed.
    pub fn grant(&mut self) -> Option<Duration> {
        let (now, Restart { most, within, first_wait, longest_wait }) = (Instant::now(), self.rule);
        while self.recent.pop_front_if(|then| now - *then > within).is_some() {}
        let before = self.recent.len();
        (before < most).then(|| {
            self.recent.push_back(now);
            first_wait.saturating_mul(1 << before.min(31)).min(longest_wait)
        })
    }
}
