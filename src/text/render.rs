//! A diagnostic with the lines that it points at.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Source};

/// A line of more bytes than this is shown only around its labels.
const LONG_LINE: usize = 120;
const CONTEXT: usize = 36;
const LONG_PASSAGE: usize = 1000;

/// A stretch of the text that starts in `line`, and the labels in it by their index.
struct Excerpt {
    line: usize,
    bytes: Range<usize>,
    labels: Vec<(usize, Range<usize>)>,
}

impl Diagnostic {
    /// The message, the places in `source` and the help, as a compiler would print them.
    /// There is no line break at the end.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        self.render_at(&Level::ERROR, source, colour)
    }

    /// The same, for something that does not end the work.
    #[cfg(feature = "commands")]
    pub(crate) fn render_as_warning(&self, source: &Source, colour: bool) -> String {
        self.render_at(&Level::WARNING, source, colour)
    }

    fn render_at(&self, level: &Level<'static>, source: &Source, colour: bool) -> String {
        let mut group = Group::with_title(level.clone().primary_title(self.message()));
        let mut groups = Vec::new();
        let excerpts = self.excerpts(source);
        if let Some(passage) = passage(&excerpts, source) {
            group = group.element(self.snippet(&passage, source).path(source.name()));
        } else if let Some(main) = self.labels().first() {
            // Given a path, the renderer would count the column within the excerpt.
            let (line, column) = source.position(main.span.start);
            group = group.element(Origin::path(source.name()).line(line).char_column(column));
            for excerpt in &excerpts {
                let next = Group::with_level(level.clone()).element(self.snippet(excerpt, source));
                groups.push(std::mem::replace(&mut group, next));
            }
        }
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(help));
        }
        groups.push(group);
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // Lines are cut to size above; the renderer is not to cut them again.
        renderer.term_width(100 * LONG_LINE).render(&groups)
    }

    fn snippet<'a>(&'a self, excerpt: &Excerpt, source: &Source) -> Snippet<'a, Annotation<'a>> {
        let (text, Range { start, end }) = (source.text(), excerpt.bytes.clone());
        let dots = |next: Option<char>| if next.is_some_and(|c| c != '\n') { "..." } else { "" };
        let (before, after) =
            (dots(text[..start].chars().next_back()), dots(text[end..].chars().next()));
        let shift = |offset: usize| offset - start + before.len();
        let annotations = excerpt.labels.iter().map(|(index, bytes)| {
            let kind = if *index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let remark = Some(self.labels()[*index].text.as_str()).filter(|it| !it.is_empty());
            kind.span(shift(bytes.start)..shift(bytes.end)).label(remark)
        });
        let shown = format!("{before}{}{after}", &text[start..end]);
        Snippet::source(shown).line_start(excerpt.line).annotations(annotations)
    }

    fn excerpts(&self, source: &Source) -> Vec<Excerpt> {
        let boundary = |offset: usize| source.text().floor_char_boundary(offset);
        let mut labels: Vec<_> = self.labels().iter().map(|label| label.span).enumerate().collect();
        labels.sort_by_key(|&(_, span)| span);
        let mut excerpts: Vec<Excerpt> = Vec::new();
        for (index, span) in labels {
            let (line, _) = source.position(span.start);
            let whole = source.line_range(line);
            let start = boundary(span.start as usize);
            let mut end = boundary(span.end as usize).clamp(start, whole.end);
            let mut bytes = whole.clone();
            if whole.len() > LONG_LINE {
                end = end.min(boundary(start + CONTEXT));
                bytes.start = boundary(start.saturating_sub(CONTEXT)).max(whole.start);
                bytes.end = boundary(end + CONTEXT).min(whole.end);
            }
            match excerpts.last_mut() {
                Some(last) if last.line == line && start <= last.bytes.end => {
                    last.bytes.end = last.bytes.end.max(bytes.end);
                    last.labels.push((index, start..end));
                }
                _ => excerpts.push(Excerpt { line, bytes, labels: vec![(index, start..end)] }),
            }
        }
        excerpts
    }
}

/// The excerpts as one, if their lines and those between are short enough to be shown whole.
fn passage(excerpts: &[Excerpt], source: &Source) -> Option<Excerpt> {
    let (first, last) = (excerpts.first()?, excerpts.last()?);
    let is_short = last.line - first.line < LONG_PASSAGE
        && (first.line..=last.line).all(|line| source.line_range(line).len() <= LONG_LINE);
    let labels = excerpts.iter().flat_map(|excerpt| excerpt.labels.iter().cloned()).collect();
    is_short.then_some(Excerpt {
        line: first.line,
        bytes: first.bytes.start..last.bytes.end,
        labels,
    })
}
