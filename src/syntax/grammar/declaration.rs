//! Names, declarations and schema texts.

use nom::{
    Parser,
    branch::alt,
    combinator::opt,
    multi::separated_list1,
    sequence::{delimited, preceded},
};

use super::{
    input::{Input, Parsed, Problem, separator, token},
    term::{any_term, lines},
};
use crate::syntax::{
    Word,
    ast::{Declaration, Name, SchemaText, Term},
    operators::is_place,
    token::Kind,
};

/// An identifier, or an operator's name in parentheses.
pub fn name(input: Input) -> Parsed<Name> {
    let (rest, word) = match input.kind() {
        Kind::Name(word) => (input.next(), word),
        Kind::OpenParen => delimited(
            token(Kind::OpenParen),
            alt((operator_name, lone_symbol)),
            token(Kind::CloseParen),
        )
        .parse(input)?,
        _ => return input.mismatch(Problem::Expected("a name")),
    };
    Ok((
        rest,
        Name {
            word,
            span: rest.since(input.span()),
        },
    ))
}

/// A name where it is introduced. There an operator needs no parentheses, and `true` is a name.
pub fn declared_name(input: Input) -> Parsed<Name> {
    let (rest, word) = match (input.kind(), operator_name(input)) {
        (_, Ok(found)) => found,
        (Kind::True, _) => (input.next(), Word::new("true")),
        (Kind::False, _) => (input.next(), Word::new("false")),
        _ => return name(input),
    };
    Ok((
        rest,
        Name {
            word,
            span: rest.since(input.span()),
        },
    ))
}

pub fn names(input: Input) -> Parsed<Vec<Name>> {
    separated_list1(token(Kind::Comma), declared_name).parse(input)
}

/// Words and places in turn: `\_ + \_`, `\_ \limg \_ \rimg`.
pub fn operator_name(start: Input) -> Parsed<Word> {
    let part = |kind| match kind {
        Kind::Operand => Some("_"),
        Kind::OperandList => Some(",,"),
        Kind::Name(word) | Kind::Operator(word) => Some(word.as_str()),
        _ => None,
    };
    let is_operand = |kind| matches!(kind, Kind::Operand | Kind::OperandList);
    if is_operand(start.kind()) == is_operand(start.kind_after(1)) {
        return start.mismatch(Problem::Expected("a name"));
    }
    let mut parts: Vec<&str> = Vec::new();
    for part in start
        .rest()
        .iter()
        .take(64)
        .map_while(|token| part(token.kind))
    {
        if parts
            .last()
            .is_some_and(|last| is_place(last) == is_place(part))
        {
            break;
        }
        parts.push(part);
    }
    let word = match parts[..] {
        [] | [_] => return start.mismatch(Problem::Expected("a name")),
        ["#", "_"] => Word::new("#"),
        ["negate", "_"] => Word::new("- _"),
        _ => Word::new(&parts.join(" ")),
    };
    Ok((
        Input {
            at: start.at + parts.len(),
            ..start
        },
        word,
    ))
}

/// `(-)` is fuzz's name for negation.
fn lone_symbol(input: Input) -> Parsed<Word> {
    match input.kind() {
        Kind::Operator(word) if &*word == "-" => Ok((input.next(), Word::new("- _"))),
        _ => input.mismatch(Problem::Expected("a name")),
    }
}

/// Whether what comes next can only be a schema text.
pub fn starts_schema_text(input: Input) -> bool {
    matches!(input.kind(), Kind::Bar | Kind::Spot | Kind::CloseBracket) || declares(input)
}

/// Whether `x, y :` or `x ==` comes next.
pub fn declares(mut input: Input) -> bool {
    while let Ok((rest, _)) = declared_name(input) {
        if rest.kind() != Kind::Comma {
            return matches!(rest.kind(), Kind::Colon | Kind::DoubleEquals);
        }
        input = rest.next();
    }
    false
}

fn declaration(input: Input) -> Parsed<Declaration> {
    if !declares(input) {
        return any_term.map(Declaration::Include).parse(input);
    }
    let (sign, names) = names(input)?;
    let (rest, term) = any_term(sign.next())?;
    match (sign.kind(), &names[..]) {
        (Kind::Colon, _) => Ok((rest, Declaration::Variables(names, term))),
        (_, &[name]) => Ok((rest, Declaration::Equal(name, term))),
        _ => sign.fail(Problem::ExpectedToken(Kind::Colon)),
    }
}

pub fn schema_text(input: Input) -> Parsed<SchemaText> {
    if ends_declarations(input.kind()) {
        return finish(input, Vec::new());
    }
    let (rest, first) = declaration(input)?;
    finish(rest, vec![first])
}

/// The rest of a schema text whose first declaration includes `schema`.
pub fn schema_text_after(input: Input, schema: Term) -> Parsed<SchemaText> {
    finish(input, vec![Declaration::Include(schema)])
}

fn ends_declarations(kind: Kind) -> bool {
    matches!(kind, Kind::Bar | Kind::Where | Kind::Spot | Kind::End) || kind.closes()
}

fn finish(mut input: Input, mut declarations: Vec<Declaration>) -> Parsed<SchemaText> {
    // A comma between declarations is a slip that cannot be misread.
    while separator(input).is_ok() || input.kind() == Kind::Comma && declares(input.next()) {
        input = input.next();
        if !ends_declarations(input.kind()) {
            let (rest, next) = declaration(input)?;
            declarations.push(next);
            input = rest;
        }
    }
    let bar = alt((token(Kind::Bar), token(Kind::Where)));
    let (rest, predicate) = if input.kind_after(1) != Kind::End {
        opt(preceded(bar, lines)).parse(input)?
    } else {
        opt(bar).map(|_| None).parse(input)?
    };
    Ok((
        rest,
        SchemaText {
            declarations,
            predicate: predicate.map(Box::new),
        },
    ))
}
