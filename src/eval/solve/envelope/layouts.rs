//! From an envelope to the positions that its candidates are built from.

use std::rc::Rc;

use itertools::Itertools;

use super::{Envelope, WIDEST};
use crate::{
    eval::{
        evaluator::Evaluator,
        sets::{Form, symbolic},
        solve::candidates::{Candidates, Position},
        stop::{Attempt, optional},
        value::Value,
    },
    zcore::Op,
};

impl Envelope {
    /// The candidates, if they are finitely many.
    pub fn candidates(mut self, evaluator: &mut Evaluator) -> Attempt<Option<Candidates>> {
        let layouts = match self.is_function {
            true => {
                for pair in std::mem::take(&mut self.members) {
                    self.fix(pair.first().clone(), Value::set([pair.second().clone()]));
                }
                for superset in self.supersets.iter().filter(|set| set.form().is_none()) {
                    self.domains.push(Value::Set(
                        evaluator.list_operation(Op::Dom, std::slice::from_ref(superset))?,
                    ));
                    self.ranges.push(Value::Set(
                        evaluator.list_operation(Op::Ran, std::slice::from_ref(superset))?,
                    ));
                }
                self.function_layouts(evaluator)?
            }
            false => self.set_layout(evaluator)?.map(|layout| vec![layout]),
        };
        Ok(layouts.map(|layouts| Candidates {
            layouts,
            largest: self.largest.unwrap_or(usize::MAX),
        }))
    }

    fn set_layout(&mut self, evaluator: &mut Evaluator) -> Attempt<Option<Vec<Position>>> {
        if let (Some(domain), Some(range)) = (
            common(evaluator, &self.domains)?,
            common(evaluator, &self.ranges)?,
        ) && (domain.len() * range.len()) as f64 <= WIDEST
        {
            let pairs =
                evaluator.list_operation(Op::Product, &[Value::Set(domain), Value::Set(range)])?;
            self.supersets.push(Value::Set(pairs));
        }
        let is_empty = |sets: &[Value]| sets.contains(&Value::set([]));
        if self.largest == Some(0) || is_empty(&self.domains) || is_empty(&self.ranges) {
            return Ok(Some(Vec::new()));
        }
        let position = |member: &Value| Position {
            key: None,
            options: [member.clone()].into(),
            is_optional: !self.members.contains(member),
        };
        Ok(common(evaluator, &self.supersets)?
            .map(|members| members.iter().map(position).collect()))
    }

    fn function_layouts(&self, evaluator: &mut Evaluator) -> Attempt<Option<Vec<Vec<Position>>>> {
        let range = common(evaluator, &self.ranges)?;
        if self.largest == Some(0) || range.as_ref().is_some_and(|range| range.is_empty()) {
            return Ok(Some(vec![Vec::new()]));
        }
        let domain = common(evaluator, &self.domains)?;
        let longest = self
            .largest
            .into_iter()
            .chain(domain.as_ref().map(|keys| keys.len()))
            .min();
        let keys = match (self.is_sequence, longest, domain) {
            (true, Some(longest), _) if longest as f64 <= WIDEST.sqrt() => {
                (1..=longest as i64).map(Value::integer).collect()
            }
            (false, _, Some(keys)) => keys,
            _ => return Ok(None),
        };
        let mut positions = Vec::new();
        for key in keys.iter() {
            let mut sets = self
                .results
                .iter()
                .filter(|(fixed, _)| fixed == key)
                .map(|(_, set)| set.clone())
                .collect_vec();
            if self.is_sequence && keys.last() == Some(key) {
                sets.extend(self.last.clone().map(|last| Value::set([last])));
            }
            let options = match sets.is_empty() {
                true => range.clone(),
                false => {
                    sets.extend(self.ranges.iter().cloned());
                    common(evaluator, &sets)?
                }
            };
            let Some(options) = options else {
                return Ok(None);
            };
            positions.push((key, options));
        }
        let layout = |length: usize| {
            let position = |(key, options): &(&Value, Rc<[Value]>)| Position {
                key: Some(Value::clone(key)),
                options: options.clone(),
                is_optional: !self.is_sequence && !self.keys.contains(key),
            };
            positions[..length].iter().map(position).collect()
        };
        let shortest = if self.is_sequence {
            self.keys.len()
        } else {
            keys.len()
        };
        Ok(Some((shortest..=keys.len()).map(layout).collect()))
    }
}

/// What the sets have in common, if one of them is small enough to list.
fn common(evaluator: &mut Evaluator, sets: &[Value]) -> Attempt<Option<Rc<[Value]>>> {
    let sets = sets
        .iter()
        .cloned()
        .chain(common_product(sets))
        .collect_vec();
    for set in &sets {
        if evaluator.estimate(set)? <= WIDEST {
            return optional(evaluator.list_operation(Op::Intersection, &sets));
        }
    }
    Ok(None)
}

/// The intersection of those of the sets that are products, which may be far smaller than each.
fn common_product(sets: &[Value]) -> Option<Value> {
    let products = sets.iter().filter_map(|set| match (set, set.form()) {
        (Value::Symbolic(set), Some(Form::Op(Op::Product, factors))) => {
            Some((&set.origin, factors))
        }
        _ => None,
    });
    let products = products.collect_vec();
    let [(origin, first), _, ..] = products[..] else {
        return None;
    };
    let factor = |index: usize| {
        let factors = products
            .iter()
            .map(|(_, factors)| factors[index].clone())
            .collect_vec();
        let nested = common_product(&factors);
        symbolic(
            Form::Op(
                Op::Intersection,
                factors.into_iter().chain(nested).collect(),
            ),
            origin,
        )
    };
    Some(symbolic(
        Form::Op(Op::Product, (0..first.len()).map(factor).collect()),
        origin,
    ))
}
