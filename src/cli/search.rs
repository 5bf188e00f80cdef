//! Checking a machine with the engine that the user chose, for `check` and `refine`.

use std::{
    io::{self, IsTerminal, Write},
    path::PathBuf,
    time::{Duration, Instant},
};

use super::{
    Console, Outcome,
    eval::seconds,
    report::{self, Entry, Kind, Summary},
};
use crate::{
    engines::{self, Settings},
    eval::{self, Finding, Limits, Progress, Report, Trace, Verdict},
    machine::{Claim, Machine, advise},
    source::{Diagnostic, Severity},
};

pub const BUILTIN: &str = "builtin";

/// How often progress is shown.
const PULSE: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
#[group(skip)]
pub struct Search {
    /// The checker [default: builtin, then an installed one for what that cannot decide]
    #[arg(long, value_enum)]
    engine: Option<Engine>,
    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,
    /// Stop at the first violation
    #[arg(long)]
    pub fail_fast: bool,
    /// Give up after finding so many states (built-in engine)
    #[arg(long, value_name = "N")]
    max_states: Option<u32>,
    /// Give up after so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Search only paths of at most so many steps
    #[arg(long, value_name = "DEPTH")]
    bmc: Option<u32>,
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

impl Search {
    /// When the time allowed runs out, if it starts now.
    pub fn deadline(&self) -> Option<Instant> {
        self.timeout.map(|timeout| Instant::now() + timeout)
    }

    pub fn print(&self, summary: &Summary, console: &mut Console) -> Outcome {
        console.print(if self.json {
            summary.json()
        } else {
            summary.text()
        })?;
        Ok(summary.status())
    }

    fn settings(&self, deadline: Option<Instant>) -> Settings {
        Settings {
            bmc: self.bmc,
            timeout: deadline.map(|end| end.saturating_duration_since(Instant::now())),
            fail_fast: self.fail_fast,
            nusmv: self.nusmv.clone(),
            nuxmv: self.nuxmv.clone(),
            sal_dir: self.sal_dir.clone(),
        }
    }

    /// The built-in search, with a line of progress on a terminal.
    pub fn builtin(&self, machine: &Machine, deadline: Option<Instant>) -> Report {
        let limits = Limits {
            max_states: self.max_states,
            max_depth: self.bmc,
            deadline,
            fail_fast: self.fail_fast,
        };
        let (is_watched, mut last, mut has_shown) =
            (io::stderr().is_terminal(), Instant::now(), false);
        let report = eval::check(machine, &limits, &mut |Progress { found, visited }| {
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

    pub fn check(
        &self,
        machine: &Machine,
        deadline: Option<Instant>,
        console: &mut Console,
    ) -> Outcome<Checked> {
        console.show_warnings();
        let external = EXTERNAL
            .iter()
            .find(|(engine, ..)| Some(*engine) == self.engine);
        let (engine, report) = match external {
            Some(&(_, engine, name)) => (
                name,
                engines::check(machine, engine, &self.settings(deadline))
                    .map_err(|refusal| advise(machine, refusal))?,
            ),
            None => (BUILTIN, self.builtin(machine, deadline)),
        };
        let mut checked = Checked {
            engine,
            report,
            consulted: Vec::new(),
        };
        if self.engine.is_none()
            && let Some((name, second)) = second_opinion(
                self,
                machine,
                &checked.report,
                &self.settings(deadline),
                console,
            )
        {
            checked.adopt(name, second, |own| {
                matches!(own.verdict, Verdict::Unknown(_))
            });
        }
        for Finding { name, verdict } in &mut checked.report.findings {
            if let Verdict::Violated(Some(trace)) = verdict {
                eval::shorten(machine, name, trace);
            }
        }
        Ok(checked)
    }
}

/// A report, and where its verdicts come from.
pub struct Checked {
    engine: &'static str,
    pub report: Report,
    /// The properties that another engine was asked about.
    consulted: Vec<(String, &'static str)>,
}

impl Checked {
    /// Takes from another report the verdicts for those findings that are `open`.
    pub fn adopt(&mut self, engine: &'static str, other: Report, open: impl Fn(&Finding) -> bool) {
        for finding in other.findings {
            let mut findings = self.report.findings.iter_mut();
            if let Some(own) = findings.find(|own| own.name == finding.name && open(own)) {
                self.consulted.retain(|(name, _)| *name != finding.name);
                self.consulted
                    .extend((engine != self.engine).then(|| (finding.name.clone(), engine)));
                *own = finding;
            }
        }
        self.report.bound_reached |= other.bound_reached;
        self.report.warnings.extend(other.warnings);
    }

    /// The entry for a finding whose trace is one of this machine's.
    pub fn entry(&self, machine: &Machine, finding: &Finding, kind: Kind) -> Entry {
        let consulted = self
            .consulted
            .iter()
            .find(|(name, _)| *name == finding.name);
        Entry {
            engine: consulted.map(|(_, engine)| engine.to_string()),
            ..Entry::new(machine, finding, kind, self.report.bound_reached)
        }
    }

    /// Everything but the properties. The warnings go to the console.
    pub fn summary(&self, machine: &Machine, console: &mut Console) -> Summary {
        let mut summary = Summary::new(self.engine, machine, &self.report);
        warn(self.report.warnings.clone(), &mut summary, console);
        summary
    }

    /// The first trace of a violation or a goal, or failing that of a deadlock.
    pub fn first_trace(&self) -> Option<&Trace> {
        let findings = self.report.findings.iter();
        let traces = findings.filter_map(|finding| Some((&finding.name, finding.verdict.trace()?)));
        let first = traces.min_by_key(|(name, _)| *name == eval::DEADLOCK_FREE);
        first.map(|(_, trace)| trace)
    }
}

/// Passes warnings on, and lists the undefined terms among them.
pub fn warn(warnings: Vec<Diagnostic>, summary: &mut Summary, console: &mut Console) {
    for warning in warnings {
        if warning.code == eval::UNDEFINED_TERM {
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

/// An installed checker's report on what the built-in engine cannot decide by its nature.
fn second_opinion(
    args: &Search,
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
    let has_work =
        !rest.properties.is_empty() || (is_endless && !has_failed && is_open(eval::DEADLOCK_FREE));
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
            // Where the checker cannot decide deadlock either, the first reason stands.
            report.findings.retain(|finding| {
                finding.name != eval::DEADLOCK_FREE
                    || (is_endless && !matches!(finding.verdict, Verdict::Unknown(_)))
            });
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
