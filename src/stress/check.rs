//! What must hold of each single run.

use std::sync::Arc;

use super::findings::{Fault, Settings};
use crate::observe::{Run, Status};
use crate::text::{Diagnostic, DiagnosticKind};
use crate::x::Claim;
use crate::x::net::Net;
use crate::x::types::Sequent;

pub(crate) struct Checks<'a> {
    settings: &'a Settings,
    is_net: bool,
    sequent: Option<Sequent>,
    /// What a first-order net was checked against.
    claim: Option<Arc<Claim>>,
}

impl<'a> Checks<'a> {
    /// `net` is what was encoded, unless a process is run.
    pub fn new(net: Option<&Net>, settings: &'a Settings) -> Self {
        Self {
            settings,
            is_net: net.is_some(),
            sequent: net.and_then(|net| net.principal_type().ok()),
            claim: net.filter(|net| net.is_first_order()).and_then(Net::claim).cloned(),
        }
    }

    /// Messages from outside are no part of the encoding, and may well make it stuck or race.
    pub(super) fn is_pure_net(&self) -> bool {
        self.is_net && self.settings.send.is_empty()
    }

    fn is_proved_by(&self, proof: &Net) -> bool {
        let has_sequent = |sequent: &Sequent| {
            proof.is_typed()
                && proof.principal_type().map_or(true, |found| sequent.is_instance_of(&found))
        };
        let is_false = |error: Diagnostic| error.kind() != DiagnosticKind::Limit;
        self.sequent.as_ref().is_none_or(has_sequent)
            && !self.claim.as_ref().is_some_and(|claim| claim.check(proof).is_err_and(is_false))
    }

    pub fn faults(&self, run: &Run) -> Vec<(Fault, String)> {
        let mut faults = Vec::new();
        if run.proof.as_ref().is_some_and(|proof| !self.is_proved_by(proof)) {
            faults.push((
                Fault::WrongSequent,
                "the proof that was read back does not prove the net's sequent".to_owned(),
            ));
        }
        if let Some(stuck) = run.stuck.first().filter(|_| self.is_pure_net()) {
            faults.push((Fault::Stuck, format!("the encoded net got stuck: {}", stuck.kind)));
        }
        // Only a run that came to rest has shown all that it will.
        let always = self.settings.always.iter().filter(|_| run.status == Status::Quiescent);
        let absent = always.filter(|pattern| run.has_shown(pattern) == Some(false));
        faults.extend(absent.map(|pattern| (Fault::Always, pattern.breach(false))));
        let present = self.settings.never.iter().filter(|it| run.has_shown(it) == Some(true));
        faults.extend(present.map(|pattern| (Fault::Never, pattern.breach(true))));
        if self.settings.no_deadlock && run.is_deadlock() {
            faults.push((Fault::Deadlock, "the run ended in a deadlock".to_owned()));
        }
        faults
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::observe::{Runner, Subject};

    /// The faults of running `process` as if it were the encoding of `net`.
    async fn faults(net: &str, process: &str) -> Vec<Fault> {
        let (net, settings): (Net, _) = (net.parse().unwrap(), Settings::default());
        let run = Runner::new()
            .seed(0)
            .run(Subject::encoded_as(&net, crate::pi::parse(process).unwrap()))
            .await;
        Checks::new(Some(&net), &settings)
            .faults(&run)
            .into_iter()
            .map(|(fault, _)| fault)
            .collect()
    }

    #[tokio::test]
    async fn a_faulty_encoding_is_found_out() {
        let net = "<x.a> ^g + ^z <y.b>";
        assert_eq!(faults(net, "x => a").await, []);
        assert_eq!(faults(net, "x => b").await, [Fault::WrongSequent]);
        let claimed = ": x : P(c) |- a : exists i. P(i); [c] <x.b> ^b . a";
        let sending = |term| format!("new j, b. (!j<{term}<>> | !(x => b) | a<exists<j, b>>)");
        assert_eq!(faults(claimed, &sending("c")).await, []);
        assert_eq!(faults(claimed, &sending("d")).await, [Fault::WrongSequent]);
        assert_eq!(faults(net, "x => a | new c. (c<c> | c(p, q).0)").await, [Fault::Stuck]);
    }
}
