//! The spellings of `new`.

use super::grammar::{Parser, Waiting, ahead};
use super::program::Piece;
use crate::text::{Cursor, Parsed, Token};

const NU: [char; 2] = ['ν', '𝜈'];

impl Parser<'_> {
    /// The length of the `new` or `ν` that stands here, unless it is the name of a channel.
    pub(super) fn restriction_keyword(&mut self) -> Option<usize> {
        let text = self.cursor.slice();
        let glued = if text == "new" { "" } else { text.strip_prefix(NU)? };
        let next = self.cursor.next();
        let is_keyword = match next.token {
            Token::Name if glued.is_empty() => true,
            _ if glued.is_empty() => false,
            _ if self.definitions.find(self.symbols.intern(text)).is_some() => false,
            Token::Name | Token::Dot | Token::Comma | Token::CloseRound => true,
            Token::OpenRound => !is_pattern(next),
            _ => false,
        };
        is_keyword.then_some(text.len() - glued.len())
    }

    /// `new a, b.`, `new a b in`, `(νa b)` or `$a.`
    pub(super) fn restriction(&mut self, keyword_bytes: usize) -> Parsed<()> {
        let start = self.cursor.bump_bytes(keyword_bytes);
        let mut names = vec![self.name()?];
        while self.cursor.eat(Token::Comma) || self.at_another_name() {
            names.push(self.name()?);
        }
        let span = self.cursor.since(start);
        if self.cursor.token == Token::CloseRound
            && self.stack.pop_if(|waiting| matches!(waiting, Waiting::Bracket(_))).is_some()
        {
            self.cursor.bump();
            self.cursor.eat(Token::Dot);
        } else if self.cursor.is_word("in") && self.cursor.next().token != Token::OpenAngle {
            self.cursor.bump();
        } else if self.cursor.token != Token::OpenRound && self.restriction_keyword().is_none() {
            self.cursor.expect(Token::Dot, "`,`, `.` or `in`")?;
        }
        for name in names {
            let local = self.enter(name);
            self.open(Piece::New(local), span);
        }
        Ok(())
    }

    /// Whether the name that stands here is one more to bind, and not the start of the body.
    fn at_another_name(&mut self) -> bool {
        let next = self.cursor.next();
        let ends_list = matches!(next.token, Token::Dot | Token::Comma | Token::CloseRound);
        self.cursor.token == Token::Name
            && self.restriction_keyword().is_none()
            && (ends_list || (next.token == Token::Name && !self.cursor.is_word("in")))
    }
}

/// Whether the bracket that opens here could be that of an input.
fn is_pattern(open: Cursor<'_>) -> bool {
    use Token::{CloseAngle, CloseRound, Comma, Name, OpenAngle};
    let mut inside = ahead(open.next());
    let close = inside.find(|at| !matches!(at.token, Name | Comma | OpenAngle | CloseAngle));
    let tagged = open.next().token == Name && open.next().next().token == OpenAngle;
    // `νx(x<a>)` restricts an output, and `νx(t<a>).P` is an input.
    close.is_some_and(|at| at.token == CloseRound && (!tagged || at.next().token == Token::Dot))
}
