//! Syntax tree to typed tree.

use crate::{source::Diagnostic, syntax::Document};

/// A document with its names resolved and its types inferred.
pub struct Checked;

pub fn check(_document: &Document) -> (Checked, Vec<Diagnostic>) {
    (Checked, Vec::new())
}
