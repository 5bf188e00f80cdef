//! What a declaration still demands of a constant that has a definition.
//!
//! `f \in A \fun B` cannot be tested by listing an infinite `f`. It is restated as claims about
//! each argument, of which most are evident.

use super::functions::{arrow_of, members_of};
use crate::{
    machine::{
        facts::World,
        terms::{equal, for_all, member, not, relate, renaming},
    },
    zcore::{Binder, Expr, ExprKind, Name, Op, Pred, PredKind, Relation, Rewriter, Type, Variable},
};

/// Claims whose conjunction is `value \in set`.
pub fn membership(world: &World, value: &Expr, set: &Expr) -> Vec<Pred> {
    // The set is closed, so nothing in it is captured under the value's binders.
    let each = |binder: &Binder, claims: Vec<Pred>| -> Vec<Pred> {
        claims
            .into_iter()
            .map(|claim| for_all(binder.clone(), claim))
            .collect()
    };
    let if_defined = |element: &Expr, set: &Expr| not(&relate(Relation::NotMember, element, set));
    match (value.kind(), arrow_of(world, set), members_of(world, set)) {
        _ if matches!(set.kind(), ExprKind::Carrier(_)) => vec![member(value, set)],
        (
            ExprKind::Lambda {
                binder,
                argument,
                result,
            },
            Some((arrow, keys, results)),
            _,
        ) => {
            let mut claims = each(binder, vec![member(argument, &keys)]);
            claims.extend(each(
                binder,
                match (arrow.total, result.kind()) {
                    (true, _) | (_, ExprKind::Lambda { .. } | ExprKind::Comprehension(..)) => {
                        membership(world, result, &results)
                    }
                    (false, _) => vec![if_defined(result, &results)],
                },
            ));
            if arrow.total {
                claims.push(covers(binder, argument, &keys, value));
            }
            if arrow.injective {
                claims.push(injective(binder, argument, result));
            }
            if arrow.surjective || arrow.finite {
                claims.push(member(value, set));
            }
            claims
        }
        (ExprKind::Op(Op::Power, of), _, Some(members)) => match members_of(world, &members) {
            Some(elements) => vec![relate(Relation::Subset, &of[0], &elements)],
            None => vec![member(value, set)],
        },
        (ExprKind::Comprehension(binder, result), _, Some(members)) => {
            each(binder, vec![if_defined(result, &members)])
        }
        _ => vec![member(value, set)],
    }
}

/// That the results of a function made of clauses are defined, at every level.
pub fn results_defined(value: &Expr) -> Pred {
    match value.kind() {
        ExprKind::Lambda { binder, result, .. } => for_all(binder.clone(), results_defined(result)),
        _ => is_defined(value),
    }
}

pub fn is_defined(value: &Expr) -> Pred {
    member(value, &Expr::carrier(value.ty(), value.span()))
}

/// That each of `keys` is an argument of the lambda.
fn covers(binder: &Binder, argument: &Expr, keys: &Expr, lambda: &Expr) -> Pred {
    let parts = match argument.kind() {
        ExprKind::Tuple(parts) | ExprKind::Binding(parts) => &parts[..],
        _ => std::slice::from_ref(argument),
    };
    let is_plain = parts.len() == binder.variables.len()
        && binder
            .variables
            .iter()
            .all(|variable| parts.contains(&variable.expr()));
    if is_plain {
        let declarations = match (argument.kind(), keys.kind()) {
            (ExprKind::Tuple(_), ExprKind::Op(Op::Product, factors)) => parts
                .iter()
                .zip(factors)
                .map(|(part, set)| member(part, set))
                .collect(),
            _ => vec![member(argument, keys)],
        };
        let constraint = Pred::all(declarations, keys.span());
        return for_all(
            Binder {
                variables: binder.variables.clone(),
                constraint,
            },
            binder.constraint.clone(),
        );
    }
    let key = Variable {
        name: Name::new("key").fresh(|name| lambda.mentions(name)),
        ty: argument.ty().clone(),
        span: keys.span(),
    };
    let domain = Expr::op(
        Op::Dom,
        [lambda.clone()],
        Type::set_of(key.ty.clone()),
        keys.span(),
    );
    let (constraint, claim) = (member(&key.expr(), keys), member(&key.expr(), &domain));
    for_all(
        Binder {
            variables: vec![key],
            constraint,
        },
        claim,
    )
}

fn injective(binder: &Binder, argument: &Expr, result: &Expr) -> Pred {
    let mut variables = binder.variables.clone();
    for variable in &binder.variables {
        let is_taken = |name: &Name| {
            result.mentions(name)
                || binder.constraint.mentions(name)
                || variables.iter().any(|old| old.name == *name)
        };
        variables.push(variable.renamed(variable.name.fresh(is_taken)));
    }
    let mut other = renaming(&binder.variables, &variables[binder.variables.len()..]);
    let constraint = Pred::all(
        [binder.constraint.clone(), other.pred(&binder.constraint)],
        result.span(),
    );
    let claim = PredKind::Implies(
        equal(result, &other.expr(result)),
        equal(argument, &other.expr(argument)),
    );
    for_all(
        Binder {
            variables,
            constraint,
        },
        Pred::new(claim, result.span()),
    )
}
