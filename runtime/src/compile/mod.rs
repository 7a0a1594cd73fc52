//! From a process to shared code with slot indices.
//!
//! ```text
//! process ──lower──▶ flat process ──laws──▶ flat process ──capture──▶ blocks
//!         └─marked─▶ flat process ─────────────────────────┘
//! ```

mod block;
mod capture;
mod flat;
mod free_names;
mod laws;
mod lower;
mod marked;
mod names;
mod op;
mod shape;

use std::sync::{Arc, OnceLock};

pub(crate) use block::{Block, BlockId, Body, Captures, Operand, Param, Shape, Usage};
pub(crate) use op::{Action, End, Op, Refusal, Sent};

use crate::base::config::Strategy;
use crate::syntax::{Name, Process};

/// A process that is ready to be started many times on many machines. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Program(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    process: Arc<Process>,
    /// By [`Variant::index`].
    codes: [OnceLock<Arc<Code>>; 7],
}

/// What the code is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variant {
    /// As written, and with a fixed rule for captures, since stored seeds depend on it.
    Seeded,
    AsWritten,
    /// Without the forwarders that the [laws] make needless.
    Short,
    Marked {
        strategy: Strategy,
        short: bool,
    },
}

impl Variant {
    fn index(self) -> usize {
        match self {
            Self::Seeded => 0,
            Self::AsWritten => 1,
            Self::Short => 2,
            Self::Marked { strategy, short } => 3 + 2 * strategy as usize + usize::from(short),
        }
    }
}

impl Program {
    /// The process is compiled once for each way in which it is run, when that is first needed, in
    /// time close to linear in its size.
    pub fn new(process: Process) -> Self {
        Self(Arc::new(Compiled { process: Arc::new(process), codes: Default::default() }))
    }

    /// The process that is compiled.
    pub fn process(&self) -> &Process {
        &self.0.process
    }

    /// Whether each [marked](crate::syntax::Marks) process in it sends on no free channel but the
    /// one that it supplies. All schedules of such a process give one result.
    pub fn is_closed(&self) -> bool {
        self.code(Variant::Marked { strategy: Strategy::CallByName, short: true }).is_closed
    }

    pub(crate) fn code(&self, variant: Variant) -> Arc<Code> {
        let compile = || Arc::new(Code::new(self.0.process.clone(), variant));
        self.0.codes[variant.index()].get_or_init(compile).clone()
    }
}

impl From<Process> for Program {
    fn from(process: Process) -> Self {
        Self::new(process)
    }
}

impl From<&Program> for Program {
    fn from(program: &Program) -> Self {
        program.clone()
    }
}

#[derive(Debug)]
pub(crate) struct Code {
    /// Read only for names and positions, in traces and reports.
    pub process: Arc<Process>,
    pub blocks: Vec<Block>,
    /// What the root block captures.
    pub free: Vec<Name>,
    /// Whether a match in it can tell two private names apart.
    pub compares_names: bool,
    is_closed: bool,
    variant: Variant,
}

impl Code {
    fn new(process: Arc<Process>, variant: Variant) -> Self {
        let mut flat = match variant {
            Variant::Marked { strategy, short } => marked::lower(&process, strategy, short),
            _ => lower::lower(&process),
        };
        if variant == Variant::Short {
            laws::drop_forwarders(&mut flat);
        }
        let (compares_names, is_closed) = (flat.compares_names, flat.is_closed);
        let (blocks, free) = capture::assign_slots(flat, variant);
        Self { process, blocks, free, compares_names, is_closed, variant }
    }
}
