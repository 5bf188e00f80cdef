//! Forms that Spivey's Z lacks and that leave no trace in the typed tree.

use crate::syntax::ast::{Declaration, ParagraphKind, SchemaText, Term, TermKind};

/// Whether the paragraph has a label, a substitution, or predicates on separate lines other than
/// directly in a box.
pub fn has_extension(paragraph: &ParagraphKind) -> bool {
    let mut pending: Vec<&Term> = match paragraph {
        ParagraphKind::Axiomatic { text, .. } | ParagraphKind::Schema { text, .. } => {
            let lines = text
                .predicate
                .iter()
                .flat_map(|predicate| match &predicate.kind {
                    TermKind::Lines(lines) => &lines[..],
                    _ => std::slice::from_ref(&**predicate),
                });
            declared(text).chain(lines).collect()
        }
        ParagraphKind::Definition { body, .. } | ParagraphKind::Constraint(body) => vec![body],
        ParagraphKind::FreeTypes(free_types) => free_types
            .iter()
            .flat_map(|free| &free.branches)
            .flat_map(|branch| &branch.domain)
            .collect(),
        // `fuzz` does not read a conjecture.
        _ => Vec::new(),
    };
    while let Some(term) = pending.pop() {
        use TermKind::*;
        match &term.kind {
            Lines(_) | Labelled(..) | Substitute(..) => return true,
            Number(_) | Truth(_) => {}
            Reference(_, parts)
            | Tuple(parts)
            | Product(parts)
            | Set(parts)
            | Sequence(parts)
            | Bag(parts)
            | Operation(_, _, parts)
            | And(parts)
            | Or(parts) => pending.extend(parts),
            Binding(values) => pending.extend(values.iter().map(|(_, value)| value)),
            Schema(text) => pending.extend(within(text)),
            Comprehension(text, result) | Mu(text, result) => {
                pending.extend(within(text).chain(result.as_deref()))
            }
            Lambda(text, body) | Quantified(_, text, body) => {
                pending.extend(within(text).chain([&**body]))
            }
            Let(values, first) | Chain(first, values) => {
                pending.extend(values.iter().map(|(_, value)| value).chain([&**first]))
            }
            If(parts) => pending.extend(&**parts),
            Apply(left, right) | Binary(_, left, right) => pending.extend([&**left, right]),
            Select(operand, _)
            | Component(operand, _)
            | Theta(operand)
            | Decorate(operand, _)
            | Rename(operand, _)
            | Hide(operand, _)
            | Pre(operand)
            | Not(operand) => pending.push(operand),
        }
    }
    false
}

fn declared(text: &SchemaText) -> impl Iterator<Item = &Term> {
    text.declarations
        .iter()
        .map(|declaration| match declaration {
            Declaration::Variables(_, term)
            | Declaration::Equal(_, term)
            | Declaration::Include(term) => term,
        })
}

fn within(text: &SchemaText) -> impl Iterator<Item = &Term> {
    declared(text).chain(text.predicate.as_deref())
}
