//! A value back as an expression, which is how a set that cannot be listed is printed.

use num_rational::BigRational;

use super::{
    number::Number,
    sets::{Form, Symbolic},
    value::Value,
};
use crate::{
    source::Span,
    zcore::{Child, Expr, ExprKind, Op, Rewriter, Spec, Substitution, Type},
};

pub(super) fn reify(spec: &Spec, value: &Value, ty: &Type) -> Expr {
    let kind = match (value, ty) {
        (Value::Number(number), _) => ExprKind::Number(
            number
                .exact()
                .or(BigRational::from_float(number.float()))
                .unwrap_or_default(),
        ),
        (Value::Element(index), Type::Given(id)) => ExprKind::Element(*id, *index),
        (Value::Branch(index, payload), Type::Free(id)) => {
            let domain = spec.free_types[id.0].branches[*index as usize]
                .payload
                .as_ref();
            let typed = payload
                .as_ref()
                .zip(domain.and_then(|domain| domain.ty().element()));
            ExprKind::Construct(
                *id,
                *index as usize,
                typed.map(|(payload, ty)| reify(spec, payload, ty)),
            )
        }
        (Value::Tuple(parts), _) => {
            let types = (0..).map_while(|index| ty.field(index));
            let parts = parts
                .iter()
                .zip(types)
                .map(|(part, ty)| reify(spec, part, ty))
                .collect();
            if matches!(ty, Type::Binding(_)) {
                ExprKind::Binding(parts)
            } else {
                ExprKind::Tuple(parts)
            }
        }
        (Value::Set(members), Type::Set(element)) => display(spec, members, element),
        (Value::Symbolic(set), Type::Set(element)) => definition(spec, set, element),
        _ => unreachable!("a value is shown at its own type"),
    };
    Expr::new(kind, ty.clone(), Span::NONE)
}

fn display(spec: &Spec, members: &[Value], element: &Type) -> ExprKind {
    ExprKind::Set(
        members
            .iter()
            .map(|member| reify(spec, member, element))
            .collect(),
    )
}

fn definition(spec: &Spec, set: &Symbolic, element: &Type) -> ExprKind {
    let origin = &set.origin;
    let number = |number: &Number| reify(spec, &Value::Number(number.clone()), &Type::Number);
    match (&set.form, origin.kind()) {
        (Form::Integers(Some(low), Some(high)), _) => {
            ExprKind::Op(Op::Range, vec![number(low), number(high)])
        }
        (Form::Integers(None, _), _) => ExprKind::Op(Op::Integers, Vec::new()),
        (Form::Integers(Some(Number::Small(0)), _), _) => ExprKind::Op(Op::Naturals, Vec::new()),
        (Form::Integers(..), _) => ExprKind::Op(Op::PositiveNaturals, Vec::new()),
        (Form::Display(members), _) => display(spec, members, element),
        (Form::Rule(closure), _) => {
            let inside = Child::Expr(origin).descendants();
            let values = closure.captured().filter_map(|(name, value)| {
                let ty = inside.iter().find_map(|child| match child {
                    Child::Expr(used) if used.as_var() == Some(name) => Some(used.ty()),
                    _ => None,
                });
                Some((name.clone(), reify(spec, value, ty?)))
            });
            Substitution::new(values).expr(origin).kind().clone()
        }
        (Form::Op(op, operands), ExprKind::Op(written, parts)) if op == written => ExprKind::Op(
            *op,
            operands
                .iter()
                .zip(parts)
                .map(|(operand, part)| reify(spec, operand, part.ty()))
                .collect(),
        ),
        (Form::Op(_, sets), ExprKind::Op(op, parts)) => {
            let ty = Type::set_of(origin.ty().clone());
            let sets = Expr::new(display(spec, sets, origin.ty()), ty, Span::NONE);
            ExprKind::Op(
                *op,
                [sets]
                    .into_iter()
                    .chain(parts[1..].iter().cloned())
                    .collect(),
            )
        }
        (_, kind) => kind.clone(),
    }
}
