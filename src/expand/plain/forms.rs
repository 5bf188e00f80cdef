//! Forms that Spivey's Z lacks and that leave no trace in the typed tree.

use crate::syntax::ast::{Paragraph, ParagraphKind, TermKind};

/// Whether the paragraph has a label, a substitution, or predicates on separate lines other than
/// directly in a box.
pub fn has_extension(paragraph: &Paragraph) -> bool {
    let mut pending = paragraph.terms();
    match &paragraph.kind {
        // `fuzz` does not read a conjecture.
        ParagraphKind::Conjecture(_) => return false,
        ParagraphKind::Axiomatic { text, .. } | ParagraphKind::Schema { text, .. } => {
            if let Some(TermKind::Lines(lines)) = text.predicate.as_ref().map(|last| &last.kind) {
                pending.pop();
                pending.extend(lines);
            }
        }
        _ => {}
    }
    while let Some(term) = pending.pop() {
        if matches!(
            term.kind,
            TermKind::Lines(_) | TermKind::Labelled(..) | TermKind::Substitute(..)
        ) {
            return true;
        }
        term.add_parts(&mut pending);
    }
    false
}

/// Whether a postfix operator follows an application, which Spivey reads otherwise than ISO Z does.
pub fn groups_as_iso(paragraph: &Paragraph) -> bool {
    let mut pending = paragraph.terms();
    while let Some(term) = pending.pop() {
        if let TermKind::Operation(_, name, operands) = &term.kind
            && name.word.starts_with("_ ")
            && !name.word.ends_with(" _")
            && matches!(operands[0].kind, TermKind::Apply(..))
        {
            return true;
        }
        term.add_parts(&mut pending);
    }
    false
}
