//! Diagnostics as text for people, and as JSON for programs.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use serde_json::{Value, json};

use super::{Diagnostic, Severity, Sources, Span};

/// The diagnostic with its source lines, without a final newline.
pub fn render(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code);
    let excerpt = snippet(sources, diagnostic.span, AnnotationKind::Primary);
    let mut groups = vec![Group::with_title(title).elements(excerpt)];
    let mut footers = Vec::new();
    for (span, note) in &diagnostic.notes {
        match snippet(sources, *span, AnnotationKind::Context) {
            Some(excerpt) => groups.push(Level::NOTE.secondary_title(note).element(excerpt)),
            None => footers.push(Level::NOTE.message(note)),
        }
    }
    footers.extend(
        diagnostic
            .hints
            .iter()
            .map(|hint| Level::HELP.message(hint)),
    );
    let last = groups.pop().map(|group| group.elements(footers));
    groups.extend(last);
    Renderer::plain().render(&groups)
}

/// Only the lines concerned are handed over, so the cost does not grow with the file.
fn snippet(sources: &Sources, span: Span, kind: AnnotationKind) -> Option<Element<'_>> {
    const LONGEST: usize = 16 << 10;
    let location = sources.locate(span)?;
    let text = sources.text(span.file);
    let (start, end) = (span.start as usize, span.end as usize);
    let end = start + text.get(start..end)?.trim_end().len();
    let first = text[..start].rfind('\n').map_or(0, |at| at + 1);
    let last = text[end..].find('\n').map_or(text.len(), |at| end + at);
    if last - first > LONGEST {
        return Some(
            Origin::path(location.file)
                .line(location.line)
                .char_column(location.column)
                .into(),
        );
    }
    let lines = Snippet::source(&text[first..last])
        .line_start(location.line)
        .path(location.file);
    Some(
        lines
            .annotation(kind.span(start - first..end - first))
            .into(),
    )
}

/// The diagnostic as one line of JSON. Lines and columns count from 1, and the end is exclusive.
pub fn render_json(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let severity = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    };
    let notes = diagnostic
        .notes
        .iter()
        .map(|(span, note)| located(sources, *span, note));
    let mut object = located(sources, diagnostic.span, &diagnostic.message);
    object["severity"] = severity.into();
    object["code"] = diagnostic.code.into();
    object["notes"] = notes.collect();
    object["hints"] = diagnostic.hints.as_slice().into();
    object.to_string()
}

fn located(sources: &Sources, span: Span, message: &str) -> Value {
    let start = sources.locate(span);
    let end = sources.locate(Span {
        start: span.end,
        ..span
    });
    json!({
        "message": message,
        "file": start.map(|at| at.file),
        "line": start.map(|at| at.line),
        "column": start.map(|at| at.column),
        "end_line": end.map(|at| at.line),
        "end_column": end.map(|at| at.column),
    })
}
