//! Random well-sorted texts with tuples, tags and forwarders, in pairs that are nearly the same.

use xpi_runtime::Rng;

/// What a channel carries.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Carries {
    /// Names that are only compared, and shown on `o`.
    Datum,
    Pair,
    /// `l<x>` or `r<x>`
    Tagged,
    /// A channel that carries pairs.
    Channel,
}

/// All the free channels but `o`, which a context hides.
pub(crate) const SORTED_CHANNELS: &str = "a, b, p, q, t, s, h";

#[derive(Clone)]
struct Scope {
    data: Vec<String>,
    channels: Vec<(String, Carries)>,
}

/// Two processes of one plan. They open their messages in different ways, and may differ in one name.
pub(crate) fn sorted_pair(rng: &mut Rng, size: usize) -> [String; 2] {
    let (plan, twist) = (rng.next_u64(), rng.below(3 * size));
    [usize::MAX, twist].map(|twist| {
        let mut writer =
            Writer { plan: Rng::new(plan), style: Rng::new(rng.next_u64()), twist, made: 0 };
        writer.process(&Scope::outermost(), size)
    })
}

/// A process that talks to those on every channel, and shows what it hears.
pub(crate) fn sorted_context(rng: &mut Rng) -> String {
    let (plan, style) = (Rng::new(rng.next_u64()), Rng::new(rng.next_u64()));
    let (mut writer, scope) =
        (Writer { plan, style, twist: usize::MAX, made: 0 }, Scope::outermost());
    let mut parts = vec![writer.process(&scope, 2)];
    for (channel, carries) in &scope.channels {
        parts.push(match writer.plan.below(4) {
            0..=1 => writer.message(&scope, channel, *carries),
            2 => writer.input(&scope, channel, *carries, 0),
            _ => continue,
        });
    }
    parts.join(" | ")
}

impl Scope {
    fn outermost() -> Self {
        use Carries::*;
        let carried = [Datum, Datum, Pair, Pair, Tagged, Tagged, Channel];
        let channels = SORTED_CHANNELS.split(", ").map(String::from).zip(carried).collect();
        Self { data: vec!["u".into(), "v".into()], channels }
    }
}

struct Writer {
    plan: Rng,
    style: Rng,
    /// After so many data are chosen, the next is another than the plan has.
    twist: usize,
    made: usize,
}

impl Writer {
    fn fresh(&mut self) -> String {
        self.made += 1;
        format!("x{}", self.made)
    }

    /// Favours the latest, so that what is bound is used.
    fn latest(&mut self, count: usize) -> usize {
        self.plan.below(count).max(self.plan.below(count))
    }

    fn datum(&mut self, scope: &Scope) -> String {
        let place = self.latest(scope.data.len()) + usize::from(self.twist == 0);
        self.twist = self.twist.wrapping_sub(1);
        scope.data[place % scope.data.len()].clone()
    }

    fn channel(&mut self, scope: &Scope, carries: Carries) -> String {
        let fitting = Vec::from_iter(scope.channels.iter().filter(|it| it.1 == carries));
        fitting[self.latest(fitting.len())].0.clone()
    }

    fn process(&mut self, scope: &Scope, size: usize) -> String {
        let (channel, carries) = &scope.channels[self.latest(scope.channels.len())];
        match self.plan.below(10) {
            _ if size == 0 => format!("o<{}, {}>", self.datum(scope), self.datum(scope)),
            0..=1 if size > 1 => {
                let [one, other] = [(); 2].map(|()| self.process(scope, size / 2));
                format!("({one} | {other})")
            }
            2 => self.message(scope, channel, *carries),
            3 => {
                let (left, right) = (self.datum(scope), self.datum(scope));
                format!("[{left} = {right}]{}", self.process(scope, size - 1))
            }
            4 => {
                let (to, rest) = (self.channel(scope, *carries), self.process(scope, size - 1));
                format!("({channel} => {to} | {rest})")
            }
            _ => self.input(scope, channel, *carries, size - 1),
        }
    }

    fn message(&mut self, scope: &Scope, channel: &str, carries: Carries) -> String {
        let content = match carries {
            Carries::Datum => self.datum(scope),
            Carries::Pair => format!("{}, {}", self.datum(scope), self.datum(scope)),
            Carries::Tagged => format!("{}<{}>", ["l", "r"][self.plan.below(2)], self.datum(scope)),
            Carries::Channel => self.channel(scope, Carries::Pair),
        };
        format!("{channel}<{content}>")
    }

    fn input(&mut self, scope: &Scope, channel: &str, carries: Carries, size: usize) -> String {
        let ([x, y, z, m], mut inner) = ([(); 4].map(|()| self.fresh()), scope.clone());
        match carries {
            Carries::Channel => inner.channels.push((x.clone(), Carries::Pair)),
            Carries::Pair => inner.data.extend([x.clone(), y.clone()]),
            Carries::Datum | Carries::Tagged => inner.data.push(x.clone()),
        }
        let body = self.process(&inner, size);
        let prefix = match carries {
            Carries::Pair => format!("({x}, {y}).{body}"),
            Carries::Tagged => {
                format!(
                    "({z}).(let l<{x}> = {z} in {body} | let r<{x}> = {z} in {})",
                    self.process(&inner, 0)
                )
            }
            Carries::Datum | Carries::Channel => format!("({x}).{body}"),
        };
        match self.style.below(3) {
            0 => format!("new {m}. ({channel} => {m} | {m}{prefix})"),
            1 => format!("{channel}({z}).new {m}. ({m}<{z}> | {m}{prefix})"),
            _ => format!("{channel}{prefix}"),
        }
    }
}
