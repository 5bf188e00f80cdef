//! Which line breaks separate phrases.

use super::Notation;
use crate::{
    source::Diagnostic,
    syntax::{
        ast::Role,
        token::{Kind, Token},
    },
};

impl Notation {
    pub(super) fn settle_breaks(
        &self,
        tokens: &[Token],
        out: &mut Vec<Token>,
        warnings: &mut Vec<Diagnostic>,
    ) {
        out.clear();
        let mut pending: Option<Token> = None;
        let (mut depth, mut in_predicates) = (0, false);
        for (index, &token) in tokens.iter().enumerate() {
            let kind = token.kind;
            if matches!(kind, Kind::End | Kind::Where) || kind == Kind::Also && depth == 0 {
                out.pop_if(|last| matches!(last.kind, Kind::Dot | Kind::Comma | Kind::Semicolon));
            }
            in_predicates |= kind == Kind::Where;
            if matches!(kind, Kind::Break | Kind::Also) {
                // A comma that ends a line of predicates is punctuation.
                if in_predicates && depth == 0 && !starts_declaration(&tokens[index + 1..]) {
                    out.pop_if(|last| last.kind == Kind::Comma);
                }
                pending.get_or_insert(Token {
                    kind: Kind::Break,
                    ..token
                });
                continue;
            }
            let is_complete =
                |out: &[Token]| out.last().is_some_and(|last| !self.wants_more(last.kind));
            match pending.take() {
                Some(line_break) if is_complete(out) => {
                    if !(kind == Kind::End
                        || kind.joins()
                        || kind.closes()
                        || self.takes_left(kind))
                    {
                        out.push(line_break);
                    } else if matches!(kind, Kind::Operator(word) if &*word == "-") {
                        warnings.extend(self.doubtful_minus(out, &tokens[index..]));
                    }
                }
                None if depth == 0 && starts_anew(&tokens[index..]) && is_complete(out) => {
                    out.push(Token {
                        kind: Kind::Break,
                        ..token
                    });
                }
                _ => {}
            }
            depth += i32::from(kind.opens()) - i32::from(kind.closes());
            out.push(token);
        }
    }

    /// A line that starts with `-` continues the one above, even if each could be a predicate.
    fn doubtful_minus(&self, before: &[Token], after: &[Token]) -> Option<Diagnostic> {
        let has_relation = |line: &mut dyn Iterator<Item = &Token>| {
            let mut line = line
                .take(200)
                .take_while(|token| token.kind != Kind::Break && !token.kind.joins());
            line.any(|token| match token.kind {
                Kind::Operator(word) => {
                    let template = self.operators.entry(word).and_then(|entry| entry.following);
                    template.is_some_and(|template| template.role == Role::Relation)
                }
                _ => false,
            })
        };
        (has_relation(&mut before.iter().rev()) && has_relation(&mut after.iter())).then(|| {
            Diagnostic::warning(
                "leading-minus",
                after[0].span,
                "this `-` subtracts from the end of the line above",
            )
            .hint("to start a new predicate, put the negative term in parentheses")
        })
    }
}

/// Whether what comes next can continue nothing, so that a `\\` before it is implied.
fn starts_anew(tokens: &[Token]) -> bool {
    let [first, second, ..] = tokens else {
        return false;
    };
    match first.kind {
        Kind::Name(word) if first.starts_line => word.is_framed() || starts_declaration(tokens),
        Kind::Name(_) => second.kind == Kind::FreeEquals,
        _ => false,
    }
}

/// Whether `x, y :` or `N ==` comes next.
fn starts_declaration(tokens: &[Token]) -> bool {
    for pair in tokens.chunks_exact(2).take(64) {
        match (pair[0].kind, pair[1].kind) {
            (Kind::Name(_), Kind::Comma) => {}
            (Kind::Name(_), Kind::Colon | Kind::DoubleEquals | Kind::Defs | Kind::FreeEquals) => {
                return true;
            }
            _ => break,
        }
    }
    false
}
