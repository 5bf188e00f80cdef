//! Which abstract operation each concrete one refines.

use crate::{
    machine::{
        Roles, lookup,
        roles::{Part, words},
    },
    source::{Diagnostic, Result},
};

/// Words that only say which side an operation is on.
const SIDES: [&str; 13] = [
    "a", "ab", "abs", "abstract", "spec", "c", "con", "conc", "concrete", "imp", "impl", "ref",
    "refined",
];

/// The name under which `--pair` knows the abstract step that changes nothing.
pub const SKIP: &str = "skip";

pub struct Pair<'r> {
    /// `None` is a step that the abstract machine does not see.
    pub abstract_: Option<&'r Part>,
    pub concrete: &'r Part,
}

/// Every schema that could be an operation, the real ones first.
pub fn all(roles: &Roles) -> Vec<&Part> {
    roles
        .operations
        .iter()
        .chain(roles.left_out.iter().map(|(part, _)| part))
        .collect()
}

/// Pairs the operations that are `named` so, and the rest by their names. Unless `is_selection`,
/// every operation of both machines must find a partner.
pub fn pairs<'r>(
    abstract_: &'r Roles,
    concrete: &'r Roles,
    named: &[(String, String)],
    is_selection: bool,
) -> Result<Vec<Pair<'r>>> {
    let (abstracts, concretes) = (all(abstract_), all(concrete));
    let find = |what, name: &str, parts: &[&'r Part]| {
        lookup::find("--pair", what, name, parts.iter().map(|part| &*part.name))
            .map(|index| parts[index])
    };
    let mut pairs = Vec::new();
    for (a, c) in named {
        let abstract_ = match find("abstract operation", a, &abstracts) {
            Err(_) if a == SKIP => None,
            found => Some(found?),
        };
        pairs.push(Pair {
            abstract_,
            concrete: find("concrete operation", c, &concretes)?,
        });
    }
    let sides = [&abstract_.state.name, &concrete.state.name].map(|name| words(name));
    for operation in &concrete.operations {
        if pairs
            .iter()
            .any(|pair| pair.concrete.name == operation.name)
        {
            continue;
        }
        let partner = partner(operation, &abstracts, &sides).ok_or_else(|| {
            let message = format!("its name does not show which abstract operation `{}` refines", operation.name);
            Diagnostic::error("unpaired-operation", operation.span, message)
                .hint(format!("say which with `--pair A={0}`, or `--pair {SKIP}={0}` if it changes nothing abstract", operation.name))
                .hint("`--op` chooses the concrete operations to check")
        })?;
        pairs.push(Pair {
            abstract_: Some(partner),
            concrete: operation,
        });
    }
    // Two machines with one state have the same operations, of which some are the concrete ones.
    let is_paired = |name: &str| {
        pairs
            .iter()
            .flat_map(|pair| pair.abstract_.into_iter().chain([pair.concrete]))
            .any(|part| *part.name == *name)
    };
    let has_paired_part = |name: &str| {
        abstract_
            .left_out
            .iter()
            .any(|(part, why)| why.ends_with(&format!(" {name}")) && is_paired(&part.name))
    };
    match abstract_.operations.iter().find(|operation| {
        !is_selection && !is_paired(&operation.name) && !has_paired_part(&operation.name)
    }) {
        Some(operation) => {
            let message = format!(
                "no concrete operation is seen to refine `{}`",
                operation.name
            );
            let hint = format!(
                "name one with `--pair {}=C`, or choose the concrete operations to check with `--op`",
                operation.name
            );
            Err(Diagnostic::error("unpaired-operation", operation.span, message).hint(hint))
        }
        None => Ok(pairs),
    }
}

/// The one abstract operation with the same name, under the strictest reading that finds any.
fn partner<'r>(
    concrete: &Part,
    abstracts: &[&'r Part],
    states: &[Vec<String>; 2],
) -> Option<&'r Part> {
    let stem = |name: &str| {
        name.trim_end_matches(|c: char| c.is_numeric() || c == '_')
            .to_string()
    };
    let plain = |name: &str| {
        words(name)
            .into_iter()
            .filter(|word| !SIDES.contains(&word.as_str()))
            .collect::<Vec<_>>()
    };
    let bare = |name: &str| {
        plain(name)
            .into_iter()
            .filter(|word| !states.iter().any(|state| state.contains(word)))
            .collect::<Vec<_>>()
    };
    let readings: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == stem(&concrete.name),
        &|name| stem(name) == stem(&concrete.name),
        &|name| !plain(name).is_empty() && plain(name) == plain(&concrete.name),
        &|name| !bare(name).is_empty() && bare(name) == bare(&concrete.name),
    ];
    let matches = |is_same: &dyn Fn(&str) -> bool| {
        abstracts
            .iter()
            .copied()
            .filter(|part| is_same(&part.name))
            .collect::<Vec<_>>()
    };
    match readings
        .into_iter()
        .map(matches)
        .find(|found| !found.is_empty())?[..]
    {
        [only] => Some(only),
        _ => None,
    }
}
