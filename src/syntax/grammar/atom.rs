//! The ways to begin a term: names, brackets, binders and prefix operators.

use nom::{
    Parser,
    branch::alt,
    combinator::{cut, peek},
    multi::separated_list1,
    sequence::{preceded, separated_pair, terminated},
};

use super::{
    declaration::{declared_name, name, names, schema_text, schema_text_after, starts_schema_text},
    input::{Input, Parsed, Problem, close, separator, token},
    levels::{self, Level},
    term::{any_term, lines, operation, optional_result, term},
};
use crate::syntax::{
    ast::{Name, Quantifier, Term, TermKind},
    token::Kind,
};

pub fn atom(input: Input, level: Level) -> Parsed<Term> {
    let next = input.next();
    let boxed = |level| term(next, level).map(|(rest, term)| (rest, Box::new(term)));
    let (rest, kind) = match input.kind() {
        Kind::Name(word) => (
            next,
            TermKind::Reference(
                Name {
                    word,
                    span: input.span(),
                },
                Vec::new(),
            ),
        ),
        Kind::Number(digits) => (next, TermKind::Number(digits)),
        Kind::True => (next, TermKind::Truth(true)),
        Kind::False => (next, TermKind::Truth(false)),
        Kind::OpenParen => parenthesised(input)?,
        Kind::OpenSet => set(input)?,
        Kind::OpenSequence if is_binding(next) => binding(input, Kind::CloseSequence)?,
        Kind::OpenSequence => display(input, Kind::CloseSequence, TermKind::Sequence)?,
        Kind::OpenBag => display(input, Kind::CloseBag, TermKind::Bag)?,
        Kind::OpenBinding => binding(input, Kind::CloseBinding)?,
        Kind::OpenBracket => terminated(schema_text, close(input, Kind::CloseBracket))
            .map(TermKind::Schema)
            .parse(next)?,
        Kind::Not => boxed(levels::NOT).map(|(rest, body)| (rest, TermKind::Not(body)))?,
        Kind::Pre => boxed(levels::PRE).map(|(rest, body)| (rest, TermKind::Pre(body)))?,
        Kind::Theta => theta(next)?,
        Kind::ForAll => quantified(next, Quantifier::ForAll)?,
        Kind::Exists => quantified(next, Quantifier::Exists)?,
        Kind::ExistsOne => quantified(next, Quantifier::ExistsOne)?,
        Kind::Lambda => {
            let (rest, (text, body)) = (schema_text, body(levels::EXPRESSION)).parse(next)?;
            (rest, TermKind::Lambda(text, body))
        }
        Kind::Mu => {
            let (rest, (text, result)) = (schema_text, |input| {
                optional_result(input, levels::EXPRESSION)
            })
                .parse(next)?;
            (rest, TermKind::Mu(text, result))
        }
        Kind::Let => local(next, level)?,
        Kind::If => conditional(next, level)?,
        Kind::Operator(word) => match input
            .context
            .operators
            .entry(word)
            .and_then(|entry| entry.leading)
        {
            Some(template) => operation(input, template, None)?,
            None => return input.fail(Problem::Expected("an expression or a predicate")),
        },
        _ => return input.fail(Problem::Expected("an expression or a predicate")),
    };
    rest.term(input.span(), kind)
}

/// `@ t`
fn body<'a>(
    level: Level,
) -> impl Parser<Input<'a>, Output = Box<Term>, Error = super::input::Fault> {
    preceded(
        cut(alt((token(Kind::RaisedDot), token(Kind::Spot)))),
        move |input| term(input, level),
    )
    .map(Box::new)
}

fn quantified(input: Input, quantifier: Quantifier) -> Parsed<TermKind> {
    (schema_text, body(levels::ANY))
        .map(|(text, body)| TermKind::Quantified(quantifier, text, body))
        .parse(input)
}

fn local(input: Input, level: Level) -> Parsed<TermKind> {
    // As an operand of a relation it is an expression, and ends where that does.
    let level = if level > levels::RELATION {
        levels::EXPRESSION
    } else {
        levels::ANY
    };
    let definitions = separated_list1(alt((separator, token(Kind::Comma))), cut(equation));
    (definitions, body(level))
        .map(|(definitions, body)| TermKind::Let(definitions, body))
        .parse(input)
}

/// `x == e`
fn equation(input: Input) -> Parsed<(Name, Term)> {
    separated_pair(declared_name, token(Kind::DoubleEquals), any_term).parse(input)
}

fn conditional(input: Input, level: Level) -> Parsed<TermKind> {
    let (input, condition) = terminated(lines, cut(token(Kind::Then))).parse(input)?;
    let (input, then) = terminated(lines, cut(token(Kind::Else))).parse(input)?;
    let is_predicate = level <= levels::RELATION && then.is_plainly_predicate();
    let (input, otherwise) = term(
        input,
        if is_predicate {
            levels::ANY
        } else {
            levels::EXPRESSION
        },
    )?;
    Ok((input, TermKind::If(Box::new([condition, then, otherwise]))))
}

/// The operand keeps its actuals, renamings and strokes, and a selection applies to the binding.
fn theta(input: Input) -> Parsed<TermKind> {
    if !matches!(
        input.kind(),
        Kind::Name(_) | Kind::OpenParen | Kind::OpenBracket
    ) {
        return input.fail(Problem::Expected("a schema"));
    }
    let (mut rest, mut schema) = atom(input, levels::ATOM)?;
    for _ in 0..8 {
        let (after, kind) = match rest.kind() {
            Kind::Strokes(strokes) => (rest.next(), TermKind::Decorate(Box::new(schema), strokes)),
            Kind::OpenBracket if is_bracket_suffix(rest, &schema) => bracket_suffix(rest, schema)?,
            _ => break,
        };
        (rest, schema) = after.term(input.span(), kind)?;
    }
    Ok((rest, TermKind::Theta(Box::new(schema))))
}

fn parenthesised(open: Input) -> Parsed<TermKind> {
    if let Ok((rest, name)) = name(open) {
        return Ok((rest, TermKind::Reference(name, Vec::new())));
    }
    let (rest, first) = lines(open.next())?;
    if rest.kind() != Kind::Comma {
        return Ok((close(open, Kind::CloseParen)(rest)?.0, first.kind));
    }
    let (rest, items) = list_after(rest, first)?;
    Ok((
        close(open, Kind::CloseParen)(rest)?.0,
        TermKind::Tuple(items),
    ))
}

/// `first`, and each term that follows a comma.
fn list_after(mut input: Input, first: Term) -> Parsed<Vec<Term>> {
    let mut items = vec![first];
    while input.kind() == Kind::Comma {
        let (rest, item) = any_term(input.next())?;
        items.push(item);
        input = rest;
    }
    Ok((input, items))
}

/// Terms between commas; none if the next token `ends` the list.
pub fn list_until(input: Input, ends: impl Fn(Kind) -> bool) -> Parsed<Vec<Term>> {
    if ends(input.kind()) {
        return Ok((input, Vec::new()));
    }
    let (rest, first) = any_term(input)?;
    list_after(rest, first)
}

fn display(open: Input, closer: Kind, build: fn(Vec<Term>) -> TermKind) -> Parsed<TermKind> {
    terminated(
        |input| list_until(input, |kind| kind == closer),
        close(open, closer),
    )
    .map(build)
    .parse(open.next())
}

fn is_binding(input: Input) -> bool {
    matches!(
        (input.kind(), input.kind_after(1)),
        (Kind::Name(_), Kind::DoubleEquals)
    )
}

fn binding(open: Input, closer: Kind) -> Parsed<TermKind> {
    if open.next().kind() == closer {
        return Ok((open.next().next(), TermKind::Binding(Vec::new())));
    }
    // With colons it is Z/EVES's way to write a schema type.
    if terminated(names, token(Kind::Colon))
        .parse(open.next())
        .is_ok()
    {
        return terminated(schema_text, close(open, closer))
            .map(TermKind::Schema)
            .parse(open.next());
    }
    let components = separated_list1(alt((token(Kind::Comma), separator)), cut(equation));
    terminated(components, close(open, closer))
        .map(TermKind::Binding)
        .parse(open.next())
}

/// A display and a comprehension can both begin with a term, so that is read before deciding.
fn set(open: Input) -> Parsed<TermKind> {
    let input = open.next();
    let (rest, text) = if input.kind() == Kind::CloseSet {
        return Ok((input.next(), TermKind::Set(Vec::new())));
    } else if starts_schema_text(input) {
        schema_text(input)?
    } else {
        let (rest, first) = any_term(input)?;
        if !continues_schema_text(rest) {
            let (rest, items) = list_after(rest, first)?;
            return Ok((close(open, Kind::CloseSet)(rest)?.0, TermKind::Set(items)));
        }
        schema_text_after(rest, first)?
    };
    let (rest, result) = optional_result(rest, levels::ANY)?;
    Ok((
        close(open, Kind::CloseSet)(rest)?.0,
        TermKind::Comprehension(text, result),
    ))
}

fn continues_schema_text(input: Input) -> bool {
    matches!(
        input.kind(),
        Kind::Semicolon | Kind::Break | Kind::Bar | Kind::Spot
    )
}

/// Whether the `[` here gives actuals or renamings to `left`, and does not begin an argument.
pub fn is_bracket_suffix(open: Input, left: &Term) -> bool {
    let takes_actuals = matches!(&left.kind, TermKind::Reference(_, actuals) if actuals.is_empty());
    is_replacement(open.next()) || takes_actuals && !starts_schema_text(open.next())
}

fn is_replacement(input: Input) -> bool {
    let is_assignment = terminated(declared_name, token(Kind::Assign))
        .parse(input)
        .is_ok();
    is_assignment || renaming(input).is_ok()
}

/// `new / old`, as the pair of `old` and `new`.
fn renaming(input: Input) -> Parsed<(Name, Term)> {
    let (rest, new) = match input.kind() {
        Kind::Number(digits) => input.next().term(input.span(), TermKind::Number(digits))?,
        _ => name(input)
            .and_then(|(rest, name)| rest.term(name.span, TermKind::Reference(name, Vec::new())))?,
    };
    if !matches!(rest.kind(), Kind::Operator(word) if &*word == "/") {
        return rest.mismatch(Problem::ExpectedWord("/"));
    }
    let end = peek(alt((token(Kind::Comma), token(Kind::CloseBracket))));
    let (rest, old) = terminated(name, end).parse(rest.next())?;
    Ok((rest, (old, new)))
}

pub fn bracket_suffix(open: Input, left: Term) -> Parsed<TermKind> {
    let closing = close(open, Kind::CloseBracket);
    if is_replacement(open.next()) {
        let assignment = separated_pair(declared_name, token(Kind::Assign), any_term);
        let (rest, pairs) = terminated(
            separated_list1(token(Kind::Comma), cut(alt((assignment, renaming)))),
            closing,
        )
        .parse(open.next())?;
        let as_renaming = |(old, new): &(Name, Term)| match new.kind {
            TermKind::Reference(new, _) => Some((new, *old)),
            _ => None,
        };
        let assigns = open.rest()[..rest.at - open.at]
            .iter()
            .any(|token| token.kind == Kind::Assign);
        return Ok(
            match pairs
                .iter()
                .map(as_renaming)
                .collect::<Option<_>>()
                .filter(|_| !assigns)
            {
                Some(renamings) => (rest, TermKind::Rename(Box::new(left), renamings)),
                None => (rest, TermKind::Substitute(Box::new(left), pairs)),
            },
        );
    }
    let (rest, first) = any_term(open.next())?;
    match left.kind {
        TermKind::Reference(name, _) if !continues_schema_text(rest) => {
            let (rest, actuals) = list_after(rest, first)?;
            Ok((closing(rest)?.0, TermKind::Reference(name, actuals)))
        }
        _ => {
            let (rest, text) = schema_text_after(rest, first)?;
            let (rest, argument) = closing(rest)?.0.term(open.span(), TermKind::Schema(text))?;
            Ok((rest, TermKind::Apply(Box::new(left), Box::new(argument))))
        }
    }
}
