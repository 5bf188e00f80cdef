//! Building the stored term of a value.

use indexmap::IndexMap;

use super::{
    context::Lowering,
    layout::{self, PRESENT},
    scattered,
    sets::{Set, Side},
    value::{Partial, Value},
};
use crate::{
    model::{Bound, SortKind, Term},
    source::{Diagnostic, Result, Span},
    zcore::{BranchShape, Shape},
};

/// Sets heavier than this are stored when they can be, so that asking them is one lookup.
/// Otherwise a chain of operators that each ask twice would be exponential.
const HEAVIEST: u32 = 24;
/// The most bits that a set stored for that reason may have.
const LARGEST_SHARED: f64 = 4096.0;

pub struct Packed {
    /// Whether the value is one of the shape's.
    pub fits: Term,
    /// Its term where it fits; elsewhere some term of the sort.
    pub term: Term,
}

impl Lowering<'_> {
    pub fn pack(&self, value: &Value, shape: &Shape) -> Result<Packed> {
        self.spend_effort()?;
        let sort = self.sort(shape);
        let exact = |term| Packed {
            fits: Term::bool(true),
            term,
        };
        let misfit = || Packed {
            fits: Term::bool(false),
            term: sort.filler(),
        };
        Ok(match (value, shape) {
            (Value::Stored(term, own), _) if own == shape => exact(*term),
            (Value::Nothing, _) => misfit(),
            _ if layout::is_void(shape) => misfit(),
            (_, Shape::Reals) => exact(value.number()),
            (_, Shape::Integers) => exact(integer(value)?),
            (_, Shape::Range(low, high)) => {
                let number = integer(value)?;
                Packed {
                    fits: number.between(Term::int(*low), Term::int(*high)),
                    term: number.clamp(*low, *high),
                }
            }
            (_, Shape::Among(numbers)) => scattered::pack(integer(value)?, numbers, sort),
            (_, Shape::Given(_)) => misfit(),
            (_, Shape::Tuple(_) | Shape::Binding(_)) => {
                let parts = layout::fields(shape)
                    .into_iter()
                    .enumerate()
                    .map(|(index, part)| self.pack(&value.field(index), part));
                let parts = parts.collect::<Result<Vec<_>>>()?;
                Packed {
                    fits: Term::all(parts.iter().map(|part| part.fits)),
                    term: Term::tuple(parts.iter().map(|part| part.term).collect(), sort),
                }
            }
            (_, Shape::Free(_, branches)) => self.pack_variant(value, shape, branches)?,
            _ if value.set().is_infinite() => misfit(),
            (_, Shape::Set(element)) => Packed {
                fits: self.all_fit(&value.set(), element)?,
                term: value.set().characteristic(self, element)?,
            },
            (_, Shape::Function { from, to, total }) => {
                self.pack_function(&value.set(), shape, from, to, *total)?
            }
            (_, Shape::Sequence { item, max_length }) => {
                self.pack_sequence(&value.set(), shape, item, *max_length)?
            }
            (_, Shape::Bag { item, max_count }) => {
                let (is_bag, bag) = value.set().as_bag(self)?;
                let key = self.bound("x", item)?;
                let count = bag
                    .count(self, &Value::load(key.term(), item))?
                    .clamp(0, i64::from(*max_count));
                let count = self
                    .is_well_formed(key.term(), item)?
                    .select(count, Term::int(0));
                Packed {
                    fits: is_bag.and(self.all_fit(&value.set(), &super::hull::element(shape))?),
                    term: Term::map(key, count, sort),
                }
                .provided(if *max_count == 0 {
                    value.set().members(self)?.exist().negated()
                } else {
                    Term::bool(true)
                })
            }
        })
    }

    fn all_fit(&self, set: &Set, element: &Shape) -> Result<Term> {
        set.members(self)?
            .all(|member| Ok(self.pack(member, element)?.fits))
    }

    fn pack_variant(
        &self,
        value: &Value,
        shape: &Shape,
        branches: &[BranchShape],
    ) -> Result<Packed> {
        let sort = self.sort(shape);
        let (mut fits, mut term) = (Vec::new(), None);
        for (branch, branch_shape) in branches.iter().enumerate().rev() {
            let variant = value.variant(branch);
            let index = layout::variant_index(branches, branch);
            let built = match branch_shape {
                _ if variant.when.is_false() => continue,
                BranchShape::Absent => {
                    fits.push(variant.when.negated());
                    continue;
                }
                BranchShape::Constant if matches!(sort.kind(), SortKind::Enum { .. }) => {
                    Term::symbol(branch, sort)
                }
                BranchShape::Constant => Term::construct(index, None, sort),
                BranchShape::Payload(payload) => {
                    let payload = self.pack(&variant.payload, payload)?;
                    fits.push(variant.when.implies(payload.fits));
                    Term::construct(index, Some(payload.term), sort)
                }
            };
            term = Some(term.map_or(built, |later| variant.when.select(built, later)));
        }
        let term = match value {
            Value::Stored(own, _) if own.sort() == sort => *own,
            _ => term.unwrap_or_else(|| sort.filler()),
        };
        Ok(Packed {
            fits: Term::all(fits),
            term,
        })
    }

    fn pack_function(
        &self,
        set: &Set,
        shape: &Shape,
        from: &Shape,
        to: &Shape,
        total: bool,
    ) -> Result<Packed> {
        let sort = self.sort(shape);
        let (_, slot_sort) = sort.entry().expect("a function is stored as a map");
        let slot = |result: Partial| -> Result<Term> {
            let packed = self.pack(&result.value, to)?.term;
            let slot = if total {
                packed
            } else {
                Term::construct(PRESENT, Some(packed), slot_sort)
            };
            Ok(result.defined.select(slot, slot_sort.filler()))
        };
        let key = self.bound("x", from)?;
        let is_key = self.is_well_formed(key.term(), from)?;
        let result =
            self.any_of(set.related(self, Side::Left, &Value::load(key.term(), from))?)?;
        let is_total = if total {
            Term::for_all(&[key], is_key.implies(result.defined))
        } else {
            Term::bool(true)
        };
        let fits = Term::all([
            set.is_functional(self, Side::Left)?,
            self.all_fit(set, &super::hull::element(shape))?,
            is_total,
        ]);
        if let Some((base, changes)) = set.as_changes(shape) {
            // A later change at the same argument makes an earlier one needless.
            let mut latest = IndexMap::new();
            for (argument, new) in changes {
                let Packed { fits, term } = self.pack(&argument, from)?;
                latest.shift_remove(&(fits, term));
                latest.insert((fits, term), slot(new)?);
            }
            let term = latest.into_iter().fold(base, |map, ((fits, at), new)| {
                fits.select(map.update(at, new), map)
            });
            return Ok(Packed { fits, term });
        }
        let result = if total {
            Partial::new(is_key, result.value)
        } else {
            result.provided(is_key)
        };
        Ok(Packed {
            fits,
            term: Term::map(key, slot(result)?, sort),
        })
    }

    fn pack_sequence(
        &self,
        set: &Set,
        shape: &Shape,
        item: &Shape,
        max_length: u32,
    ) -> Result<Packed> {
        let sort = self.sort(shape);
        let (is_sequence, sequence) = set.as_sequence(self)?;
        let length = self.pack(
            &Value::Number(sequence.length),
            &Shape::Range(0, i64::from(max_length)),
        )?;
        let position = Bound::fresh("i", layout::positions(max_length));
        let is_used = position.term().at_most(sequence.length);
        let packed = self.pack(&sequence.at(self, position.term())?, item)?;
        let is_copied = position.term().at_most(sequence.copyable(item));
        let items = Term::map(
            position,
            is_copied.select(packed.term, self.sort(item).filler()),
            sort.fields()[layout::ITEMS],
        );
        let fits = Term::all([
            is_sequence,
            length.fits,
            Term::for_all(&[position], is_used.implies(packed.fits)),
        ]);
        Ok(Packed {
            fits,
            term: Term::tuple(vec![length.term, items], sort),
        })
    }

    /// The same value, stored if it has grown heavy and is small enough.
    pub fn lightened(&self, value: Value) -> Value {
        if value.weight() <= HEAVIEST {
            return value;
        }
        let stored = self.optionally(|| {
            let shape = self.hull(&value)?;
            let is_small = shape.log2_count(&self.globals.given_sizes) <= LARGEST_SHARED;
            is_small
                .then(|| Ok(Value::load(self.pack(&value, &shape)?.term, &shape)))
                .transpose()
        });
        stored.flatten().unwrap_or(value)
    }
}

impl Packed {
    fn provided(self, condition: Term) -> Packed {
        Packed {
            fits: self.fits.and(condition),
            ..self
        }
    }
}

/// The number, which must be an integer for certain.
pub fn integer(value: &Value) -> Result<Term> {
    let number = value.number();
    if number.is_real() {
        return Err(Diagnostic::error(
            "real-as-integer",
            Span::NONE,
            "the checkers cannot tell whether this real number is an integer",
        )
        .hint(
            "declare the variables that hold it with `\\real`, or keep to integers and `\\div`",
        ));
    }
    Ok(number)
}
