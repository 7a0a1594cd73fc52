//! What the fuzz targets ask of any bytes: an error that can be shown, or a tree that prints and
//! parses back to itself.

use xpi_runtime::syntax::{Data, Form};
use xpi_runtime::{Process, Schedule};

use crate::encode::encode;
use crate::lambda::{self, Reading, Spelling, Term};
use crate::observe::Runner;
use crate::text::{Diagnostic, Parsed, Source, Warnings, guess_language};
use crate::x::net::Net;
use crate::x::prove::{Effort, GaveUp};
use crate::x::types::Sequent;
use crate::{pi, x};

/// Definitions make large trees of small texts. Those are parsed, and left at that.
const LARGE: usize = 5_000;

/// A search that takes more steps than this is given up.
const PROOF_STEPS: u64 = 100_000;

/// The bytes as a `.x` file, and as a sequent to prove.
pub fn net(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    if let Some(file) = read(&source, x::read) {
        check_net(&file.net, &source);
        if let Some(claim) = &file.claim {
            shown(claim.check(&file.net), &source);
        }
    }
    if let Some(sequent) = read(&source, x::prove::read) {
        check_proof(|effort| x::Verdict::on(sequent, effort), &source);
    }
}

/// The bytes as a problem in the syntax of TPTP.
pub fn tptp(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    if let Some(problem) = shown(x::prove::tptp::read_alone(&source), &source) {
        check_proof(|effort| problem.decide(effort), &source);
    }
}

/// The bytes as a `.proof` file.
pub fn outline(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    check_outline(read(&source, x::prove::outline::parse), &source);
}

/// The bytes as a prover's output.
pub fn tstp(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    check_outline(shown(x::prove::tptp::refutation::parse(source.text()), &source), &source);
}

/// The bytes as a model: definitions that fit a claim, and are evaluated for a while.
pub fn model(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    if let Err(error) = crate::model::exercise(source) {
        assert!(!error.to_string().is_empty());
    }
}

/// The bytes as a `.pi` file, in both dialects.
pub fn process(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    for dialect in [pi::Dialect::Guess, pi::Dialect::Pifra] {
        if let Some(file) = read(&source, |text, warnings| pi::read(text, dialect, warnings))
            && file.process.node_count() <= LARGE
        {
            check_process(&file.process, &source);
        }
    }
}

/// The bytes as a `.lam` file, in both spellings.
pub fn term(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    for spelling in [Spelling::Words, Spelling::Letters] {
        let terms = read(&source, |text, warnings| lambda::read(text, spelling, warnings));
        for term in terms.iter().flatten().filter(|term| term.size() <= LARGE) {
            let net = term.to_net();
            check_term(term);
            check_net(&net, &source);
            if let Some(claim) = term.claim() {
                shown(claim.check(&net), &source);
            }
        }
    }
}

/// The bytes as a trace file: an error on one line, or a timeline and a page that are well formed.
#[cfg(feature = "cli")]
pub fn trace(bytes: &[u8]) {
    use crate::render::{Perfetto, report::Page};

    let first = crate::trace::SavedRun::read(bytes, 0);
    let last = first.as_ref().map_or(0, |run| run.runs - 1);
    let later = (last > 0).then(|| crate::trace::SavedRun::read(bytes, last));
    for run in [first].into_iter().chain(later) {
        let run = match run {
            Ok(run) => run,
            Err(error) => return assert!(!error.to_string().contains(char::is_control)),
        };
        let is_json = |text| serde_json::from_slice::<serde::de::IgnoredAny>(text).is_ok();
        let mut perfetto = Perfetto::new(Vec::new()).expect("memory takes any write");
        perfetto.run(&run.start.file, &run.log).expect("memory takes any write");
        let timeline = perfetto.finish().expect("memory takes any write");
        assert!(is_json(&timeline));

        let mut page = Vec::new();
        Page::from_trace(run).write(&mut page).expect("memory takes any write");
        let page = String::from_utf8(page).expect("a page is text");
        let (_, block) = page.split_once(r#"type="application/json">"#).expect("a page has data");
        let (data, rest) = block.split_once('<').expect("the data ends");
        assert!(is_json(data.as_bytes()) && rest.starts_with("/script>\n<script>"));
    }
}

/// The bytes as stress reports, which must merge and read back, or as a schedule, which must replay.
#[cfg(feature = "cli")]
pub fn stored(bytes: &[u8]) {
    use crate::stress::{Report, SavedSchedule};

    let Some(source) = decoded(bytes) else { return };
    let mut reports = Report::read_all(source.text()).unwrap_or_default().into_iter();
    if let Some(mut merged) = reports.next()
        && reports.try_for_each(|report| merged.merge(report)).is_ok()
    {
        let text = serde_json::to_string(&merged).expect("a report is JSON");
        assert_eq!(Report::read_all(&text).expect("it was just written"), [merged]);
    }
    if let Ok(saved) = SavedSchedule::read(source.text()) {
        run_briefly(
            &saved.source,
            Runner { schedule: Schedule::Replay(saved.choices.into()), ..Runner::new() },
        );
    }
}

/// The bytes as a process, run in a way that its length chooses.
pub fn run(bytes: &[u8]) {
    let runner = Runner::new().plain(bytes.len().is_multiple_of(5));
    let runner =
        if bytes.len().is_multiple_of(2) { runner.seed(bytes.len() as u64) } else { runner };
    run_briefly(&String::from_utf8_lossy(bytes), runner);
}

fn run_briefly(text: &str, runner: Runner) {
    let Some(process) = pi::parse(text).ok().filter(|process| process.node_count() <= 200) else {
        return;
    };
    let runner = Runner { collect_always: true, speculation: Some(60), ..runner.max_steps(40) };
    let runtime =
        tokio::runtime::Builder::new_current_thread().build().expect("it needs no thread");
    let run = runtime.block_on(runner.run(process));
    assert!(run.stats.syncs <= 40 && run.messages.is_sorted());
}

fn decoded(bytes: &[u8]) -> Option<Source> {
    let source = shown(Source::decode("input", bytes), &Source::new("input", ""))?;
    guess_language(source.text());
    Some(source)
}

/// What a parser gives, once its warnings and its error have been shown.
fn read<T>(source: &Source, parse: impl FnOnce(&str, &mut Warnings) -> Parsed<T>) -> Option<T> {
    let mut warnings = Warnings::default();
    let parsed = parse(source.text(), &mut warnings);
    warnings.kept().iter().chain(warnings.errors()).for_each(|warning| show(warning, source));
    shown(parsed, source)
}

fn shown<T>(result: Parsed<T>, source: &Source) -> Option<T> {
    result.inspect_err(|error| show(error, source)).ok()
}

fn show(diagnostic: &Diagnostic, source: &Source) {
    for label in diagnostic.labels() {
        let bytes = label.span.start as usize..label.span.end as usize;
        assert!(source.text().get(bytes).is_some(), "{diagnostic:?} points outside the text");
    }
    assert!(diagnostic.render(source, false).starts_with("error"));
}

fn check_proof(
    decide: impl FnOnce(&mut Effort<'_>) -> Result<x::Verdict, GaveUp>,
    source: &Source,
) {
    let mut effort = Effort::default();
    effort.most_steps = PROOF_STEPS;
    let verdict = decide(&mut effort);
    assert!(!matches!(verdict, Err(GaveUp::Faulty)));
    if let Ok(x::Verdict::Proved(proof)) = verdict {
        check_printed(&proof, source);
    }
}

fn check_outline(outline: Option<x::prove::outline::Outline>, source: &Source) {
    let (Some(outline), mut effort) = (outline, Effort::default()) else { return };
    effort.most_steps = PROOF_STEPS;
    let proved = read(source, |_, warnings| {
        let proved = outline.prove(&mut effort, warnings);
        proved.inspect_err(|error| assert_ne!(error.message(), GaveUp::Faulty.to_string()))
    });
    if let Some(x::NetFile { net, claim, .. }) = proved {
        let sequent = claim.expect("an outline has a claim").sequent().clone();
        check_printed(&x::prove::Proof { net, sequent }, source);
    }
}

fn check_printed(proof: &x::prove::Proof, source: &Source) {
    if proof.net.size() <= LARGE
        && proof.net.is_printable()
        && proof.sequent.entries.iter().all(|entry| proof.sequent.arena.size(entry.ty) <= LARGE)
    {
        let file = x::parse(&proof.to_string()).expect("a proof parses");
        assert_eq!(file.claim.expect("a proof has a claim").check(&file.net), Ok(()));
        check_net(&proof.net, source);
    }
}

pub(crate) fn check_net(net: &Net, source: &Source) {
    if net.size() > LARGE {
        return;
    }
    for text in [net.to_string(), net.anonymous().to_string()] {
        let again: Net = text.parse().unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!(again.alpha_eq(net), "{text}");
        assert_eq!(again.to_string(), text);
    }
    let of_net = shown(net.principal_type(), source);
    let of_encoding = check_process(&encode(net), source);
    assert_eq!(of_net.map(|it| it.to_string()), of_encoding.map(|it| it.to_string()), "{net}");
    if let Some(reading) = Reading::of_result(net).filter(|it| it.any_term().size() <= LARGE) {
        check_term(reading.any_term());
    }
}

pub(crate) fn check_process(process: &Process, source: &Source) -> Option<Sequent> {
    let text = process.to_string();
    let again = pi::parse(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert!(alpha_eq(process, &again), "{text}");
    let sequent = shown(pi::principal_type(process), source)?;
    let printed = sequent.to_string();
    if printed.len() <= LARGE {
        assert_eq!(printed.parse::<Sequent>().map(|it| it.to_string()), Ok(printed));
    }
    Some(sequent)
}

fn check_term(term: &Term) {
    let text = term.to_string();
    let again: Term = text.parse().unwrap_or_else(|error| panic!("{text}: {error}"));
    assert!(again.alpha_eq(term), "{text}");
}

fn alpha_eq(ours: &Process, theirs: &Process) -> bool {
    let mut partners = vec![None; ours.name_count()];
    let mut pairs = vec![(ours.root(), theirs.root())];
    while let Some((a, b)) = pairs.pop() {
        let (a, b) = (ours.form(a), theirs.form(b));
        let same_uses = a.uses().zip(b.uses()).all(|(x, y)| match ours.is_free(x) {
            true => theirs.is_free(y) && ours.text(x) == theirs.text(y),
            false => partners[x.index()] == Some(y),
        });
        if shape(a) != shape(b) || !same_uses {
            return false;
        }
        a.binders().zip(b.binders()).for_each(|(x, y)| partners[x.index()] = Some(y));
        pairs.extend(a.children().zip(b.children()));
    }
    true
}

/// All of a production but its names and its sub-processes.
fn shape(form: Form<'_>) -> impl PartialEq {
    let detail = match form {
        Form::Output { data: Data::Tuple(tuple), .. } | Form::Let { binders: tuple, .. } => {
            (true, tuple.tag)
        }
        Form::Match { same, .. } => (same, None),
        _ => (false, None),
    };
    let counts = [form.uses().count(), form.binders().count(), form.children().count()];
    (std::mem::discriminant(&form), detail, counts)
}
