//! Rust closures as the meanings of symbols.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use xpi_runtime::BoxError;

use super::error::Error;
use super::expression::Sort;
use super::natural::Natural;

/// What a [bound](super::Model::bind) closure can take: an unsigned integer, or a [`Natural`].
///
/// A number that does not fit is an [error](Error::Failed).
pub trait Argument: sealed::Argument {}

/// What a [bound](super::Model::bind) closure can give: an [`Argument`] for a function, a `bool` for
/// a predicate, or a `Result` of either.
pub trait Returned: sealed::Returned {}

/// A closure of up to eight [`Argument`]s that gives an `R`.
pub trait Closure<Arguments, R>: sealed::Closure<Arguments, R> + Send + Sync + 'static {}

mod sealed {
    use super::{BoxError, Natural, Sort};

    pub trait Argument: Sized {
        fn of(number: &Natural) -> Result<Self, BoxError>;
    }

    pub trait Returned {
        const SORT: Sort;
        fn value(self) -> Result<Natural, BoxError>;
    }

    pub trait Closure<Arguments, R> {
        const ARITY: usize;
        fn call(&self, arguments: &[Natural]) -> Result<R, BoxError>;
    }
}

impl<T: sealed::Argument> Argument for T {}
impl<T: sealed::Returned> Returned for T {}
impl<A, R, F: sealed::Closure<A, R> + Send + Sync + 'static> Closure<A, R> for F {}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl sealed::Argument for $integer {
            fn of(number: &Natural) -> Result<Self, BoxError> {
                let name = stringify!($integer);
                let misfit = || format!("{} does not fit in a `{name}`", number.abridged()).into();
                number.narrow().ok_or_else(misfit)
            }
        }

        impl sealed::Returned for $integer {
            const SORT: Sort = Sort::Number;
            fn value(self) -> Result<Natural, BoxError> {
                Ok(u128::try_from(self).map_err(|_| format!("{self} is no natural number"))?.into())
            }
        }
    )*};
}

// `i32` is what Rust takes `|| 20` to give.
integers!(u8, u16, u32, u64, u128, usize, i32, i64);

impl sealed::Argument for Natural {
    fn of(number: &Natural) -> Result<Self, BoxError> {
        Ok(number.clone())
    }
}

impl sealed::Returned for Natural {
    const SORT: Sort = Sort::Number;
    fn value(self) -> Result<Natural, BoxError> {
        Ok(self)
    }
}

impl sealed::Returned for bool {
    const SORT: Sort = Sort::Truth;
    fn value(self) -> Result<Natural, BoxError> {
        Ok(Natural::of_truth(self))
    }
}

impl<T: sealed::Returned, E: Into<BoxError>> sealed::Returned for Result<T, E> {
    const SORT: Sort = T::SORT;
    fn value(self) -> Result<Natural, BoxError> {
        self.map_err(Into::into)?.value()
    }
}

macro_rules! arities {
    ($($arity:literal: $($place:literal $name:ident)*;)*) => {$(
        impl<Body, R, $($name: Argument),*> sealed::Closure<($($name,)*), R> for Body
        where
            Body: Fn($($name),*) -> R,
        {
            const ARITY: usize = $arity;
            fn call(&self, _arguments: &[Natural]) -> Result<R, BoxError> {
                Ok(self($($name::of(&_arguments[$place])?),*))
            }
        }
    )*};
}

arities! {
    0: ;
    1: 0 A;
    2: 0 A 1 B;
    3: 0 A 1 B 2 C;
    4: 0 A 1 B 2 C 3 D;
    5: 0 A 1 B 2 C 3 D 4 E;
    6: 0 A 1 B 2 C 3 D 4 E 5 F;
    7: 0 A 1 B 2 C 3 D 4 E 5 F 6 G;
    8: 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H;
}

type Pending = BoxFuture<'static, Result<Natural, BoxError>>;
type Erased = dyn Fn(&[Natural]) -> Result<Pending, BoxError> + Send + Sync;

/// A closure, whatever its types.
#[derive(Clone)]
pub(super) struct Bound {
    pub name: Arc<str>,
    pub arity: usize,
    pub sort: Sort,
    closure: Arc<Erased>,
}

impl Bound {
    /// `finish` makes a future of what the closure gives.
    pub fn new<A, R, C, F>(name: Arc<str>, closure: C, finish: fn(R) -> F) -> Self
    where
        R: 'static,
        C: Closure<A, R>,
        F: Future<Output: Returned> + Send + 'static,
    {
        let erased = move |arguments: &[Natural]| {
            Ok(finish(closure.call(arguments)?).map(sealed::Returned::value).boxed())
        };
        let sort = <F::Output as sealed::Returned>::SORT;
        Self { name, arity: C::ARITY, sort, closure: Arc::new(erased) }
    }

    pub async fn call(&self, arguments: &[Natural]) -> Result<Natural, Error> {
        let call = || super::applied(&self.name, arguments);
        let work = async {
            let pending = (self.closure)(arguments)?;
            pending.await
        };
        match AssertUnwindSafe(work).catch_unwind().await {
            Ok(result) => result.map_err(|error| Error::Failed { call: call(), error }),
            Err(panic) => {
                Err(Error::Panicked { call: call(), message: crate::embed::panic_text(&*panic) })
            }
        }
    }
}
