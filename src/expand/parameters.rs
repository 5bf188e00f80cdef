//! Given sets that stand for generic parameters, where a generic paragraph is itself the subject:
//! a conjecture, or a machine that the document never instantiates.

use rustc_hash::FxHashMap;

use super::expander::Expander;
use crate::{
    syntax::{Word, ast::Name},
    types::{
        TyKind,
        tree::{self, Declaration, ExprKind, Paragraph, ParagraphId, Schema, SchemaKind},
    },
    zcore::{Expr, Given, Type},
};

/// The generic schemas that this one is built from, with their actuals.
fn parts<'s>(schema: &'s Schema, found: &mut Vec<(ParagraphId, &'s [tree::Expr])>) {
    use SchemaKind::*;
    match &schema.kind {
        Named(paragraph, actuals, _) => found.push((*paragraph, actuals)),
        Set(_) => {}
        Text(text) => {
            for declaration in &text.declarations {
                if let Declaration::Include(included) = declaration {
                    parts(included, found);
                }
            }
        }
        Decorate(operand)
        | Rename(operand, _)
        | Frame(_, operand, _)
        | Substitute(operand, _)
        | Hide(operand)
        | Not(operand)
        | Quantify(_, _, operand) => parts(operand, found),
        And(operands) | Or(operands) => operands.iter().for_each(|operand| parts(operand, found)),
        Implies(operands) | Iff(operands) | Join(operands, _) => {
            operands.iter().for_each(|operand| parts(operand, found))
        }
    }
}

impl Expander<'_> {
    /// The given set for every parameter with this name.
    pub(super) fn parameter_set(&mut self, formal: Name) -> Expr {
        let id = match self.memory.parameters.get(&formal.word) {
            Some(id) => *id,
            None => {
                let (name, span) = (self.claim(&formal.word), formal.span);
                let id = self.context.add_given(Name {
                    word: Word::new(&name),
                    span,
                });
                self.spec.givens.push(Given { name, span });
                self.memory.parameters.insert(formal.word, id);
                id
            }
        };
        Expr::carrier(&Type::Given(id), formal.span)
    }

    /// If only generic schemas have primed components, actuals for every generic schema.
    pub(super) fn generic_machine(&mut self) -> FxHashMap<ParagraphId, Vec<Expr>> {
        let schemas = self
            .paragraphs
            .iter()
            .enumerate()
            .filter_map(|(id, paragraph)| match paragraph {
                Paragraph::Schema { formals, body, .. } => Some((id, formals, body)),
                _ => None,
            });
        let (plain, generic): (Vec<_>, Vec<_>) =
            schemas.partition(|(_, formals, _)| formals.is_empty());
        let has_step = |schemas: &[(_, _, &Schema)]| {
            schemas
                .iter()
                .any(|(_, _, body)| body.signature.names().any(|name| name.ends_with('\'')))
        };
        let mut chosen: FxHashMap<ParagraphId, Vec<Expr>> = FxHashMap::default();
        if has_step(&plain) || !has_step(&generic) {
            return chosen;
        }
        for (id, formals, body) in generic {
            // `Put[Y]` with `ΔQueue[Y]` must be about the same set as `Queue[X]`, or it would be missed.
            let (mut used, mut inherited) = (Vec::new(), vec![None; formals.len()]);
            parts(body, &mut used);
            for (part, actuals) in used {
                for (actual, set) in actuals.iter().zip(chosen.get(&part).into_iter().flatten()) {
                    if let ExprKind::Carrier(ty) = actual.kind
                        && let TyKind::Formal(index, _) = self.context.types.kind(ty)
                    {
                        inherited[*index].get_or_insert(set.clone());
                    }
                }
            }
            let sets = inherited
                .into_iter()
                .zip(formals)
                .map(|(set, formal)| set.unwrap_or_else(|| self.parameter_set(*formal)));
            chosen.insert(id, sets.collect());
        }
        chosen
    }
}
