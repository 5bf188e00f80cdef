//! A value of some sort, as read back from a checker's trace.

use num_rational::BigRational;

#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Bool(bool),
    Number(BigRational),
    /// A symbol of an enumeration, or a variant of a data or optional sort.
    Variant(usize, Option<Box<Datum>>),
    /// A tuple or a record.
    Tuple(Vec<Datum>),
    /// A map or a set, with every key.
    Map(Vec<(Datum, Datum)>),
}

impl Datum {
    pub fn integer(value: i128) -> Self {
        Self::Number(BigRational::from_integer(value.into()))
    }
}
