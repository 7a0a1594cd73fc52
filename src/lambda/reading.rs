//! A result in the language that its question was asked in.

use std::fmt;

use super::Term;
use super::from_net::{Extent, read, result_plug};
use crate::x::net::Net;
use crate::x::reduce::Strategy;

/// A cut-free net as a number, as a λ-term or, where it jumps, as a λμ-term.
///
/// Nets that are [`anonymous`](Net::anonymous) print alike exactly when they have the same term.
#[derive(Clone, Debug)]
pub(crate) struct Reading(Term);

impl Reading {
    /// For the result of a term. One that throws to a free label has returned nothing.
    pub fn of_result(net: &Net) -> Option<Self> {
        read(net, result_plug(net, false), Extent::Whole).map(Self)
    }

    /// For any proof: what it gives on `out`, or on its only free plug.
    pub fn of_proof(net: &Net) -> Option<Self> {
        read(net, Some(result_plug(net, true)?), Extent::Whole).map(Self)
    }

    /// The first line or two of a result that has holes, such as `\f. f (f (f …))`.
    pub fn start_of(prefix: &Net) -> Option<String> {
        read(prefix, result_plug(prefix, false), Extent::Start).map(|term| format!("{term:#}"))
    }

    /// The term that a reduction has come to, unless it is very large. The net may have cuts.
    pub fn of_step(net: &Net, strategy: Strategy) -> Option<Term> {
        read(net, result_plug(net, false), Extent::Midway(strategy))
    }

    /// The term, if it needs no `mu`.
    pub fn term(&self) -> Option<&Term> {
        Some(&self.0).filter(|term| !term.has_mu())
    }

    /// The term, if it needs `mu`.
    pub fn mu_term(&self) -> Option<&Term> {
        Some(&self.0).filter(|term| term.has_mu())
    }

    pub fn anonymous(self) -> Self {
        Self(self.0.anonymous())
    }

    pub fn any_term(&self) -> &Term {
        &self.0
    }

    pub fn number(&self) -> Option<u64> {
        self.0.as_numeral()
    }
}

/// The number if it is one, and otherwise the term.
impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.number() {
            // Zero is also false, and the empty list.
            Some(0) => write!(f, "{} = 0", self.0),
            Some(number) => write!(f, "{number}"),
            None => write!(f, "{}", self.0),
        }
    }
}
