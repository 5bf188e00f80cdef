//! New names for the globals that `fuzz` would refuse: those that it has itself, and operators of a
//! shape that it cannot be told of.

use super::Original;
use crate::{
    syntax::{
        Word,
        ast::{ParagraphKind, Role, Template},
    },
    types::Tool,
    zcore::{Name, Spec},
};

/// Whether `fuzz` has a directive for such an operator.
pub fn has_directive(template: &Template) -> bool {
    let is_word = |part: &str| !matches!(part, "_" | ",,");
    match template.name.split(' ').collect::<Vec<_>>()[..] {
        ["_", word, "_"] => is_word(word),
        [word, "_"] => is_word(word) && template.role != Role::Function,
        ["_", word] => is_word(word) && template.role == Role::Function,
        _ => false,
    }
}

/// The specification with the new names, and each old name with its new one.
pub fn for_fuzz(original: Original) -> (Spec, Vec<(Name, Name)>) {
    let paragraphs = original.document.paragraphs.iter();
    let foreign: Vec<Word> = paragraphs
        .filter_map(|paragraph| match &paragraph.kind {
            ParagraphKind::Template(template) if !has_directive(template) => Some(template.name),
            _ => None,
        })
        .collect();
    let mut spec = original.spec.clone();
    let mut renamed: Vec<(Name, Name)> = Vec::new();
    let branches = spec.free_types.iter_mut().flat_map(|free| {
        std::iter::once(&mut free.name).chain(free.branches.iter_mut().map(|branch| &mut branch.name))
    });
    let names = (spec.givens.iter_mut().map(|given| &mut given.name))
        .chain(branches)
        .chain(spec.constants.iter_mut().map(|constant| &mut constant.name));
    for name in names {
        let word = Word::new(name);
        if Tool::named(word).is_some_and(Tool::is_spiveys) || foreign.contains(&word) {
            let taken = |name: &Name| original.spec.has_name(name) || renamed.iter().any(|(_, new)| new == name);
            let new = Name::new(name.stem()).fresh(taken);
            renamed.push((std::mem::replace(name, new.clone()), new));
        }
    }
    (spec, renamed)
}
