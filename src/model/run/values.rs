//! The values of the terms that the process sends. Each different term is evaluated once.

use rustc_hash::FxHashMap;
use xpi_runtime::{HeldName, Reply, Seen};

use super::super::evaluate::Numbers;
use super::super::expression::ExprId;
use super::super::meaning::Meaning;
use super::super::natural::Natural;
use crate::observe::terms::{Read, TermReader};
use crate::x::types::term::{Term, TermId};

/// A larger number is kept beside the terms, so that no run of successors can overflow a numeral.
const LARGEST_NUMERAL: u64 = 1 << 62;

pub(super) enum Valuation {
    /// This is to be evaluated next, and its value [given](Values::give).
    Needs(ExprId, Numbers),
    Done(Natural),
}

#[derive(Default)]
pub(super) struct Values {
    pub reader: TermReader<()>,
    /// By term.
    known: Vec<Option<Natural>>,
    /// The terms whose values are wanted, each for the sake of one before it.
    wanted: Vec<TermId>,
    /// The channel that the observer has made for a number.
    channels: FxHashMap<Natural, HeldName>,
}

impl Values {
    fn get(&self, term: TermId) -> Option<Natural> {
        match *self.reader.types.terms.get(term) {
            Term::Numeral(number) => Some(number.into()),
            _ => self.known.get(term.index())?.clone(),
        }
    }

    fn set(&mut self, term: TermId, value: Natural) {
        self.known.resize(self.known.len().max(term.index() + 1), None);
        self.known[term.index()] = Some(value);
    }

    /// From now on this channel, which has no source, stands for the number.
    pub fn define<'a>(&mut self, reply: &mut Reply<'a>, name: &Seen<'a>, value: &Natural) {
        let terms = &mut self.reader.types.terms;
        let term = match value.to_u64() {
            Some(small @ ..=LARGEST_NUMERAL) => terms.add(Term::Numeral(small)),
            _ => terms.variable(terms.count() as u32),
        };
        self.set(term, value.clone());
        self.reader.define(reply, name, term);
    }

    /// A channel that stands for the number.
    pub fn channel<'a>(&mut self, reply: &mut Reply<'a>, value: Natural) -> Seen<'a> {
        if let Some(&known) = self.channels.get(&value) {
            return reply.held(known);
        }
        let name = reply.fresh("n");
        self.define(reply, &name, &value);
        self.channels.extend(reply.hold(&name).map(|held| (value, held)));
        name
    }

    /// Begins on the term that was being read, if that is whole by now.
    pub fn begin(&mut self) -> bool {
        let whole = self.reader.next_ready();
        self.wanted.extend(whole.map(|((), Read { term, .. })| term));
        whole.is_some()
    }

    /// Arguments come first, from left to right, in whatever order their messages came.
    pub fn next(&mut self, meaning: &Meaning) -> Option<Valuation> {
        loop {
            let &term = self.wanted.last()?;
            if let Some(value) = self.get(term) {
                self.wanted.pop();
                if self.wanted.is_empty() {
                    return Some(Valuation::Done(value));
                }
                continue;
            }
            let Term::Apply(symbol, arguments) = self.reader.types.terms.get(term) else {
                return None;
            };
            let value = |&argument| self.get(argument).ok_or(argument);
            match arguments.iter().map(value).collect() {
                Ok(values) => {
                    return Some(Valuation::Needs(meaning.head(symbol, arguments.len()), values));
                }
                Err(argument) => self.wanted.push(argument),
            }
        }
    }

    pub fn give(&mut self, value: Natural) {
        if let Some(&term) = self.wanted.last() {
            self.set(term, value);
        }
    }
}
