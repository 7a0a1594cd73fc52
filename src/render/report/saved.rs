//! A page from a trace file alone.

use super::{Page, Run};
use crate::encode::encode;
use crate::render::derivation::Derivation;
use crate::text::{Parsed, Warnings};
use crate::trace::{Kind, Language, SavedRun};
use crate::x::net::Net;

impl Page {
    /// Nothing is run again: the events and the result are those in the file.
    pub fn from_trace(SavedRun { start, log, end, index, runs }: SavedRun) -> Self {
        let mut page = Self {
            file: start.file,
            language: start.language.base(),
            source: start.source,
            seed: start.seed,
            passive: start.passive,
            ..Self::default()
        };
        if runs > 1 {
            page.notes.push(format!("This is run {} of the {runs} in the trace.", index + 1));
        }
        if end.is_none() {
            page.notes.push("The trace was cut short, so how this run ended is not known.".into());
        }
        if let Err(error) = page.read_source(start.language, start.term) {
            page.notes.push(format!("The source in the trace cannot be read: {error}"));
        }
        let stuck = log.ordered().events.into_iter().filter(|event| event.kind == Kind::Stuck);
        let stuck = stuck.map(|event| match event.at {
            Some(at) => format!("{}:{}: {}", at.line, at.column, event.text()),
            None => event.text().to_owned(),
        });
        page.run = end.map(|end| {
            let proof = end.proof.as_deref().and_then(|proof| proof.parse::<Net>().ok());
            let conclusion = proof.map(|proof| Derivation::conclusion(&proof, None));
            let sequent = conclusion.filter(|one| one.typed).map(|one| one.steps[0].sequent());
            Run { end, sequent, stuck: stuck.collect() }
        });
        page.log = Some(log);
        page
    }

    fn read_source(&mut self, dialect: Language, term: usize) -> Parsed<()> {
        let Some(source) = &self.source else { return Ok(()) };
        let content = dialect.read(source, &mut Warnings::default())?;
        self.process = content.process_file().cloned();
        if let Some(file) = content.into_net(term) {
            (self.net, self.claim) = (Some(file.net), file.claim);
        }
        self.encoding = self.net.as_ref().map(|net| Self::encoding_of(&encode(net)));
        Ok(())
    }
}
