//! What is known about a machine, or what an engine said of it.

use std::{collections::BTreeMap, fmt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    /// With the number of operations in the shortest trace, where that is known.
    Violated(Option<usize>),
    Unknown,
}

impl Verdict {
    pub fn of(holds: bool) -> Verdict {
        if holds {
            Verdict::Holds
        } else {
            Verdict::Violated(None)
        }
    }

    pub fn agrees_with(self, other: Verdict) -> bool {
        match (self, other) {
            (Verdict::Violated(None), Verdict::Violated(_))
            | (Verdict::Violated(_), Verdict::Violated(None)) => true,
            _ => self == other,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Verdict::Holds => write!(f, "holds"),
            Verdict::Violated(None) => write!(f, "violated"),
            Verdict::Violated(Some(steps)) => write!(f, "violated in {steps} steps"),
            Verdict::Unknown => write!(f, "unknown"),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answers {
    pub states: Option<u64>,
    /// By name, `deadlock_free` and `within_bounds` among them.
    pub verdicts: BTreeMap<String, Verdict>,
}

impl Answers {
    /// Fails unless the engine gave every known verdict, and the known count if it gave one.
    pub fn confirm(&self, found: &Answers) -> Result<(), String> {
        let mut faults = Vec::new();
        if let (Some(known), Some(found)) = (self.states, found.states)
            && known != found
        {
            faults.push(format!("states: expected {known}, found {found}"));
        }
        for (name, known) in &self.verdicts {
            match found.verdicts.get(name) {
                Some(found) if known.agrees_with(*found) => {}
                Some(found) => faults.push(format!("{name}: expected {known}, found {found}")),
                None => faults.push(format!("{name}: expected {known}, found no verdict")),
            }
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults.join("\n"))
        }
    }
}
