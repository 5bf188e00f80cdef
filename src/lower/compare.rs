//! Equality and inclusion.

use itertools::Itertools;

use super::{
    context::{Lowering, is_affordable},
    family::Members,
    sets::{Sequence, Set},
    value::Value,
};
use crate::{
    model::{SortKind, Term},
    source::Result,
    zcore::Shape,
};

impl Lowering<'_> {
    pub fn equal(&self, a: &Value, b: &Value) -> Result<Term> {
        self.spend_effort()?;
        match (a, b) {
            (Value::Nothing, _) | (_, Value::Nothing) => return Ok(Term::bool(false)),
            (Value::Number(a), Value::Number(b)) => return Ok(a.equals(*b)),
            (Value::Stored(a, shape), Value::Stored(b, other))
                if shape == other || matches!(a.sort().kind(), SortKind::Enum { .. }) =>
            {
                return Ok(a.equals(*b));
            }
            _ => {}
        }
        if let (Some(a), Some(b)) = (a.fields(), b.fields()) {
            return a
                .iter()
                .zip(&b)
                .map(|(a, b)| self.equal(a, b))
                .process_results(|terms| Term::all(terms));
        }
        if let (Some((id, a)), Some((_, b))) = (a.variants(), b.variants()) {
            let branches = &self.globals.spec.free_types[id.0].branches;
            let same =
                a.iter()
                    .zip(&b)
                    .zip(branches)
                    .map(|((a, b), branch)| match a.when.and(b.when) {
                        both if both.is_false() || branch.payload.is_none() => Ok(both),
                        both => Ok(both.and(self.equal(&a.payload, &b.payload)?)),
                    });
            return same.process_results(|terms| Term::any(terms));
        }
        self.equal_sets(a, b)
    }

    fn equal_sets(&self, a: &Value, b: &Value) -> Result<Term> {
        let (first, second) = (a.set(), b.set());
        if let (Some(first), Some(second)) = (first.known_sequence(), second.known_sequence()) {
            let is_as_long = first.length.equals(second.length);
            // Where the lengths are equal, the shorter has all the positions that matter.
            let (first, second) = match second.max_length() < first.max_length() {
                true => (second, first),
                false => (first, second),
            };
            return Ok(is_as_long.and(self.occurs_at(&first, &second, Term::int(0))?));
        }
        match (a, b) {
            (Value::Stored(term, shape), other) | (other, Value::Stored(term, shape)) => {
                let packed = self.pack(other, shape)?;
                Ok(packed.fits.and(term.equals(packed.term)))
            }
            _ => match self.subset(&first, &second) {
                Ok(included) if included.is_false() => Ok(included),
                // One direction can settle it even where the other cannot be listed.
                forwards => match self.subset(&second, &first)? {
                    backwards if backwards.is_false() => Ok(backwards),
                    backwards => Ok(forwards?.and(backwards)),
                },
            },
        }
    }

    pub fn subset(&self, part: &Set, whole: &Set) -> Result<Term> {
        if whole.is_everything() {
            return Ok(Term::bool(true));
        }
        if let (Some(part), Some(whole)) = (part.as_interval(), whole.as_interval()) {
            return Ok(part.is_within(whole));
        }
        if part.is_infinite() && whole.members(self).is_ok() {
            return Ok(Term::bool(false));
        }
        if let Some((term, Shape::Set(element))) = part.as_stored()
            && whole.is_whole_set_term(&element)
        {
            return Ok(term.subset(whole.characteristic(self, &element)?));
        }
        let included = |members: Members| members.all(|member| whole.contains(self, member));
        match part.members(self) {
            Ok(members) => included(members),
            Err(refusal) => {
                let generic = self.optionally(|| included(part.generic_members(self)?));
                generic.filter(|term| is_affordable(*term)).ok_or(refusal)
            }
        }
    }

    /// Whether the items of `part` are those of `whole` after its first `offset`, given that
    /// `whole` is long enough.
    pub fn occurs_at(&self, part: &Sequence, whole: &Sequence, offset: Term) -> Result<Term> {
        part.positions().all(|position| {
            let position = position.number();
            self.equal(
                &part.at(self, position)?,
                &whole.at(self, position.plus(offset))?,
            )
        })
    }
}
