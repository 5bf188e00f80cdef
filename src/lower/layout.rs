//! How the values of a shape are stored: its sort, and which terms of that sort are values.
//!
//! Each Z value has exactly one well-formed term, so equal values have equal terms and the
//! checkers count states as Z does. Slots that a value does not use hold their sort's filler.

use super::{context::Lowering, scattered, value::Value};
use crate::{
    model::{Bound, Sort, SortKind, Term, Variant},
    source::{Diagnostic, Result, Span},
    zcore::{BranchShape, FreeTypeId, Shape},
};

/// The variant of an optional value that holds one.
pub const PRESENT: usize = 1;
/// The fields of a stored sequence.
pub const LENGTH: usize = 0;
pub const ITEMS: usize = 1;

/// The shape with no values: that of the elements of a set known to be empty.
pub fn void() -> Shape {
    Shape::Tuple([].into())
}

pub fn is_void(shape: &Shape) -> bool {
    matches!(shape, Shape::Tuple(parts) if parts.is_empty())
}

pub fn fields(shape: &Shape) -> Vec<&Shape> {
    match shape {
        Shape::Tuple(parts) => parts.iter().collect(),
        Shape::Binding(components) => components.iter().map(|(_, shape)| shape).collect(),
        _ => Vec::new(),
    }
}

/// Where a branch comes in the data sort, which has no place for absent ones.
pub fn variant_index(branches: &[BranchShape], branch: usize) -> usize {
    branches[..branch]
        .iter()
        .filter(|shape| **shape != BranchShape::Absent)
        .count()
}

pub fn positions(max_length: u32) -> Sort {
    Sort::range(1, i64::from(max_length.max(1)))
}

impl Lowering<'_> {
    /// The shape of a whole free type that has only constants.
    pub fn enumeration(&self, id: FreeTypeId) -> Option<Shape> {
        let branches = &self.globals.spec.free_types[id.0].branches;
        let is_plain = branches.iter().all(|branch| branch.payload.is_none());
        is_plain.then(|| Shape::Free(id, vec![BranchShape::Constant; branches.len()].into()))
    }

    pub fn sort(&self, shape: &Shape) -> Sort {
        if let Some(sort) = self.sorts.borrow().get(shape) {
            return *sort;
        }
        let sort = Sort::new(self.sort_kind(shape));
        self.sorts.borrow_mut().insert(shape.clone(), sort);
        sort
    }

    fn sort_kind(&self, shape: &Shape) -> SortKind {
        let spec = &self.globals.spec;
        match shape {
            Shape::Range(low, high) => SortKind::Range(*low, *high),
            Shape::Among(numbers) => scattered::sort_kind(numbers),
            Shape::Integers => SortKind::Integer,
            Shape::Reals => SortKind::Real,
            Shape::Given(id) => {
                let name = spec.givens[id.0].name.to_string();
                let symbols = (1..=self.globals.given_sizes[id.0])
                    .map(|n| format!("{name}__{n}"))
                    .collect();
                SortKind::Enum { name, symbols }
            }
            Shape::Free(id, shapes) => {
                let free_type = &spec.free_types[id.0];
                let (name, names) = (
                    free_type.name.to_string(),
                    free_type
                        .branches
                        .iter()
                        .map(|branch| branch.name.to_string()),
                );
                if self.enumeration(*id).is_some() {
                    return SortKind::Enum {
                        name,
                        symbols: names.collect(),
                    };
                }
                let variant = |(name, shape): (String, &BranchShape)| match shape {
                    BranchShape::Absent => None,
                    BranchShape::Constant => Some(Variant {
                        name,
                        payload: None,
                    }),
                    BranchShape::Payload(payload) => Some(Variant {
                        name,
                        payload: Some(self.sort(payload)),
                    }),
                };
                SortKind::Data {
                    name,
                    variants: names.zip(shapes.iter()).filter_map(variant).collect(),
                }
            }
            Shape::Tuple(parts) if parts.is_empty() => SortKind::Range(0, 0),
            // Only a binding of one component has this shape; checkers have no tuples of one.
            Shape::Tuple(parts) if parts.len() == 1 => {
                SortKind::Record(vec![("only".into(), self.sort(&parts[0]))])
            }
            Shape::Tuple(parts) => {
                SortKind::Tuple(parts.iter().map(|part| self.sort(part)).collect())
            }
            Shape::Binding(components) => SortKind::Record(
                components
                    .iter()
                    .map(|(name, shape)| (name.to_string(), self.sort(shape)))
                    .collect(),
            ),
            Shape::Set(element) => SortKind::Set(self.sort(element)),
            Shape::Function {
                from,
                to,
                total: true,
            } => SortKind::Map(self.sort(from), self.sort(to)),
            Shape::Function {
                from,
                to,
                total: false,
            } => SortKind::Map(
                self.sort(from),
                Sort::new(SortKind::Optional(self.sort(to))),
            ),
            Shape::Sequence { item, max_length } => SortKind::Record(vec![
                ("length".into(), Sort::range(0, i64::from(*max_length))),
                (
                    "items".into(),
                    Sort::new(SortKind::Map(positions(*max_length), self.sort(item))),
                ),
            ]),
            Shape::Bag { item, max_count } => {
                SortKind::Map(self.sort(item), Sort::range(0, i64::from(*max_count)))
            }
        }
    }

    /// A new variable over the shape's sort.
    pub fn bound(&self, name: &str, shape: &Shape) -> Result<Bound> {
        if shape.is_unbounded() {
            return Err(Diagnostic::error("unbounded-index", Span::NONE, "a real or unbounded number would have to be enumerated here")
                .hint("such numbers can be the values of variables and functions, but not members of a stored set, arguments of a stored function, or quantified")
                .hint("give an integer a range in its declaration or with `--bound`"));
        }
        Ok(Bound::fresh(name, self.sort(shape)))
    }

    /// Whether a term of the shape's sort stands for a value.
    pub fn is_well_formed(&self, term: Term, shape: &Shape) -> Result<Term> {
        let entry = |key_shape: &Shape| -> Result<_> {
            let key = self.bound("k", key_shape)?;
            Ok((
                key,
                self.is_well_formed(key.term(), key_shape)?,
                term.index(key.term()),
            ))
        };
        let or_filler = |used: Term, slot: Term, is_value: Term| {
            let filler = term
                .sort()
                .entry()
                .map_or(slot.sort(), |(_, value)| value)
                .filler();
            used.select(is_value, slot.equals(filler))
        };
        Ok(match shape {
            Shape::Range(..)
            | Shape::Among(_)
            | Shape::Integers
            | Shape::Reals
            | Shape::Given(_) => Term::bool(true),
            _ if is_void(shape) => Term::bool(false),
            Shape::Tuple(_) | Shape::Binding(_) => {
                let each = fields(shape)
                    .into_iter()
                    .enumerate()
                    .map(|(index, part)| self.is_well_formed(term.field(index), part));
                Term::all(each.collect::<Result<Vec<_>>>()?)
            }
            Shape::Free(id, branches) => self.is_well_formed_variant(term, *id, branches)?,
            Shape::Set(element) => {
                let (key, is_key, is_member) = entry(element)?;
                Term::for_all(&[key], is_member.implies(is_key))
            }
            Shape::Function { from, to, total } => {
                let (key, is_key, slot) = entry(from)?;
                let is_value = match total {
                    true => self.is_well_formed(slot, to)?,
                    false => slot
                        .is(PRESENT)
                        .implies(self.is_well_formed(slot.payload(PRESENT), to)?),
                };
                Term::for_all(&[key], or_filler(is_key, slot, is_value))
            }
            Shape::Bag { item, .. } => {
                let (key, is_key, count) = entry(item)?;
                Term::for_all(&[key], or_filler(is_key, count, Term::bool(true)))
            }
            Shape::Sequence { item, max_length } => {
                let position = Bound::fresh("i", positions(*max_length));
                let slot = term.field(ITEMS).index(position.term());
                let is_used = position.term().at_most(term.field(LENGTH));
                Term::for_all(
                    &[position],
                    is_used.select(
                        self.is_well_formed(slot, item)?,
                        slot.equals(self.sort(item).filler()),
                    ),
                )
            }
        })
    }

    fn is_well_formed_variant(
        &self,
        term: Term,
        id: FreeTypeId,
        branches: &[BranchShape],
    ) -> Result<Term> {
        let mut conditions = Vec::new();
        for (branch, shape) in branches.iter().enumerate() {
            match shape {
                BranchShape::Absent if self.enumeration(id).is_some() => {
                    conditions.push(term.equals(Term::symbol(branch, term.sort())).negated());
                }
                BranchShape::Absent | BranchShape::Constant => {}
                BranchShape::Payload(shape) => {
                    let index = variant_index(branches, branch);
                    let payload = term.payload(index);
                    let is_allowed =
                        self.constructor_accepts(id, branch, &Value::load(payload, shape))?;
                    conditions.push(
                        term.is(index)
                            .implies(self.is_well_formed(payload, shape)?.and(is_allowed)),
                    );
                }
            }
        }
        Ok(Term::all(conditions))
    }
}
