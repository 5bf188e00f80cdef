//! The operators that a block declares, which hold throughout it.

use super::Notation;
use crate::{
    source::Diagnostic,
    syntax::{
        ast::{Role, Template},
        grammar,
        token::{Kind, Token},
    },
};

impl Notation {
    pub(super) fn declare_templates(
        &mut self,
        tokens: &[Token],
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Template> {
        let mut implied = Vec::new();
        if !tokens
            .iter()
            .any(|token| matches!(token.kind, Kind::Operand | Kind::OperandList))
        {
            return implied;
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
                implied.push(template);
            }
        }
        implied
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
}
