//! A lone expression or predicate, checked after the whole document.

use super::{
    Checker, Context, Ty, TyKind,
    tree::{Component, Expr, ExprKind, Pred, Signature},
};
use crate::{
    source::{Diagnostic, Severity},
    syntax::{
        Word,
        ast::{Connective, Term, TermKind},
    },
    zcore::{Type, Variable},
};

pub enum Phrase {
    Expr(Expr),
    Pred(Pred),
}

/// What a lone term has to be.
#[derive(Clone, Copy, Debug)]
pub enum Wanted<'a> {
    /// A schema is a predicate if all its components are in scope, and otherwise a set.
    Either,
    Pred,
    Expr(&'a Type),
}

impl Context {
    pub fn phrase(
        &mut self,
        term: &Term,
        scope: &[Variable],
        wanted: Wanted,
    ) -> Result<Phrase, Vec<Diagnostic>> {
        let mut signature = Signature::default();
        for variable in scope {
            let component = Component {
                ty: self.import(&variable.ty),
                span: variable.span,
            };
            signature
                .components
                .insert(Word::new(&variable.name), component);
        }
        match wanted {
            Wanted::Pred => self.lone(&signature, |checker| Phrase::Pred(checker.pred(term))),
            Wanted::Expr(ty) => {
                let ty = self.import(ty);
                self.lone(&signature, |checker| {
                    let expr = checker.expr(term);
                    checker.expect(&expr, ty, || "this value".into());
                    Phrase::Expr(expr)
                })
            }
            Wanted::Either => self.lone(&signature, |checker| {
                if checker.has_predicate(term) {
                    return Phrase::Pred(checker.pred(term));
                }
                let expr = checker.expr(term);
                match &expr.kind {
                    ExprKind::Schema(schema)
                        if !scope.is_empty()
                            && schema.signature.names().all(|name| signature.has(name))
                            || schema.signature.components.is_empty() =>
                    {
                        checker.inferred.clear();
                        Phrase::Pred(checker.pred(term))
                    }
                    _ => Phrase::Expr(expr),
                }
            }),
        }
    }

    fn lone(
        &mut self,
        scope: &Signature,
        check: impl Fn(&mut Checker) -> Phrase,
    ) -> Result<Phrase, Vec<Diagnostic>> {
        let end = self.globals.end();
        let checked = Checker::run(self, end, |checker| {
            let phrase = checker.within(scope, &check);
            checker.check_type_size(match &phrase {
                Phrase::Expr(expr) => expr.span,
                Phrase::Pred(pred) => pred.span,
            });
            phrase
        });
        // The next phrase must hear again of a name that this one lacked.
        self.globals.missing.clear();
        let (phrase, mut diagnostics) = checked.expect("every paragraph has been checked");
        diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
        if diagnostics.is_empty() {
            Ok(phrase)
        } else {
            Err(diagnostics)
        }
    }

    fn import(&mut self, ty: &Type) -> Ty {
        let kind = match ty {
            Type::Number => TyKind::Number,
            Type::Given(id) => TyKind::Given(*id),
            Type::Free(id) => TyKind::Free(*id),
            Type::Set(element) => TyKind::Set(self.import(element)),
            Type::Tuple(parts) => {
                TyKind::Tuple(parts.iter().map(|part| self.import(part)).collect())
            }
            Type::Binding(components) => TyKind::Binding(
                components
                    .iter()
                    .map(|(name, ty)| (Word::new(name), self.import(ty)))
                    .collect(),
            ),
        };
        self.types.intern(kind)
    }
}

impl Checker<'_> {
    /// Whether a predicate stands under the term's logical operators.
    fn has_predicate(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Not(body) | TermKind::Quantified(_, _, body) | TermKind::Let(_, body) => {
                self.has_predicate(body)
            }
            TermKind::And(parts) | TermKind::Or(parts) => {
                parts.iter().any(|part| self.has_predicate(part))
            }
            TermKind::Binary(Connective::Implies | Connective::Iff, p, q) => {
                self.has_predicate(p) || self.has_predicate(q)
            }
            TermKind::If(parts) => parts[1..].iter().any(|part| self.has_predicate(part)),
            _ => self.is_predicate(term),
        }
    }
}
