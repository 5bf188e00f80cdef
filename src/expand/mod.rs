//! Typed tree to core Z.

use crate::{
    source::{Diagnostic, Result, Span},
    syntax::ast::Term,
    types::Checked,
    zcore::{Expr, Pred, Spec, Type, Variable},
};

/// What is needed to expand more text in the context of a document.
pub struct Expansion;

/// A lone expression or predicate.
#[derive(Clone, Debug)]
pub enum Phrase {
    Expr(Expr),
    Pred(Pred),
}

/// What a lone term has to be.
#[derive(Clone, Copy, Debug)]
pub enum Wanted<'a> {
    Either,
    Pred,
    Expr(&'a Type),
}

/// Expands a document that has no type error.
pub fn expand(_checked: Checked) -> Result<(Spec, Expansion)> {
    Err(Diagnostic::error("expand", Span::NONE, "not written yet"))
}

impl Expansion {
    /// Checks and expands `term` with `scope` declared. It may add generic instances to `spec`.
    pub fn phrase(
        &mut self,
        _spec: &mut Spec,
        term: &Term,
        _scope: &[Variable],
        _wanted: Wanted,
    ) -> std::result::Result<Phrase, Vec<Diagnostic>> {
        Err(vec![Diagnostic::error("expand", term.span, "not written yet")])
    }
}
