//! Replication on demand in the open schedule: sources, and standby copies.

use std::sync::Arc;

use smallvec::SmallVec;

use super::evaluate::RunAs;
use super::{Route, Worker};
use crate::base::sync::{AtomicBool, Mutex, Relaxed, SeqCst};
use crate::compile::{Block, Op, Operand, Param, Sent, Shape};
use crate::store::{
    Boxed, ChanId, Job, MessageShape, Names, Offer, Origin, Site, Source, StandbyCopy, Template,
    Value, Visit, cause, new_origin, standby_of,
};

impl Worker<'_> {
    /// Starts `!template` in the cheapest form that does all that it can do.
    pub(super) fn replicate(&mut self, mut template: Template, origin: &Origin) {
        let (code, block) = (template.closure.code, self.block(template.closure.code));
        let fed_persistently = template.fed_by.as_ref().is_none_or(|source| source.is_persistent());
        // A match can tell the private names of two copies apart, so one copy cannot stand for all.
        let is_compared = self.core.compares_names.load(Relaxed);
        let (send, inputs_only) = match (block.shape, template.fed_by.as_deref()) {
            (Shape::Forward, _) => (0, false),
            (_, Some(Source::Constant(value))) if block.is_flat => {
                let run_as = RunAs { replicated: true, ..RunAs::ONCE };
                self.enter(&template.closure, Some(value.clone()), origin, &run_as);
                return;
            }
            (Shape::Source { inputs_only: false, uses_outer_names: true, .. }, _)
                if is_compared =>
            {
                return self.start_standbys(template, origin);
            }
            // A source runs the rest of its block only once a copy is taken. That is too late if the
            // feeding source's copies have inputs, which the rest could send to before then.
            (Shape::Source { send, inputs_only, .. }, _)
                if fed_persistently || inputs_only || block.actions.len() == 1 =>
            {
                (send, inputs_only)
            }
            _ => return self.start_standbys(template, origin),
        };
        let action = &block.actions[send as usize];
        let site = Site { program: code.program, node: action.node };
        let Op::Send { channel, ref data, .. } = action.op else {
            unreachable!("the shape of a source names a send")
        };
        let (slot, channel) = (channel.own_slot(), template.closure.captured.get(channel));
        let Some(channel) = self.subject(&channel, site, origin) else { return };
        if let (Shape::Forward, Some(source)) = (block.shape, &template.fed_by) {
            return self.put_source(channel, source.clone(), Some(site), origin);
        }
        let Some(sends) = self.shape_of_copies(&template, block, data) else {
            return self.start_standbys(template, origin);
        };
        // The source forgets its own channel. The collector would count it as a sender there, and
        // keep every server that it has met.
        if let (Shape::Source { sends_only: true, .. }, Some(slot)) = (block.shape, slot) {
            template.closure.captured.forget(slot);
        }
        let source = Arc::new(Source::Made {
            template,
            sends,
            persistent: fed_persistently && !inputs_only && !is_compared,
            copied: AtomicBool::new(false),
            visit: Visit::default(),
        });
        if matches!(block.shape, Shape::Source { uses_outer_names: true, inputs_only: false, .. })
            && self.keeps_unwanted()
        {
            let offer = Offer { source: source.clone(), origin: origin.clone() };
            self.agenda.deferred.push(Job::Unfold(offer));
        }
        self.put_source(channel, source, Some(site), origin);
    }

    /// The shape of each copy's message. `None` if making a copy could get stuck: a source must not,
    /// since its receiver is off the channel by then.
    fn shape_of_copies(
        &self,
        template: &Template,
        block: &Block,
        data: &Sent<Operand>,
    ) -> Option<MessageShape> {
        let fed = template.fed_by.as_ref().map_or(MessageShape::Unknown, |source| source.sends());
        if block.param.pattern().is_some_and(|(_, tag, len)| !fed.fits(tag, len)) {
            return None;
        }
        let captured = &template.closure.captured;
        let shape = |operand: Operand| match operand.own_slot() {
            Some(slot) if slot == captured.len() && block.param != Param::None => fed.clone(),
            Some(slot) if slot >= captured.len() => MessageShape::Atom,
            _ => MessageShape::of(&self.store.resolve(captured.get(operand))),
        };
        match data.tuple_shape() {
            None => data.names().next().map(shape),
            Some((tag, len)) => (data.names().all(|part| shape(part) == MessageShape::Atom))
                .then(|| MessageShape::Tuple(tag.cloned(), len)),
        }
    }

    pub(super) fn unfold(&mut self, offer: &Offer) {
        if !offer.source.is_unfolded() {
            self.copy(&offer.source, &offer.origin);
        }
    }

    /// Makes one copy of the source: gives its message, and starts the rest.
    pub(super) fn copy(&mut self, source: &Source, origin: &Origin) -> Value {
        let (mut templates, mut value) = (SmallVec::<[&Template; 2]>::new(), None);
        for source in source.chain() {
            match source {
                Source::Constant(constant) => value = Some(constant.clone()),
                &Source::Probe(tag) => {
                    let names = Names::new(self.new_channel(|| "v"), self.new_channel(|| "d"));
                    value = Some(Value::Boxed(Arc::new(Boxed::Probe(tag, names))));
                }
                Source::Made { template, .. } => {
                    source.note_unfolded();
                    templates.push(template);
                }
            }
        }
        while let Some(Template { closure, .. }) = templates.pop() {
            let Shape::Source { send, .. } = self.block(closure.code).shape else {
                unreachable!("only a block of this shape is made a source")
            };
            value = self.enter(closure, value, origin, &RunAs::copy(send));
        }
        value.expect("a source is made only if its copies cannot get stuck")
    }

    /// Starts one standby copy, or two if a sum in one copy could meet the same sum in another.
    fn start_standbys(&mut self, template: Template, origin: &Origin) {
        if self.block(template.closure.code).meets_itself {
            self.start_standby(template.clone(), origin.clone());
        }
        self.start_standby(template, origin.clone());
    }

    //  !P  =  P | !P
    pub(super) fn start_standby(&mut self, template: Template, origin: Origin) {
        let (closure, fed_by, cause) =
            (template.closure.clone(), template.fed_by.clone(), cause(&origin));
        let (renewed, visit) = (AtomicBool::new(false), Visit::default());
        let standby = StandbyCopy { template, origin, own: Mutex::default(), renewed, visit };
        let origin = new_origin(cause, Some(Arc::new(standby)));
        let message = fed_by.map(|source| self.copy(&source, &origin));
        // As a job, since a copy may hold replications that are nested as deep as the process.
        self.route(Route::Spawn, Job::enter(closure, message, origin));
    }

    /// Renews the standby copies that a sync on `channel` has used up, and gives the origin of what follows.
    #[cold]
    pub(super) fn origin_after(
        &mut self,
        channel: ChanId,
        event: u64,
        sent: &Origin,
        taken: &Origin,
    ) -> Origin {
        let (senders, receivers) =
            (self.standby_left(channel, sent), self.standby_left(channel, taken));
        new_origin(event, receivers.or(senders))
    }

    /// The standby copy that a sync on `channel` stays inside, if any. Those that it leaves are renewed.
    fn standby_left(&mut self, channel: ChanId, origin: &Origin) -> Option<Arc<StandbyCopy>> {
        let mut inside = false;
        let mut next = standby_of(origin);
        while let Some(standby) = next {
            inside |= standby.own.lock().contains(&channel);
            if inside && !standby.renewed.load(SeqCst) {
                return Some(standby.clone());
            }
            if !standby.renewed.swap(true, SeqCst) {
                self.push(Job::Renew(standby.clone()));
            }
            next = standby_of(&standby.origin);
        }
        None
    }
}
