//! `z2sal check`.

mod conjectures;

use std::{path::PathBuf, time::Instant};

use itertools::Itertools;

use super::{
    Console, Outcome,
    load::Input,
    output::write_files,
    report::{self, Kind, ShownStep, Summary, dot},
    search::{BUILTIN, Search},
};
use crate::{
    eval::{self, Trace},
    machine::Machine,
    source::{Diagnostic, Span},
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    search: Search,
    /// Draw the state graph for Graphviz; if it is large, the first trace
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Save the first trace, for `z2sal animate --replay`
    #[arg(long, value_name = "FILE")]
    save_trace: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

pub fn run(args: Args, console: &mut Console) -> Outcome {
    let deadline = args.search.deadline();
    let mut loaded = args.input.clone().load(console)?;
    let (mut summary, files) = match loaded.spec.conjectures.is_empty() || loaded.has_machine() {
        true => {
            let machine = loaded.machine(console)?;
            let checked = args.search.check(&machine, deadline, console)?;
            let (mut summary, goals) = (
                checked.summary(&machine, console),
                loaded.options.goal_names(),
            );
            for finding in &checked.report.findings {
                let kind = if goals.contains(&finding.name) {
                    Kind::Goal
                } else {
                    Kind::Property
                };
                summary
                    .properties
                    .push(checked.entry(&machine, finding, kind));
            }
            (
                summary,
                drawings(&args, &machine, checked.first_trace(), deadline, console),
            )
        }
        false => (
            Summary {
                engine: BUILTIN.into(),
                complete: true,
                ..Summary::default()
            },
            Vec::new(),
        ),
    };
    conjectures::judge_all(
        &mut loaded,
        &mut summary,
        args.search.fail_fast,
        deadline,
        console,
    );
    let status = args.search.print(&summary, console)?;
    write_files(
        &files,
        &console.sources.paths().map(PathBuf::from).collect_vec(),
    )?;
    Ok(status)
}

/// The files that `--dot` and `--save-trace` ask for.
fn drawings(
    args: &Args,
    machine: &Machine,
    trace: Option<&Trace>,
    deadline: Option<Instant>,
    console: &mut Console,
) -> Vec<(PathBuf, String)> {
    let mut files = Vec::new();
    let mut warn = |message: String| {
        console
            .warnings
            .push(Diagnostic::warning("partial-output", Span::NONE, message))
    };
    if let Some(path) = &args.dot {
        let graph = match (dot::Graph::explore(machine, deadline), trace) {
            ((graph, true), _) => graph,
            (_, Some(_)) => dot::Graph::default(),
            ((graph, false), None) => {
                warn(format!(
                    "`{}` shows only the start of the state graph: at most {} states are drawn",
                    path.display(),
                    dot::MOST_STATES
                ));
                graph
            }
        };
        files.push((path.clone(), graph.draw(machine, trace)));
    }
    match (&args.save_trace, trace) {
        (Some(path), Some(trace)) => {
            let steps = trace
                .steps
                .iter()
                .filter(|step| step.action != eval::Action::Stutter);
            files.push((
                path.clone(),
                report::saved_trace(
                    &steps
                        .map(|step| vec![ShownStep::new(machine, step)])
                        .collect_vec(),
                ),
            ));
        }
        (Some(path), None) => warn(format!("there is no trace to save in `{}`", path.display())),
        (None, _) => {}
    }
    files
}
