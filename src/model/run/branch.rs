//! The one branch of the cut-free proof that the observer is on: its formulas, from the claim up.

use super::super::evaluate::Numbers;
use super::super::natural::Natural;
use super::super::statement::{PartId, Statement};

/// A formula of the branch, by its place. It is also the tag of its channel.
pub(super) type Port = u32;

/// The value of each quantifier that has a share in settling a formula.
pub(in crate::model) type Witnesses = Vec<(PartId, Natural)>;

/// What follows for the formula of a rule once one of its new formulas is settled.
pub(super) enum Role<End> {
    /// It is settled too.
    Decides,
    /// The same, with this for its variable.
    Instance(Natural),
    /// The second premise is next, and is started in this way.
    First(PartId, End),
    /// It is settled, with what the first premise found.
    Second(Witnesses),
}

struct Formula<End> {
    part: PartId,
    /// The subject of the rule that made it. A formula of the claim is its own.
    subject: Port,
    /// The nearest instance of a quantifier among it and the formulas that it is a part of.
    instance: Option<Port>,
    role: Role<End>,
}

pub(super) struct Branch<End>(Vec<Formula<End>>);

pub(super) enum Settled<End> {
    /// The rule's second premise has this new formula, which is the last of the branch.
    SecondPremise(Port, End),
    /// A formula of the claim, by its place.
    Claim(usize, Witnesses),
}

impl<End> Branch<End> {
    pub fn new(statement: &Statement) -> Self {
        let root = |(subject, part)| Formula { part, subject, instance: None, role: Role::Decides };
        Self((0..).zip(statement.formulas.iter().map(|it| it.root)).map(root).collect())
    }

    /// The port that the next formula will have.
    pub fn end(&self) -> Port {
        self.0.len() as Port
    }

    pub fn part(&self, port: Port) -> Option<PartId> {
        self.0.get(port as usize).map(|it| it.part)
    }

    pub fn push(&mut self, subject: Port, part: PartId, role: Role<End>) -> Port {
        let port = self.end();
        let instance = match role {
            Role::Instance(_) => Some(port),
            _ => self.0[subject as usize].instance,
        };
        self.0.push(Formula { part, subject, instance, role });
        port
    }

    /// The values of the variables that are bound around it, the outermost first.
    pub fn values(&self, port: Port) -> Numbers {
        let (mut values, mut next) = (Numbers::new(), self.0[port as usize].instance);
        while let Some(Formula { subject, role: Role::Instance(value), .. }) =
            next.map(|port| &self.0[port as usize])
        {
            values.push(value.clone());
            next = self.0[*subject as usize].instance;
        }
        values.reverse();
        values
    }

    /// The formula is true on the right, or false on the left. All that came after it is dropped,
    /// and the premises that waited there are abandoned.
    pub fn settle(&mut self, mut port: Port, mut abandon: impl FnMut(End)) -> Settled<End> {
        let mut witnesses = Witnesses::new();
        loop {
            for dropped in self.0.drain(port as usize + 1..) {
                if let Role::First(_, end) = dropped.role {
                    abandon(end);
                }
            }
            let Some(Formula { subject, role, .. }) = self.0.pop_if(|it| it.subject != port) else {
                return Settled::Claim(port as usize, witnesses);
            };
            match role {
                Role::Decides => {}
                Role::Instance(value) => witnesses.push((self.0[subject as usize].part, value)),
                Role::Second(mut first) => witnesses.append(&mut first),
                Role::First(second, end) => {
                    let port = self.push(subject, second, Role::Second(witnesses));
                    return Settled::SecondPremise(port, end);
                }
            }
            port = subject;
        }
    }
}
