//! A value of some sort, as read back from a checker's trace.

use num_rational::BigRational;

use crate::model::{Sort, Value};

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

impl From<&Value> for Datum {
    fn from(value: &Value) -> Self {
        match value {
            Value::Bool(value) => Self::Bool(*value),
            Value::Int(value) => Self::integer((*value).into()),
            Value::Symbol(index) => Self::Variant(*index, None),
            Value::Tuple(fields) => Self::Tuple(fields.iter().map(Self::from).collect()),
            Value::Variant(index, payload) => {
                Self::Variant(*index, payload.as_deref().map(|it| Box::new(it.into())))
            }
            Value::Map(entries) => Self::Map(
                entries
                    .iter()
                    .map(|(key, it)| (key.into(), it.into()))
                    .collect(),
            ),
        }
    }
}

impl Datum {
    /// Every value of a finite sort.
    pub fn all(sort: Sort) -> Option<Vec<Self>> {
        Some(sort.values(usize::MAX)?.iter().map(Self::from).collect())
    }

    pub fn integer(value: i128) -> Self {
        Self::Number(BigRational::from_integer(value.into()))
    }
}
