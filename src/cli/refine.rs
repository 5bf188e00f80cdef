//! `z2sal refine`: whether one machine is a downward simulation of another.

use std::time::Instant;

use super::{
    Console, Outcome,
    load::{Input, Loaded},
    report::{self, Entry, Kind, Parts, ShownStep},
    search::{BUILTIN, Checked, Search},
    translate::{Output, vacuity},
};
use crate::{
    eval::{self, Finding, Observation, Verdict},
    lower::DeadEnds,
    machine::{
        self, Demands, Machine, Options, Roles,
        refinement::{Condition, Failures, Refinement, Simulation},
    },
    source::{Diagnostic, Span},
    zcore::{ConstantId, Expr, Spec},
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The abstract state schema
    #[arg(long = "abstract", value_name = "SCHEMA")]
    abstract_: String,
    /// The concrete state schema
    #[arg(long, value_name = "SCHEMA")]
    concrete: String,
    /// The schema that relates the two states
    #[arg(long, value_name = "SCHEMA")]
    retrieve: String,
    /// The abstract initialisation [default: found by its name]
    #[arg(long, value_name = "SCHEMA")]
    abstract_init: Option<String>,
    /// The concrete initialisation [default: found by its name]
    #[arg(long, value_name = "SCHEMA")]
    concrete_init: Option<String>,
    /// An abstract operation (or `skip`) and the concrete one that refines it
    #[arg(long, value_name = "A=C", value_delimiter = ',', value_parser = super::flags::setting)]
    pair: Vec<(String, String)>,
    /// An operation cannot happen outside its precondition [default: it may do anything there]
    #[arg(long)]
    blocking: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    input: Input,
}

pub fn run(args: Args, console: &mut Console) -> Outcome {
    let deadline = args.search.deadline();
    if let Some(flag) = args.input.flags.about_one_machine() {
        let message = format!("`{flag}` is about one machine, and `refine` compares two");
        let hint = "the machines are chosen by `--abstract`, `--concrete`, `--abstract-init`, `--concrete-init` and `--op`";
        return Err(Diagnostic::error("bad-flags", Span::NONE, message)
            .hint(hint)
            .into());
    }
    let first = args.input.specs[0].clone();
    let mut asked = Options::default();
    args.input.flags.clone().apply_to(&mut asked);
    let mut loaded = args.input.load(console)?;
    // An `--op` in the document is for the machine that other commands take.
    loaded.options.operations = asked.operations;
    let Args {
        abstract_,
        concrete,
        retrieve,
        abstract_init,
        concrete_init,
        pair,
        blocking,
        ..
    } = args;
    let refinement = Refinement {
        abstract_,
        concrete,
        retrieve,
        abstract_init,
        concrete_init,
        pairs: pair,
        blocking,
    };
    let constants = loaded.fixed_constants(&mut console.sources)?;
    let problem = Problem {
        refinement,
        loaded,
        constants,
    };
    let (machine, simulation) = problem.machine(Failures::Recorded, &mut console.warnings)?;
    let cannot_start = problem.concrete_vacuity()?;
    console.warnings.extend(cannot_start.clone());
    if args.output.is_asked_for() {
        return args
            .output
            .write(&machine, DeadEnds::Stutter, &first, console);
    }

    let mut checked = args.search.check(&machine, deadline, console)?;
    let unconfirmed = confirm(&mut checked, &machine, &args.search, deadline);
    let mut summary = checked.summary(&machine, console);
    // These are about the machine that stands for the conditions, not about the user's.
    (summary.never_enabled, summary.transitions) = (Vec::new(), None);
    summary.machine = Some(parts(&simulation, &machine));
    for condition in &simulation.conditions {
        let mut findings = checked.report.findings.iter();
        let finding = findings
            .find(|it| it.name == condition.name)
            .expect("each condition is a property");
        let mut entry = problem.entry(&checked, &machine, finding, condition)?;
        // Only the pairs of states within the bounds have been tried.
        entry.within_bounds = match finding.verdict {
            Verdict::Holds => !summary.bounds.is_empty(),
            _ => unconfirmed.contains(&finding.name),
        };
        if let Some(trace) = &mut entry.trace {
            reword(trace, condition, &machine.state_name, &simulation.sides);
        }
        summary.properties.push(entry);
    }
    // With no concrete initial state, the first condition would hold for nothing.
    if let Some(first) = summary
        .properties
        .first_mut()
        .filter(|_| cannot_start.is_some())
    {
        first.verdict = report::Outcome::Unknown;
        (first.within_bounds, first.reason) =
            (false, Some("there is no concrete initial state".into()));
    }
    args.search.print(&summary, console)
}

struct Problem {
    refinement: Refinement,
    loaded: Loaded,
    constants: Vec<(ConstantId, Expr)>,
}

impl Problem {
    fn simulation(
        &self,
        failures: Failures,
        warnings: &mut Vec<Diagnostic>,
    ) -> Outcome<(Spec, Simulation)> {
        let mut spec = self.loaded.spec.clone();
        let mut simulation =
            self.refinement
                .simulation(&mut spec, &self.loaded.options, failures, warnings)?;
        simulation.demands.constants = self.constants.clone();
        Ok((spec, simulation))
    }

    fn machine(
        &self,
        failures: Failures,
        warnings: &mut Vec<Diagnostic>,
    ) -> Outcome<(Machine, Simulation)> {
        let (spec, mut simulation) = self.simulation(failures, warnings)?;
        let (roles, demands) = (
            simulation.roles.clone(),
            std::mem::take(&mut simulation.demands),
        );
        let mut remarks = Vec::new();
        let machine = machine::build(spec, roles, demands, &self.loaded.options, &mut remarks)?;
        warnings.extend(
            remarks
                .into_iter()
                .filter(|remark| !machine::is_slip(remark)),
        );
        Ok((machine, simulation))
    }

    /// The warning that the concrete machine has no initial state, if it has none.
    fn concrete_vacuity(&self) -> Outcome<Option<Diagnostic>> {
        let (
            spec,
            Simulation {
                roles,
                sides: [_, concrete],
                ..
            },
        ) = self.simulation(Failures::Recorded, &mut Vec::new())?;
        let roles = Roles {
            init: concrete.init,
            ..roles
        };
        let demands = Demands {
            constants: self.constants.clone(),
            ..Demands::default()
        };
        let start = machine::build(spec, roles, demands, &self.loaded.options, &mut Vec::new())?;
        Ok(vacuity(&start))
    }

    /// A failure of correctness is shown with the step's outputs and the state after, if it can be.
    fn entry(
        &self,
        checked: &Checked,
        machine: &Machine,
        finding: &Finding,
        condition: &Condition,
    ) -> Outcome<Entry> {
        let Verdict::Violated(trace) = &finding.verdict else {
            return Ok(checked.entry(machine, finding, Kind::Property));
        };
        let (mut entry, mut reason) = (
            checked.entry(machine, finding, Kind::Property),
            condition.failure.clone(),
        );
        if let Some([start, step]) = trace.as_ref().map(|trace| &trace.steps[..]) {
            let (shown, _) = self.machine(Failures::Taken, &mut Vec::new())?;
            let mut observations = [start, step].map(|step| Observation::of_step(machine, step));
            observations[1].variables.clear();
            match eval::replay(&shown, &observations, None) {
                Ok(trace) => {
                    entry.trace = Some(
                        trace
                            .steps
                            .iter()
                            .map(|step| ShownStep::new(&shown, step))
                            .collect(),
                    )
                }
                Err(_) => reason += "; its result is beyond the bounds",
            }
        }
        Ok(Entry {
            reason: Some(reason),
            ..entry
        })
    }
}

/// A condition may fail only because a witness for one of its quantifiers lies beyond the bounds.
/// Each failure is therefore tried with no such bounds, and one that goes away is searched for
/// again without them. Returns the conditions whose failures could not be tried.
fn confirm(
    checked: &mut Checked,
    machine: &Machine,
    search: &Search,
    deadline: Option<Instant>,
) -> Vec<String> {
    let (mut unconfirmed, mut spurious) = (Vec::new(), Vec::new());
    let Some(exact) = eval::with_exact_quantifiers(machine) else {
        return unconfirmed;
    };
    for finding in &checked.report.findings {
        match finding
            .verdict
            .trace()
            .map(|trace| eval::allows(&exact, trace))
        {
            Some(Some(false)) => spurious.push(finding.name.clone()),
            Some(None) => unconfirmed.push(finding.name.clone()),
            _ => {}
        }
    }
    if !spurious.is_empty() {
        let report = search.builtin(&exact, deadline);
        checked.adopt(BUILTIN, report, |own| spurious.contains(&own.name));
    }
    unconfirmed
}

fn parts(Simulation { sides, pairs, .. }: &Simulation, machine: &Machine) -> Parts {
    let [abstract_, concrete] = sides;
    let left_out = sides
        .iter()
        .flat_map(|side| &side.left_out)
        .map(|(part, _)| part.name.to_string());
    let is_unpaired = |name: &String| {
        pairs
            .iter()
            .flat_map(|pair| pair.split(' '))
            .all(|word| word != name)
    };
    Parts {
        state: format!(
            "{} by {}, linked by {}",
            abstract_.state.name, concrete.state.name, machine.state_name
        ),
        initialisation: format!("{} by {}", abstract_.init.name, concrete.init.name),
        operations: pairs.clone(),
        building_blocks: left_out.filter(is_unpaired).collect(),
    }
}

/// Puts a trace of the machine that stands for the conditions in the user's terms.
fn reword(
    trace: &mut [ShownStep],
    condition: &Condition,
    retrieve: &str,
    [abstract_, concrete]: &[Roles; 2],
) {
    let has = |side: &Roles, name: &str| {
        side.state
            .signature
            .iter()
            .any(|variable| *variable.name == *name)
    };
    for (steps_left, step) in trace.iter_mut().rev().enumerate() {
        step.operation = if steps_left == 0 {
            condition.step.to_string()
        } else {
            retrieve.into()
        };
        // The last variable says which condition is broken.
        step.state.0.pop();
        // No abstract state goes with a concrete start that fails.
        if condition.step == concrete.init.name && steps_left == 0 {
            step.state
                .0
                .retain(|(name, _)| has(concrete, name) || !has(abstract_, name));
        }
    }
}
