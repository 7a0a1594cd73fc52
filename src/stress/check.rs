//! What must hold of each single run.

use super::findings::{Fault, Settings};
use crate::observe::{Run, Status};
use crate::x::net::Net;
use crate::x::types::Sequent;

pub(crate) struct Checks<'a> {
    settings: &'a Settings,
    is_net: bool,
    sequent: Option<Sequent>,
}

impl<'a> Checks<'a> {
    /// `net` is what was encoded, unless a process is run.
    pub fn new(net: Option<&Net>, settings: &'a Settings) -> Self {
        Self {
            settings,
            is_net: net.is_some(),
            sequent: net.and_then(|net| net.principal_type().ok()),
        }
    }

    /// Messages from outside are no part of the encoding, and may well make it stuck or race.
    pub(super) fn is_pure_net(&self) -> bool {
        self.is_net && self.settings.send.is_empty()
    }

    pub fn faults(&self, run: &Run) -> Vec<(Fault, String)> {
        let mut faults = Vec::new();
        if let (Some(sequent), Some(proof)) = (&self.sequent, &run.proof)
            && !(proof.is_typed()
                && proof.principal_type().map_or(true, |found| sequent.is_instance_of(&found)))
        {
            faults.push((
                Fault::WrongSequent,
                "the proof that was read back does not prove the net's sequent".to_owned(),
            ));
        }
        if let Some(stuck) = run.stuck.first().filter(|_| self.is_pure_net()) {
            faults.push((Fault::Stuck, format!("the encoded net got stuck: {}", stuck.kind)));
        }
        // Only a run that came to rest has shown all its barbs.
        let absent = self
            .settings
            .always
            .iter()
            .filter(|&barb| run.status == Status::Quiescent && !run.barbs.contains(barb));
        faults.extend(absent.map(|barb| (Fault::Always, format!("the barb {barb} did not show"))));
        let present = self.settings.never.iter().filter(|&barb| run.barbs.contains(barb));
        faults.extend(present.map(|barb| (Fault::Never, format!("the barb {barb} showed"))));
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
        assert_eq!(faults(net, "x => a | new c. (c<c> | c(p, q).0)").await, [Fault::Stuck]);
    }
}
