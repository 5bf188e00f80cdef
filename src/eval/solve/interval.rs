//! What linear arithmetic leaves for one number.

use itertools::Itertools;

use crate::{
    eval::{number::Number, sets::integers, value::Value},
    zcore::Expr,
};

/// The values that one unknown may have. An end that is `true` is excluded.
pub(super) struct Interval {
    pub low: Option<(Number, bool)>,
    pub high: Option<(Number, bool)>,
    pub is_integral: bool,
}

impl Interval {
    pub fn integers() -> Interval {
        Interval {
            low: None,
            high: None,
            is_integral: true,
        }
    }

    /// The set of them, if it is finite.
    pub fn as_set(&self, origin: &Expr) -> Option<Value> {
        let ((low, _), (high, _)) = (self.low.clone()?, self.high.clone()?);
        match self.is_integral {
            true => Some(integers(Some(low), Some(high), origin)),
            false => low
                .compare(&high)
                .is_eq()
                .then(|| Value::set([Value::Number(low)])),
        }
    }

    pub fn admits(&self, number: &Number) -> bool {
        let clears =
            |gap: std::cmp::Ordering, excluded: bool| gap.is_gt() || (gap.is_eq() && !excluded);
        self.low
            .as_ref()
            .is_none_or(|(low, excluded)| clears(number.compare(low), *excluded))
            && self
                .high
                .as_ref()
                .is_none_or(|(high, excluded)| clears(high.compare(number), *excluded))
    }

    /// Some of them, the simplest first.
    pub fn samples(&self, count: usize) -> Vec<Value> {
        let ends = self
            .low
            .iter()
            .chain(&self.high)
            .map(|(end, _)| end.clone())
            .collect_vec();
        let nearest = ends.iter().min_by_key(|&end| end.clone().max(-end));
        let start = nearest
            .filter(|_| !self.admits(&Number::ZERO))
            .map_or(Number::ZERO, Number::floor);
        let offsets = (0..=count as i64).flat_map(|n| [n, -n - 1]);
        let mut samples = offsets
            .map(|offset| &start + &Number::Small(offset))
            .filter(|n| self.admits(n))
            .take(count)
            .collect_vec();
        if !self.is_integral {
            let middle = match &ends[..] {
                [low, high] => low + high,
                _ => &(samples.first().unwrap_or(&start) * &Number::Small(2)) + &Number::ONE,
            };
            let fractions = middle.divide(&Number::Small(2)).into_iter().chain(ends);
            let fractions = fractions
                .filter(|n| self.admits(n) && !samples.contains(n))
                .collect_vec();
            let place = samples.len().min(2);
            samples.splice(place..place, fractions);
        }
        samples.into_iter().map(Value::Number).collect()
    }
}
