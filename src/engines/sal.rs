//! SAL's tools, one run for each theorem.

use super::{
    Engine, Settings,
    answers::{Answer, Answers},
    process::{Folder, Run},
    sal_trace, tools,
};
use crate::{
    emit::{
        Destination,
        sal::{self, Legend},
    },
    model::{Claim, Model},
    source::{Result, Sources},
};

const CONTEXT: &str = "model";

/// How far `sal-inf-bmc` searches, unless `--bmc` says.
const DEFAULT_DEPTH: u32 = 10;

pub fn check(model: &Model, settings: &Settings) -> Result<Answers> {
    let count = model.properties.len();
    let (output, legend) = sal::write(model, &Sources::default(), Destination::File(CONTEXT))?;
    let folder = Folder::new(settings.timeout).and_then(|folder| {
        folder.write_output(&format!("{CONTEXT}.sal"), &output)?;
        Ok(folder)
    });
    let folder = match folder {
        Ok(folder) => folder,
        Err(reason) => return Ok(Answers::unknown(count, &reason)),
    };
    let mut session = Session {
        model,
        legend: &legend,
        settings,
        folder,
        has_no_initial_state: false,
    };
    let mut answers = Answers::unknown(count, "the search stopped at the first violation");
    for index in 0..count {
        let answer = session.answer(index).unwrap_or_else(Answer::Unknown);
        let is_final = matches!(answer, Answer::Violated(_))
            && model.properties[index].name != super::WITHIN_BOUNDS;
        answers.by_property[index] = answer;
        if session.has_no_initial_state || (is_final && settings.fail_fast) {
            break;
        }
    }
    answers.has_no_initial_state = session.has_no_initial_state;
    answers.is_exhaustive = !answers
        .by_property
        .iter()
        .any(|it| matches!(it, Answer::Unknown(_)))
        && settings.bmc.is_none();
    Ok(answers)
}

struct Session<'a> {
    model: &'a Model,
    legend: &'a Legend,
    settings: &'a Settings,
    folder: Folder,
    has_no_initial_state: bool,
}

/// The error is why there is no answer.
type Attempt<T> = std::result::Result<T, String>;

impl Session<'_> {
    fn run(&self, tool: &str, options: &[&str], subject: &str) -> Attempt<Run> {
        let program = tools::find(Engine::Sal, tool, self.settings)?;
        let run = self
            .folder
            .run(&program, &[options, &[CONTEXT, subject]].concat());
        run.failure.clone().map_or(Ok(run), Err)
    }

    fn answer(&mut self, index: usize) -> Attempt<Answer> {
        let theorem = &self.legend.theorems[index];
        let depth = self
            .settings
            .bmc
            .or(self.legend.is_infinite.then_some(DEFAULT_DEPTH));
        let Some(depth) = depth else {
            let run = self.run(
                if theorem.is_branching {
                    "sal-wmc"
                } else {
                    "sal-smc"
                },
                &[],
                &theorem.name,
            )?;
            self.has_no_initial_state |= run.stderr.contains("initial states is empty");
            return self.verdict(&run);
        };
        if theorem.is_branching {
            return Ok(Answer::ctl_in_bounded_search());
        }
        let tool = if self.legend.is_infinite {
            "sal-inf-bmc"
        } else {
            "sal-bmc"
        };
        let run = self.run(tool, &["-it", "-d", &depth.to_string()], &theorem.name)?;
        if !run.stdout.contains("no counterexample") {
            return self.verdict(&run);
        }
        Ok(Answer::nothing_within(depth))
    }

    fn verdict(&self, run: &Run) -> Attempt<Answer> {
        let says = |words| {
            run.stdout
                .lines()
                .any(|line| line.trim_start().starts_with(words))
        };
        if says("Counterexample:") {
            let path = sal_trace::read(self.model, self.legend, &run.stdout);
            Ok(path.map_or_else(
                || Answer::unreadable_trace("SAL"),
                |path| Answer::Violated(Some(path)),
            ))
        } else if says("invalid.") || says("The formula is INVALID") {
            Ok(Answer::Violated(None))
        } else if says("proved.") || says("The formula is VALID") {
            Ok(Answer::Holds)
        } else {
            Err(run.no_verdict())
        }
    }
}
