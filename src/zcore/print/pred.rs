//! Predicates.

use super::{
    expr::Context,
    notation::{Notation, name, operation, reference, term},
};
use crate::{
    syntax::ast::{self, Connective, Role, Term, TermKind},
    zcore::{Pred, PredKind, Quantifier, Relation},
};

impl Notation<'_> {
    pub fn pred(&mut self, pred: &Pred) -> Term {
        if !self.has_room() {
            return reference("…");
        }
        term(match pred.kind() {
            PredKind::Truth(value) => TermKind::Truth(*value),
            PredKind::Relate(relation, left, right) => {
                let mut sides = match relation {
                    // An empty family says nothing of its index type.
                    Relation::Partition => vec![self.expr(left), self.expr(right)],
                    _ => self.alike(&[left, right], Context::Open),
                };
                let right = sides.remove(1);
                TermKind::Chain(
                    Box::new(sides.remove(0)),
                    vec![(name(relation.name()), right)],
                )
            }
            PredKind::Disjoint(family) => {
                return operation(Role::Relation, "disjoint _", [self.expr(family)]);
            }
            PredKind::Not(operand) => TermKind::Not(Box::new(self.pred(operand))),
            PredKind::And(parts) => return self.connect(parts, TermKind::And, true),
            PredKind::Or(parts) => return self.connect(parts, TermKind::Or, false),
            PredKind::Implies(p, q) => TermKind::Binary(
                Connective::Implies,
                Box::new(self.pred(p)),
                Box::new(self.pred(q)),
            ),
            PredKind::Iff(p, q) => TermKind::Binary(
                Connective::Iff,
                Box::new(self.pred(p)),
                Box::new(self.pred(q)),
            ),
            PredKind::Quantify(quantifier, binder, body) => {
                let (text, body) = self.binder(binder, |this| this.pred(body));
                let quantifier = match quantifier {
                    Quantifier::ForAll => ast::Quantifier::ForAll,
                    Quantifier::Exists => ast::Quantifier::Exists,
                    Quantifier::ExistsOne => ast::Quantifier::ExistsOne,
                };
                quantified(quantifier, text, body)
            }
            PredKind::Let(definitions, body) => {
                return self.let_in(definitions, |this| this.pred(body));
            }
        })
    }

    /// `unit` is the value of the connective for no parts.
    pub(super) fn connect(
        &mut self,
        parts: &[Pred],
        connective: fn(Vec<Term>) -> TermKind,
        unit: bool,
    ) -> Term {
        match parts {
            [] => term(TermKind::Truth(unit)),
            [only] => self.pred(only),
            _ => term(connective(
                parts.iter().map(|part| self.pred(part)).collect(),
            )),
        }
    }
}

/// `∃ D | P • true` reads better as `∃ D • P`.
fn quantified(quantifier: ast::Quantifier, mut text: ast::SchemaText, body: Term) -> TermKind {
    let trivial = quantifier != ast::Quantifier::ForAll && body.kind == TermKind::Truth(true);
    let body = text
        .predicate
        .take_if(|_| trivial)
        .unwrap_or(Box::new(body));
    TermKind::Quantified(quantifier, text, body)
}
