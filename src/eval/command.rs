//! One branch of an operation, as a problem for the solver.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{
    Action, Move, State, Step,
    code::confine,
    components,
    evaluator::{Evaluator, Slot},
    solve::Problem,
    stop::Attempt,
    value::Value,
};
use crate::{
    machine::{self, Branch, Machine, Operation},
    zcore::{Expr, Name, Pred, Relation, Rewriter, Substitution, Variable},
};

pub(super) struct Command {
    pub problem: Problem,
    /// The inputs, the outputs, and where each state variable's next value is.
    inputs: Vec<Slot>,
    outputs: Vec<Slot>,
    pub next: Vec<Slot>,
    /// The assigned variables, each with the set that it must stay in.
    bounds: Vec<(Slot, Value, Name)>,
}

pub(super) fn equations(branch: &Branch) -> impl Iterator<Item = Pred> {
    branch.assignments.iter().map(|assignment| {
        let (target, value) = (&assignment.target, &assignment.value);
        Pred::relate(Relation::Equal, target.expr(), value.clone(), value.span())
    })
}

impl Command {
    pub fn new(
        evaluator: &mut Evaluator,
        machine: &Machine,
        operation: &Operation,
        branch: &Branch,
        has_state: bool,
    ) -> Command {
        // A variable that is kept needs no slot of its own, and what held of it still holds.
        let kept = branch.assignments.iter().filter(|assignment| {
            let is_state =
                |name: &Name| machine.state.iter().any(|slot| slot.variable.name == *name);
            assignment
                .value
                .as_var()
                .is_some_and(|old| is_state(old) && old.primed() == assignment.target.name)
        });
        let kept = kept
            .map(|assignment| (assignment.target.name.clone(), assignment.value.clone()))
            .collect_vec();
        let mut keeping = Substitution::new(kept.clone());
        let old = |name: &Name| {
            kept.iter()
                .find(|(primed, _)| primed == name)
                .and_then(|(_, old)| old.as_var())
        };
        let frames = kept
            .iter()
            .map(|(_, old)| Pred::relate(Relation::Equal, old.clone(), old.clone(), old.span()));
        let known: FxHashSet<Pred> = frames
            .chain(machine.constraint.iter().filter(|_| has_state).cloned())
            .collect();

        let components = components(machine, operation);
        let is_assigned = |name: &Name| {
            branch
                .assignments
                .iter()
                .any(|assignment| assignment.target.name == *name)
        };
        let changing = components
            .iter()
            .filter(|slot| old(&slot.variable.name).is_none())
            .collect_vec();
        let (assigned, chosen): (Vec<&machine::Slot>, Vec<_>) = changing
            .iter()
            .partition(|slot| is_assigned(&slot.variable.name));
        let mut conjuncts = chosen
            .into_iter()
            .chain(&branch.hidden)
            .map(|slot| confine(&slot.variable, &slot.shape))
            .collect_vec();
        conjuncts.extend(branch.entry.iter().cloned());
        // In the order written, which decides whether an undefined term counts as met.
        let effects = equations(branch)
            .chain(branch.exit.iter().cloned())
            .sorted_by_key(Pred::span);
        conjuncts.extend(
            effects
                .map(|effect| keeping.pred(&effect))
                .filter(|effect| !known.contains(effect)),
        );

        let targets = branch
            .assignments
            .iter()
            .map(|assignment| &assignment.target);
        let intermediate = targets.filter(|target| {
            components
                .iter()
                .all(|slot| slot.variable.name != target.name)
        });
        let hidden = branch
            .hidden
            .iter()
            .map(|slot| &slot.variable)
            .chain(intermediate)
            .cloned()
            .collect_vec();
        let wanted = changing
            .iter()
            .map(|slot| slot.variable.clone())
            .collect_vec();
        let bounds = assigned.into_iter().map(|slot| {
            let Variable { name, ty, span } = &slot.variable;
            (
                evaluator.slot(name),
                evaluator.within(&slot.shape, &Expr::carrier(ty, *span)),
                name.clone(),
            )
        });
        let bounds = bounds.collect();
        let mut slots = components
            .iter()
            .map(|slot| evaluator.slot(old(&slot.variable.name).unwrap_or(&slot.variable.name)));
        let inputs = slots.by_ref().take(operation.inputs.len()).collect();
        let outputs = slots.by_ref().take(operation.outputs.len()).collect();
        let next = slots.collect();
        let problem = Problem::new(evaluator, &wanted, &hidden, &conjuncts)
            .deriving(|variable| is_assigned(&variable.name));
        Command {
            problem,
            inputs,
            outputs,
            next,
            bounds,
        }
    }

    /// What comes of the solution in force.
    pub fn result(
        &self,
        evaluator: &mut Evaluator,
        action: Action,
        constants: &[Slot],
    ) -> Attempt<Move> {
        for (slot, bounds, name) in &self.bounds {
            let value = evaluator.read(*slot)?;
            if !evaluator.contains(bounds, &value)? {
                return Ok(Move::CutOff(
                    name.unprimed().unwrap_or_else(|| name.clone()),
                ));
            }
        }
        let mut values = |slots: &[Slot]| {
            let values = slots
                .iter()
                .map(|&slot| evaluator.peek(slot))
                .try_collect()?;
            evaluator.all_concrete(values)
        };
        let state = State {
            constants: values(constants)?,
            variables: values(&self.next)?,
        };
        Ok(Move::Step(Step {
            action,
            inputs: values(&self.inputs)?,
            outputs: values(&self.outputs)?,
            state,
        }))
    }
}
