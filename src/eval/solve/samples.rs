//! Small values of any type, to try where there are infinitely many.

use itertools::Itertools;

use super::interval::Interval;
use crate::{
    eval::{evaluator::Evaluator, stop::Attempt, value::Value},
    zcore::Type,
};

/// How deeply constructors are nested.
const DEPTH: u32 = 3;

impl Evaluator {
    /// At most `count` small values of a type.
    pub(in crate::eval) fn simple_values(
        &mut self,
        ty: &Type,
        count: usize,
    ) -> Attempt<Vec<Value>> {
        simple_values(self, ty, DEPTH, count)
    }
}

fn simple_values(
    evaluator: &mut Evaluator,
    ty: &Type,
    depth: u32,
    count: usize,
) -> Attempt<Vec<Value>> {
    let inner = count.isqrt().max(3);
    let mut values = match ty {
        Type::Number => Interval::integers().samples(count),
        Type::Given(id) => (0..evaluator.globals.given_sizes[id.0])
            .map(Value::Element)
            .collect(),
        Type::Set(element) => {
            let elements = simple_values(evaluator, element, depth, inner)?;
            elements
                .into_iter()
                .powerset()
                .take(count)
                .map(Value::set)
                .collect()
        }
        Type::Free(id) => {
            let mut values = Vec::new();
            for (index, branch) in evaluator.globals.clone().spec.free_types[id.0]
                .branches
                .iter()
                .enumerate()
            {
                match branch
                    .payload
                    .as_ref()
                    .and_then(|domain| domain.ty().element())
                {
                    None => values.insert(0, Value::branch(index, None)),
                    Some(_) if depth == 0 => {}
                    Some(ty) => {
                        let (domain, payloads) = (
                            evaluator.domain(*id, index)?,
                            simple_values(evaluator, ty, depth - 1, inner)?,
                        );
                        let payloads = evaluator.those(payloads, |evaluator, payload| {
                            evaluator.contains(&domain, payload)
                        })?;
                        values.extend(
                            payloads
                                .into_iter()
                                .map(|payload| Value::branch(index, Some(payload))),
                        );
                    }
                }
            }
            values
        }
        Type::Tuple(_) | Type::Binding(_) => {
            let parts = (0..)
                .map_while(|index| ty.field(index))
                .map(|ty| simple_values(evaluator, ty, depth, inner));
            let parts: Vec<_> = parts.try_collect()?;
            parts
                .into_iter()
                .multi_cartesian_product()
                .take(count)
                .map(Value::tuple)
                .collect()
        }
    };
    values.truncate(count);
    Ok(values)
}
