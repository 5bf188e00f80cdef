//! The extent of an expression, from those of its parts.

use num_traits::ToPrimitive;

use super::{Extent, Facts, Range, Sets};
use crate::{
    machine::terms::{not, unfold, variable_like},
    zcore::{Binder, Expr, ExprKind, Name, Type, Variable},
};

/// Calls of defined functions are followed this deep, to see what they make of their arguments.
const DEEPEST_CALL: u32 = 12;

impl Facts<'_> {
    /// Where the expression lies, if it is defined.
    pub fn extent(&self, expr: &Expr) -> Extent {
        let is_shared = matches!(expr.kind(), ExprKind::Constant(_))
            || (expr.free().is_empty() && expr.ty().element().is_some());
        let derived = if is_shared {
            self.world.closed(expr)
        } else {
            self.derive(expr)
        };
        match self.terms.get(expr) {
            Some(known) => derived.meet(known),
            None => derived,
        }
    }

    pub fn range(&self, number: &Expr) -> Range {
        let range = self.extent(number).range();
        range.whole_if(self.world.is_whole(range))
    }

    pub(super) fn sets(&self, set: &Expr) -> Sets {
        let sets = self.extent(set).sets();
        match set.ty().element() {
            Some(element) => self.world.tighten(sets, element),
            None => sets,
        }
    }

    pub(super) fn derive(&self, expr: &Expr) -> Extent {
        if !self.world.step() {
            return Extent::Any;
        }
        let hull = |items: &[Expr]| {
            items
                .iter()
                .fold(Extent::Never, |all, item| all.join(&self.extent(item)))
        };
        match expr.kind() {
            ExprKind::Number(number) => {
                let ends = [number.floor(), number.ceil()].map(|end| end.to_integer().to_i64());
                Extent::number(Range::between(ends[0], ends[1]).whole_if(number.is_integer()))
            }
            ExprKind::Var(_) | ExprKind::Element(..) => Extent::Any,
            ExprKind::Constant(_) => self.world.closed(expr),
            ExprKind::Carrier(Type::Given(id)) => {
                let size = Range::point(self.world.globals.given_sizes[id.0].into());
                Sets::of(Extent::Any).sized(size).extent()
            }
            ExprKind::Carrier(_) => Extent::Any,
            ExprKind::Within(shape) => Sets::of(Extent::of(shape)).extent(),
            ExprKind::Construct(id, branch, payload) => {
                let payload = payload
                    .as_ref()
                    .map_or(Extent::Any, |payload| self.extent(payload));
                self.world.construct(*id, *branch, payload)
            }
            ExprKind::Payload(id, branch, whole) => self
                .extent(whole)
                .field(*branch)
                .meet(&self.world.payload(*id, *branch)),
            ExprKind::Tuple(parts) | ExprKind::Binding(parts) => {
                Extent::tuple(parts.iter().map(|part| self.extent(part)))
            }
            ExprKind::Field(whole, index) => self.extent(whole).field(*index),
            ExprKind::Set(members) => {
                let count = members.len() as i64;
                let sets = Sets::of(hull(members)).sized(Range::new(count.min(1), count));
                Sets {
                    functional: count <= 1,
                    ..sets
                }
                .extent()
            }
            ExprKind::Sequence(items) => {
                Sets::sequences(hull(items), Range::point(items.len() as i64)).extent()
            }
            ExprKind::Bag(items) => {
                Sets::bags(hull(items), Range::new(1, items.len() as i64)).extent()
            }
            ExprKind::Comprehension(binder, result) => {
                let inner = self.solutions(binder);
                let counts = binder
                    .variables
                    .iter()
                    .map(|bound| self.world.count(&inner.value(&bound.expr()), &bound.ty));
                let most: f64 = counts.product();
                let size = Range::between(Some(0), (most < 1e15).then_some(most as i64));
                Sets::of(inner.value(result)).sized(size).extent()
            }
            ExprKind::Lambda {
                binder,
                argument,
                result,
            } => {
                let inner = self.solutions(binder);
                Sets {
                    functional: true,
                    ..Sets::pairs(inner.value(argument), inner.value(result))
                }
                .extent()
            }
            ExprKind::Mu(binder, result) => self.solutions(binder).value(result),
            ExprKind::Let(definitions, body) => self.letting(definitions).value(body),
            ExprKind::If(condition, then, otherwise) => {
                let then = self.given(&condition.conjuncts()).value(then);
                then.join(&self.given(&[not(condition)]).value(otherwise))
            }
            ExprKind::Apply(function, argument) => self.application(function, argument),
            ExprKind::Op(op, operands) => self.operator(*op, operands),
        }
    }

    /// Like `extent`, but nothing where the facts cannot hold.
    pub fn value(&self, expr: &Expr) -> Extent {
        if self.absurd {
            Extent::Never
        } else {
            self.extent(expr)
        }
    }

    pub fn solutions(&self, binder: &Binder) -> Self {
        let mut inner = self.under(&binder.variables);
        inner.assume_all(&binder.constraint.conjuncts());
        inner
    }

    pub fn letting(&self, definitions: &[(Name, Expr)]) -> Self {
        let variables: Vec<Variable> = definitions
            .iter()
            .map(|(name, value)| variable_like(name.clone(), value))
            .collect();
        let mut inner = self.under(&variables);
        for (variable, (_, value)) in variables.iter().zip(definitions) {
            inner.refine(&variable.expr(), &self.extent(value));
        }
        inner
    }

    fn application(&self, function: &Expr, argument: &Expr) -> Extent {
        let results = self.extent(function).sets().values();
        match unfold(&self.world.globals, function).kind() {
            ExprKind::Lambda {
                binder,
                argument: pattern,
                result,
            } if self.depth < DEEPEST_CALL => {
                let mut inner = self.under(&binder.variables);
                inner.refine(pattern, &self.extent(argument));
                inner.assume_all(&binder.constraint.conjuncts());
                inner.value(result).meet(&results)
            }
            _ => results,
        }
    }
}
