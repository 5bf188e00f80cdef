//! Confining bound variables, so that every quantifier has a plan.

use rustc_hash::FxHashSet;

use super::{Bounds, Subject};
use crate::{
    machine::{
        Origin,
        facts::Facts,
        plan::{self, Unconfined},
        terms::{equal, member, variable_like},
    },
    source::{Diagnostic, Result},
    zcore::{Binder, Expr, ExprKind, Name, Op, Pred, PredKind, Rewriter, Shape, Type, Variable},
};

/// What encloses a place. The facts there are worked out only if a variable needs them.
enum Scope {
    Binder(Binder),
    Let(Vec<(Name, Expr)>),
}

pub struct Confiner<'a, 'w> {
    bounds: &'a mut Bounds,
    facts: &'a Facts<'w>,
    /// The operation, property or constant that is being read.
    place: &'a str,
    scopes: Vec<Scope>,
    unchanged: FxHashSet<Pred>,
    /// The first variable that could not be confined. It has been left as it was.
    failure: Option<Diagnostic>,
}

impl<'a, 'w> Confiner<'a, 'w> {
    pub fn new(bounds: &'a mut Bounds, facts: &'a Facts<'w>, place: &'a str) -> Self {
        Confiner {
            bounds,
            facts,
            place,
            scopes: Vec::new(),
            unchanged: FxHashSet::default(),
            failure: None,
        }
    }

    pub fn preds(&mut self, preds: &mut [Pred]) {
        preds.iter_mut().for_each(|pred| *pred = self.pred(pred));
    }

    pub fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)
    }

    fn facts_under(&self, variables: &[Variable], conjuncts: &[Pred]) -> Facts<'w> {
        self.facts.world.start();
        let outer = self
            .scopes
            .iter()
            .fold(self.facts.clone(), |facts, scope| match scope {
                Scope::Binder(binder) => facts.solutions(binder),
                Scope::Let(definitions) => facts.letting(definitions),
            });
        outer.under(variables).afresh(conjuncts)
    }

    /// Adds memberships to the binder until `conjuncts` of it have a plan. Unless `may_assume`,
    /// it adds only those that follow from what is there.
    fn confine(
        &mut self,
        binder: &mut Binder,
        may_assume: bool,
        conjuncts: impl Fn(&Binder) -> Vec<Pred>,
    ) {
        let world = self.facts.world;
        let mut tried: Vec<Variable> = Vec::new();
        while let Err(Unconfined(open)) =
            plan::plan(&world.globals, &binder.variables, &conjuncts(binder))
        {
            let mut facts = self.facts_under(&binder.variables, &conjuncts(binder));
            let candidates = binder
                .variables
                .iter()
                .filter(|bound| open.contains(bound) && !tried.contains(bound));
            let subjects: Vec<Subject> = candidates
                .map(|bound| Subject {
                    listed: true,
                    ..Subject::new(Some(self.place), bound)
                })
                .collect();
            let certain = subjects
                .iter()
                .find(|subject| self.bounds.is_bounded(&facts, subject));
            let Some(subject) = certain.or(subjects.first().filter(|_| may_assume)) else {
                return;
            };
            tried.push(subject.variable.clone());
            let listed = self.bounds.listed.len();
            let slot = match self
                .bounds
                .settle(world, subject, std::slice::from_mut(&mut facts))
            {
                Ok(slot) => slot,
                Err(error) => {
                    self.failure.get_or_insert(error);
                    return;
                }
            };
            let added = self.bounds.listed.split_off(listed);
            self.bounds.listed.extend(
                added
                    .into_iter()
                    .filter(|bound| bound.origin != Origin::Specification),
            );
            let (span, ty) = (slot.variable.span, Type::set_of(slot.variable.ty.clone()));
            let values = match slot.shape {
                Shape::Range(low, high) if !slot.assumed => Expr::op(
                    Op::Range,
                    [low, high].map(|end| Expr::integer(end, span)),
                    ty,
                    span,
                ),
                shape => Expr::new(ExprKind::Within(shape), ty, span),
            };
            let constraint = [binder.constraint.clone(), member(&subject.term, &values)];
            binder.constraint = Pred::all(constraint, binder.constraint.span());
        }
    }

    /// Confines the variables that a member of the set, or an argument, does not determine.
    /// The others stay infinite, so that the set is exact, unless `--bound` names one.
    fn confine_set(&mut self, binder: &Binder, pattern: &Expr) -> Binder {
        let mut binder = binder.clone();
        let is_named = |variable| {
            self.bounds
                .has_flag(&Subject::new(Some(self.place), variable))
        };
        let may_assume = binder.variables.iter().any(is_named);
        self.confine(&mut binder, may_assume, |binder| {
            binder.constraint.conjuncts()
        });
        let asked = plan::helper(&variable_like(Name::new("asked"), pattern));
        self.confine(&mut binder, true, |binder| {
            [
                binder.constraint.conjuncts(),
                vec![equal(pattern, &asked.expr())],
            ]
            .concat()
        });
        binder
    }

    /// The set, with all its variables confined if it is a comprehension.
    fn listed(&mut self, set: &Expr) -> Expr {
        let ExprKind::Comprehension(binder, result) = set.kind() else {
            return set.clone();
        };
        let mut binder = binder.clone();
        self.confine(&mut binder, true, |binder| binder.constraint.conjuncts());
        let kind = ExprKind::Comprehension(binder, result.clone());
        Expr::new(kind, set.ty().clone(), set.span())
    }

    fn within<T>(&mut self, scope: Scope, body: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(scope);
        let result = body(self);
        self.scopes.pop();
        result
    }

    fn definitions(&mut self, definitions: &[(Name, Expr)]) -> Vec<(Name, Expr)> {
        definitions
            .iter()
            .map(|(name, value)| (name.clone(), self.expr(value)))
            .collect()
    }
}

impl Rewriter for Confiner<'_, '_> {
    fn expr(&mut self, expr: &Expr) -> Expr {
        let (binder, kind) = match expr.kind() {
            ExprKind::Comprehension(binder, result) => {
                let binder = self.confine_set(binder, result);
                (
                    binder.clone(),
                    ExprKind::Comprehension(binder, result.clone()),
                )
            }
            ExprKind::Lambda {
                binder,
                argument,
                result,
            } => {
                let binder = self.confine_set(binder, argument);
                (
                    binder.clone(),
                    ExprKind::Lambda {
                        binder,
                        argument: argument.clone(),
                        result: result.clone(),
                    },
                )
            }
            ExprKind::Mu(binder, result) => {
                let mut binder = binder.clone();
                self.confine(&mut binder, true, |binder| binder.constraint.conjuncts());
                (binder.clone(), ExprKind::Mu(binder, result.clone()))
            }
            ExprKind::Let(definitions, body) => {
                let definitions = self.definitions(definitions);
                let body = self.within(Scope::Let(definitions.clone()), |pass| pass.expr(body));
                return Expr::new(
                    ExprKind::Let(definitions, body),
                    expr.ty().clone(),
                    expr.span(),
                );
            }
            // These need every member, and `--int` says how far to look for them.
            ExprKind::Op(op @ (Op::Size | Op::Max), of) if self.bounds.may_list => {
                let listed = [self.listed(&of[0])];
                return Expr::op(*op, listed, Type::Number, expr.span()).map_children(self);
            }
            _ => return expr.map_children(self),
        };
        let confined = Expr::new(kind, expr.ty().clone(), expr.span());
        self.within(Scope::Binder(binder), |pass| confined.map_children(pass))
    }

    fn pred(&mut self, pred: &Pred) -> Pred {
        if self.unchanged.contains(pred) {
            return pred.clone();
        }
        let confined = match pred.kind() {
            PredKind::Quantify(quantifier, binder, body) => {
                let mut binder = binder.clone();
                self.confine(&mut binder, true, |binder| {
                    plan::premises(*quantifier, binder, body).0
                });
                let confined = Pred::new(
                    PredKind::Quantify(*quantifier, binder.clone(), body.clone()),
                    pred.span(),
                );
                self.within(Scope::Binder(binder), |pass| confined.map_children(pass))
            }
            PredKind::Let(definitions, body) => {
                let definitions = self.definitions(definitions);
                let body = self.within(Scope::Let(definitions.clone()), |pass| pass.pred(body));
                Pred::new(PredKind::Let(definitions, body), pred.span())
            }
            _ => pred.map_children(self),
        };
        if confined != *pred {
            return confined;
        }
        self.unchanged.insert(pred.clone());
        pred.clone()
    }
}
