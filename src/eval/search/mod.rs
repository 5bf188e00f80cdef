//! The built-in engine: a breadth-first search of the reachable states, on all cores.
//!
//! Threads work out successors, and this module alone numbers the states, taking the threads'
//! results in order. So every run finds the same shortest traces, on any number of cores.

mod memory;
mod pack;
mod visit;

use std::{
    collections::{BTreeSet, VecDeque},
    hash::BuildHasher,
    ops::Range,
    sync::mpsc,
    thread,
    time::Instant,
};

use hashbrown::{HashTable, hash_table::Entry};
use rustc_hash::FxBuildHasher;

use self::{
    pack::Strings,
    visit::{Event, Harvest, Visitor},
};
use super::{
    Action, CutOff, DEADLOCK_FREE, Finding, Flow, Move, Report, Stepper, Verdict,
    evaluator::STACK_BYTES,
    replay::retrace,
    steps::fields,
    stop::{Cause, Remark, Stop},
};
use crate::{
    machine::{Claim, Machine},
    source::Diagnostic,
};

/// The states that one thread is given at a time, at most and at least.
const LARGEST_JOB: usize = 1024;
const SMALLEST_JOB: usize = 16;
/// The most steps of one operation from one state.
const MOST_STEPS: usize = 1 << 22;
/// The default limits on states: in general; with unbounded numbers; and once inputs are being
/// sampled from those, when the search can no longer prove anything.
const MOST_STATES: usize = 100_000_000;
const ENDLESS_STATES: usize = 1_000_000;
const SAMPLED_STATES: usize = 500;

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// By default, as many as suit the kind of machine.
    pub max_states: Option<u32>,
    pub max_depth: Option<u32>,
    pub deadline: Option<Instant>,
    pub fail_fast: bool,
}

/// How far a search has come.
pub struct Progress {
    pub found: usize,
    pub visited: usize,
}

fn has_unbounded_parameters(machine: &Machine) -> bool {
    let mut parameters = machine
        .operations
        .iter()
        .flat_map(|operation| &operation.inputs);
    parameters.any(|slot| slot.shape.is_unbounded())
}

/// Whether a variable of the machine has infinitely many values.
pub fn is_unbounded(machine: &Machine) -> bool {
    has_unbounded_parameters(machine)
        || fields(machine)
            .iter()
            .any(|(_, shape)| shape.is_unbounded())
}

/// Decides deadlock freedom, invariants and `unless`. Other properties come out unknown.
pub fn check(machine: &Machine, limits: &Limits, progress: &mut dyn FnMut(Progress)) -> Report {
    let is_endless = is_unbounded(machine) && limits.max_states.is_none();
    let default = if is_endless {
        ENDLESS_STATES
    } else {
        MOST_STATES
    };
    let mut search = Search {
        machine,
        limits,
        max_states: limits.max_states.map_or(default, |most| most as usize),
        is_endless,
        states: Strings::default(),
        parents: Vec::new(),
        index: HashTable::new(),
        visited: 0,
        level: (0, 0),
        transitions: 0,
        violations: vec![None; machine.properties.len() + 1],
        doubts: vec![None; machine.properties.len() + 1],
        enabled: vec![false; machine.operations.len()],
        cut_offs: BTreeSet::new(),
        remarks: BTreeSet::new(),
        shortfall: None,
        is_over: false,
    };
    let mut visitor = Visitor::new(machine, limits.deadline);
    search.start(&mut visitor);
    search.explore(&mut visitor, progress);
    search.report(&mut visitor)
}

/// Why the search did not cover every state.
#[derive(Clone, Copy)]
enum Shortfall {
    States,
    Depth(u32),
    Violation,
    Doubt(Stop),
}

struct Search<'m> {
    machine: &'m Machine,
    limits: &'m Limits,
    max_states: usize,
    /// Whether there may be infinitely many states, and the user has set no limit on them.
    is_endless: bool,
    states: Strings,
    /// An initial state is its own parent.
    parents: Vec<u32>,
    index: HashTable<u32>,
    visited: usize,
    /// The depth of the state being visited, and the first state that is deeper.
    level: (u32, usize),
    transitions: u64,
    /// By property, with deadlock freedom last: the state, and for `unless` the one after it.
    violations: Vec<Option<(usize, Option<Vec<u8>>)>>,
    doubts: Vec<Option<Stop>>,
    enabled: Vec<bool>,
    cut_offs: BTreeSet<CutOff>,
    remarks: BTreeSet<Remark>,
    shortfall: Option<Shortfall>,
    is_over: bool,
}

impl Search<'_> {
    /// Whether the state is known, now or already.
    fn add(&mut self, state: &[u8], parent: usize) -> bool {
        let states = &self.states;
        let is_same = |&known: &u32| states.get(known as usize) == state;
        let rehash = |&known: &u32| FxBuildHasher.hash_one(states.get(known as usize));
        let Entry::Vacant(entry) = self
            .index
            .entry(FxBuildHasher.hash_one(state), is_same, rehash)
        else {
            return true;
        };
        let too_deep = self
            .limits
            .max_depth
            .filter(|&depth| parent < states.len() && self.level.0 >= depth);
        let shortfall = too_deep
            .map(Shortfall::Depth)
            .or((states.len() >= self.max_states).then_some(Shortfall::States));
        if shortfall.is_some() {
            self.shortfall = self.shortfall.or(shortfall);
            return false;
        }
        entry.insert(states.len() as u32);
        self.states.push(state);
        self.parents.push(parent as u32);
        true
    }

    fn start(&mut self, visitor: &mut Visitor) {
        let mut stepper = Stepper::new(self.machine, self.limits.deadline);
        stepper.evaluator.samples = visitor.core().stepper.evaluator.samples;
        let flow = stepper.moves(Action::Init, &[], &mut |found| {
            let has_room = match found {
                Move::Step(step) => self.add(&visitor.core().pack(&step.state), self.states.len()),
                Move::CutOff(name) => {
                    self.cut_offs
                        .insert(CutOff::Variable(Action::Init, name.to_string()));
                    true
                }
            };
            if has_room { Flow::More } else { Flow::Enough }
        });
        self.remarks.extend(stepper.evaluator.remarks());
        if let Err(stop) = flow {
            self.note(Event::Doubt(None, stop.or_at(self.machine.init.span)));
        }
        self.level = (0, self.states.len());
    }

    fn explore(&mut self, visitor: &mut Visitor, progress: &mut dyn FnMut(Progress)) {
        let (machine, deadline) = (self.machine, self.limits.deadline);
        let cores = thread::available_parallelism().map_or(1, usize::from);
        thread::scope(|scope| {
            let hire = |_| {
                let ((give, jobs), (done, take)) = (mpsc::channel::<Strings>(), mpsc::channel());
                let work = move || {
                    let mut visitor = None;
                    for job in jobs {
                        let visitor =
                            visitor.get_or_insert_with(|| Visitor::new(machine, deadline));
                        if done.send(visitor.visit_all(&job)).is_err() {
                            break;
                        }
                    }
                };
                let thread = thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, work);
                thread.ok().map(|_| (give, take))
            };
            let workers: Vec<_> = (0..cores).filter(|_| cores > 1).filter_map(hire).collect();
            let (mut turns, mut busy, mut given) = (workers.iter().cycle(), VecDeque::new(), 0);
            while !self.is_over && self.visited < self.states.len() {
                while busy.len() < 3 * workers.len()
                    && self.states.len() - given >= SMALLEST_JOB
                    && let Some((give, take)) = turns.next()
                {
                    let size = ((self.states.len() - given) / workers.len())
                        .clamp(SMALLEST_JOB, LARGEST_JOB);
                    give.send(self.job(given..given + size))
                        .expect("a worker takes every job");
                    busy.push_back(take);
                    given += size;
                }
                let harvest = match busy.pop_front() {
                    Some(take) => take.recv().expect("a worker answers every job"),
                    None => {
                        given = self.states.len().min(given + LARGEST_JOB);
                        visitor.visit_all(&self.job(self.visited..given))
                    }
                };
                self.gather(harvest);
                if !self.is_over
                    && self.visited < self.states.len()
                    && deadline.is_some_and(|end| Instant::now() >= end)
                {
                    self.note(Event::Doubt(None, Cause::TimeOut.into()));
                }
                progress(Progress {
                    found: self.states.len(),
                    visited: self.visited,
                });
            }
        });
    }

    fn job(&self, range: Range<usize>) -> Strings {
        let mut job = Strings::default();
        range.for_each(|index| job.push(self.states.get(index)));
        job
    }

    fn gather(&mut self, harvest: Harvest) {
        let (mut events, mut successors) = (harvest.events.into_iter(), harvest.successors.iter());
        for tally in harvest.tallies {
            if self.visited == self.level.1 {
                self.level = (self.level.0 + 1, self.states.len());
            }
            events
                .by_ref()
                .take(tally.events)
                .for_each(|event| self.note(event));
            if self.is_over {
                return;
            }
            for successor in successors.by_ref().take(tally.successors) {
                self.add(successor, self.visited);
            }
            self.transitions += tally.transitions;
            self.visited += 1;
        }
    }

    /// Takes in an event at the state being visited.
    fn note(&mut self, event: Event) {
        match event {
            Event::Violation(property, next) => self.violate(property, next),
            Event::Deadlock => self.violate(self.machine.properties.len(), None),
            Event::Enabled(operation) => self.enabled[operation] = true,
            Event::CutOff(cut_off) => self.cut_offs.extend([cut_off]),
            Event::Remark(remark) => self.remarks.extend([remark]),
            Event::Doubt(Some(property), stop) if !stop.is_fatal() => {
                self.doubts[property].get_or_insert(stop);
            }
            Event::Doubt(_, stop) => {
                self.is_over |= stop.is_fatal();
                if self.is_endless {
                    self.max_states = self.max_states.min(SAMPLED_STATES);
                }
                self.shortfall.get_or_insert(Shortfall::Doubt(stop));
            }
        }
    }

    fn violate(&mut self, property: usize, next: Option<Vec<u8>>) {
        self.violations[property].get_or_insert((self.visited, next));
        let properties = &self.violations[..self.machine.properties.len()];
        if self.limits.fail_fast || (self.is_endless && properties.iter().all(Option::is_some)) {
            (self.is_over, self.shortfall) = (true, Some(Shortfall::Violation));
        }
    }

    fn verdict(&self, property: usize, visitor: &mut Visitor) -> Verdict {
        if let Some((last, next)) = &self.violations[property] {
            let parent = |&state: &usize| {
                Some(self.parents[state] as usize).filter(|&parent| parent != state)
            };
            let mut path: Vec<&[u8]> = std::iter::successors(Some(*last), parent)
                .map(|state| self.states.get(state))
                .collect();
            path.reverse();
            path.extend(next.as_deref());
            let states: Vec<_> = path
                .into_iter()
                .map(|state| visitor.core().unpack(state))
                .collect();
            return match retrace(self.machine, &states) {
                Ok(trace) => Verdict::Violated(Some(trace)),
                Err(fault) => Verdict::Unknown(format!("fault in z2sal: {fault}")),
            };
        }
        let claim = self
            .machine
            .properties
            .get(property)
            .map(|property| &property.claim);
        Verdict::Unknown(match (self.shortfall, self.doubts[property]) {
            (None, _) if self.parents.is_empty() => "there is no initial state".into(),
            _ if matches!(claim, Some(Claim::Temporal(_))) => {
                "a temporal formula needs an external checker: `--engine nusmv` or `--engine sal`"
                    .into()
            }
            (Some(Shortfall::Violation), _) => "the search stopped at a violation".into(),
            (Some(Shortfall::Depth(depth)), _) => format!("no violation in {depth} steps (--bmc)"),
            (
                Some(
                    Shortfall::States
                    | Shortfall::Doubt(Stop {
                        cause: Cause::Unconfined,
                        ..
                    }),
                ),
                _,
            ) if is_unbounded(self.machine) => {
                format!(
                    "no violation in {} states, but the numbers are unbounded; `--engine sal` can prove it",
                    self.states.len()
                )
            }
            (Some(Shortfall::States), _) => format!(
                "no violation in the first {} states (--max-states)",
                self.states.len()
            ),
            (Some(Shortfall::Doubt(stop)), _) | (None, Some(stop)) => stop.to_string(),
            (None, None) if self.remarks.contains(&Remark::Approximate) => {
                "no violation was found, but `sin`, `cos` or `sqrt` was approximated".into()
            }
            (None, None) => return Verdict::Holds,
        })
    }

    fn report(self, visitor: &mut Visitor) -> Report {
        let (properties, complete) = (&self.machine.properties, self.shortfall.is_none());
        let names = properties
            .iter()
            .map(|property| property.name.as_str())
            .enumerate();
        let findings = [(properties.len(), DEADLOCK_FREE)].into_iter().chain(names);
        let findings = findings
            .map(|(index, name)| Finding {
                name: name.into(),
                verdict: self.verdict(index, visitor),
            })
            .collect();
        let mut warnings: Vec<Diagnostic> = self
            .remarks
            .iter()
            .map(|remark| remark.diagnostic())
            .collect();
        let shortfall = match self.shortfall {
            Some(Shortfall::Doubt(stop))
                if stop.cause != Cause::TimeOut && !is_unbounded(self.machine) =>
            {
                Some(stop)
            }
            _ => None,
        };
        warnings.extend(
            self.doubts
                .iter()
                .chain([&shortfall])
                .flatten()
                .map(|stop| stop.diagnostic()),
        );
        let is_vacuous = complete && self.parents.is_empty();
        let is_idle = |&operation: &usize| complete && !is_vacuous && !self.enabled[operation];
        Report {
            states: Some(self.states.len() as u64),
            transitions: Some(self.transitions),
            complete,
            bound_reached: !self.cut_offs.is_empty(),
            cut_offs: self.cut_offs.iter().cloned().collect(),
            vacuity: is_vacuous.then(|| visitor.core().stepper.vacuity()),
            never_enabled: (0..self.enabled.len()).filter(is_idle).collect(),
            warnings,
            findings,
        }
    }
}
