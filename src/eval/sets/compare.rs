//! Equality and inclusion, for values that may hold symbolic sets or approximations.

use super::Form;
use crate::{
    eval::{
        evaluator::Evaluator,
        stop::{Attempt, all, any, optional},
        value::Value,
    },
    zcore::Op,
};

impl Evaluator {
    pub(in crate::eval) fn equal(&mut self, a: &Value, b: &Value) -> Attempt<bool> {
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => Ok(a.compare(b).is_eq()),
            (Value::Tuple(a), Value::Tuple(b)) => {
                all(a.iter().zip(b.iter()), |(a, b)| self.equal(a, b))
            }
            (Value::Branch(i, Some(a)), Value::Branch(j, Some(b))) => {
                Ok(i == j && self.equal(a, b)?)
            }
            (Value::Set(_), Value::Set(_)) if !self.approximate => Ok(a == b),
            (Value::Set(_) | Value::Symbolic(_), _) => {
                all([(a, b), (b, a)], |(a, b)| self.is_subset(a, b))
            }
            _ => Ok(a == b),
        }
    }

    pub(in crate::eval) fn is_subset(&mut self, a: &Value, b: &Value) -> Attempt<bool> {
        match (a.form(), b.form()) {
            (None, _) => {}
            _ if a == b || self.is_everything(b) => return Ok(true),
            (Some(Form::Integers(low, high)), Some(Form::Integers(floor, ceiling))) => {
                let below = ceiling
                    .as_ref()
                    .is_none_or(|top| high.as_ref().is_some_and(|high| high <= top));
                return Ok(floor <= low && below);
            }
            (Some(Form::Reals), Some(Form::Integers(..))) => return Ok(false),
            (Some(Form::Partial(partial)), _)
                if !self.is_subset(&Value::Set(partial.members.clone()), b)? =>
            {
                return Ok(false);
            }
            (Some(Form::Op(Op::Union, parts)), _) => {
                return all(parts, |part| self.is_subset(part, b));
            }
            (Some(Form::Op(op, lesser)), Some(Form::Op(other, greater)))
                if op == other && is_monotonic(*op) =>
            {
                let operands = all(lesser.iter().zip(greater), |(a, b)| self.is_subset(a, b));
                // Only a product has an operand that may not show in it, when another is empty.
                match optional(operands)? {
                    Some(holds) if holds || *op != Op::Product => return Ok(holds),
                    _ => {}
                }
            }
            _ => {}
        }
        if let Value::Set(members) = b
            && matches!(a.form(), Some(Form::Integers(..)))
            && self.estimate(a)? > members.len() as f64
        {
            return Ok(false);
        }
        match self.members(a) {
            Ok(members) => {
                self.spend(members.len() / 4)?;
                all(members.iter(), |member| self.contains(b, member))
            }
            Err(stop) if stop.is_fatal() => Err(stop),
            Err(stop) => match b.form() {
                _ if self.is_finite(a) == Ok(false) && self.is_finite(b) == Ok(true) => Ok(false),
                Some(Form::Op(Op::Union, parts))
                    if any(parts, |part| self.is_subset(a, part)) == Ok(true) =>
                {
                    Ok(true)
                }
                _ => Err(stop),
            },
        }
    }

    /// Whether the set is known to hold every value of its type.
    pub(super) fn is_everything(&self, set: &Value) -> bool {
        match set.form() {
            Some(Form::Reals | Form::Free(_)) => true,
            Some(Form::Integers(None, None)) => !self.globals.spec.uses_reals,
            Some(Form::Op(Op::Power | Op::Product, operands)) => {
                operands.iter().all(|set| self.is_everything(set))
            }
            _ => false,
        }
    }
}

fn is_monotonic(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Power
            | NonEmptyPower
            | Finite
            | NonEmptyFinite
            | Product
            | Sequences
            | NonEmptySequences
            | InjectiveSequences
            | Bags
            | Identity
            | Inverse
    )
}
