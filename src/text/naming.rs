//! Choosing the names to print: the user's own, unless one would capture.
//!
//! A printer walks its tree once and tells a [`Namer`] where each variable is bound and used. Only
//! variables that have a text are hashed, so a tree that a program made is named at no cost.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

/// A name space, and the letters that its nameless variables get.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Alphabet {
    /// x y z u v w x1 y1 …
    Inputs,
    /// a b c d e f a1 b1 …
    Outputs,
}

const LETTERS: [&str; 2] = ["xyzuvw", "abcdef"];
const LETTER_COUNT: u32 = 6;

#[derive(Clone, Copy, Debug)]
enum Choice {
    Unmet,
    /// An index into the texts.
    Text(u32),
    /// A place in the sequence of an alphabet.
    Made(Alphabet, u32),
}

/// The printed name of each variable, by its index.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    choices: Vec<Choice>,
    texts: Vec<Arc<str>>,
}

impl Names {
    pub fn write(&self, variable: usize, out: &mut String) {
        match self.choices[variable] {
            Choice::Unmet => out.push('_'),
            Choice::Text(text) => out.push_str(&self.texts[text as usize]),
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

/// Hands a printer's buffer on once it is large, so that printing needs no second copy of the text.
pub(crate) fn drain(buffer: &mut String, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if buffer.len() >= 1 << 14 {
        f.write_str(buffer)?;
        buffer.clear();
    }
    Ok(())
}

pub(crate) struct Namer<'a> {
    names: Names,
    text_ids: HashMap<(Alphabet, &'a str), u32>,
    /// For each text, the binders in scope that still bear it, the innermost last.
    bearers: Vec<Vec<u32>>,
    /// Binders that would capture, in the order in which that came out.
    captors: Vec<u32>,
    is_captor: Vec<bool>,
    nameless: Vec<u32>,
}

impl<'a> Namer<'a> {
    pub fn new(variables: usize) -> Self {
        Self {
            names: Names { choices: vec![Choice::Unmet; variables], texts: Vec::new() },
            text_ids: HashMap::new(),
            bearers: Vec::new(),
            captors: Vec::new(),
            is_captor: vec![false; variables],
            nameless: Vec::new(),
        }
    }

    fn meet(&mut self, variable: usize, alphabet: Alphabet, text: &'a Arc<str>) -> usize {
        let id = *self.text_ids.entry((alphabet, text)).or_insert_with(|| {
            self.names.texts.push(text.clone());
            self.bearers.push(Vec::new());
            self.names.texts.len() as u32 - 1
        });
        self.names.choices[variable] = Choice::Text(id);
        id as usize
    }

    /// The scope of a binder begins.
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
    pub fn leave(&mut self, variable: usize) {
        if let Choice::Text(id) = self.names.choices[variable] {
            self.bearers[id as usize].pop_if(|bearer| *bearer as usize == variable);
        }
    }

    /// A variable is used. One that was never entered is free.
    pub fn mention(&mut self, variable: usize, alphabet: Alphabet, text: Option<&'a Arc<str>>) {
        let id = match (self.names.choices[variable], text) {
            (Choice::Unmet, Some(text)) => self.meet(variable, alphabet, text),
            (Choice::Text(id), _) if !self.is_captor[variable] => id as usize,
            _ => return,
        };
        while let Some(captor) = self.bearers[id].pop_if(|bearer| *bearer as usize != variable) {
            self.is_captor[captor as usize] = true;
            self.captors.push(captor);
        }
    }

    pub fn finish(mut self) -> Names {
        self.rename_captors();
        self.name_the_nameless();
        self.names
    }

    fn rename_captors(&mut self) {
        if self.captors.is_empty() {
            return;
        }
        let Names { choices, texts } = &mut self.names;
        let mut taken: HashSet<Arc<str>> = texts.iter().cloned().collect();
        let mut suffixes = vec![0_u32; texts.len()];
        for &captor in &self.captors {
            let Choice::Text(id) = choices[captor as usize] else { continue };
            let (stem, suffix) = (&texts[id as usize], &mut suffixes[id as usize]);
            let joint = if stem.ends_with(char::is_numeric) { "_" } else { "" };
            let fresh = loop {
                *suffix += 1;
                let candidate: Arc<str> = format!("{stem}{joint}{suffix}").into();
                if taken.insert(candidate.clone()) {
                    break candidate;
                }
            };
            choices[captor as usize] = Choice::Text(texts.len() as u32);
            texts.push(fresh);
        }
    }

    fn name_the_nameless(&mut self) {
        let taken: FxHashSet<_> = self.names.texts.iter().filter_map(|text| place(text)).collect();
        let mut next = [0; 2];
        for &variable in &self.nameless {
            if let Choice::Made(alphabet, place) = &mut self.names.choices[variable as usize] {
                let next = &mut next[*alphabet as usize];
                while taken.contains(&(*alphabet, *next)) {
                    *next += 1;
                }
                *place = *next;
                *next += 1;
            }
        }
    }
}

/// Where a text stands among the names that are made, if it is one of them.
fn place(text: &str) -> Option<(Alphabet, u32)> {
    let (letter, digits) = text.split_at_checked(1)?;
    let round: u32 = match digits {
        "" => 0,
        _ if digits.starts_with('0') => return None,
        _ => digits.parse().ok()?,
    };
    [Alphabet::Inputs, Alphabet::Outputs].into_iter().find_map(|alphabet| {
        let column = LETTERS[alphabet as usize].find(letter)? as u32;
        Some((alphabet, round.checked_mul(LETTER_COUNT)?.checked_add(column)?))
    })
}
