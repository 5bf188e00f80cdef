//! SAL's tools. One run of `sal-smc` checks every LTL theorem; the other tools take one at a time.

use itertools::Itertools;

use super::{
    Engine, Settings,
    answers::{Answer, Answers, Path, no_counterexample},
    process::{Folder, Run},
    sal_trace, tools,
};
use crate::{
    emit::{
        Destination,
        sal::{self, Legend},
        smv,
    },
    model::{Claim, Model, Property, Role, Sort, Term, TermKind, Variable, VariableId},
    source::{Result, Sources, Span},
    temporal::{Formula, Modality, Paths},
};

const CONTEXT: &str = "model";

/// How far `sal-inf-bmc` searches, unless `--bmc` says.
const DEFAULT_DEPTH: u32 = 10;

/// Values in full, in the syntax that is easier to read back.
const PRINTING: [&str; 3] = [
    "--lsal-syntax",
    "--pp-max-depth=100000",
    "--pp-num-lines=100000",
];

/// The error is why there is no answer.
type Attempt<T> = std::result::Result<T, String>;

pub fn check(model: &Model, settings: &Settings) -> Result<Answers> {
    let count = model.properties.len();
    let model = with_probe(model);
    let (output, legend) = sal::write(&model, &Sources::default(), Destination::File(CONTEXT))?;
    let has_small_relation =
        settings.bmc.is_none() && !legend.is_infinite && smv::has_small_relation(&model);
    let answers = Folder::new(settings.timeout).and_then(|folder| {
        folder.write_output(&format!("{CONTEXT}.sal"), &output)?;
        Session {
            model: &model,
            legend: &legend,
            settings,
            folder,
            has_small_relation,
        }
        .answers()
    });
    Ok(answers.unwrap_or_else(|reason| Answers::unknown(count, &reason)))
}

/// Adds a last property that any initial state violates. SAL would call `FALSE` invalid without
/// looking, so it is about a variable that nothing constrains.
fn with_probe(model: &Model) -> Model {
    let mut model = model.clone();
    let free = Term::new(
        TermKind::Variable(VariableId(model.variables.len())),
        Sort::bool(),
    );
    let name = "no initial state".to_owned();
    model.variables.push(Variable {
        name: name.clone(),
        sort: Sort::bool(),
        role: Role::Constant,
        span: Span::NONE,
    });
    model.properties.push(Property {
        name,
        claim: Claim::Invariant(free),
    });
    model
}

struct Session<'a> {
    model: &'a Model,
    legend: &'a Legend,
    settings: &'a Settings,
    folder: Folder,
    has_small_relation: bool,
}

impl Session<'_> {
    fn answers(&self) -> Attempt<Answers> {
        let count = self.model.properties.len() - 1;
        let depth = self
            .settings
            .bmc
            .or(self.legend.is_infinite.then_some(DEFAULT_DEPTH));
        let whole = match depth {
            None => Some(self.run("sal-smc", &self.bdd_options(), None)?),
            Some(_) => None,
        };
        let answer =
            |index: usize, depth: u32| match (&whole, self.legend.theorems[index].is_branching) {
                (Some(whole), false) => self.in_summary(whole, index),
                (Some(_), true) => self.branching(index),
                (None, true) => Ok(Answer::ctl_in_bounded_search()),
                (None, false) => self.bounded(index, depth),
            };
        let mut answers = Answers::unknown(count, "the search stopped at the first violation");
        let start = match answer(count, 1)? {
            Answer::Violated(start) => start,
            Answer::Holds => {
                return Ok(Answers {
                    has_no_initial_state: true,
                    ..answers
                });
            }
            Answer::Unknown(reason) => return Err(reason),
        };
        for (index, property) in self.model.properties[..count].iter().enumerate() {
            let mut found =
                answer(index, depth.unwrap_or_default()).unwrap_or_else(Answer::Unknown);
            // An invariant that folds to false gets no trace of its own.
            if let (Answer::Violated(path @ None), Claim::Invariant(_)) =
                (&mut found, &property.claim)
            {
                path.clone_from(&start);
            }
            let is_fault =
                matches!(found, Answer::Violated(_)) && property.name != super::WITHIN_BOUNDS;
            answers.by_property[index] = found;
            if is_fault && self.settings.fail_fast && whole.is_none() {
                break;
            }
        }
        answers.is_exhaustive = match whole {
            Some(run) => run.failure.is_none(),
            None => answers
                .by_property
                .iter()
                .all(|it| matches!(it, Answer::Holds)),
        };
        Ok(answers)
    }

    fn run(&self, tool: &str, options: &[&str], theorem: Option<usize>) -> Attempt<Run> {
        let program = tools::find(Engine::Sal, tool, self.settings)?;
        let theorem = theorem.map(|index| self.legend.theorems[index].name.as_str());
        Ok(self.folder.run(
            &program,
            &[&PRINTING, options, &[CONTEXT], theorem.as_slice()].concat(),
        ))
    }

    fn bdd_options(&self) -> Vec<&'static str> {
        let mut options = vec!["-io", "model.order"];
        // Splitting a small relation takes SAL longer than the whole search.
        options.extend(self.has_small_relation.then_some("--monolithic"));
        options
    }

    fn path(&self, printed: &str) -> Option<Path> {
        sal_trace::read(self.model, self.legend, printed)
    }

    fn counterexample(&self, printed: &str) -> Answer {
        self.path(printed).map_or_else(
            || Answer::unreadable_trace("SAL"),
            |path| Answer::Violated(Some(path)),
        )
    }

    fn in_summary(&self, run: &Run, index: usize) -> Attempt<Answer> {
        let name = format!("'{}' ", self.legend.theorems[index].name);
        let about = format!("The assertion {name}");
        let verdict = run.stdout.lines().find(|line| line.starts_with(&about));
        let trace = run
            .stdout
            .split("Counterexample for ")
            .skip(1)
            .find(|it| it.starts_with(&name));
        match (
            verdict.and_then(|line| line.split_whitespace().last()),
            trace,
        ) {
            (Some("valid."), None) if run.failure.is_none() => Ok(Answer::Holds),
            (Some("invalid."), None) => Ok(Answer::Violated(None)),
            (Some("invalid."), Some(trace)) => Ok(self.counterexample(trace)),
            _ => Err(run.no_verdict()),
        }
    }

    fn branching(&self, index: usize) -> Attempt<Answer> {
        let run = self.run("sal-wmc", &self.bdd_options(), Some(index))?;
        // The path that it shows for any other operator is no counterexample on its own.
        let is_always = matches!(
            self.model.properties[index].claim,
            Claim::Temporal(Formula::Prefix(Paths::All, Modality::Always, _))
        );
        if says(&run, "The formula is INVALID") {
            Ok(Answer::Violated(
                self.path(&run.stdout).filter(|_| is_always),
            ))
        } else if says(&run, "The formula is VALID") {
            Ok(Answer::Holds)
        } else {
            Err(run.no_verdict())
        }
    }

    /// A search for a counterexample, and then, with unbounded numbers, induction.
    fn bounded(&self, index: usize, depth: u32) -> Attempt<Answer> {
        let tool = if self.legend.is_infinite {
            "sal-inf-bmc"
        } else {
            "sal-bmc"
        };
        let run = self.run(tool, &["-it", "-d", &depth.max(1).to_string()], Some(index))?;
        if says(&run, "Counterexample:") {
            return Ok(self.counterexample(&run.stdout));
        } else if says(&run, "invalid.") {
            return Ok(Answer::Violated(None));
        } else if !says(&run, "no counterexample") && !says(&run, "proved.") {
            return Err(run.no_verdict());
        }
        // The probe fails at once or never.
        if index + 1 == self.model.properties.len() {
            return Ok(Answer::Holds);
        }
        if !self.legend.is_infinite {
            return Ok(Answer::nothing_within(depth));
        }
        if says(&run, "proved.") {
            return Ok(Answer::Holds);
        }
        if let Claim::Invariant(_) = self.model.properties[index].claim {
            // Deeper induction proves more, and costs more.
            for k in [1, 3, depth]
                .into_iter()
                .filter(|k| *k <= depth.max(1))
                .dedup()
            {
                let run = self.run(tool, &["-i", "-d", &k.to_string()], Some(index))?;
                if says(&run, "proved.") {
                    return Ok(Answer::Holds);
                } else if !says(&run, "k-induction rule failed") {
                    return Err(run.no_verdict());
                }
            }
            return Err(format!("{}, and induction fails", no_counterexample(depth)));
        }
        Ok(Answer::nothing_within(depth))
    }
}

fn says(run: &Run, words: &str) -> bool {
    run.failure.is_none()
        && run
            .stdout
            .lines()
            .any(|line| line.trim_start().starts_with(words))
}
