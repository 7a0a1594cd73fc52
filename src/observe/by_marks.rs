//! A process that is run by its marks, by name or by value, with an observer that only listens.

use xpi_runtime::syntax::{Form, Marks};
use xpi_runtime::{Config, Process, Strategy};

use super::outside::Taker;
use super::paced::Paced;
use super::result::{Limit, Run, Status};
use super::runner::Runner;
use super::subject::Subject;

/// Whether a strategy has anything to go by. The encoding of an axiom has no marks, and needs none.
pub(crate) fn is_marked(process: &Process) -> bool {
    let is_composite = |id| matches!(process.form(id), Form::Par(..) | Form::Bang(_));
    process.ids().any(|id| process.marks(id) != Marks::default())
        || !process.ids().any(is_composite)
}

impl Runner {
    /// The machine is that of a net under this strategy. Nothing answers the messages on free names.
    pub(crate) async fn run_by_marks(&self, strategy: Strategy, subject: &Subject) -> Run {
        let process = subject.program.process();
        let mut paced = Paced::start(self.configure(Config::new()).strategy(strategy));
        let names = Vec::from_iter(process.free_names().map(|it| process.text(it).to_string()));
        let listener = Taker::listen(&paced.machine, &names);
        paced.spawn(&subject.program, self.is_seeded());
        let status = loop {
            paced.go_on(self.max_steps);
            match paced.rests(&self.control).await {
                Err(stopped) => break stopped,
                Ok(true) => break Status::Quiescent,
                Ok(false) if paced.allowed >= self.max_steps => break Status::Limit(Limit::Steps),
                Ok(false) => {}
            }
        };
        paced.machine.pause().await;
        let mut run = Run::of(&paced.machine, status);
        (run.messages, run.messages_omitted) = listener.map(|it| it.finish()).unwrap_or_default();
        run.messages.sort_unstable();
        paced.end(self.leak);
        run
    }
}
