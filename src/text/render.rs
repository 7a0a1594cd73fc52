//! A diagnostic with the lines that it points at.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Source};

/// A line of more bytes than this is shown only around its labels.
const LONG_LINE: usize = 120;
const CONTEXT: usize = 36;

/// A stretch of one line, and the labels in it by their index.
struct Excerpt {
    line: usize,
    bytes: Range<usize>,
    labels: Vec<(usize, Range<usize>)>,
}

impl Diagnostic {
    /// The message, the places in `source` and the help, as a compiler would print them.
    /// There is no line break at the end.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        let mut group = Group::with_title(Level::ERROR.primary_title(self.message()));
        if let Some(main) = self.labels().first() {
            let (line, column) = source.position(main.span.start);
            group = group.element(Origin::path(source.name()).line(line).char_column(column));
        }
        for excerpt in self.excerpts(source) {
            let whole = source.line_range(excerpt.line);
            let dots = |cut: bool| if cut { "..." } else { "" };
            let before = dots(excerpt.bytes.start > whole.start);
            let after = dots(excerpt.bytes.end < whole.end);
            let shown = format!("{before}{}{after}", &source.text()[excerpt.bytes.clone()]);
            let shift = |offset: usize| offset - excerpt.bytes.start + before.len();
            let annotations = excerpt.labels.iter().map(|(index, bytes)| {
                let kind =
                    if *index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                let text = self.labels()[*index].text.as_str();
                kind.span(shift(bytes.start)..shift(bytes.end))
                    .label(Some(text).filter(|text| !text.is_empty()))
            });
            group = group
                .element(Snippet::source(shown).line_start(excerpt.line).annotations(annotations));
        }
        if let Some(help) = self.help() {
            group = group.element(Level::HELP.message(help));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // Lines are cut to size above; the renderer is not to cut them again.
        renderer.term_width(100 * LONG_LINE).render(&[group])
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
