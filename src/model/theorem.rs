//! A proof with its claim, ready to run in a model.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::answer::Answer;
use super::error::{Error, Missing};
use super::given::Model;
use super::meaning::Meaning;
use super::statement::Statement;
use crate::observe::{Runner, Subject};
use crate::text::{Diagnostic, Warnings};
use crate::x::net::Net;
use crate::x::prove::outline;
use crate::x::{self, Claim};

/// A checked proof of a claim, compiled to [run](Self::run) in any number of models. It is cheap to clone.
///
/// It is parsed from an outline, whose steps are then proved, or from a net that begins with its claim.
#[derive(Clone)]
pub struct Theorem {
    pub(super) subject: Arc<Subject>,
    pub(super) statement: Arc<Statement>,
}

impl Theorem {
    /// The claim must have been checked.
    pub(crate) fn new(net: &Net, claim: &Claim) -> Result<Self, Diagnostic> {
        let statement = Arc::new(Statement::new(claim.sequent(), net.types())?);
        Ok(Self { subject: Arc::new(net.into()), statement })
    }

    #[cfg(feature = "commands")]
    pub(crate) fn subject(&self) -> &Subject {
        &self.subject
    }

    /// All that a model must give it.
    pub fn needs(&self) -> Vec<Missing> {
        match Meaning::new(&self.statement, &Model::new()) {
            Err(Error::Missing(missing)) => missing,
            _ => Vec::new(),
        }
    }

    /// Short for [`Runner::run_in`] on a new runner. Dropping the future ends the run.
    pub async fn run(&self, model: &Model) -> Result<Answer, Error> {
        Runner::new().run_in(self, model).await
    }
}

impl TryFrom<&Net> for Theorem {
    type Error = Diagnostic;

    /// It is an error if the net has no claim, or a false one.
    fn try_from(net: &Net) -> Result<Self, Diagnostic> {
        let Some(claim) = net.claim() else {
            return Err(Diagnostic::syntax(
                "a model gives a meaning to a claim, and the net has none",
            )
            .with_help("begin it with one, as in `: |- a : forall n. exists m. n < m;`"));
        };
        claim.check(net)?;
        Self::new(net, claim)
    }
}

impl FromStr for Theorem {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self, Diagnostic> {
        let (read, mut warnings) =
            (if outline::is_outline(text) { outline::read } else { x::read }, Warnings::default());
        // Where several steps fail, the first says more than their number does.
        let file = read(text, &mut warnings);
        Self::try_from(&file.map_err(|all| warnings.errors().first().cloned().unwrap_or(all))?.net)
    }
}

impl fmt::Debug for Theorem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.statement.formulas.iter().map(|it| &it.name).collect();
        f.debug_tuple("Theorem").field(&names).finish()
    }
}
