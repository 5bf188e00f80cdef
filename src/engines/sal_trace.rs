//! Reading the paths that SAL's tools print.
//!
//! A state is printed as one equation for each part of each variable, such as
//! `queue.items(2) = some(A)`. A variable that cannot be read is left out, for the replay to find.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::answers::{Path, Point};
use crate::{
    emit::{Datum, sal::Legend},
    model::{Model, Role, VariableId},
};

pub fn read(model: &Model, legend: &Legend, printed: &str) -> Option<Path> {
    let mut path = Path::default();
    let mut step = None;
    for block in printed.split("\nStep ").skip(1) {
        path.points.push(Point {
            step,
            values: Vec::new(),
        });
        let label = block
            .split_once("(label ")
            .and_then(|(_, rest)| rest.split_whitespace().next());
        step = label.and_then(|label| legend.labels.get(label).copied());
    }
    (!path.points.is_empty()).then_some(path)
}
