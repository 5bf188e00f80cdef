//! Raw tokens to the tokens that the grammar reads.
//!
//! Operator words are marked, and a line break stays only where it can separate two phrases.

use rustc_hash::FxHashSet;

use super::{
    Word,
    ast::{Role, Template},
    grammar,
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
}

impl Notation {
    /// Fills `laid_out` from `tokens`, which end with [`Kind::End`], and obeys their templates.
    pub fn lay_out(
        &mut self,
        tokens: &mut [Token],
        laid_out: &mut Vec<Token>,
        warnings: &mut Vec<Diagnostic>,
    ) {
        self.declare_templates(tokens, warnings);
        self.mark_operators(tokens);
        self.settle_breaks(tokens, laid_out, warnings);
    }

    fn declare_templates(&mut self, tokens: &[Token], warnings: &mut Vec<Diagnostic>) {
        if !tokens
            .iter()
            .any(|token| matches!(token.kind, Kind::Operand | Kind::OperandList))
        {
            return;
        }
        for start in 0..tokens.len() {
            if let Some(template) = grammar::template_at(&tokens[start..], &self.operators) {
                self.operators.declare(template);
            } else if let Some(template) = self.implied_template(&tokens[start..]) {
                if template.role == Role::Function {
                    let message = format!(
                        "`{}` has no declared precedence, and is read like `+`",
                        template.name
                    );
                    let warning =
                        Diagnostic::warning("assumed-precedence", tokens[start + 1].span, message);
                    warnings.push(
                        warning.hint("declare it before this paragraph with `%%inop SYMBOL 3`"),
                    );
                }
                self.operators.declare(template);
            }
        }
    }

    /// The template that a declaration `\_ word \_ : A \rel B` needs, where the document gave none.
    fn implied_template(&self, tokens: &[Token]) -> Option<Template> {
        let mut kinds = tokens.iter().map(|token| token.kind);
        let (Kind::Operand, Kind::Name(word), Kind::Operand) =
            (kinds.next()?, kinds.next()?, kinds.next()?)
        else {
            return None;
        };
        if self.operators.entry(word).is_some() {
            return None;
        }
        let is_head = |kind: &Kind| {
            matches!(
                kind,
                Kind::Operand | Kind::Name(_) | Kind::Comma | Kind::OpenParen | Kind::CloseParen
            )
        };
        let mut set = kinds.take(200).skip_while(is_head);
        set.next().filter(|&kind| kind == Kind::Colon)?;
        let mut depth = 0;
        let outermost = set.filter(|kind| {
            depth += i32::from(kind.opens()) - i32::from(kind.closes());
            depth == 0
        });
        let mut declared = outermost.take_while(|kind| {
            !matches!(
                kind,
                Kind::Break | Kind::Semicolon | Kind::Where | Kind::Bar
            )
        });
        let arrow = declared.find_map(|kind| match kind {
            Kind::Name(word) => self
                .operators
                .entry(word)?
                .following
                .filter(|arrow| arrow.role == Role::Generic),
            _ => None,
        });
        let name = format!("_ {word} _");
        Some(match arrow {
            Some(arrow) if &*arrow.name != "_ ↔ _" => Template {
                precedence: 30,
                ..Template::new(&name, Role::Function)
            },
            _ => Template::new(&name, Role::Relation),
        })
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
            if tokens[index].bare
                && matches!(
                    tokens[index + 1].kind,
                    Kind::Colon | Kind::Comma | Kind::DoubleEquals
                )
            {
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

    fn settle_breaks(
        &self,
        tokens: &[Token],
        out: &mut Vec<Token>,
        warnings: &mut Vec<Diagnostic>,
    ) {
        out.clear();
        let mut pending: Option<Token> = None;
        let mut depth = 0;
        for (index, &token) in tokens.iter().enumerate() {
            let kind = token.kind;
            if matches!(kind, Kind::End | Kind::Where) || kind == Kind::Also && depth == 0 {
                out.pop_if(|last| matches!(last.kind, Kind::Dot | Kind::Comma | Kind::Semicolon));
            }
            if matches!(kind, Kind::Break | Kind::Also) {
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
                None if token.starts_line
                    && depth == 0
                    && starts_declaration(&tokens[index..])
                    && is_complete(out) =>
                {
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

/// Whether `x, y :` or `N ==` comes next. That can continue nothing, so the `\\` before it is implied.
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
