//! Each layer uses only those below it.

use std::fs;
use std::path::Path;

const LAYERS: [&str; 9] =
    ["base", "syntax", "compile", "store", "record", "engine", "executor", "host", "actors"];

fn sources(folder: &Path) -> Vec<(String, String)> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| match path.is_dir() {
        true => sources(&path),
        false => vec![(path.display().to_string(), fs::read_to_string(&path).unwrap())],
    };
    paths.flat_map(read).collect()
}

#[test]
fn no_layer_uses_one_above_it() {
    let mut imports = 0;
    for (height, layer) in LAYERS.into_iter().enumerate() {
        for (path, text) in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer))
        {
            for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
                for rest in line.split("crate::").skip(1) {
                    let used = rest.split(|it: char| !it.is_alphanumeric()).next().unwrap();
                    assert!(LAYERS[..=height].contains(&used), "{path}: {line}");
                    imports += 1;
                }
                let is_below_tasks = ["syntax", "compile", "store", "engine"].contains(&layer);
                assert!(!(is_below_tasks && line.contains("tokio::")), "{path}: {line}");
            }
        }
    }
    assert!(imports > 100, "only {imports} imports were found");
}
