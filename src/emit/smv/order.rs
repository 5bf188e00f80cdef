//! The order of the checker's variables, which decides the size of its BDDs.
//!
//! What steers a step comes first. Then come the parts of sets and functions, all those of one key
//! together, since an operation usually relates them. The bits of words are interleaved.

use indexmap::IndexSet;

use super::scalars::Scalar;
use crate::{
    emit::{circuit::Kind, inventory},
    model::{Model, SortKind},
};

/// The lines of an order file.
pub fn order(model: &Model, scalars: &[Scalar]) -> Vec<String> {
    let mut key_sorts = IndexSet::new();
    let mut ranked: Vec<_> = (scalars.iter())
        .map(|scalar| {
            let keys = scalar.keys.iter().map(|(sort, place)| match sort.kind() {
                SortKind::Range(low, _) => (key_sorts.insert_full(None).0, low + *place as i64),
                _ => (key_sorts.insert_full(Some(*sort)).0, *place as i64),
            });
            let role = scalar
                .variable
                .map(|id| inventory::is_stored(&model.variables[id.0]));
            ((keys.collect::<Vec<_>>(), role), scalar)
        })
        .collect();
    ranked.sort_by(|a, b| a.0.cmp(&b.0));

    let mut lines = Vec::new();
    let mut words = Vec::new();
    for (_, scalar) in ranked {
        match scalar.domain.kind {
            Kind::Word(width) => words.push((&scalar.name, width)),
            _ => lines.push(scalar.name.clone()),
        }
    }
    for bit in (0..words.iter().map(|word| word.1).max().unwrap_or(0)).rev() {
        let wide_enough = words.iter().filter(|(_, width)| bit < *width);
        lines.extend(wide_enough.map(|(name, _)| format!("{name}.{bit}")));
    }
    lines
}
