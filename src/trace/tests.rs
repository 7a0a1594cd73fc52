use super::*;

pub(crate) fn record(id: u64, kind: Kind, causes: &[u64]) -> Record {
    Record {
        id,
        kind,
        causes: causes.to_vec(),
        task: 1,
        channel: Some("α#1".into()),
        text: "α#1<b>".into(),
        at: Some(Place { start: 0, end: 4, line: 1, column: 1 }),
        under: None,
        micros: None,
    }
}

/// Two runs of one file, each a send and its barb.
fn two_runs() -> String {
    let mut writer = Writer::new(Vec::new());
    for (term, source) in [Some("α<b>\n".to_owned()), None].into_iter().enumerate() {
        writer.start(&Start { file: "f".into(), source, term, ..Start::default() }).unwrap();
        writer.event(&record(2, Kind::Barb, &[1])).unwrap();
        writer.event(&record(1, Kind::Send, &[])).unwrap();
        writer.end(&End { status: "quiescent".into(), ..End::default() }).unwrap();
    }
    String::from_utf8(writer.into_inner()).unwrap()
}

fn error(text: &str) -> String {
    SavedRun::read(text.as_bytes(), 0).unwrap_err().to_string()
}

#[test]
fn every_line_has_an_id_a_kind_and_causes() {
    let lines: Vec<serde_json::Value> =
        two_runs().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let ids: Vec<_> = lines.iter().map(|line| line["id"].as_u64().unwrap()).collect();
    assert_eq!(ids, [0, 2, 1, 3, 0, 2, 1, 3]);
    assert!(lines.iter().all(|line| line["kind"].is_string() && line["causes"].is_array()));
}

#[test]
fn a_later_run_inherits_the_source() {
    let run = SavedRun::read(two_runs().as_bytes(), 1).unwrap();
    assert_eq!((run.start.term, run.start.source.as_deref(), run.runs), (1, Some("α<b>\n"), 2));
    let events = run.log.ordered().events;
    assert_eq!(events.iter().map(|event| event.id).collect::<Vec<_>>(), [1, 2]);
    assert_eq!((events[0].channel(), events[0].under()), (Some("α#1"), None));
    assert_eq!(events[0].text(), "α#1<b>");
    let beyond = SavedRun::read(two_runs().as_bytes(), 2).unwrap_err();
    assert_eq!(beyond.to_string(), "there is no run number 3: the trace holds 2");
}

#[test]
fn a_file_cut_at_any_byte_after_its_first_line_opens() {
    let text = two_runs();
    let breaks: Vec<_> = text.match_indices('\n').map(|(at, _)| at).collect();
    for cut in breaks[0]..text.len() {
        let run = SavedRun::read(&text.as_bytes()[..cut], 0).unwrap();
        assert_eq!(run.end.is_some(), cut >= breaks[3], "cut at {cut}");
    }
}

#[test]
fn faults_name_their_line() {
    let text = two_runs();
    assert!(error("").starts_with("there is no run"));
    assert!(error("\n<x.a>\n").starts_with("line 2: this is not a trace"));
    let newer = text.replace("\"version\":1", "\"version\":2");
    assert!(error(&newer).starts_with("line 1: this trace has version 2"));
    assert!(error(&text.replace("\"send\"", "\"sand\"")).starts_with("line 3 is damaged: unknown"));
    assert!(error(&text.replace("[1]", "[2]")).starts_with("line 2 is damaged: an event's id"));
    assert!(error(&text.replace("}}\n", "\n")).starts_with("line 2 is damaged: EOF"));
}

#[test]
fn a_full_log_keeps_its_barbs_with_their_causes() {
    let mut log = Log::with_capacity(64);
    for id in 1..=10_000 {
        let kind = if id == 5_000 { Kind::Barb } else { Kind::Sync };
        log.push(&record(id, kind, &[id - 1]));
    }
    let ordered = log.ordered();
    assert!(ordered.events.len() <= 64);
    assert_eq!(log.dropped() + ordered.events.len() as u64, 10_000);
    for id in [1, 4_993, 5_000, 10_000] {
        assert!(ordered.position(id).is_some(), "{id} was dropped");
    }
    assert!(!ordered.causes_of(|event| event.kind.is_result(), 64).complete);
}

#[test]
fn terminal_lines_align_and_cannot_steer_the_terminal() {
    let plain = |record: &Record| {
        anstream::adapter::strip_str(&TerminalLine(record).to_string()).to_string()
    };
    let mut sync = record(12, Kind::NestedSync, &[3, 7]);
    sync.under = Some("w(x)".into());
    assert_eq!(
        plain(&sync),
        "   12  t1   nested sync  α#1<b>                            1:1    under w(x)  after 3, 7"
    );
    let hostile = Record { text: "a\x1b[2J\n".into(), at: None, ..record(1, Kind::Send, &[]) };
    assert_eq!(plain(&hostile), r"    1  t1   send         a\u{1b}[2J\n");
}

#[test]
fn a_trace_opens_however_an_editor_saved_it() {
    let text = two_runs().replace('α', "é");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    };
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        marked.clone().into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace("}}\n{", "}}\n\u{feff}{").into_bytes(),
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    ] {
        // A pipe may bring a byte at a time.
        for buffer in [1, 4096] {
            let input = std::io::BufReader::with_capacity(buffer, &bytes[..]);
            let run = SavedRun::read(input, 1).unwrap();
            assert_eq!((run.start.source.as_deref(), run.runs), (Some("é<b>\n"), 2));
            assert_eq!(run.log.ordered().events[1].text(), "é#1<b>");
            assert_eq!(run.end.unwrap().status, "quiescent");
        }
    }
    let utf32: Vec<_> = marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    assert!(SavedRun::read(&utf32[..], 0).unwrap_err().to_string().contains("UTF-32"));
}
