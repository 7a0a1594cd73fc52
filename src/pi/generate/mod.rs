//! Random processes that always come to rest, for tests.
//!
//! Names have sorts, so that no pair arrives where a name is needed to take a step. There the
//! nesting rule does change the outcomes: `a<<u, v>> | a(x).(x<k> | x(y).o<y>)` gives `o<k>` only
//! by a step under the input.

mod looping;
mod sorted;
mod textbook;

pub(crate) use looping::looping_source;
pub(crate) use sorted::{SORTED_CHANNELS, sorted_context, sorted_pair};
pub(crate) use textbook::textbook_source;
use xpi_runtime::syntax::{Name, Node, NodeId};
use xpi_runtime::{Builder, Process, Rng, Span};

/// A process of about `size` inputs and outputs without `!`: races, names and pairs passed on,
/// private names leaving their scope, work under inputs, and parts that get stuck.
pub(crate) fn finite_process(rng: &mut Rng, size: usize) -> Process {
    Generator::new(rng).whole(size, false)
}

/// The same, with servers that call only earlier servers, and sources that only plain inputs read.
pub(crate) fn terminating_process(rng: &mut Rng, size: usize) -> Process {
    Generator::new(rng).whole(size, true)
}

/// The names that may be used at some place.
#[derive(Clone, Default)]
struct Scope {
    /// Channels that carry channels like themselves.
    plain: Vec<Name>,
    /// Channels that carry pairs of plain names, or now and then one plain name.
    paired: Vec<Name>,
    /// What was received on a paired channel.
    pairs: Vec<Name>,
    /// Channels that are only sent to, and never passed on.
    servers: Vec<Name>,
    /// Channels that are only read, and never passed on.
    sources: Vec<Name>,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    build: Builder,
    names: usize,
}

impl<'a> Generator<'a> {
    fn new(rng: &'a mut Rng) -> Self {
        Self { rng, build: Builder::new(), names: 0 }
    }

    fn whole(mut self, size: usize, replicate: bool) -> Process {
        let plain = ["u", "v", "a"].map(|text| self.build.free(text)).to_vec();
        let mut scope = Scope { plain, paired: vec![self.build.free("p")], ..Scope::default() };
        let (mut private, mut parts) = (Vec::new(), Vec::new());
        for _ in 0..if replicate { 1 + self.rng.below(3) } else { 0 } {
            let channel = match self.rng.below(3) {
                0 => self.build.free(&format!("s{}", parts.len())),
                _ => *private.push_mut(self.bound("s")),
            };
            let is_server = self.rng.below(3) > 0;
            let once =
                if is_server { self.server(&scope, channel) } else { self.source(&scope, channel) };
            parts.push(self.build.replicate(once));
            if is_server { &mut scope.servers } else { &mut scope.sources }.push(channel);
        }
        let body = self.process(&scope, size.max(1));
        let body = parts.into_iter().fold(body, |body, part| self.build.par(part, body));
        let root = private.into_iter().fold(body, |body, name| self.build.restrict(name, body));
        self.build.finish(root).expect("every name is used in its scope")
    }

    fn server(&mut self, scope: &Scope, channel: Name) -> NodeId {
        let size = 1 + self.rng.below(3);
        self.input(scope, channel, size)
    }

    fn source(&mut self, scope: &Scope, channel: Name) -> NodeId {
        if self.rng.below(2) == 0 {
            let name = self.pick(&scope.plain);
            return self.build.send(channel, name);
        }
        let name = self.bound("n");
        let send = self.build.send(channel, name);
        self.build.restrict(name, send)
    }

    fn process(&mut self, scope: &Scope, size: usize) -> NodeId {
        if size == 1 {
            return self.output(scope);
        }
        match self.rng.below(20) {
            0..=2 => {
                let (name, mut scope) = (self.bound("n"), scope.clone());
                if self.rng.below(4) == 0 { &mut scope.paired } else { &mut scope.plain }
                    .push(name);
                let body = self.process(&scope, size);
                self.build.restrict(name, body)
            }
            3..=10 => {
                let (left, right) = self.split(size);
                let (left, right) = (self.process(scope, left), self.process(scope, right));
                self.build.par(left, right)
            }
            11..=12 if !scope.sources.is_empty() => {
                let channel = self.pick(&scope.sources);
                self.input(scope, channel, size - 1)
            }
            11..=16 => {
                let channel = self.pick(&scope.plain);
                let input = self.input(scope, channel, size - 1);
                self.with_messages(input, |this| this.plain_output(scope, channel))
            }
            _ => {
                let channel = self.pick(&scope.paired);
                let input = self.pair_input(scope, channel, size - 1);
                self.with_messages(input, |this| this.paired_output(scope, channel))
            }
        }
    }

    /// Left to chance, few inputs would ever meet a message.
    fn with_messages(&mut self, input: NodeId, output: impl Fn(&mut Self) -> NodeId) -> NodeId {
        (0..[0, 1, 1, 1, 2][self.rng.below(5)]).fold(input, |whole, _| {
            let message = output(self);
            self.build.par(message, whole)
        })
    }

    fn input(&mut self, scope: &Scope, channel: Name, size: usize) -> NodeId {
        let (binder, mut scope) = (self.bound("x"), scope.clone());
        scope.plain.push(binder);
        let body = self.process(&scope, size);
        self.build.input(channel, binder, body)
    }

    fn pair_input(&mut self, scope: &Scope, channel: Name, size: usize) -> NodeId {
        let (pair, mut scope) = (self.bound("z"), scope.clone());
        scope.pairs.push(pair);
        let body = if self.rng.below(4) == 0 {
            self.process(&scope, size)
        } else {
            let (first, second) = (self.bound("x"), self.bound("y"));
            scope.plain.extend([first, second]);
            let body = self.process(&scope, size);
            self.build.push(Node::Let { first, second, pair, body }, Span::NONE)
        };
        self.build.input(channel, pair, body)
    }

    fn output(&mut self, scope: &Scope) -> NodeId {
        let (observed, name) = (self.build.free("o"), self.pick(&scope.plain));
        match self.rng.below(12) {
            0..=3 if !scope.servers.is_empty() => {
                let server = self.pick(&scope.servers);
                self.build.send(server, name)
            }
            4 if !scope.pairs.is_empty() => {
                // Stuck if it is a pair indeed. Nobody reads `o`, and no input is on `pair`.
                let pair = self.pick(&scope.pairs);
                match self.rng.below(2) {
                    0 => self.build.send(pair, name),
                    _ => self.build.send_pair(observed, pair, name),
                }
            }
            0..=5 => self.build.send(observed, name),
            6..=7 => {
                let channel = self.pick(&scope.paired);
                self.paired_output(scope, channel)
            }
            _ => self.plain_output(scope, name),
        }
    }

    fn plain_output(&mut self, scope: &Scope, channel: Name) -> NodeId {
        let name = scope.plain[self.rng.below(scope.plain.len())];
        self.build.send(channel, name)
    }

    fn paired_output(&mut self, scope: &Scope, channel: Name) -> NodeId {
        match self.rng.below(6) {
            0 => self.plain_output(scope, channel),
            1..=2 if !scope.pairs.is_empty() => {
                let pair = self.pick(&scope.pairs);
                self.build.send(channel, pair)
            }
            _ => {
                let (first, second) = (self.pick(&scope.plain), self.pick(&scope.plain));
                self.build.send_pair(channel, first, second)
            }
        }
    }

    fn split(&mut self, size: usize) -> (usize, usize) {
        let left = 1 + self.rng.below(size - 1);
        (left, size - left)
    }

    /// Favours the latest names, so that what is bound is used.
    fn pick(&mut self, names: &[Name]) -> Name {
        names[self.rng.below(names.len()).max(self.rng.below(names.len()))]
    }

    fn bound(&mut self, stem: &str) -> Name {
        self.names += 1;
        self.build.bound(format!("{stem}{}", self.names))
    }
}
