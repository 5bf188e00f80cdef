//! Machine to model: the one place where Z's sets become finite first-order logic.

use crate::{
    machine::Machine,
    model::Model,
    source::{Diagnostic, Result, Span},
};

/// Whether a dead end repeats forever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeadEnds {
    Stutter,
    Stop,
}

pub fn lower(
    _machine: &Machine,
    _dead_ends: DeadEnds,
    _warnings: &mut Vec<Diagnostic>,
) -> Result<Model> {
    Err(Diagnostic::error(
        "not-lowered",
        Span::NONE,
        "machines cannot be lowered yet",
    ))
}
