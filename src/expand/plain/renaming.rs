//! New names for the globals that `fuzz` would refuse: those that it has itself or cannot read,
//! and operators of a shape that it cannot be told of.

use rustc_hash::FxHashSet;

use super::Original;
use crate::{
    syntax::{
        Word,
        ast::{ParagraphKind, Role, Template},
        is_stroke,
        print::{self, Markup},
    },
    types::Tool,
    zcore::{Name, Schema, Spec},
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
    let templates =
        original
            .document
            .paragraphs
            .iter()
            .filter_map(|paragraph| match &paragraph.kind {
                ParagraphKind::Template(template) => Some(template),
                _ => None,
            });
    // An instance of the generic operator `opt _` is called `opt`, which is then no name.
    let unreadable: FxHashSet<Word> = templates
        .flat_map(|template| match for_directive(template) {
            Some(_) => template.name.split(' ').map(Word::new).collect(),
            None => vec![template.name],
        })
        .collect();
    let mut spec = original.spec.clone();
    let mut renamed: Vec<(Name, Name)> = Vec::new();
    let (mut schema_names, mut schemas): (Vec<Name>, Vec<Schema>) =
        std::mem::take(&mut spec.schemas).into_iter().unzip();
    let branches = spec.free_types.iter_mut().flat_map(|free| {
        std::iter::once(&mut free.name)
            .chain(free.branches.iter_mut().map(|branch| &mut branch.name))
    });
    let names = (spec.givens.iter_mut().map(|given| &mut given.name))
        .chain(branches)
        .chain(&mut schema_names)
        .chain(spec.constants.iter_mut().map(|constant| &mut constant.name));
    for name in names {
        let word = Word::new(name);
        let is_reserved = Tool::named(word).is_some_and(Tool::is_spiveys)
            || matches!(&*word, "true" | "false")
            || unreadable.contains(&word);
        let latex = print::name(word, Markup::Latex);
        // `\Phi State` is one name to z2sal and two to `fuzz`.
        let is_two = !word.is_operator() && latex.contains(' ') && !word.is_framed();
        let is_odd = !word.is_operator()
            && (!latex.is_ascii() || !latex.starts_with(|c: char| c.is_alphabetic() || c == '\\'))
            || word.ends_with(is_stroke) && original.spec.schemas.contains_key(name);
        if is_reserved || is_two || is_odd {
            let taken = |name: &Name| {
                original.spec.has_name(name) || renamed.iter().any(|(_, new)| new == name)
            };
            let stem = Name::new(ascii_stem(name));
            let new = if is_reserved || taken(&stem) {
                stem.fresh(taken)
            } else {
                stem
            };
            renamed.push((std::mem::replace(name, new.clone()), new));
        }
    }
    for used in schemas.iter_mut().flat_map(|schema| &mut schema.uses) {
        used.schema = apply(&renamed, &used.schema);
    }
    spec.schemas = schema_names.into_iter().zip(schemas).collect();
    (spec, renamed)
}

/// The letters and digits of a name, with Greek letters spelled out.
fn ascii_stem(name: &str) -> String {
    let spelled: String = (name.chars())
        .map(|c| match c {
            'Α'..='ω' => print::name(Word::new(&c.to_string()), Markup::Latex),
            _ => c.to_string(),
        })
        .collect();
    Name::new(spelled.replace(|c: char| c == '\\' || !c.is_ascii(), "")).stem()
}

pub fn apply(renamed: &[(Name, Name)], name: &Name) -> Name {
    let found = renamed.iter().find(|(old, _)| old == name);
    found.map_or(name, |(_, new)| new).clone()
}
