//! Membership, without listing more than is needed.

use itertools::Itertools;

use super::{
    Direction::{Backward, Forward},
    Form,
    related::{ALL, restriction},
};
use crate::{
    eval::{
        evaluator::Evaluator,
        stop::{Attempt, Cause, Stop, all, any, optional},
        value::{Value, is_bag, is_function, is_sequence},
    },
    zcore::{Arrow, Op},
};

/// How many arguments an infinite function is tried on, and the steps allowed for each.
const SAMPLED_ARGUMENTS: usize = 16;
const SAMPLE_EFFORT: u64 = 10_000;

impl Evaluator {
    pub(in crate::eval) fn contains(&mut self, set: &Value, member: &Value) -> Attempt<bool> {
        let set = match set {
            Value::Set(members) if !self.approximate && member.is_concrete() => {
                return Ok(members.binary_search(member).is_ok());
            }
            Value::Set(members) => return any(members.iter(), |other| self.equal(other, member)),
            Value::Symbolic(set) => set,
            _ => unreachable!("the type checker admits only a set here"),
        };
        self.spend(1)?;
        match &set.form {
            Form::Integers(low, high) => Ok(member.number().integer().is_some_and(|n| {
                low.as_ref().is_none_or(|low| *low <= n)
                    && high.as_ref().is_none_or(|high| n <= *high)
            })),
            Form::Reals | Form::Free(_) => Ok(true),
            Form::Branches(_, branches) => {
                let Value::Branch(index, payload) = member else {
                    unreachable!("the type checker admits only a value of the free type here")
                };
                match (
                    branches.iter().find(|(i, _)| *i == *index as usize),
                    payload,
                ) {
                    (Some((_, Some(payloads))), Some(payload)) => self.contains(payloads, payload),
                    (present, _) => Ok(present.is_some()),
                }
            }
            Form::Short(items, longest) => Ok(self.is_sequence_of(Op::Sequences, items, member)?
                && self.members(member)?.len() <= *longest as usize),
            Form::Display(members) => any(members, |other| self.equal(other, member)),
            Form::Partial(partial) => self.contains(&partial.as_to_member(member)?, member),
            Form::Rule(closure) => match set.listing.get() {
                Some(Ok(members)) => self.contains(&Value::Set(members.clone()), member),
                _ => closure.contains(self, member),
            },
            Form::Op(op, operands) => self.operation_contains(*op, operands, member),
        }
    }

    pub(super) fn operation_contains(
        &mut self,
        op: Op,
        operands: &[Value],
        member: &Value,
    ) -> Attempt<bool> {
        let a = &operands[..].first().unwrap_or(member);
        if let Some(Form::Partial(partial)) = member.form()
            && matches!(
                op,
                Op::InjectiveSequences
                    | Op::Arrow(Arrow {
                        injective: true,
                        ..
                    })
            )
            && !self.is_injective(&partial.members)?
        {
            return Ok(false);
        }
        match op {
            Op::Power | Op::NonEmptyPower | Op::Finite | Op::NonEmptyFinite => {
                all(0..3, |demand| match (demand, op) {
                    (0, _) => self.is_subset(member, a),
                    (1, Op::NonEmptyPower | Op::NonEmptyFinite) => Ok(!self.is_empty(member)?),
                    (2, Op::Finite | Op::NonEmptyFinite) => self.is_finite(member),
                    _ => Ok(true),
                })
            }
            Op::Product => all(operands.iter().zip(member.parts()), |(set, part)| {
                self.contains(set, part)
            }),
            Op::Arrow(arrow) => self.has_arrow(arrow, a, &operands[1], member),
            Op::Sequences | Op::NonEmptySequences | Op::InjectiveSequences => {
                self.is_sequence_of(op, a, member)
            }
            Op::Bags => {
                let pairs = self.members(member)?;
                Ok(is_bag(&pairs) && all(pairs.iter(), |pair| self.contains(a, pair.first()))?)
            }
            Op::Union => any(operands, |set| self.contains(set, member)),
            Op::Intersection => all(operands, |set| self.contains(set, member)),
            Op::Difference => all(operands.iter().zip([true, false]), |(set, wanted)| {
                Ok(self.contains(set, member)? == wanted)
            }),
            Op::SymmetricDifference => {
                Ok(self.contains(a, member)? != self.contains(&operands[1], member)?)
            }
            Op::Dom => Ok(!self.related(a, member, Forward, 1)?.is_empty()),
            Op::Ran => Ok(!self.related(a, member, Backward, 1)?.is_empty()),
            Op::Inverse => self.contains(
                a,
                &Value::pair(member.second().clone(), member.first().clone()),
            ),
            Op::Image => match optional(self.members(&operands[1]))? {
                Some(sources) => any(sources.iter(), |x| {
                    self.contains(a, &Value::pair(x.clone(), member.clone()))
                }),
                None => any(self.related(a, member, Backward, ALL)?, |x| {
                    self.contains(&operands[1], &x)
                }),
            },
            Op::DomRestrict | Op::DomSubtract | Op::RanRestrict | Op::RanSubtract => {
                let (relation, set, side, wanted) = restriction(op, operands);
                Ok(self.contains(set, &member.parts()[side])? == wanted
                    && self.contains(relation, member)?)
            }
            _ => {
                let results = self.operation_relates(op, operands, member.first(), Forward)?;
                any(results, |result| self.equal(&result, member.second()))
            }
        }
    }

    fn is_sequence_of(&mut self, op: Op, items: &Value, candidate: &Value) -> Attempt<bool> {
        if self.is_finite(candidate) == Ok(false) {
            return Ok(false);
        }
        let pairs = self.members(candidate)?;
        Ok(is_sequence(&pairs)
            && (op != Op::NonEmptySequences || !pairs.is_empty())
            && (op != Op::InjectiveSequences || self.is_injective(&pairs)?)
            && all(pairs.iter(), |pair| self.contains(items, pair.second()))?)
    }

    fn is_injective(&mut self, pairs: &[Value]) -> Attempt<bool> {
        let results =
            self.all_concrete(pairs.iter().map(|pair| pair.second().clone()).collect())?;
        Ok(results.iter().sorted().dedup().count() == pairs.len())
    }

    fn has_arrow(
        &mut self,
        arrow: Arrow,
        from: &Value,
        to: &Value,
        relation: &Value,
    ) -> Attempt<bool> {
        if arrow.finite && self.is_finite(relation) == Ok(false) {
            return Ok(false);
        }
        if self.has_arrow_by_form(arrow, from, to, relation) {
            return Ok(true);
        }
        let pairs = match self.members(relation) {
            Err(stop) if !stop.is_fatal() && stop.cause != Cause::Pending => {
                return self.has_arrow_on_samples(arrow, from, to, relation, stop);
            }
            pairs => pairs?,
        };
        self.spend(pairs.len())?;
        if (arrow.functional && !is_function(&pairs))
            || (arrow.injective && !self.is_injective(&pairs)?)
        {
            return Ok(false);
        }
        all(
            [(0, from, arrow.total), (1, to, arrow.surjective)],
            |(side, set, covered)| {
                let used = || pairs.iter().map(|pair| &pair.parts()[side]);
                if !all(used(), |value| self.contains(set, value))? {
                    return Ok(false);
                }
                if !covered {
                    return Ok(true);
                }
                let used = Value::set(self.all_concrete(used().cloned().collect())?);
                self.is_subset(set, &used)
            },
        )
    }

    fn has_arrow_by_form(&self, arrow: Arrow, from: &Value, to: &Value, relation: &Value) -> bool {
        let functional = arrow.functional
            && matches!(relation.form(), Some(Form::Rule(closure)) if closure.is_function());
        arrow
            == Arrow {
                functional,
                ..Arrow::default()
            }
            && self.is_everything(from)
            && self.is_everything(to)
    }

    /// For a relation that cannot be listed. Samples can only refute it, but a function that is
    /// given another as its argument takes its word, and says so.
    fn has_arrow_on_samples(
        &mut self,
        arrow: Arrow,
        from: &Value,
        to: &Value,
        relation: &Value,
        stop: Stop,
    ) -> Attempt<bool> {
        let Value::Symbolic(set) = relation else {
            return Err(stop);
        };
        let ty = set
            .origin
            .ty()
            .element()
            .and_then(|pair| pair.field(0))
            .ok_or(stop)?;
        for key in self.simple_values(ty, SAMPLED_ARGUMENTS)? {
            let fits = self.briefly(SAMPLE_EFFORT, |evaluator| {
                let (results, is_in_domain) = (
                    evaluator.related(relation, &key, Forward, 2)?,
                    evaluator.contains(from, &key)?,
                );
                Ok(match results.len() {
                    0 => !(is_in_domain && arrow.total),
                    count => {
                        is_in_domain
                            && (count == 1 || !arrow.functional)
                            && all(&results, |result| evaluator.contains(to, result))?
                    }
                })
            });
            if optional(fits)? == Some(false) {
                return Ok(false);
            }
        }
        if !self.is_checking_argument || arrow.finite {
            return Err(stop);
        }
        self.assumed
            .extend((!self.assumed.contains(&set.origin.span())).then(|| set.origin.span()));
        Ok(true)
    }
}
