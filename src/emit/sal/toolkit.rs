//! The contexts that every model shares. Each has the same bytes whatever the specification.

use askama::Template;

use crate::emit::{Companion, MARKER};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Toolkit {
    Set,
    Arithmetic,
}

#[derive(Template)]
#[template(path = "toolkit.sal", escape = "none")]
struct File {
    name: &'static str,
    purpose: &'static str,
    is_generic: bool,
    /// Declarations with a blank line between them. A generic context's parameter is `T`.
    body: &'static str,
}

impl Toolkit {
    pub const ALL: [Toolkit; 2] = [Toolkit::Set, Toolkit::Arithmetic];

    fn file(self) -> File {
        match self {
            Toolkit::Set => File {
                name: "set",
                purpose: "Sets, as predicates.",
                is_generic: true,
                body: include_str!("../../../templates/toolkit/set.sal"),
            },
            Toolkit::Arithmetic => File {
                name: "arithmetic",
                purpose: "Arithmetic that SAL lacks. Dividing by zero gives 0.",
                is_generic: false,
                body: include_str!("../../../templates/toolkit/arithmetic.sal"),
            },
        }
    }

    pub fn name(self) -> &'static str {
        self.file().name
    }

    pub fn companion(self) -> Companion {
        Companion {
            file_name: format!("{}.sal", self.name()),
            text: self.file().to_string(),
        }
    }

    /// The declaration that introduces `member`, without its comment or its semicolon.
    pub fn declaration(self, member: &str) -> Option<&'static str> {
        let items = self.file().body.split(";\n").map(|item| match item.trim() {
            item if item.starts_with('%') => item.split_once('\n').map_or(item, |it| it.1),
            item => item,
        });
        items
            .into_iter()
            .find(|item| tokens(item).next() == Some(member))
    }
}

/// The text in pieces: identifiers, and the runs of other characters between them.
pub fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_?".contains(byte);
    let pieces = text
        .as_bytes()
        .chunk_by(move |a, b| in_word(a) == in_word(b));
    pieces.filter_map(|piece| str::from_utf8(piece).ok())
}
