//! Z values. They carry no types: whoever prints one supplies its type.
//!
//! A value is *concrete* if no symbolic set occurs in it. Concrete values of one type are equal in
//! Z exactly when they are equal here. The members of a [`Value::Set`] are always concrete.

use std::rc::Rc;

use num_rational::BigRational;

use super::{number::Number, sets::Symbolic};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Number(Number),
    /// An element of a given set, counted from 0.
    Element(u32),
    /// A branch of a free type, by its index in the definition, with its payload.
    Branch(u32, Option<Rc<Value>>),
    /// A tuple, or a binding with its components in the order of its type's.
    Tuple(Rc<[Value]>),
    /// Sorted, with no member twice. Relations, sequences and bags are sets of pairs.
    Set(Rc<[Value]>),
    Symbolic(Rc<Symbolic>),
}

impl Value {
    pub fn integer(value: i64) -> Value {
        Value::Number(Number::Small(value))
    }

    pub fn rational(value: BigRational) -> Value {
        Value::Number(value.into())
    }

    pub fn branch(index: usize, payload: Option<Value>) -> Value {
        Value::Branch(index as u32, payload.map(Rc::new))
    }

    pub fn tuple(parts: impl IntoIterator<Item = Value>) -> Value {
        Value::Tuple(parts.into_iter().collect())
    }

    pub fn pair(first: Value, second: Value) -> Value {
        Value::Tuple(Rc::new([first, second]))
    }

    /// The set of these concrete values, in any order.
    pub fn set(members: impl IntoIterator<Item = Value>) -> Value {
        let mut members: Vec<Value> = members.into_iter().collect();
        members.sort();
        members.dedup();
        Value::Set(members.into())
    }

    /// The sequence of these concrete values.
    pub fn sequence(items: impl IntoIterator<Item = Value>) -> Value {
        let indexed = (1..).zip(items);
        Value::Set(
            indexed
                .map(|(i, item)| Value::pair(Value::integer(i), item))
                .collect(),
        )
    }

    /// The number that a value of numeric type is.
    #[inline]
    pub(super) fn number(&self) -> &Number {
        match self {
            Value::Number(number) => number,
            _ => unreachable!("the type checker admits only a number here"),
        }
    }

    /// The components of a tuple or a binding.
    #[inline]
    pub(super) fn parts(&self) -> &[Value] {
        match self {
            Value::Tuple(parts) => parts,
            _ => unreachable!("the type checker admits only a tuple or a binding here"),
        }
    }

    #[inline]
    pub(super) fn first(&self) -> &Value {
        &self.parts()[0]
    }

    #[inline]
    pub(super) fn second(&self) -> &Value {
        &self.parts()[1]
    }
}

/// Whether these sorted pairs are indexed by `1..n`.
pub(super) fn is_sequence(pairs: &[Value]) -> bool {
    (1..)
        .zip(pairs)
        .all(|(i, pair)| *pair.first() == Value::integer(i))
}

/// Whether no two of these sorted pairs have the same first component.
pub(super) fn is_function(pairs: &[Value]) -> bool {
    pairs.windows(2).all(|two| two[0].first() != two[1].first())
}

/// Whether these sorted pairs are a function to positive integers.
pub(super) fn is_bag(pairs: &[Value]) -> bool {
    let counts = |n: &Number| n.sign().is_gt() && n.integer().is_some();
    is_function(pairs) && pairs.iter().all(|pair| counts(pair.second().number()))
}
