//! Every `z-samples/X.tex` against its golden files and its known answers in `expected/`.
//!
//! `Z2SAL_REFRESH=1` rewrites the golden files. Nothing rewrites the answers.

#[path = "../common/mod.rs"]
mod common;
mod known;

use std::{env, fs, path::Path, process::Command, sync::Arc};

use common::{
    answers::{Answers, Verdict},
    engines::{Engine, Job},
    files_in, in_repository, read, stem,
    tools::{Tool, trial},
    z2sal,
};
use known::Known;
use libtest_mimic::{Arguments, Trial};

type Outcome = Result<(), String>;

fn main() {
    let mut trials = vec![trial("expected_has_no_strays".to_owned(), &[], no_strays)];
    for path in files_in("z-samples", "tex") {
        trials.extend(Sample::load(&path).trials());
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn no_strays() -> Outcome {
    let files = ["sal", "smv", "answers"].map(|extension| files_in("expected", extension));
    let has_sample = |file: &Path| in_repository(format!("z-samples/{}.tex", stem(file))).exists();
    match files.iter().flatten().find(|file| !has_sample(file)) {
        Some(stray) => Err(format!("{} belongs to no sample", stray.display())),
        None => Ok(()),
    }
}

struct Sample {
    name: String,
    known: Known,
}

impl Sample {
    fn load(path: &Path) -> Sample {
        let name = stem(path);
        let file = format!("expected/{name}.answers");
        let known = Known::parse(&read(in_repository(&file)));
        let known = known.unwrap_or_else(|error| panic!("{file}: {error}"));
        Sample { name, known }
    }

    fn trials(self) -> Vec<Trial> {
        let sample = Arc::new(self);
        let mut trials = Vec::new();
        let mut add = |what: &str, tools: &[Tool], test: Box<dyn Fn(&Sample) -> Outcome + Send>| {
            let (name, sample) = (format!("{}::{what}", sample.name), sample.clone());
            trials.push(trial(name, tools, move || test(&sample)));
        };
        for target in ["sal", "smv"] {
            let name = format!("golden_{target}");
            add(&name, &[], Box::new(move |s| s.golden(target)));
        }
        for engine in Engine::ALL {
            let (name, tools) = (engine.name(), engine.tools());
            let check = move |s: &Sample| s.confirm(engine, s.job().check(engine)?);
            add(&format!("check_{name}"), tools, Box::new(check));
            let expanded = move |s: &Sample| s.direct(&Job::of_text(&s.expansion()?), engine);
            add(&format!("expanded_{name}"), tools, Box::new(expanded));
        }
        let nusmv = |s: &Sample| s.direct(&s.job(), Engine::NuSmv);
        add("model_nusmv", &[Tool::NuSmv], Box::new(nusmv));
        add("model_sal", &[Tool::Sal], Box::new(Sample::in_sal));
        add("expanded_fuzz", &[Tool::Fuzz], Box::new(Sample::fuzz));
        trials
    }

    /// The sample is copied, so that the same relative path reaches the output on every machine.
    fn job(&self) -> Job {
        let file = self.file();
        let job = Job::new(vec![file.clone()]);
        fs::create_dir(job.folder().join("z-samples")).expect("a writable folder");
        job.write(&file, &read(in_repository(&file)));
        job
    }

    fn file(&self) -> String {
        format!("z-samples/{}.tex", self.name)
    }

    fn confirm(&self, engine: Engine, found: Answers) -> Outcome {
        let mut known = self.known.answers.clone();
        if engine == Engine::Builtin {
            let undecided = |name| found.verdicts.get(name) == Some(&Verdict::Unknown);
            for name in self.known.temporal.iter().filter(|name| undecided(*name)) {
                known.verdicts.remove(name);
            }
        }
        known.confirm(&found)
    }

    fn direct(&self, job: &Job, engine: Engine) -> Outcome {
        self.confirm(engine, job.answers(engine)?)
    }

    fn golden(&self, target: &str) -> Outcome {
        let file = format!("{}.{target}", self.name);
        let found = self.job().translate(&file)?;
        let path = in_repository("expected").join(&file);
        if env::var_os("Z2SAL_REFRESH").is_some() {
            return fs::write(path, found).map_err(|error| error.to_string());
        }
        let golden = fs::read_to_string(path).unwrap_or_default();
        if found == golden {
            return Ok(());
        }
        let pairs = golden.lines().zip(found.lines());
        let same = pairs.take_while(|(old, new)| old == new).count();
        let [old, new] = [&golden, &found].map(|text| text.lines().nth(same).unwrap_or_default());
        Err(format!(
            "expected/{file} differs from line {}:\n- {old}\n+ {new}\n\
             If that is intended, run with Z2SAL_REFRESH=1 and read the diff.",
            same + 1
        ))
    }

    /// Appends the theorems as a user would, checks them with the rest, and simulates a step.
    fn in_sal(&self) -> Outcome {
        let job = self.job();
        let mut model = job.translate("model.sal")?;
        let mut answers = self.known.answers.clone();
        for theorem in &self.known.theorems {
            let end = model.rfind("END").ok_or("the context has no END")?;
            let line = format!("{}: THEOREM State |- {};\n", theorem.name, theorem.formula);
            model.insert_str(end, &line);
            let name = theorem.name.clone();
            answers.verdicts.insert(name, theorem.verdict);
        }
        job.write("model.sal", &model);
        answers.confirm(&job.sal(&model)?)?;
        let arguments = ["-d", "2", "model", "State"];
        let path = job.output(Command::new("sal-path-finder").args(arguments))?;
        if path.contains("Step 2:") {
            Ok(())
        } else {
            Err(format!("sal-path-finder found no path:\n{path}"))
        }
    }

    fn expansion(&self) -> Result<String, String> {
        Ok(self.job().output(z2sal().args(["expand", &self.file()]))?)
    }

    fn fuzz(&self) -> Outcome {
        let job = Job::of_text(&self.expansion()?);
        job.output(Tool::Fuzz.command().arg("spec.tex"))?;
        Ok(())
    }
}
