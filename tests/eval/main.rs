//! `z2sal eval`, from tables. Each line of a `.values` file is `PHRASE ==> RESULT`, evaluated in
//! the `.tex` file of the same name if there is one. Lines that start with `%` are comments.

#[path = "../common/mod.rs"]
mod common;

use std::path::Path;

use common::process;

fn evaluate(table: &Path, phrases: &[String]) -> Vec<String> {
    let mut command = common::z2sal();
    command
        .arg("eval")
        .args(Some(table.with_extension("tex")).filter(|spec| spec.exists()));
    let finished = process::run(
        command.args(
            phrases
                .iter()
                .map(|phrase| format!("--expression={phrase}")),
        ),
    );
    let results: Vec<String> = finished.stdout.lines().map(String::from).collect();
    assert_eq!(
        results.len(),
        phrases.len(),
        "{}: {}",
        table.display(),
        finished.describe()
    );
    results
}

/// Checks the phrase and the result that `case` makes of each row, if it makes any.
fn check_tables(case: fn(&str, &str) -> Option<(String, String)>) {
    let mut faults = Vec::new();
    for table in common::files_in("tests/eval", "values") {
        let text = common::read(&table);
        let rows = text
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with('%'));
        let rows = rows.map(|row| row.split_once(" ==> ").expect("each row has a result"));
        let (phrases, expected): (Vec<_>, Vec<_>) = rows
            .filter_map(|(phrase, result)| case(phrase, result))
            .unzip();
        for ((phrase, expected), found) in
            phrases.iter().zip(expected).zip(evaluate(&table, &phrases))
        {
            if found != expected {
                faults.push(format!(
                    "{}: {phrase} gave {found}, not {expected}",
                    common::stem(&table)
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn phrases_have_their_results() {
    check_tables(|phrase, result| Some((phrase.into(), result.into())));
}

#[test]
fn printed_values_read_back() {
    check_tables(|phrase, result| {
        let is_exact_value =
            !["true", "false", "undefined", "unknown"].contains(&result) && !result.contains('≈');
        is_exact_value.then(|| (format!("({phrase}) = ({result})"), "true".into()))
    });
}
