//! The fuzz targets on their seeds, and on seeded mutations of those.
#![cfg(feature = "cli")]

use std::fs;
use std::path::{Path, PathBuf};

use xpi_runtime::Rng;

use crate::text::Source;
use crate::{fuzz, lambda, pi, x};

const MUTATIONS: usize = 100;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(".fuzz")
}

fn seeds(target: &str) -> Vec<Vec<u8>> {
    let files = fs::read_dir(folder().join("seeds").join(target)).unwrap();
    let mut seeds: Vec<_> = files.map(|file| fs::read(file.unwrap().path()).unwrap()).collect();
    seeds.sort();
    seeds
}

/// The words of the dictionary, whose only escape is `\xNN`.
fn words() -> Vec<Vec<u8>> {
    let word = |line: &str| {
        let mut parts = line.trim_matches('"').split(r"\x");
        let first = parts.next().unwrap().bytes();
        let escaped = |part: &str| {
            [&[u8::from_str_radix(&part[..2], 16).unwrap()], &part.as_bytes()[2..]].concat()
        };
        first.chain(parts.flat_map(escaped)).collect()
    };
    fs::read_to_string(folder().join("tokens.dict")).unwrap().lines().map(word).collect()
}

fn mutated(rng: &mut Rng, seed: &[u8], words: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..=rng.below(2) {
        let stretch = |rng: &mut Rng, length: usize| {
            let start = rng.below(length + 1);
            start..length.min(start + rng.below(6))
        };
        let insert = match rng.below(3) {
            0 => &[][..],
            1 => &seed[stretch(rng, seed.len())],
            _ => &words[rng.below(words.len())],
        };
        bytes.splice(stretch(rng, bytes.len()), insert.iter().copied());
    }
    bytes
}

#[test]
fn no_mutation_of_a_seed_breaks_a_target() {
    let targets = [
        ("net", fuzz::net as fn(&[u8])),
        ("process", fuzz::process),
        ("term", fuzz::term),
        ("tptp", fuzz::tptp),
        ("model", fuzz::model),
        ("outline", fuzz::outline),
        ("tstp", fuzz::tstp),
        ("trace", fuzz::trace),
        ("stored", fuzz::stored),
        ("run", fuzz::run),
    ];
    let (mut rng, words) = (Rng::new(6), words());
    for (name, target) in targets {
        for seed in seeds(name) {
            target(&seed);
            for _ in 0..MUTATIONS {
                let bytes = mutated(&mut rng, &seed, &words);
                let passed = std::panic::catch_unwind(|| target(&bytes)).is_ok();
                assert!(passed, "{name}: {}", String::from_utf8_lossy(&bytes));
            }
        }
    }
}

/// A seed that is refused would take the fuzzer no further than the error.
#[test]
fn the_seeds_can_be_read() {
    for target in ["net", "process", "run", "term", "tptp", "outline", "tstp"] {
        for seed in seeds(target) {
            let source = Source::decode(target, &seed).unwrap();
            let text = source.text();
            let read = match target {
                "net" => x::prove(text).map(drop).or_else(|_| x::parse(text).map(drop)),
                "term" => lambda::parse(text).map(drop),
                "tptp" => x::prove::tptp::read_alone(&source).map(drop),
                "outline" => x::prove::outline::read(text, &mut Default::default()).map(drop),
                "tstp" => x::prove::tptp::refutation::read(text, &mut Default::default()).map(drop),
                _ => pi::parse(text).map(drop),
            };
            assert_eq!(read, Ok(()), "{text}");
        }
    }
}
