//! Errors that point into a text.

use std::fmt;

use xpi_runtime::Span;

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

/// What sort of fault a [`Diagnostic`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// The bytes are not text.
    Encoding,
    /// The text is not a net, term, process or sequent.
    Syntax,
    /// The input, or the answer, is past a stated limit.
    Limit,
    /// The net, term or process has no type.
    Type,
    /// The net has a type, but not the one claimed.
    FalseClaim,
    /// The search for the proof of a lemma reached a limit.
    Unproved,
}

/// A place in the text, and what is to be said about it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    pub span: Span,
    /// The remark, which may be empty.
    pub text: String,
}

/// What is wrong with a text, where, and what might mend it.
///
/// `Display` gives the message alone; [`render`](Self::render) shows the places too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    kind: DiagnosticKind,
    message: String,
    labels: Vec<Label>,
    help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(kind: DiagnosticKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), labels: Vec::new(), help: None }
    }

    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::Syntax, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::Limit, message)
    }

    /// Adds a label, unless the place was never text.
    pub(crate) fn at(mut self, span: Span, text: impl Into<String>) -> Self {
        if span != Span::NONE {
            self.labels.push(Label { span, text: text.into() });
        }
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Adds the help if there is some, and none was given before.
    pub(crate) fn or_help(mut self, help: Option<impl Into<String>>) -> Self {
        self.help = self.help.or(help.map(Into::into));
        self
    }

    /// What sort of fault this is.
    pub fn kind(&self) -> DiagnosticKind {
        self.kind
    }

    /// The fault, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The places involved, the main one first.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// Advice on mending it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// A piece of the user's text for a message: in backticks, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
