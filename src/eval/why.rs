//! Why an operation has no step.

use itertools::Itertools;

use super::{
    Evaluator, Flow, Value,
    code::confine,
    command::equations,
    solve::{Problem, Reach},
    steps::components,
    stop::{Attempt, optional},
};
use crate::{
    machine::{Branch, Machine, Operation},
    zcore::{Name, Pred},
};

/// What stops one branch of an operation.
#[derive(PartialEq)]
pub enum Obstacle {
    /// The first conjunct that cannot hold together with those before it.
    Conjunct(Pred),
    /// The value given for this variable is beyond its bounds.
    Bound(Name),
}

/// The obstacle in each branch that has one, in the evaluator's current state.
pub fn obstacles(
    evaluator: &mut Evaluator,
    machine: &Machine,
    operation: &Operation,
    given: &[(Name, Value)],
) -> Attempt<Vec<Obstacle>> {
    let mut obstacles = Vec::new();
    for branch in &operation.branches {
        let obstacle = obstacle(evaluator, machine, operation, branch, given)?;
        obstacles.extend(obstacle.filter(|obstacle| !obstacles.contains(obstacle)));
    }
    Ok(obstacles)
}

fn obstacle(
    evaluator: &mut Evaluator,
    machine: &Machine,
    operation: &Operation,
    branch: &Branch,
    given: &[(Name, Value)],
) -> Attempt<Option<Obstacle>> {
    let slots = [components(machine, operation), branch.hidden.clone()].concat();
    let targets = branch
        .assignments
        .iter()
        .map(|assignment| &assignment.target);
    let unknowns = slots
        .iter()
        .map(|slot| &slot.variable)
        .chain(targets.clone())
        .unique()
        .cloned()
        .collect_vec();
    let chosen = slots
        .iter()
        .filter(|slot| !targets.clone().contains(&slot.variable));
    let (fixed, free): (Vec<_>, Vec<_>) =
        chosen.partition(|slot| given.iter().any(|(name, _)| *name == slot.variable.name));
    let given = given
        .iter()
        .map(|(name, value)| (evaluator.slot(name), value.clone()))
        .collect_vec();
    let written = branch
        .entry
        .iter()
        .cloned()
        .chain(equations(branch))
        .chain(branch.exit.iter().cloned());
    let suspects = (written.map(|conjunct| (conjunct.clone(), Obstacle::Conjunct(conjunct))))
        .chain(fixed.iter().map(|slot| {
            (
                confine(&slot.variable, &slot.shape),
                Obstacle::Bound(slot.variable.name.clone()),
            )
        }));
    let mut conjuncts = free
        .iter()
        .map(|slot| confine(&slot.variable, &slot.shape))
        .collect_vec();
    for (conjunct, obstacle) in suspects {
        conjuncts.push(conjunct);
        evaluator.refuel();
        let problem = Problem::new(evaluator, &[], &unknowns, &conjuncts);
        let flow = evaluator.solve_with(&problem, &given, None, Reach::Sample, &mut |_| {
            Ok(Flow::Enough)
        });
        if optional(flow)? == Some(Flow::More) {
            return Ok(Some(obstacle));
        }
    }
    Ok(None)
}
