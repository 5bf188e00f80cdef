//! Values as text, in the Unicode Z that `eval -e` and the animator read.

use itertools::Itertools;

use super::{
    number::Number,
    reify::reify,
    value::{Value, is_bag, is_sequence},
};
use crate::zcore::{BranchShape, Shape, Spec, Type, print};

/// A bag with more items than this is shorter as a function to counts.
const LONGEST_BAG: i64 = 24;

/// One line of Z. A `shape` tells sequences and bags from other functions; without one, whatever is
/// indexed by `1..n` is written as a sequence.
pub fn show(spec: &Spec, value: &Value, ty: &Type, shape: Option<&Shape>) -> String {
    match (value, ty) {
        (Value::Number(number), _) => number.to_string(),
        (Value::Element(index), Type::Given(id)) => {
            format!("{}__{}", spec.givens[id.0].name, index + 1)
        }
        (Value::Branch(index, payload), Type::Free(id)) => {
            let branch = &spec.free_types[id.0].branches[*index as usize];
            let domain = branch
                .payload
                .as_ref()
                .and_then(|domain| domain.ty().element());
            let (Some(payload), Some(ty)) = (payload, domain) else {
                return branch.name.to_string();
            };
            let shape = match shape {
                Some(Shape::Free(_, branches)) => match &branches[*index as usize] {
                    BranchShape::Payload(shape) => Some(shape),
                    _ => None,
                },
                _ => None,
            };
            match (ty, show(spec, payload, ty, shape)) {
                (Type::Tuple(_), text) => format!("{}{text}", branch.name),
                (_, text) => format!("{}({text})", branch.name),
            }
        }
        (Value::Tuple(parts), Type::Tuple(types)) => {
            let part = |i: usize| show(spec, &parts[i], &types[i], field(shape, i));
            format!("({})", (0..parts.len()).map(part).join(", "))
        }
        (Value::Tuple(parts), Type::Binding(components)) => {
            let mut equations = components.iter().enumerate().map(|(i, (name, ty))| {
                format!("{name} == {}", show(spec, &parts[i], ty, field(shape, i)))
            });
            format!("⦉{}⦊", equations.join(", "))
        }
        (Value::Set(members), Type::Set(element)) => show_set(spec, members, element, shape),
        (Value::Symbolic(_), _) => print::expr(spec, &reify(spec, value, ty)),
        _ => unreachable!("a value is shown at its own type"),
    }
}

pub(super) fn field(shape: Option<&Shape>, index: usize) -> Option<&Shape> {
    match shape? {
        Shape::Tuple(parts) => parts.get(index),
        Shape::Binding(components) => components.get(index).map(|(_, shape)| shape),
        _ => None,
    }
}

fn show_set(spec: &Spec, members: &[Value], element: &Type, shape: Option<&Shape>) -> String {
    let element_shape = match shape {
        Some(Shape::Set(element)) => Some(&**element),
        _ => None,
    };
    // A shape of numbers says nothing about a set.
    let shape = shape.filter(|shape| **shape != Shape::Integers);
    let mut texts = match element {
        Type::Tuple(types) if types.len() == 2 => {
            let (left, right) = match shape {
                Some(Shape::Function { from, to, .. }) => (Some(&**from), Some(&**to)),
                Some(Shape::Sequence { item, .. }) => (None, Some(&**item)),
                Some(Shape::Bag { item, .. }) => (Some(&**item), None),
                _ => (field(element_shape, 0), field(element_shape, 1)),
            };
            let first = |pair: &Value| show(spec, pair.first(), &types[0], left);
            let second = |pair: &Value| show(spec, pair.second(), &types[1], right);
            let as_sequence = match shape {
                Some(shape) => matches!(shape, Shape::Sequence { .. }),
                None => !members.is_empty(),
            };
            if as_sequence && is_sequence(members) {
                return format!("⟨{}⟩", members.iter().map(second).join(", "));
            }
            if let Some(Shape::Bag { .. }) = shape
                && let Some(items) = bag_items(members)
            {
                return format!("⟦{}⟧", items.into_iter().map(first).join(", "));
            }
            let maplet = |pair| format!("{} ↦ {}", first(pair), second(pair));
            members.iter().map(maplet).collect_vec()
        }
        _ => {
            let member = |member| show(spec, member, element, element_shape);
            members.iter().map(member).collect_vec()
        }
    }
    .into_iter();
    match members {
        [] => "∅".into(),
        _ => format!("{{{}}}", texts.join(", ")),
    }
}

/// Each pair of a short bag, as often as it counts.
fn bag_items(pairs: &[Value]) -> Option<Vec<&Value>> {
    let mut items = Vec::new();
    for pair in pairs {
        match pair.second().number() {
            Number::Small(count @ 1..) if *count <= LONGEST_BAG - items.len() as i64 => {
                items.extend((0..*count).map(|_| pair));
            }
            _ => return None,
        }
    }
    is_bag(pairs).then_some(items)
}
