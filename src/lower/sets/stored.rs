//! Sets and functions that are held in a term.

use std::rc::Rc;

use super::{Bag, Changes, Questions, Sequence, Set, Side, related_among};
use crate::{
    lower::{
        context::Lowering,
        family::Members,
        hull,
        layout::{self, ITEMS, LENGTH, PRESENT},
        value::Value,
    },
    model::Term,
    source::Result,
    zcore::Shape,
};

impl Set {
    pub fn stored(term: Term, shape: &Shape) -> Set {
        match shape.clone() {
            Shape::Set(element) => Set::new(StoredSet {
                term,
                element: (*element).clone(),
            }),
            Shape::Function { from, to, total } => Set::new(StoredFunction {
                term,
                shape: shape.clone(),
                from: (*from).clone(),
                to: (*to).clone(),
                total,
            }),
            Shape::Sequence { item, max_length } => {
                let shape = (*item).clone();
                let items = Sequence::new(term.field(LENGTH), move |_, position| {
                    let position = position.clamp(1, i64::from(max_length.max(1)));
                    Ok(Value::load(term.field(ITEMS).index(position), &item))
                });
                Set::new(items.padded(max_length, shape))
            }
            Shape::Bag { item, .. } => Set::new(Bag {
                candidates: Set::new(super::Within((*item).clone())),
                count: Rc::new(move |cx, value| {
                    let key = cx.pack(value, &item)?;
                    Ok(key.fits.select(term.index(key.term), Term::int(0)))
                }),
            }),
            _ => Set::empty(),
        }
    }
}

struct StoredSet {
    term: Term,
    element: Shape,
}

impl Questions for StoredSet {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        let key = cx.pack(element, &self.element)?;
        Ok(key.fits.and(self.term.index(key.term)))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        if layout::is_void(&self.element) {
            return Ok(Members::none());
        }
        // Only well-formed keys are members, so there is no need to say so again.
        let variable = cx.bound("x", &self.element)?;
        let element = Value::load(variable.term(), &self.element);
        Ok(Members::over(
            variable,
            self.term.index(variable.term()),
            element,
        ))
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        cx.values_of("y", &hull::side(&self.element, side.other()))?
            .filter(|other| self.contains(cx, &side.pair(key, other)))
    }

    fn size(&self, _: &Lowering) -> Result<Option<Term>> {
        Ok(Some(self.term.size()))
    }

    fn whole_set_term(&self, _: &Lowering, element: &Shape) -> Result<Option<Term>> {
        Ok((*element == self.element).then_some(self.term))
    }

    fn as_stored(&self) -> Option<(Term, Shape)> {
        Some((self.term, Shape::Set(self.element.clone().into())))
    }
}

struct StoredFunction {
    term: Term,
    shape: Shape,
    from: Shape,
    to: Shape,
    total: bool,
}

impl StoredFunction {
    /// Whether a well-formed key is in the domain, and the result there.
    fn at(&self, key: Term) -> (Term, Value) {
        let slot = self.term.index(key);
        if self.total {
            (Term::bool(true), Value::load(slot, &self.to))
        } else {
            (
                slot.is(PRESENT),
                Value::load(slot.payload(PRESENT), &self.to),
            )
        }
    }
}

impl Questions for StoredFunction {
    fn contains(&self, cx: &Lowering, pair: &Value) -> Result<Term> {
        self.related(cx, Side::Left, &pair.field(0))?
            .any(|result| cx.equal(result, &pair.field(1)))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        let key = cx.bound("x", &self.from)?;
        let (is_present, result) = self.at(key.term());
        let is_key = if self.total {
            cx.is_well_formed(key.term(), &self.from)?
        } else {
            Term::bool(!layout::is_void(&self.from))
        };
        Ok(Members::over(
            key,
            is_key.and(is_present),
            Value::pair(Value::load(key.term(), &self.from), result),
        ))
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        if side == Side::Right {
            return related_among(cx, self.members(cx)?, side, key);
        }
        let key = cx.pack(key, &self.from)?;
        let (is_present, result) = self.at(key.term);
        Ok(Members::one(key.fits.and(is_present), result))
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        side == Side::Left
    }

    fn as_changes(&self, shape: &Shape) -> Option<Changes> {
        (*shape == self.shape).then(|| (self.term, Vec::new()))
    }
}
