//! Raw tokens to the tokens that the grammar reads.
//!
//! Operator words are marked, and a line break stays only where it can separate two phrases.

mod breaks;
mod schemas;
mod templates;

use rustc_hash::FxHashSet;

use super::{
    BOOLEANS, Word,
    ast::Template,
    operators::Operators,
    token::{Kind, Token},
};
use crate::source::Diagnostic;

/// How words are read at the current point of a document.
#[derive(Clone, Debug, Default)]
pub struct Notation {
    pub operators: Operators,
    /// Words such as `id` and `pre` that the document uses as names of its own.
    names: FxHashSet<Word>,
    schemas: FxHashSet<Word>,
    pub mentions_booleans: bool,
}

impl Notation {
    /// Fills `laid_out` from `tokens`, which end with [`Kind::End`], and obeys their templates.
    /// Gives those that are only implied.
    pub fn lay_out(
        &mut self,
        tokens: &mut [Token],
        laid_out: &mut Vec<Token>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Template> {
        let implied = self.declare_templates(tokens, warnings);
        self.mark_operators(tokens);
        self.mark_schema_operators(tokens);
        self.settle_breaks(tokens, laid_out, warnings);
        implied
    }

    fn mark_operators(&mut self, tokens: &mut [Token]) {
        let (mut doubtful, mut domain_words) = (Vec::new(), Vec::new());
        for (index, token) in tokens.iter_mut().enumerate() {
            let Kind::Name(word) = token.kind else {
                continue;
            };
            match self.operators.entry(word) {
                Some(entry) if token.bare && entry.toolkit => {
                    doubtful.push((index, word, Kind::Operator(word)))
                }
                Some(_) => token.kind = Kind::Operator(word),
                None if matches!(&*word, "dom" | "ran") => domain_words.push((index, word)),
                None if &*word == BOOLEANS => self.mentions_booleans = true,
                None if token.bare => {
                    doubtful.extend(keyword(word).map(|kind| (index, word, kind)))
                }
                None => {}
            }
        }
        self.keep_commands_apart(tokens, &domain_words);
        // A bare `seq`, `mod` or `if` is the symbol until it once stands where only a name can.
        for (index, word, symbol) in doubtful {
            let before = index
                .checked_sub(1)
                .map_or(Kind::Break, |before| tokens[before].kind);
            let after = tokens[index + 1].kind;
            let is_infix = matches!(symbol, Kind::Then | Kind::Else) || self.takes_left(symbol);
            let wraps = after == Kind::Break && (is_infix || symbol == Kind::If);
            let has_right = wraps || self.starts_term(after) || after == Kind::Operand;
            let has_left = before == Kind::Break || !self.wants_more(before);
            if before == Kind::Dot || !has_right || is_infix && !has_left {
                self.names.insert(word);
            } else if !self.names.contains(&word) {
                tokens[index].kind = symbol;
            }
        }
    }

    /// Once a document declares a variable `dom`, its `\dom` is another word, as it is for fuzz.
    fn keep_commands_apart(&mut self, tokens: &mut [Token], words: &[(usize, Word)]) {
        for &(index, word) in words {
            if tokens[index].bare && !self.starts_term(tokens[index + 1].kind) {
                self.names.insert(word);
            } else if !tokens[index].bare && self.names.contains(&word) {
                tokens[index].kind = Kind::Name(Word::new(&format!("\\{word}")));
            }
        }
    }

    fn takes_left(&self, kind: Kind) -> bool {
        matches!(kind, Kind::Operator(word) if self.operators.entry(word).is_some_and(|entry| entry.takes_left))
    }

    fn starts_term(&self, kind: Kind) -> bool {
        match kind {
            Kind::Operator(word) => self
                .operators
                .entry(word)
                .is_some_and(|entry| entry.leading.is_some()),
            _ => kind.starts_atom() || kind.leads() || matches!(kind, Kind::True | Kind::False),
        }
    }

    /// Whether no phrase can end with this token.
    fn wants_more(&self, kind: Kind) -> bool {
        match kind {
            Kind::Operator(word) => self
                .operators
                .entry(word)
                .is_some_and(|entry| entry.takes_right),
            Kind::Break | Kind::HeadEnd | Kind::Conjecture | Kind::Label(_) => true,
            _ => kind.joins() || kind.opens() || kind.leads(),
        }
    }
}

fn keyword(word: Word) -> Option<Kind> {
    match &*word {
        "if" => Some(Kind::If),
        "then" => Some(Kind::Then),
        "else" => Some(Kind::Else),
        "let" => Some(Kind::Let),
        "pre" => Some(Kind::Pre),
        _ => None,
    }
}
