//! Encodings, positions, and diagnostics on the page.

use crate::text::{DiagnosticKind, Language, Source, guess_language, limits};

const TEXT: &str = "-- café\n<é·ß>\n";

fn decoded(bytes: &[u8]) -> String {
    Source::decode("file", bytes).unwrap().text().to_owned()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_text() {
    for ending in ["\n", "\r\n", "\r", "\u{85}", "\u{2028}"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", TEXT.replace('\n', ending));
            assert_eq!(decoded(text.as_bytes()), TEXT);
            assert_eq!(decoded(&utf16(&text, u16::to_le_bytes)), TEXT);
            assert_eq!(decoded(&utf16(&text, u16::to_be_bytes)), TEXT);
        }
    }
    assert_eq!(decoded(b"-- caf\xe9\r\n<\xe9\xb7\xdf>\r\n"), TEXT);
    assert_eq!(decoded(b"\x8bx\xb7a\x9b \x88a \x86"), "‹x·a› ˆa †");
    // The first two letters happen to be one character of UTF-8.
    assert_eq!(decoded(b"<\xdf\xb7\xe0>"), "<ß·à>");
    assert_eq!(decoded(&utf16("⟨α·β⟩", u16::to_le_bytes)), "⟨α·β⟩");
}

#[test]
fn a_stray_byte_is_harmless_in_a_comment_and_named_elsewhere() {
    let net = "⟨x·α⟩".as_bytes();
    assert!(crate::x::parse(&decoded(&[net, b" -- caf\xe9"].concat())).is_ok());
    let error = crate::x::parse(&decoded(&[net, b"\xa0"].concat())).unwrap_err();
    assert!(error.help().unwrap().contains("mixes two encodings"));
}

#[test]
fn what_is_not_text_is_refused_with_its_cause() {
    let mut rng = xpi_runtime::Rng::new(1);
    let noise: Vec<u8> = (0..4096).map(|_| rng.next_u64() as u8).collect();
    for (bytes, cause) in [
        (&noise[..], "binary"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", "binary"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0", "binary"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\xff\xfe\0\0x\0\0\0", "UTF-32"),
        (b"\xff\xfex\0y", "cut short"),
    ] {
        let error = Source::decode("file", bytes).unwrap_err();
        assert_eq!(error.kind(), DiagnosticKind::Encoding);
        assert!(error.message().contains(cause), "{error}");
    }
    let error = Source::decode("file", &vec![0; limits::FILE_BYTES + 1]).unwrap_err();
    assert_eq!(error.kind(), DiagnosticKind::Limit);
}

#[test]
fn positions_count_characters() {
    let source = Source::new("", format!("ab\n{}x\n", "α".repeat(1000)));
    let positions = [0, 2, 3, 5, 2003, 2005, u32::MAX].map(|offset| source.position(offset));
    assert_eq!(positions, [(1, 1), (1, 3), (2, 1), (2, 2), (2, 1001), (3, 1), (3, 1)]);
}

fn rendered(text: String, colour: bool) -> String {
    let source = Source::new("net.x", text);
    crate::x::parse(source.text()).unwrap_err().render(&source, colour)
}

#[test]
fn a_diagnostic_shows_its_lines() {
    let text = "<x.a> ^b + ^y\n  <a.c>";
    let expected = "\
error: the free name `a` is both a socket and a plug
 --> net.x:2:4
  |
1 | <x.a> ^b + ^y
  |    - a plug (an output) here
2 |   <a.c>
  |    ^ a socket (an input) here
  |
  = help: ";
    let plain = rendered(text.into(), false);
    assert!(plain.starts_with(expected), "{plain}");
    assert!(rendered(text.into(), true).contains('\u{1b}'));
}

#[test]
fn a_long_line_is_shown_around_its_labels() {
    let padding = " ".repeat(5_000_000);
    let shown = rendered(format!("(<x.a>{padding}]{padding}"), false);
    assert!(shown.len() < 600 && shown.contains("net.x:1:5000007"), "{shown}");
}

#[test]
fn the_language_is_told_from_the_text() {
    let nets = [
        "<x.a>",
        "-- \\ | \n⟨λ·μ⟩",
        ": |- a : A | B; () . a",
        "def I(a) = ŷ⟨y·b⟩b̂·a; I(c)",
        "x . ()",
        "{ |- a : A | ~A }",
        "{x : A |- a : A}",
    ];
    let processes = [
        "a<b>", "a<>", "a(x).0", "new a. 0", "νa.0", "a => b", "!0", "0 | 0", "a(x)|b()", "a().0",
        "tau.0", "[x = y]0", "0 + 0", "$x.0", "fun(x).0", "fun => b",
    ];
    let terms = [
        r"\new x.x",
        "λx y z w.x",
        "mu a.[a] x",
        "2 2",
        "let x = y in x",
        "f (x)",
        "fun x => x",
        "fun (x : A) => x",
        "λ(x : A).x",
        ": |- out : A | B; x",
        "I = fun x y => x",
        "mu tau.[tau] x",
    ];
    for (texts, language) in
        [(&nets[..], Language::Net), (&processes, Language::Process), (&terms, Language::Term)]
    {
        texts.iter().for_each(|text| assert_eq!(guess_language(text), language, "{text}"));
    }
}
