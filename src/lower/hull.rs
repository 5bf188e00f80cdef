//! A shape that is sure to hold a value, for when one must be stored or enumerated.

use std::sync::Arc;

use super::{
    context::Lowering,
    family::Family,
    layout::{self, is_void, void},
    sets::{Set, Side},
    value::Value,
};
use crate::{
    machine::plan,
    model::{Bound, SortKind},
    source::{Result, Span},
    zcore::{BranchShape, Expr, Shape, Type},
};

/// The shape of the elements of the sets in `sets`.
pub fn element(sets: &Shape) -> Shape {
    let pair = |first: Shape, second: Shape| Shape::Tuple([first, second].into());
    let counting = |most: &u32| Shape::Range(1, i64::from(*most).max(1));
    match sets {
        Shape::Set(element) => (**element).clone(),
        Shape::Function { from, to, .. } => pair((**from).clone(), (**to).clone()),
        Shape::Sequence { item, max_length } => pair(counting(max_length), (**item).clone()),
        Shape::Bag { item, max_count } => pair((**item).clone(), counting(max_count)),
        _ => void(),
    }
}

/// The shape of one side of the pairs in `pairs`.
pub fn side(pairs: &Shape, side: Side) -> Shape {
    layout::fields(pairs)
        .get(side.index())
        .map_or_else(void, |shape| (*shape).clone())
}

pub fn partial_functions(pairs: &Shape) -> Shape {
    Shape::Function {
        from: side(pairs, Side::Left).into(),
        to: side(pairs, Side::Right).into(),
        total: false,
    }
}

/// A shape with all the values of both.
pub fn join(a: &Shape, b: &Shape) -> Shape {
    use Shape::*;
    if let Some(((a, b), (c, d))) = a.ends().zip(b.ends()).filter(|_| a != b) {
        return Range(a.min(c), b.max(d));
    }
    let both = |a: &Shape, b: &Shape| Arc::new(join(a, b));
    let joined_fields = || {
        layout::fields(a)
            .into_iter()
            .zip(layout::fields(b))
            .map(|(a, b)| join(a, b))
    };
    match (a, b) {
        _ if a == b || is_void(b) => a.clone(),
        _ if is_void(a) => b.clone(),
        (Reals, _) | (_, Reals) => Reals,
        (Integers, _) | (_, Integers) => Integers,
        (Free(id, a), Free(_, b)) => Free(*id, a.iter().zip(b.iter()).map(join_branches).collect()),
        (Binding(named), _) | (_, Binding(named)) => Binding(
            named
                .iter()
                .map(|(name, _)| name.clone())
                .zip(joined_fields())
                .collect(),
        ),
        (Tuple(_), _) => Tuple(joined_fields().collect()),
        (
            Sequence {
                item: a,
                max_length: m,
            },
            Sequence {
                item: b,
                max_length: n,
            },
        ) => Sequence {
            item: both(a, b),
            max_length: *m.max(n),
        },
        (
            Bag {
                item: a,
                max_count: m,
            },
            Bag {
                item: b,
                max_count: n,
            },
        ) => Bag {
            item: both(a, b),
            max_count: *m.max(n),
        },
        // The empty set is a sequence, a bag and a partial function too.
        (Set(none), other @ (Sequence { .. } | Bag { .. }))
        | (other @ (Sequence { .. } | Bag { .. }), Set(none))
            if is_void(none) =>
        {
            other.clone()
        }
        (Set(pairs), _) | (_, Set(pairs)) if !is_void(pairs) => Set(both(&element(a), &element(b))),
        _ => partial_functions(&join(&element(a), &element(b))),
    }
}

fn join_branches(branches: (&BranchShape, &BranchShape)) -> BranchShape {
    match branches {
        (BranchShape::Payload(a), BranchShape::Payload(b)) => BranchShape::Payload(join(a, b)),
        (BranchShape::Absent, present) | (present, _) => present.clone(),
    }
}

impl Lowering<'_> {
    pub fn hull(&self, value: &Value) -> Result<Shape> {
        Ok(match value {
            Value::Nothing => void(),
            Value::Stored(_, shape) => shape.clone(),
            Value::Number(term) => match term.sort().kind() {
                SortKind::Range(low, high) => Shape::Range(*low, *high),
                SortKind::Real => Shape::Reals,
                _ => Shape::Integers,
            },
            Value::Fields(fields) if fields.is_empty() => Shape::Binding([].into()),
            Value::Fields(fields) => Shape::Tuple(
                fields
                    .iter()
                    .map(|field| self.hull(field))
                    .collect::<Result<_>>()?,
            ),
            Value::Variants(_, variants)
                if variants.iter().all(|variant| variant.when.is_false()) =>
            {
                void()
            }
            Value::Variants(id, variants) => {
                let branches = variants
                    .iter()
                    .zip(&self.globals.spec.free_types[id.0].branches)
                    .map(|(variant, branch)| match branch.payload {
                        _ if variant.when.is_false() => Ok(BranchShape::Absent),
                        None => Ok(BranchShape::Constant),
                        Some(_) => self.hull(&variant.payload).map(BranchShape::Payload),
                    });
                Shape::Free(*id, branches.collect::<Result<_>>()?)
            }
            Value::Set(set) => self.set_hull(set)?,
        })
    }

    fn set_hull(&self, set: &Set) -> Result<Shape> {
        if let Some(sequence) = set.known_sequence() {
            let position = Bound::fresh("i", layout::positions(sequence.max_length()));
            let item = self.hull(&sequence.at(self, position.term())?)?;
            return Ok(Shape::Sequence {
                item: item.into(),
                max_length: sequence.max_length(),
            });
        }
        let element = self.element_hull(set)?;
        Ok(if set.is_function() && !is_void(&element) {
            partial_functions(&element)
        } else {
            Shape::Set(element.into())
        })
    }

    pub fn element_hull(&self, set: &Set) -> Result<Shape> {
        self.families_hull(&set.members(self)?.families)
    }

    pub fn families_hull(&self, families: &[Family]) -> Result<Shape> {
        families.iter().try_fold(void(), |shape, family| {
            Ok(join(&shape, &self.hull(&family.element)?))
        })
    }

    /// The shape of a whole type, if that is finite.
    pub fn carrier_shape(&self, ty: &Type) -> Result<Option<Shape>> {
        if !plan::is_finite(self.globals, &Expr::carrier(ty, Span::NONE)) {
            return Ok(None);
        }
        let all = |types: Vec<&Type>| {
            types
                .into_iter()
                .map(|ty| self.carrier_shape(ty))
                .collect::<Result<Option<Vec<_>>>>()
        };
        Ok(match ty {
            Type::Number => None,
            Type::Given(id) => Some(Shape::Given(*id)),
            Type::Free(id) => {
                let branches = self.globals.spec.free_types[id.0]
                    .branches
                    .iter()
                    .map(|branch| match &branch.payload {
                        None => Ok(BranchShape::Constant),
                        Some(domain) => self
                            .element_hull(&self.closed(domain)?.value.set())
                            .map(BranchShape::Payload),
                    });
                Some(Shape::Free(*id, branches.collect::<Result<_>>()?))
            }
            Type::Set(element) => self
                .carrier_shape(element)?
                .map(|element| Shape::Set(element.into())),
            Type::Tuple(parts) => {
                all(parts.iter().collect())?.map(|parts| Shape::Tuple(parts.into()))
            }
            Type::Binding(components) => {
                all(components.iter().map(|(_, ty)| ty).collect())?.map(|shapes| {
                    Shape::Binding(
                        components
                            .iter()
                            .map(|(name, _)| name.clone())
                            .zip(shapes)
                            .collect(),
                    )
                })
            }
        })
    }
}
