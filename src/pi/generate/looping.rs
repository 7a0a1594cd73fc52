//! Random texts whose parts are partly independent, and may go on for ever in finitely many states.

use xpi_runtime::Rng;

/// A few loops and finite parts over a few channels, of which `ask`, `o` and `seat` are free.
pub(crate) fn looping_source(rng: &mut Rng) -> String {
    let count = 1 + rng.below(3);
    let mut text = "def Tick(p) = tau.Tick(p) + p(x).0; def Beat(p) = p<u>.Beat(p);\n".to_owned();
    for index in 0..count {
        let round = |rng: &mut Rng| {
            let length = 1 + rng.below(3);
            let end = match rng.below(5) {
                0 => "0".to_owned(),
                _ => format!(
                    "D{}({}, {})",
                    rng.below(count),
                    pick(rng, &["p", "q"]),
                    pick(rng, &["q", "q", "p"])
                ),
            };
            chain(rng, &["p", "q"], length, &end)
        };
        let body =
            if rng.below(3) == 0 { format!("{} + {}", round(rng), round(rng)) } else { round(rng) };
        text += &format!("def D{index}(p, q) = {body};\n");
    }
    let parts = (0..2 + rng.below(5)).map(|_| {
        let channels = [["a", "b"], ["c", "d"], ["c", "d"], ["b", "c"]][rng.below(4)];
        match rng.below(10) {
            8 => format!("Tick({})", pick(rng, &channels)),
            9 => format!("Beat({0}) | !{0}(y).0", pick(rng, &channels)),
            0..=2 => format!("D{}({}, {})", rng.below(count), channels[0], channels[1]),
            3 => format!("{}<{}>", pick(rng, &channels), pick(rng, &["u", "v", "a"])),
            4 => format!("!{}(y).{}", pick(rng, &channels), pick(rng, &["0", "y<u>.0", "tau.0"])),
            _ => {
                let (length, end) =
                    (1 + rng.below(3), pick(rng, &["0", "o<u>", "o<v>", "seat<u>"]));
                chain(rng, &channels, length, end)
            }
        }
    });
    text + &format!("new a, b, c, d. ({})", Vec::from_iter(parts).join(" | "))
}

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.below(options.len())]
}

/// So many prefixes, and then `end`.
fn chain(rng: &mut Rng, channels: &[&str], length: usize, end: &str) -> String {
    let (mut names, mut text) = (channels.to_vec(), String::new());
    let mut brackets = 0;
    for _ in 0..length {
        let channel = pick(rng, &names);
        text += &match rng.below(14) {
            0..=1 => "tau.".to_owned(),
            2..=5 => format!("{channel}<{}>.", pick(rng, &[&names[..], &["u", "v"]].concat())),
            6 => {
                brackets += 1;
                format!("tau.(seat<{}> | seat(w).", pick(rng, &["u", "v"]))
            }
            choice => {
                names.push("x");
                format!("{}(x).", if choice == 7 { "ask" } else { channel })
            }
        };
    }
    text + end + &")".repeat(brackets)
}
