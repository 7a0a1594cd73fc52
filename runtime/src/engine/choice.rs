//! Mixed choice, in the manner of Go's `select`.
//!
//! A sum locks all its channels, in the order of their ids. It takes a partner if there is one, and
//! otherwise leaves a branch on each channel, all under one [`Claim`]. Nobody can see the sum before
//! it unlocks, so it never meets itself, and two sums that race need no second phase.

use std::sync::Arc;

use smallvec::SmallVec;

use super::evaluate::Running;
use super::{Mode, Worker};
use crate::base::sync::{AtomicBool, MutexGuard, Relaxed};
use crate::compile::{Block, BlockId, Op};
use crate::store::{
    ChanId, Claim, CodeRef, Extras, Job, MatchedOutput, PendingMessage, Receiver, Site, State,
    Woken,
};

struct Branch {
    site: Site,
    /// Nowhere for a `tau`.
    channel: ChanId,
    prefix: Prefix,
}

enum Prefix {
    Tau(BlockId),
    Input(BlockId),
    Output(PendingMessage, Option<BlockId>),
}

/// The channels of a sum, in order.
struct Locked<'m>(SmallVec<[(ChanId, MutexGuard<'m, State>); 4]>);

impl Locked<'_> {
    fn at(&mut self, channel: ChanId) -> &mut State {
        let place = self.0.partition_point(|&(id, _)| id < channel);
        &mut self.0[place].1
    }

    fn is_ready(&mut self, branch: &Branch) -> bool {
        if let Prefix::Tau(_) = branch.prefix {
            return true;
        }
        let state = self.at(branch.channel);
        match branch.prefix {
            Prefix::Input(_) => state.messages() + state.offers.len() > 0,
            _ => state.receivers() + state.servers.len() > 0,
        }
    }
}

impl<'m> Worker<'m> {
    //  (a<p>.P + M) | (a(x).Q + N)  →  P | Q[p/x]          tau.P + M  →  P
    pub(super) fn sum(&mut self, running: &Running, code: CodeRef, block: &'m Block) {
        let mut branches = self.branches(running, block);
        let outputs = branches.iter().filter_map(|it| match &it.prefix {
            Prefix::Output(message, _) => Some((it.channel, message)),
            _ => None,
        });
        self.show_sends(0..0, outputs);
        let mut locked = self.lock_all(&branches);
        loop {
            let ready: SmallVec<[usize; 4]> =
                (0..branches.len()).filter(|&place| locked.is_ready(&branches[place])).collect();
            let Some(&place) = ready.get(self.any_of(ready.len())) else { break };
            let Branch { site, channel, ref prefix } = branches[place];
            // A partner may turn out to be spent, and is then gone.
            let (output, receiver) = match *prefix {
                Prefix::Tau(body) => {
                    drop(locked);
                    return self.tau(running, body, site);
                }
                Prefix::Input(body) => {
                    let Some(output) = self.next_output(locked.at(channel)) else { continue };
                    let extra = Extras::of(running.origin);
                    (output, Receiver::input(self.closure(running, body), extra))
                }
                Prefix::Output(..) => {
                    let Some(receiver) = self.next_receiver(channel, locked.at(channel)) else {
                        continue;
                    };
                    let Prefix::Output(mut message, then) = branches.swap_remove(place).prefix
                    else {
                        unreachable!("the branch was just matched as an output")
                    };
                    if let Some(then) = then {
                        message.extra.make().then = Some(self.closure(running, then));
                    }
                    (MatchedOutput::Message(message), receiver)
                }
            };
            drop(locked);
            return self.meet_later(channel, output, receiver);
        }
        self.leave(running, code, branches, locked);
    }

    /// The branches whose matches hold.
    fn branches(&mut self, running: &Running, block: &'m Block) -> SmallVec<[Branch; 4]> {
        let (mut branches, mut actions) = (SmallVec::new(), block.actions.iter());
        while let Some(action) = actions.next() {
            let (site, origin) = (running.site(action), running.origin);
            let mut subject = |it| self.subject_of(running, it, action);
            let (channel, prefix) = match action.op {
                Op::Tau { body } => (ChanId::NOWHERE, Prefix::Tau(body)),
                Op::Listen { channel, body } => {
                    let Some(channel) = subject(channel) else { continue };
                    (channel, Prefix::Input(body))
                }
                Op::Send { channel, then, .. } => {
                    let Some(channel) = subject(channel) else { continue };
                    let Some(value) = self.payload(running, action) else { continue };
                    let message = self.message(channel, value, Some(site), origin);
                    (channel, Prefix::Output(message, then))
                }
                Op::If { over, .. } => {
                    if !self.holds(running, action) {
                        actions = actions.as_slice()[over as usize..].iter();
                    }
                    continue;
                }
                _ => {
                    self.act_slow_path(running, action);
                    continue;
                }
            };
            branches.push(Branch { site, channel, prefix });
        }
        branches
    }

    /// An output that is ready is a barb, whether or not it is chosen.
    fn lock_all(&mut self, branches: &[Branch]) -> Locked<'m> {
        let mut ids: SmallVec<[ChanId; 4]> = branches.iter().map(|branch| branch.channel).collect();
        ids.retain(|&mut id| id != ChanId::NOWHERE);
        ids.sort_unstable();
        ids.dedup();
        let mut locked = Locked(ids.iter().map(|&id| (id, self.store.cell(id).lock())).collect());
        if self.mode == Mode::Seeded {
            locked.0.iter_mut().for_each(|(_, state)| state.purge());
        }
        for Branch { channel, prefix, .. } in branches {
            if let Prefix::Output(message, _) = prefix
                && locked.at(*channel).barb_due
            {
                self.show_barb(locked.at(*channel), message.extra.origin());
            }
        }
        locked
    }

    /// The seed's choice. On threads it is a hash of a counter: with the counter itself, two sums
    /// that alternate could each get the same branch for ever.
    fn any_of(&mut self, options: usize) -> usize {
        match &mut self.chooser {
            _ if options < 2 => 0,
            Some(chooser) => chooser.choose(options),
            None => {
                let count = self.core.free_choices.fetch_add(1, Relaxed) as u64;
                let spread = count.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
                ((spread * options as u64) >> 32) as usize
            }
        }
    }

    fn tau(&mut self, running: &Running, body: BlockId, site: Site) {
        self.count_sync();
        let event = self.trace.as_ref().map_or(0, |trace| trace.tau(site, running.origin));
        let origin = self.origin_after(ChanId::NOWHERE, event, &None, running.origin);
        self.push(Job::enter(self.closure(running, body), None, origin));
    }

    /// No branch is ready, so each waits on its channel.
    fn leave(
        &mut self,
        running: &Running,
        code: CodeRef,
        branches: SmallVec<[Branch; 4]>,
        mut locked: Locked<'m>,
    ) {
        let named = |it: &Branch| (it.site.node, locked.at(it.channel).name().cloned());
        let taken = AtomicBool::new(false);
        let claim = Claim { taken, code, branches: branches.iter().map(named).collect() };
        // `P + 0` is `P`.
        let claim = (branches.len() > 1).then(|| Arc::new(claim));
        let mut woken = Woken::new();
        for Branch { channel, prefix, .. } in branches {
            let state = locked.at(channel);
            match prefix {
                Prefix::Tau(_) => unreachable!("a tau is always ready"),
                Prefix::Input(body) => {
                    let mut extra = Extras::of(running.origin);
                    extra.make().claim = claim.clone();
                    let receiver = Receiver::input(self.closure(running, body), extra);
                    self.want(channel, state);
                    state.overflow().receivers.push_back(receiver);
                }
                Prefix::Output(mut message, then) => {
                    let extra = message.extra.make();
                    extra.then = then.map(|then| self.closure(running, then));
                    extra.claim = claim.clone();
                    woken.extend(state.port().into_iter().flat_map(|port| port.wake(false)));
                    state.overflow().messages.push_back(message);
                }
            }
            state.purge_if_long();
        }
        drop(locked);
        self.wake(Some(woken));
    }
}
