//! Proofs as programs: a proof runs on your data, and computes the witnesses that it speaks of.
//!
//! A [`Theorem`] is an outline, or a net with its claim. A [`Model`] says what its symbols mean, by
//! definitions or by Rust closures. The [`Answer`] is the theorem with its witnesses put in, or else
//! an assumption with the values at which it is false.
//!
//! ```
//! use xpi::model::{Kind, Model, Theorem};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! // Somebody is such that, if they drink, everybody does.
//! let drinker: Theorem = "
//!     : |- a : exists x. D(x) -> forall y. D(y);
//!     [0] (^u (^[i] ([i] (^v <v.d> ^e . f) ^f . a) ^d . c) ^c . b) ^b . a"
//!     .parse()?;
//! let model = Model::new().given("y(x) = x + 1")?.bind("D", |guest: u64| guest != 1);
//! let answer = drinker.run(&model).await?;
//! assert_eq!(answer.kind, Kind::Holds);
//! assert_eq!(answer.value("x").and_then(|x| x.to_u64()), Some(1));
//! # Ok(())
//! # }
//! ```

mod answer;
mod closure;
mod error;
mod evaluate;
mod expression;
mod given;
mod meaning;
mod missing;
mod natural;
mod parse;
mod run;
mod statement;
mod theorem;

pub use self::answer::{Answer, Kind};
pub use self::closure::{Argument, Closure, Returned};
pub use self::error::{Error, Missing};
pub use self::given::Model;
pub use self::natural::Natural;
#[cfg(feature = "commands")]
pub(crate) use self::run::{Exchange, ExchangeKind, ModelRun};
pub use self::theorem::Theorem;

/// Fits the definitions to a claim that has `f`, `P` and `v`, and begins to evaluate `v`.
#[cfg(any(test, fuzzing))]
pub(crate) fn exercise(definitions: crate::Source) -> Result<(), Error> {
    let claim = "h : P(f(0)) |- a : forall v. P(v)".parse().map_err(Error::unplaced)?;
    let statement =
        statement::Statement::new(&claim, &Default::default()).map_err(Error::unplaced)?;
    let meaning = meaning::Meaning::new(&statement, &Model::new().read(definitions)?)?;
    let mut evaluator = evaluate::Evaluator::default();
    statement.variables().try_for_each(|(quantifier, _)| {
        evaluator.start(meaning.choice(quantifier), []);
        evaluator.run(&meaning, 50_000).map(drop)
    })
}

/// Such as `f(3, 4)`, for a message.
fn applied(name: &str, arguments: &[Natural]) -> String {
    let arguments: Vec<_> = arguments.iter().map(Natural::abridged).collect();
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}
