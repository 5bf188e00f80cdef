//! Confirms another engine's trace step by step, and fills in what that engine left out.

use super::{Action, Trace, Value};
use crate::{
    machine::Machine,
    zcore::{ConstantId, Name},
};

/// What is known of one step and of the state that it leads to. Anything may be missing.
#[derive(Clone, Debug, Default)]
pub struct Observation {
    pub action: Option<Action>,
    /// Inputs and outputs, by their Z names.
    pub parameters: Vec<(Name, Value)>,
    pub constants: Vec<(ConstantId, Value)>,
    /// State variables, by their unprimed names.
    pub variables: Vec<(Name, Value)>,
}

/// The first observation is the initialisation; `loops_to` is as in [`Trace`].
/// The error says which step the specification does not have.
pub fn replay(
    _machine: &Machine,
    _observations: &[Observation],
    _loops_to: Option<usize>,
) -> Result<Trace, String> {
    Err("replay is pending".into())
}
