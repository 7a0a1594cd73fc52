//! The file that a command works on.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use serde_json::Value;
use xpi_runtime::{Process, Span};

use super::args::{InputArgs, Lang};
use super::exit::{Done, Exit, Failure};
use super::output::{FAINT, Out};
use super::{formula, waiting};
use crate::lambda::Reading;
use crate::observe::Subject;
use crate::render::report::Page;
use crate::text::{self, Diagnostic, Source, Warnings, guess_language};
use crate::trace::{Content, Language, Printable};
use crate::x::Claim;
use crate::x::net::Net;
use crate::x::prove::outline::{self, Step};
use crate::x::prove::tptp::refutation;
use crate::x::types::{Sequent, Typing};
use crate::{Term, pi};

/// How much of a term's text heads its results.
const HEADING_CHARS: usize = 72;

pub(crate) struct Input {
    pub source: Arc<Source>,
    /// `X`, `Pi` or `Lam`.
    pub language: Language,
    /// What must be stored with the source, for it to be read in the same way again.
    pub dialect: Language,
    pub json: bool,
    content: Content,
    /// Which terms are taken, counting from 0.
    chosen: std::ops::Range<usize>,
}

/// One net, term or process of a file.
pub(crate) struct Item<'a> {
    pub input: &'a Input,
    pub index: usize,
    pub is_last: bool,
    pub body: Body<'a>,
}

pub(crate) enum Body<'a> {
    Net(Cow<'a, Net>, Option<&'a Claim>),
    Process(&'a Process),
}

fn language_of(path: &Path, lang: Option<Lang>, source: &Source) -> Language {
    let ending = path.extension().map(|ending| ending.to_string_lossy().to_lowercase());
    match (lang, ending.as_deref()) {
        (Some(Lang::X), _) | (None, Some("x")) => Language::X,
        (Some(Lang::Pi), _) | (None, Some("pi")) => Language::Pi,
        (Some(Lang::Pifra), _) => Language::Pifra,
        (Some(Lang::Lam), _) | (None, Some("lam")) => Language::Lam,
        (Some(Lang::Proof), _) | (None, Some("proof")) => Language::Proof,
        (Some(Lang::Tstp), _) | (None, Some("s" | "tstp")) => Language::Tstp,
        (None, _) if refutation::is_output(source.text()) => Language::Tstp,
        (None, _) if outline::is_outline(source.text()) => Language::Proof,
        (None, _) => match guess_language(source.text()) {
            text::Language::Net => Language::X,
            text::Language::Process => Language::Pi,
            text::Language::Term => Language::Lam,
        },
    }
}

/// The text of the file `path`, which has these bytes.
pub(crate) fn decode(path: &Path, bytes: &[u8]) -> Result<Source, Failure> {
    let name = if path == Path::new("-") { "<stdin>".into() } else { path.to_string_lossy() };
    Source::decode(&*name, bytes)
        .map_err(|diagnostic| Failure::unreadable(&diagnostic, &Source::new(&*name, "")))
}

impl Input {
    pub fn load(args: &InputArgs, out: &Out) -> Result<Self, Failure> {
        let path = args.file.as_ref().ok_or_else(|| {
            Failure::usage("a FILE is needed, or - for standard input; see --help")
        })?;
        let source =
            out.host.read(path).map_err(|it| formula::suspect(it, &path.to_string_lossy()))?;
        Self::of(source, path, args, out)
    }

    /// `source` is the text of `path`.
    pub fn of(source: Source, path: &Path, args: &InputArgs, out: &Out) -> Result<Self, Failure> {
        let language = match (language_of(path, args.lang, &source), args.letters) {
            (language, false) => language,
            (Language::Lam, true) => Language::Letters,
            (_, true) => {
                let name = source.name();
                return Err(Failure::usage(format_args!(
                    "--letters is for terms, and {name} is not read as terms; `--lang lam` would do that"
                )));
            }
        };
        Self::parse(source, language, args.term.map(|term| term.get() - 1), args.json, out)
    }

    pub fn parse(
        source: Source,
        dialect: Language,
        term: Option<usize>,
        json: bool,
        out: &Out,
    ) -> Result<Self, Failure> {
        let mut warnings = Warnings::default();
        let content = dialect.read(source.text(), &mut warnings);
        out.warn(&warnings, &source);
        let content = content.map_err(|diagnostic| {
            formula::suspect(Failure::unreadable(&diagnostic, &source), source.text())
        })?;
        let (source, language) = (Arc::new(source), dialect.base());
        let mut input = Self { source, language, dialect, json, content, chosen: 0..0 };
        input.chosen = match term {
            None => 0..input.count(),
            Some(term) if term < input.count() => term..term + 1,
            Some(term) => {
                let (name, count) = (input.source.name(), input.count());
                return Err(Failure::usage(format_args!(
                    "there is no term number {}: {name} has {count}",
                    term.saturating_add(1)
                )));
            }
        };
        Ok(input)
    }

    /// How many terms the file has.
    pub fn count(&self) -> usize {
        if let Content::Terms(terms) = &self.content { terms.len() } else { 1 }
    }

    pub fn first(&self) -> Result<Item<'_>, Failure> {
        let empty = || Failure::usage(format_args!("{} has no term", self.source.name()));
        self.chosen.clone().next().map(|index| self.item(index)).ok_or_else(empty)
    }

    fn item(&self, index: usize) -> Item<'_> {
        let body = match &self.content {
            Content::Net(file) => Body::Net(Cow::Borrowed(&file.net), file.claim.as_ref()),
            Content::Process(file) => Body::Process(&file.process),
            Content::Terms(terms) => {
                Body::Net(Cow::Owned(terms[index].to_net()), terms[index].claim())
            }
        };
        Item { input: self, index, is_last: index + 1 == self.chosen.end, body }
    }

    /// Does `work` on each item, under a heading if there are several, until one is interrupted.
    /// Each has the limits to itself.
    pub fn for_each(&self, out: &mut Out, mut work: impl FnMut(&Item, &mut Out) -> Done) -> Done {
        let mut exit = Exit::Done;
        for index in self.chosen.clone() {
            if let (Content::Terms(terms), true) =
                (&self.content, self.chosen.len() > 1 && !self.json)
            {
                self.heading(out, index, terms[index].span())?;
            }
            out.host.begin(self.chosen.end - index - 1);
            let item = self.item(index);
            exit = exit.max(work(&item, out)?);
            out.flush()?;
            if exit == Exit::Interrupted || (!item.is_last && out.host.is_interrupted()) {
                return Ok(Exit::Interrupted);
            }
        }
        Ok(exit)
    }

    /// A comment in all three languages.
    fn heading(&self, out: &mut Out, index: usize, span: Span) -> io::Result<()> {
        let text = self.text_at(span);
        let mut shown: String =
            text.lines().next().unwrap_or_default().chars().take(HEADING_CHARS).collect();
        if shown.len() < text.len() {
            shown.push('…');
        }
        let heading =
            out.paint(FAINT, format_args!("-- term {}: {}", index + 1, Printable(&shown)));
        writeln!(out, "{}{heading}", if index == self.chosen.start { "" } else { "\n" })?;
        out.flush()
    }

    pub fn text_at(&self, span: Span) -> &str {
        self.source.text().get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    /// `line:column`
    pub fn place(&self, span: Span) -> String {
        let (line, column) = self.source.position(span.start);
        format!("{line}:{column}")
    }

    /// A file whose claim is false is not run.
    pub fn check_claim(&self) -> Result<(), Failure> {
        let has_claim = |&index: &usize| match &self.content {
            Content::Terms(terms) => terms[index].claim().is_some(),
            _ => true,
        };
        self.chosen.clone().filter(has_claim).try_for_each(|index| self.item(index).check_claim())
    }

    /// The steps, if it is an outline or a refutation.
    pub fn outline(&self) -> Option<&[Step]> {
        if let Content::Net(file) = &self.content { file.outline.as_deref() } else { None }
    }

    pub fn process_file(&self) -> Option<&pi::File> {
        self.content.process_file()
    }

    /// For `--idle`.
    pub fn declare_idle(mut self, names: &[String]) -> Result<Self, Failure> {
        match &mut self.content {
            Content::Process(file) => file.declare_idle(names).map_err(Failure::usage)?,
            _ if names.is_empty() => {}
            _ => return Err(waiting::only_for_processes("--idle", &self)),
        }
        Ok(self)
    }

    pub fn require_net(&self, command: &str) -> Result<(), Failure> {
        self.process_file().map_or(Ok(()), |_| Err(self.no_net(command)))
    }

    fn no_net(&self, command: &str) -> Failure {
        Failure::usage(format_args!(
            "`{command}` takes a net or a term, and {} is a process; try `explore` or `check --tree`",
            self.source.name()
        ))
    }
}

impl Item<'_> {
    pub fn net(&self) -> Option<&Net> {
        match &self.body {
            Body::Net(net, _) => Some(net),
            Body::Process(_) => None,
        }
    }

    pub fn require_net(&self, command: &str) -> Result<(&Net, Option<&Claim>), Failure> {
        match &self.body {
            Body::Net(net, claim) => Ok((net, *claim)),
            Body::Process(_) => Err(self.input.no_net(command)),
        }
    }

    pub fn term(&self) -> Option<&Term> {
        if let Content::Terms(terms) = &self.input.content { terms.get(self.index) } else { None }
    }

    pub fn check_claim(&self) -> Result<(), Failure> {
        let Body::Net(net, Some(claim)) = &self.body else { return Ok(()) };
        claim.check(net).map_err(|error| Failure::answer(&error, &self.input.source))
    }

    /// The principal sequent; for a term with types written on it, the instance that has them. A
    /// first-order net has that of its claim.
    pub fn sequent(&self) -> Result<Sequent, Diagnostic> {
        match &self.body {
            Body::Net(net, Some(claim)) if self.input.language == Language::Lam => {
                let typing = Typing::new(net, Some(claim));
                typing.map_or_else(|_| net.principal_type(), |typing| typing.sequent(net))
            }
            Body::Net(net, Some(claim))
                if net.is_first_order() || claim.sequent().arena.is_first_order() =>
            {
                claim.check(net).map(|()| claim.sequent().clone())
            }
            Body::Net(net, None) if net.is_annotated() => Typing::new(net, None)?.sequent(net),
            Body::Net(net, _) => net.principal_type(),
            Body::Process(process) => pi::principal_type(process),
        }
    }

    /// A result of this item as a number or a term.
    pub fn reading(&self, result: &Net) -> Option<Reading> {
        match self.input.language {
            Language::Lam => Reading::of_result(result),
            _ => Reading::of_proof(result),
        }
    }

    /// A result as its user would write it: a number or a term for a term, and otherwise the net.
    /// Results that differ only in their bound names are shown alike.
    pub fn shown(&self, result: &Net) -> String {
        let result = result.anonymous();
        let reading = (self.input.language == Language::Lam).then(|| Reading::of_result(&result));
        reading.flatten().map_or_else(|| result.to_string(), |reading| reading.to_string())
    }

    /// A JSON object about a result, with its `term`, `mu_term` and `number` added.
    pub fn with_terms(&self, mut object: Value, result: Option<&Net>) -> Value {
        let reading = result.and_then(|result| self.reading(result));
        let reading = reading.as_ref();
        object["term"] = reading.and_then(Reading::term).map(Term::to_string).into();
        object["mu_term"] = reading.and_then(Reading::mu_term).map(Term::to_string).into();
        object["number"] = reading.and_then(Reading::number).into();
        object
    }

    /// A proof with holes, as the start of a term if this item is one.
    pub fn start_of(&self, prefix: &Net) -> Option<String> {
        (self.input.language == Language::Lam).then(|| Reading::start_of(prefix))?
    }

    pub fn subject(&self) -> Subject {
        match &self.body {
            Body::Net(net, _) => Subject::from(&**net),
            Body::Process(process) => {
                self.input.process_file().map_or_else(|| (*process).clone().into(), Subject::from)
            }
        }
    }

    /// A report page with the source, its derivation and its encoding, and no result yet.
    pub fn page(&self, subject: &Subject) -> Page {
        let source = &self.input.source;
        let mut page = Page {
            file: source.name().to_owned(),
            language: self.input.language,
            source: Some(source.text().to_owned()),
            ..Page::default()
        };
        match &self.body {
            Body::Net(net, claim) => {
                (page.net, page.claim) = (Some(net.clone().into_owned()), claim.cloned());
                page.encoding = Some(Page::encoding_of(subject.program.process()));
            }
            Body::Process(_) => page.process = self.input.process_file().cloned(),
        }
        if self.input.count() > 1 {
            page.notes.push(format!(
                "This is term {} of the {} in the file; --term chooses another.",
                self.index + 1,
                self.input.count()
            ));
        }
        page
    }
}
