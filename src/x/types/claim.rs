//! The sequent that a file says its net has.

use super::written::Written;
use crate::text::{Cursor, Parsed, Token};

#[derive(Clone, Debug)]
pub(crate) struct Claim(Written);

impl Claim {
    /// `: x : A |- a : B;`
    pub fn parse(cursor: &mut Cursor<'_>) -> Parsed<Self> {
        cursor.expect(Token::Colon, "`:`")?;
        let written = Written::parse(cursor)?;
        cursor.expect(Token::Semicolon, "`;` to end the claim")?;
        Ok(Self(written))
    }
}
