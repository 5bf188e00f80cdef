//! The states found so far, numbered in the order of finding, each with the one that led to it.

use std::{hash::BuildHasher, iter::successors, ops::Range};

use hashbrown::{HashTable, hash_table::Entry};
use rustc_hash::FxBuildHasher;

use super::pack::Strings;

#[derive(Default)]
pub struct Store {
    states: Strings,
    /// An initial state is its own parent.
    parents: Vec<u32>,
    index: HashTable<u32>,
}

impl Store {
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// Whether the state is here: already, or now, if there is room for it under the `limit`.
    pub fn add(&mut self, state: &[u8], parent: Option<usize>, limit: usize) -> bool {
        let (states, number) = (&self.states, self.states.len());
        let is_same = |&known: &u32| states.get(known as usize) == state;
        let rehash = |&known: &u32| FxBuildHasher.hash_one(states.get(known as usize));
        match (self.index).entry(FxBuildHasher.hash_one(state), is_same, rehash) {
            Entry::Occupied(_) => true,
            Entry::Vacant(_) if number >= limit => false,
            Entry::Vacant(entry) => {
                entry.insert(number as u32);
                self.states.push(state);
                self.parents.push(parent.unwrap_or(number) as u32);
                true
            }
        }
    }

    pub fn copy(&self, range: Range<usize>) -> Strings {
        let mut copy = Strings::default();
        range.for_each(|number| copy.push(self.states.get(number)));
        copy
    }

    /// The states from an initial one to this.
    pub fn path_to(&self, last: usize) -> Vec<&[u8]> {
        let parent = |&state: &usize| Some(self.parents[state] as usize).filter(|&it| it != state);
        let mut path: Vec<_> = successors(Some(last), parent)
            .map(|state| self.states.get(state))
            .collect();
        path.reverse();
        path
    }
}
