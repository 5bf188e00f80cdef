//! Narrowing a shape where a declaration lists a few numbers far apart, as `\bag \{10, 50, 200\}` does.
//!
//! An extent knows only the range of such numbers. As elements or arguments, each number in that
//! range would need a variable in the model.

use itertools::Itertools;

use crate::{
    machine::{facts::Facts, terms::unfold},
    zcore::{Expr, ExprKind, Op, PredKind, Relation, Shape},
};

/// A range this short is kept, so that the model can still use the numbers themselves.
const SHORT: u64 = 8;

/// The shape, less numbers that every one of the cases rules out for the term.
pub fn thinned(shape: Shape, term: &Expr, cases: &[Facts]) -> Shape {
    let each = cases
        .iter()
        .map(|facts| in_case(shape.clone(), term, facts));
    { each }.all_equal_value().unwrap_or(shape)
}

fn in_case(shape: Shape, term: &Expr, facts: &Facts) -> Shape {
    let is_domain =
        |expr: &Expr| matches!(expr.kind(), ExprKind::Op(Op::Dom, of) if of[0] == *term);
    facts.conjuncts().iter().fold(shape, |shape, conjunct| {
        let PredKind::Relate(relation, left, set) = conjunct.kind() else {
            return shape;
        };
        match (relation, &shape) {
            (Relation::Member, _) if left == term => within(facts, &shape, set, false),
            (Relation::Subset, Shape::Set(element)) if left == term => {
                Shape::Set(within(facts, element, set, true).into())
            }
            (Relation::Subset | Relation::Equal, _) if is_domain(left) => keyed(facts, &shape, set),
            _ => shape,
        }
    })
}

/// The shape of a member of `set`. Only numbers that are `listed` gain from being thinned.
fn within(facts: &Facts, shape: &Shape, set: &Expr, listed: bool) -> Shape {
    let part = |shape: &Shape, set: &Expr, listed| within(facts, shape, set, listed);
    let (op, operands) = match (shape, unfold(&facts.world.globals, set).kind()) {
        (Shape::Range(low, high), ExprKind::Set(items)) if listed => {
            return among(facts, *low, *high, items).unwrap_or_else(|| shape.clone());
        }
        (_, ExprKind::Op(op, operands)) => (op, &operands[..]),
        _ => return shape.clone(),
    };
    match (shape, op, operands) {
        (Shape::Tuple(parts), Op::Product, factors) => {
            let each = parts.iter().zip(factors);
            Shape::Tuple(each.map(|(shape, set)| part(shape, set, listed)).collect())
        }
        (
            Shape::Set(element),
            Op::Power | Op::NonEmptyPower | Op::Finite | Op::NonEmptyFinite,
            [of],
        ) => Shape::Set(part(element, of, true).into()),
        (Shape::Set(pair), Op::Arrow(_), ends) => match &**pair {
            Shape::Tuple(sides) => {
                let each = sides.iter().zip(ends);
                let sides = each.map(|(shape, set)| part(shape, set, true)).collect();
                Shape::Set(Shape::Tuple(sides).into())
            }
            _ => shape.clone(),
        },
        (Shape::Function { from, to, total }, Op::Arrow(_), [keys, results]) => {
            let (from, to, total) = (from.clone(), part(to, results, listed).into(), *total);
            keyed(facts, &Shape::Function { from, to, total }, keys)
        }
        (Shape::Bag { .. }, Op::Bags, [items]) => keyed(facts, shape, items),
        _ => shape.clone(),
    }
}

/// The shape of a function or a bag whose domain is within `keys`.
fn keyed(facts: &Facts, shape: &Shape, keys: &Expr) -> Shape {
    let mut shape = shape.clone();
    if let Shape::Bag { item: key, .. }
    | Shape::Function {
        from: key,
        total: false,
        ..
    } = &mut shape
    {
        *key = within(facts, key, keys, true).into();
    }
    shape
}

fn among(facts: &Facts, low: i64, high: i64, items: &[Expr]) -> Option<Shape> {
    let number = |item| {
        let range = facts.range(item);
        range.low().filter(|low| range.high() == Some(*low))
    };
    let mut numbers: Vec<i64> = items.iter().map(number).collect::<Option<_>>()?;
    numbers.retain(|number| (low..=high).contains(number));
    numbers.sort_unstable();
    numbers.dedup();
    let is_scattered = high.abs_diff(low) >= SHORT.max(2 * numbers.len() as u64);
    (numbers.len() > 1 && is_scattered).then(|| Shape::Among(numbers.into()))
}
