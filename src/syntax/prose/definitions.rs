//! The document's own macros and environments.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Environment, Item, Prose, contains_z};
use crate::syntax::tex;

/// The macros and environments of a document that open an environment of Z.
#[derive(Clone, Debug, Default)]
pub struct Wrappers {
    /// With the environment that each is another name for, if it is no more than that.
    pub(super) environments: FxHashMap<String, Option<Environment>>,
    pub(super) macros: FxHashSet<String>,
}

impl Wrappers {
    /// The environment of Z that `name` stands for.
    pub fn environment(&self, name: &str) -> Option<Environment> {
        Environment::named(name).or_else(|| *self.environments.get(name)?)
    }
}

/// The environment that `code` ends by opening, with all the `parameters` passed on to it.
fn opened_last(code: &str, parameters: usize) -> Option<Environment> {
    let at = code
        .rfind(r"\begin")
        .filter(|&at| !contains_z(&code[..at]))?;
    let name = tex::environment_name(code, at + r"\begin".len())?;
    let rest = code[name.end + 1..].trim_end_matches(['%', ' ', '\n']);
    match (Environment::named(&code[name])?, parameters, rest) {
        (environment, 0, "") | (environment @ Environment::Schema, 1, "{#1}") => Some(environment),
        _ => None,
    }
}

impl Prose {
    pub(super) fn new_command(&mut self, text: &str) -> Option<Item> {
        self.at += usize::from(text[self.at..].starts_with('*'));
        let command = self.argument(text)?;
        let parameters = self.parameter_count(text);
        let default = self.option(text);
        let body = self.argument(text)?;
        Some(Item::Macro {
            command,
            parameters,
            default,
            body,
        })
    }

    pub(super) fn def(&mut self, text: &str) -> Option<Item> {
        let command = self.argument(text)?;
        let end = tex::run_end(text, self.at, |byte| byte == b'#' || byte.is_ascii_digit());
        let parameters = text[self.at..end].matches('#').count();
        let body = tex::group(text, end)?;
        self.at = body.end + 1;
        Some(Item::Macro {
            command,
            parameters,
            default: None,
            body,
        })
    }

    pub(super) fn alias(&mut self, text: &str) -> Option<Item> {
        let command = self.argument(text)?;
        self.at = tex::run_end(text, self.at, |byte| byte == b' ' || byte == b'=');
        let body = self.argument(text)?;
        Some(Item::Macro {
            command,
            parameters: 0,
            default: None,
            body,
        })
    }

    pub(super) fn new_environment(&mut self, text: &str, wrappers: &mut Wrappers) -> Option<()> {
        self.at += usize::from(text[self.at..].starts_with('*'));
        let name = &text[self.argument(text)?];
        let parameters = self.parameter_count(text);
        let has_default = self.option(text).is_some();
        let opening = &text[self.argument(text)?];
        if contains_z(opening) {
            let environment = opened_last(opening, parameters).filter(|_| !has_default);
            wrappers.environments.insert(name.to_owned(), environment);
        }
        self.argument(text).map(drop)
    }

    fn parameter_count(&mut self, text: &str) -> usize {
        let count = self
            .option(text)
            .and_then(|count| text[count].trim().parse::<u8>().ok());
        count.unwrap_or(0).into()
    }
}
