//! Solving for a tuple or a binding one component at a time.

use std::cell::OnceCell;

use itertools::Itertools;

use super::{
    Problem, Unknown,
    unfold::{component, is_total},
};
use crate::{
    eval::{
        code::Formula,
        evaluator::{Evaluator, Slot},
    },
    zcore::{Expr, ExprKind, Name, Pred, Relation, Rewriter, Substitution, Type, Variable},
};

impl Evaluator {
    /// The components of an unknown tuple or binding, and the equation that assembles them.
    pub(super) fn components_of<'u>(&mut self, unknown: &'u Unknown) -> &'u Problem {
        unknown.components.get_or_init(|| {
            let (parts, whole) = assembled(&unknown.variable);
            let equation = Pred::relate(
                Relation::Equal,
                unknown.variable.expr(),
                whole,
                unknown.variable.span,
            );
            Box::new(Problem::new(self, &[], &parts, &[equation]))
        })
    }

    /// The formula over the components of `unknown`.
    pub(super) fn over_components<'f>(
        &mut self,
        formula: &'f Formula,
        unknown: &Unknown,
    ) -> &'f Formula {
        struct Select;
        impl Rewriter for Select {
            fn expr(&mut self, expr: &Expr) -> Expr {
                let expr = expr.map_children(self);
                match expr.kind() {
                    ExprKind::Field(whole, index) if is_total(whole) => component(whole, *index),
                    _ => expr,
                }
            }
        }
        let Some(index) = formula
            .needs
            .iter()
            .position(|&slot: &Slot| slot == unknown.slot)
        else {
            return formula;
        };
        let splits = formula
            .derived
            .splits
            .get_or_init(|| formula.needs.iter().map(|_| OnceCell::new()).collect());
        splits[index].get_or_init(|| {
            let (_, whole) = assembled(&unknown.variable);
            let pred =
                Substitution::new([(unknown.variable.name.clone(), whole)]).pred(&formula.pred);
            self.formula(&Select.pred(&pred))
        })
    }
}

/// A variable for each component of this one, and the value that they make.
fn assembled(variable: &Variable) -> (Vec<Variable>, Expr) {
    let part = |index| {
        let (name, ty) = (
            Name::new(format!("{} {index}", variable.name)),
            variable.ty.field(index)?.clone(),
        );
        Some(Variable {
            name,
            ty,
            span: variable.span,
        })
    };
    let parts = (0..).map_while(part).collect_vec();
    let values = parts.iter().map(Variable::expr).collect();
    let kind = match variable.ty {
        Type::Binding(_) => ExprKind::Binding(values),
        _ => ExprKind::Tuple(values),
    };
    (parts, Expr::new(kind, variable.ty.clone(), variable.span))
}
