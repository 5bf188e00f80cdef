//! The places where a name is introduced. A command there is the document's own, whatever else it
//! might mean.

use super::Lexer;
use crate::syntax::{tex, token::Kind};

impl Lexer<'_> {
    /// Whether the command just read stands where a name is introduced.
    pub(super) fn is_being_declared(&self) -> bool {
        use Kind::*;
        match self.last() {
            Some(FreeEquals) => return self.ends_branch(),
            Some(Bar) => return self.ends_branch() && self.in_free_type(),
            None
            | Some(
                Break | Also | Semicolon | Comma | HeadEnd | Operand | ForAll | Exists | Lambda
                | Mu | Let,
            ) => {}
            Some(OpenParen | OpenBracket | CloseBracket | OpenSet) => {}
            _ => return false,
        }
        let mut at = self.at;
        for _ in 0..64 {
            at = tex::run_end(self.text, at, |byte| b" \t\n~&)'?!".contains(&byte));
            let rest = &self.text[at..];
            if rest.starts_with(r"\_") {
                at += 2;
            } else if let Some(formals) = tex::option(self.text, at) {
                at = formals.end + 1;
            } else if rest.starts_with(',') {
                let next = tex::skip_space(self.text, at + 1);
                at = tex::run_end(self.text, next, |byte| {
                    byte.is_ascii_alphanumeric() || b"\\_".contains(&byte)
                });
            } else if rest.starts_with(']') && self.opens_list_of_sets() {
                return true;
            } else {
                return [":", "==", r"\defs"]
                    .iter()
                    .any(|sign| rest.starts_with(sign));
            }
        }
        false
    }

    /// Whether the bracket that is open begins a paragraph or its generic parameters.
    fn opens_list_of_sets(&self) -> bool {
        use Kind::*;
        let earlier = self
            .out
            .tokens
            .iter()
            .rev()
            .take(128)
            .map(|token| token.kind);
        let mut before = earlier.skip_while(|kind| matches!(kind, Name(_) | Comma));
        before.next() == Some(OpenBracket)
            && matches!(before.next(), None | Some(Break | Also | HeadEnd))
    }

    fn ends_branch(&self) -> bool {
        let rest =
            &self.text[tex::run_end(self.text, self.at, |byte| b" \t\n~&".contains(&byte))..];
        ["|", r"\ldata", r"\\", r"\also", r"\end"]
            .iter()
            .any(|next| rest.starts_with(next))
    }

    fn in_free_type(&self) -> bool {
        let earlier = self
            .out
            .tokens
            .iter()
            .rev()
            .take(500)
            .map(|token| token.kind);
        let mut signs = earlier.filter(|kind| {
            matches!(
                kind,
                Kind::FreeEquals | Kind::Colon | Kind::DoubleEquals | Kind::Defs
            )
        });
        signs.next() == Some(Kind::FreeEquals)
    }
}
