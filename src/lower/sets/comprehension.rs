//! Set comprehensions and lambdas. A question about a particular value becomes one more equation
//! for the binder, so it can be answered even where the set is infinite.

use super::{Questions, Set, Side, related_among};
use crate::{
    lower::{
        context::{Lowering, Scope, at},
        family::Members,
        solve::Solutions,
        value::Value,
    },
    model::{Bound, Sort, SortKind, Term},
    source::Result,
    zcore::{Binder, Expr, ExprKind, Name, Pred, Relation, Type, Variable},
};

pub struct Comprehension {
    binder: Binder,
    result: Expr,
    scope: Scope,
    is_lambda: bool,
    /// What the value asked about is called. Plans are remembered, so it must not vary needlessly.
    subject: Name,
}

impl Comprehension {
    pub fn of(expr: &Expr, scope: &Scope) -> Set {
        let (binder, result, is_lambda) = match expr.kind() {
            ExprKind::Lambda {
                binder,
                argument,
                result,
            } => (
                binder,
                Expr::tuple(vec![argument.clone(), result.clone()], expr.span()),
                true,
            ),
            ExprKind::Comprehension(binder, result) => (binder, result.clone(), false),
            _ => return Set::empty(),
        };
        let subject = Name::new("#").fresh(|name| expr.mentions(name));
        let used = expr
            .free()
            .iter()
            .filter_map(|name| scope.get(name))
            .map(Value::weight)
            .fold(0, u32::saturating_add);
        Set::new(Comprehension {
            binder: binder.clone(),
            result,
            scope: scope.clone(),
            is_lambda,
            subject,
        })
        .weighing(used.saturating_mul(2))
    }

    /// One side of the result, which is a pair.
    fn side(&self, side: Side) -> Expr {
        match self.result.kind() {
            ExprKind::Tuple(sides) => sides[side.index()].clone(),
            _ => self.result.field(side.index()),
        }
    }

    fn solve_for(&self, cx: &Lowering, part: Expr, value: &Value) -> Result<Solutions> {
        let span = part.span();
        let subject = Variable {
            name: self.subject.clone(),
            ty: part.ty().clone(),
            span,
        };
        let mut conjuncts = vec![Pred::relate(Relation::Equal, part, subject.expr(), span)];
        conjuncts.extend(self.binder.constraint.conjuncts());
        cx.solve(
            &self.binder.variables,
            conjuncts,
            &self.scope.with(&self.subject, value.clone()),
        )
    }

    /// Whether different solutions give different values of `part`.
    fn is_determined_by(&self, part: &Expr) -> bool {
        fn shows(part: &Expr, name: &Name) -> bool {
            match part.kind() {
                ExprKind::Var(shown) => shown == name,
                ExprKind::Tuple(parts) | ExprKind::Binding(parts) => {
                    parts.iter().any(|part| shows(part, name))
                }
                ExprKind::Construct(_, _, Some(payload)) => shows(payload, name),
                _ => false,
            }
        }
        self.binder
            .variables
            .iter()
            .all(|variable| shows(part, &variable.name))
    }
}

impl Questions for Comprehension {
    fn contains(&self, cx: &Lowering, element: &Value) -> Result<Term> {
        Ok(self.solve_for(cx, self.result.clone(), element)?.exist())
    }

    fn members(&self, cx: &Lowering) -> Result<Members> {
        let solutions = at(
            self.result.span(),
            cx.solve(
                &self.binder.variables,
                self.binder.constraint.conjuncts(),
                &self.scope,
            ),
        )?;
        solutions.results(self.is_determined_by(&self.result), |scope| {
            cx.expr(&self.result, scope)
        })
    }

    fn generic_members(&self, cx: &Lowering) -> Result<Members> {
        let (numbers, others): (Vec<_>, Vec<_>) = self
            .binder
            .variables
            .iter()
            .cloned()
            .partition(|variable| variable.ty == Type::Number);
        let kind = if cx.globals.spec.uses_reals {
            SortKind::Real
        } else {
            SortKind::Integer
        };
        let bound: Vec<Bound> = numbers
            .iter()
            .map(|number| Bound::fresh(&number.name, Sort::new(kind.clone())))
            .collect();
        let scope = numbers
            .iter()
            .zip(&bound)
            .fold(self.scope.clone(), |scope, (number, bound)| {
                scope.with(&number.name, Value::Number(bound.term()))
            });
        let solutions = cx.solve(&others, self.binder.constraint.conjuncts(), &scope)?;
        let mut members = solutions.results(false, |scope| cx.expr(&self.result, scope))?;
        members
            .families
            .iter_mut()
            .for_each(|family| family.variables.extend(&bound));
        Ok(members)
    }

    fn related(&self, cx: &Lowering, side: Side, key: &Value) -> Result<Members> {
        if !matches!(self.result.kind(), ExprKind::Tuple(_)) {
            // The pair is not written out, so nothing can be solved for from one side of it.
            return related_among(cx, self.members(cx)?, side, key);
        }
        let other = self.side(side.other());
        self.solve_for(cx, self.side(side), key)?
            .results(self.is_determined_by(&self.result), |scope| {
                cx.expr(&other, scope)
            })
    }

    fn is_keyed_by(&self, side: Side) -> bool {
        let is_pair = matches!(self.result.kind(), ExprKind::Tuple(sides) if sides.len() == 2);
        (self.is_lambda && side == Side::Left)
            || (is_pair && self.is_determined_by(&self.side(side)))
    }
}
