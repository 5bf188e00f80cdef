//! The solutions of a binder, found by following its plan.

use std::{cell::RefCell, rc::Rc};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{
    context::{Lowering, Scope, at},
    family::{Family, Members},
    value::{Partial, Value},
};
use crate::{
    machine::plan::{self, Plan, Step},
    model::{Bound, Term},
    source::{Diagnostic, Result},
    zcore::{Expr, Pred, Variable},
};

/// The plans made so far, by their unknowns and conjuncts.
pub type Plans = RefCell<FxHashMap<(Vec<Variable>, Vec<Pred>), Rc<Plan>>>;

#[derive(Clone)]
struct Solution {
    variables: Vec<Bound>,
    guard: Term,
    scope: Scope,
}

impl Solution {
    fn provided(self, condition: Term) -> Option<Solution> {
        let guard = self.guard.and(condition);
        (!guard.is_false()).then_some(Solution { guard, ..self })
    }
}

pub struct Solutions {
    found: Vec<Solution>,
    distinct: bool,
}

impl Solutions {
    pub fn exist(&self) -> Term {
        Term::any(
            self.found
                .iter()
                .map(|solution| Term::exists(&solution.variables, solution.guard)),
        )
    }

    pub fn all(&self, mut test: impl FnMut(&Scope) -> Result<Term>) -> Result<Term> {
        let each = self.found.iter().map(|solution| {
            Ok(Term::for_all(
                &solution.variables,
                solution.guard.implies(test(&solution.scope)?),
            ))
        });
        each.process_results(|terms| Term::all(terms))
    }

    /// The result at each solution where it is defined. `injective` says that different solutions
    /// give different results.
    pub fn results(
        self,
        injective: bool,
        mut result: impl FnMut(&Scope) -> Result<Partial>,
    ) -> Result<Members> {
        let each = self.found.into_iter().map(|solution| {
            let result = result(&solution.scope)?;
            Ok(Family {
                variables: solution.variables,
                guard: solution.guard.and(result.defined),
                element: result.value,
            })
        });
        each.process_results(|families| Members::new(families, self.distinct && injective))
    }

    /// Each solution as a tuple of the variables' values.
    pub fn tuples(self, variables: &[Variable]) -> Result<Members> {
        self.results(true, |scope| {
            let value =
                |variable: &Variable| scope.get(&variable.name).cloned().unwrap_or(Value::Nothing);
            Ok(Value::Fields(variables.iter().map(value).collect()).into())
        })
    }
}

impl Lowering<'_> {
    pub fn solve(
        &self,
        unknowns: &[Variable],
        conjuncts: Vec<Pred>,
        scope: &Scope,
    ) -> Result<Solutions> {
        let plan = self.plan(unknowns, conjuncts)?;
        let mut distinct = !plan.repeats;
        let start = Solution {
            variables: Vec::new(),
            guard: Term::bool(true),
            scope: scope.clone(),
        };
        let found = self.follow(&plan.steps, vec![start], &mut distinct)?;
        Ok(Solutions { found, distinct })
    }

    fn plan(&self, unknowns: &[Variable], conjuncts: Vec<Pred>) -> Result<Rc<Plan>> {
        let key = (unknowns.to_vec(), conjuncts);
        if let Some(plan) = self.plans.borrow().get(&key) {
            return Ok(plan.clone());
        }
        let plan = plan::plan(self.globals, unknowns, &key.1).map_err(|unconfined| {
            let variable = &unconfined.0[0];
            Diagnostic::error("infinite-set", variable.span, format!("`{}` would have to take infinitely many values here", variable.name))
                .hint("declare it over a finite set, such as `0 \\upto 9`, or only test the set for members")
                .hint(format!("`--bound {}=LO..HI` leaves out its other values", variable.name.word()))
        })?;
        Ok(self
            .plans
            .borrow_mut()
            .entry(key)
            .or_insert(Rc::new(plan))
            .clone())
    }

    fn follow(
        &self,
        steps: &[Step],
        mut solutions: Vec<Solution>,
        distinct: &mut bool,
    ) -> Result<Vec<Solution>> {
        for step in steps {
            let mut next = Vec::new();
            for solution in solutions {
                self.spend_effort()?;
                match step {
                    Step::Test(pred) => {
                        let holds = self.pred(pred, &solution.scope)?;
                        next.extend(solution.provided(holds));
                    }
                    Step::Define(variable, value) => {
                        let value = self.expr(value, &solution.scope)?;
                        let scope = solution.scope.with(&variable.name, value.value);
                        next.extend(Solution { scope, ..solution }.provided(value.defined));
                    }
                    Step::Draw(variable, set) => {
                        let members = at(set.span(), self.draw(variable, set, &solution.scope))?;
                        *distinct &= members.distinct;
                        next.extend(members.families.into_iter().filter_map(|family| {
                            let variables = [&solution.variables[..], &family.variables].concat();
                            let scope = solution.scope.with(&variable.name, family.element);
                            Solution {
                                variables,
                                guard: solution.guard,
                                scope,
                            }
                            .provided(family.guard)
                        }));
                    }
                    Step::Either(alternatives) => {
                        for steps in alternatives {
                            next.extend(self.follow(steps, vec![solution.clone()], distinct)?);
                        }
                    }
                }
            }
            solutions = next;
        }
        Ok(solutions)
    }

    fn draw(&self, variable: &Variable, set: &Expr, scope: &Scope) -> Result<Members> {
        let set = self.expr(set, scope)?;
        let name = variable.name.split('#').next().unwrap_or_default();
        Ok(set
            .value
            .set()
            .candidates(self, name)?
            .provided(set.defined))
    }
}
