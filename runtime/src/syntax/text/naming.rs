//! Choosing the names to print: the user's own, unless one would capture.
//!
//! A printer walks its tree once and tells a [`Namer`] where each variable is bound and used. Only
//! variables that have a text are hashed, so a tree that a program made is named at no cost.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::stems::{Stems, split};

/// A name space, and the letters that its nameless variables get.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Alphabet {
    /// x y z u v w x1 y1 …
    Inputs,
    /// a b c d e f a1 b1 …
    Outputs,
}

const LETTERS: [&str; 2] = ["xyzuvw", "abcdef"];
const LETTER_COUNT: u32 = 6;

/// A prime, so that addresses spread.
const RECENT: usize = 61;

#[derive(Clone, Copy, Debug)]
enum Choice {
    Unmet,
    /// An index into the texts.
    Text(u32),
    /// An index into the numbered names.
    Numbered(u32),
    /// A place in the sequence of an alphabet.
    Made(Alphabet, u32),
}

/// The printed name of each variable, by its index.
#[derive(Clone, Debug)]
pub struct Names {
    choices: Vec<Choice>,
    texts: Vec<Arc<str>>,
    /// The index of a text, and the number that follows it.
    numbered: Vec<(u32, u32)>,
}

impl Names {
    #[inline(always)]
    pub fn write(&self, variable: usize, out: &mut String) {
        match self.choices[variable] {
            Choice::Text(text) => push(out, &self.texts[text as usize]),
            other => self.write_chosen(other, out),
        }
    }

    fn write_chosen(&self, choice: Choice, out: &mut String) {
        match choice {
            Choice::Unmet => out.push('_'),
            Choice::Text(text) => push(out, &self.texts[text as usize]),
            Choice::Numbered(index) => {
                let (stem, number) = self.numbered[index as usize];
                push(out, &self.texts[stem as usize]);
                out.push_str(itoa::Buffer::new().format(number));
            }
            Choice::Made(alphabet, place) => {
                let letters = LETTERS[alphabet as usize].as_bytes();
                out.push(char::from(letters[(place % LETTER_COUNT) as usize]));
                if place >= LETTER_COUNT {
                    out.push_str(itoa::Buffer::new().format(place / LETTER_COUNT));
                }
            }
        }
    }

    pub fn get(&self, variable: usize) -> String {
        let mut name = String::new();
        self.write(variable, &mut name);
        name
    }
}

/// Most names are one letter, which is not worth a call to copy.
#[inline(always)]
fn push(out: &mut String, text: &str) {
    match *text.as_bytes() {
        [letter] => out.push(char::from(letter & 0x7f)),
        _ => out.push_str(text),
    }
}

/// Hands a printer's buffer on once it is large, so that printing needs no second copy of the text.
#[inline]
pub fn drain(buffer: &mut String, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if buffer.len() >= 1 << 14 {
        f.write_str(buffer)?;
        buffer.clear();
    }
    Ok(())
}

pub struct Namer<'a> {
    names: Names,
    text_ids: IndexSet<(Alphabet, &'a str)>,
    /// Some of those by the address of their text, which the copies of one binder share.
    recent: [(usize, u32); RECENT],
    /// For each text, the binders in scope that still bear it, the innermost last.
    bearers: Vec<SmallVec<[u32; 4]>>,
    /// Binders that would capture, in the order in which that came out.
    captors: Vec<u32>,
    is_captor: Vec<bool>,
    nameless: Vec<u32>,
}

impl<'a> Namer<'a> {
    pub fn new(variables: usize) -> Self {
        Self {
            names: Names {
                choices: vec![Choice::Unmet; variables],
                texts: Vec::new(),
                numbered: Vec::new(),
            },
            recent: [(0, 0); RECENT],
            text_ids: IndexSet::new(),
            bearers: Vec::new(),
            captors: Vec::new(),
            is_captor: vec![false; variables],
            nameless: Vec::new(),
        }
    }

    #[inline(always)]
    fn meet(&mut self, variable: usize, alphabet: Alphabet, text: &'a Arc<str>) -> usize {
        let address = text.as_ptr().addr() + alphabet as usize;
        let id = match self.recent[address % RECENT] {
            (known, id) if known == address => id,
            _ => {
                let id = self.text_id(alphabet, text);
                self.recent[address % RECENT] = (address, id);
                id
            }
        };
        self.names.choices[variable] = Choice::Text(id);
        id as usize
    }

    #[inline(never)]
    fn text_id(&mut self, alphabet: Alphabet, text: &'a Arc<str>) -> u32 {
        let (id, is_new) = self.text_ids.insert_full((alphabet, text));
        if is_new {
            self.names.texts.push(text.clone());
            self.bearers.push(SmallVec::new());
        }
        id as u32
    }

    /// The scope of a binder begins.
    #[inline(always)]
    pub fn enter(&mut self, variable: usize, alphabet: Alphabet, text: Option<&'a Arc<str>>) {
        if let Some(text) = text {
            let id = self.meet(variable, alphabet, text);
            self.bearers[id].push(variable as u32);
        } else {
            self.names.choices[variable] = Choice::Made(alphabet, 0);
            self.nameless.push(variable as u32);
        }
    }

    /// The scope of a binder ends.
    #[inline(always)]
    pub fn leave(&mut self, variable: usize) {
        if let Choice::Text(id) = self.names.choices[variable]
            && self.bearers[id as usize].last() == Some(&(variable as u32))
        {
            self.bearers[id as usize].pop();
        }
    }

    /// A variable is used. One that was never entered is free.
    #[inline(always)]
    pub fn mention(&mut self, variable: usize, alphabet: Alphabet, text: Option<&'a Arc<str>>) {
        let id = match (self.names.choices[variable], text) {
            (Choice::Unmet, Some(text)) => self.meet(variable, alphabet, text),
            (Choice::Text(id), _) if !self.is_captor[variable] => id as usize,
            _ => return,
        };
        let bearers = &mut self.bearers[id];
        while let Some(&captor) = bearers.last().filter(|&&bearer| bearer as usize != variable) {
            bearers.pop();
            self.is_captor[captor as usize] = true;
            self.captors.push(captor);
        }
    }

    pub fn finish(mut self) -> Names {
        if self.captors.is_empty() && self.nameless.is_empty() {
            return self.names;
        }
        let mut stems = Stems::default();
        for &(_, text) in &self.text_ids {
            let (stem, number) = split(text);
            let stem = stems.index(stem);
            stems.all[stem].taken.insert(number);
        }
        self.number_the_captors(&mut stems);
        self.name_the_nameless(&mut stems);
        self.names
    }

    fn number_the_captors(&mut self, stems: &mut Stems) {
        let Names { choices, texts, numbered } = &mut self.names;
        // For each text, the stem of its numbered names: among the stems, and among the texts.
        let mut stem_of = vec![None; texts.len()];
        for &captor in &self.captors {
            let Choice::Text(id) = choices[captor as usize] else { continue };
            let (stem, text) = *stem_of[id as usize].get_or_insert_with(|| {
                let text = &texts[id as usize];
                let stem = if text.ends_with(char::is_numeric) {
                    format!("{text}_").into()
                } else {
                    text.clone()
                };
                let index = stems.index(&stem);
                texts.push(stem);
                (index, texts.len() as u32 - 1)
            });
            choices[captor as usize] = Choice::Numbered(numbered.len() as u32);
            numbered.push((text, stems.all[stem].next_number()));
        }
    }

    fn name_the_nameless(&mut self, stems: &mut Stems) {
        let letters = LETTERS.map(|letters| {
            let stem = |column| stems.index(&letters[column..=column]);
            std::array::from_fn::<_, { LETTER_COUNT as usize }, _>(stem)
        });
        let mut next = [0; 2];
        for &variable in &self.nameless {
            if let Choice::Made(alphabet, place) = &mut self.names.choices[variable as usize] {
                let (next, letters) = (&mut next[*alphabet as usize], &letters[*alphabet as usize]);
                while stems.all[letters[(*next % LETTER_COUNT) as usize]].has(*next / LETTER_COUNT)
                {
                    *next += 1;
                }
                *place = *next;
                *next += 1;
            }
        }
    }
}
