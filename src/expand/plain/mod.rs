//! A document rewritten as plain Z that Spivey's `fuzz` accepts, with the same meaning.
//!
//! A paragraph keeps its text if it can. Otherwise it is printed from its syntax tree if only its
//! markup is at fault, and from core Z if it uses generics, the schema calculus or ISO's additions.

mod definitions;
mod forms;
mod layout;
mod markup;
mod renaming;
mod simplify;
mod terms;
mod triage;

use super::Expansion;
use crate::{
    source::{Result, Sources},
    syntax::Document,
    zcore::{Name, Spec},
};
use definitions::Definitions;

/// A document at each stage from its text to core Z.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub sources: &'a Sources,
    pub document: &'a Document,
    pub spec: &'a Spec,
    pub expansion: &'a Expansion,
}

/// The schemas that make up a machine.
pub struct Roles {
    /// `None` if the state has no schema of its own.
    pub state: Option<Name>,
    pub init: Name,
    pub operations: Vec<Name>,
}

/// The whole document. Expansion hides which schemas were building blocks, so `roles` are recorded.
pub fn document(original: Original, roles: Option<&Roles>) -> Result<String> {
    let (spec, renamed) = renaming::for_fuzz(original);
    let roles = roles.map(|roles| Roles {
        state: roles
            .state
            .as_ref()
            .map(|name| renaming::apply(&renamed, name)),
        init: renaming::apply(&renamed, &roles.init),
        operations: roles
            .operations
            .iter()
            .map(|name| renaming::apply(&renamed, name))
            .collect(),
    });
    let state = roles.as_ref().and_then(|roles| roles.state.as_ref());
    layout::write(
        original,
        Definitions::new(original, &spec, state),
        &renamed,
        roles.as_ref(),
    )
}

/// The box of the schema at `index` in the [`Spec`], after any helpers that it needs.
pub fn schema(original: Original, index: usize) -> Result<String> {
    Definitions::new(original, original.spec, None).only_schema(index)
}
