//! The commands of `xpi-run`, for a notebook, a grader or a web page.
//!
//! A [`Document`] gives typed results:
//!
//! ```
//! use xpi::commands::{Document, Properties};
//!
//! let cut = Document::new("cut.x", "<x.a> ^b + ^y <z.c>")?;
//! assert_eq!(cut.normal_forms()?.nets.len(), 2);
//!
//! let knot = Document::new("knot.pi", "new a, b. (a(x).b<x> | b(y).a<y>)")?;
//! assert_eq!(knot.explore(&Properties::default())?.deadlock, Some(true));
//! # Ok::<(), xpi::commands::Error>(())
//! ```
//!
//! A [`Workspace`] takes the words of a command line, with any flag, and keeps its files in memory:
//!
//! ```
//! let output = xpi::commands::Workspace::new()
//!     .file("sum.lam", r"(\m n f x. m f (n f x)) 2 3")
//!     .execute(["reduce", "sum.lam", "--report", "sum.html"]);
//! assert!(output.text.ends_with("= 5\n"));
//! assert!(output.files["sum.html"].starts_with("<!"));
//! ```
//!
//! All of them block until they are done. In async code, call them through `spawn_blocking`.

pub(crate) mod args;
mod check;
mod compare;
mod document;
mod equiv;
pub(crate) mod exit;
mod explore;
mod formula;
pub(crate) mod host;
pub(crate) mod input;
mod instances;
pub(crate) mod output;
mod prove;
pub(crate) mod recorder;
mod reduce;
mod remark;
mod results;
pub(crate) mod run;
pub(crate) mod session;
mod show;
mod step;
pub(crate) mod waiting;
pub(crate) mod watch;
mod workspace;

pub use self::args::Picture;
pub use self::document::{Document, Properties, prove};
pub use self::exit::{Error, Exit};
pub use self::remark::{Level, Remark};
pub use self::results::{Comparison, Equivalence, Exploration, NormalForms, Outcome, Provability};
pub use self::workspace::{Output, Usage, Workspace};

use self::args::Command;
use self::exit::Done;
use self::output::Out;

impl Command {
    pub(crate) fn execute(&self, out: &mut Out) -> Done {
        match self {
            Self::Run(args) => run::run(args, out),
            Self::Check(args) => check::check(args, out),
            Self::Encode(args) => show::encode(args, out),
            Self::Reduce(args) => reduce::reduce(args, out),
            Self::Step(args) => step::step(args, out),
            Self::Compare(args) => compare::compare(args, out),
            Self::Explore(args) => explore::explore(args, out),
            Self::Equiv(args) => equiv::equiv(args, out),
            Self::Prove(args) => prove::prove(args, out),
            Self::Show(args) => show::show(args, out),
        }
    }
}
