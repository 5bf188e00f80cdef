//! `z2sal refine`: whether one machine is a downward simulation of another.

use super::{
    Console, Outcome,
    load::Input,
    report::{self, Parts, Summary},
    search::Search,
    translate::{Output, vacuity},
};
use crate::{
    lower::DeadEnds,
    machine::{
        self, Demands, Options, Roles,
        refinement::{Condition, Refinement, Simulation},
    },
    source::{Diagnostic, Span},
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
    let (mut spec, options) = (loaded.spec, loaded.options);
    let Simulation {
        roles,
        demands,
        conditions,
        pairs,
        sides,
    } = refinement.simulation(&mut spec, &options, &mut console.warnings)?;

    // With no concrete initial state, the first condition would hold for nothing.
    let start = Roles {
        init: sides[1].init.clone(),
        ..roles.clone()
    };
    let fixed = Demands {
        constants: constants.clone(),
        ..Demands::default()
    };
    let cannot_start = vacuity(&machine::build(
        spec.clone(),
        start,
        fixed,
        &options,
        &mut Vec::new(),
    )?);
    let mut warnings = Vec::new();
    let machine = machine::build(
        spec,
        roles,
        Demands {
            constants,
            ..demands
        },
        &options,
        &mut warnings,
    )?;
    console.warnings.extend(
        warnings
            .into_iter()
            .filter(|warning| !machine::is_slip(warning))
            .chain(cannot_start.clone()),
    );
    if args.output.is_asked_for() {
        return args
            .output
            .write(&machine, DeadEnds::Stutter, &first, console);
    }

    let (mut summary, _) = args.search.check(&machine, &[], deadline, console)?;
    let [abstract_, concrete] = &sides;
    let left_out = sides
        .iter()
        .flat_map(|side| &side.left_out)
        .map(|(part, _)| part.name.to_string());
    summary.machine = Some(Parts {
        state: format!(
            "{} by {}, linked by {}",
            abstract_.state.name, concrete.state.name, machine.state_name
        ),
        initialisation: format!("{} by {}", abstract_.init.name, concrete.init.name),
        building_blocks: left_out
            .filter(|name| {
                !pairs
                    .iter()
                    .any(|pair| pair.split(' ').any(|word| word == name))
            })
            .collect(),
        operations: pairs,
    });
    reword(&mut summary, &conditions, &machine.state_name, &sides);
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

/// Takes out of the report what is only about the machine that stands for the conditions.
fn reword(
    summary: &mut Summary,
    conditions: &[Condition],
    retrieve: &str,
    [abstract_, concrete]: &[Roles; 2],
) {
    (summary.never_enabled, summary.transitions) = (Vec::new(), None);
    let mut entries = std::mem::take(&mut summary.properties);
    for condition in conditions {
        let Some(index) = entries
            .iter()
            .position(|entry| entry.name == condition.name)
        else {
            continue;
        };
        let mut entry = entries.remove(index);
        // Only the pairs of states within the bounds have been tried.
        entry.within_bounds = entry.verdict == report::Outcome::Holds && !summary.bounds.is_empty();
        if entry.verdict == report::Outcome::Violated {
            entry.reason = Some(condition.failure.clone());
        }
        for (steps_left, step) in entry
            .trace
            .iter_mut()
            .flat_map(|trace| trace.iter_mut().rev().enumerate())
        {
            step.operation = if steps_left == 0 {
                condition.step.to_string()
            } else {
                retrieve.into()
            };
            // The last variable says which condition is broken.
            step.state.0.pop();
            // No abstract state goes with a concrete start that fails.
            let has = |side: &Roles, name: &str| {
                side.state
                    .signature
                    .iter()
                    .any(|variable| *variable.name == *name)
            };
            let is_start = condition.step == concrete.init.name && steps_left == 0;
            step.state
                .0
                .retain(|(name, _)| !is_start || has(concrete, name) || !has(abstract_, name));
        }
        summary.properties.push(entry);
    }
}
