//! The type checker, through `z2sal typecheck`.
//!
//! Each `.tex` file here is a test. A comment `%! CODE: WORDS` ends each line that must draw a
//! diagnostic, whose message or hints contain the words. No other line may draw one.

#[path = "../common/mod.rs"]
mod common;

use std::{fs, path::Path};

use common::{files_in, paragraph, process, read, scratch, stem, z2sal};
use serde_json::Value;

/// The line, the code and the words of each diagnostic, and whether the run succeeded.
fn diagnostics(command: &str, file: &Path) -> (Vec<(usize, String, String)>, bool) {
    let run = process::run(
        z2sal()
            .args([command, "--message-format", "json"])
            .arg(file),
    );
    assert!(matches!(run.status, Some(0 | 2)), "{}", run.describe());
    let parse = |line: &str| {
        let json: Value = serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line}"));
        let hints = json["hints"].as_array().into_iter().flatten();
        let words: Vec<&str> = [&json["message"]]
            .into_iter()
            .chain(hints)
            .filter_map(Value::as_str)
            .collect();
        let line = json["line"].as_u64().unwrap_or(0) as usize;
        Some((line, json["code"].as_str()?.to_owned(), words.join("\n")))
    };
    (
        run.stderr.lines().filter_map(parse).collect(),
        run.status == Some(0),
    )
}

#[test]
fn each_file_draws_the_diagnostics_that_it_marks() {
    let mut faults = Vec::new();
    for file in files_in("tests/typing", "tex") {
        let (mut found, _) = diagnostics("typecheck", &file);
        for (line, text) in (1..).zip(read(&file).lines()) {
            for mark in text.split("%! ").skip(1) {
                let (code, words) = mark.trim().split_once(": ").unwrap_or((mark.trim(), ""));
                match found.iter().position(|(at, kind, said)| {
                    (*at, kind.as_str()) == (line, code) && said.contains(words)
                }) {
                    Some(index) => drop(found.remove(index)),
                    None => faults.push(format!("{}:{line}: missing {mark}", stem(&file))),
                }
            }
        }
        faults.extend(found.iter().map(|(line, code, said)| {
            format!("{}:{line}: unexpected {code}: {said}", stem(&file))
        }));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// A document of `first` and then `count` definitions, each made from its number and the one before.
fn chain(first: &str, count: usize, next: impl Fn(usize, usize) -> String) -> String {
    let definitions = std::iter::once(first.to_owned()).chain((1..=count).map(|n| next(n, n - 1)));
    definitions
        .map(|definition| paragraph("zed", &definition))
        .collect()
}

/// The codes of the diagnostics, which are none exactly if the command succeeds.
fn codes(command: &str, document: &str) -> Vec<String> {
    let folder = scratch();
    let file = folder.path().join("generated.tex");
    fs::write(&file, document).expect("a writable folder");
    let (found, succeeded) = diagnostics(command, &file);
    assert_eq!(succeeded, found.is_empty(), "{found:?}");
    found.into_iter().map(|(_, code, _)| code).collect()
}

#[test]
fn what_doubles_at_each_step_is_refused_once() {
    let documents = [
        (
            "typecheck",
            chain("T0 == \\nat", 60, |n, m| {
                format!("T{n} == T{m} \\cross T{m}")
            }),
        ),
        (
            "typecheck",
            chain("S0 \\defs [x: \\nat]", 16, |n, m| {
                format!("S{n} \\defs S{m}? \\land S{m}!")
            }),
        ),
        (
            "expand",
            chain("G0[X] == \\# X", 60, |n, m| {
                format!("G{n}[X] == G{m}[X \\cross X]")
            }) + &paragraph("zed", "n == G60[\\nat]"),
        ),
        (
            "expand",
            chain("G0[X] == \\# X", 60, |n, m| {
                format!("G{n}[X] == G{m}[\\seq X] + G{m}[\\finset X]")
            }) + &paragraph("zed", "n == G60[\\nat]"),
        ),
        (
            "expand",
            chain("S0 \\defs [x, x': \\nat | x' > x]", 60, |n, m| {
                format!("S{n} \\defs S{m} \\semi S{m}")
            }),
        ),
    ];
    for (command, document) in documents {
        let mut codes = codes(command, &document);
        codes.dedup();
        assert_eq!(codes, ["too-large"], "{}", &document[..200]);
    }
}

#[test]
fn long_chains_are_accepted_in_either_order() {
    let forwards = chain("S0 \\defs [x: \\nat]", 3000, |n, m| {
        format!("S{n} \\defs [S{m} | x \\neq {n}]")
    });
    let backwards = chain("S3000 \\defs [x: \\nat]", 3000, |n, m| {
        format!("S{m} \\defs [S{n} | x \\neq {n}]")
    });
    assert_eq!(codes("typecheck", &forwards), [""; 0]);
    assert_eq!(codes("typecheck", &backwards), [""; 0]);
}
