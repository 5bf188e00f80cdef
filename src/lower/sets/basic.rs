//! Sets that are not made of other sets: displays, intervals and whole types.

use itertools::Itertools;

use super::{Product, Questions, Set, Side, infinite};
use crate::{
    lower::{
        context::Lowering,
        family::{Family, Members},
        hull,
        pack::integer,
        value::Value,
    },
    model::{Bound, Sort, SortKind, Term},
    source::Result,
    zcore::{Shape, Type},
};

/// A set display.
pub struct Listed {
    elements: Vec<Value>,
    distinct: bool,
    keyed: [bool; 2],
}

impl Set {
    pub fn empty() -> Set {
        Set::new(Listed {
            elements: Vec::new(),
            distinct: true,
            keyed: [true; 2],
        })
    }

    pub fn reals() -> Set {
        Set::new(Carrier(None))
    }
}

impl Listed {
    pub fn of(elements: Vec<Value>, is_relation: bool) -> Set {
        let differ = |part: &dyn Fn(&Value) -> Value| {
            let constants: Option<Vec<_>> = elements
                .iter()
                .map(|element| scalars(&part(element)))
                .collect();
            elements.len() < 2 || constants.is_some_and(|constants| constants.iter().all_unique())
        };
        let keyed = [0, 1].map(|index| is_relation && differ(&|pair| pair.field(index)));
        Set::new(Listed {
            distinct: keyed.contains(&true) || differ(&Value::clone),
            keyed,
            elements,
        })
    }
}

/// The numbers and symbols that the value consists of, if they are all known.
fn scalars(value: &Value) -> Option<Vec<crate::model::Value>> {
    match value {
        Value::Number(term) => Some(vec![term.value()?]),
        Value::Stored(term, _) if matches!(term.sort().kind(), SortKind::Enum { .. }) => {
            Some(vec![term.value()?])
        }
        _ => value
            .fields()?
            .iter()
            .map(scalars)
            .collect::<Option<Vec<_>>>()
            .map(|parts| parts.concat()),
    }
}

impl Questions for Listed {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        self.elements
            .iter()
            .map(|listed| cx.equal(element, listed))
            .process_results(|terms| Term::any(terms))
    }

    fn members(&self, _: &Lowering) -> Result<Members> {
        Ok(Members::new(
            self.elements
                .iter()
                .map(|element| Family::one(Term::bool(true), element.clone())),
            self.distinct,
        ))
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        self.keyed[side.index()]
    }

    fn whole_set_term(&self, cx: &Lowering, element: &Shape) -> Result<Option<Term>> {
        let packed = self
            .elements
            .iter()
            .map(|listed| cx.pack(listed, element))
            .collect::<Result<Vec<_>>>()?;
        let sort = Sort::new(SortKind::Set(cx.sort(element)));
        Ok(packed
            .iter()
            .all(|part| part.fits.is_true())
            .then(|| Term::set(packed.iter().map(|part| part.term).collect(), sort)))
    }

    fn as_display(&self) -> Option<&[Value]> {
        Some(&self.elements)
    }
}

/// The integers between two ends, either of which may be missing.
#[derive(Clone, Copy)]
pub struct Interval {
    pub low: Option<Term>,
    pub high: Option<Term>,
}

impl Interval {
    pub fn is_empty(self) -> Term {
        self.low
            .zip(self.high)
            .map_or(Term::bool(false), |(low, high)| high.less(low))
    }

    pub fn is_within(self, whole: Interval) -> Term {
        let end = |own: Option<Term>, other: Option<Term>, compare: fn(Term, Term) -> Term| match (
            own, other,
        ) {
            (_, None) => Term::bool(true),
            (None, Some(_)) => Term::bool(false),
            (Some(own), Some(other)) => compare(own, other),
        };
        self.is_empty().or(
            end(self.low, whole.low, |own, other| other.at_most(own)).and(end(
                self.high,
                whole.high,
                Term::at_most,
            )),
        )
    }
}

impl Questions for Interval {
    fn contains(&self, _: &Lowering, element: &Value) -> Result<Term> {
        let number = integer(element)?;
        Ok(Term::all(
            self.low
                .map(|low| low.at_most(number))
                .into_iter()
                .chain(self.high.map(|high| number.at_most(high))),
        ))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        let (Some(low), Some(high)) = (self.low, self.high) else {
            return Err(infinite("a set of numbers"));
        };
        if self.is_empty().is_true() {
            return Ok(Members::none());
        }
        let values = low
            .range()
            .zip(high.range())
            .map_or(Shape::Integers, |((lowest, _), (_, highest))| {
                Shape::Range(lowest, highest)
            });
        // As in `x \upto x + 2`, there may be far fewer offsets than values.
        if let Some((_, widest)) = high.minus(low).range()
            && (widest as f64 + 1.0) * 2.0 < cx.sort(&values).count()
        {
            let offsets = cx.values_of("d", &Shape::Range(0, widest.max(0)))?;
            let offsets = offsets.filter(|offset| Ok(offset.number().at_most(high.minus(low))))?;
            return Ok(offsets.map(true, |offset| Value::Number(low.plus(offset.number()))));
        }
        cx.values_of("i", &values)?
            .filter(|number| self.contains(cx, number))
    }

    fn generic_members(&self, cx: &Lowering) -> Result<Members> {
        let number = Bound::fresh("n", Sort::new(SortKind::Integer));
        let element = Value::Number(number.term());
        Ok(Members::over(number, self.contains(cx, &element)?, element))
    }

    fn is_infinite(&self) -> bool {
        self.low.is_none() || self.high.is_none()
    }

    fn is_vast(&self) -> bool {
        true
    }

    fn size(&self, _: &Lowering) -> Result<Option<Term>> {
        Ok(self
            .low
            .zip(self.high)
            .map(|(low, high)| high.minus(low).shifted(1).or_zero()))
    }

    fn as_interval(&self) -> Option<Interval> {
        Some(*self)
    }
}

/// A whole type, with its shape if it is finite.
pub struct Carrier(Option<Shape>);

impl Carrier {
    pub fn of(cx: &Lowering, ty: &Type) -> Result<Set> {
        if *ty == Type::Number && !cx.globals.spec.uses_reals {
            return Ok(Set::new(Interval {
                low: None,
                high: None,
            }));
        }
        Ok(match (cx.carrier_shape(ty)?, ty) {
            (None, Type::Tuple(parts)) => {
                let factors = parts.iter().map(|part| Carrier::of(cx, part));
                Set::new(Product(factors.collect::<Result<_>>()?))
            }
            (shape, _) => Set::new(Carrier(shape)),
        })
    }
}

impl Questions for Carrier {
    fn contains(&self, _: &Lowering, _: &Value) -> Result<Term> {
        Ok(Term::bool(true))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        cx.values_of("x", self.0.as_ref().ok_or_else(|| infinite("a type"))?)
    }

    fn related(&self, cx: &Lowering, side: Side, _: &Value) -> Result<Members> {
        let pairs = self.0.as_ref().ok_or_else(|| infinite("a type"))?;
        cx.values_of("y", &hull::side(pairs, side.other()))
    }

    fn is_everything(&self) -> bool {
        true
    }

    fn is_vast(&self) -> bool {
        true
    }
}

/// The values of a shape.
pub struct Within(pub Shape);

impl Questions for Within {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        Ok(cx.pack(element, &self.0)?.fits)
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        cx.values_of("x", &self.0)
    }

    fn is_vast(&self) -> bool {
        true
    }
}
