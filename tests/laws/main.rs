//! Laws of the toolkit, proved over unconstrained variables by every engine.
//!
//! Each `tests/laws/X.laws` is a table. Its lines are comments (`#`), flags (`flags`), paragraphs
//! of Z (`zed`, `axdef`, `gendef`), declarations (`var`), the number of values that those have
//! together (`states`), and predicates that are `true` for all of the values or `false` for some.

#[path = "../common/mod.rs"]
mod common;

use common::{
    answers::{Answers, Verdict},
    engines::{Engine, Job},
    files_in, paragraph, read, stem, toolkit,
    tools::{Tool, trial},
    z2sal,
};
use libtest_mimic::Arguments;

fn main() {
    let mut trials = vec![trial("every_operator_has_a_law".to_owned(), &[], coverage)];
    for path in files_in("tests/laws", "laws") {
        let (name, table) = (stem(&path), Table::parse(&read(&path)));
        for engine in Engine::ALL {
            let (name, table) = (format!("{name}::{}", engine.name()), table.clone());
            trials.push(trial(name, engine.tools(), move || table.prove(engine)));
        }
        trials.push(trial(format!("{name}::fuzz"), &[Tool::Fuzz], move || {
            let job = Job::of_text(&table.specification);
            job.write(
                "spec.tex",
                &job.output(z2sal().args(["expand", "spec.tex"]))?,
            );
            job.output(Tool::Fuzz.command().arg("spec.tex"))?;
            Ok(())
        }));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn coverage() -> Result<(), String> {
    let tables: String = files_in("tests/laws", "laws").iter().map(read).collect();
    let laws = tables.lines().filter_map(|line| line.strip_prefix("true "));
    match toolkit::absent_from(laws)[..] {
        [] => Ok(()),
        ref absent => Err(format!("no law mentions {}", absent.join(" "))),
    }
}

#[derive(Clone)]
struct Table {
    /// A machine in which every state is initial, with the invariant `LineN` for the law on line N.
    specification: String,
    answers: Answers,
}

impl Table {
    fn parse(text: &str) -> Table {
        let (mut preamble, mut laws) = (String::new(), String::new());
        let mut declarations = Vec::new();
        let mut answers = Answers::default();
        for (number, line) in (1..).zip(text.lines()) {
            match line.split_once(' ').unwrap_or(("#", "")) {
                ("#", _) => {}
                ("flags", flags) => preamble += &format!("% z2sal: {flags}\n"),
                (kind @ ("zed" | "axdef" | "gendef"), body) => preamble += &paragraph(kind, body),
                ("var", declaration) => declarations.push(declaration),
                ("states", count) => answers.states = count.parse().ok(),
                (truth @ ("true" | "false"), law) => {
                    let name = format!("Line{number}");
                    laws += &format!("% z2sal: --invariant {name}\n");
                    laws += &paragraph("zed", &format!("{name} \\defs [State | {law}]"));
                    answers.verdicts.insert(name, Verdict::of(truth == "true"));
                }
                _ => panic!("cannot read line {number}: {line}"),
            }
        }
        assert!(answers.states.is_some(), "a table counts its states");
        let machine = format!(
            r"State \defs [{}] \also Init \defs [State'] \also Stay \defs [\Xi State]",
            declarations.join("; ")
        );
        let roles = "% z2sal: --state State --init Init --op Stay\n";
        Table {
            specification: preamble + roles + &paragraph("zed", &machine) + &laws,
            answers,
        }
    }

    fn prove(&self, engine: Engine) -> Result<(), String> {
        let mut job = Job::of_text(&self.specification);
        job.sal_traces = false;
        self.answers.confirm(&job.answers(engine)?)
    }
}
