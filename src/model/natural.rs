//! The numbers of a model.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;

use crate::text::limits::NUMBER_BITS;

/// A natural number of up to 2^20 bits.
///
/// ```
/// use xpi::model::Natural;
///
/// assert_eq!(Natural::from(7_u64), 7);
/// assert_eq!(Natural::from(u128::MAX).to_u64(), None);
/// assert_eq!(Natural::from(u128::MAX).to_string(), u128::MAX.to_string());
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Natural(Digits);

/// A number is `Large` only if it must be, so the derived order and equality are right.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Digits {
    Small(u64),
    Large(Arc<BigUint>),
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Undefined {
    DivisionByZero,
    TooLarge,
}

type Computed = Result<Natural, Undefined>;

impl Natural {
    pub(crate) const ZERO: Self = Self(Digits::Small(0));
    pub(super) const ONE: Self = Self(Digits::Small(1));

    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        match self.0 {
            Digits::Small(small) => Some(small),
            Digits::Large(_) => None,
        }
    }

    /// The evaluator holds a truth value as 0 or 1. Their sorts keep the two apart in a text.
    pub(super) fn of_truth(truth: bool) -> Self {
        u64::from(truth).into()
    }

    pub(super) fn is_zero(&self) -> bool {
        matches!(self.0, Digits::Small(0))
    }

    /// `None` if the text is not decimal digits, or is too many.
    pub(super) fn parse(digits: &str) -> Option<Self> {
        // A digit has more than three bits, and reading takes quadratic time.
        let is_short = digits.trim_start_matches('0').len() as u64 <= NUMBER_BITS / 3;
        Self::of_large(is_short.then(|| digits.parse().ok())??).ok()
    }

    /// The 64-bit words that it has on the heap.
    pub(super) fn words(&self) -> u64 {
        match &self.0 {
            Digits::Small(_) => 0,
            Digits::Large(large) => large.bits().div_ceil(64),
        }
    }

    fn of_large(large: BigUint) -> Computed {
        match u64::try_from(&large) {
            Ok(small) => Ok(small.into()),
            Err(_) if large.bits() > NUMBER_BITS => Err(Undefined::TooLarge),
            Err(_) => Ok(Self(Digits::Large(Arc::new(large)))),
        }
    }

    fn large(&self) -> Cow<'_, BigUint> {
        match &self.0 {
            &Digits::Small(small) => Cow::Owned(small.into()),
            Digits::Large(large) => Cow::Borrowed(large),
        }
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(u64, u64) -> Option<u64>,
        large: impl FnOnce(&BigUint, &BigUint) -> BigUint,
    ) -> Computed {
        match self.to_u64().zip(other.to_u64()).and_then(|(ours, theirs)| small(ours, theirs)) {
            Some(result) => Ok(result.into()),
            None => Self::of_large(large(&self.large(), &other.large())),
        }
    }

    pub(super) fn plus(&self, other: &Self) -> Computed {
        self.combine(other, u64::checked_add, |ours, theirs| ours + theirs)
    }

    /// It stops at 0.
    pub(super) fn minus(&self, other: &Self) -> Self {
        let difference = || self.combine(other, u64::checked_sub, |ours, theirs| ours - theirs);
        (self > other).then(difference).and_then(Result::ok).unwrap_or(Self::ZERO)
    }

    pub(super) fn times(&self, other: &Self) -> Computed {
        self.combine(other, u64::checked_mul, |ours, theirs| ours * theirs)
    }

    pub(super) fn quotient(&self, divisor: &Self) -> Computed {
        self.combine(divisor.as_divisor()?, u64::checked_div, |ours, theirs| ours / theirs)
    }

    pub(super) fn remainder(&self, divisor: &Self) -> Computed {
        self.combine(divisor.as_divisor()?, u64::checked_rem, |ours, theirs| ours % theirs)
    }

    fn as_divisor(&self) -> Result<&Self, Undefined> {
        if self.is_zero() { Err(Undefined::DivisionByZero) } else { Ok(self) }
    }

    pub(super) fn power(&self, exponent: &Self) -> Computed {
        if *self <= Self::ONE {
            return Ok(if exponent.is_zero() { Self::ONE } else { self.clone() });
        }
        let exponent = exponent.to_u64().and_then(|it| u32::try_from(it).ok());
        let exponent = exponent.ok_or(Undefined::TooLarge)?;
        if let Some(small) = self.to_u64().and_then(|base| base.checked_pow(exponent)) {
            return Ok(small.into());
        }
        // What is sure to be too large is not computed.
        let base = self.large();
        if (base.bits() - 1) * u64::from(exponent) >= NUMBER_BITS {
            return Err(Undefined::TooLarge);
        }
        Self::of_large(base.pow(exponent))
    }

    /// For a message: a long number loses its middle.
    pub(super) fn abridged(&self) -> String {
        let text = self.to_string();
        match text.len() {
            ..=40 => text,
            len => format!("{}...{} ({len} digits)", &text[..12], &text[len - 12..]),
        }
    }

    pub(super) fn narrow<T: for<'a> TryFrom<&'a BigUint>>(&self) -> Option<T> {
        T::try_from(&self.large()).ok()
    }
}

impl From<u64> for Natural {
    fn from(number: u64) -> Self {
        Self(Digits::Small(number))
    }
}

impl From<u128> for Natural {
    fn from(number: u128) -> Self {
        let large = || Self(Digits::Large(Arc::new(number.into())));
        u64::try_from(number).map_or_else(|_| large(), Self::from)
    }
}

impl PartialEq<u64> for Natural {
    fn eq(&self, other: &u64) -> bool {
        self.to_u64() == Some(*other)
    }
}

impl fmt::Display for Natural {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Digits::Small(small) => fmt::Display::fmt(small, f),
            Digits::Large(large) => fmt::Display::fmt(large, f),
        }
    }
}

impl fmt::Debug for Natural {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
