//! The operators that make sets and relations from others.

use std::rc::Rc;

use itertools::Itertools;

use super::{Direction::Forward, Form, SMALL, integers, related::restriction, symbolic};
use crate::{
    eval::{
        evaluator::Evaluator,
        number::Number,
        stop::{Attempt, Cause, optional},
        value::Value,
    },
    zcore::{Expr, Op},
};

fn listed(set: &Value) -> Option<&[Value]> {
    match set {
        Value::Set(members) => Some(members),
        _ => None,
    }
}

fn sorted(mut members: Vec<Value>) -> Rc<[Value]> {
    members.sort();
    members.dedup();
    members.into()
}

impl Evaluator {
    /// The result is written out if the operands that it is drawn from are.
    pub(in crate::eval) fn on_sets(
        &mut self,
        op: Op,
        operands: &[Value],
        origin: &Expr,
    ) -> Attempt<Value> {
        if let (Op::Dom, Some(Form::Partial(partial))) =
            (op, operands.first().and_then(Value::form))
            && let Some(domain) = partial.domain()
        {
            return Ok(domain);
        }
        let is_listed = |index: usize| listed(&operands[index]).is_some();
        let at_once = match op {
            Op::BigUnion | Op::BigIntersection => {
                let sets = match operands[0].form() {
                    Some(Form::Display(sets)) => sets[..].into(),
                    _ => self.members(&operands[0])?,
                };
                return match op {
                    Op::BigUnion => self.on_sets(Op::Union, &sets, origin),
                    _ if sets.is_empty() => Ok(operands[1].clone()),
                    _ => self.on_sets(Op::Intersection, &sets, origin),
                };
            }
            Op::Intersection => {
                if let [Some(Form::Integers(a, b)), Some(Form::Integers(c, d))] =
                    operands.iter().map(Value::form).collect_vec()[..]
                {
                    let high = b.iter().chain(d).min().cloned();
                    return Ok(integers(a.max(c).clone(), high, origin));
                }
                (0..operands.len()).any(is_listed)
            }
            Op::Power
            | Op::NonEmptyPower
            | Op::Finite
            | Op::NonEmptyFinite
            | Op::Arrow(_)
            | Op::Sequences
            | Op::NonEmptySequences
            | Op::InjectiveSequences
            | Op::Bags => false,
            Op::Product => {
                let sizes = operands
                    .iter()
                    .map(|set| listed(set).map(|members| members.len() as f64));
                sizes
                    .product::<Option<f64>>()
                    .is_some_and(|size| size <= SMALL as f64)
            }
            Op::Difference | Op::RanRestrict | Op::RanSubtract | Op::Image => is_listed(0),
            Op::DomRestrict | Op::DomSubtract => is_listed(1),
            Op::Iterate => {
                let count = operands[1].number().integer().ok_or(Cause::Undefined)?;
                is_listed(if count == Number::ZERO { 2 } else { 0 })
            }
            _ => (0..operands.len()).all(is_listed),
        };
        Ok(match at_once {
            true => Value::Set(self.list_operation(op, operands)?),
            false => symbolic(Form::Op(op, operands.to_vec()), origin),
        })
    }

    pub(in crate::eval) fn list_operation(
        &mut self,
        op: Op,
        operands: &[Value],
    ) -> Attempt<Rc<[Value]>> {
        let members = match op {
            Op::Union => {
                let lists: Vec<_> = operands.iter().map(|set| self.list(set)).try_collect()?;
                lists.concat()
            }
            Op::Intersection => {
                let sizes: Vec<f64> = operands
                    .iter()
                    .map(|set| self.estimate(set))
                    .try_collect()?;
                let smallest = sizes
                    .into_iter()
                    .position_min_by(f64::total_cmp)
                    .unwrap_or(0);
                let mut members = self.members(&operands[smallest])?.to_vec();
                for (_, set) in operands
                    .iter()
                    .enumerate()
                    .filter(|(index, _)| *index != smallest)
                {
                    members = self.sift(members, None, set, true)?;
                }
                members
            }
            Op::Difference => {
                let members = self.members(&operands[0])?;
                self.sift(members.to_vec(), None, &operands[1], false)?
            }
            Op::SymmetricDifference => {
                let swapped = [operands[1].clone(), operands[0].clone()];
                [
                    self.list_operation(Op::Difference, operands)?,
                    self.list_operation(Op::Difference, &swapped)?,
                ]
                .concat()
            }
            Op::Product => self.product(operands)?,
            Op::Dom | Op::Ran => {
                let side = usize::from(op == Op::Ran);
                self.members(&operands[0])?
                    .iter()
                    .map(|pair| pair.parts()[side].clone())
                    .collect()
            }
            Op::Identity => self
                .members(&operands[0])?
                .iter()
                .map(|x| Value::pair(x.clone(), x.clone()))
                .collect(),
            Op::Inverse => {
                let swap = |pair: &Value| Value::pair(pair.second().clone(), pair.first().clone());
                self.members(&operands[0])?.iter().map(swap).collect()
            }
            Op::DomRestrict
                if listed(&operands[1]).is_none() && self.estimate(&operands[0])?.is_finite() =>
            {
                let keys = self.members(&operands[0])?;
                self.graph(&keys, |evaluator, key| {
                    evaluator.related(&operands[1], key, Forward, usize::MAX)
                })?
            }
            Op::DomRestrict | Op::DomSubtract | Op::RanRestrict | Op::RanSubtract => {
                let (relation, set, side, wanted) = restriction(op, operands);
                let pairs = self.members(relation)?;
                self.sift(pairs.to_vec(), Some(side), set, wanted)?
            }
            Op::Image
                if listed(&operands[0]).is_none() && self.estimate(&operands[1])?.is_finite() =>
            {
                let subjects = self.members(&operands[1])?;
                self.image(&operands[0], &subjects, Forward)?
            }
            Op::Image => {
                let pairs = self
                    .list_operation(Op::DomRestrict, &[operands[1].clone(), operands[0].clone()])?;
                pairs.iter().map(|pair| pair.second().clone()).collect()
            }
            Op::Override => {
                let (older, newer) = (self.members(&operands[0])?, self.list(&operands[1])?);
                let mut pairs = self.all_concrete(older.to_vec())?;
                pairs.retain(|old| {
                    newer
                        .binary_search_by(|new| new.first().cmp(old.first()))
                        .is_err()
                });
                pairs.extend(newer.iter().cloned());
                pairs
            }
            Op::Compose => self.compose(&operands[0], &operands[1])?,
            Op::TransitiveClosure | Op::ReflexiveClosure => {
                let keys = self.list_operation(Op::Dom, &operands[..1])?;
                let mut pairs = self.graph(&keys, |evaluator, key| {
                    evaluator.reachable(&operands[0], key, Forward)
                })?;
                if op == Op::ReflexiveClosure {
                    pairs.extend(
                        self.list_operation(Op::Identity, &operands[1..])?
                            .iter()
                            .cloned(),
                    );
                }
                pairs
            }
            Op::Iterate => return self.iterate(&operands[0], operands[1].number(), &operands[2]),
            _ => unreachable!("sets of sets are listed from their envelopes"),
        };
        self.admit(members.len())?;
        Ok(sorted(self.all_concrete(members)?))
    }

    /// The values that are in `set`, or those that are not; judged by one component if `side` says so.
    fn sift(
        &mut self,
        values: Vec<Value>,
        side: Option<usize>,
        set: &Value,
        wanted: bool,
    ) -> Attempt<Vec<Value>> {
        self.those(values, |evaluator, value| {
            Ok(evaluator.contains(set, side.map_or(value, |side| &value.parts()[side]))? == wanted)
        })
    }

    fn graph(
        &mut self,
        keys: &[Value],
        mut results: impl FnMut(&mut Self, &Value) -> Attempt<Vec<Value>>,
    ) -> Attempt<Vec<Value>> {
        let mut pairs = Vec::new();
        for key in keys {
            pairs.extend(
                results(self, key)?
                    .into_iter()
                    .map(|result| Value::pair(key.clone(), result)),
            );
            self.has_room_for(pairs.len())?;
        }
        Ok(pairs)
    }

    fn product(&mut self, sets: &[Value]) -> Attempt<Vec<Value>> {
        for set in sets {
            if optional(self.is_empty(set))? == Some(true) {
                return Ok(Vec::new());
            }
        }
        let lists: Vec<_> = sets.iter().map(|set| self.list(set)).try_collect()?;
        self.admit(
            lists
                .iter()
                .fold(1, |size, list| list.len().saturating_mul(size)),
        )?;
        Ok(lists
            .iter()
            .map(|list| list.iter().cloned())
            .multi_cartesian_product()
            .map(Value::tuple)
            .collect())
    }

    fn compose(&mut self, first: &Value, second: &Value) -> Attempt<Vec<Value>> {
        let keys = self.list_operation(Op::Dom, std::slice::from_ref(first))?;
        self.graph(&keys, |evaluator, key| {
            let middle = evaluator.related(first, key, Forward, usize::MAX)?;
            Ok(evaluator
                .image(second, &middle, Forward)?
                .into_iter()
                .sorted()
                .dedup()
                .collect())
        })
    }

    fn iterate(
        &mut self,
        relation: &Value,
        count: &Number,
        carrier: &Value,
    ) -> Attempt<Rc<[Value]>> {
        let (half, odd) = count.div_mod(&Number::Small(2)).ok_or(Cause::Undefined)?;
        if count.sign().is_lt() {
            let inverse =
                Value::Set(self.list_operation(Op::Inverse, std::slice::from_ref(relation))?);
            return self.iterate(&inverse, &-count, carrier);
        }
        match (half == Number::ZERO, odd == Number::ONE) {
            (true, false) => self.list_operation(Op::Identity, std::slice::from_ref(carrier)),
            (true, true) => self.list(relation),
            (false, odd) => {
                let root = Value::Set(
                    self.deeper(|evaluator| evaluator.iterate(relation, &half, carrier))?,
                );
                let even = self.list_operation(Op::Compose, &[root.clone(), root])?;
                match odd {
                    true => self.list_operation(Op::Compose, &[Value::Set(even), relation.clone()]),
                    false => Ok(even),
                }
            }
        }
    }
}
