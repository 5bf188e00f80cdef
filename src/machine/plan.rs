//! Solving a conjunction for some of its variables.

use super::Globals;
use crate::zcore::{Expr, Pred, Variable};

/// Run in order, the steps reach every solution of the conjunction and nothing else.
/// They may bind helper variables too, whose names contain `#`.
#[derive(Clone, Debug)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// Whether one solution can be reached twice, which matters to whoever counts.
    pub repeats: bool,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Binds the variable; fails if the value is undefined.
    Define(Variable, Expr),
    /// Binds the variable to each member in turn; fails if the set is undefined.
    Draw(Variable, Expr),
    Test(Pred),
    /// Runs each alternative in turn, then the steps that follow. All bind the same unknowns.
    Either(Vec<Vec<Step>>),
}

/// The unknowns that nothing confines to finitely many values.
#[derive(Clone, Debug)]
pub struct Unconfined(pub Vec<Variable>);

/// Plans the search for `unknowns`. All other free variables are known, and taken to be finite.
pub fn plan(
    _globals: &Globals,
    unknowns: &[Variable],
    _conjuncts: &[Pred],
) -> Result<Plan, Unconfined> {
    Err(Unconfined(unknowns.to_vec()))
}

/// What `pattern = value` implies about the variables that `is_unknown`: each pair is a variable
/// and an expression, free of unknowns, that it must equal. The converse need not hold, so the
/// equation must still be tested. `value` has no unknowns.
pub fn isolate(
    _pattern: &Expr,
    _value: &Expr,
    _is_unknown: &dyn Fn(&crate::zcore::Name) -> bool,
) -> Vec<(Variable, Expr)> {
    Vec::new()
}

/// Whether the set is finite for certain, if its free variables are.
pub fn is_finite(_globals: &Globals, _set: &Expr) -> bool {
    false
}
