use super::*;

fn encoded(text: &str) -> String {
    encode(&text.parse().unwrap()).to_string()
}

#[test]
fn the_four_clauses() {
    assert_eq!(encoded("<x.a>"), "x => a");
    assert_eq!(encoded("^y <y.b> ^b . a"), "new y, b. (!(y => b) | a<<y, b>>)");
    assert_eq!(
        encoded("<u.a> ^a [x] ^y <y.c>"),
        "x(v, d).(new a. !(u => a | a => v) | new y. !(d => y | y => c))"
    );
    for cut in ["+", "<+", "+>"] {
        assert_eq!(
            encoded(&format!("<u.a> ^a {cut} ^x <x.c>")),
            "new a, x. (!(u => a) | !(a => x) | !(x => c))"
        );
    }
}

#[test]
fn the_clauses_of_the_other_connectives() {
    for (net, process) in [
        ("^y <y.p> . a", "new y. (!(y => p) | a<not<y>>)"),
        ("x . <u.b> ^b", "x(not<v>).new b. !(u => b | b => v)"),
        ("(<u.b> ^b, <t.c> ^c) . a", "new b, c. (!(u => b) | !(t => c) | a<and<b, c>>)"),
        ("x . (^y, _) <y.p>", "x(and<v, w>).new y. !(v => y | y => p)"),
        ("x . (_, ^y) <y.p>", "x(and<v, w>).new y. !(w => y | y => p)"),
        ("<u.b> (^b | _) . a", "new b, c. (!(u => b) | a<or<b, c>>)"),
        ("<u.b> (_ | ^b) . a", "new c, b. (!(u => b) | a<or<c, b>>)"),
        (
            "x . (^y <y.p> | ^z <z.q>)",
            "x(or<v, w>).(new y. !(v => y | y => p) | new z. !(w => z | z => q))",
        ),
        ("() . a", "a<true<>>"),
        ("x . ()", "x(false<>).0"),
    ] {
        assert_eq!(encoded(net), process);
    }
}

#[test]
fn each_premise_is_marked_and_names_its_binder() {
    let net = "(^y <y.b> ^b . a) ^a + ^x (x . (_, ^f) (<u.g> ^g [f] ^r <r.p>))";
    let process = encode(&net.parse().unwrap());
    let text = |name: Option<Name>| name.map_or("_", |name| &**process.text(name));
    let marks = (process.ids().filter(|&id| matches!(process.form(id), Form::Bang(_))))
        .map(|id| [process.marks(id).supplies, process.marks(id).consumes].map(text).join(" "));
    assert_eq!(Vec::from_iter(marks), ["b y", "v _", "_ d", "_ w", "a _", "_ _", "_ x"]);
    let binders = (process.ids().map(|id| binder_texts(&process, id)))
        .filter(|texts| *texts != [None, None])
        .map(|texts| texts.map(|text| text.map_or("_", |text| &**text)).join(" "));
    assert_eq!(Vec::from_iter(binders), ["y b", "g r", "_ f"]);
}

#[test]
fn its_own_binders_capture_nothing() {
    assert_eq!(
        encoded("<v.a> ^a [z] ^a <a.d>"),
        "z(v1, d1).(new a. !(v => a | a => v1) | new a. !(d1 => a | a => d))"
    );
    assert_eq!(encoded("^x <x.x> ^x . o"), "new x, x1. (!(x => x1) | o<<x, x1>>)");
}

#[test]
fn the_export_can_be_left_unreplicated() {
    let net = "^y <y.b> ^b . a".parse().unwrap();
    assert_eq!(encode_unreplicated(&net).to_string(), "new y, b. (y => b | a<<y, b>>)");
}

#[test]
fn nodes_point_at_their_connective() {
    let text = "(^y <y.b> ^b . a) ^a + ^x (<u.c> ^c [x] ^w <w.e>)";
    let process = encode(&text.parse().unwrap());
    let mut pieces: Vec<&str> = (process.ids().map(|id| process.span(id)))
        .map(|span| &text[span.start as usize..span.end as usize])
        .collect();
    pieces.dedup();
    assert_eq!(pieces, ["<y.b>", "^b . a", "<u.c>", "<w.e>", "^c [x] ^w", "^a + ^x"]);
}

#[test]
fn the_corpus_prints_and_parses_back() {
    for row in crate::corpus::all_nets() {
        let net: Net = row["net"].as_str().unwrap().parse().unwrap();
        assert_eq!(net.to_string(), row["net"]);
        let text = encode(&net).to_string();
        assert_eq!(crate::pi::parse(&text).unwrap().to_string(), text);
    }
}
