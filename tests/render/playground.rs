//! The playground in Chromium. `XPI_PLAYGROUND` names the page that `playground/build` made.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::support::{Folder, HOSTILE, PEIRCE, skip};

struct Playground {
    browser: Browser,
}

impl Playground {
    /// The page, opened afresh at an address with these fields.
    fn at(fields: &[(&str, &str)]) -> Option<Self> {
        let Some(page) = std::env::var_os("XPI_PLAYGROUND").map(PathBuf::from) else {
            skip("the playground (XPI_PLAYGROUND)");
            return None;
        };
        assert!(page.metadata().unwrap().len() < 3_000_000);
        let encoded = |text: &str| String::from_iter(text.bytes().map(|it| format!("%{it:02X}")));
        let fields = fields.iter().map(|(key, value)| format!("{key}={}", encoded(value)));
        let mut browser = Browser::start()?;
        browser.open_at(&page, &format!("#{}", Vec::from_iter(fields).join("&")));
        Some(Self { browser })
    }

    fn wait_for(&mut self, condition: &str) {
        self.browser.eval(&format!(
            "new Promise(done => {{
                const look = () => ({condition}) && done(watcher.disconnect());
                const watcher = new MutationObserver(look);
                watcher.observe(document, {{ subtree: true, childList: true, attributes: true }});
                look();
            }})"
        ));
    }

    /// The JSON of each term, once the command has ended.
    fn results(&mut self) -> Vec<Value> {
        self.wait_for("$('#result').ariaBusy === 'false'");
        json_lines(&self.text("#json"))
    }

    fn text(&mut self, selector: &str) -> String {
        self.browser.texts(selector).concat()
    }

    fn click(&mut self, selector: &str) -> Vec<Value> {
        self.browser.click(selector, 0.5);
        self.results()
    }

    fn type_in(&mut self, selector: &str, text: &str) {
        self.browser.eval(&format!("$('{selector}').focus(); $('{selector}').select()"));
        self.browser.call("Input.insertText", json!({ "text": text }));
    }

    fn choose(&mut self, menu: &str, value: &str) {
        let choice = format!("$('{menu}').value = {}", json!(value));
        self.browser.eval(&format!("{choice}; $('{menu}').dispatchEvent(new Event('change'))"));
    }

    fn finish(mut self) {
        assert_eq!(self.browser.complaints(), [""; 0]);
    }
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn every_example_gives_the_json_of_the_program() {
    let Some(mut page) = Playground::at(&[]) else { return };
    page.browser.resize(390);
    let keys = page.browser.each("#examples optgroup option", "it.value");
    for entry in std::fs::read_dir("examples").unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            name.ends_with(".rs") || name.ends_with(".model") || keys.contains(&name),
            "{name} is not in the menu"
        );
    }
    for key in keys {
        page.choose("#examples", &key);
        let mut shown = page.results();
        assert!(!page.text("#look").is_empty(), "{key}");
        assert!(!page.text("#drawing, #printed pre").is_empty(), "{key}");
        assert_eq!(page.browser.eval("document.documentElement.scrollWidth <= 390"), true, "{key}");

        let line = page.browser.eval("commandLine(state())");
        let folder = Folder::with("-", "");
        for (name, text) in line["files"].as_object().unwrap() {
            folder.write(name, text.as_str().unwrap());
        }
        let mut words =
            Vec::from_iter(line["words"].as_array().unwrap().iter().flat_map(Value::as_str));
        words.push("--json");
        if ["run", "compare"].contains(&words[0]) {
            words.push("--threads=1");
        }
        let mut program = folder.command(env!("CARGO_BIN_EXE_xpi-run"), &words);
        let output =
            program.stdin(std::fs::File::open(folder.path("-")).unwrap()).output().unwrap();
        let mut native = json_lines(&String::from_utf8(output.stdout).unwrap());
        assert!(!native.is_empty(), "{key}");
        for result in shown.iter_mut().chain(&mut native) {
            result.pointer_mut("/stats/tasks").map(Value::take);
        }
        assert_eq!(shown, native, "{key}");
    }
    page.finish();
}

#[test]
fn a_runaway_is_stopped_and_the_next_run_works() {
    let omega = r"(\x.x x) (\x.x x)";
    let fields = [("lang", "lam"), ("command", "run"), ("source", omega)];
    let Some(mut page) = Playground::at(&fields) else { return };
    page.wait_for("!$('#stop').disabled");
    assert!(page.click("#stop").is_empty());
    assert_eq!(page.text("#status"), "stopped");

    page.type_in("#flags", "--timeout 0.05");
    assert_eq!(page.click("[data-command=run]")[0]["limit"], "time");
    assert!(page.text("#messages").contains("the time limit of 0.05 s"));

    page.type_in("#flags", " ");
    page.type_in("#editor", r"(\m n f. m (n f)) 2 3");
    assert_eq!(page.click("[data-command=run]")[0]["number"], 6);
    assert_eq!(page.text(".numeral"), "6");
    page.finish();
}

#[test]
fn text_from_the_address_stays_text() {
    let markup = format!("{} <img src=x onerror=alert(1)>", HOSTILE.replace('\x1b', ""));
    let source = format!("-- {markup}\n{PEIRCE}");
    let fields = [("lang", &*markup), ("command", "run"), ("source", &source)];
    let Some(mut page) = Playground::at(&fields) else { return };
    assert_eq!(page.results()[0]["barbs"], json!(["g"]));
    assert_eq!(page.browser.each("#editor", "it.value"), [source]);
    for field in ["#flags", "#editor"] {
        page.type_in(field, &markup);
        assert_eq!(page.click("[data-command=run]")[0]["exit"], 2);
        assert!(page.text("#command-line").contains("</script><script>"));
    }
    assert_eq!(page.browser.eval("document.images.length"), 0);
    page.finish();
}

#[test]
fn an_error_is_marked_at_its_place_while_it_is_typed() {
    let Some(mut page) = Playground::at(&[]) else { return };
    page.choose("#language", "x");
    page.type_in("#editor", "-- 𝔸 ⊢ é\n<x.a> ^a + ^y ]");
    page.wait_for("$('.copy .error')");
    assert_eq!(page.text(".copy .error"), "]");
    assert_eq!(page.text(".problem button"), "2:15");
    let address = page.browser.eval("location.hash");
    assert!(address.as_str().unwrap().contains("%20%2B%20%5Ey%20%5D"));
    page.finish();
}

#[test]
fn a_cut_is_eliminated_by_clicks_to_each_of_two_normal_forms() {
    let source = std::fs::read_to_string("examples/by-cases.x").unwrap();
    let fields = [("lang", "x"), ("command", "step"), ("source", &source)];
    let Some(mut page) = Playground::at(&fields) else { return };
    let (start, folder) = (page.results(), Folder::with("a.x", &source));
    let mut ends = Vec::new();
    for (strategy, choice) in [("cbv", ".choice"), ("cbn", ".choice:last-of-type")] {
        let mut now = start.clone();
        while now[0]["end"].is_null() {
            let before = now;
            now = page.click("button.rule.cut");
            if now == before {
                assert_eq!(page.browser.texts(".choice").len(), 2);
                now = page.click(choice);
            }
            assert!(now[0]["taken"].as_array().unwrap().len() < 40);
        }
        let expected: xpi::Net =
            folder.xpi(&["reduce", "a.x", "--strategy", strategy]).parse().unwrap();
        ends.push(now[0]["now"].as_str().unwrap().parse::<xpi::Net>().unwrap());
        assert!(ends.last().unwrap().alpha_eq(&expected), "{now:?}");
        let steps = now[0]["taken"].as_array().unwrap().len();
        assert_eq!(page.click("#undo")[0]["taken"].as_array().unwrap().len(), steps - 1);
        assert_eq!(page.click("#restart"), start);
    }
    assert!(!ends[0].alpha_eq(&ends[1]));
    page.finish();
}

#[test]
fn the_keyboard_leads_a_process_into_its_deadlock() {
    let source = "new a, b. (a<> | b<> | a().b().(a<> | b<>) | b().a().(a<> | b<>))";
    let fields = [("lang", "pi"), ("command", "step"), ("source", source)];
    let Some(mut page) = Playground::at(&fields) else { return };
    assert_eq!(page.results()[0]["possible"].as_array().unwrap().len(), 2);
    page.browser.eval("$('.choice').focus()");
    for _ in 0..2 {
        // The second step must go to the other party, and not to the one that has begun.
        let other = "[...document.querySelectorAll('.choice')].find(it => /to 1:(24|46)$/.test(it.textContent))";
        assert_eq!(page.browser.eval("document.activeElement.className"), "choice");
        page.browser.eval(&format!("{other}.focus()"));
        page.browser.call(
            "Input.dispatchKeyEvent",
            json!({ "type": "keyDown", "key": "Enter", "text": "\r" }),
        );
        page.results();
    }
    assert_eq!(page.results()[0]["end"], "deadlock");
    assert_eq!(page.browser.texts(".copy .waits"), ["b()", "a()"]);
    page.finish();
}

#[test]
fn an_outline_leads_from_its_hint_to_its_witness() {
    let source = std::fs::read_to_string("examples/root.proof").unwrap();
    let fields = [("lang", "proof"), ("command", "run"), ("source", &source)];
    let Some(mut page) = Playground::at(&fields) else { return };
    page.results();
    assert_eq!(page.text("#status"), "proved; it needs a value under Given");
    assert!(page.text("#messages").ends_with("under Given, as in\n  n = 10"));
    page.type_in("#given", "--given 'n = 50'");
    assert_eq!(page.text("#status"), "changed since: press a command");
    assert_eq!(page.click("[data-command=run]")[0]["answer"]["values"]["r"], 7);
    page.finish();
}
