//! Text to syntax tree, for Z in LaTeX or Unicode.
//!
//! Every spelling of a symbol becomes one [`Word`], so later stages know nothing of markup.

pub mod ast;
mod word;

pub use word::{Word, is_stroke};

use crate::source::{Diagnostic, FileId, Result, Sources, Span};

/// The Z of some files, read in order.
#[derive(Debug, Default)]
pub struct Document {
    pub paragraphs: Vec<ast::Paragraph>,
    /// What follows the colon on each `% z2sal:` line.
    pub flag_lines: Vec<Span>,
    /// The files that were named, in order, without those that they include.
    pub files: Vec<FileId>,
    /// Each `\input` or `\include` command that was followed, and the file it brought in.
    pub includes: Vec<(Span, FileId)>,
}

/// Reads `files` as one document, adding whatever they include to `sources`.
pub fn parse(_sources: &mut Sources, files: &[FileId]) -> (Document, Vec<Diagnostic>) {
    let files = files.to_vec();
    let error = Diagnostic::error("syntax", Span::NONE, "the parser is not written yet");
    (
        Document {
            files,
            ..Document::default()
        },
        vec![error],
    )
}

impl Document {
    /// Reads the text at `span` as one expression or predicate, with this document's operators.
    pub fn parse_term(&self, _sources: &Sources, span: Span) -> Result<ast::Term> {
        Err(Diagnostic::error(
            "syntax",
            span,
            "the parser is not written yet",
        ))
    }
}
