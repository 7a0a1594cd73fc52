//! The commands of xpi for a web page. A request and its answer are JSON, and pass through one buffer.
//!
//! The only `unsafe` is in naming what is exported and imported: `page/worker.js` is the other side.
#![cfg(target_family = "wasm")]

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use xpi::commands::{Level, Remark, Usage, Workspace};
use xpi::{Label, Source};

/// The size of a page of WebAssembly's memory.
const PAGE: u64 = 1 << 16;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
    safe fn panicked(text: *const u8, length: usize);
}

#[derive(Deserialize)]
struct Request {
    words: Vec<String>,
    files: BTreeMap<String, String>,
}

/// Gives the buffer this length, and says where it is.
#[unsafe(no_mangle)]
pub extern "C" fn buffer(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

/// Replaces the request in the buffer by its answer, and gives the length of that.
#[unsafe(no_mangle)]
pub extern "C" fn execute() -> usize {
    std::panic::set_hook(Box::new(|panic| {
        let text = panic.to_string();
        panicked(text.as_ptr(), text.len());
    }));
    let answer = match serde_json::from_slice(&BUFFER.take()) {
        Ok(request) => answer(request),
        Err(error) => json!({ "failure": error.to_string() }),
    };
    BUFFER.set(answer.to_string().into_bytes());
    BUFFER.with_borrow(Vec::len)
}

fn usage() -> Usage {
    let memory = std::arch::wasm32::memory_size::<0>() as u64 * PAGE;
    Usage::new(Duration::from_secs_f64(milliseconds() / 1000.0), memory)
}

fn answer(Request { words, files }: Request) -> Value {
    let add = |workspace: Workspace, (name, text)| workspace.file(name, text);
    let output = files.iter().fold(Workspace::new().meter(usage), add).execute(words);
    let remarks = Vec::from_iter(output.remarks.iter().map(|it| remark(it, &files)));
    json!({ "exit": output.exit.code(), "text": output.text, "files": output.files, "remarks": remarks })
}

fn remark(remark: &Remark, files: &BTreeMap<String, String>) -> Value {
    let level = match remark.level() {
        Level::Error => "error",
        Level::Warning => "warning",
        _ => "note",
    };
    let mut json = json!({ "level": level, "text": remark.to_string() });
    let file = remark.file().map(|name| if name == "<stdin>" { "-" } else { name });
    if let (Some(diagnostic), Some(text)) = (remark.diagnostic(), file.and_then(|it| files.get(it)))
    {
        let source = Source::new("", text);
        json["file"] = file.into();
        json["message"] = diagnostic.message().into();
        json["help"] = diagnostic.help().into();
        json["labels"] = diagnostic.labels().iter().map(|it| label(it, &source)).collect();
    }
    json
}

/// JavaScript counts a text in units of UTF-16.
fn label(Label { span, text, .. }: &Label, source: &Source) -> Value {
    let whole = source.text();
    let units = |at: u32| whole[..whole.floor_char_boundary(at as usize)].encode_utf16().count();
    let (line, column) = source.position(span.start);
    json!({ "at": [units(span.start), units(span.end)], "position": format!("{line}:{column}"), "text": text })
}
