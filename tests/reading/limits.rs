//! Each stated limit: what is within it is read, and what is past it gets one error.

use std::fs::File;

use crate::{
    assert_refused,
    common::{paragraph, process, scratch, z2sal},
    typecheck,
};

fn defining(body: String) -> String {
    paragraph("zed", &format!("n == {body}"))
}

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    defining(format!(
        "{}{inside}{}",
        open.repeat(depth),
        close.repeat(depth)
    ))
}

#[test]
fn depth_is_limited_however_it_is_reached() {
    let shapes = [
        ("(", "1", ")"),
        ("- ", "1", ""),
        ("", "1", " + 1"),
        ("", r"(\id \nat)", r"\inv"),
        ("(", "1", " + 1)"),
        (r"\IF true \THEN 1 \ELSE ", "1", ""),
    ];
    for (open, inside, close) in shapes {
        assert_eq!(
            typecheck(nested(open, inside, close, 900)).success(),
            Ok(String::new()),
            "{open}{close}"
        );
        assert_refused(
            &typecheck(nested(open, inside, close, 20_000)),
            "limit of 2000 deep",
        );
    }
}

#[test]
fn long_lists_are_not_deep() {
    let conjunction = paragraph("zed", &vec!["1 < 2"; 20_000].join(r" \land "));
    let display = defining(format!(r"\{{{}\}}", vec!["1"; 20_000].join(", ")));
    assert_eq!(
        typecheck(conjunction + &display).success(),
        Ok(String::new())
    );
}

#[test]
fn names_numerals_and_macros_are_limited() {
    assert_eq!(
        typecheck(defining("9".repeat(1000))).success(),
        Ok(String::new())
    );
    assert_refused(
        &typecheck(defining("9".repeat(1001))),
        "limit of 1000 digits",
    );
    assert_refused(&typecheck(defining("x".repeat(257))), "limit of 256 bytes");
    let name = |level| format!(r"\m{}", "x".repeat(level));
    let double = |level| format!(r"\def{}{{{1}{1}}}", name(level), name(level - 1));
    let doubling: String = (1..=40).map(double).collect();
    let document = format!(
        r"\def\m{{}}{doubling}{}",
        defining(format!("1 {}", name(40)))
    );
    assert_refused(&typecheck(document), "limit of 8 MiB");
}

#[test]
fn reading_stops_after_many_errors() {
    let run = typecheck(paragraph("zed", ")").repeat(5000));
    assert_eq!(run.status, Some(2));
    assert!(run.stderr.matches("error[").count() <= 201);
}

#[test]
fn a_huge_file_is_refused() {
    let folder = scratch();
    let path = folder.path().join("huge.tex");
    File::create(&path)
        .and_then(|file| file.set_len((64 << 20) + 1))
        .expect("a writable folder");
    assert_refused(
        &process::run(z2sal().arg("typecheck").arg(path)),
        "limit of 64 MiB",
    );
}
