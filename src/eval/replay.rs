//! Confirms a trace step by step, and fills in what its source left out.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    Action, DEADLOCK_FREE, Flow, Move, State, Step, Stepper, Trace, Value,
    code::{loose_constants, loose_variable},
    stop::{Attempt, all, any},
};
use crate::{
    machine::{Atom, Claim, Machine},
    temporal::{Connective, Formula, Modality, Strength},
    zcore::{ConstantId, Name},
};

/// The most states kept as candidates for one step of a trace that does not give them in full.
const MOST_CANDIDATES: usize = 10_000;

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

impl Observation {
    fn given(&self, machine: &Machine, action: Action) -> Vec<(Name, Value)> {
        let is_parameter = |name: &Name| {
            let mut slots = action
                .operation(machine)
                .into_iter()
                .flat_map(|it| it.inputs.iter().chain(&it.outputs));
            slots.any(|slot| slot.variable.name == *name)
        };
        let constants = self.constants.iter().filter(|_| action == Action::Init);
        (self
            .parameters
            .iter()
            .filter(|(name, _)| is_parameter(name))
            .cloned())
        .chain(
            self.variables
                .iter()
                .map(|(name, value)| (name.primed(), value.clone())),
        )
        .chain(
            constants
                .map(|(id, value)| (loose_variable(&machine.globals, *id).name, value.clone())),
        )
        .collect()
    }

    /// Whether the state agrees with the observation, and whether that gives all of it.
    fn compare(&self, machine: &Machine, state: &State) -> (bool, bool) {
        fn lookup<'v, K: PartialEq>(values: &'v [(K, Value)], key: &K) -> Option<&'v Value> {
            values
                .iter()
                .find(|(own, _)| own == key)
                .map(|(_, value)| value)
        }
        let constants =
            loose_constants(&machine.globals).map(|(id, _)| lookup(&self.constants, &id));
        let variables = machine
            .state
            .iter()
            .map(|slot| lookup(&self.variables, &slot.variable.name));
        let seen = constants.chain(variables).collect_vec();
        let agrees = seen
            .iter()
            .zip(state.values())
            .all(|(seen, value)| seen.is_none_or(|seen| seen == value));
        (agrees, seen.iter().all(Option::is_some))
    }
}

/// The first observation is the initialisation; `loops_to` is as in [`Trace`].
/// The error says which step the specification does not have.
pub fn replay(
    machine: &Machine,
    observations: &[Observation],
    loops_to: Option<usize>,
) -> Result<Trace, String> {
    let mut stepper = Stepper::new(machine, None);
    // For each observation, the steps that fit, each with its place in the layer before.
    let mut layers: Vec<Vec<(Step, usize)>> = Vec::new();
    for (number, observation) in observations.iter().enumerate() {
        let sources = match layers.last() {
            Some(layer) => layer.iter().map(|(step, _)| Some(&step.state)).collect(),
            None => vec![None],
        };
        let (mut layer, mut doubt) = (BTreeMap::new(), None);
        for (parent, source) in sources.into_iter().enumerate() {
            let result = fitting_steps(&mut stepper, source, observation, &mut |step| {
                layer.entry(step.state.clone()).or_insert((step, parent));
                if layer.len() < MOST_CANDIDATES {
                    Flow::More
                } else {
                    Flow::Enough
                }
            });
            doubt = doubt.or(result.err());
        }
        if layer.is_empty() {
            let name = observation.action.map_or(String::new(), |action| {
                format!(" ({})", action.name(machine))
            });
            return Err(match doubt {
                Some(stop) => {
                    format!("step {number}{name} of the trace cannot be confirmed: {stop}")
                }
                None => {
                    format!("step {number}{name} of the trace is not a step of the specification")
                }
            });
        }
        layers.push(layer.into_values().collect());
    }
    let (mut steps, mut place) = (Vec::new(), 0);
    for mut layer in layers.into_iter().rev() {
        let (step, parent) = layer.swap_remove(place);
        steps.push(step);
        place = parent;
    }
    steps.reverse();
    let state = |index: usize| steps.get(index).map(|step| &step.state);
    match loops_to {
        Some(start) if start + 1 >= steps.len() || state(start) != state(steps.len() - 1) => {
            Err("the trace's loop does not close".into())
        }
        _ => Ok(Trace { steps, loops_to }),
    }
}

fn fitting_steps(
    stepper: &mut Stepper,
    source: Option<&State>,
    observation: &Observation,
    keep: &mut dyn FnMut(Step) -> Flow,
) -> Attempt<bool> {
    let machine = stepper.machine;
    let mut actions = vec![Action::Init];
    if let Some(source) = source {
        stepper.enter(source);
        let may_leave = stepper.may_leave()?;
        actions = stepper
            .actions()
            .filter(|_| may_leave)
            .chain([Action::Stutter])
            .collect();
    }
    let real = actions
        .iter()
        .copied()
        .filter(|&action| action != Action::Stutter)
        .collect_vec();
    actions.retain(|&action| observation.action.is_none_or(|seen| seen == action));
    any(actions, |action| {
        let mut offer = |step: Step| match observation.compare(machine, &step.state) {
            (false, _) => Flow::More,
            (true, is_whole) if keep(step) == Flow::Enough || is_whole => Flow::Enough,
            _ => Flow::More,
        };
        let flow =
            match (action, source) {
                (Action::Stutter, _) if any(&real, |&action| stepper.can(action, false))? => {
                    Flow::More
                }
                (Action::Stutter, Some(state)) => offer(Step {
                    action,
                    inputs: Vec::new(),
                    outputs: Vec::new(),
                    state: state.clone(),
                }),
                _ => stepper.moves(action, &observation.given(machine, action), &mut |found| {
                    match found {
                        Move::Step(step) => offer(step),
                        Move::CutOff(_) => Flow::More,
                    }
                })?,
            };
        Ok(flow == Flow::Enough)
    })
}

/// The steps between these states.
pub(super) fn retrace(machine: &Machine, states: &[State]) -> Result<Trace, String> {
    let observe = |state: &State| Observation {
        constants: loose_constants(&machine.globals)
            .map(|(id, _)| id)
            .zip(state.constants.clone())
            .collect(),
        variables: machine
            .state
            .iter()
            .map(|slot| slot.variable.name.clone())
            .zip(state.variables.clone())
            .collect(),
        ..Observation::default()
    };
    replay(machine, &states.iter().map(observe).collect_vec(), None)
}

/// Whether a replayed trace is a counterexample to the property of this name. `None` where one
/// path cannot tell, as for CTL, or where the evaluator cannot.
pub fn refutes(machine: &Machine, name: &str, trace: &Trace) -> Option<bool> {
    let mut stepper = Stepper::new(machine, None);
    let states = trace.steps.iter().map(|step| &step.state).collect_vec();
    let mut holds = |state, pred| {
        stepper.enter(state);
        stepper.evaluator.truth(pred)
    };
    let claim = machine
        .properties
        .iter()
        .find(|property| property.name == name)
        .map(|property| &property.claim);
    match claim {
        Some(Claim::Invariant(pred)) => any(states, |state| Ok(!holds(state, pred)?)).ok(),
        Some(Claim::Unless(p, q)) => any(states.windows(2), |pair| {
            Ok(holds(pair[0], p)?
                && !holds(pair[0], q)?
                && !holds(pair[1], p)?
                && !holds(pair[1], q)?)
        })
        .ok(),
        Some(Claim::Temporal(formula)) if !formula.is_branching() => {
            let mut lasso = Lasso {
                stepper,
                steps: &trace.steps,
                start: trace.loops_to?,
            };
            Some(!lasso.truths(formula).ok()?[0] && lasso.is_fair().ok()?)
        }
        None if name == DEADLOCK_FREE => {
            any(states.into_iter().rev(), |state| {
                stepper.enter(state);
                Ok(stepper.may_leave()?
                    && !any(stepper.actions(), |action| stepper.can(action, true))?)
            })
            .ok()
        }
        _ => None,
    }
}

/// An infinite path. Its positions are the steps but the last, which repeats the one at `start`.
struct Lasso<'a> {
    stepper: Stepper<'a>,
    steps: &'a [Step],
    start: usize,
}

impl Lasso<'_> {
    fn positions(&self) -> usize {
        self.steps.len() - 1
    }

    fn after(&self, position: usize) -> usize {
        if position + 1 < self.positions() {
            position + 1
        } else {
            self.start
        }
    }

    /// The truth of an LTL formula at each position.
    fn truths(&mut self, formula: &Formula<Atom>) -> Attempt<Vec<bool>> {
        let positions = 0..self.positions();
        let constant = |truth| vec![truth; positions.len()];
        let (keep, goal, may_wait) = match formula {
            Formula::Holds(atom) => {
                let at = |step: &Step| {
                    self.stepper.enter(&step.state);
                    self.stepper.holds(atom)
                };
                return self.steps[positions].iter().map(at).collect();
            }
            Formula::Taken(index) => {
                return Ok(self.steps[1..]
                    .iter()
                    .map(|step| step.action == Action::Operation(*index))
                    .collect());
            }
            Formula::Not(p) => {
                return Ok(self.truths(p)?.into_iter().map(|truth| !truth).collect());
            }
            Formula::Connect(connective, p, q) => {
                let connect = |(p, q): (bool, bool)| match connective {
                    Connective::And => p && q,
                    Connective::Or => p || q,
                    Connective::Implies => !p || q,
                };
                return Ok(self
                    .truths(p)?
                    .into_iter()
                    .zip(self.truths(q)?)
                    .map(connect)
                    .collect());
            }
            Formula::Prefix(_, Modality::Next, p) => {
                let truths = self.truths(p)?;
                return Ok(positions
                    .map(|position| truths[self.after(position)])
                    .collect());
            }
            Formula::Prefix(_, Modality::Always, p) => (self.truths(p)?, constant(false), true),
            Formula::Prefix(_, Modality::Eventually, q) => (constant(true), self.truths(q)?, false),
            Formula::Until(_, p, q) => (self.truths(p)?, self.truths(q)?, false),
            Formula::WeakUntil(p, q) => (self.truths(p)?, self.truths(q)?, true),
        };
        // Twice backwards reaches the fixed point: the greatest if waiting for ever will do.
        let mut truths = constant(may_wait);
        for position in positions.clone().rev().chain(positions.clone().rev()) {
            truths[position] = goal[position] || (keep[position] && truths[self.after(position)]);
        }
        Ok(truths)
    }

    fn is_fair(&mut self) -> Attempt<bool> {
        let cycle = &self.steps[self.start + 1..];
        all(&self.stepper.machine.fairness, |&(index, strength)| {
            let action = Action::Operation(index);
            let is_idle = |step: &Step| {
                self.stepper.enter(&step.state);
                Ok(!(self.stepper.may_leave()? && self.stepper.can(action, false)?))
            };
            match strength {
                _ if cycle.iter().any(|step| step.action == action) => Ok(true),
                Strength::Weak => any(cycle, is_idle),
                Strength::Strong => all(cycle, is_idle),
            }
        })
    }
}
