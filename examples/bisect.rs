//! A proof that bisects a file, to find the byte at which it stops being UTF-8.
//!
//! The outline says nothing of files. Closures give its predicates their meaning, and running the
//! proof decides which prefixes are read. If we assumed something false, the run says what, and where.

use std::error::Error;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use xpi::model::{Answer, Kind, Model, Theorem};

const BISECT: &str = include_str!("bisect.proof");

#[derive(PartialEq)]
enum Prefix {
    Valid,
    Invalid,
    /// It ends in the middle of a character, and so is neither.
    Unfinished,
}

async fn examine(path: PathBuf, length: u64) -> io::Result<Prefix> {
    let read = move || {
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(length).read_to_end(&mut bytes)?;
        Ok(match std::str::from_utf8(&bytes) {
            Ok(_) => Prefix::Valid,
            Err(error) if error.error_len().is_some() => Prefix::Invalid,
            Err(_) => Prefix::Unfinished,
        })
    };
    tokio::task::spawn_blocking(read).await?
}

/// The answer, and how often the file was read.
async fn bisect(theorem: &Theorem, path: &Path) -> Result<(Answer, usize), Box<dyn Error>> {
    let (size, reads) = (path.metadata()?.len(), Arc::new(AtomicUsize::new(0)));
    let is = |wanted: &'static Prefix| {
        let (path, reads) = (path.to_owned(), reads.clone());
        move |length: u64| {
            reads.fetch_add(1, Relaxed);
            let prefix = examine(path.clone(), length);
            async move { prefix.await.map(|prefix| prefix == *wanted) }
        }
    };
    let model = Model::new()
        .given("Near(a, b, k) = a <= b & b - a <= 2 ^ k; mid(a, b) = (a + b) / 2")?
        .bind("n", move || size)
        .bind("depth", move || size.next_power_of_two().ilog2())
        .bind_async("Good", is(&Prefix::Valid))
        .bind_async("Bad", is(&Prefix::Invalid));
    Ok((theorem.run(&model).await?, reads.load(Relaxed)))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let (theorem, file) = (BISECT.parse::<Theorem>()?, tempfile::NamedTempFile::new()?);

    let mut bytes = vec![b'e'; 1_000_002];
    bytes[765_432] = 0xff;
    std::fs::write(&file, &bytes)?;
    let (answer, reads) = bisect(&theorem, file.path()).await?;
    println!("{answer}\n  after {reads} reads");
    assert_eq!(answer.value("x").and_then(|x| x.to_u64()), Some(765_432));
    assert!(reads < 100);

    // We assumed that every prefix is good or bad, and forgot that a character can have two bytes.
    let mut bytes = "é".repeat(500_001).into_bytes();
    bytes[765_432] = 0xff;
    std::fs::write(&file, &bytes)?;
    let (answer, reads) = bisect(&theorem, file.path()).await?;
    println!("{answer}\n  after {reads} reads");
    assert_eq!((answer.kind, answer.formula.as_str()), (Kind::Fails, "decided"));
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
