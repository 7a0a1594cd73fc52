//! `show` and `check --tree`.

use std::collections::BTreeSet;

use crate::browser::Browser;
use crate::support::{EVERY_RULE, Folder, HOSTILE, PEIRCE, succeeded, tool, typeset};

const NAMES: &str = "(^x_1 (<x_1.α'> ^α' [f₁₂] ^жук <жук.β_2''>) ^β_2'' . γ) ^γ + ^Ω \
                     (<中.é'₁'> ^é'₁' [Ω] ^_ (<_.node> ^k <+ ^q (<f₁₂.p> ^m +> ^n <n.graph>)))";

/// Nets with awkward names, a hostile comment, no type, and shapes at the limit of size.
fn awkward_nets() -> Vec<String> {
    let leaf = "<WWWWWWWW.MMMMMMMM>".to_owned();
    vec![
        PEIRCE.to_owned(),
        EVERY_RULE.to_owned(),
        format!("-- {HOSTILE}\n{NAMES}"),
        "<x.a> ^a [x] ^y <y.b>".to_owned(),
        format!("<{0}.{0}'>", "中".repeat(5_000)),
        "^x (".repeat(300) + "<x.a>" + &") ^a . a".repeat(300),
        (0..8).fold(leaf, |half, _| format!("({half}) ^a + ^y ({half})")),
    ]
}

/// Shows a net from a file with a hostile name, and saves what comes out.
fn shown(net: &str, format: &str, file: &str) -> Folder {
    let name = format!("{HOSTILE}.x");
    let folder = Folder::with(&name, net);
    folder.write(file, &folder.xpi(&["show", &name, "--as", format]));
    folder
}

#[test]
fn latex_compiles() {
    let longest = "^x (".repeat(1_999) + "<x.a>" + &") ^a . a".repeat(1_999);
    let widest = "x . (^x, _) (".repeat(1_999) + "x . ()" + &")".repeat(1_999);
    for net in awkward_nets().into_iter().chain([longest, widest]) {
        let Some(pages) = typeset(&shown(&net, "latex", "net.tex"), "net.tex") else { return };
        assert_eq!(pages, 1);
    }
}

#[test]
fn every_format_names_every_rule() {
    let symbols = ["exp", "imp", "¬R", "¬L", "∧R", "∧L₁", "∧L₂", "∨R₁", "∨R₂", "∨L", "⊤R", "⊥L"];
    let [svg, dot, latex] = ["svg", "dot", "latex"].map(|it| shown(EVERY_RULE, it, "a").read("a"));
    for rule in symbols {
        assert!(svg.contains(&format!(">{rule}</text>")), "{rule}");
        assert!(dot.contains(&format!("label=\"{rule}\"")), "{rule}");
    }
    let labels: BTreeSet<_> = latex
        .lines()
        .filter_map(|line| line.strip_prefix(r"  \xrule")?.split_once("InfC"))
        .map(|it| it.0)
        .collect();
    assert_eq!(labels.len(), symbols.len() + ["cap", "cut"].len());
    assert!(latex.contains(r"x{:}(A \to{} B) \land{} \lnot{}B"), "{latex}");
    assert!(!latex.contains(r"\xchar{0"), "{latex}");
}

#[test]
fn latex_has_the_papers_notation_and_every_step() {
    let latex = shown(PEIRCE, "latex", "net.tex").read("net.tex");
    assert!(latex.contains(r"\xcapsule{y}{d}\,\xbind{h} \xexport a"), "{latex}");
    assert!(latex.contains(r"\xrule{imp}\BinaryInfC{$z{:}(A \to{} B) \to{} A \vdash d{:}A$}"));
    assert_eq!(latex.matches("InfC").count(), 5);
}

#[test]
fn graphviz_lays_out_the_dot_and_keeps_the_names() {
    let Some(dot) = tool(&["dot"]) else { return };
    for net in awkward_nets() {
        let folder = shown(&net, "dot", "net.dot");
        let output = folder.command(&dot, &["-Tjson0", "net.dot"]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        let graph: serde_json::Value = serde_json::from_str(&succeeded(output)).unwrap();
        let vertices = graph["objects"].as_array().unwrap();
        for name in ["x_1", "α'", "f₁₂", "жук", "β_2''", "node", "graph"] {
            let is_drawn = vertices.iter().any(|vertex| vertex["label"] == name);
            assert_eq!(is_drawn, net.contains(NAMES), "{name}");
        }
    }
}

#[test]
fn a_browser_draws_the_svg_with_no_label_over_another() {
    let Some(mut browser) = Browser::start() else { return };
    for net in [PEIRCE.to_owned(), EVERY_RULE.to_owned(), format!("-- {HOSTILE}\n{NAMES}")] {
        let folder = shown(&net, "svg", "net.svg");
        browser.open(&folder.path("net.svg"));
        assert_eq!(browser.texts("parsererror, script"), [""; 0]);
        let labels = browser.texts("text");
        assert_eq!(labels.contains(&"β_2''".to_owned()), net.contains(NAMES));
        assert!(labels.last().unwrap().contains('⊢'));
        let overlaps = browser.eval(
            "{ const boxes = [...document.querySelectorAll('text')].map(it => it.getBBox());
               const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width
                                   && a.y < b.y + b.height && b.y < a.y + a.height;
               boxes.filter(a => boxes.some(b => a !== b && meet(a, b))).length }",
        );
        assert_eq!(overlaps, 0);
        assert_eq!(browser.complaints(), [""; 0]);
    }
}

#[test]
fn a_huge_net_is_refused_with_its_size() {
    let folder =
        Folder::with("deep.x", &("^x (".repeat(3_000) + "<x.a>" + &") ^a . a".repeat(3_000)));
    for format in ["latex", "dot", "svg"] {
        let output = folder.try_xpi(&["show", "deep.x", "--as", format]);
        assert!(!output.status.success() && output.stdout.is_empty());
        assert!(String::from_utf8_lossy(&output.stderr).contains("this net has 3001 nodes"));
    }
}

#[test]
fn the_tree_is_coloured_only_on_request_or_on_a_terminal() {
    let folder = Folder::with("peirce.x", PEIRCE);
    let tree = |variables: &[&str]| {
        let arguments = ["check", "peirce.x", "--tree"];
        let mut command = folder.command(env!("CARGO_BIN_EXE_xpi-run"), &arguments);
        succeeded(command.envs(variables.iter().map(|name| (name, "1"))).output().unwrap())
    };
    let plain = tree(&[]);
    assert!(plain.contains("─ imp\n        z : (A -> B) -> A |- d : A\n"), "{plain}");
    assert!(!plain.contains('\x1b'));
    assert!(tree(&["CLICOLOR_FORCE"]).contains('\x1b'));
    assert_eq!(tree(&["CLICOLOR_FORCE", "NO_COLOR"]), plain);
}
