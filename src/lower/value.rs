//! Z values that depend on the model's variables.

use std::rc::Rc;

use super::{
    layout, scattered,
    sets::{Either, Set},
};
use crate::{
    model::{SortKind, Term},
    zcore::{BranchShape, FreeTypeId, Shape},
};

#[derive(Clone)]
pub enum Value {
    /// Stands where no value is ever looked at: under a condition that is false.
    Nothing,
    Number(Term),
    /// A term of the shape's sort. It is well formed wherever it matters.
    Stored(Term, Shape),
    /// A tuple or a binding.
    Fields(Rc<[Value]>),
    /// A value of a free type with constructors: one entry for each branch.
    Variants(FreeTypeId, Rc<[Variant]>),
    Set(Set),
}

#[derive(Clone)]
pub struct Variant {
    pub when: Term,
    /// `Nothing` for a constant.
    pub payload: Value,
}

/// The value of an expression, which means something only where it is `defined`.
#[derive(Clone)]
pub struct Partial {
    pub defined: Term,
    pub value: Value,
}

impl Partial {
    pub fn new(defined: Term, value: Value) -> Partial {
        Partial {
            defined,
            value: if defined.is_false() {
                Value::Nothing
            } else {
                value
            },
        }
    }

    pub fn undefined() -> Partial {
        Partial::new(Term::bool(false), Value::Nothing)
    }

    pub fn provided(self, condition: Term) -> Partial {
        Partial::new(condition.and(self.defined), self.value)
    }
}

impl<V: Into<Value>> From<V> for Partial {
    fn from(value: V) -> Partial {
        Partial::new(Term::bool(true), value.into())
    }
}

impl From<Set> for Value {
    fn from(set: Set) -> Value {
        Value::Set(set)
    }
}

impl Value {
    pub fn load(term: Term, shape: &Shape) -> Value {
        match shape {
            Shape::Range(..) | Shape::Integers | Shape::Reals => Value::Number(term),
            Shape::Among(numbers) => Value::Number(scattered::number(term, numbers)),
            _ if layout::is_void(shape) => Value::Nothing,
            _ => Value::Stored(term, shape.clone()),
        }
    }

    pub fn pair(first: Value, second: Value) -> Value {
        Value::Fields([first, second].into())
    }

    pub fn number(&self) -> Term {
        match self {
            Value::Number(term) => *term,
            _ => Term::int(0),
        }
    }

    pub fn field(&self, index: usize) -> Value {
        match self {
            Value::Fields(fields) => fields[index].clone(),
            Value::Stored(term, shape) => {
                Value::load(term.field(index), layout::fields(shape)[index])
            }
            _ => Value::Nothing,
        }
    }

    /// All fields, if this is a tuple or a binding.
    pub fn fields(&self) -> Option<Vec<Value>> {
        let count = match self {
            Value::Fields(fields) => fields.len(),
            Value::Stored(_, shape @ (Shape::Tuple(_) | Shape::Binding(_))) => {
                layout::fields(shape).len()
            }
            _ => return None,
        };
        Some((0..count).map(|index| self.field(index)).collect())
    }

    pub fn variant(&self, branch: usize) -> Variant {
        let absent = Variant {
            when: Term::bool(false),
            payload: Value::Nothing,
        };
        match self {
            Value::Variants(_, variants) => variants[branch].clone(),
            Value::Stored(term, Shape::Free(..))
                if matches!(term.sort().kind(), SortKind::Enum { .. }) =>
            {
                Variant {
                    when: term.equals(Term::symbol(branch, term.sort())),
                    ..absent
                }
            }
            Value::Stored(term, Shape::Free(_, branches)) => {
                let index = layout::variant_index(branches, branch);
                match &branches[branch] {
                    BranchShape::Absent => absent,
                    _ if term.is(index).is_false() => absent,
                    BranchShape::Constant => Variant {
                        when: term.is(index),
                        ..absent
                    },
                    BranchShape::Payload(shape) => Variant {
                        when: term.is(index),
                        payload: Value::load(term.payload(index), shape),
                    },
                }
            }
            _ => absent,
        }
    }

    /// The type and all its branches, if this is of a free type.
    pub fn variants(&self) -> Option<(FreeTypeId, Vec<Variant>)> {
        let (id, count) = match self {
            Value::Variants(id, variants) => (*id, variants.len()),
            Value::Stored(_, Shape::Free(id, branches)) => (*id, branches.len()),
            _ => return None,
        };
        Some((id, (0..count).map(|branch| self.variant(branch)).collect()))
    }

    pub fn set(&self) -> Set {
        match self {
            Value::Set(set) => set.clone(),
            Value::Stored(term, shape) => Set::stored(*term, shape),
            _ => Set::empty(),
        }
    }

    /// Roughly how much work one question to this value is.
    pub fn weight(&self) -> u32 {
        match self {
            Value::Set(set) => set.weight,
            Value::Fields(fields) => fields
                .iter()
                .map(Value::weight)
                .fold(0, u32::saturating_add),
            _ => 0,
        }
    }

    /// `then` where the condition holds, else `otherwise`.
    pub fn select(condition: Term, then: &Value, otherwise: &Value) -> Value {
        match (condition.as_bool(), then, otherwise) {
            (Some(true), ..) | (None, _, Value::Nothing) => return then.clone(),
            (Some(false), ..) | (None, Value::Nothing, _) => return otherwise.clone(),
            (_, Value::Number(a), Value::Number(b)) => {
                return Value::Number(condition.select(*a, *b));
            }
            (_, Value::Stored(a, shape), Value::Stored(b, other)) if shape == other => {
                return Value::Stored(condition.select(*a, *b), shape.clone());
            }
            _ => {}
        }
        if let (Some(a), Some(b)) = (then.fields(), otherwise.fields()) {
            return Value::Fields(
                a.iter()
                    .zip(&b)
                    .map(|(a, b)| Value::select(condition, a, b))
                    .collect(),
            );
        }
        if let (Some((id, a)), Some((_, b))) = (then.variants(), otherwise.variants()) {
            let merge = |(a, b): (&Variant, &Variant)| Variant {
                when: condition.select(a.when, b.when),
                payload: Value::select(condition, &a.payload, &b.payload),
            };
            return Value::Variants(id, a.iter().zip(&b).map(merge).collect());
        }
        let weight = then.weight().saturating_add(otherwise.weight());
        Set::new(Either {
            condition,
            then: then.set(),
            otherwise: otherwise.set(),
        })
        .weighing(weight)
        .into()
    }
}
