//! Predicates.

use super::{expander::Expander, tools::test};
use crate::{
    source::Span,
    types::{
        Test,
        tree::{self, Link, PredKind as Typed},
    },
    zcore::{Binder, Expr, ExprKind, Pred, PredKind, Quantifier, Relation},
};

/// A schema can have no components, and a quantifier over it then binds nothing.
pub(super) fn quantify(quantifier: Quantifier, binder: Binder, body: Pred, span: Span) -> Pred {
    match (binder.variables.is_empty(), quantifier) {
        (true, Quantifier::ForAll) => Pred::new(PredKind::Implies(binder.constraint, body), span),
        (true, _) => Pred::all([binder.constraint, body], span),
        (false, _) => Pred::new(PredKind::Quantify(quantifier, binder, body), span),
    }
}

impl Expander<'_> {
    pub(super) fn pred(&mut self, pred: &tree::Pred) -> Pred {
        self.node(|this| this.pred_node(pred))
    }

    fn preds(&mut self, preds: &[tree::Pred]) -> Vec<Pred> {
        preds.iter().map(|pred| self.pred(pred)).collect()
    }

    /// The conjunction, whose conjuncts count as work.
    pub(super) fn all(&mut self, parts: Vec<Pred>, span: Span) -> Pred {
        let size = |part: &Pred| match part.kind() {
            PredKind::And(conjuncts) => conjuncts.len(),
            _ => 1,
        };
        self.spend(parts.iter().map(size).sum());
        Pred::all(parts, span)
    }

    fn pred_node(&mut self, pred: &tree::Pred) -> Pred {
        let span = pred.span;
        let kind = match &pred.kind {
            Typed::Truth(value) => PredKind::Truth(*value),
            Typed::Chain(first, links) => return self.chain(first, links, span),
            Typed::Holds(link, argument) => {
                let argument = self.expr(argument);
                return self.link(link, &[argument], span);
            }
            Typed::Schema(schema, arguments) => {
                let arguments = schema
                    .signature
                    .names()
                    .zip(self.exprs(arguments))
                    .collect();
                return self.schema(schema, &arguments);
            }
            Typed::Not(operand) => PredKind::Not(self.pred(operand)),
            Typed::And(parts) => {
                let parts = self.preds(parts);
                return self.all(parts, span);
            }
            Typed::Or(parts) => PredKind::Or(self.preds(parts)),
            Typed::Implies(parts) => PredKind::Implies(self.pred(&parts[0]), self.pred(&parts[1])),
            Typed::Iff(parts) => PredKind::Iff(self.pred(&parts[0]), self.pred(&parts[1])),
            Typed::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.pred(part));
                let negated = Pred::new(PredKind::Not(condition.clone()), condition.span());
                PredKind::Or(vec![
                    self.all(vec![condition, then], span),
                    self.all(vec![negated, otherwise], span),
                ])
            }
            Typed::Quantify(quantifier, text, body) => {
                let (binder, body) = self.binder(text, |this| this.pred(body));
                return quantify(*quantifier, binder, body, span);
            }
            Typed::Let(definitions, body) => {
                let (definitions, body) =
                    self.local_definitions(definitions, |this| this.pred(body));
                PredKind::Let(definitions, body)
            }
        };
        Pred::new(kind, span)
    }

    fn chain(&mut self, first: &tree::Expr, links: &[(Link, tree::Expr)], whole: Span) -> Pred {
        let (mut left, mut left_span) = (self.expr(first), first.span);
        let mut conjuncts = Vec::new();
        for (link, operand) in links {
            let right = self.expr(operand);
            let span = if links.len() == 1 {
                whole
            } else {
                left_span.to(operand.span)
            };
            conjuncts.push(self.link(link, &[left, right.clone()], span));
            (left, left_span) = (right, operand.span);
        }
        Pred::all(conjuncts, whole)
    }

    fn link(&mut self, link: &Link, operands: &[Expr], span: Span) -> Pred {
        // Equal bindings have equal components, and those equations can define variables.
        if let (Link::Tool(Test::Relate(Relation::Equal)), [left, right]) = (link, operands)
            && let (ExprKind::Binding(lefts), ExprKind::Binding(rights)) =
                (left.kind(), right.kind())
        {
            let equal =
                |(a, b): (&Expr, &Expr)| Pred::relate(Relation::Equal, a.clone(), b.clone(), span);
            return Pred::all(lefts.iter().zip(rights).map(equal), span);
        }
        match link {
            Link::Tool(relation) => test(*relation, operands, span),
            Link::Set(set) => {
                let member = super::expr::tuple(operands.to_vec(), span);
                Pred::relate(Relation::Member, member, self.expr(set), span)
            }
        }
    }
}
