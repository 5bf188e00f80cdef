//! The operators on relations.

use super::{Changes, Questions, Set, Side};
use crate::{
    lower::{
        context::Lowering,
        family::Members,
        value::{Partial, Value},
    },
    model::Term,
    source::Result,
    zcore::Shape,
};

/// The domain or the range.
pub struct Projection {
    pub relation: Set,
    pub side: Side,
}

impl Questions for Projection {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        Ok(self.relation.related(cx, self.side, element)?.exist())
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        Ok(self
            .relation
            .members(cx)?
            .map(self.relation.is_keyed_by(self.side), |pair| {
                pair.field(self.side.index())
            }))
    }

    fn generic_members(&self, cx: &Lowering) -> Result<Members> {
        Ok(self
            .relation
            .generic_members(cx)?
            .map(false, |pair| pair.field(self.side.index())))
    }

    fn is_infinite(&self) -> bool {
        self.relation.is_infinite() && self.relation.is_keyed_by(self.side)
    }

    fn as_interval(&self) -> Option<super::Interval> {
        let sequence = self
            .relation
            .known_sequence()
            .filter(|_| self.side == Side::Left)?;
        Some(super::Interval {
            low: Some(Term::int(1)),
            high: Some(sequence.length),
        })
    }
}

pub struct Inverse(pub Set);

impl Questions for Inverse {
    fn contains(&self, cx: &Lowering, pair: &Value) -> Result<Term> {
        self.0
            .contains(cx, &Value::pair(pair.field(1), pair.field(0)))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        Ok(self
            .0
            .members(cx)?
            .map(true, |pair| Value::pair(pair.field(1), pair.field(0))))
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        self.0.related(cx, side.other(), key)
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        self.0.is_keyed_by(side.other())
    }

    fn is_infinite(&self) -> bool {
        self.0.is_infinite()
    }
}

pub struct Identity(pub Set);

impl Questions for Identity {
    fn contains(&self, cx: &Lowering, pair: &Value) -> Result<Term> {
        Ok(self
            .0
            .contains(cx, &pair.field(0))?
            .and(cx.equal(&pair.field(0), &pair.field(1))?))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        Ok(self.0.members(cx)?.map(true, |element| {
            Value::pair(element.clone(), element.clone())
        }))
    }

    fn generic_members(&self, cx: &Lowering) -> Result<Members> {
        Ok(self.0.generic_members(cx)?.map(true, |element| {
            Value::pair(element.clone(), element.clone())
        }))
    }

    fn related(&self, cx: &Lowering, _: Side, key: &Value) -> Result<Members> {
        Ok(Members::one(self.0.contains(cx, key)?, key.clone()))
    }

    fn is_keyed_by(&self, _: Side) -> bool {
        true
    }

    fn is_infinite(&self) -> bool {
        self.0.is_infinite()
    }
}

/// The pairs with one side in a set, or with it outside.
pub struct Restriction {
    pub relation: Set,
    pub side: Side,
    pub by: Set,
    pub keep: bool,
}

impl Restriction {
    fn admits(&self, cx: &Lowering, value: &Value) -> Result<Term> {
        Ok(self.by.contains(cx, value)?.equals(Term::bool(self.keep)))
    }

    /// The pairs, found from the restricting set.
    fn outwards(&self, cx: &Lowering) -> Result<Members> {
        self.by.members(cx)?.flat_map(true, |key| {
            Ok(self
                .relation
                .related(cx, self.side, key)?
                .map(true, |other| self.side.pair(key, other)))
        })
    }

    fn is_pointwise(&self) -> bool {
        self.keep
            && self
                .by
                .as_display()
                .is_some_and(|elements| elements.len() == 1)
    }
}

impl Questions for Restriction {
    fn contains(&self, cx: &Lowering, pair: &Value) -> Result<Term> {
        Ok(self
            .admits(cx, &pair.field(self.side.index()))?
            .and(self.relation.contains(cx, pair)?))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        if self.is_pointwise()
            && let Ok(members) = self.outwards(cx)
        {
            return Ok(members);
        }
        match self.relation.members(cx) {
            Ok(members) => members.filter(|pair| self.admits(cx, &pair.field(self.side.index()))),
            Err(refusal) if self.keep => self.outwards(cx).map_err(|_| refusal),
            Err(refusal) => Err(refusal),
        }
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        if side == self.side {
            let admitted = self.admits(cx, key)?;
            return Ok(if admitted.is_false() {
                Members::none()
            } else {
                self.relation.related(cx, side, key)?.provided(admitted)
            });
        }
        let through_set = || {
            self.by
                .members(cx)?
                .filter(|other| self.relation.contains(cx, &side.pair(key, other)))
        };
        if self.is_pointwise() {
            return through_set();
        }
        match self.relation.related(cx, side, key) {
            Ok(others) => others.filter(|other| self.admits(cx, other)),
            Err(refusal) if self.keep => through_set().map_err(|_| refusal),
            Err(refusal) => Err(refusal),
        }
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        self.relation.is_keyed_by(side)
    }

    fn as_changes(&self, shape: &Shape) -> Option<Changes> {
        let removed = self
            .by
            .as_display()
            .filter(|_| self.side == Side::Left && !self.keep && self.relation.is_function())?;
        let (base, mut changes) = self.relation.as_changes(shape)?;
        changes.extend(
            removed
                .iter()
                .map(|key| (key.clone(), Partial::undefined())),
        );
        Some((base, changes))
    }
}

/// Forward composition.
pub struct Composition(pub Set, pub Set);

impl Composition {
    /// The operands in the order that one passes through them, starting from this side.
    fn from(&self, side: Side) -> (&Set, &Set) {
        if side == Side::Left {
            (&self.0, &self.1)
        } else {
            (&self.1, &self.0)
        }
    }

    /// The pairs that start with one of `near_pairs`.
    fn pairs_from(&self, cx: &Lowering, side: Side, near_pairs: Members) -> Result<Members> {
        let (near, far) = self.from(side);
        near_pairs.flat_map(near.is_keyed_by(side), |pair| {
            let ends = far.related(cx, side, &pair.field(side.other().index()))?;
            Ok(ends.map(true, |end| side.pair(&pair.field(side.index()), end)))
        })
    }
}

impl Questions for Composition {
    fn contains(&self, cx: &Lowering, pair: &Value) -> Result<Term> {
        let from = |side: Side| {
            let ((near, far), end) = (self.from(side), pair.field(side.other().index()));
            near.related(cx, side, &pair.field(side.index()))?
                .any(|middle| far.contains(cx, &side.pair(middle, &end)))
        };
        from(Side::Left).or_else(|refusal| from(Side::Right).map_err(|_| refusal))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        let from = |side| self.pairs_from(cx, side, self.from(side).0.members(cx)?);
        from(Side::Left).or_else(|refusal| from(Side::Right).map_err(|_| refusal))
    }

    fn generic_members(&self, cx: &Lowering) -> Result<Members> {
        self.pairs_from(cx, Side::Left, self.0.generic_members(cx)?)
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        let (near, far) = self.from(side);
        let onwards = near.related(cx, side, key).and_then(|middles| {
            middles.flat_map(near.is_keyed_by(side), |middle| {
                far.related(cx, side, middle)
            })
        });
        onwards.or_else(|refusal| {
            super::related_among(cx, self.members(cx).map_err(|_| refusal)?, side, key)
        })
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        self.0.is_keyed_by(side) && self.1.is_keyed_by(side)
    }
}

pub struct Override {
    pub base: Set,
    pub changes: Set,
}

impl Override {
    fn keeps(&self, cx: &Lowering, key: &Value) -> Result<Term> {
        Ok(self.changes.related(cx, Side::Left, key)?.exist().negated())
    }
}

/// `base \oplus changes` as changes to a stored function, if `changes` is a display.
pub fn overridden(base: &Set, changes: &Set, shape: &Shape) -> Option<Changes> {
    let (term, mut all) = base.as_changes(shape)?;
    all.extend(
        changes
            .as_display()?
            .iter()
            .map(|pair| (pair.field(0), pair.field(1).into())),
    );
    Some((term, all))
}

impl Questions for Override {
    fn contains(&self, cx: &Lowering, pair: &Value) -> Result<Term> {
        Ok(self.changes.contains(cx, pair)?.or(self
            .keeps(cx, &pair.field(0))?
            .and(self.base.contains(cx, pair)?)))
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        let kept = self
            .base
            .members(cx)?
            .filter(|pair| self.keeps(cx, &pair.field(0)))?;
        Ok(self.changes.members(cx)?.chain(true, kept))
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        let changed = self.changes.related(cx, side, key)?;
        let kept = match side {
            Side::Left if changed.exist().is_true() => Members::none(),
            Side::Left => self
                .base
                .related(cx, side, key)?
                .provided(changed.exist().negated()),
            Side::Right => self
                .base
                .related(cx, side, key)?
                .filter(|argument| self.keeps(cx, argument))?,
        };
        Ok(changed.chain(true, kept))
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        side == Side::Left && self.base.is_function() && self.changes.is_function()
    }

    fn as_changes(&self, shape: &Shape) -> Option<Changes> {
        self.base
            .is_function()
            .then(|| overridden(&self.base, &self.changes, shape))?
    }
}
