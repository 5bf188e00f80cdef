//! One thread's share of the search: checks packed states and finds their successors.
//!
//! An operation or a property depends on few of a state's fields, so its result is remembered by
//! the bytes of just those, and most states are never unpacked. What is returned for a state does
//! not depend on which thread saw it, or on what that thread remembered.

use std::{rc::Rc, time::Instant};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pack::{Strings, pack, split, unpack};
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

/// The bytes that one operation or predicate may fill with remembered results.
const MEMORY: usize = 1 << 20;
/// What an entry takes besides its key and its result.
const OVERHEAD: usize = 128;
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

/// Results by the contents of some fields.
struct Memory<T> {
    reads: Vec<usize>,
    results: FxHashMap<Box<[u8]>, T>,
    size: usize,
    /// Lookups that succeeded since it was last emptied. A memory that never helps is given up.
    hits: usize,
    is_useful: bool,
}

impl<T: Clone> Memory<T> {
    fn new(reads: Vec<usize>, is_useful: bool) -> Self {
        Memory {
            reads,
            results: FxHashMap::default(),
            size: 0,
            hits: 0,
            is_useful,
        }
    }

    /// Leaves the state's key in `key`.
    fn recall(&mut self, fields: &[&[u8]], key: &mut Vec<u8>) -> Option<T> {
        if !self.is_useful {
            return None;
        }
        key.clear();
        self.reads
            .iter()
            .for_each(|&field| key.extend(fields[field].iter().copied()));
        let result = self.results.get(&key[..])?;
        self.hits += 1;
        Some(result.clone())
    }

    fn store(&mut self, key: &[u8], result: T, size: usize) {
        if self.size > MEMORY {
            self.is_useful = self.hits * 8 > self.results.len();
            (self.results, self.size, self.hits) = (FxHashMap::default(), 0, 0);
        }
        if self.is_useful {
            self.size += key.len() + size + OVERHEAD;
            self.results.insert(key.into(), result);
        }
    }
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
    operations: Vec<(Vec<usize>, Memory<Rc<Effects>>)>,
    scope: Option<Condition<'m>>,
    /// The properties not yet seen to fail, by index: invariants, and the two sides of each `unless`.
    invariants: Vec<(usize, Condition<'m>)>,
    unless: Vec<(usize, [Condition<'m>; 2])>,
}

pub struct Core<'m> {
    pub stepper: Stepper<'m>,
    shapes: Vec<&'m Shape>,
    /// The packed fields that the stepper now holds.
    loaded: Vec<Vec<u8>>,
    key: Vec<u8>,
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

    fn load(&mut self, fields: &[&[u8]]) {
        for (index, (&field, loaded)) in fields.iter().zip(&mut self.loaded).enumerate() {
            if field != loaded {
                field.clone_into(loaded);
                let value = unpack(
                    field,
                    self.shapes[index],
                    &self.stepper.machine.globals.given_sizes,
                );
                self.stepper.set_field(index, value);
            }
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
    fn check(
        &mut self,
        condition: &mut Condition,
        fields: &[&[u8]],
        property: Option<usize>,
    ) -> Option<bool> {
        let holds = condition
            .memory
            .recall(fields, &mut self.key)
            .unwrap_or_else(|| {
                self.load(fields);
                let holds = self.stepper.evaluator.truth(condition.pred);
                condition.memory.store(&self.key, holds, 0);
                holds
            });
        holds
            .map_err(|stop| self.report(Event::Doubt(property, stop)))
            .ok()
    }

    fn effects(
        &mut self,
        operation: OperationIndex,
        writes: &[usize],
        fields: &[&[u8]],
    ) -> Effects {
        self.load(fields);
        let (action, machine) = (Action::Operation(operation), self.stepper.machine);
        let (mut steps, mut cut_offs) = (Vec::new(), Vec::new());
        let (shapes, constants) = (&self.shapes, fields.len() - machine.state.len());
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
                    for &field in writes {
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
        // No state is visited twice, so a key made of every field would never be met again.
        let operations = (0..machine.operations.len()).map(|operation| {
            let (reads, writes) = stepper.footprint(operation);
            let is_useful = reads.len() < shapes.len();
            (writes, Memory::new(reads, is_useful))
        });
        let operations = operations.collect();
        let mut condition = |pred: &'m Pred| {
            let reads = stepper.fields_read([pred]);
            let is_useful = reads.len() < shapes.len();
            Condition {
                pred,
                memory: Memory::new(reads, is_useful),
            }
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
            loaded: vec![Vec::new(); shapes.len()],
            shapes,
            key: Vec::new(),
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
            self.check_invariants(&fields);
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

    fn check_invariants(&mut self, fields: &[&[u8]]) {
        self.invariants.retain_mut(|(index, invariant)| {
            let fails = self.core.check(invariant, fields, Some(*index)) == Some(false);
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
            if core.check(p, fields, Some(index)) != Some(true)
                || core.check(q, fields, Some(index)) != Some(false)
            {
                return true;
            }
            let escape = (first..successors.len())
                .map(|next| successors.get(next))
                .find(|next| {
                    let fields = split(next).collect_vec();
                    [&mut *p, &mut *q]
                        .into_iter()
                        .all(|side| core.check(side, &fields, Some(index)) == Some(false))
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
            match core.check(scope, fields, None) {
                Some(true) => {}
                Some(false) => {
                    core.report(Event::CutOff(CutOff::Scope));
                    return 0;
                }
                None => return 0,
            }
        }
        let (mut transitions, mut is_live) = (0, false);
        for (operation, (writes, memory)) in self.operations.iter_mut().enumerate() {
            if core.is_halted {
                return transitions;
            }
            let effects = memory.recall(fields, &mut core.key).unwrap_or_else(|| {
                let effects = Rc::new(core.effects(operation, writes, fields));
                memory.store(&core.key, effects.clone(), effects.writes.len());
                effects
            });
            transitions += effects.transitions;
            is_live |= effects.is_enabled;
            let mut written = split(&effects.writes);
            for _ in 0..effects.successors {
                next.clear();
                let mut writes = writes.iter().copied().peekable();
                for (index, &old) in fields.iter().enumerate() {
                    let field = writes
                        .next_if_eq(&index)
                        .and_then(|_| written.next())
                        .unwrap_or(old);
                    next.extend(field.iter().copied());
                }
                if next != state {
                    successors.push(next);
                }
            }
        }
        if !is_live {
            core.report(Event::Deadlock);
        }
        transitions
    }
}
