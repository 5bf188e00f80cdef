//! What a relation relates a value to, without listing more than is needed.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::Form;
use crate::{
    eval::{
        evaluator::Evaluator,
        number::Number,
        stop::{Attempt, Cause, any},
        value::Value,
    },
    zcore::Op,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::eval) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// The component of a pair that is given.
    pub(super) fn near(self) -> usize {
        self as usize
    }

    pub(super) fn far(self) -> usize {
        1 - self.near()
    }

    fn reversed(self) -> Direction {
        [Direction::Forward, Direction::Backward][self.far()]
    }
}

use Direction::Forward;

pub(super) const ALL: usize = usize::MAX;

impl Evaluator {
    /// What `relation` relates `subject` to: every such value, or at least `enough` of them.
    /// No two are equal, unless `enough` is `usize::MAX`.
    pub(in crate::eval) fn related(
        &mut self,
        relation: &Value,
        subject: &Value,
        direction: Direction,
        enough: usize,
    ) -> Attempt<Vec<Value>> {
        let (near, far) = (direction.near(), direction.far());
        if let (Value::Set(pairs), Forward, false) = (relation, direction, self.approximate)
            && subject.is_concrete()
        {
            let run = pairs[pairs.partition_point(|pair| pair.first() < subject)..].iter();
            let run = run.take_while(|pair| pair.first() == subject).take(enough);
            return Ok(run.map(|pair| pair.second().clone()).collect());
        }
        let results = match relation.form() {
            Some(Form::Rule(closure)) => return closure.related(self, subject, direction, enough),
            Some(Form::Partial(partial)) if direction == Forward => {
                return self.related(&partial.as_to_key(subject)?, subject, direction, enough);
            }
            Some(Form::Op(Op::Inverse, operands)) => {
                return self.related(&operands[0], subject, direction.reversed(), enough);
            }
            Some(Form::Op(Op::Override, operands)) if direction == Forward => {
                let newer = self.related(&operands[1], subject, Forward, enough)?;
                return match newer.is_empty() {
                    true => self.related(&operands[0], subject, Forward, enough),
                    false => Ok(newer),
                };
            }
            Some(Form::Op(Op::Union, operands)) => {
                let each = operands
                    .iter()
                    .map(|part| self.related(part, subject, direction, enough));
                each.flatten_ok().try_collect()?
            }
            Some(Form::Op(op, operands))
                if !matches!(op, Op::Dom | Op::Ran | Op::Image | Op::SymmetricDifference) =>
            {
                self.operation_relates(*op, operands, subject, direction)?
            }
            _ => {
                let pairs = self.members(relation)?;
                self.spend(pairs.len())?;
                let matching = self.those(pairs.iter().cloned(), |evaluator, pair| {
                    evaluator.equal(&pair.parts()[near], subject)
                })?;
                matching
                    .iter()
                    .map(|pair| pair.parts()[far].clone())
                    .collect()
            }
        };
        if enough == ALL {
            return Ok(results);
        }
        let mut distinct: Vec<Value> = Vec::new();
        for result in results {
            if distinct.len() < enough && !any(&distinct, |old| self.equal(old, &result))? {
                distinct.push(result);
            }
        }
        Ok(distinct)
    }

    pub(super) fn operation_relates(
        &mut self,
        op: Op,
        operands: &[Value],
        subject: &Value,
        direction: Direction,
    ) -> Attempt<Vec<Value>> {
        let (near, far, a) = (direction.near(), direction.far(), &operands[0]);
        let pair = |result: &Value| {
            let ends = [subject, result];
            Value::pair(ends[near].clone(), ends[far].clone())
        };
        let itself = |evaluator: &mut Self, set| {
            Ok(Vec::from_iter(
                evaluator.contains(set, subject)?.then(|| subject.clone()),
            ))
        };
        match op {
            Op::Identity => itself(self, a),
            Op::Product if self.contains(&operands[near], subject)? => {
                Ok(self.members(&operands[far])?.to_vec())
            }
            Op::Product => Ok(Vec::new()),
            Op::Compose => {
                let middle = self.related(&operands[near], subject, direction, ALL)?;
                self.image(&operands[far], &middle, direction)
            }
            Op::DomRestrict | Op::DomSubtract | Op::RanRestrict | Op::RanSubtract => {
                let (relation, set, side, wanted) = restriction(op, operands);
                if side == near && self.contains(set, subject)? != wanted {
                    return Ok(Vec::new());
                }
                let results = self.related(relation, subject, direction, ALL)?;
                self.those(results, |evaluator, result| {
                    Ok(side == near || evaluator.contains(set, result)? == wanted)
                })
            }
            Op::Override => {
                let mut newer = self.related(&operands[1], subject, direction, ALL)?;
                let older = self.related(a, subject, direction, ALL)?;
                newer.extend(self.those(older, |evaluator, result| {
                    Ok(evaluator
                        .related(&operands[1], pair(result).first(), Forward, 1)?
                        .is_empty())
                })?);
                Ok(newer)
            }
            Op::Intersection | Op::Difference => {
                let results = self.related(a, subject, direction, ALL)?;
                self.those(results, |evaluator, result| {
                    evaluator.operation_contains(op, operands, &pair(result))
                })
            }
            Op::TransitiveClosure => self.reachable(a, subject, direction),
            Op::ReflexiveClosure => Ok([
                itself(self, &operands[1])?,
                self.reachable(a, subject, direction)?,
            ]
            .concat()),
            Op::Iterate => {
                let Number::Small(count) = *operands[1].number() else {
                    return Err(Cause::TooLarge.into());
                };
                let direction = if count < 0 {
                    direction.reversed()
                } else {
                    direction
                };
                let start = if count == 0 {
                    itself(self, &operands[2])?
                } else {
                    vec![subject.clone()]
                };
                (0..count.unsigned_abs()).try_fold(start, |reached, _| {
                    self.spend(1)?;
                    Ok(self
                        .image(a, &reached, direction)?
                        .into_iter()
                        .sorted()
                        .dedup()
                        .collect())
                })
            }
            _ => {
                unreachable!("the other operators give no relation, or are answered by the caller")
            }
        }
    }

    /// What `relation` relates any of the `subjects` to, perhaps with repeats.
    pub(super) fn image(
        &mut self,
        relation: &Value,
        subjects: &[Value],
        direction: Direction,
    ) -> Attempt<Vec<Value>> {
        let mut results = Vec::new();
        for subject in subjects {
            results.extend(self.related(relation, subject, direction, ALL)?);
            self.has_room_for(results.len())?;
        }
        self.spend(subjects.len() + results.len())?;
        Ok(results)
    }

    /// What one or more steps of `relation` lead to.
    pub(super) fn reachable(
        &mut self,
        relation: &Value,
        start: &Value,
        direction: Direction,
    ) -> Attempt<Vec<Value>> {
        let (mut reached, mut subject) = (
            IndexSet::<Value, FxBuildHasher>::default(),
            Some(start.clone()),
        );
        let mut followed = 0;
        while let Some(from) = subject {
            let next = self.related(relation, &from, direction, ALL)?;
            self.spend(1 + next.len())?;
            reached.extend(self.all_concrete(next)?);
            self.has_room_for(reached.len())?;
            (subject, followed) = (reached.get_index(followed).cloned(), followed + 1);
        }
        Ok(reached.into_iter().collect())
    }

    /// The values that pass the test, in their order.
    pub(in crate::eval) fn those(
        &mut self,
        values: impl IntoIterator<Item = Value>,
        mut passes: impl FnMut(&mut Self, &Value) -> Attempt<bool>,
    ) -> Attempt<Vec<Value>> {
        let mut kept = Vec::new();
        for value in values {
            if passes(self, &value)? {
                kept.push(value);
            }
        }
        Ok(kept)
    }
}

/// A restriction's relation, its set, the component that it looks at, and whether members stay.
pub(super) fn restriction(op: Op, operands: &[Value]) -> (&Value, &Value, usize, bool) {
    let side = usize::from(matches!(op, Op::RanRestrict | Op::RanSubtract));
    (
        &operands[1 - side],
        &operands[side],
        side,
        matches!(op, Op::DomRestrict | Op::RanRestrict),
    )
}
