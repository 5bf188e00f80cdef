//! Whether `fuzz` reads a text as z2sal does.
//!
//! It reads what the printer writes. So it reads any text that differs from that only in layout,
//! in spare parentheses and in the synonyms that it knows.

use super::definitions::environment;
use crate::syntax::ast::ParagraphKind;

const SEPARATOR: &str = ";";
const SPACES: &str = r"~ & \, \; \: \! \quad \qquad {}";
/// `fuzz` wants a term that starts with one of these in parentheses, where the printer has them.
const BINDERS: &str = r"\lambda \mu \LET \IF \forall \exists";
/// A line break beside one of these separates nothing.
const INFIXES: &str = r"; : , | @ == \defs ::= = \in \land \lor \implies \iff \cross \THEN \ELSE
    \neq \notin \subseteq \subset < \leq \geq > \prefix \suffix \inseq \inbag \subbageq \partition
    \rel \pfun \fun \pinj \inj \psurj \surj \bij \ffun \finj \mapsto \upto + - \cup \setminus \cat
    \uplus \uminus * \div \mod \cap \comp \circ \extract \filter \otimes \oplus \bcount \dres \rres
    \ndres \nrres";

fn is_among(token: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == token)
}

/// The token that starts `text`, which is not empty.
fn first_token(text: &str) -> &str {
    let run = |from: usize, within: fn(char) -> bool| {
        text[from..]
            .find(|c| !within(c))
            .map_or(text.len(), |end| from + end)
    };
    let environment = ["\\begin{", "\\end{"]
        .iter()
        .any(|command| text.starts_with(command));
    let symbol = ["::=", "==", "{}"]
        .iter()
        .find(|symbol| text.starts_with(**symbol));
    let mut chars = text.chars();
    let end = match (chars.next().unwrap_or(' '), chars.next()) {
        _ if environment => run(0, |c| c != '}') + 1,
        ('\\', Some('t')) if text[2..].starts_with(|c: char| c.is_ascii_digit()) => 3,
        ('\\', Some(next)) if next.is_ascii_alphabetic() => run(1, |c| c.is_ascii_alphabetic()),
        ('\\', Some(next)) => 1 + next.len_utf8(),
        (first, _) if first.is_ascii_alphanumeric() => run(0, |c| c.is_ascii_alphanumeric()),
        (first, _) => symbol.map_or(first.len_utf8(), |symbol| symbol.len()),
    };
    &text[..end.min(text.len())]
}

/// The tokens without layout; `None` where `fuzz` would complain of the layout itself.
fn tokens(text: &str) -> Option<Vec<&str>> {
    let mut tokens: Vec<&str> = Vec::new();
    let mut last = "\\\\";
    for line in text.lines() {
        let mut rest = line.strip_prefix("%% ").unwrap_or(line);
        while let Some(trimmed) =
            Some(rest.trim_ascii_start()).filter(|rest| !rest.is_empty() && !rest.starts_with('%'))
        {
            let (token, spaced) = (first_token(trimmed), trimmed.len() < rest.len());
            let is_word = |token: &str| token.starts_with(|c: char| c.is_ascii_alphabetic());
            let is_tab = token.len() == 3
                && token.starts_with("\\t")
                && token.ends_with(|c: char| c.is_ascii_digit());
            let is_space = |token: &str| token == "\\ " || is_among(token, SPACES);
            if is_tab && !is_among(last, r"\\ \also \where") && !last.starts_with("\\begin")
                || is_word(token) && is_word(last)
                || is_among(token, "' ? ! _") && (spaced || is_space(last))
            {
                return None;
            }
            (last, rest) = (token, &trimmed[token.len()..]);
            tokens.extend(match token {
                _ if is_tab || is_space(token) => None,
                "\\begin{zed}" | "\\end{zed}" | "\\begin{syntax}" | "\\end{syntax}" => None,
                "\\also" => Some("\\\\"),
                "\\spot" => Some("@"),
                "\\mid" => Some("|"),
                "\\empty" => Some("\\emptyset"),
                _ => Some(token),
            });
        }
    }
    Some(tokens)
}

/// The tokens but for parentheses, each with whether an opening one comes just before it.
fn essence(text: &str) -> Option<Vec<(&str, bool)>> {
    let tokens = tokens(text)?;
    let mut essence = Vec::new();
    for (index, &token) in tokens.iter().enumerate() {
        let (before, after) = (
            tokens[..index].last().copied(),
            tokens.get(index + 1).copied(),
        );
        let beside_infix = || {
            [before, after]
                .iter()
                .flatten()
                .any(|token| is_among(token, INFIXES))
        };
        match token {
            "(" | ")" => {}
            "." | "," if after.is_none() => {}
            "\\\\" if beside_infix() => {}
            "\\\\" => essence.push((SEPARATOR, false)),
            _ => essence.push((token, before == Some("(") && is_among(token, BINDERS))),
        }
    }
    Some(essence)
}

/// Whether `text`, which z2sal has read as these paragraphs, can be left as it is.
pub fn can_stay<'p>(text: &str, paragraphs: impl IntoIterator<Item = &'p ParagraphKind>) -> bool {
    // `fuzz` skips a theorem, and its own directives are all that have become templates.
    if text.starts_with("\\begin{theorem}") || text.starts_with("%%") {
        return true;
    }
    let printed: Vec<String> = paragraphs.into_iter().map(environment).collect();
    let printed = printed.join("\n\\also\n");
    essence(text)
        .zip(essence(&printed))
        .is_some_and(|(written, printed)| {
            let agrees = |(written, printed): (&(&str, bool), &(&str, bool))| {
                written.0 == printed.0 && written.1 >= printed.1
            };
            written.len() == printed.len() && written.iter().zip(&printed).all(agrees)
        })
}
