//! Running a proof in a model.
//!
//! The observer reads no proof back. It looks for a formula that is *settled*: true on the right, or
//! false on the left. It starts one premise at a time, so only one branch of the cut-free proof exists.

mod branch;
mod check;
mod dialogue;
mod observer;
mod race;
mod search;
mod values;

use std::sync::Arc;

use xpi_runtime::Strategy;

pub(super) use self::branch::Witnesses;
pub(crate) use self::dialogue::Dialogue;
#[cfg(feature = "commands")]
pub(crate) use self::dialogue::{Exchange, ExchangeKind};
use self::race::{Finish, Oracle, Race};
use self::search::Found;
use super::answer::Answer;
use super::error::Error;
use super::evaluate::Evaluator;
use super::given::Model;
use super::meaning::Meaning;
use super::theorem::Theorem;
use crate::observe::{Limit, Run, Runner, Status};

/// All that was seen of a run in a model, however it ended.
#[cfg_attr(not(feature = "commands"), expect(dead_code))]
pub(crate) struct ModelRun {
    pub result: Result<Answer, Error>,
    /// The side that won. There is none if no process had to run.
    pub strategy: Option<Strategy>,
    /// Its status, its barbs and what it took. It has no proof.
    pub run: Run,
    pub dialogue: Option<Dialogue>,
}

impl Runner {
    /// Runs the proof in the model, until the theorem has its witnesses or an assumption is found false.
    ///
    /// Without a [strategy](Self::strategy) both run, and the one that needs fewer syncs gives the
    /// answer, which is the same on any threads. The [limit](Self::max_steps) holds for each.
    pub async fn run_in(&self, theorem: &Theorem, model: &Model) -> Result<Answer, Error> {
        self.observe_in(theorem, model, false).await?.result
    }

    /// An error of its own means that the model does not fit the claim, and nothing has run.
    pub(crate) async fn observe_in(
        &self,
        theorem: &Theorem,
        model: &Model,
        is_recorded: bool,
    ) -> Result<ModelRun, Error> {
        let (statement, meaning) =
            (&*theorem.statement, Arc::new(Meaning::new(&theorem.statement, model)?));
        let (mut oracle, mut evaluator) =
            (Oracle::new(&meaning, &self.control), Evaluator::default());
        let (mut strategy, mut run, mut dialogue) = (None, Run::blank(Status::Answered), None);
        let result = async {
            let found = match check::settled_at_once(statement, &mut oracle, &mut evaluator).await?
            {
                Some(formula) => Found { formula, witnesses: Witnesses::new() },
                None => {
                    let finish = self.race_in(theorem, &mut oracle, is_recorded).await?;
                    (strategy, run, dialogue) =
                        (Some(finish.strategy), finish.run, finish.dialogue);
                    finish.result?
                }
            };
            check::confirm(statement, &found, &mut oracle, &mut evaluator).await?;
            Ok(Answer::new(statement, found.formula, found.witnesses, strategy, run.stats))
        };
        let result = result.await;
        run.barbs.retain(|barb| statement.formulas.iter().any(|it| *it.name == **barb));
        run.status = match result {
            Ok(_) => Status::Answered,
            Err(Error::Limit(limit)) => Status::Limit(limit),
            Err(_) => Status::Interrupted,
        };
        Ok(ModelRun { result, strategy, run, dialogue })
    }

    /// A record of both sides would be of no use, so for a record the winner runs once more, alone.
    async fn race_in(
        &self,
        theorem: &Theorem,
        oracle: &mut Oracle<'_>,
        is_recorded: bool,
    ) -> Result<Finish, Error> {
        let (meaning, both) = (oracle.meaning, [Strategy::CallByName, Strategy::CallByValue]);
        if !is_recorded || self.strategy.is_some() {
            let strategies = self.strategy.as_ref().map_or(&both[..], std::slice::from_ref);
            return Ok(Race::start(self, theorem, meaning, strategies, is_recorded)?
                .run(oracle)
                .await);
        }
        let silent = Self { is_silent: true, leak: false, ..self.clone() };
        let first = Race::start(&silent, theorem, meaning, &both, false)?.run(oracle).await;
        if let Err(Error::Interrupted | Error::Limit(Limit::Time | Limit::Memory)) = first.result {
            return Ok(first);
        }
        let again = Race::start(self, theorem, meaning, &[first.strategy], true)?.run(oracle).await;
        // A limit on time may cut the record short, but does not take the answer away.
        Ok(if again.result.is_ok() { again } else { Finish { dialogue: again.dialogue, ..first } })
    }
}
