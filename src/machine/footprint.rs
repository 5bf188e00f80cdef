//! What each operation reads and writes, for the concurrent reading of a specification.

use super::{Branch, Machine, Operation};
use crate::zcore::Name;

/// Indices into [`Machine::state`], in order.
#[derive(Clone, Debug)]
pub struct Footprint {
    /// The variables that a guard or a result depends on.
    pub reads: Vec<usize>,
    /// The variables that may change.
    pub writes: Vec<usize>,
}

impl Footprint {
    /// The variables over which two operations conflict: those that both write, and, if each reads
    /// what the other writes, those too. With none, to take both at once is the same as to take
    /// them in some order.
    pub fn conflicts(&self, other: &Footprint) -> Vec<usize> {
        let common = |these: &[usize], those: &[usize]| -> Vec<usize> {
            these
                .iter()
                .copied()
                .filter(|index| those.contains(index))
                .collect()
        };
        let mut shared = common(&self.writes, &other.writes);
        let crossed = [
            common(&self.writes, &other.reads),
            common(&other.writes, &self.reads),
        ];
        if shared.is_empty() && crossed.iter().all(|seen| !seen.is_empty()) {
            shared = crossed.concat();
            shared.sort_unstable();
        }
        shared
    }
}

impl Machine {
    pub fn footprint(&self, operation: &Operation) -> Footprint {
        let those = |has: fn(&Branch, &Name) -> bool| -> Vec<usize> {
            let is_one = |index: &usize| {
                operation
                    .branches
                    .iter()
                    .any(|branch| has(branch, &self.state[*index].variable.name))
            };
            (0..self.state.len()).filter(is_one).collect()
        };
        Footprint {
            reads: those(reads),
            writes: those(|branch, name| !keeps(branch, name)),
        }
    }
}

fn keeps(branch: &Branch, name: &Name) -> bool {
    branch
        .assignments
        .iter()
        .any(|assignment| assignment.is_identity() && assignment.value.as_var() == Some(name))
}

fn reads(branch: &Branch, name: &Name) -> bool {
    let is_mentioned = |name: &Name| {
        branch
            .entry
            .iter()
            .chain(&branch.exit)
            .any(|guard| guard.mentions(name))
            || branch
                .assignments
                .iter()
                .any(|assignment| !assignment.is_identity() && assignment.value.mentions(name))
    };
    // To look at the new value of what is kept is to look at the old one.
    is_mentioned(name) || (keeps(branch, name) && is_mentioned(&name.primed()))
}
