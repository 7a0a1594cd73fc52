//! Random texts with the forms of the textbooks, whose processes always come to rest.
//!
//! Each round of a recursive definition takes a token, of which there are few. What is replicated
//! waits on a channel that only the main process uses, and that is never passed on.

use xpi_runtime::Rng;

/// A file of about `size` prefixes: sums, matches, output prefixes, `tau` and tuples, also under `!`
/// and in recursive definitions.
pub(crate) fn textbook_source(rng: &mut Rng, size: usize) -> String {
    let mut writer = Writer { rng, made: 0 };
    let outer = Scope { names: ["u", "v", "a", "b"].map(String::from).into(), ..Scope::default() };
    let (mut scope, mut definitions, mut parts) = (outer.clone(), String::new(), Vec::new());
    if writer.one_in(3) {
        let inner = Scope { names: ["u", "x", "y"].map(String::from).into(), ..Scope::default() };
        let again = Scope { may_recur: true, ..inner.clone() };
        let (round, other) = (writer.process(&again, 2), writer.prefix(&inner, 1));
        definitions = format!("def R(token, x, y) = token().{round} + {other};\n");
        parts.extend(["R(token, a, b) | token<> | token<>".to_owned()]);
    }
    if writer.one_in(3) {
        let [body, other] = [(); 2].map(|()| writer.process(&outer.with(&["m".into()]), 1));
        parts.push(match writer.rng.below(5) {
            0 => format!("!serve(m).{body}"),
            1 => format!("!(serve(m).{body} + new m. give<m>.{other})"),
            2 => format!("!new m. give<m>.{body}"),
            3 => "!new m. give<m>".to_owned(),
            _ => format!("!new m. (give<m> | m(k).{body})"),
        });
        scope.may_call = true;
    }
    let count = 2 + writer.rng.below(3);
    parts.extend((0..count).map(|_| writer.process(&scope, size.div_ceil(count))));
    let private = ["a", "b", "p", "t"].into_iter().filter(|_| !writer.one_in(3));
    let private: Vec<_> = private.chain(["serve", "give", "token"]).collect();
    format!("{definitions}new {}. ({})", private.join(", "), parts.join(" | "))
}

#[derive(Clone, Default)]
struct Scope {
    /// Channels that carry channels like themselves.
    names: Vec<String>,
    may_recur: bool,
    may_call: bool,
}

impl Scope {
    fn with(&self, names: &[String]) -> Self {
        Self { names: [&self.names, names].concat(), ..*self }
    }
}

struct Writer<'a> {
    rng: &'a mut Rng,
    made: usize,
}

impl Writer<'_> {
    fn one_in(&mut self, count: usize) -> bool {
        self.rng.below(count) == 0
    }

    /// Favours the latest names, so that what is bound is used.
    fn name(&mut self, scope: &Scope) -> String {
        let count = scope.names.len();
        scope.names[self.rng.below(count).max(self.rng.below(count))].clone()
    }

    fn fresh(&mut self) -> String {
        self.made += 1;
        format!("n{}", self.made)
    }

    /// Something that may follow a prefix.
    fn process(&mut self, scope: &Scope, size: usize) -> String {
        let choice = self.rng.below(12);
        match choice {
            _ if scope.may_recur && choice < 6 => {
                let call = format!("R(token, {}, {})", self.name(scope), self.name(scope));
                let other = self.prefix(&Scope { may_recur: false, ..scope.clone() }, 1);
                format!("({call} {} {other})", if self.one_in(2) { "+" } else { "|" })
            }
            0..=1 if size == 0 => "0".to_owned(),
            _ if size == 0 => format!("o<{}>", self.name(scope)),
            0..=4 => {
                let count = 2 + self.rng.below(2);
                let summands = (0..count).map(|_| self.summand(scope, size.div_ceil(count)));
                format!("({})", Vec::from_iter(summands).join(" + "))
            }
            5..=6 if size > 1 => {
                format!("({} | {})", self.process(scope, size / 2), self.process(scope, size / 2))
            }
            7 => format!("{}{}", self.comparison(scope), self.process(scope, size - 1)),
            _ => self.summand(scope, size),
        }
    }

    fn summand(&mut self, scope: &Scope, size: usize) -> String {
        match self.rng.below(8) {
            0 => {
                let name = self.fresh();
                format!(
                    "new {name}. {}",
                    self.prefix(&scope.with(std::slice::from_ref(&name)), size)
                )
            }
            1 => format!("{}{}", self.comparison(scope), self.prefix(scope, size)),
            _ => self.prefix(scope, size),
        }
    }

    fn comparison(&mut self, scope: &Scope) -> String {
        let sign = if self.one_in(2) { "=" } else { "!=" };
        format!("[{} {sign} {}]", self.name(scope), self.name(scope))
    }

    fn prefix(&mut self, scope: &Scope, size: usize) -> String {
        let sends = self.one_in(2);
        let (channel, tag, length) = match self.rng.below(12) {
            0 => return format!("tau.{}", self.process(scope, size - 1)),
            1..=3 if scope.may_call => (if sends { "serve" } else { "give" }.to_owned(), "", 1),
            4 => ("p".to_owned(), "", 2),
            // Now and then a tuple does not fit.
            5 => ("t".to_owned(), ["", "", "", "tag"][self.rng.below(4)], 3),
            6..=8 => ("a".to_owned(), "", 1),
            _ => (self.name(scope), "", 1),
        };
        let names = (0..length).map(|_| if sends { self.name(scope) } else { self.fresh() });
        let names: Vec<String> = names.collect();
        let message = match tag {
            "" => names.join(", "),
            tag => format!("{tag}<{}>", names.join(", ")),
        };
        match sends {
            true if self.one_in(4) => format!("{channel}<{message}>"),
            true => format!("{channel}<{message}>.{}", self.process(scope, size - 1)),
            false => {
                format!("{channel}({message}).{}", self.process(&scope.with(&names), size - 1))
            }
        }
    }
}
