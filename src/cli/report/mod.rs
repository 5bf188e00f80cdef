//! One report for every engine, as text or as JSON.

pub mod dot;
mod steps;

use std::fmt::Write;

use itertools::Itertools;
use serde::Serialize;

pub use self::steps::{ShownStep, TRACE_FORMAT, Values, saved_trace};
use super::Status;
use crate::{
    eval::{Action, CutOff, Finding, Report, Trace, Vacuity, Verdict},
    machine::{Bound, Claim, Machine, Origin},
    source::{Sources, Span},
    temporal::Strength,
};

#[derive(Default, Serialize)]
pub struct Summary {
    pub engine: String,
    pub states: Option<u64>,
    pub transitions: Option<u64>,
    pub complete: bool,
    pub bound_reached: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<Parts>,
    /// The bounds that the specification does not set.
    pub bounds: Vec<String>,
    /// What the verdicts on temporal formulas assume, as `weak Open`.
    pub fairness: Vec<String>,
    pub cut_offs: Vec<String>,
    pub no_initial_state: bool,
    pub contradictory_axioms: bool,
    pub never_enabled: Vec<String>,
    /// As `file:line:column`.
    pub undefined_terms: Vec<String>,
    pub properties: Vec<Entry>,
}

#[derive(Serialize)]
pub struct Parts {
    pub state: String,
    pub initialisation: String,
    pub operations: Vec<String>,
    pub building_blocks: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Holds,
    Violated,
    #[default]
    Unknown,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[default]
    Property,
    /// Holds if a state with it is reached.
    Goal,
    Conjecture,
}

#[derive(Default, Serialize)]
pub struct Entry {
    pub name: String,
    pub kind: Kind,
    pub verdict: Outcome,
    pub within_bounds: bool,
    /// The engine, where it is not the report's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub engine: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<ShownStep>>,
    /// The step whose state the last one returns to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loops_to: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Values>,
}

/// The bounds that the specification does not set, as text.
pub fn assumed(bounds: &[Bound]) -> Vec<String> {
    let assumed = bounds
        .iter()
        .filter(|bound| bound.origin != Origin::Specification);
    assumed.map(ToString::to_string).unique().collect()
}

/// Whether the user asked for a bound other than the size of a given set.
pub fn is_narrowed(bounds: &[Bound]) -> bool {
    bounds
        .iter()
        .any(|bound| matches!(&bound.origin, Origin::Flag(flag) if !flag.contains("--size")))
}

pub fn position(sources: &Sources, span: Span) -> Option<String> {
    sources
        .locate(span)
        .map(|at| format!("{}:{}:{}", at.file, at.line, at.column))
}

/// `1 step`, `2 steps`.
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    match count.into() {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

pub fn describe_cut_off(machine: &Machine, cut_off: &CutOff) -> String {
    match cut_off {
        CutOff::Variable(action, name) => {
            format!("{} takes {name} beyond its bounds", action.name(machine))
        }
        CutOff::Scope => "a state fails Scope".into(),
    }
}

/// Whether a violation may be due to a step being cut off: the run then stands still, and a path
/// that CTL asks for may be missing.
fn may_lean_on_bounds(machine: &Machine, name: &str, trace: Option<&Trace>) -> bool {
    let property = machine.properties.iter().find(|it| it.name == name);
    let Some(Claim::Temporal(formula)) = property.map(|property| &property.claim) else {
        return false;
    };
    let stands_still = |trace: &Trace| {
        trace
            .steps
            .iter()
            .any(|step| step.action == Action::Stutter)
    };
    formula.is_branching() || trace.is_none_or(stands_still)
}

impl Entry {
    /// A goal has been checked as the invariant that it is never reached.
    pub fn new(
        machine: &Machine,
        Finding { name, verdict }: &Finding,
        kind: Kind,
        bound_reached: bool,
    ) -> Entry {
        let entry = Entry {
            name: name.into(),
            kind,
            ..Entry::default()
        };
        let (unbroken, broken) = match kind {
            Kind::Goal => (Outcome::Violated, Outcome::Holds),
            _ => (Outcome::Holds, Outcome::Violated),
        };
        let shown = |trace: &Trace| {
            trace
                .steps
                .iter()
                .map(|step| ShownStep::new(machine, step))
                .collect()
        };
        match verdict {
            Verdict::Holds => Entry {
                verdict: unbroken,
                within_bounds: bound_reached,
                ..entry
            },
            Verdict::Unknown(reason) => Entry {
                reason: Some(reason.clone()),
                ..entry
            },
            Verdict::Violated(trace) => Entry {
                verdict: broken,
                within_bounds: bound_reached && may_lean_on_bounds(machine, name, trace.as_ref()),
                trace: trace.as_ref().map(shown),
                loops_to: trace.as_ref().and_then(|trace| trace.loops_to),
                ..entry
            },
        }
    }

    fn write(&self, text: &mut String) -> std::fmt::Result {
        let verdict = match (self.kind, self.verdict) {
            (_, Outcome::Unknown) => "unknown",
            (Kind::Goal, Outcome::Holds) => "reached",
            (Kind::Goal, Outcome::Violated) => "unreachable",
            (_, Outcome::Holds) => "holds",
            (_, Outcome::Violated) => "violated",
        };
        write!(text, "{}: {verdict}", self.name)?;
        if self.within_bounds {
            text.push_str(" within the bounds");
        }
        match (
            self.trace.as_ref().map(|trace| trace.len() as u64 - 1),
            self.loops_to,
        ) {
            (Some(_), Some(_)) => text.push_str(" by an endless run"),
            (Some(0), _) => text.push_str(" in an initial state"),
            (Some(steps), _) => write!(text, " after {}", counted(steps, "step"))?,
            (None, _) => {}
        }
        if let Some(engine) = &self.engine {
            write!(text, " ({engine})")?;
        }
        if let Some(reason) = &self.reason {
            write!(text, ": {reason}")?;
        }
        text.push('\n');
        if let Some(values) = &self.counterexample {
            text.push_str(&values.lines(None, "    "));
        }
        let trace = self.trace.as_deref().unwrap_or_default();
        for (number, step) in trace.iter().enumerate() {
            let before = number.checked_sub(1).map(|before| &trace[before].state);
            write!(
                text,
                "{number:>4}  {}\n{}",
                step.label(),
                step.state.lines(before, "        ")
            )?;
            if self.loops_to == Some(number) {
                text.push_str("      -- the steps below repeat for ever --\n");
            }
        }
        Ok(())
    }
}

impl Summary {
    /// Everything but the properties.
    pub fn new(engine: &str, machine: &Machine, report: &Report) -> Summary {
        let name = |index: usize| Action::Operation(index).name(machine).to_owned();
        Summary {
            engine: engine.into(),
            states: report.states,
            transitions: report.transitions,
            complete: report.complete,
            bound_reached: report.bound_reached,
            machine: Some(Parts {
                state: machine.state_name.to_string(),
                initialisation: machine.init.name.to_string(),
                operations: (0..machine.operations.len()).map(name).collect(),
                building_blocks: machine
                    .building_blocks
                    .iter()
                    .map(ToString::to_string)
                    .collect(),
            }),
            bounds: assumed(&machine.bounds),
            fairness: machine
                .fairness
                .iter()
                .map(|&(index, strength)| match strength {
                    Strength::Weak => format!("weak {}", name(index)),
                    Strength::Strong => format!("strong {}", name(index)),
                })
                .collect(),
            cut_offs: report
                .cut_offs
                .iter()
                .map(|cut_off| describe_cut_off(machine, cut_off))
                .collect(),
            no_initial_state: report.vacuity.is_some(),
            contradictory_axioms: report.vacuity == Some(Vacuity::ContradictoryAxioms),
            never_enabled: report.never_enabled.iter().copied().map(name).collect(),
            ..Summary::default()
        }
    }

    pub fn status(&self) -> Status {
        let has = |verdict| self.properties.iter().any(|entry| entry.verdict == verdict);
        match (has(Outcome::Violated), has(Outcome::Unknown)) {
            (true, _) => Status::Violated,
            (_, true) => Status::Undecided,
            _ => Status::Success,
        }
    }

    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a summary has only strings for keys") + "\n"
    }

    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        let mut list = |title: &str, items: &[String], separator: &str| {
            lines.extend((!items.is_empty()).then(|| format!("{title}{}", items.join(separator))));
        };
        if let Some(parts) = &self.machine {
            list("State: ", std::slice::from_ref(&parts.state), "");
            list(
                "Initialisation: ",
                std::slice::from_ref(&parts.initialisation),
                "",
            );
            list("Operations: ", &parts.operations, ", ");
            list(
                "Left out as building blocks: ",
                &parts.building_blocks,
                ", ",
            );
        }
        list("Fairness: ", &self.fairness, ", ");
        list("Bounds:\n  ", &self.bounds, "\n  ");
        if self.machine.is_some() {
            let counts = [(self.states, "state"), (self.transitions, "transition")];
            let counts = counts
                .into_iter()
                .filter_map(|(count, noun)| Some(counted(count?, noun)));
            let extent = if self.complete {
                "search complete"
            } else {
                "search incomplete"
            };
            list(
                &format!("Engine {}: ", self.engine),
                &counts.chain([extent.into()]).collect_vec(),
                ", ",
            );
        }
        match &self.cut_offs[..] {
            [] if self.bound_reached => {
                list("Bound reached: ", &["a step may be cut off".into()], "")
            }
            cut_offs => list("Bound reached: ", cut_offs, "; "),
        }
        list("Never enabled: ", &self.never_enabled, ", ");
        if self.no_initial_state {
            let cause = match self.contradictory_axioms {
                true => "the axioms are contradictory",
                false => "nothing satisfies the initialisation and the state schema",
            };
            lines.push(format!("No initial state: {cause} within the bounds"));
        }
        let mut text = lines.iter().map(|line| format!("{line}\n")).join("");
        text.extend((!text.is_empty()).then_some('\n'));
        self.properties
            .iter()
            .try_for_each(|entry| entry.write(&mut text))
            .expect("a string takes any text");
        text
    }
}
