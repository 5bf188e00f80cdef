//! Expressions.

use num_traits::ToPrimitive;

use super::{
    context::{Lowering, Scope, at},
    sets::{Bag, Carrier, Comprehension, Listed, Sequence, Set, Within},
    value::{Partial, Value, Variant},
};
use crate::{
    model::{Sort, SortKind, Term, TermKind},
    source::{Diagnostic, Result},
    zcore::{Binder, Expr, ExprKind, FreeTypeId, Name, Op, Shape, Type},
};

impl Lowering<'_> {
    pub fn expr(&self, expr: &Expr, scope: &Scope) -> Result<Partial> {
        at(
            expr.span(),
            self.spend_effort()
                .and_then(|()| self.expr_kind(expr, scope)),
        )
    }

    pub fn closed(&self, expr: &Expr) -> Result<Partial> {
        self.expr(expr, &Scope::default())
    }

    /// The result of `build`, defined where it and all the operands are.
    fn strictly(
        &self,
        operands: &[Expr],
        scope: &Scope,
        build: impl FnOnce(Vec<Value>) -> Result<Partial>,
    ) -> Result<Partial> {
        let operands = operands
            .iter()
            .map(|operand| self.expr(operand, scope))
            .collect::<Result<Vec<_>>>()?;
        let defined = Term::all(operands.iter().map(|operand| operand.defined));
        if defined.is_false() {
            return Ok(Partial::undefined());
        }
        let weight = operands
            .iter()
            .map(|operand| operand.value.weight())
            .fold(1, u32::saturating_add);
        let mut result = build(operands.into_iter().map(|operand| operand.value).collect())?;
        if let Value::Set(set) = result.value {
            result.value = self.lightened(set.weighing(weight).into());
        }
        Ok(result.provided(defined))
    }

    fn expr_kind(&self, expr: &Expr, scope: &Scope) -> Result<Partial> {
        let of_one = |operand: &Expr, build: &dyn Fn(&Value) -> Result<Partial>| {
            self.strictly(std::slice::from_ref(operand), scope, |values| {
                build(&values[0])
            })
        };
        match expr.kind() {
            ExprKind::Number(number) => match (number.numer().to_i64(), number.denom().to_i64()) {
                (Some(whole), Some(1)) => Ok(Value::Number(Term::int(whole)).into()),
                (Some(top), Some(bottom)) => Ok(Value::Number(Term::new(
                    TermKind::Ratio(top, bottom),
                    Sort::new(SortKind::Real),
                ))
                .into()),
                _ => Err(Diagnostic::error(
                    "number-too-large",
                    expr.span(),
                    "this number does not fit 64 bits",
                )
                .hint("model checking needs small numbers: scale the specification down")),
            },
            ExprKind::Var(name) => scope
                .get(name)
                .map(|value| value.clone().into())
                .ok_or_else(|| {
                    Diagnostic::error(
                        "internal",
                        expr.span(),
                        format!("`{name}` has no value here"),
                    )
                    .hint("this is a fault in z2sal; please report it")
                }),
            ExprKind::Constant(id) => self.constant(*id),
            ExprKind::Element(id, index) => {
                let shape = Shape::Given(*id);
                let exists = *index < self.globals.given_sizes[id.0];
                Ok(Partial::new(
                    Term::bool(exists),
                    Value::Stored(Term::symbol(*index as usize, self.sort(&shape)), shape),
                ))
            }
            ExprKind::Carrier(ty) => Ok(Carrier::of(self, ty)?.into()),
            ExprKind::Within(shape) => Ok(Set::new(Within(shape.clone())).into()),
            ExprKind::Construct(id, branch, None) => {
                Ok(self.construct(*id, *branch, Value::Nothing).into())
            }
            ExprKind::Construct(id, branch, Some(payload)) => of_one(payload, &|payload| {
                Ok(Partial::new(
                    self.constructor_accepts(*id, *branch, payload)?,
                    self.construct(*id, *branch, payload.clone()),
                ))
            }),
            ExprKind::Payload(_, branch, whole) => of_one(whole, &|whole| {
                let Variant { when, payload } = whole.variant(*branch);
                Ok(Partial::new(when, payload))
            }),
            ExprKind::Tuple(parts) | ExprKind::Binding(parts) => {
                self.strictly(parts, scope, |parts| Ok(Value::Fields(parts.into()).into()))
            }
            ExprKind::Field(whole, index) => {
                let whole = self.expr(whole, scope)?;
                Ok(Partial::new(whole.defined, whole.value.field(*index)))
            }
            ExprKind::Set(parts) => {
                let is_relation = expr.ty().element().is_some_and(
                    |element| matches!(element, Type::Tuple(sides) if sides.len() == 2),
                );
                self.strictly(parts, scope, |parts| {
                    Ok(Listed::of(parts, is_relation).into())
                })
            }
            ExprKind::Sequence(items) => self.strictly(items, scope, |items| {
                Ok(Set::new(Sequence::of(items)).into())
            }),
            ExprKind::Bag(items) => self.strictly(items, scope, |items| {
                Ok(Set::new(Bag::of_items(Sequence::of(items))).into())
            }),
            ExprKind::Comprehension(..) | ExprKind::Lambda { .. } => {
                Ok(self.lightened(Comprehension::of(expr, scope).into()).into())
            }
            ExprKind::Mu(binder, result) => self.mu(binder, result, scope),
            ExprKind::Let(definitions, body) => self.letting(definitions, body, scope),
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.pred(condition, scope)?;
                if let Some(known) = condition.as_bool() {
                    return self.expr(if known { then } else { otherwise }, scope);
                }
                let (then, otherwise) = (self.expr(then, scope)?, self.expr(otherwise, scope)?);
                let value = self.lightened(Value::select(condition, &then.value, &otherwise.value));
                Ok(Partial::new(
                    condition.select(then.defined, otherwise.defined),
                    value,
                ))
            }
            ExprKind::Apply(function, argument) => {
                self.strictly(&[function.clone(), argument.clone()], scope, |values| {
                    values[0].set().apply(self, &values[1])
                })
            }
            ExprKind::Op(op, operands) => {
                self.strictly(operands, scope, |values| self.operator(*op, &values))
            }
        }
    }

    fn letting(&self, definitions: &[(Name, Expr)], body: &Expr, scope: &Scope) -> Result<Partial> {
        if let [(name, value)] = definitions
            && let ExprKind::Op(Op::Min, of) = value.kind()
            && let Some(result) = self.with_least(name, &of[0], body, scope)?
        {
            return Ok(result);
        }
        match self.local_definitions(definitions, scope)? {
            (defined, _) if defined.is_false() => Ok(Partial::undefined()),
            (defined, inner) => Ok(self.expr(body, &inner)?.provided(defined)),
        }
    }

    pub fn local_definitions(
        &self,
        definitions: &[(Name, Expr)],
        scope: &Scope,
    ) -> Result<(Term, Scope)> {
        definitions.iter().try_fold(
            (Term::bool(true), scope.clone()),
            |(defined, inner), (name, value)| {
                let value = self.expr(value, scope)?;
                Ok((defined.and(value.defined), inner.with(name, value.value)))
            },
        )
    }

    fn mu(&self, binder: &Binder, result: &Expr, scope: &Scope) -> Result<Partial> {
        let solutions = self.solve(&binder.variables, binder.constraint.conjuncts(), scope)?;
        let witness = self.only_of(solutions.tuples(&binder.variables)?)?;
        if witness.defined.is_false() {
            return Ok(Partial::undefined());
        }
        let variables = binder.variables.iter().enumerate();
        let inner = variables.fold(scope.clone(), |inner, (index, variable)| {
            inner.with(&variable.name, witness.value.field(index))
        });
        Ok(self.expr(result, &inner)?.provided(witness.defined))
    }

    fn construct(&self, id: FreeTypeId, branch: usize, payload: Value) -> Value {
        if let Some(shape) = self.enumeration(id) {
            return Value::Stored(Term::symbol(branch, self.sort(&shape)), shape);
        }
        let absent = Variant {
            when: Term::bool(false),
            payload: Value::Nothing,
        };
        let mut variants = vec![absent; self.globals.spec.free_types[id.0].branches.len()];
        variants[branch] = Variant {
            when: Term::bool(true),
            payload,
        };
        Value::Variants(id, variants.into())
    }

    pub fn constructor_accepts(
        &self,
        id: FreeTypeId,
        branch: usize,
        payload: &Value,
    ) -> Result<Term> {
        let Some(domain) = &self.globals.spec.free_types[id.0].branches[branch].payload else {
            return Ok(Term::bool(true));
        };
        let domain = self.closed(domain)?;
        Ok(domain
            .defined
            .and(domain.value.set().contains(self, payload)?))
    }
}
