//! Telling operations from the schemas that they are built of, and noticing near misses.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    Part, RESERVED,
    outline::{
        Schemas, declares, declares_all, declares_any, framed, is_frame, is_part, is_plain,
        relates, used_by, words,
    },
};
use crate::{
    machine::terms::{prime_all, primed},
    source::Diagnostic,
    zcore::{Name, Pred, Schema, Variable},
};

/// The schemas that relate two states, each with the reason why it is no operation, if it is none.
pub fn classify<'s>(
    schemas: &'s Schemas,
    state: &Part,
    init: &Name,
) -> IndexMap<&'s Name, Option<String>> {
    let is_like = |(name, schema): &(&Name, &Schema)| {
        *name != init && !is_frame(name) && relates(schema, &state.signature)
    };
    let alike: Vec<(&Name, &Schema)> = schemas.iter().filter(is_like).collect();
    let (frames, users): (Vec<_>, Vec<_>) = alike
        .iter()
        .partition(|(name, schema)| is_framing(schemas, state, name, schema));
    let users: Vec<&Name> = users
        .into_iter()
        .map(|(name, _): &(&Name, &Schema)| *name)
        .collect();
    let blocks = used_by(schemas, &users, is_part);
    let reason = |name: &Name| match blocks.get(name) {
        Some(user) => Some(format!("part of {user}")),
        None => frames
            .iter()
            .any(|(frame, _)| *frame == name)
            .then(|| "a framing schema".to_string()),
    };
    alike
        .iter()
        .map(|(name, _)| (*name, reason(name)))
        .collect()
}

/// Whether the schema only says how the state follows a local state, and leaves that free.
fn is_framing(schemas: &Schemas, state: &Part, name: &Name, schema: &Schema) -> bool {
    if name.starts_with('Φ') || words(name).first().is_some_and(|word| word == "phi") {
        return true;
    }
    let changes = |conjunct: &Pred, variables: &[Variable]| {
        variables
            .iter()
            .any(|variable| conjunct.mentions(&variable.name.primed()))
    };
    let frames = schema
        .uses
        .iter()
        .filter(|used| is_part(used))
        .filter_map(framed);
    let mut locals = frames.filter_map(|local| schemas.get(&Name::new(local)));
    locals.any(|local| {
        if !relates(schema, &local.signature) || declares_any(local, &state.signature, "") {
            return false;
        }
        let given = prime_all(&local.signature, &local.property).conjuncts();
        let conjuncts = schema.property.conjuncts();
        let own: Vec<&Pred> = conjuncts
            .iter()
            .filter(|conjunct| changes(conjunct, &local.signature) && !given.contains(conjunct))
            .collect();
        !own.is_empty()
            && own
                .iter()
                .all(|conjunct| changes(conjunct, &state.signature))
    })
}

/// What the schema lacks of the two copies of the state.
pub fn missing(schema: &Schema, state: &Part) -> String {
    let before = state
        .signature
        .iter()
        .filter(|variable| !declares(schema, variable, ""))
        .cloned();
    let after = state
        .signature
        .iter()
        .filter(|variable| !declares(schema, variable, "'"))
        .map(primed);
    listing(before.chain(after).map(|variable| variable.name))
}

/// The first few names, quoted.
pub fn listing(names: impl IntoIterator<Item = Name>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match names.len() {
        0..=6 => names.join(", "),
        count => format!("{} and {} more", names[..5].iter().join(", "), count - 5),
    }
}

/// Warns of schemas that play no part and look as if they should. `taken` have a part.
pub fn near_misses(
    schemas: &Schemas,
    state: &Part,
    taken: &[&Name],
    operations_given: bool,
) -> Vec<Diagnostic> {
    let all: Vec<&Name> = schemas.keys().collect();
    let used = used_by(schemas, &all, |_| true);
    let idle = schemas.iter().filter(|(name, _)| {
        !(used.contains_key(name)
            || taken.contains(name)
            || is_frame(name)
            || **name == state.name
            || RESERVED.contains(&&***name))
    });
    let warning = |(name, schema): (&Name, &Schema)| {
        let variables = &state.signature;
        let changes_some = variables
            .iter()
            .any(|variable| declares(schema, variable, "") && declares(schema, variable, "'"));
        if changes_some && !relates(schema, variables) && !operations_given {
            let message = format!(
                "`{name}` is not an operation of `{}`: it lacks {}",
                state.name,
                missing(schema, state)
            );
            let hint = "it takes no part in any check: conjoin it with \\Xi of the rest of the state, or name it with `--op` under `--frame keep`";
            return Some(Diagnostic::warning("partial-operation", schema.span, message).hint(hint));
        }
        let is_about_state = is_plain(schema)
            && schema.signature.len() == variables.len()
            && declares_all(schema, variables, "");
        let is_about_part = is_plain(schema)
            && schema.uses.iter().any(is_part)
            && schema
                .signature
                .iter()
                .all(|variable| variables.contains(variable));
        let stated = state.property.conjuncts();
        let says_more = (is_about_state || is_about_part)
            && !schema
                .property
                .conjuncts()
                .iter()
                .all(|conjunct| stated.contains(conjunct));
        (says_more && !name.to_lowercase().contains("init")).then(|| {
            let message = format!(
                "`{name}` constrains the state, but nothing includes it, so it is not checked"
            );
            Diagnostic::warning("unused-invariant", schema.span, message).hint(format!(
                "`--invariant {name}` checks it in every reachable state"
            ))
        })
    };
    idle.filter_map(warning).collect()
}
