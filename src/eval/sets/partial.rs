//! A finite set that the solver is part of the way through building.
//!
//! It answers only what is the same however it is finished, and [`Cause::Pending`] otherwise. So a
//! constraint that comes out false of it is false of every completion, and none need be built.

use std::rc::Rc;

use crate::eval::{
    stop::{Attempt, Cause},
    value::Value,
};

pub(in crate::eval) struct Partial {
    /// Those so far, sorted.
    pub members: Rc<[Value]>,
    /// What is decided in turn, sorted: the possible members, or if `is_function` the keys.
    pub places: Rc<[Value]>,
    pub decided: usize,
    pub is_function: bool,
    /// Whether each place that is still open will have a member.
    pub will_fill: bool,
}

impl Partial {
    fn open(&self) -> &[Value] {
        &self.places[self.decided..]
    }

    /// The members so far, if there will be no more at this place.
    fn settled_at(&self, place: &Value) -> Attempt<Value> {
        match place.is_concrete() && self.open().binary_search(place).is_err() {
            true => Ok(Value::Set(self.members.clone())),
            false => Err(Cause::Pending.into()),
        }
    }

    /// A set that agrees with every completion on whether this is a member.
    pub(super) fn as_to_member(&self, member: &Value) -> Attempt<Value> {
        self.settled_at(if self.is_function {
            member.first()
        } else {
            member
        })
    }

    /// A relation that agrees with every completion on what it relates this key to.
    pub(super) fn as_to_key(&self, key: &Value) -> Attempt<Value> {
        match self.is_function {
            true => self.settled_at(key),
            false => Err(Cause::Pending.into()),
        }
    }

    pub(super) fn size(&self) -> Option<usize> {
        self.will_fill
            .then(|| self.members.len() + self.open().len())
    }

    pub(super) fn domain(&self) -> Option<Value> {
        let keys = self.members.iter().map(Value::first).chain(self.open());
        (self.is_function && self.will_fill).then(|| Value::Set(keys.cloned().collect()))
    }
}
