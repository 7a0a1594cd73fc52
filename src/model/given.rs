//! What the user gives: definitions, and closures.

use std::fmt;
use std::future::ready;
use std::str::FromStr;
use std::sync::Arc;

use indexmap::IndexMap;
use xpi_runtime::Span;

use super::closure::{Bound, Closure, Returned};
use super::error::Error;
use super::expression::Usual;
use super::parse::{self, Definition, Name};
use crate::text::symbols::normalised;
use crate::text::{Diagnostic, Source, quoted};

/// Meanings over the natural numbers for the symbols of a claim, and values for the variables that are
/// the user's to choose. It is cheap to clone.
#[derive(Clone, Default)]
#[must_use]
pub struct Model {
    pub(super) given: IndexMap<Arc<str>, Given>,
}

#[derive(Clone)]
pub(super) enum Given {
    Defined(Arc<Definition>, Arc<Source>),
    Closure(Bound),
}

impl Given {
    pub fn name(&self) -> Name {
        match self {
            Self::Defined(definition, _) => definition.name.clone(),
            Self::Closure(bound) => Name { text: bound.name.clone(), span: Span::NONE },
        }
    }

    pub fn arity(&self) -> usize {
        match self {
            Self::Defined(definition, _) => definition.parameters.len(),
            Self::Closure(bound) => bound.arity,
        }
    }

    /// An error at its name.
    pub fn error(&self, message: String, help: Option<String>) -> Error {
        let diagnostic = Diagnostic::syntax(message).at(self.name().span, "").or_help(help);
        match self {
            Self::Defined(_, text) => Error::invalid(diagnostic, text),
            Self::Closure(_) => Error::unplaced(diagnostic),
        }
    }
}

impl Model {
    /// A model in which only `0 s + * max min = < <=` have a meaning, their usual one.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds definitions such as `f(x) = x % 2` and `m = 20`, one to a line or with `;` between them.
    ///
    /// # Errors
    /// If the text cannot be read, or defines a name that has a meaning already.
    pub fn given(self, definitions: &str) -> Result<Self, Error> {
        self.read(Source::new("given", definitions))
    }

    /// As [`given`](Self::given), for a text with a name of its own.
    pub fn read(mut self, text: Source) -> Result<Self, Error> {
        let text = Arc::new(text);
        for definition in parse::definitions(text.text()).map_err(|it| Error::invalid(it, &text))? {
            let name = definition.name.text.clone();
            let given = Given::Defined(Arc::new(definition), text.clone());
            if Usual::of(&name, given.arity()).is_some() {
                let message = format!("{} has its usual meaning in every model", quoted(&name));
                return Err(given.error(message, Some("give yours another name".to_owned())));
            }
            if self.given.contains_key(&name) {
                let help =
                    "a name has one definition, with `if ... then ... else ...` for its cases";
                let message = format!("{} is defined twice", quoted(&name));
                return Err(given.error(message, Some(help.to_owned())));
            }
            self.given.insert(name, given);
        }
        Ok(self)
    }

    /// Gives a name the meaning of a closure, in place of any that it had. Definitions may call it.
    ///
    /// A run calls its closures one at a time, on the task that awaits it, and once for the same
    /// arguments. An error or a panic ends the run, and is returned.
    pub fn bind<A, R>(self, name: &str, closure: impl Closure<A, R>) -> Self
    where
        R: Returned + Send + 'static,
    {
        self.with(Bound::new(normalised(name).into(), closure, ready))
    }

    /// As [`bind`](Self::bind), for a closure that gives a future.
    pub fn bind_async<A, F>(self, name: &str, closure: impl Closure<A, F>) -> Self
    where
        F: Future<Output: Returned> + Send + 'static,
    {
        self.with(Bound::new(normalised(name).into(), closure, |future| future))
    }

    fn with(mut self, bound: Bound) -> Self {
        self.given.insert(bound.name.clone(), Given::Closure(bound));
        self
    }

    /// This model, and for the names that it lacks, the other.
    pub fn or(self, mut other: Self) -> Self {
        other.given.extend(self.given);
        other
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(definitions: &str) -> Result<Self, Error> {
        Self::new().given(definitions)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.given.keys()).finish()
    }
}
