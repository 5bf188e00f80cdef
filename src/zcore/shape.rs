//! Shapes: the bounded sets that stored variables range over.

use std::sync::Arc;

use super::{FreeTypeId, GivenId, Name};

/// A non-empty set of Z values of one type, finite unless it holds `Integers` or `Reals`.
/// It also says how they are best stored: a function as a map, not as a set of pairs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Range(i64, i64),
    /// Two or more integers, in order. Only elements and arguments have this shape.
    Among(Arc<[i64]>),
    Integers,
    Reals,
    Given(GivenId),
    /// One entry for each branch of the type. A recursive type is unrolled to its depth.
    Free(FreeTypeId, Arc<[BranchShape]>),
    Tuple(Arc<[Shape]>),
    /// Components are sorted by name.
    Binding(Arc<[(Name, Shape)]>),
    /// All sets of such elements.
    Set(Arc<Shape>),
    /// All partial functions; if `total`, only those defined on the whole of `from`.
    Function {
        from: Arc<Shape>,
        to: Arc<Shape>,
        total: bool,
    },
    Sequence {
        item: Arc<Shape>,
        max_length: u32,
    },
    Bag {
        item: Arc<Shape>,
        max_count: u32,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BranchShape {
    /// A constructor that lies beyond the depth.
    Absent,
    Constant,
    /// May be wider than the constructor's domain. Only payloads in the domain make values.
    Payload(Shape),
}

impl Shape {
    /// The least and the greatest of its integers, if it is a finite set of those.
    pub fn ends(&self) -> Option<(i64, i64)> {
        match self {
            Shape::Range(low, high) => Some((*low, *high)),
            Shape::Among(numbers) => Some((*numbers.first()?, *numbers.last()?)),
            _ => None,
        }
    }

    /// Whether it has `Integers` or `Reals` anywhere in it.
    pub fn is_unbounded(&self) -> bool {
        match self {
            Shape::Integers | Shape::Reals => true,
            Shape::Range(..) | Shape::Among(_) | Shape::Given(_) => false,
            Shape::Free(_, branches) => branches.iter().any(
                |branch| matches!(branch, BranchShape::Payload(payload) if payload.is_unbounded()),
            ),
            Shape::Tuple(parts) => parts.iter().any(Shape::is_unbounded),
            Shape::Binding(components) => components.iter().any(|(_, shape)| shape.is_unbounded()),
            Shape::Function { from, to, .. } => from.is_unbounded() || to.is_unbounded(),
            Shape::Set(item) | Shape::Sequence { item, .. } | Shape::Bag { item, .. } => {
                item.is_unbounded()
            }
        }
    }

    /// How many values there are, at most; infinite for unbounded numbers.
    pub fn count(&self, given_sizes: &[u32]) -> f64 {
        self.log2_count(given_sizes).exp2().round()
    }

    /// The bits of information in one value.
    pub fn log2_count(&self, given_sizes: &[u32]) -> f64 {
        let bits = |shape: &Shape| shape.log2_count(given_sizes);
        // log2(2^a + 2^b), without overflow.
        let sum = |a: f64, b: f64| match a.max(b) {
            top if top.is_infinite() => top,
            top => top + (a.min(b) - top).exp2().ln_1p() / std::f64::consts::LN_2,
        };
        match self {
            Shape::Range(low, high) => (*high as f64 - *low as f64 + 1.0).log2(),
            Shape::Among(numbers) => (numbers.len() as f64).log2(),
            Shape::Integers | Shape::Reals => f64::INFINITY,
            Shape::Given(id) => f64::from(given_sizes[id.0]).log2(),
            Shape::Free(_, branches) => {
                branches
                    .iter()
                    .fold(f64::NEG_INFINITY, |total, branch| match branch {
                        BranchShape::Absent => total,
                        BranchShape::Constant => sum(total, 0.0),
                        BranchShape::Payload(payload) => sum(total, bits(payload)),
                    })
            }
            Shape::Tuple(parts) => parts.iter().map(bits).sum(),
            Shape::Binding(components) => components.iter().map(|(_, shape)| bits(shape)).sum(),
            Shape::Set(element) => element.count(given_sizes),
            Shape::Function {
                from,
                to,
                total: true,
            } => from.count(given_sizes) * bits(to),
            Shape::Function {
                from,
                to,
                total: false,
            } => from.count(given_sizes) * sum(bits(to), 0.0),
            Shape::Sequence { item, max_length } => {
                let item = bits(item);
                (1..=*max_length).fold(0.0, |total, length| sum(total, f64::from(length) * item))
            }
            Shape::Bag { item, max_count } => {
                item.count(given_sizes) * (f64::from(*max_count) + 1.0).log2()
            }
        }
    }
}
