//! The `%%` lines of fuzz and CZT. Those that only affect their messages are comments here.

use super::Reader;
use crate::{
    source::{Diagnostic, Span},
    syntax::{
        ast::{ParagraphKind, Role, Template},
        lexer::Meaning,
        token::Kind,
    },
};

impl Reader<'_> {
    pub(super) fn directive(&mut self, line: Span) {
        let span = Span {
            start: line.start - 2,
            ..line
        };
        // A command needs no space before it.
        let text = self
            .sources
            .slice(line)
            .split('%')
            .next()
            .unwrap_or("")
            .replace('\\', " \\")
            .replace(r" \_", "_");
        let mut words = text.split_whitespace();
        let directive = words.next().unwrap_or("");
        self.obey(directive, words.collect(), span);
    }

    /// `\syndef{\op}{inop3}` is Z/EVES's `%%inop \op 3`. ISO Z has templates instead.
    pub(super) fn fixity(&mut self, symbol: Span, class: Span, span: Span) {
        if self.document.iso {
            return;
        }
        let [symbol, class] =
            [symbol, class].map(|part| self.sources.slice(part).trim().to_owned());
        let directive = class.trim_end_matches(|c: char| c.is_ascii_digit());
        let arguments = [&symbol, &class[directive.len()..]].into_iter();
        self.obey(
            directive,
            arguments.filter(|word| !word.is_empty()).collect(),
            span,
        );
    }

    fn obey(&mut self, directive: &str, mut arguments: Vec<&str>, span: Span) {
        let (role, before, after) = match directive {
            "inop" => (Role::Function, "_ ", " _"),
            "postop" => (Role::Function, "_ ", ""),
            "inrel" => (Role::Relation, "_ ", " _"),
            "prerel" => (Role::Relation, "", " _"),
            "ingen" => (Role::Generic, "_ ", " _"),
            "pregen" => (Role::Generic, "", " _"),
            "unchecked" => return self.unchecked = Some(span),
            "ignore" => {
                return arguments
                    .iter()
                    .for_each(|command| self.document.lexicon.ignore(command));
            }
            "Zchar" | "Zinchar" | "Zprechar" | "Zpostchar" | "Zword" | "Zinword" | "Zpreword"
            | "Zpostword" => {
                return self.markup_directive(&arguments);
            }
            _ => return,
        };
        let mut precedence = None;
        if directive == "inop" {
            let Some(priority @ 1..=6) = arguments.pop().and_then(|last| last.parse::<u32>().ok())
            else {
                let error = Diagnostic::error(
                    "syntax",
                    span,
                    "`%%inop` must end with a priority from 1 to 6",
                );
                return self.errors.push(error);
            };
            precedence = Some(10 * priority);
        }
        for symbol in arguments
            .into_iter()
            .filter(|&symbol| symbol != r"\prozignore")
        {
            let Kind::Name(word) = self.document.lexicon.claim(symbol) else {
                let message = format!("`{symbol}` is a keyword, and cannot be made an operator");
                return self.errors.push(Diagnostic::error("syntax", span, message));
            };
            self.document.lexicon.isolate(word);
            let mut template = Template::new(&format!("{before}{word}{after}"), role);
            template.precedence = precedence.unwrap_or(template.precedence);
            self.document.notation.operators.declare(template);
            self.push(ParagraphKind::Template(template), span);
        }
    }

    /// `%%Zword \command word` and `%%Zchar \command U+22A5` give a command's Unicode.
    fn markup_directive(&mut self, arguments: &[&str]) {
        let lexicon = &mut self.document.lexicon;
        let Some((command, meaning)) = arguments.split_first() else {
            return;
        };
        let meaning = meaning.concat();
        let code = meaning.strip_prefix("U+").or(meaning.strip_prefix("U-"));
        let character = code.and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?));
        let spelling =
            match character.filter(|c| !c.is_whitespace() && !c.is_control() && *c != '_') {
                Some(character) => character.to_string(),
                None if meaning.starts_with(char::is_alphabetic)
                    && meaning.chars().all(|c| c.is_alphanumeric() || c == '_') =>
                {
                    meaning
                }
                None => command.to_string(),
            };
        let kind = match lexicon.meaning(&spelling) {
            Some(&(Meaning::Token(kind) | Meaning::Synonym(kind))) if spelling != *command => kind,
            _ => Kind::Name(lexicon.word(&spelling)),
        };
        lexicon.fix(command, kind);
    }
}
