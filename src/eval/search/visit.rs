//! One thread's share of the search: checks packed states and finds their successors.
//!
//! What is returned for a state does not depend on which thread saw it, or on what that thread
//! remembered.

use std::time::Instant;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{
    memory::{Catalogues, Memory},
    pack::{Strings, pack, split, unpack},
};
use crate::{
    eval::{
        Action, CutOff, Flow, Move, State, Step, Stepper,
        steps::fields,
        stop::{Attempt, Cause, Remark, Stop},
    },
    machine::{Claim, Machine},
    temporal::OperationIndex,
    zcore::{Pred, Shape},
};

/// How many values of an infinite set are tried as the parameters of a step.
const SAMPLES: f64 = 64.0;

/// Something learnt about the machine. A thread reports each only at the first state that shows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    /// The property with this index fails; for `unless`, on the step to this state.
    Violation(usize, Option<Vec<u8>>),
    Deadlock,
    Enabled(OperationIndex),
    CutOff(CutOff),
    Remark(Remark),
    /// The steps of a state, or the property with this index, could not be decided.
    Doubt(Option<usize>, Stop),
}

/// What was found for a run of states.
#[derive(Default)]
pub struct Harvest {
    pub successors: Strings,
    /// For each state in turn.
    pub tallies: Vec<Tally>,
    pub events: Vec<Event>,
}

pub struct Tally {
    pub successors: usize,
    pub events: usize,
    pub transitions: u64,
}

/// An operation's steps from some state.
#[derive(Default)]
struct Effects {
    /// The fields written, for one distinct successor after another.
    writes: Vec<u8>,
    successors: usize,
    transitions: u64,
    /// Also if that could not be decided, so that no deadlock is claimed.
    is_enabled: bool,
}

struct Condition<'m> {
    pred: &'m Pred,
    memory: Memory<Attempt<bool>>,
}

pub struct Visitor<'m> {
    core: Core<'m>,
    /// The fields that each operation may write, as [`Stepper::fields_written`] gives them.
    operations: Vec<(Vec<(usize, bool)>, Memory<Effects>)>,
    scope: Option<Condition<'m>>,
    /// The properties not yet seen to fail, by index: invariants, and the two sides of each `unless`.
    invariants: Vec<(usize, Condition<'m>)>,
    unless: Vec<(usize, [Condition<'m>; 2])>,
}

pub struct Core<'m> {
    pub stepper: Stepper<'m>,
    shapes: Vec<&'m Shape>,
    fields: Catalogues<'m>,
    reported: FxHashSet<Event>,
    remarks_reported: usize,
    events: Vec<Event>,
    is_halted: bool,
}

impl<'m> Core<'m> {
    pub fn pack(&self, state: &State) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (value, shape) in state.values().zip(&self.shapes) {
            pack(
                value,
                shape,
                &self.stepper.machine.globals.given_sizes,
                &mut bytes,
            );
        }
        bytes
    }

    pub fn unpack(&self, bytes: &[u8]) -> State {
        let machine = self.stepper.machine;
        let values = split(bytes)
            .zip(&self.shapes)
            .map(|(field, shape)| unpack(field, shape, &machine.globals.given_sizes));
        let mut constants = values.collect_vec();
        let variables = constants.split_off(constants.len() - machine.state.len());
        State {
            constants,
            variables,
        }
    }

    fn report(&mut self, event: Event) {
        self.is_halted |= matches!(&event, Event::Doubt(_, stop) if stop.is_fatal());
        if self.reported.insert(event.clone()) {
            self.events.push(event);
        }
    }

    /// Reports what the evaluator has noticed.
    fn take_notes(&mut self) {
        if self.stepper.evaluator.remarks().count() > self.remarks_reported {
            let remarks = self.stepper.evaluator.remarks().collect_vec();
            self.remarks_reported = remarks.len();
            remarks
                .into_iter()
                .for_each(|remark| self.report(Event::Remark(remark)));
        }
    }

    /// Whether the condition holds, if that can be decided.
    fn check(&mut self, condition: &mut Condition, property: Option<usize>) -> Option<bool> {
        let holds = condition
            .memory
            .recall(&self.fields)
            .copied()
            .unwrap_or_else(|| {
                self.stepper.enter_watched(self.fields.values());
                let holds = self.stepper.evaluator.truth(condition.pred);
                condition
                    .memory
                    .store(&self.fields, self.stepper.fields_read(), holds, 0);
                holds
            });
        holds
            .map_err(|stop| self.report(Event::Doubt(property, stop)))
            .ok()
    }

    fn effects(&mut self, operation: OperationIndex, writes: &[(usize, bool)]) -> Effects {
        self.stepper.enter_watched(self.fields.values());
        let (action, machine) = (Action::Operation(operation), self.stepper.machine);
        let (mut steps, mut cut_offs) = (Vec::new(), Vec::new());
        let (shapes, constants) = (&self.shapes, self.shapes.len() - machine.state.len());
        let flow = self.stepper.moves(action, &[], &mut |found| {
            match found {
                Move::CutOff(name) if cut_offs.contains(&name) => {}
                Move::CutOff(name) => cut_offs.push(name),
                Move::Step(Step {
                    inputs,
                    outputs,
                    state,
                    ..
                }) => {
                    let mut written = Vec::new();
                    for &(field, _) in writes {
                        pack(
                            &state.variables[field - constants],
                            shapes[field],
                            &machine.globals.given_sizes,
                            &mut written,
                        );
                    }
                    steps.push((written, inputs, outputs));
                }
            }
            if steps.len() < super::MOST_STEPS {
                Flow::More
            } else {
                Flow::Enough
            }
        });
        let is_enabled = !steps.is_empty() || !cut_offs.is_empty();
        if is_enabled {
            self.report(Event::Enabled(operation));
        }
        for name in cut_offs {
            self.report(Event::CutOff(CutOff::Variable(action, name.to_string())));
        }
        match flow {
            Ok(Flow::More) => {}
            Ok(Flow::Enough) => self.report(Event::Doubt(
                None,
                Cause::TooLong.at(machine.operations[operation].span),
            )),
            Err(stop) => self.report(Event::Doubt(
                None,
                stop.or_at(machine.operations[operation].span),
            )),
        }
        steps.sort();
        steps.dedup();
        let mut effects = Effects {
            transitions: steps.len() as u64,
            is_enabled: is_enabled || flow.is_err(),
            ..Effects::default()
        };
        for written in steps.iter().map(|(written, ..)| written).dedup() {
            effects.writes.extend(written);
            effects.successors += 1;
        }
        effects
    }
}

impl<'m> Visitor<'m> {
    pub fn new(machine: &'m Machine, deadline: Option<Instant>) -> Self {
        let mut stepper = Stepper::new(machine, deadline);
        if super::has_unbounded_parameters(machine) {
            stepper.evaluator.samples = SAMPLES;
        }
        let shapes = fields(machine)
            .into_iter()
            .map(|(_, shape)| shape)
            .collect_vec();
        let operations = (0..machine.operations.len())
            .map(|operation| (stepper.fields_written(operation), Memory::default()))
            .collect();
        let condition = |pred: &'m Pred| Condition {
            pred,
            memory: Memory::default(),
        };
        let (mut invariants, mut unless) = (Vec::new(), Vec::new());
        for (index, property) in machine.properties.iter().enumerate() {
            match &property.claim {
                Claim::Invariant(pred) => invariants.push((index, condition(pred))),
                Claim::Unless(p, q) => unless.push((index, [condition(p), condition(q)])),
                Claim::Temporal(_) => {}
            }
        }
        let scope = machine.scope.as_ref().map(condition);
        let core = Core {
            stepper,
            fields: Catalogues::new(shapes.clone(), &machine.globals.given_sizes),
            shapes,

            reported: FxHashSet::default(),
            remarks_reported: 0,
            events: Vec::new(),
            is_halted: false,
        };
        Visitor {
            core,
            operations,
            scope,
            invariants,
            unless,
        }
    }

    pub fn core(&mut self) -> &mut Core<'m> {
        &mut self.core
    }

    /// Stops short after a state at which a resource ran out.
    pub fn visit_all(&mut self, states: &Strings) -> Harvest {
        let (mut harvest, mut fields, mut scratch) = (Harvest::default(), Vec::new(), Vec::new());
        for state in states.iter() {
            if self.core.is_halted {
                break;
            }
            fields.clear();
            fields.extend(split(state));
            let first = harvest.successors.len();
            self.core.fields.enter(&fields);
            self.check_invariants();
            let transitions = self.expand(state, &fields, &mut scratch, &mut harvest.successors);
            self.check_steps(&fields, &harvest.successors, first);
            self.core.take_notes();
            let (successors, events) = (harvest.successors.len() - first, self.core.events.len());
            harvest.tallies.push(Tally {
                successors,
                events,
                transitions,
            });
            harvest.events.append(&mut self.core.events);
        }
        harvest
    }

    fn check_invariants(&mut self) {
        self.invariants.retain_mut(|(index, invariant)| {
            let fails = self.core.check(invariant, Some(*index)) == Some(false);
            self.core
                .events
                .extend(fails.then_some(Event::Violation(*index, None)));
            !fails
        });
    }

    fn check_steps(&mut self, fields: &[&[u8]], successors: &Strings, first: usize) {
        let core = &mut self.core;
        self.unless.retain_mut(|(index, [p, q])| {
            let index = *index;
            core.fields.enter(fields);
            if core.check(p, Some(index)) != Some(true) || core.check(q, Some(index)) != Some(false)
            {
                return true;
            }
            let escape = (first..successors.len())
                .map(|next| successors.get(next))
                .find(|next| {
                    core.fields.enter(&split(next).collect_vec());
                    [&mut *p, &mut *q]
                        .into_iter()
                        .all(|side| core.check(side, Some(index)) == Some(false))
                });
            core.events
                .extend(escape.map(|next| Event::Violation(index, Some(next.to_vec()))));
            escape.is_none()
        });
    }

    /// Adds the state's successors, other than itself, and returns the number of its steps.
    fn expand(
        &mut self,
        state: &[u8],
        fields: &[&[u8]],
        next: &mut Vec<u8>,
        successors: &mut Strings,
    ) -> u64 {
        let core = &mut self.core;
        if let Some(scope) = &mut self.scope {
            match core.check(scope, None) {
                Some(true) => {}
                Some(false) => {
                    core.report(Event::CutOff(CutOff::Scope));
                    return 0;
                }
                None => return 0,
            }
        }
        let starts = fields
            .iter()
            .scan(0, |end, field| {
                Some(std::mem::replace(end, *end + field.len()))
            })
            .collect_vec();
        let (mut transitions, mut is_live) = (0, false);
        for (operation, (writes, memory)) in self.operations.iter_mut().enumerate() {
            if core.is_halted {
                return transitions;
            }
            let mut apply = |effects: &Effects| {
                transitions += effects.transitions;
                is_live |= effects.is_enabled;
                let mut written = split(&effects.writes);
                for _ in 0..effects.successors {
                    // Runs of fields that stay as they are are copied whole.
                    let mut copied = 0;
                    next.clear();
                    for (&(field, _), new) in writes.iter().zip(&mut written) {
                        next.extend_from_slice(&state[copied..starts[field]]);
                        next.extend_from_slice(new);
                        copied = starts[field] + fields[field].len();
                    }
                    next.extend_from_slice(&state[copied..]);
                    if next != state {
                        successors.push(next);
                    }
                }
            };
            if let Some(effects) = memory.recall(&core.fields) {
                apply(effects);
                continue;
            }
            let effects = core.effects(operation, writes);
            apply(&effects);
            // A branch that keeps a field which another writes passes its old value on.
            let kept = writes
                .iter()
                .filter(|(_, is_kept)| *is_kept && effects.successors > 0)
                .map(|&(field, _)| field);
            let (reads, size) = (
                core.stepper.fields_read().into_iter().chain(kept).collect(),
                effects.writes.len(),
            );
            memory.store(&core.fields, reads, effects, size);
        }
        if !is_live {
            core.report(Event::Deadlock);
        }
        transitions
    }
}
