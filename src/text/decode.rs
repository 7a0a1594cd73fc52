//! From the bytes of a file to its text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, DiagnosticKind, limits};

pub(super) fn decode(name: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
    check_size(name, bytes.len())?;
    let refusal = |cause: &str| {
        Diagnostic::new(DiagnosticKind::Encoding, format!("{name} {cause}"))
            .with_help("xpi reads plain text in UTF-8, UTF-16, Latin-1 or Windows-1252")
    };
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(refusal("is in UTF-32"));
    }
    if bytes.starts_with(b"%PDF-") {
        return Err(refusal("is a PDF file, not text"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let damaged_utf16 = damaged && encoding != UTF_8;
    if is_binary(&text) || (damaged_utf16 && mark == 0) {
        return Err(refusal("is a binary file, not text"));
    }
    if damaged_utf16 {
        return Err(refusal("starts as UTF-16, but is cut short or damaged"));
    }
    check_size(name, text.len())?;
    Ok(text.into_owned())
}

pub(super) fn check_size(name: &str, bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let limit = limits::FILE_BYTES >> 20;
    Err(Diagnostic::limit(format!("{name} is larger than the limit of {limit} MiB")))
}

/// The encoding of bytes that have no byte-order mark.
pub(crate) fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    if bytes.contains(&0) {
        // Any of our languages has ASCII in it, whose UTF-16 has a zero in every other byte.
        let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        let (even, odd) = (zeros(0), zeros(1));
        return match even.max(odd) * 16 >= bytes.len() {
            true if odd > even => UTF_16LE,
            true => UTF_16BE,
            false => UTF_8,
        };
    }
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    // Latin-1 forms a two-byte sequence by chance now and then, and a longer one hardly ever.
    // UTF-8 with stray bytes stays UTF-8: they do no harm in a comment, and the lexer names them elsewhere.
    let (mut evidence, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        evidence += chunk.valid().chars().map(|c| [0, 1, 8, 8][c.len_utf8() - 1]).sum::<usize>();
        stray += chunk.invalid().len();
    }
    if evidence > stray { UTF_8 } else { WINDOWS_1252 }
}

/// A stray control character is left for the lexer to point at.
fn is_binary(text: &str) -> bool {
    let is_odd = |c: &char| c.is_control() && !c.is_whitespace() && *c != '\u{1a}';
    text.contains('\0') || text.chars().filter(is_odd).count() > 1 + text.len() / 32
}
