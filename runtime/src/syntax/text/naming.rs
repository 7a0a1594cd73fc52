//! Choosing the names to print: the user's own, unless one would capture.
//!
//! A printer walks its tree once and tells a [`Namer`] where each variable is bound and used. Only
//! variables that have a text are hashed, so a tree that a program made is named at no cost.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;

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
const RECENT_ROW_BITS: u32 = 5;

/// A variable's choice is an index into the texts, or this plus an index into the numbered names.
const NUMBERED: u32 = 1 << 31;
const UNMET: u32 = NUMBERED - 1;

/// A name that is not the user's own. Its number is chosen once all names in use are known.
#[derive(Clone, Copy, Debug)]
enum Numbered {
    /// The index of a text, and the number that follows it.
    Captor(u32, u32),
    /// A place in the sequence of an alphabet.
    Nameless(Alphabet, u32),
}

/// The printed name of each variable, by its index.
#[derive(Clone, Debug)]
pub struct Names {
    choices: Vec<u32>,
    texts: Vec<Arc<str>>,
    numbered: Vec<Numbered>,
}

impl Names {
    #[inline(always)]
    pub fn write(&self, variable: usize, out: &mut String) {
        let choice = self.choices[variable];
        match self.texts.get(choice as usize) {
            Some(text) => push(out, text),
            None => self.write_numbered(choice, out),
        }
    }

    fn write_numbered(&self, choice: u32, out: &mut String) {
        match choice.checked_sub(NUMBERED).map(|index| self.numbered[index as usize]) {
            None => out.push('_'),
            Some(Numbered::Captor(stem, number)) => {
                push(out, &self.texts[stem as usize]);
                out.push_str(itoa::Buffer::new().format(number));
            }
            Some(Numbered::Nameless(alphabet, place)) => {
                let letters = LETTERS[alphabet as usize].as_bytes();
                out.push(char::from(letters[(place % LETTER_COUNT) as usize] & 0x7f));
                if place >= LETTER_COUNT {
                    out.push_str(itoa::Buffer::new().format(place / LETTER_COUNT));
                }
            }
        }
    }

    fn number(&mut self, variable: usize, name: Numbered) {
        self.choices[variable] = NUMBERED + self.numbered.len() as u32;
        self.numbered.push(name);
    }

    pub fn get(&self, variable: usize) -> String {
        let mut name = String::new();
        self.write(variable, &mut name);
        name
    }
}

/// Most names are one or two letters, which are not worth a call to copy.
#[inline(always)]
fn push(out: &mut String, text: &str) {
    match *text.as_bytes() {
        [letter] => out.push(char::from(letter & 0x7f)),
        [first @ ..0x80, second] => {
            out.push(char::from(first));
            out.push(char::from(second & 0x7f));
        }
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
    /// Some of those by address, which copies of a binder share. Two to a row, since some collide.
    recent: [[(usize, u32); 2]; 1 << RECENT_ROW_BITS],
    /// For each text, the binders in scope that still bear it, the innermost last.
    bearers: Vec<Vec<u32>>,
}

impl<'a> Namer<'a> {
    pub fn new(variables: usize) -> Self {
        Self {
            names: Names {
                choices: vec![UNMET; variables],
                texts: Vec::new(),
                numbered: Vec::new(),
            },
            recent: Default::default(),
            text_ids: IndexSet::new(),
            bearers: Vec::new(),
        }
    }

    #[inline(always)]
    fn meet(&mut self, variable: usize, alphabet: Alphabet, text: &'a Arc<str>) -> u32 {
        let address = text.as_ptr().addr() + alphabet as usize;
        let row = ((address as u32).wrapping_mul(0x9e37_79b9) >> (32 - RECENT_ROW_BITS)) as usize;
        let id = match self.recent[row] {
            [(known, id), _] | [_, (known, id)] if known == address => id,
            [newer, _] => {
                let id = self.text_id(alphabet, text);
                self.recent[row] = [(address, id), newer];
                id
            }
        };
        self.names.choices[variable] = id;
        id
    }

    #[inline(never)]
    fn text_id(&mut self, alphabet: Alphabet, text: &'a Arc<str>) -> u32 {
        let (id, is_new) = self.text_ids.insert_full((alphabet, text));
        if is_new {
            self.names.texts.push(text.clone());
            self.bearers.push(Vec::new());
        }
        id as u32
    }

    /// The scope of a binder begins.
    #[inline(always)]
    pub fn enter(&mut self, variable: usize, alphabet: Alphabet, text: Option<&'a Arc<str>>) {
        if let Some(text) = text {
            let id = self.meet(variable, alphabet, text);
            self.bearers[id as usize].push(variable as u32);
        } else {
            self.names.number(variable, Numbered::Nameless(alphabet, 0));
        }
    }

    /// The scope of a binder ends.
    #[inline(always)]
    pub fn leave(&mut self, variable: usize) {
        if let Some(bearers) = self.bearers.get_mut(self.names.choices[variable] as usize) {
            bearers.pop_if(|innermost| *innermost as usize == variable);
        }
    }

    /// A variable is used. One that was never entered is free, and only then is `text` asked for.
    #[inline(always)]
    pub fn mention(
        &mut self,
        variable: usize,
        text: impl FnOnce() -> (Alphabet, Option<&'a Arc<str>>),
    ) {
        let mut id = self.names.choices[variable];
        if id == UNMET
            && let (alphabet, Some(text)) = text()
        {
            id = self.meet(variable, alphabet, text);
        }
        let Some(bearers) = self.bearers.get_mut(id as usize) else { return };
        while let Some(captor) = bearers.pop_if(|bearer| *bearer as usize != variable) {
            self.names.number(captor as usize, Numbered::Captor(id, 0));
        }
    }

    pub fn finish(mut self) -> Names {
        if self.names.numbered.is_empty() {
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
        let Names { texts, numbered, .. } = &mut self.names;
        // For each text, the stem of its numbered names: among the stems, and among the texts.
        let mut stem_of = vec![None; texts.len()];
        for name in numbered {
            let Numbered::Captor(id, _) = *name else { continue };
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
            *name = Numbered::Captor(text, stems.all[stem].next_number());
        }
    }

    fn name_the_nameless(&mut self, stems: &mut Stems) {
        let letters = LETTERS.map(|letters| {
            let stem = |column| stems.index(&letters[column..=column]);
            std::array::from_fn::<_, { LETTER_COUNT as usize }, _>(stem)
        });
        let mut next = [0; 2];
        for name in &mut self.names.numbered {
            if let Numbered::Nameless(alphabet, place) = name {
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
