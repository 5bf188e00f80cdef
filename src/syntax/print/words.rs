//! The spelling of names and keywords.

use itertools::Itertools;

use super::{Markup, Printer};
use crate::syntax::{Word, is_stroke, spellings, token::Kind};

impl Printer {
    pub(super) fn keyword(&mut self, kind: Kind) {
        let unicode = match kind {
            Kind::Let => "let",
            Kind::If => "if",
            Kind::Then => "then",
            Kind::Else => "else",
            Kind::Pre => "pre",
            Kind::ExistsOne => "∃₁",
            Kind::OpenSet => "{",
            Kind::CloseSet => "}",
            Kind::Bar => "|",
            Kind::Spot => "•",
            _ => spellings::unicode_of_keyword(kind),
        };
        self.either(spellings::of_keyword(kind), unicode);
    }

    /// A keyword with a space on each side.
    pub(super) fn spaced(&mut self, kind: Kind) {
        self.put(" ");
        self.keyword(kind);
        self.put(" ");
    }

    /// A name in an expression, where an operator's needs parentheses.
    pub(super) fn name(&mut self, word: Word) {
        match &*word {
            "- _" if self.markup == Markup::Latex => self.put("(-)"),
            _ if word.is_operator() => {
                self.put("(");
                self.declared_name(word);
                self.put(")");
            }
            _ => self.declared_name(word),
        }
    }

    pub(super) fn declared_name(&mut self, word: Word) {
        if !word.is_operator() {
            return self.identifier(&word);
        }
        self.each(
            &word.split(' ').collect_vec(),
            " ",
            |printer, &part| match part {
                "_" => printer.either(r"\_", "_"),
                ",," => printer.either(r"\listarg", ",,"),
                _ => printer.symbol(part),
            },
        );
    }

    /// A plain name. One that is spelled like an operator of the toolkit, as `id` is, stays bare.
    pub(super) fn identifier(&mut self, word: &str) {
        let is_letters = word.starts_with(|c: char| c.is_ascii_alphabetic());
        if is_letters && !matches!(word, "dom" | "ran") {
            self.letters(word)
        } else {
            self.symbol(word)
        }
    }

    /// The space next to an operator's word. LaTeX would run letters into the operand's.
    pub(super) fn gap_beside(&mut self, word: &str) {
        let is_letters = word.starts_with(|c: char| c.is_ascii_alphabetic())
            && spellings::of_word(word).is_none();
        self.either(if is_letters { "~" } else { " " }, " ");
    }

    /// A word of an operator.
    pub(super) fn symbol(&mut self, word: &str) {
        let stem = word.trim_end_matches(is_stroke);
        match spellings::of_word(stem) {
            Some(command) if self.markup == Markup::Latex => {
                self.put(command);
                self.strokes(&word[stem.len()..]);
            }
            _ => self.letters(word),
        }
    }

    fn letters(&mut self, word: &str) {
        if self.markup == Markup::Unicode {
            return self.put(word);
        }
        let mut stem = word.trim_end_matches(is_stroke);
        let strokes = &word[stem.len()..];
        while let Some(first) = stem.chars().next().filter(|c| ('Α'..='Ω').contains(c)) {
            let (letter, rest) = stem.split_at(first.len_utf8());
            let joins = matches!(first, 'Δ' | 'Ξ')
                && rest.starts_with(|c: char| c.is_alphabetic() || c == '\\')
                || rest.starts_with(|c: char| c.is_ascii_uppercase());
            let Some(command) = spellings::of_word(letter).filter(|_| joins) else {
                break;
            };
            self.put(command);
            self.put(" ");
            stem = rest;
        }
        match stem.split_once('_') {
            Some((command, subscript)) if command.starts_with('\\') => {
                self.put(&format!("{command}_{{{subscript}}}"))
            }
            _ => self.put(&stem.replace('_', r"\_")),
        }
        self.strokes(strokes);
    }

    pub(super) fn strokes(&mut self, strokes: &str) {
        if self.markup == Markup::Unicode {
            return self.put(strokes);
        }
        for (is_digit, run) in &strokes.chars().chunk_by(|c| !c.is_ascii()) {
            let raise = |c: char| {
                if is_digit {
                    char::from(b'0' + (c as u32 - '₀' as u32) as u8)
                } else {
                    c
                }
            };
            let run: String = run.map(raise).collect();
            match (is_digit, run.len()) {
                (false, _) => self.put(&run),
                (true, 1) => self.put(&format!("_{run}")),
                (true, _) => self.put(&format!("_{{{run}}}")),
            }
        }
    }
}
