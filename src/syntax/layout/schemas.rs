//! Schema operators written with the symbols that look like them: `\setminus` for `\hide`, `\comp`
//! for `\semi`, `\filter` for `\project` and `>>` for `\pipe`.

use super::Notation;
use crate::syntax::{
    Word,
    token::{Kind, Token},
};

impl Notation {
    pub(super) fn mark_schema_operators(&mut self, tokens: &mut [Token]) {
        for index in 1..tokens.len() {
            if matches!(tokens[index].kind, Kind::Defs | Kind::HeadEnd)
                && let Kind::Name(word) = tokens[index - 1].kind
                && (tokens[index].kind == Kind::HeadEnd
                    || self.mark_in_definition(&mut tokens[index + 1..]))
            {
                self.schemas.insert(word);
            }
        }
    }

    /// Marks the operators outside all brackets, and says whether the definition is of a schema.
    fn mark_in_definition(&self, body: &mut [Token]) -> bool {
        let mut kinds = body.iter().map(|token| token.kind);
        match kinds.find(|kind| !matches!(kind, Kind::OpenParen | Kind::Break)) {
            Some(Kind::Name(word)) if self.is_schema(word) => {}
            Some(Kind::OpenBracket) => {}
            _ => return false,
        }
        let mut depth = 0;
        for index in 0..body.len() {
            let kind = body[index].kind;
            let hides = || match body.get(index + 1..index + 3) {
                Some([open, first]) if open.kind == Kind::OpenParen => {
                    matches!(first.kind, Kind::Name(word) if !word.starts_with(char::is_uppercase) && !word.is_framed())
                }
                _ => false,
            };
            body[index].kind = match kind {
                Kind::Defs => break,
                Kind::OpenParen | Kind::OpenBracket
                    if depth == 0 && starts_line_of_its_own(&body[..index]) =>
                {
                    break;
                }
                Kind::OpenParen | Kind::CloseParen => kind,
                _ if depth > 0 || kind.opens() => {
                    depth += i32::from(kind.opens()) - i32::from(kind.closes());
                    kind
                }
                Kind::CloseData => Kind::Pipe,
                Kind::Operator(word) => match &*word {
                    "∖" if hides() => Kind::Hide,
                    "⨾" => Kind::Compose,
                    "↾" => Kind::Project,
                    // This is no longer the schema calculus.
                    _ => break,
                },
                _ if !kind.joins() && starts_line_of_its_own(&body[..index]) => break,
                Kind::Colon | Kind::DoubleEquals | Kind::FreeEquals => break,
                _ => kind,
            };
        }
        true
    }

    fn is_schema(&self, word: Word) -> bool {
        word.is_framed() || self.schemas.contains(&word)
    }
}

/// Whether an operand after these tokens begins another paragraph.
fn starts_line_of_its_own(before: &[Token]) -> bool {
    matches!(before, [.., last, line_break]
        if matches!(line_break.kind, Kind::Break | Kind::Also | Kind::Semicolon) && !last.kind.joins())
}
