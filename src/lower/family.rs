//! Families: the form in which a set lists its members.

use itertools::Itertools;

use super::{
    context::Lowering,
    value::{Partial, Value},
};
use crate::{
    model::{Bound, Term},
    source::Result,
    zcore::Shape,
};

/// The `element` for each choice of the `variables` that meets the `guard`. The variables are new
/// each time a set is asked, so two answers can be nested.
#[derive(Clone)]
pub struct Family {
    pub variables: Vec<Bound>,
    pub guard: Term,
    pub element: Value,
}

#[derive(Clone)]
pub struct Members {
    pub families: Vec<Family>,
    /// Whether it is certain that nothing is listed twice.
    pub distinct: bool,
}

impl Family {
    pub fn one(guard: Term, element: Value) -> Family {
        Family {
            variables: Vec::new(),
            guard,
            element,
        }
    }
}

impl Members {
    pub fn new(families: impl IntoIterator<Item = Family>, distinct: bool) -> Members {
        let families: Vec<Family> = families
            .into_iter()
            .filter(|family| !family.guard.is_false())
            .collect();
        let is_single = matches!(&families[..], [only] if only.variables.is_empty());
        Members {
            distinct: distinct || is_single || families.is_empty(),
            families,
        }
    }

    pub fn one(guard: Term, element: Value) -> Members {
        Members::new([Family::one(guard, element)], true)
    }

    /// One family, with a different element for each value of the variable.
    pub fn over(variable: Bound, guard: Term, element: Value) -> Members {
        Members::new(
            [Family {
                variables: vec![variable],
                guard,
                element,
            }],
            true,
        )
    }

    pub fn none() -> Members {
        Members::new([], true)
    }

    pub fn is_unrolled(&self) -> bool {
        self.families
            .iter()
            .all(|family| family.variables.is_empty())
    }

    pub fn exist(&self) -> Term {
        Term::any(
            self.families
                .iter()
                .map(|family| Term::exists(&family.variables, family.guard)),
        )
    }

    pub fn all(&self, mut test: impl FnMut(&Value) -> Result<Term>) -> Result<Term> {
        let each = self.families.iter().map(|family| {
            Ok(Term::for_all(
                &family.variables,
                family.guard.implies(test(&family.element)?),
            ))
        });
        each.process_results(|terms| Term::all(terms))
    }

    pub fn any(self, test: impl FnMut(&Value) -> Result<Term>) -> Result<Term> {
        Ok(self.filter(test)?.exist())
    }

    /// How many are listed, counting repeats.
    pub fn count(&self) -> Term {
        Term::total(
            self.families
                .iter()
                .map(|family| Term::sum(&family.variables, family.guard.as_count())),
        )
    }

    pub fn filter(self, mut test: impl FnMut(&Value) -> Result<Term>) -> Result<Members> {
        let each = self.families.into_iter().map(|family| {
            Ok(Family {
                guard: family.guard.and(test(&family.element)?),
                ..family
            })
        });
        each.process_results(|families| Members::new(families, self.distinct))
    }

    pub fn provided(self, condition: Term) -> Members {
        Members::new(
            self.families.into_iter().map(|family| Family {
                guard: condition.and(family.guard),
                ..family
            }),
            self.distinct,
        )
    }

    /// `injective` says that different elements give different results.
    pub fn map(self, injective: bool, mut f: impl FnMut(&Value) -> Value) -> Members {
        let families = self.families.into_iter().map(|family| Family {
            element: f(&family.element),
            ..family
        });
        Members::new(families, self.distinct && injective)
    }

    /// `disjoint` says that different elements give lists with nothing in common.
    pub fn flat_map(
        self,
        disjoint: bool,
        mut f: impl FnMut(&Value) -> Result<Members>,
    ) -> Result<Members> {
        let (mut families, mut distinct) = (Vec::new(), self.distinct && disjoint);
        for outer in self.families {
            let inner = f(&outer.element)?;
            distinct &= inner.distinct;
            families.extend(inner.families.into_iter().map(|inner| Family {
                variables: [&outer.variables[..], &inner.variables].concat(),
                guard: outer.guard.and(inner.guard),
                element: inner.element,
            }));
        }
        Ok(Members::new(families, distinct))
    }

    pub fn chain(self, disjoint: bool, other: Members) -> Members {
        let distinct = self.distinct
            && other.distinct
            && (disjoint || self.families.is_empty() || other.families.is_empty());
        Members::new(self.families.into_iter().chain(other.families), distinct)
    }
}

impl Lowering<'_> {
    /// All values of the shape.
    pub fn values_of(&self, name: &str, shape: &Shape) -> Result<Members> {
        let variable = self.bound(name, shape)?;
        let guard = self.is_well_formed(variable.term(), shape)?;
        Ok(Members::over(
            variable,
            guard,
            Value::load(variable.term(), shape),
        ))
    }

    /// Some member, defined if there is one.
    pub fn any_of(&self, members: Members) -> Result<Partial> {
        let mut value = Value::Nothing;
        for family in members.families.iter().rev() {
            let picked = if family.variables.is_empty() {
                family.element.clone()
            } else {
                let shape = self.hull(&family.element)?;
                let term = self.pack(&family.element, &shape)?.term;
                Value::load(Term::choose(&family.variables, family.guard, term), &shape)
            };
            let applies = Term::exists(&family.variables, family.guard);
            value = if matches!(value, Value::Nothing) {
                picked
            } else {
                Value::select(applies, &picked, &value)
            };
        }
        Ok(Partial::new(members.exist(), value))
    }

    /// The member, defined if there is exactly one.
    pub fn only_of(&self, members: Members) -> Result<Partial> {
        let some = self.any_of(members.clone())?;
        let is_alone = match &members.families[..] {
            [only] if only.variables.is_empty() => Term::bool(true),
            _ if members.distinct => members.count().at_most(Term::int(1)),
            _ => members.all(|member| self.equal(member, &some.value))?,
        };
        Ok(Partial::new(some.defined.and(is_alone), some.value))
    }
}
