//! `z2sal check`.

use std::{
    io::{self, IsTerminal, Write},
    path::PathBuf,
    time::{Duration, Instant},
};

use itertools::Itertools;

use super::{
    Console, Outcome,
    eval::seconds,
    load::{Input, Loaded, Phrase},
    output::write_files,
    report::{self, Entry, Kind, ShownStep, Summary, Values, dot},
};
use crate::{
    engines::{self, Settings},
    eval::{self, Judgement, Limits, Progress, Report, Trace, Verdict, undefined_term},
    machine::{Claim, Machine},
    source::{Diagnostic, Severity, Span},
    zcore::Conjecture,
};

/// How often progress is shown.
const PULSE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The checker [default: builtin, then an installed one for what that cannot decide]
    #[arg(long, value_enum)]
    engine: Option<Engine>,
    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,
    /// Stop at the first violation
    #[arg(long)]
    fail_fast: bool,
    /// Give up after finding so many states (built-in engine)
    #[arg(long, value_name = "N")]
    max_states: Option<u32>,
    /// Give up after so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Search only paths of at most so many steps
    #[arg(long, value_name = "DEPTH")]
    bmc: Option<u32>,
    /// Draw the state graph for Graphviz; if it is large, the first trace
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Save the first trace, for `z2sal animate --replay`
    #[arg(long, value_name = "FILE")]
    save_trace: Option<PathBuf>,
    /// The NuSMV program [default: from PATH]
    #[arg(
        long,
        value_name = "FILE",
        env = "Z2SAL_NUSMV",
        help_heading = "Checkers"
    )]
    nusmv: Option<PathBuf>,
    /// The nuXmv program [default: from PATH]
    #[arg(
        long,
        value_name = "FILE",
        env = "Z2SAL_NUXMV",
        help_heading = "Checkers"
    )]
    nuxmv: Option<PathBuf>,
    /// The folder of SAL's programs [default: from PATH]
    #[arg(
        long,
        value_name = "DIR",
        env = "Z2SAL_SAL_DIR",
        help_heading = "Checkers"
    )]
    sal_dir: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Engine {
    Builtin,
    Sal,
    Nusmv,
    Nuxmv,
}

const EXTERNAL: [(Engine, engines::Engine, &str); 3] = [
    (Engine::Sal, engines::Engine::Sal, "sal"),
    (Engine::Nusmv, engines::Engine::NuSmv, "nusmv"),
    (Engine::Nuxmv, engines::Engine::NuXmv, "nuxmv"),
];

pub fn run(args: Args, console: &mut Console) -> Outcome {
    let deadline = args.timeout.map(|timeout| Instant::now() + timeout);
    let mut loaded = args.input.clone().load(console)?;
    let conjectures = loaded.spec.conjectures.clone();
    let (mut summary, files) = match conjectures.is_empty() || loaded.has_machine() {
        true => {
            let machine = loaded.machine(console)?;
            let (summary, trace) = check_machine(
                &args,
                &machine,
                &loaded.options.goal_names(),
                deadline,
                console,
            )?;
            (
                summary,
                drawings(&args, &machine, trace.as_ref(), deadline, console),
            )
        }
        false => (
            Summary {
                engine: "builtin".into(),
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
        match args.fail_fast && has_failed {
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
    console.print(if args.json {
        summary.json()
    } else {
        summary.text()
    })?;
    write_files(
        &files,
        &console.sources.paths().map(PathBuf::from).collect_vec(),
    )?;
    Ok(summary.status())
}

/// With the first trace of a violation or a goal.
fn check_machine(
    args: &Args,
    machine: &Machine,
    goals: &[String],
    deadline: Option<Instant>,
    console: &mut Console,
) -> Outcome<(Summary, Option<Trace>)> {
    console.show_warnings();
    let settings = || Settings {
        bmc: args.bmc,
        timeout: deadline.map(|end| end.saturating_duration_since(Instant::now())),
        fail_fast: args.fail_fast,
        nusmv: args.nusmv.clone(),
        nuxmv: args.nuxmv.clone(),
        sal_dir: args.sal_dir.clone(),
    };
    let (name, mut report) = match EXTERNAL
        .iter()
        .find(|(engine, ..)| Some(*engine) == args.engine)
    {
        Some(&(_, engine, name)) => (name, engines::check(machine, engine, &settings())?),
        None => {
            let limits = Limits {
                max_states: args.max_states,
                max_depth: args.bmc,
                deadline,
                fail_fast: args.fail_fast,
            };
            ("builtin", search(machine, &limits))
        }
    };
    let second = match args.engine {
        None => second_opinion(args, machine, &report, &settings(), console),
        Some(_) => None,
    };
    let mut summary = Summary::new(name, machine, &report);
    let mut traces = Vec::new();
    for finding in &report.findings {
        let later = second
            .as_ref()
            .filter(|_| matches!(finding.verdict, Verdict::Unknown(_)));
        let later = later.and_then(|(name, second)| {
            Some((
                name,
                second,
                second
                    .findings
                    .iter()
                    .find(|other| other.name == finding.name)?,
            ))
        });
        let (source, finding) =
            later.map_or((&report, finding), |(_, second, finding)| (second, finding));
        let kind = if goals.contains(&finding.name) {
            Kind::Goal
        } else {
            Kind::Property
        };
        let entry = Entry::new(
            machine,
            &finding.name,
            kind,
            &finding.verdict,
            report.bound_reached || source.bound_reached,
        );
        summary.properties.push(Entry {
            engine: later.map(|(name, ..)| name.to_string()),
            ..entry
        });
        if let Verdict::Violated(Some(trace)) = &finding.verdict {
            traces.push((finding.name == eval::DEADLOCK_FREE, trace.clone()));
        }
    }
    report
        .warnings
        .extend(second.into_iter().flat_map(|(_, second)| second.warnings));
    warn(report.warnings, &mut summary, console);
    let trace = traces
        .into_iter()
        .min_by_key(|(is_deadlock, _)| *is_deadlock);
    Ok((summary, trace.map(|(_, trace)| trace)))
}

fn warn(warnings: Vec<Diagnostic>, summary: &mut Summary, console: &mut Console) {
    for warning in warnings {
        if warning == undefined_term(warning.span) {
            match report::position(&console.sources, warning.span) {
                Some(place) if !summary.undefined_terms.contains(&place) => {
                    summary.undefined_terms.push(place)
                }
                _ => continue,
            }
        }
        console.warnings.push(warning);
    }
}

/// The built-in search, with a line of progress on a terminal.
fn search(machine: &Machine, limits: &Limits) -> Report {
    let (is_watched, mut last, mut has_shown) = (io::stderr().is_terminal(), Instant::now(), false);
    let report = eval::check(machine, limits, &mut |Progress { found, visited }| {
        if is_watched && last.elapsed() >= PULSE {
            let _ = write!(
                io::stderr(),
                "\r{found} states found, {} waiting\x1b[K",
                found - visited
            );
            (last, has_shown) = (Instant::now(), true);
        }
    });
    if has_shown {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
    report
}

/// An installed checker's report on what the built-in engine cannot decide by its nature.
fn second_opinion(
    args: &Args,
    machine: &Machine,
    first: &Report,
    settings: &Settings,
    console: &mut Console,
) -> Option<(&'static str, Report)> {
    let is_open = |name: &str| {
        first
            .findings
            .iter()
            .any(|finding| finding.name == name && matches!(finding.verdict, Verdict::Unknown(_)))
    };
    let has_failed = first
        .findings
        .iter()
        .any(|finding| matches!(finding.verdict, Verdict::Violated(_)));
    // A limit that the user set on the search is not worked round.
    let is_endless = eval::is_unbounded(machine) && args.max_states.is_none();
    let mut rest = machine.clone();
    rest.properties.retain(|property| {
        is_open(&property.name) && (is_endless || matches!(property.claim, Claim::Temporal(_)))
    });
    let has_work = !rest.properties.is_empty() || (is_endless && is_open(eval::DEADLOCK_FREE));
    if !has_work
        || first.vacuity.is_some()
        || (args.fail_fast && has_failed)
        || settings.timeout == Some(Duration::ZERO)
    {
        return None;
    }
    let engine = engines::installed(settings, machine)?;
    let &(.., name) = EXTERNAL
        .iter()
        .find(|(_, external, _)| *external == engine)?;
    match engines::check(&rest, engine, settings) {
        Ok(mut report) => {
            report
                .findings
                .retain(|finding| is_endless || finding.name != eval::DEADLOCK_FREE);
            Some((name, report))
        }
        Err(refusal) => {
            console.warnings.push(Diagnostic {
                severity: Severity::Warning,
                ..refusal
            });
            None
        }
    }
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
    let (globals, claim, bounds) =
        match loaded.close(&Phrase::Pred(conjecture.claim.clone()), console) {
            Ok((globals, Phrase::Pred(claim), bounds)) => (globals, claim, bounds),
            Ok(_) => unreachable!("closing a predicate gives a predicate"),
            Err(refusal) => {
                return entry.reason = Some(refusal.0.iter().map(|fault| &fault.message).join("; "));
            }
        };
    let (judgement, undefined) =
        eval::judge(&globals, &claim, report::is_narrowed(&bounds), deadline);
    warn(
        undefined.into_iter().map(undefined_term).collect(),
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
