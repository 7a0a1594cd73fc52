//! The formulas of `fof`. A clause of `cnf` is one of them, in which a variable may be free.
//!
//! ```text
//! formula  =  unit  |  unit binary unit  |  unit & … & unit  |  unit "|" … "|" unit
//! unit     =  atom  |  ~ unit  |  ! [variables] : unit  |  ? [variables] : unit  |  ( formula )
//! atom     =  $true  |  $false  |  word  |  word(terms)  |  term = term  |  term != term
//! term     =  variable  |  word  |  word(terms)  |  number  |  "object"
//! ```

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::lexer::{Binary, Cursor, Token};
use crate::text::{Diagnostic, Parsed, check_nesting, quoted};
use crate::x::connective::Connective;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Predicate,
    Function,
    /// A number or an `"object"`, which differs from each other one.
    Distinct,
}

/// In TPTP one word may name several symbols.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Word {
    pub text: String,
    pub sort: Sort,
    pub arity: usize,
}

/// A formula is a list of these, each after its operands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Symbol {
    /// By its place among the words.
    Word(usize),
    /// By its de Bruijn index.
    Bound(usize),
    /// A clause's own variable, by the order in which they come, under so many quantifiers.
    Free {
        number: usize,
        depth: usize,
    },
    Equals,
    Constant(bool),
    Not,
    Binary(Binary),
    Quantifier(Connective, Box<str>),
}

/// A formula whose end has not come yet.
#[derive(Default)]
struct Open {
    /// The bracket that it is in.
    bracket: Option<Span>,
    /// The `~`s and quantifiers before the operand in hand.
    prefixes: Vec<Symbol>,
    /// Its connective, where that first stands, and how often it does.
    joint: Option<(Binary, Span, usize)>,
}

struct Parser<'a, 'b> {
    cursor: &'b mut Cursor<'a>,
    words: &'b mut IndexSet<Word>,
    symbols: Vec<Symbol>,
    /// For each variable, how many quantifiers stand around each that binds it.
    binders: FxHashMap<&'a str, Vec<usize>>,
    depth: usize,
    /// Only a clause has free variables.
    free: Option<IndexSet<&'a str>>,
}

/// A clause is closed by `forall`, over its variables in the order in which they first occur.
pub(super) fn formula(
    cursor: &mut Cursor<'_>,
    words: &mut IndexSet<Word>,
    is_clause: bool,
) -> Parsed<Vec<Symbol>> {
    let (symbols, binders) = Default::default();
    let free = is_clause.then(IndexSet::new);
    let mut parser = Parser { cursor, words, symbols, binders, depth: 0, free };
    parser.formula()?;
    let (mut symbols, free) = (parser.symbols, parser.free.unwrap_or_default());
    for symbol in &mut symbols {
        if let Symbol::Free { number, depth } = *symbol {
            *symbol = Symbol::Bound(depth + free.len() - 1 - number);
        }
    }
    symbols
        .extend(free.into_iter().rev().map(|it| Symbol::Quantifier(Connective::Forall, it.into())));
    Ok(symbols)
}

impl Parser<'_, '_> {
    fn formula(&mut self) -> Parsed<()> {
        let (mut outer, mut open) = (Vec::new(), Open::default());
        loop {
            check_nesting(outer.len().max(open.prefixes.len()), self.cursor.previous)?;
            if self.cursor.eat(Token::Not)? {
                open.prefixes.push(Symbol::Not);
                continue;
            }
            if self.cursor.token == Token::Quantifier {
                self.quantifier(&mut open.prefixes)?;
                continue;
            }
            if self.cursor.eat(Token::OpenRound)? {
                let inner = Open { bracket: Some(self.cursor.previous), ..Open::default() };
                outer.push(std::mem::replace(&mut open, inner));
                continue;
            }
            self.atom()?;
            loop {
                open.prefixes.drain(..).rev().for_each(|prefix| self.close(prefix));
                if let Token::Binary(binary) = self.cursor.token {
                    open.join(binary, self.cursor)?;
                    break;
                }
                if let Some((binary, _, count)) = open.joint {
                    self.symbols.extend(std::iter::repeat_n(Symbol::Binary(binary), count));
                }
                let Some((bracket, next)) = open.bracket.zip(outer.pop()) else { return Ok(()) };
                (self.cursor.expect(Token::CloseRound, "a connective or `)`"))
                    .map_err(|error| error.at(bracket, "to close this"))?;
                open = next;
            }
        }
    }

    fn quantifier(&mut self, prefixes: &mut Vec<Symbol>) -> Parsed<()> {
        let is_forall = self.cursor.text_at(self.cursor.span) == "!";
        let quantifier = if is_forall { Connective::Forall } else { Connective::Exists };
        self.cursor.bump()?;
        self.cursor.expect(Token::OpenSquare, "`[` and the quantifier's variables")?;
        loop {
            let span =
                self.cursor.expect(Token::Variable, "a variable, which starts with a capital")?;
            let name = self.cursor.text_at(span);
            self.binders.entry(name).or_default().push(self.depth);
            self.depth += 1;
            prefixes.push(Symbol::Quantifier(quantifier, name.into()));
            if !self.cursor.eat(Token::Comma)? {
                break;
            }
        }
        let is_typed = self.cursor.token == Token::Colon;
        (self.cursor.expect(Token::CloseSquare, "`,` or `]`")).map_err(|error| {
            error.or_help(is_typed.then_some("a variable of `fof` has no type"))
        })?;
        self.cursor.expect(Token::Colon, "`:` after the variables").map(drop)
    }

    /// The operand of a prefix has ended.
    fn close(&mut self, prefix: Symbol) {
        if let Symbol::Quantifier(_, name) = &prefix {
            self.binders.get_mut(&**name).and_then(Vec::pop);
            self.depth -= 1;
        }
        self.symbols.push(prefix);
    }

    fn atom(&mut self) -> Parsed<()> {
        let (token, span) = (self.cursor.token, self.cursor.span);
        let text = self.cursor.text_at(span);
        if let "$true" | "$false" = text {
            self.symbols.push(Symbol::Constant(text == "$true"));
            return self.cursor.bump().map(drop);
        }
        // E marks the witnesses of a `question` with a literal that stands for false.
        if text == "$answer" && self.cursor.peek()? == Token::OpenRound {
            self.cursor.bump()?;
            self.cursor.bump()?;
            let length = self.symbols.len();
            self.term("a term")?;
            self.symbols.truncate(length);
            self.symbols.push(Symbol::Constant(false));
            return self.cursor.expect(Token::CloseRound, "`)`").map(drop);
        }
        if token == Token::Variable && self.cursor.peek()? != Token::Equality {
            return Err(Diagnostic::syntax(format!(
                "{} is a variable, not a formula",
                quoted(text)
            ))
            .at(span, "")
            .with_help("in TPTP, a proposition starts with a small letter or stands in 'quotes'"));
        }
        match (self.term("a formula")?, self.cursor.token) {
            (left, Token::Equality) => {
                self.push(left);
                let sign = self.cursor.bump()?;
                let right = self.term("a term")?;
                self.push(right);
                self.symbols.push(Symbol::Equals);
                self.symbols.extend((self.cursor.text_at(sign) == "!=").then_some(Symbol::Not));
            }
            (Some(word), _) if word.sort == Sort::Function => {
                self.push(Some(Word { sort: Sort::Predicate, ..word }));
            }
            _ => {
                return Err(
                    Diagnostic::syntax(format!("{} is no proposition", quoted(text))).at(span, "")
                );
            }
        }
        Ok(())
    }

    fn push(&mut self, word: Option<Word>) {
        self.symbols.extend(word.map(|word| Symbol::Word(self.words.insert_full(word).0)));
    }

    /// Reads a term, and gives its head unless that is a variable. It may yet be a predicate.
    fn term(&mut self, mut what: &str) -> Parsed<Option<Word>> {
        let mut open: Vec<(Word, Span)> = Vec::new();
        loop {
            let (token, span) = (self.cursor.token, self.cursor.span);
            let text = self.cursor.word_at(span).into_owned();
            let mut head = match token {
                Token::Word => Some(Word { text, sort: Sort::Function, arity: 0 }),
                Token::Number | Token::Object => {
                    // `+07` is `7`.
                    let text = text.parse::<i128>().map_or(text, |number| number.to_string());
                    Some(Word { text, sort: Sort::Distinct, arity: 0 })
                }
                Token::Variable => self.variable(span).map(|()| None)?,
                Token::Defined => {
                    return Err(Diagnostic::syntax(format!("{} is not read", quoted(&text)))
                        .at(span, "")
                        .with_help(
                            "of TPTP's own words, only the formulas `$true` and `$false` are",
                        ));
                }
                _ => return Err(self.cursor.expected(what)),
            };
            self.cursor.bump()?;
            what = "a term";
            if token == Token::Word && self.cursor.eat(Token::OpenRound)? {
                open.extend(head.map(|word| (word, self.cursor.previous)));
                check_nesting(open.len(), span)?;
                continue;
            }
            loop {
                let Some((outer, bracket)) = open.last_mut() else { return Ok(head) };
                self.push(head);
                outer.arity += 1;
                if self.cursor.eat(Token::Comma)? {
                    break;
                }
                (self.cursor.expect(Token::CloseRound, "`,` or `)`"))
                    .map_err(|error| error.at(*bracket, "to close this"))?;
                head = open.pop().map(|(word, _)| word);
            }
        }
    }

    fn variable(&mut self, span: Span) -> Parsed<()> {
        let (name, depth) = (self.cursor.text_at(span), self.depth);
        self.symbols.push(
            match (self.binders.get(name).and_then(|it| it.last()), &mut self.free) {
                (Some(outside), _) => Symbol::Bound(depth - 1 - outside),
                (None, Some(free)) => Symbol::Free { number: free.insert_full(name).0, depth },
                (None, None) => {
                    return Err(Diagnostic::syntax(format!(
                        "no quantifier binds {}",
                        quoted(name)
                    ))
                    .at(span, "")
                    .with_help(
                        "in TPTP a quantifier reaches over one operand only: \
                         write `![X]: (p(X) => q(X))`. A constant starts with a small letter",
                    ));
                }
            },
        );
        Ok(())
    }
}

impl Open {
    /// TPTP has no precedence, and only `&` and `|` may be chained.
    fn join(&mut self, binary: Binary, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let here = cursor.bump()?;
        let (known, first, count) = self.joint.get_or_insert((binary, here, 0));
        *count += 1;
        if *count == 1 || (*known == binary && matches!(binary, Binary::And | Binary::Or)) {
            return check_nesting(*count, here);
        }
        let [earlier, later] = [*first, here].map(|span| quoted(cursor.text_at(span)));
        Err(Diagnostic::syntax(format!("{later} after {earlier} needs brackets"))
            .at(here, "")
            .at(*first, "")
            .with_help("in TPTP, no binary connective binds more tightly than another"))
    }
}
