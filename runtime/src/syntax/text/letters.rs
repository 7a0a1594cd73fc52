//! What a name is made of.

use unicode_normalization::char::is_combining_mark;

/// Unicode counts the hat that stands alone, U+02C6, as a letter.
#[inline]
pub fn starts_name(c: char) -> bool {
    c == '_' || (c.is_alphabetic() && c != '\u{2c6}' && (c.is_ascii() || !is_combining_mark(c)))
}

#[inline]
pub fn continues_name(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphanumeric() || c == '_' || c == '\'';
    }
    starts_name(c) || c.is_numeric() || is_combining_mark(c) || is_prime(c)
}

pub fn is_prime(c: char) -> bool {
    matches!(c, '′' | '’')
}

/// Whether the text would be read as one name in a net or a process.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}
