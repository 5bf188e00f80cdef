//! Terms, and the parentheses they need.

use std::sync::LazyLock;

use super::Printer;
use crate::syntax::{
    Word,
    ast::{Connective, Declaration, Name, Quantifier, Role, SchemaText, Term, TermKind},
    grammar::levels::{self, Level},
    operators::{Operators, SET_FUNCTIONS, is_place},
    token::Kind,
};

/// Below `ANY`, so that parentheses are always written.
const NEVER: Option<Level> = None;
/// The schema operators, which Spivey and ISO rank differently, are parenthesised inside anything.
const SCHEMA_OPERATOR: Level = levels::ANY + 1;

/// The levels of an infix operator and of its left and right operands.
///
/// A document may give the rarer symbols other precedences, so only the common ones rely on theirs.
fn infix_levels(name: Word) -> (Level, Level, Level) {
    static TOOLKIT: LazyLock<Operators> = LazyLock::new(Operators::default);
    let symbol = name.split(' ').nth(1).unwrap_or("");
    let template = TOOLKIT
        .entry(Word::new(symbol))
        .and_then(|entry| entry.following);
    let is_common = matches!(
        symbol,
        "↦" | ".." | "+" | "-" | "*" | "/" | "div" | "mod" | "∪" | "∩" | "∖" | "⁀"
    );
    match template
        .filter(|template| template.name == name && (is_common || template.role == Role::Generic))
    {
        Some(template) => {
            let (level, right) = levels::of_template(&template);
            (level, level + u32::from(template.right_associative), right)
        }
        None => (levels::PRE, levels::PREFIX, levels::PREFIX),
    }
}

fn is_named(term: &Term, names: &[&str]) -> bool {
    matches!(&term.kind, TermKind::Reference(name, _) if names.contains(&&*name.word))
}

/// The tightest place in which `term` can stand without parentheses.
fn level_of(term: &Term) -> Option<Level> {
    use TermKind::*;
    Some(match &term.kind {
        Lambda(..) | Mu(..) | Let(..) | Lines(_) | Labelled(..) => return NEVER,
        Quantified(..) | If(_) => levels::ANY,
        Hide(..) | Binary(Connective::Compose | Connective::Pipe | Connective::Project, ..) => {
            SCHEMA_OPERATOR
        }
        Binary(Connective::Iff, ..) => levels::IFF,
        Binary(Connective::Implies, ..) => levels::IMPLIES,
        Or(_) => levels::OR,
        And(_) => levels::AND,
        Not(_) | Pre(_) => levels::NOT,
        Chain(..) | Operation(Role::Relation, ..) => levels::RELATION,
        Product(_) => levels::PRODUCT,
        Operation(_, name, _) => match (name.word.starts_with("_ "), name.word.ends_with(" _")) {
            (true, true) => infix_levels(name.word).0,
            (false, false) => levels::ATOM,
            _ => levels::PREFIX,
        },
        Schema(_) => levels::PREFIX,
        Apply(function, _) if is_named(function, &["#"]) => levels::PREFIX,
        Apply(..) => levels::APPLICATION,
        _ => levels::ATOM,
    })
}

impl Printer {
    pub(super) fn term(&mut self, term: &Term, least: Level) {
        self.enclosed(term, level_of(term) < Some(least));
    }

    fn enclosed(&mut self, term: &Term, parenthesised: bool) {
        self.put(if parenthesised { "(" } else { "" });
        self.bare(term);
        self.put(if parenthesised { ")" } else { "" });
    }

    fn bare(&mut self, term: &Term) {
        use TermKind::*;
        match &term.kind {
            Reference(name, actuals) => {
                self.name(name.word);
                if !actuals.is_empty() {
                    self.display(Kind::OpenBracket, actuals, Kind::CloseBracket);
                }
            }
            Number(digits) => self.put(digits),
            Truth(value) => self.keyword(if *value { Kind::True } else { Kind::False }),
            Tuple(items) => self.display(Kind::OpenParen, items, Kind::CloseParen),
            Set(items) => self.display(Kind::OpenSet, items, Kind::CloseSet),
            Sequence(items) => self.display(Kind::OpenSequence, items, Kind::CloseSequence),
            Bag(items) => self.display(Kind::OpenBag, items, Kind::CloseBag),
            Binding(components) => {
                self.either(r"\lblot ", "⦉");
                self.equations(components, ", ", " == ");
                self.either(r" \rblot", "⦊");
            }
            Schema(text) => {
                self.put("[");
                self.schema_text(text);
                self.put("]");
            }
            Comprehension(text, result) => self.comprehension(text, result.as_deref()),
            Lambda(text, body) => self.binder(Kind::Lambda, text, Some(body), levels::PRE),
            Mu(text, result) => self.binder(Kind::Mu, text, result.as_deref(), levels::PRE),
            Quantified(Quantifier::ForAll, text, body) => {
                self.binder(Kind::ForAll, text, Some(body), levels::ANY)
            }
            Quantified(Quantifier::Exists, text, body) => {
                self.binder(Kind::Exists, text, Some(body), levels::ANY)
            }
            Quantified(Quantifier::ExistsOne, text, body) => {
                self.binder(Kind::ExistsOne, text, Some(body), levels::ANY)
            }
            Let(definitions, body) => {
                self.either(r"\LET ", "let ");
                self.equations(definitions, "; ", " == ");
                self.result(body, levels::ANY);
            }
            If(parts) => self.conditional(parts),
            Apply(function, argument) => self.application(function, argument),
            Operation(role, name, operands) => self.operation(*role, name.word, operands),
            Chain(first, links) => self.chain(first, links),
            Select(binding, component) => {
                self.term(binding, levels::ATOM);
                self.put(".");
                self.name(component.word);
            }
            Component(tuple, index) => {
                self.enclosed(
                    tuple,
                    level_of(tuple) < Some(levels::ATOM) || matches!(tuple.kind, Number(_)),
                );
                self.put(&format!(".{index}"));
            }
            Theta(schema) => {
                self.either(r"\theta ", "θ ");
                self.schema_reference(schema);
            }
            Decorate(schema, strokes) => {
                self.enclosed(
                    schema,
                    !matches!(&schema.kind, Reference(_, actuals) if !actuals.is_empty()),
                );
                self.strokes(strokes);
            }
            Rename(schema, pairs) => {
                self.schema_reference(schema);
                self.put("[");
                self.each(pairs, ", ", |printer, (new, old)| {
                    printer.each(&[new, old], "/", |printer, name| printer.name(name.word))
                });
                self.put("]");
            }
            Substitute(schema, pairs) => {
                self.schema_reference(schema);
                self.put("[");
                self.equations(pairs, ", ", " := ");
                self.put("]");
            }
            Hide(schema, names) => {
                self.term(schema, levels::PREFIX);
                self.spaced(Kind::Hide);
                self.put("(");
                self.declared_names(names);
                self.put(")");
            }
            Pre(schema) => {
                self.either(r"\pre ", "pre ");
                self.term(schema, levels::ATOM);
            }
            Not(body) => {
                self.either(r"\lnot ", "¬ ");
                self.term(body, levels::NOT);
            }
            Product(parts) => self.joined(
                parts.iter().map(|part| (part, levels::PRODUCT + 2)),
                Kind::Cross,
            ),
            And(parts) => self.joined(parts.iter().map(|part| (part, levels::AND + 1)), Kind::And),
            Or(parts) => self.joined(parts.iter().map(|part| (part, levels::OR + 1)), Kind::Or),
            Binary(connective, left, right) => self.binary(*connective, left, right),
            Lines(parts) => self.each(parts, "; ", Self::line),
            Labelled(label, body) => {
                self.put(&format!(r"\Label{{{}}} ", label.replace('_', r"\_")));
                self.term(body, levels::ANY);
            }
        }
    }

    /// One of the predicates of a schema text, which may have a label.
    pub(super) fn line(&mut self, term: &Term) {
        if matches!(term.kind, TermKind::Labelled(..)) {
            self.bare(term)
        } else {
            self.term(term, levels::ANY)
        }
    }

    fn display(&mut self, open: Kind, items: &[Term], close: Kind) {
        let padding = if matches!(open, Kind::OpenSequence | Kind::OpenBag) {
            " "
        } else {
            ""
        };
        self.keyword(open);
        self.either(padding, "");
        self.each(items, ", ", |printer, item| printer.term(item, levels::ANY));
        self.either(if items.is_empty() { "" } else { padding }, "");
        self.keyword(close);
    }

    fn equations(&mut self, equations: &[(Name, Term)], between: &str, sign: &str) {
        self.each(equations, between, |printer, (name, value)| {
            printer.name(name.word);
            printer.put(sign);
            printer.term(value, levels::ANY);
        });
    }

    fn schema_reference(&mut self, schema: &Term) {
        let reference = match &schema.kind {
            TermKind::Rename(renamed, _) => renamed,
            _ => schema,
        };
        self.enclosed(schema, !matches!(reference.kind, TermKind::Reference(..)));
    }

    pub(super) fn declared_names(&mut self, names: &[Name]) {
        self.each(names, ", ", |printer, name| {
            printer.declared_name(name.word)
        });
    }

    pub(super) fn declaration(&mut self, declaration: &Declaration) {
        let (names, sign, term) = match declaration {
            Declaration::Variables(names, set) => (&names[..], ": ", set),
            Declaration::Equal(name, value) => (std::slice::from_ref(name), " == ", value),
            Declaration::Include(schema) => return self.term(schema, levels::APPLICATION),
        };
        self.declared_names(names);
        self.put(sign);
        self.term(term, levels::PRE);
    }

    fn schema_text(&mut self, text: &SchemaText) {
        self.each(&text.declarations, "; ", Self::declaration);
        let Some(predicate) = &text.predicate else {
            return;
        };
        self.put(if text.declarations.is_empty() {
            "| "
        } else {
            " | "
        });
        self.may_break();
        if matches!(predicate.kind, TermKind::Lines(_)) {
            self.bare(predicate)
        } else {
            self.line(predicate)
        }
    }

    fn result(&mut self, body: &Term, level: Level) {
        self.spaced(Kind::Spot);
        self.may_break();
        self.term(body, level);
    }

    fn binder(&mut self, keyword: Kind, text: &SchemaText, body: Option<&Term>, level: Level) {
        self.keyword(keyword);
        self.put(" ");
        self.schema_text(text);
        if let Some(body) = body {
            self.result(body, level);
        }
    }

    fn comprehension(&mut self, text: &SchemaText, result: Option<&Term>) {
        self.either(r"\{ ", "{");
        self.schema_text(text);
        match (result, &text.predicate, &text.declarations[..]) {
            (Some(result), ..) => self.result(result, levels::ANY),
            // Without this it would read as a display.
            (None, None, [] | [Declaration::Include(_)]) => self.put(" | true"),
            _ => {}
        }
        self.either(r" \}", "}");
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Term; 3]) {
        self.either(r"\IF ", "if ");
        self.term(condition, levels::ANY);
        self.spaced(Kind::Then);
        self.term(then, levels::ANY);
        self.spaced(Kind::Else);
        self.may_break();
        let continues =
            matches!(&otherwise.kind, TermKind::If(_)) && !otherwise.is_plainly_predicate();
        self.term(
            otherwise,
            if continues || then.is_plainly_predicate() {
                levels::ANY
            } else {
                levels::PRE
            },
        );
    }

    fn application(&mut self, function: &Term, argument: &Term) {
        self.term(function, levels::APPLICATION);
        let needs_parentheses =
            level_of(argument) < Some(levels::ATOM) || is_named(argument, SET_FUNCTIONS);
        if !needs_parentheses && !matches!(argument.kind, TermKind::Tuple(_)) {
            self.either(
                if is_named(function, SET_FUNCTIONS) {
                    " "
                } else {
                    "~"
                },
                " ",
            );
        }
        self.enclosed(argument, needs_parentheses);
    }

    fn operation(&mut self, role: Role, name: Word, operands: &[Term]) {
        let parts: Vec<&str> = name.split(' ').collect();
        let (first, last) = match (role, parts[0], parts[parts.len() - 1]) {
            (Role::Relation, ..) => (levels::PRE, levels::PRE),
            (_, "_", "_") => (infix_levels(name).1, infix_levels(name).2),
            _ => (levels::ATOM, levels::ATOM),
        };
        let mut operands = operands.iter();
        for (index, &part) in parts.iter().enumerate() {
            if index > 0 && &*name != "- _" {
                self.gap_beside(if is_place(part) {
                    parts[index - 1]
                } else {
                    part
                });
            }
            match is_place(part).then(|| operands.next()).flatten() {
                None => self.symbol(part),
                Some(Term {
                    kind: TermKind::Sequence(items),
                    ..
                }) if part == ",," => {
                    self.each(items, ", ", |printer, item| printer.term(item, levels::ANY));
                }
                Some(operand) if index == 0 => self.term(operand, first),
                Some(operand) => self.term(
                    operand,
                    if index + 1 == parts.len() {
                        last
                    } else {
                        levels::ANY
                    },
                ),
            }
        }
    }

    fn chain(&mut self, first: &Term, links: &[(Name, Term)]) {
        self.term(first, levels::PRE);
        for (relation, right) in links {
            let symbol = relation.word.split(' ').nth(1);
            self.gap_beside(symbol.unwrap_or(""));
            match symbol {
                Some(symbol) => self.symbol(symbol),
                None => {
                    self.put(r"\inrel{");
                    self.identifier(&relation.word);
                    self.put("}");
                }
            }
            self.gap_beside(symbol.unwrap_or(""));
            self.term(right, levels::PRE);
        }
    }

    fn joined<'t>(&mut self, parts: impl IntoIterator<Item = (&'t Term, Level)>, keyword: Kind) {
        for (index, (part, level)) in parts.into_iter().enumerate() {
            if index > 0 {
                self.spaced(keyword);
                self.may_break();
            }
            self.term(part, level);
        }
    }

    fn binary(&mut self, connective: Connective, left: &Term, right: &Term) {
        let continues = matches!(left.kind, TermKind::Binary(inner, ..) if inner == connective);
        let schema_left = if continues {
            SCHEMA_OPERATOR
        } else {
            levels::PREFIX
        };
        let (keyword, left_level, right_level) = match connective {
            Connective::Iff => (Kind::Iff, levels::IFF, levels::IFF + 1),
            Connective::Implies => (Kind::Implies, levels::IMPLIES + 1, levels::IMPLIES),
            Connective::Compose => (Kind::Compose, schema_left, levels::PREFIX),
            Connective::Pipe => (Kind::Pipe, schema_left, levels::PREFIX),
            Connective::Project => (Kind::Project, schema_left, levels::PREFIX),
        };
        self.joined([(left, left_level), (right, right_level)], keyword);
    }
}
