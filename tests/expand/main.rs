//! `z2sal expand`: its text, and that `fuzz` accepts the result and `check` gives it the same answers.
//!
//! Each `.tex` file here has its expansion beside it as `.plain`, and its conjectures all hold.

#[path = "../common/mod.rs"]
mod common;

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use common::{files_in, in_repository, process, read, scratch, stem, tools::Tool, z2sal};
use serde_json::Value;

fn expand(file: &Path) -> String {
    let run = process::run(z2sal().arg("expand").arg(file));
    run.success()
        .unwrap_or_else(|why| panic!("{}: {why}", stem(file)))
}

fn own_files() -> Vec<PathBuf> {
    files_in("tests/expand", "tex")
}

/// Runs `test` on each file here and each sample, with the file that holds its expansion.
fn with_expansions(test: impl Fn(&Path, &Path)) {
    let folder = scratch();
    for file in own_files().into_iter().chain(files_in("z-samples", "tex")) {
        let expanded = folder.path().join(format!("{}.tex", stem(&file)));
        fs::write(&expanded, expand(&file)).expect("a writable folder");
        test(&file, &expanded);
    }
}

/// The report of `check`, with each trace cut down to its length: the same steps may come in another order.
fn report(file: &Path) -> Value {
    let run = process::run(
        z2sal()
            .args(["check", "--json", "--engine", "builtin"])
            .arg(file),
    );
    let json: Value = serde_json::from_str(&run.stdout)
        .unwrap_or_else(|_| panic!("{}: {}", file.display(), run.describe()));
    // A conjecture with no name is called after its line, which moves.
    let name = |property: &Value| {
        property["name"]
            .as_str()
            .map(|name| name.split("_line_").next().map(String::from))
    };
    let properties = json["properties"].as_array().into_iter().flatten();
    let verdicts: Vec<Value> = properties
        .map(|property| {
            serde_json::json!([
                name(property),
                property["verdict"],
                property["trace"].as_array().map(Vec::len)
            ])
        })
        .collect();
    serde_json::json!({"status": run.status, "states": json["states"], "bound_reached": json["bound_reached"], "verdicts": verdicts})
}

#[test]
fn the_text_is_as_recorded() {
    for file in own_files() {
        let (found, golden) = (expand(&file), file.with_extension("plain"));
        if env::var_os("Z2SAL_REFRESH").is_some() {
            fs::write(&golden, &found).expect("a writable file");
        }
        assert!(
            found == read(&golden),
            "{} differs:\n{found}",
            golden.display()
        );
    }
}

#[test]
fn the_conjectures_hold() {
    let mut count = 0;
    for file in own_files()
        .iter()
        .filter(|file| read(file).contains("\\begin{theorem}"))
    {
        let report = report(file);
        let verdicts = report["verdicts"].as_array().expect("a list");
        count += verdicts.len();
        assert!(
            verdicts.iter().all(|verdict| verdict[1] == "holds"),
            "{}: {report}",
            stem(file)
        );
    }
    assert!(count > 0);
}

#[test]
fn the_answers_are_the_same() {
    with_expansions(|file, expanded| assert_eq!(report(file), report(expanded), "{}", stem(file)));
}

#[test]
fn expanding_again_changes_nothing() {
    with_expansions(|file, expanded| {
        assert_eq!(read(expanded), expand(expanded), "{}", stem(file))
    });
}

#[test]
fn fuzz_accepts_the_result() {
    if !Tool::Fuzz.is_missing() {
        with_expansions(|file, expanded| {
            let run = process::run(Tool::Fuzz.command().arg(expanded));
            assert!(run.status == Some(0), "{}: {}", stem(file), run.describe());
        });
    }
}

#[test]
fn an_unknown_schema_is_refused_with_a_near_name() {
    let sample = in_repository("z-samples/library.tex");
    let run = process::run(z2sal().args(["expand", "--schema", "Donat"]).arg(sample));
    assert_eq!((run.status, run.stdout.as_str()), (Some(2), ""));
    assert!(run.stderr.contains("`Donate`"), "{}", run.stderr);
}
