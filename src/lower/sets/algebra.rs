//! Unions, intersections, differences and conditionals of sets.

use super::{Changes, Interval, Questions, Sequence, Set, Side};
use crate::{
    lower::{context::Lowering, family::Members, value::Value},
    model::{SetOp, Term},
    source::Result,
    zcore::Shape,
};

struct Combination {
    op: SetOp,
    first: Set,
    second: Set,
}

impl Set {
    pub fn combine(op: SetOp, first: Set, second: Set) -> Set {
        Set::new(Combination { op, first, second })
    }

    /// Listing goes through the first operand, so the one that is better listed is put there.
    pub fn intersection(a: Set, b: Set) -> Set {
        let prefer_second =
            a.is_infinite() || (a.is_vast() && !b.is_vast()) || b.as_display().is_some();
        let (first, second) = if prefer_second { (b, a) } else { (a, b) };
        Set::combine(SetOp::Intersection, first, second)
    }
}

impl Combination {
    /// What `list` gives for the whole, from what it gives for an operand. `whole` rebuilds a
    /// member from what is listed.
    fn list(
        &self,
        cx: &Lowering,
        list: &dyn Fn(&Set) -> Result<Members>,
        whole: &dyn Fn(&Value) -> Value,
    ) -> Result<Members> {
        let (first, second) = (&self.first, &self.second);
        let within =
            |members: Members, set: &Set| members.filter(|listed| set.contains(cx, &whole(listed)));
        match self.op {
            SetOp::Union => Ok(list(first)?.chain(false, list(second)?)),
            SetOp::Difference => {
                list(first)?.filter(|listed| Ok(second.contains(cx, &whole(listed))?.negated()))
            }
            SetOp::Intersection => match list(first) {
                Ok(members) => within(members, second),
                Err(refusal) => within(list(second).map_err(|_| refusal)?, first),
            },
        }
    }
}

impl Questions for Combination {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        let (first, second) = (
            self.first.contains(cx, element)?,
            self.second.contains(cx, element)?,
        );
        Ok(match self.op {
            SetOp::Union => first.or(second),
            SetOp::Intersection => first.and(second),
            SetOp::Difference => first.and(second.negated()),
        })
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        self.list(cx, &|set| set.members(cx), &Value::clone)
    }

    fn generic_members(&self, cx: &Lowering) -> Result<Members> {
        self.list(cx, &|set| set.generic_members(cx), &Value::clone)
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        self.list(cx, &|set| set.related(cx, side, key), &|other| {
            side.pair(key, other)
        })
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        match self.op {
            SetOp::Union => false,
            SetOp::Intersection => self.first.is_keyed_by(side) || self.second.is_keyed_by(side),
            SetOp::Difference => self.first.is_keyed_by(side),
        }
    }

    fn is_infinite(&self) -> bool {
        let is_finite = |set: &Set| {
            set.as_stored().is_some()
                || set.as_display().is_some()
                || set
                    .as_interval()
                    .is_some_and(|interval| !interval.is_infinite())
        };
        match self.op {
            SetOp::Union => self.first.is_infinite() || self.second.is_infinite(),
            SetOp::Intersection => false,
            SetOp::Difference => self.first.is_infinite() && is_finite(&self.second),
        }
    }

    fn whole_set_term(&self, cx: &Lowering, element: &Shape) -> Result<Option<Term>> {
        let terms = (
            self.first.whole_set_term(cx, element)?,
            self.second.whole_set_term(cx, element)?,
        );
        if terms == (None, None) {
            return Ok(None);
        }
        let first = terms
            .0
            .map_or_else(|| self.first.characteristic(cx, element), Ok)?;
        let second = terms
            .1
            .map_or_else(|| self.second.characteristic(cx, element), Ok)?;
        Ok(Some(first.set_op(self.op, second)))
    }

    fn as_changes(&self, shape: &Shape) -> Option<Changes> {
        // Where the union is a function, it is the override too.
        (self.op == SetOp::Union)
            .then(|| super::relations::overridden(&self.first, &self.second, shape))?
    }

    fn as_union(&self) -> Option<(Set, Set)> {
        (self.op == SetOp::Union).then(|| (self.first.clone(), self.second.clone()))
    }

    fn as_interval(&self) -> Option<Interval> {
        let (a, b) = (self.first.as_interval()?, self.second.as_interval()?);
        let tighter = |a: Option<Term>, b: Option<Term>, is_low: bool| match a.zip(b) {
            Some((a, b)) => Some(if is_low { b.less(a) } else { a.less(b) }.select(a, b)),
            None => a.or(b),
        };
        (self.op == SetOp::Intersection).then(|| Interval {
            low: tighter(a.low, b.low, true),
            high: tighter(a.high, b.high, false),
        })
    }
}

/// One set where the condition holds, and another where it does not.
pub struct Either {
    pub condition: Term,
    pub then: Set,
    pub otherwise: Set,
}

impl Either {
    fn list(&self, list: impl Fn(&Set) -> Result<Members>) -> Result<Members> {
        Ok(list(&self.then)?.provided(self.condition).chain(
            true,
            list(&self.otherwise)?.provided(self.condition.negated()),
        ))
    }
}

impl Questions for Either {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        Ok(self.condition.select(
            self.then.contains(cx, element)?,
            self.otherwise.contains(cx, element)?,
        ))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        self.list(|set| set.members(cx))
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        self.list(|set| set.related(cx, side, key))
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        self.then.is_keyed_by(side) && self.otherwise.is_keyed_by(side)
    }

    fn whole_set_term(&self, cx: &Lowering, element: &Shape) -> Result<Option<Term>> {
        Ok(Some(self.condition.select(
            self.then.characteristic(cx, element)?,
            self.otherwise.characteristic(cx, element)?,
        )))
    }

    fn known_sequence(&self) -> Option<Sequence> {
        Some(Sequence::select(
            self.condition,
            self.then.known_sequence()?,
            self.otherwise.known_sequence()?,
        ))
    }
}

pub struct BigUnion(Set);

impl BigUnion {
    pub fn of(cx: &Lowering, sets: Set) -> Result<Set> {
        let listed = sets.members(cx).ok().filter(|members| {
            members.is_unrolled() && members.families.len() <= super::MOST_FAMILIES
        });
        let Some(listed) = listed else {
            return Ok(Set::new(BigUnion(sets)));
        };
        let parts = listed
            .families
            .into_iter()
            .map(|family| Value::select(family.guard, &family.element, &Set::empty().into()).set());
        Ok(parts
            .reduce(|union, part| Set::combine(SetOp::Union, union, part))
            .unwrap_or_else(Set::empty))
    }
}

impl Questions for BigUnion {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        self.0
            .members(cx)?
            .any(|set| set.set().contains(cx, element))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        self.0
            .members(cx)?
            .flat_map(false, |set| set.set().members(cx))
    }
}

pub struct BigIntersection {
    pub sets: Set,
    /// The result when there are no sets.
    pub universe: Set,
}

impl Questions for BigIntersection {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        Ok(self.universe.contains(cx, element)?.and(
            self.sets
                .members(cx)?
                .all(|set| set.set().contains(cx, element))?,
        ))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        let sets = self.sets.members(cx)?;
        let candidates = match sets
            .families
            .iter()
            .find(|family| family.variables.is_empty() && family.guard.is_true())
        {
            Some(certain) => certain
                .element
                .set()
                .members(cx)
                .or_else(|_| self.universe.members(cx))?,
            None => self.universe.members(cx)?,
        };
        candidates.filter(|candidate| self.contains(cx, candidate))
    }
}
