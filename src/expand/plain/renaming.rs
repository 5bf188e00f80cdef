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

/// The nearest template that one of `fuzz`'s directives can give, if any has that shape.
pub fn for_directive(template: &Template) -> Option<Template> {
    let usual = Template::new(&template.name, template.role);
    let is_word = |part: &str| !matches!(part, "_" | ",,");
    match (
        template.role,
        &template.name.split(' ').collect::<Vec<_>>()[..],
    ) {
        (Role::Function, ["_", word, "_"]) if is_word(word) => Some(Template {
            precedence: 10 * (template.precedence / 10).clamp(1, 6),
            ..usual
        }),
        (_, ["_", word, "_"])
        | (Role::Function, ["_", word])
        | (Role::Generic | Role::Relation, [word, "_"]) => is_word(word).then_some(usual),
        _ => None,
    }
}

/// The specification with the new names, and each old name with its new one.
pub fn for_fuzz(original: Original) -> (Spec, Vec<(Name, Name)>) {
    let paragraphs = original.document.paragraphs.iter();
    let foreign: Vec<Word> = paragraphs
        .filter_map(|paragraph| match &paragraph.kind {
            ParagraphKind::Template(template) if for_directive(template).is_none() => {
                Some(template.name)
            }
            _ => None,
        })
        .collect();
    let mut spec = original.spec.clone();
    let mut renamed: Vec<(Name, Name)> = Vec::new();
    let branches = spec.free_types.iter_mut().flat_map(|free| {
        std::iter::once(&mut free.name)
            .chain(free.branches.iter_mut().map(|branch| &mut branch.name))
    });
    let names = (spec.givens.iter_mut().map(|given| &mut given.name))
        .chain(branches)
        .chain(spec.constants.iter_mut().map(|constant| &mut constant.name));
    for name in names {
        let word = Word::new(name);
        let is_reserved =
            Tool::named(word).is_some_and(Tool::is_spiveys) || matches!(&*word, "true" | "false");
        if is_reserved || foreign.contains(&word) {
            let taken = |name: &Name| {
                original.spec.has_name(name) || renamed.iter().any(|(_, new)| new == name)
            };
            let new = Name::new(name.stem()).fresh(taken);
            renamed.push((std::mem::replace(name, new.clone()), new));
        }
    }
    (spec, renamed)
}
