//! The file `expected/X.answers`, which says what is known about `z-samples/X.tex`.
//!
//! ```text
//! # How the answers were worked out.
//! states 541
//! deadlock_free holds
//! Invariant violated 6
//! th1 violated 1: G(shelved = set{COPY;}!empty)
//! ```
//!
//! A number after `violated` counts the operations in the shortest trace. A formula after a colon
//! is a theorem in SAL, to be appended to the generated context. The line `temporal NAME...` lists
//! the properties that the built-in engine need not decide.

use crate::common::answers::{Answers, Verdict};

#[derive(Clone, Default)]
pub struct Known {
    pub answers: Answers,
    pub temporal: Vec<String>,
    pub theorems: Vec<Theorem>,
}

#[derive(Clone)]
pub struct Theorem {
    pub name: String,
    pub formula: String,
    pub verdict: Verdict,
}

impl Known {
    pub fn parse(text: &str) -> Result<Known, String> {
        let mut known = Known::default();
        for line in text.lines().filter(|line| !line.starts_with('#')) {
            let understood = known.add(line);
            understood.ok_or_else(|| format!("cannot read `{line}`"))?;
        }
        if known.answers.states.is_none() || known.answers.verdicts.is_empty() {
            return Err("a sample needs its number of states and a verdict".to_owned());
        }
        Ok(known)
    }

    fn add(&mut self, line: &str) -> Option<()> {
        let (claim, formula) = line.split_once(": ").unwrap_or((line, ""));
        let words: Vec<&str> = claim.split_whitespace().collect();
        let (name, verdict) = match words[..] {
            ["states", count] => {
                self.answers.states = Some(count.parse().ok()?);
                return Some(());
            }
            ["temporal", ref names @ ..] => {
                self.temporal = names.iter().map(|&name| name.to_owned()).collect();
                return Some(());
            }
            [name, "holds"] => (name, Verdict::Holds),
            [name, "violated"] => (name, Verdict::Violated(None)),
            [name, "violated", steps] => (name, Verdict::Violated(Some(steps.parse().ok()?))),
            _ => return None,
        };
        if formula.is_empty() {
            self.answers.verdicts.insert(name.to_owned(), verdict);
        } else {
            self.theorems.push(Theorem {
                name: name.to_owned(),
                formula: formula.to_owned(),
                verdict,
            });
        }
        Some(())
    }
}
