//! The environment of a net that runs in a model: it joins a [`Search`] to a machine.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use xpi_runtime::{Environment, Machine, Notice, Reply, Tag};

use super::super::evaluate::Evaluator;
use super::super::meaning::Meaning;
use super::super::natural::Natural;
use super::super::theorem::Theorem;
use super::dialogue::Dialogue;
use super::search::{INDUCTION, RESUME, Search, State};
use crate::x::net::Polarity;

pub(super) struct ModelObserver(Mutex<Search>);

impl ModelObserver {
    pub fn attach(
        machine: &Machine,
        theorem: &Theorem,
        meaning: &Arc<Meaning>,
        is_recorded: bool,
    ) -> Arc<Self> {
        let statement = &theorem.statement;
        let observer = Arc::new(Self(Mutex::new(Search::new(statement, meaning, is_recorded))));
        machine.set_environment(observer.clone());
        for (port, formula) in (0..).zip(&statement.formulas) {
            let channel = machine.channel(&formula.name);
            match statement.part(formula.root).polarity {
                Polarity::Plug => channel.watch(Tag(port)),
                Polarity::Socket => channel.probe(Tag(port)),
            }
        }
        if let Some(name) = theorem.subject.interface.as_ref().and_then(|it| it.questions.as_ref())
        {
            machine.channel(name).watch(INDUCTION);
        }
        observer
    }

    fn search(&self) -> MutexGuard<'_, Search> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Once the machine stands still.
    pub fn take_state(&self) -> State {
        std::mem::take(&mut self.search().state)
    }

    /// It goes on in a notice of its own making, which takes one sync.
    pub fn resume(&self, machine: &Machine, evaluator: Box<Evaluator>, value: Natural) {
        self.search().take_back(evaluator, value);
        let channel = machine.fresh();
        channel.probe(RESUME);
        channel.watch(RESUME);
    }

    pub fn dialogue(&self) -> Option<Dialogue> {
        self.search().dialogue.take()
    }
}

impl Environment for ModelObserver {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        self.search().notice(notice, reply);
    }
}
