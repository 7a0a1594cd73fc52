//! What the observer does with each notice of a run in a model, until a formula of the claim is settled.
//!
//! One thread of control is under way at a time. It ends in a rule on a formula of the branch, in a
//! capsule, or in the question of an induction; the observer evaluates, and starts the next.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use xpi_runtime::{HeldName, Notice, Reply, Seen, Tag};

use super::super::error::Error;
use super::super::evaluate::{Evaluator, Progress};
use super::super::expression::ExprId;
use super::super::meaning::Meaning;
use super::super::natural::Natural;
use super::super::statement::{Part, PartId, Shape, Statement};
use super::branch::{Branch, Port, Role, Settled, Witnesses};
use super::dialogue::Dialogue;
use super::values::{Valuation, Values};
use crate::observe::Limit;
use crate::observe::terms::FIRST_TAG;
use crate::x::net::Polarity;

/// The tags that are no ports.
pub(super) const INDUCTION: Tag = Tag(FIRST_TAG - 1);
pub(super) const RESUME: Tag = Tag(FIRST_TAG - 2);
/// On a `forall` that the process has opened, it will send its term.
const INSTANCE: Tag = Tag(FIRST_TAG - 3);

/// More formulas on the branch, or more channels of terms, would take gigabytes.
const MOST_HELD: usize = 12_000_000;

/// An evaluation of more steps than this leaves the machine's task, which must be quick.
const QUICK: u64 = 4096;

/// A settled formula of the claim, by its place.
pub(super) struct Found {
    pub formula: usize,
    pub witnesses: Witnesses,
}

#[derive(Default)]
pub(super) enum State {
    #[default]
    Listens,
    /// It waits to be [resumed](super::observer::ModelObserver::resume) with the value.
    Evaluates(Box<Evaluator>, Progress),
    Ended(Result<Found, Error>),
}

/// What is at the other end of a new formula.
enum End {
    Channel(HeldName),
    /// The premise of a `forall` on the right, which waits for its term.
    Forall {
        request: HeldName,
        premise: HeldName,
    },
    /// The same formula on the other side, since a capsule is being expanded.
    Twin(Port),
}

impl End {
    /// Its premise will never be started.
    fn abandon(self, reply: &mut Reply<'_>) {
        match self {
            Self::Channel(name) => reply.release(name),
            Self::Forall { request, premise } => {
                [request, premise].into_iter().for_each(|it| reply.release(it))
            }
            Self::Twin(_) => {}
        }
    }
}

/// How a premise is started, once none of its new formulas has turned out to be settled.
enum Start {
    /// One end for each of them.
    Ends(SmallVec<[End; 2]>),
    /// They are the parts of one formula of a capsule, and this one is taken apart next.
    Mirror(Port),
}

/// What a number is wanted for.
enum Purpose {
    /// It is the truth of this new formula. Those of its premise begin at `first`.
    Test { port: Port, first: Port, start: Start },
    /// It is for the variable of this quantifier. An `exists` on the left has a name for it.
    Instance { subject: Port, name: Option<HeldName>, start: Start },
    /// The channels on which an induction hears of zero, and of a successor.
    Induction([HeldName; 2]),
    /// It is that of a part of the term that is being read.
    Subterm,
}

enum Step {
    /// The new formulas from `port` on are still to be evaluated.
    Test {
        port: Port,
        first: Port,
        start: Start,
    },
    Evaluate(Purpose),
    Use(Natural, Purpose),
    /// The term that was being read is whole, and is being evaluated.
    Value,
    Capsule([Port; 2]),
    Wait,
}

pub(super) struct Search {
    statement: Arc<Statement>,
    meaning: Arc<Meaning>,
    branch: Branch<End>,
    values: Values,
    /// What the term that is being read is for.
    reader: Option<Purpose>,
    /// Boxed, since it is lent to the driver.
    evaluator: Option<Box<Evaluator>>,
    /// What the lent evaluator's value is for, and that value once it is back.
    suspended: Option<(Purpose, Option<Natural>)>,
    pub state: State,
    pub dialogue: Option<Dialogue>,
}

const OFF_THE_CLAIM: Error = Error::Unsound("a message does not fit the claim");

fn hold<'a>(reply: &mut Reply<'a>, name: &Seen<'a>) -> Result<HeldName, Error> {
    match reply.hold(name) {
        Some(name) => Ok(name),
        None => Err(OFF_THE_CLAIM),
    }
}

/// The name, for one last use.
fn release<'a>(reply: &mut Reply<'a>, name: HeldName) -> Seen<'a> {
    reply.release(name);
    reply.held(name)
}

impl Search {
    pub fn new(statement: &Arc<Statement>, meaning: &Arc<Meaning>, is_recorded: bool) -> Self {
        let mut evaluator = Box::<Evaluator>::default();
        evaluator.noted = is_recorded.then(Vec::new);
        Self {
            statement: statement.clone(),
            meaning: meaning.clone(),
            branch: Branch::new(statement),
            values: Values::default(),
            reader: None,
            evaluator: Some(evaluator),
            suspended: None,
            state: State::Listens,
            dialogue: is_recorded.then(|| Dialogue::new(statement, meaning)),
        }
    }

    /// The evaluator that was lent, with the value that it found.
    pub fn take_back(&mut self, evaluator: Box<Evaluator>, value: Natural) {
        self.evaluator = Some(evaluator);
        if let Some((_, slot)) = &mut self.suspended {
            *slot = Some(value);
        }
    }

    pub fn notice<'a>(&mut self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        let mut step = self.begin(notice, reply);
        loop {
            step = match step {
                Ok(Step::Wait) => break,
                Ok(step) => self.take(step, reply),
                Err(error) => break self.state = State::Ended(Err(error)),
            }
        }
        if let Some(said) = self.dialogue.as_mut().and_then(Dialogue::said) {
            reply.record(|| said);
        }
    }

    fn part(&self, port: Port) -> Result<(PartId, &Part), Error> {
        let Some(id) = self.branch.part(port) else { return Err(OFF_THE_CLAIM) };
        Ok((id, self.statement.part(id)))
    }

    fn begin<'a>(&mut self, notice: Notice<'a>, reply: &mut Reply<'a>) -> Result<Step, Error> {
        if self.values.reader.channels().max(self.branch.end() as usize) > MOST_HELD {
            return Err(Error::Limit(Limit::Size));
        }
        let Some(notice) = self.values.reader.take(notice, reply) else {
            return Ok(self.reading());
        };
        match notice {
            Notice::Probe(RESUME, _) => match self.suspended.take() {
                Some((purpose, Some(value))) => Ok(Step::Use(value, purpose)),
                _ => Err(OFF_THE_CLAIM),
            },
            Notice::Probe(Tag(plug), Tag(socket)) => Ok(Step::Capsule([socket, plug])),
            Notice::Tuple(INDUCTION, _, parts) => {
                let [term, zero, successor] = &parts[..] else { return Err(OFF_THE_CLAIM) };
                self.reader =
                    Some(Purpose::Induction([hold(reply, zero)?, hold(reply, successor)?]));
                Ok(self.read(term.clone(), reply))
            }
            Notice::Single(INSTANCE, term) => Ok(self.read(term, reply)),
            Notice::Pair(Tag(port), first, second) | Notice::Opened(Tag(port), first, second) => {
                self.rule(port, &[first, second], reply)
            }
            Notice::Tuple(Tag(port), _, names) | Notice::OpenedTuple(Tag(port), _, names) => {
                self.rule(port, &names, reply)
            }
            _ => Err(OFF_THE_CLAIM),
        }
    }

    fn read<'a>(&mut self, term: Seen<'a>, reply: &mut Reply<'a>) -> Step {
        self.values.reader.read(reply, term, ());
        self.reading()
    }

    fn reading(&mut self) -> Step {
        if self.values.begin() { Step::Value } else { Step::Wait }
    }

    /// The process has applied a rule to this formula, and these are the names of its message.
    fn rule<'a>(
        &mut self,
        subject: Port,
        names: &[Seen<'a>],
        reply: &mut Reply<'a>,
    ) -> Result<Step, Error> {
        let (_, part) = self.part(subject)?;
        let mut end = |name| hold(reply, name).map(End::Channel);
        match (&part.shape, names) {
            // The formula was evaluated and is not settled, so neither is any of its operands.
            (&Shape::Either(operands), _)
                if part.test.is_some() && operands.len() == names.len() =>
            {
                for (&operand, name) in operands.iter().zip(names) {
                    let port = self.branch.push(subject, operand, Role::Decides);
                    self.take_part(port, name.clone(), reply)?;
                }
                Ok(Step::Wait)
            }
            (Shape::Either(operands), _) if operands.len() == names.len() => {
                self.open(subject, Start::Ends(names.iter().map(end).collect::<Result<_, _>>()?))
            }
            (&Shape::Both(operands), [first, second]) => {
                Ok(self.fork(subject, operands, [end(first)?, end(second)?]))
            }
            (Shape::Quantifier(variable, _), [carrier, premise]) => {
                let (is_strong, is_right) = (variable.is_strong, part.polarity == Polarity::Plug);
                let premise = hold(reply, premise)?;
                if is_strong && is_right {
                    let end = End::Forall { request: hold(reply, carrier)?, premise };
                    return self.choose(subject, None, Start::Ends(smallvec![end]));
                }
                let start = Start::Ends(smallvec![End::Channel(premise)]);
                if is_strong {
                    return self.choose(subject, Some(hold(reply, carrier)?), start);
                }
                self.reader = Some(Purpose::Instance { subject, name: None, start });
                if is_right {
                    return Ok(self.read(carrier.clone(), reply));
                }
                reply.watch(carrier.clone(), INSTANCE);
                Ok(Step::Wait)
            }
            _ => Err(OFF_THE_CLAIM),
        }
    }

    /// A rule with one premise, whose new formulas the proof has no choice in.
    fn open(&mut self, subject: Port, start: Start) -> Result<Step, Error> {
        let (first, Shape::Either(operands)) = (self.branch.end(), &self.part(subject)?.1.shape)
        else {
            return self.choose(subject, None, start);
        };
        for &operand in operands.clone().iter() {
            self.branch.push(subject, operand, Role::Decides);
        }
        Ok(Step::Test { port: first, first, start })
    }

    /// A rule with two premises, of which the second waits.
    fn fork(&mut self, subject: Port, [first, second]: [PartId; 2], ends: [End; 2]) -> Step {
        let [now, later] = ends;
        let port = self.branch.push(subject, first, Role::First(second, later));
        Step::Test { port, first: port, start: Start::Ends(smallvec![now]) }
    }

    /// A strong quantifier, whose variable the model gives a value.
    fn choose(
        &mut self,
        subject: Port,
        name: Option<HeldName>,
        start: Start,
    ) -> Result<Step, Error> {
        let choice = self.meaning.choice(self.part(subject)?.0);
        self.ask(choice, self.branch.values(subject));
        Ok(Step::Evaluate(Purpose::Instance { subject, name, start }))
    }

    fn ask(&mut self, question: ExprId, arguments: impl IntoIterator<Item = Natural>) {
        self.evaluator.get_or_insert_default().start(question, arguments);
    }

    fn take_part<'a>(
        &self,
        port: Port,
        name: Seen<'a>,
        reply: &mut Reply<'a>,
    ) -> Result<(), Error> {
        match self.part(port)?.1.polarity {
            Polarity::Plug => reply.watch(name, Tag(port)),
            Polarity::Socket => reply.probe(name, Tag(port)),
        }
        Ok(())
    }

    fn take(&mut self, step: Step, reply: &mut Reply<'_>) -> Result<Step, Error> {
        Ok(match step {
            Step::Test { port, first, start } if port == self.branch.end() => {
                self.start(first, start, reply)?
            }
            Step::Test { port, first, start } => match self.part(port)?.1.test {
                None => Step::Test { port: port + 1, first, start },
                Some(test) => {
                    self.ask(test, self.branch.values(port));
                    Step::Evaluate(Purpose::Test { port, first, start })
                }
            },
            Step::Evaluate(purpose) => {
                match self.evaluator.get_or_insert_default().run(&self.meaning, QUICK)? {
                    Progress::Done(value) => Step::Use(value, purpose),
                    progress => {
                        self.state =
                            State::Evaluates(self.evaluator.take().unwrap_or_default(), progress);
                        self.suspended = Some((purpose, None));
                        Step::Wait
                    }
                }
            }
            Step::Use(value, purpose) => self.use_value(value, purpose, reply)?,
            Step::Wait => Step::Wait,
            Step::Value => match self.values.next(&self.meaning).ok_or(OFF_THE_CLAIM)? {
                Valuation::Needs(head, arguments) => {
                    self.ask(head, arguments);
                    Step::Evaluate(Purpose::Subterm)
                }
                Valuation::Done(value) => {
                    Step::Use(value, self.reader.take().ok_or(OFF_THE_CLAIM)?)
                }
            },
            // As its η-expansion would, it first takes apart the side on which there is no choice.
            Step::Capsule([one, other]) => match self.part(one)?.1 {
                Part { test: Some(_), .. } => {
                    return Err(Error::Unsound("a formula came out both true and false"));
                }
                part if part.is_invertible() => self.open(one, Start::Mirror(other))?,
                _ if self.part(other)?.1.is_invertible() => self.open(other, Start::Mirror(one))?,
                _ => return Err(OFF_THE_CLAIM),
            },
        })
    }

    fn use_value(
        &mut self,
        value: Natural,
        purpose: Purpose,
        reply: &mut Reply<'_>,
    ) -> Result<Step, Error> {
        if let Some(dialogue) = &mut self.dialogue {
            let noted = self.evaluator.as_mut().and_then(|it| it.noted.as_mut());
            dialogue.note(noted.map(std::mem::take).unwrap_or_default());
            if !matches!(purpose, Purpose::Test { .. }) {
                dialogue.values();
            }
        }
        Ok(match purpose {
            Purpose::Test { port, first, start } => {
                let (id, part) = self.part(port)?;
                let is_settled = part.is_settled_by(&value);
                if let Some(dialogue) = &mut self.dialogue {
                    dialogue.question(id, &self.branch.values(port), !value.is_zero());
                }
                if !is_settled {
                    return Ok(Step::Test { port: port + 1, first, start });
                }
                if let Start::Ends(ends) = start {
                    ends.into_iter().for_each(|end| end.abandon(reply));
                }
                self.settle(port, reply)
            }
            Purpose::Instance { subject, name, start } => {
                if let Some(name) = name {
                    let name = release(reply, name);
                    self.values.define(reply, &name, &value);
                }
                self.instantiate(subject, value, start)?
            }
            Purpose::Induction(channels) => {
                let [zero, successor] = channels.map(|name| release(reply, name));
                if let Some(dialogue) = &mut self.dialogue {
                    dialogue.induction(&value);
                }
                let case = if value.is_zero() { zero } else { successor };
                let smaller = self.values.channel(reply, value.minus(&Natural::ONE));
                reply.answer(case, smaller, None);
                Step::Wait
            }
            Purpose::Subterm => {
                self.values.give(value);
                Step::Value
            }
        })
    }

    fn instantiate(&mut self, subject: Port, value: Natural, start: Start) -> Result<Step, Error> {
        let (id, &Part { shape: Shape::Quantifier(_, body), .. }) = self.part(subject)? else {
            return Err(OFF_THE_CLAIM);
        };
        let port = self.branch.push(subject, body, Role::Instance(value));
        if let Some(dialogue) = &mut self.dialogue {
            dialogue.instance(id, &self.branch.values(port));
        }
        Ok(Step::Test { port, first: port, start })
    }

    fn settle(&mut self, port: Port, reply: &mut Reply<'_>) -> Step {
        match self.branch.settle(port, |end| end.abandon(reply)) {
            Settled::SecondPremise(port, end) => {
                Step::Test { port, first: port, start: Start::Ends(smallvec![end]) }
            }
            Settled::Claim(formula, witnesses) => {
                if let Some(dialogue) = &mut self.dialogue {
                    dialogue.end(&witnesses);
                }
                self.state = State::Ended(Ok(Found { formula, witnesses }));
                Step::Wait
            }
        }
    }

    /// The premise whose new formulas are those from `first` on.
    fn start(&mut self, first: Port, start: Start, reply: &mut Reply<'_>) -> Result<Step, Error> {
        let twin = |operand| End::Twin(first + operand);
        match start {
            Start::Ends(ends) => {
                for (port, end) in (first..).zip(ends) {
                    match end {
                        End::Channel(name) => self.take_part(port, release(reply, name), reply)?,
                        End::Forall { request, premise } => {
                            self.take_part(port, release(reply, premise), reply)?;
                            let value = self.branch.values(port).pop().ok_or(OFF_THE_CLAIM)?;
                            let (term, request) =
                                (self.values.channel(reply, value), release(reply, request));
                            reply.answer(request, term, None);
                        }
                        End::Twin(twin) => return Ok(Step::Capsule([twin, port])),
                    }
                }
                Ok(Step::Wait)
            }
            Start::Mirror(subject) => match self.part(subject)?.1.shape {
                Shape::Both(operands) => Ok(self.fork(subject, operands, [twin(0), twin(1)])),
                Shape::Quantifier(..) => {
                    let value = self.branch.values(first).pop().ok_or(OFF_THE_CLAIM)?;
                    self.instantiate(subject, value, Start::Ends(smallvec![twin(0)]))
                }
                _ => self.open(subject, Start::Ends(smallvec![twin(0)])),
            },
        }
    }
}
