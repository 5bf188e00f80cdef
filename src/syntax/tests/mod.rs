//! Tests that need the syntax tree. Those of whole documents are in `tests/reading`.

mod phrases;
mod round_trip;

use super::{Document, ast::Term, parse};
use crate::source::{Diagnostic, Sources};

const ISO: &str = r"\begin{zsection}\SECTION s \parents standard\_toolkit\end{zsection}";

fn read(text: &str) -> (Document, Vec<Diagnostic>) {
    let mut sources = Sources::default();
    let file = sources.add("test.tex", text);
    parse(&mut sources, &[file])
}

fn read_term(document: &Document, text: &str) -> Term {
    let mut sources = Sources::default();
    let file = sources.add("phrase", text);
    document
        .parse_term(&sources, sources.whole(file))
        .unwrap_or_else(|error| panic!("{text}\n{}", crate::source::render(&sources, &error)))
}
