//! Grouping and spelling, by comparing each text in `phrases.txt` with a plainer one.

use super::{ISO, read, read_term};
use crate::syntax::print::{self, Markup};

#[test]
fn each_phrase_reads_as_its_plain_form() {
    let (spivey, iso) = (read("").0, read(ISO).0);
    let mut compared = 0;
    for line in include_str!("phrases.txt").lines().skip(2) {
        let (document, line) = line
            .strip_prefix("iso:")
            .map_or((&spivey, line), |line| (&iso, line));
        let Some((left, right)) = line.split_once(['⟹', '⇏']) else {
            continue;
        };
        let (left, right) = (read_term(document, left), read_term(document, right));
        assert_eq!(
            left == right,
            line.contains('⟹'),
            "{line}\nreads as {}",
            print::term(&left, Markup::Latex)
        );
        compared += 1;
    }
    assert!(compared > 60);
}
