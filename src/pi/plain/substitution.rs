//! Putting messages in place of names, and bodies in place of `!` and of the uses of definitions.

use rustc_hash::FxHashMap;

use super::book::Text;
use super::limits::{Meter, Stopped};
use super::term::{Fault, Kind, Message, Name, Part, PartId, Shape, Term};

/// What a `Call` has at the place of an `Argument`.
const PLACEHOLDER: Name = Name { text: Text::UNWRITTEN, copy: 0 };

/// The arguments of the `Call` that is the first of `parts`, in a term that is compact.
pub(super) fn arguments(parts: &[Part]) -> Vec<Message> {
    let mut arguments = Vec::from_iter(parts[0].names.iter().copied().map(Message::from));
    for part in &parts[1..] {
        let Kind::Argument { place, shape } = part.kind else { break };
        arguments[place as usize] = Message { shape, names: part.names.clone() };
    }
    arguments
}

impl Term<'_> {
    /// `P[message/binder, …]` in the parts from `first` on, and with it
    /// `let <x, y> = <a, b> in P ≡ P[a/x, b/y]`.
    pub fn substitute(&mut self, first: PartId, values: impl IntoIterator<Item = (Name, Message)>) {
        let mut values = FxHashMap::from_iter(values);
        for id in first..self.size() {
            let mut tuples = Vec::new();
            for (place, name) in self.parts[id].uses_mut().iter_mut().enumerate() {
                match values.get(name) {
                    Some(Message { shape: Shape::Name, names }) => *name = names[0],
                    Some(tuple) => tuples.push((place, tuple.clone())),
                    None => {}
                }
            }
            if let Err(fault) = self.put_tuples(id, tuples, &mut values) {
                let part = &self.parts[id];
                let stuck = if let Kind::Argument { .. } = part.kind { part.parent } else { id };
                self.parts[stuck].kind = Kind::Stuck(fault);
            }
        }
    }

    /// Puts each tuple at its place among the names of a part, where only some parts can have one.
    fn put_tuples(
        &mut self,
        id: PartId,
        tuples: Vec<(usize, Message)>,
        values: &mut FxHashMap<Name, Message>,
    ) -> Result<(), Fault> {
        for (place, Message { shape, names }) in tuples {
            let part = &mut self.parts[id];
            match (part.kind, place) {
                (Kind::Let { tag }, _) => {
                    if (Shape::Tuple(tag), part.binders().len()) != (shape, names.len()) {
                        return Err(Fault::WrongTuple);
                    }
                    let names = names.into_iter().map(Message::from);
                    values.extend(part.binders().iter().copied().zip(names));
                    part.kind = Kind::Group;
                }
                (Kind::Call(_), _) => {
                    part.names[place] = PLACEHOLDER;
                    let (kind, origin) =
                        (Kind::Argument { place: place as u32, shape }, part.origin);
                    self.parts.push(Part { parent: id, kind, names, origin });
                }
                (Kind::Match { .. }, _) => return Err(Fault::TupleCompared),
                (Kind::Input { .. } | Kind::Output { .. }, 0) => return Err(Fault::PairAsChannel),
                (Kind::Output { shape: Shape::Name, prefix }, _) => {
                    part.kind = Kind::Output { shape, prefix };
                    part.names.truncate(1);
                    part.names.extend(names);
                }
                _ => return Err(Fault::PairInPair),
            }
        }
        Ok(())
    }

    /// `A(a) ≡ P[a/x]` where `def A(x) = P`, for each use that is under no prefix.
    pub fn unfold_calls(&mut self, meter: &mut Meter) -> Result<bool, Stopped> {
        if self.book.definitions.is_empty() {
            return Ok(false);
        }
        let calls = self.ready().filter_map(|(id, part)| match part.kind {
            Kind::Call(definition) => Some((id, definition, arguments(&self.parts[id..]))),
            _ => None,
        });
        let calls: Vec<_> = calls.collect();
        let changed = !calls.is_empty();
        for (id, definition, arguments) in calls {
            let (first, (_, body)) = (self.size(), &self.book.definitions[definition as usize]);
            meter.grow(first, body.parts.len())?;
            let below = self.parts[id + 1..first].iter_mut().take_while(|part| part.parent == id);
            below.for_each(|argument| argument.kind = Kind::Gone);
            self.parts[id].kind = Kind::Group;
            let parameters = self.graft(body, id);
            self.substitute(first, parameters.into_iter().zip(arguments));
        }
        Ok(changed)
    }

    /// `!P ≡ P | !P`. Returns where in the new copy each part of `P` went.
    pub fn unfold(&mut self, bang: PartId) -> FxHashMap<PartId, PartId> {
        let mut places = FxHashMap::from_iter([(bang, self.parts[bang].parent)]);
        let mut names = FxHashMap::default();
        let copy_start = self.size();
        for id in bang + 1..copy_start {
            if let Some(&parent) = places.get(&self.parts[id].parent) {
                let part = Part { parent, ..self.parts[id].clone() };
                names.extend(part.binders().iter().map(|&name| (name, self.fresh(name.text))));
                places.insert(id, self.size());
                self.parts.push(part);
            }
        }
        for name in self.parts[copy_start..].iter_mut().flat_map(|part| &mut part.names) {
            *name = names.get(name).copied().unwrap_or(*name);
        }
        places
    }
}
