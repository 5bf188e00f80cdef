//! `z2sal check`.

use std::{path::PathBuf, time::Instant};

use itertools::Itertools;

use super::{
    Console, Outcome,
    load::{Input, Loaded, Phrase},
    output::write_files,
    report::{self, Entry, Kind, ShownStep, Summary, Values, dot},
    search::{BUILTIN, Search, warn},
};
use crate::{
    eval::{self, Judgement, Remark, Trace},
    machine::Machine,
    source::{Diagnostic, Span},
    zcore::Conjecture,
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
    let conjectures = loaded.spec.conjectures.clone();
    let (mut summary, files) = match conjectures.is_empty() || loaded.has_machine() {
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
    for conjecture in &conjectures {
        let has_failed = summary
            .properties
            .iter()
            .any(|entry| entry.verdict == report::Outcome::Violated);
        let mut entry = Entry {
            name: conjecture_name(conjecture, &summary, console),
            kind: Kind::Conjecture,
            ..Entry::default()
        };
        match args.search.fail_fast && has_failed {
            true => entry.reason = Some("the check stopped at the first violation".into()),
            false => judge(
                &mut loaded,
                conjecture,
                &mut entry,
                &mut summary,
                deadline,
                console,
            ),
        }
        summary.complete &= summary.machine.is_some() || entry.verdict != report::Outcome::Unknown;
        summary.properties.push(entry);
    }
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

/// Its own name if it has one that is not taken, and otherwise one from its line.
fn conjecture_name(conjecture: &Conjecture, summary: &Summary, console: &Console) -> String {
    let line = console
        .sources
        .locate(conjecture.span)
        .map_or(0, |at| at.line);
    let stem = conjecture
        .name
        .as_ref()
        .map_or_else(|| format!("conjecture_line_{line}"), ToString::to_string);
    let mut names = [stem.clone()]
        .into_iter()
        .chain((2..).map(|number| format!("{stem}_{number}")));
    names
        .find(|name| summary.properties.iter().all(|entry| entry.name != *name))
        .expect("only finitely many names are taken")
}

fn judge(
    loaded: &mut Loaded,
    conjecture: &Conjecture,
    entry: &mut Entry,
    summary: &mut Summary,
    deadline: Option<Instant>,
    console: &mut Console,
) {
    let (globals, claim, bounds) = match loaded
        .close(&Phrase::Pred(conjecture.claim.clone()), console)
    {
        Ok((globals, Phrase::Pred(claim), bounds)) => (globals, claim, bounds),
        Ok(_) => unreachable!("closing a predicate gives a predicate"),
        Err(refusal) => {
            return entry.reason = Some(refusal.0.iter().map(|fault| &fault.message).join("; "));
        }
    };
    let (judgement, remarks) =
        eval::judge(&globals, &claim, report::is_narrowed(&bounds), deadline);
    let undefined = remarks.iter().find_map(|remark| match remark {
        Remark::Undefined(span) => report::position(&console.sources, *span),
        _ => None,
    });
    warn(
        remarks.into_iter().map(Remark::diagnostic).collect(),
        summary,
        console,
    );
    match judgement {
        Judgement::Holds { within_bounds } => {
            (entry.verdict, entry.within_bounds) = (report::Outcome::Holds, within_bounds);
            let leant_on = report::assumed(&bounds)
                .into_iter()
                .filter(|bound| within_bounds && !summary.bounds.contains(bound));
            summary.bounds.extend(leant_on.collect_vec());
        }
        Judgement::Violated(values) => {
            entry.verdict = report::Outcome::Violated;
            entry.reason = undefined.map(|place| format!("the term at {place} can be undefined"));
            entry.counterexample = Some(Values::new(
                &globals.spec,
                values
                    .iter()
                    .map(|(variable, value)| (variable, None, value)),
            ));
        }
        Judgement::Unknown(reason) => entry.reason = Some(reason),
    }
}
