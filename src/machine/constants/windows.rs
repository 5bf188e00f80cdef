//! Loose total functions on infinite sets, such as `hash: \seq CHAR \fun DIGEST`.
//!
//! None of them is a finite value. Those within the bounds are taken to be the ones that give the
//! same result for all arguments beyond the bounds, which are true solutions of the axioms.

use super::{
    definitions::{Definitions, declaration},
    functions::arrow_of,
};
use crate::{
    machine::{
        Meaning,
        plan::is_finite,
        terms::{member, relate},
    },
    zcore::{
        Arrow, Binder, Child, Constant, ConstantId, Expr, ExprKind, Name, Op, Pred, Relation, Type,
        Variable,
    },
};

impl Definitions<'_> {
    /// Defines each such function as a finite one, `f_listed`, over a constant, `f_elsewhere`.
    pub fn by_windows(&mut self) {
        for index in 0..self.axioms.len() {
            if let Some((id, keys, results)) = self.needs_window(index) {
                self.axioms[index] = self.window(id, keys, results);
            }
        }
        self.axioms = self.axioms.iter().flat_map(Pred::conjuncts).collect();
    }

    fn needs_window(&self, index: usize) -> Option<(ConstantId, Expr, Expr)> {
        let (id, set) = declaration(&self.axioms[index])?;
        let (arrow, keys, results) = arrow_of(self.world, set)?;
        let is_loose = self.world.definition(id).is_none()
            && self.misfits.iter().all(|(misfit, _)| *misfit != id);
        let is_plain = arrow.total && !arrow.injective && !arrow.surjective;
        let mut others = (self.axioms.iter().enumerate()).filter(|(other, _)| *other != index);
        (is_loose
            && is_plain
            && !is_finite(&self.world.globals, &keys)
            && !self
                .world
                .start()
                .extent(&results)
                .element()
                .sets()
                .infinite
            && others.all(|(_, axiom)| only_applies(id, axiom)))
        .then_some((id, keys, results))
    }

    /// Gives the axioms that take the place of the declaration.
    fn window(&mut self, id: ConstantId, keys: Expr, results: Expr) -> Pred {
        let original = self.world.spec().constants[id.0].clone();
        let (functions, span) = (original.ty.clone(), original.span);
        let element = |set: &Expr| set.ty().element().expect("an arrow joins sets").clone();
        let mut declare = |suffix: &str, ty: Type| {
            let name = Name::new(format!("{}_{suffix}", original.name));
            let id = self.world.declare(Constant {
                name,
                ty,
                ..original.clone()
            });
            self.world.constant(id)
        };
        let listed = declare("listed", functions.clone());
        let elsewhere = declare("elsewhere", element(&results));

        let key = Variable {
            name: Name::new("x"),
            ty: element(&keys),
            span,
        };
        let everywhere = ExprKind::Lambda {
            binder: Binder {
                constraint: member(&key.expr(), &keys),
                variables: vec![key.clone()],
            },
            argument: key.expr(),
            result: elsewhere.clone(),
        };
        let layers = [
            Expr::new(everywhere, functions.clone(), span),
            listed.clone(),
        ];
        let value = Expr::op(Op::Override, layers, functions.clone(), span);
        self.world.mean(
            id,
            Meaning::Defined {
                value,
                recursive: false,
            },
        );

        let partial = Op::Arrow(Arrow {
            functional: true,
            ..Arrow::default()
        });
        let tables = Expr::op(
            partial,
            [keys, results.clone()],
            Type::set_of(functions),
            span,
        );
        let listed_results = Expr::op(Op::Ran, [listed.clone()], results.ty().clone(), span);
        // Listing only the exceptions gives each function one form.
        let is_exception = relate(Relation::NotMember, &elsewhere, &listed_results);
        Pred::all(
            [
                member(&listed, &tables),
                member(&elsewhere, &results),
                is_exception,
            ],
            span,
        )
    }
}

/// Whether the axiom says nothing of the function as a whole.
fn only_applies(id: ConstantId, axiom: &Pred) -> bool {
    let is_it = |expr: &Expr| *expr.kind() == ExprKind::Constant(id);
    Child::Pred(axiom).descendants().into_iter().all(|part| match part {
        Child::Expr(expr) if matches!(expr.kind(), ExprKind::Apply(_, argument) if !is_it(argument)) => true,
        _ => !part.children().into_iter().any(|child| matches!(child, Child::Expr(expr) if is_it(expr))),
    })
}
