use xpi_runtime::Rng;

use super::{Atom, Sent, Shape, canonical};

/// From `!o b 7`: numbers are private names.
fn waiting(text: &str) -> Sent {
    let atom = |word: &str| word.parse().map_or_else(|_| Atom::Free(word.into()), Atom::Private);
    let words: Vec<&str> = text.trim_start_matches('!').split(' ').collect();
    Sent {
        channel: words[0].into(),
        shape: if words.len() == 2 { Shape::Name } else { Shape::Tuple(None) },
        atoms: words[1..].iter().copied().map(atom).collect(),
        replicated: text.starts_with('!'),
    }
}

fn of(texts: &[&str]) -> Vec<String> {
    canonical(texts.iter().copied().map(waiting).collect())
}

fn links(pairs: impl IntoIterator<Item = (usize, usize)>) -> Vec<Sent> {
    pairs.into_iter().map(|(from, to)| waiting(&format!("o {from} {to}"))).collect()
}

/// The same messages in another order, with other numbers.
fn disguised(messages: &[Sent], rng: &mut Rng) -> Vec<Sent> {
    let (mut messages, salt) = (messages.to_vec(), rng.next_u64());
    for last in 0..messages.len() {
        let message = &mut messages[last];
        for atom in &mut message.atoms {
            if let Atom::Private(name) = atom {
                *name = Rng::new(*name ^ salt).next_u64();
            }
        }
        messages.swap(last, rng.below(last + 1));
    }
    messages
}

#[test]
fn writes_names_pairs_and_sources() {
    assert_eq!(of(&[]), [""; 0]);
    assert_eq!(of(&["o b c", "o b", "o b", "!p b", "!p b"]), ["!p<b>", "o<<b,c>>", "o<b>", "o<b>"]);
    assert_eq!(of(&["c 5", "b 9 5", "a 70 u"]), ["a<<#1,u>>", "b<<#2,#3>>", "c<#3>"]);
}

#[test]
fn tells_one_private_name_from_two() {
    assert_eq!(of(&["o 4", "o 4"]), ["o<#1>", "o<#1>"]);
    assert_eq!(of(&["o 4", "o 3"]), ["o<#1>", "o<#2>"]);
    assert_eq!(of(&["o 4 4", "o 3 2"]), ["o<<#1,#1>>", "o<<#2,#3>>"]);
}

#[test]
fn sources_are_equal_up_to_their_own_names() {
    assert_eq!(of(&["!o 1", "!o 2", "!o 2"]), ["!o<#1>"]);
    assert_eq!(of(&["!o 1 9", "!o 2 9", "!o 3 4"]), ["!o<<#1,#2>>"]);
    assert_eq!(of(&["!o 1 1", "!o 2 3"]).len(), 2);
    assert_eq!(of(&["!o 1 2 1", "!o 3 4 3", "!o 5 5 6"]), ["!o<<#1,#1,#2>>", "!o<<#3,#4,#3>>"]);
    assert_eq!(of(&["!o 1", "!o 2", "p 2"]), ["!o<#1>", "!o<#2>", "p<#2>"]);
}

#[test]
fn order_and_numbers_do_not_matter() {
    let mut rng = Rng::new(1);
    for _ in 0..2_000 {
        let names = 1 + rng.below(7);
        let messages: Vec<Sent> = (0..rng.below(12))
            .map(|_| {
                let (bang, channel) =
                    (["!", "", "", ""][rng.below(4)], ["o", "o", "p"][rng.below(3)]);
                let [one, two] = [(); 2].map(|()| format!(" {}", rng.below(names)));
                let second = [String::new(), " u".into(), format!("{one}{two}"), one];
                waiting(&format!(
                    "{bang}{channel} {}{}",
                    rng.below(names),
                    second[rng.below(6).min(3)]
                ))
            })
            .collect();
        assert_eq!(canonical(disguised(&messages, &mut rng)), canonical(messages));
    }
}

/// Every name has two links in and two out, so only the search can order them.
#[test]
fn regular_graphs_are_numbered_exactly() {
    let mut rng = Rng::new(2);
    for _ in 0..200 {
        let names = 3 + rng.below(10);
        let mut shuffled: Vec<usize> = (0..names).collect();
        (0..names).for_each(|last| shuffled.swap(last, rng.below(last + 1)));
        let messages = links((0..names).flat_map(|n| [(n, (n + 1) % names), (n, shuffled[n])]));
        assert_eq!(canonical(disguised(&messages, &mut rng)), canonical(messages));
    }
    let complete = links((0..12).flat_map(|from| (0..12).map(move |to| (from, to))));
    assert_eq!(canonical(disguised(&complete, &mut rng)), canonical(complete));
}

#[test]
fn large_chains_rings_stars_and_trees() {
    const COUNT: usize = 30_000;
    let shapes: [fn(usize) -> usize; 4] = [|n| n + 1, |n| (n + 1) % COUNT, |_| COUNT, |n| n / 2];
    for shape in shapes {
        let messages = links((0..COUNT).map(|n| (n, shape(n))));
        let lines = canonical(disguised(&messages, &mut Rng::new(3)));
        assert_eq!(lines.len(), COUNT);
        assert!(lines == canonical(messages));
    }
}
