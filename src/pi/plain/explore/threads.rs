//! The parts that stand side by side in a state. Each is kept once, and a state holds its number.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::super::book::{Book, Origin, Template, Text};
use super::super::key::Key;
use super::super::limits::{Meter, Stopped};
use super::super::term::{Kind, Name, Names, Part, PartId, TOP, Term};
use super::code::{Code, FreeInDefinitions, Shared};
use crate::pi::pattern::Pattern;
use crate::pi::rights::{self, Rights, Use};

/// A name of a state. The free ones come first, with the numbers of their texts.
pub(super) type Channel = u32;

pub(super) type Channels = SmallVec<[Channel; 4]>;

/// A place in [`Threads::codes`].
pub(super) type CodeId = u32;

/// Threads that are alike sort side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Thread {
    /// The same for threads that differ only in where they were written.
    pub alike: u32,
    index: u32,
}

struct Facts {
    alike: u32,
    uses: Box<[Use]>,
}

pub(super) struct Threads<'a> {
    pub book: &'a Book,
    patterns: Vec<&'a Pattern>,
    /// The text of each private name, and which of those with that text it is.
    private: IndexSet<(Text, u32), FxBuildHasher>,
    codes: IndexMap<Template, Code, FxBuildHasher>,
    classes: FxHashMap<Key, u32>,
    free_in_definitions: FreeInDefinitions,
    /// By their codes and their private names.
    threads: IndexMap<(CodeId, Channels), Facts, FxBuildHasher>,
    /// The class, and the private names in its order.
    alike: IndexSet<(u32, Channels), FxBuildHasher>,
}

fn uses_of(uses: &[(Shared, Rights, Rights)], names: &[Channel]) -> Vec<Use> {
    let uses = uses.iter().map(|&(name, now, later)| match name {
        Shared::Free(text) => Use { channel: text.0, now, later },
        Shared::Private(place) => Use { channel: names[place as usize], now, later },
    });
    let mut uses: Vec<Use> = uses.collect();
    rights::merge(&mut uses);
    uses
}

impl<'a> Threads<'a> {
    pub fn new(book: &'a Book, patterns: Vec<&'a Pattern>) -> Self {
        let (private, codes, classes, free_in_definitions, threads, alike) = Default::default();
        Self { book, patterns, private, codes, classes, free_in_definitions, threads, alike }
    }

    pub fn channel_count(&self) -> usize {
        self.book.text_count() + self.private.len()
    }

    pub fn is_free(&self, channel: Channel) -> bool {
        (channel as usize) < self.book.text_count()
    }

    /// The `nth` private name with this text.
    pub fn channel(&mut self, text: Text, nth: u32) -> Channel {
        (self.book.text_count() + self.private.insert_full((text, nth)).0) as Channel
    }

    /// For each text, the first private name that is not `used` and not given already.
    pub fn unused_channels(&mut self, texts: &[Text], used: &FxHashSet<Channel>) -> Channels {
        let mut passed = FxHashMap::<Text, u32>::default();
        let unused = texts.iter().map(|&text| {
            let nth = passed.entry(text).or_default();
            loop {
                let channel = self.channel(text, *nth);
                *nth += 1;
                if !used.contains(&channel) {
                    break channel;
                }
            }
        });
        unused.collect()
    }

    /// A private name gets the copy of its own number, so a term must make others beyond those.
    pub fn name(&self, channel: Channel) -> Name {
        match (channel as usize).checked_sub(self.book.text_count()) {
            Some(private) => Name { text: self.private[private].0, copy: channel },
            None => Name::free(Text(channel)),
        }
    }

    pub fn template(&self, code: CodeId) -> &Template {
        self.codes.get_index(code as usize).expect("a code is never removed").0
    }

    pub fn code(&self, code: CodeId) -> &Code {
        &self.codes[code as usize]
    }

    /// Its code and its private names.
    pub fn parts(&self, thread: Thread) -> &(CodeId, Channels) {
        self.threads.get_index(thread.index as usize).expect("a thread is never removed").0
    }

    pub fn code_of(&self, thread: Thread) -> &Code {
        self.code(self.parts(thread).0)
    }

    pub fn names(&self, thread: Thread) -> &[Channel] {
        &self.parts(thread).1
    }

    pub fn uses(&self, thread: Thread) -> &[Use] {
        &self.threads[thread.index as usize].uses
    }

    /// The uses of each summand, or of the whole thread if it has none.
    pub fn branches(&self, thread: Thread) -> impl Iterator<Item = Vec<Use>> {
        let code = self.code_of(thread);
        let ends = code
            .summands
            .iter()
            .copied()
            .chain(code.summands.is_empty().then_some(code.uses.len()));
        ends.scan(0, move |start, end| {
            Some(uses_of(&code.uses[std::mem::replace(start, end)..end], self.names(thread)))
        })
    }

    /// Its class, and its private names in the order of that.
    pub fn canonical(&self, thread: Thread) -> &(u32, Channels) {
        &self.alike[thread.alike as usize]
    }

    pub fn thread(&mut self, code: CodeId, names: Channels, meter: &mut Meter) -> Thread {
        let entry = self.threads.entry((code, names));
        let index = entry.index() as u32;
        let facts = entry.or_insert_with_key(|(code, names)| {
            let code = &self.codes[*code as usize];
            let ordered = code.order.iter().map(|&place| names[place as usize]).collect();
            let uses = uses_of(&code.uses, names);
            meter.hold(2 + uses.len() / 8);
            Facts {
                alike: self.alike.insert_full((code.class, ordered)).0 as u32,
                uses: uses.into(),
            }
        });
        Thread { alike: facts.alike, index }
    }

    /// A thread of one part that binds nothing.
    pub fn single(&mut self, kind: Kind, channels: &[Channel], meter: &mut Meter) -> Thread {
        let names = channels.iter().map(|&channel| self.name(channel)).collect();
        let part = Part { parent: TOP, kind, names, origin: Origin::NONE };
        let (code, private) = self.intern(&[part], 1, &[], meter);
        self.thread(code, private.iter().map(|name| name.copy).collect(), meter)
    }

    /// The threads of a compact term, each with its private names.
    pub fn split(
        &mut self,
        term: &Term,
        meter: &mut Meter,
    ) -> Result<Vec<(CodeId, Names)>, Stopped> {
        meter.pass(term.size())?;
        let holders = term.iter().filter(|(_, part)| {
            part.parent == TOP && !matches!(part.kind, Kind::New | Kind::Known)
        });
        let holders: Vec<PartId> = holders.map(|(id, _)| id).collect();
        // The name that `a<>` sends stays within its thread, so that all such messages are alike.
        let declared =
            term.parts.iter().filter(|part| (part.parent, part.kind) == (TOP, Kind::New));
        let signals = declared.filter(|part| &**self.book.text(part.names[0].text) == "signal");
        let mut users: FxHashMap<Name, Vec<PartId>> =
            signals.map(|it| (it.names[0], vec![])).collect();
        for &holder in &holders {
            for name in term.subtree(holder).iter().flat_map(Part::uses) {
                users
                    .entry(*name)
                    .and_modify(|it| it.extend((it.last() != Some(&holder)).then_some(holder)));
            }
        }
        let threads = holders.into_iter().map(|holder| {
            let parts = term.subtree(holder);
            let mut own = Names::new();
            for name in parts.iter().flat_map(Part::uses) {
                own.extend(users.get(name).is_some_and(|it| it.len() == 1).then_some(*name));
                users.entry(*name).and_modify(Vec::clear);
            }
            meter.pass(parts.len())?;
            Ok(self.intern(parts, holder, &own, meter))
        });
        threads.collect()
    }

    /// The code of the parts from `first` on, with a `new` for each of `own`, and its private names.
    fn intern(
        &mut self,
        parts: &[Part],
        first: PartId,
        own: &[Name],
        meter: &mut Meter,
    ) -> (CodeId, Names) {
        let declared = own.iter().map(|&name| Part {
            parent: TOP,
            kind: Kind::New,
            names: Names::from_slice(&[name]),
            origin: Origin::NONE,
        });
        let moved = |parent| if parent == TOP { TOP } else { parent - first + own.len() + 1 };
        let parts = parts.iter().map(|part| Part { parent: moved(part.parent), ..part.clone() });
        let mut parts: Vec<Part> = declared.chain(parts).collect();
        let (mut renamed, mut private, mut parameters) =
            (FxHashMap::default(), Names::new(), Names::new());
        for part in &mut parts {
            if part.kind.is_stuck() {
                part.names.clear();
            }
            let uses = part.uses().len();
            for (place, name) in part.names.iter_mut().enumerate().filter(|(_, it)| !it.is_free()) {
                let copy = renamed.len() as u32 + 1;
                *name = *renamed.entry(*name).or_insert_with(|| {
                    if place >= uses {
                        return Name { copy, ..*name };
                    }
                    private.push(*name);
                    parameters.push(Name { text: Text::UNWRITTEN, copy });
                    parameters[parameters.len() - 1]
                });
            }
        }
        let template = Template { parts, parameters, bound_names: renamed.len() as u32 };
        let entry = self.codes.entry(template);
        let code = entry.index() as CodeId;
        entry.or_insert_with_key(|template| {
            let class = |key| {
                let next = self.classes.len() as u32;
                *self.classes.entry(key).or_insert(next)
            };
            let code = Code::new(
                self.book,
                template,
                &self.patterns,
                &mut self.free_in_definitions,
                class,
            );
            meter.hold(4 + template.parts.len() + code.uses.len() / 8);
            code
        });
        (code, private)
    }

    /// The threads as one term, which does not bind their private names.
    pub fn term(&self, threads: impl IntoIterator<Item = Thread>) -> Term<'a> {
        let mut term = Term::new(self.book, &[]);
        term.copies = self.channel_count() as u32;
        for thread in threads {
            let (code, names) = self.parts(thread);
            term.graft_with(self.template(*code), names.iter().map(|&it| self.name(it)));
        }
        term
    }
}
