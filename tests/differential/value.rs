//! Z's values, held in the plainest way: every relation, sequence and bag is a set of pairs.

use std::{collections::BTreeSet, rc::Rc};

use itertools::Itertools;

use crate::types::{Flavour, Type};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Truth(bool),
    Int(i64),
    /// A constant of a free type, or an element of the given set.
    Name(&'static str),
    Constructed(&'static str, Rc<Value>),
    /// A binding too, in the order of its components.
    Tuple(Rc<[Value]>),
    Set(Rc<BTreeSet<Value>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoValue {
    Undefined,
    /// Too large for this way of evaluating. Such a term is not used.
    TooLarge,
}

pub type Outcome<T = Value> = Result<T, NoValue>;

pub fn require(condition: bool) -> Outcome<()> {
    condition.then_some(()).ok_or(NoValue::Undefined)
}

pub fn affordable(size: usize, limit: usize) -> Outcome<()> {
    (size <= limit).then_some(()).ok_or(NoValue::TooLarge)
}

/// `None` where the outcome is undefined.
pub fn if_defined<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(NoValue::Undefined) => Ok(None),
        _ => outcome.map(Some),
    }
}

pub fn only<T>(items: impl IntoIterator<Item = T>) -> Outcome<T> {
    let item = items.into_iter().exactly_one();
    item.map_err(|_| NoValue::Undefined)
}

pub fn set(elements: impl IntoIterator<Item = Value>) -> Value {
    Value::Set(Rc::new(elements.into_iter().collect()))
}

/// One part is itself, as in a characteristic tuple.
pub fn tuple(mut parts: Vec<Value>) -> Value {
    match parts.len() {
        1 => parts.remove(0),
        _ => Value::Tuple(parts.into()),
    }
}

pub fn pair(first: &Value, second: &Value) -> Value {
    tuple(vec![first.clone(), second.clone()])
}

pub fn sequence<'a>(items: impl IntoIterator<Item = &'a Value>) -> Value {
    let numbered = (1..).zip(items);
    set(numbered.map(|(index, item)| pair(&Value::Int(index), item)))
}

/// The bag that has each item as often as its counts add up to.
pub fn bag<'a>(counts: impl IntoIterator<Item = (&'a Value, i64)>) -> Value {
    let counts = counts.into_iter().collect_vec();
    let total = |item| counts.iter().filter(|c| c.0 == item).map(|c| c.1).sum();
    let totals = counts.iter().map(|&(item, _)| (item, total(item)));
    let present = totals.filter(|&(_, count)| count > 0);
    set(present.map(|(item, count)| pair(item, &Value::Int(count))))
}

pub fn names(names: &[&'static str]) -> Value {
    set(names.iter().map(|name| Value::Name(name)))
}

pub fn range(low: i64, high: i64) -> Value {
    set((low..=high).map(Value::Int))
}

pub fn constructed(constructor: &'static str, payload: &Value) -> Value {
    Value::Constructed(constructor, Rc::new(payload.clone()))
}

pub fn product(factors: &[Value]) -> Value {
    let choices = factors.iter().map(|factor| factor.elements().cloned());
    set(choices.multi_cartesian_product().map(tuple))
}

/// All values of a type, if they are few.
pub fn carrier(ty: &Type) -> Outcome {
    match ty {
        Type::Elem => Ok(names(&["e1", "e2"])),
        Type::Colour => Ok(names(&["red", "green", "blue"])),
        Type::Slot => {
            let mut slots = vec![Value::Name("vacant")];
            slots.extend(range(1, 2).elements().map(|n| constructed("holding", n)));
            let shades = names(&["red"]).subsets()?;
            slots.extend(shades.elements().map(|s| constructed("painted", s)));
            Ok(set(slots))
        }
        Type::Tuple(parts) => Ok(product(
            &parts.iter().map(carrier).collect::<Outcome<Vec<_>>>()?,
        )),
        Type::Set(element, _) => carrier(element)?.subsets(),
        _ => Err(NoValue::TooLarge),
    }
}

impl Value {
    pub fn is_true(&self) -> bool {
        *self == Value::Truth(true)
    }

    pub fn int(&self) -> i64 {
        match self {
            Value::Int(number) => *number,
            _ => unreachable!("{self:?} is not a number"),
        }
    }

    pub fn part(&self, index: usize) -> &Value {
        match self {
            Value::Tuple(parts) => &parts[index],
            _ => unreachable!("{self:?} is not a tuple"),
        }
    }

    pub fn payload(&self, of: &str) -> Outcome<&Value> {
        match self {
            Value::Constructed(constructor, payload) if *constructor == of => Ok(payload),
            _ => Err(NoValue::Undefined),
        }
    }

    pub fn as_set(&self) -> &BTreeSet<Value> {
        match self {
            Value::Set(elements) => elements,
            _ => unreachable!("{self:?} is not a set"),
        }
    }

    pub fn elements(&self) -> impl Iterator<Item = &Value> + Clone {
        self.as_set().iter()
    }

    pub fn size(&self) -> usize {
        self.as_set().len()
    }

    pub fn has(&self, element: &Value) -> bool {
        self.as_set().contains(element)
    }

    pub fn within(&self, other: &Value) -> bool {
        self.as_set().is_subset(other.as_set())
    }

    pub fn such_that(&self, keep: impl Fn(&Value) -> bool) -> Value {
        set(self.elements().filter(|element| keep(element)).cloned())
    }

    pub fn union(&self, other: &Value) -> Value {
        set(self.elements().chain(other.elements()).cloned())
    }

    pub fn subsets(&self) -> Outcome {
        affordable(self.size(), 9)?;
        Ok(set(self.elements().cloned().powerset().map(set)))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&Value, &Value)> + Clone {
        self.elements().map(|pair| (pair.part(0), pair.part(1)))
    }

    pub fn dom(&self) -> Value {
        set(self.pairs().map(|(x, _)| x.clone()))
    }

    pub fn ran(&self) -> Value {
        self.inverse().dom()
    }

    pub fn inverse(&self) -> Value {
        set(self.pairs().map(|(x, y)| pair(y, x)))
    }

    pub fn identity(&self) -> Value {
        set(self.elements().map(|x| pair(x, x)))
    }

    pub fn then(&self, next: &Value) -> Value {
        let links = self.pairs().cartesian_product(next.pairs());
        set(links
            .filter(|(p, q)| p.1 == q.0)
            .map(|(p, q)| pair(p.0, q.1)))
    }

    pub fn image(&self, of: &Value) -> Value {
        self.such_that(|p| of.has(p.part(0))).ran()
    }

    pub fn transitive_closure(&self) -> Value {
        match self.union(&self.then(self)) {
            longer if longer == *self => longer,
            longer => longer.transitive_closure(),
        }
    }

    pub fn apply(&self, argument: &Value) -> Outcome {
        only(self.pairs().filter(|p| p.0 == argument)).map(|p| p.1.clone())
    }

    pub fn is_function(&self) -> bool {
        self.dom().size() == self.size()
    }

    /// The items in order, if this is a sequence.
    pub fn items(&self) -> Outcome<Vec<&Value>> {
        require(self.dom() == range(1, self.size() as i64))?;
        Ok(self.pairs().map(|(_, item)| item).collect())
    }

    /// The items with their counts, if this is a bag.
    pub fn counts(&self) -> Outcome<Vec<(&Value, i64)>> {
        require(self.is_function() && self.pairs().all(|(_, count)| count.int() > 0))?;
        Ok(self.pairs().map(|(item, n)| (item, n.int())).collect())
    }

    pub fn count(&self, item: &Value) -> Outcome<i64> {
        let counts = self.counts()?.into_iter();
        Ok(counts.filter(|c| c.0 == item).map(|c| c.1).sum())
    }

    /// An expression for this value, whose type is plain without its context.
    pub fn text(&self, ty: &Type) -> String {
        match (self, ty) {
            (Value::Truth(truth), _) => truth.to_string(),
            (Value::Int(number), _) if *number < 0 => format!("({number})"),
            (Value::Int(number), _) => number.to_string(),
            (Value::Name(name), _) => (*name).to_owned(),
            (Value::Constructed(name, payload), _) => {
                let payload = payload.text(&match *name {
                    "cons" => Type::Tuple(vec![Type::Elem, Type::List]),
                    "painted" => Type::Colour.set(),
                    _ => Type::Int,
                });
                format!("({name}~{payload})")
            }
            (Value::Tuple(parts), Type::Cell) => format!(
                r"(\LET level == {}; tint == {} @ \theta AnyCell)",
                parts[0].text(&Type::Int),
                parts[1].text(&Type::Colour)
            ),
            (Value::Tuple(parts), _) => {
                let mut parts = parts.iter().zip(ty.parts()).map(|(v, ty)| v.text(ty));
                format!("({})", parts.join(", "))
            }
            (Value::Set(_), _) => self.set_text(&ty.parts()[0], ty.flavour()),
        }
    }

    fn set_text(&self, element: &Type, flavour: Flavour) -> String {
        if self.size() == 0 {
            return format!(r"\emptyset[{element}]");
        }
        if flavour == Flavour::Sequence
            && let Ok(items) = self.items()
        {
            let mut items = items.iter().map(|item| item.text(&element.parts()[1]));
            return format!(r"\langle {} \rangle", items.join(", "));
        }
        let mut elements = self.elements().map(|value| value.text(element));
        format!(r"\{{{}\}}", elements.join(", "))
    }
}
