//! Identifiers.

use std::{fmt, ops::Deref, sync::Arc};

/// A word with its decoration and without markup: `already_known`, `date!`, `x'`, `α`.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(Arc<str>);

impl Name {
    pub fn new(text: impl AsRef<str>) -> Self {
        Self(text.as_ref().into())
    }

    pub fn primed(&self) -> Name {
        Name::new(format!("{self}'"))
    }

    /// The name without its last stroke, if that is a prime.
    pub fn unprimed(&self) -> Option<Name> {
        self.strip_suffix('\'').map(Name::new)
    }

    pub fn is_input(&self) -> bool {
        self.ends_with('?')
    }

    pub fn is_output(&self) -> bool {
        self.ends_with('!')
    }

    /// The name without any `'`, `?` and `!` at its end.
    pub fn word(&self) -> &str {
        self.trim_end_matches(['\'', '?', '!'])
    }

    /// An undecorated name like this one that is not `taken`.
    pub fn fresh(&self, taken: impl Fn(&Name) -> bool) -> Name {
        let stem = self.word().trim_end_matches(|c: char| c.is_ascii_digit());
        let mut candidates = (1u64..).map(|n| Name::new(format!("{stem}{n}")));
        candidates
            .find(|name| !taken(name))
            .expect("only finitely many names are taken")
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self)
    }
}
