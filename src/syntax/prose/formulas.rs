//! Mathematics outside the environments of Z, which may or may not be Z.

use std::ops::Range;

use super::{Item, Prose};
use crate::syntax::tex;

/// How a formula is set off from the prose.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Display,
    /// Between dollars, or at the start of a line with no markup at all.
    Inline,
}

/// A longer formula is not looked at, which keeps the time linear.
const LONGEST_INLINE: usize = 2000;

/// What the text at `at` seems to define: the name before `==`, `::=` or `\defs`, or the names in
/// square brackets.
fn head(text: &str, at: usize) -> Option<Range<usize>> {
    let is_gap = |byte: u8| byte.is_ascii_whitespace() || byte == b'~' || byte == b'&';
    let start = tex::run_end(text, at, is_gap);
    if let Some(names) = tex::option(text, start) {
        return text[names.clone()]
            .trim_start()
            .starts_with(char::is_uppercase)
            .then_some(names);
    }
    let end = tex::name_end(text, start);
    let sign = &text[tex::run_end(text, end, is_gap)..];
    let signs = [
        "::=",
        "==",
        r"\defs",
        r"\sdef",
        r"\ddef",
        r"\triangleq",
        r"\widehat",
        r"\hat",
        "≙",
        "≜",
    ];
    (end > start && signs.iter().any(|known| sign.starts_with(known))).then_some(start..end)
}

/// Where `stop` next comes, if that is soon.
fn find_near(text: &str, at: usize, stop: &str) -> Option<usize> {
    let near = &text.as_bytes()[at..text.len().min(at + LONGEST_INLINE)];
    Some(at + memchr::memmem::find(near, stop.as_bytes())?)
}

impl Prose {
    /// After the `\[` or `\begin{equation}` at `start`.
    pub(super) fn display(&mut self, text: &str, start: usize) -> Option<Item> {
        let head = head(text, self.at)?;
        let mut commands = text[head.end..]
            .match_indices('\\')
            .map(|(offset, _)| head.end + offset);
        let end = commands.find(|&at| {
            [r"\]", r"\[", r"\end", r"\begin"]
                .iter()
                .any(|stop| text[at..].starts_with(stop) && !text[..at].ends_with('\\'))
        })?;
        let mut body = self.at..end;
        if text[end..].starts_with(r"\]") {
            self.at = end + 2;
        } else if text[end..].starts_with(r"\end") {
            self.at = tex::environment_name(text, end + 4)?.end + 1;
        } else {
            // What is nested in it cannot be read, and a part must not pass for the whole.
            body.end = body.start;
        }
        let setting = Setting::Display;
        Some(Item::Formula {
            extent: start..self.at,
            body,
            head,
            setting,
        })
    }

    /// After the `$`, `$$` or `\(` at `start`. This may as well be a closing dollar, so the text is
    /// not skipped.
    pub(super) fn inline(&self, text: &str, start: usize, closer: &str) -> Option<Item> {
        let head = head(text, self.at)?;
        let body = self.at..find_near(text, self.at, closer)?;
        if head.end > body.end || text[body.clone()].contains(r"\begin") {
            return None;
        }
        let setting = if closer == "$$" {
            Setting::Display
        } else {
            Setting::Inline
        };
        Some(Item::Formula {
            extent: start..body.end + closer.len(),
            body,
            head,
            setting,
        })
    }

    /// At the start of a line. The formula runs to the next blank line, environment or box.
    pub(super) fn unmarked(&self, text: &str) -> Option<Item> {
        let start = tex::run_end(text, self.at, |byte| byte == b' ' || byte == b'\t');
        let first = text.as_bytes().get(start)?;
        if *first != b'[' && !first.is_ascii_uppercase() {
            return None;
        }
        let head = head(text, start)?;
        let mut end = start;
        for line in text[start..].split_inclusive('\n').take(50) {
            let is_other = [r"\begin", r"\end", "┌", "╷", "─", "```", "%"]
                .iter()
                .any(|mark| line.contains(mark));
            if is_other || line.trim().is_empty() {
                break;
            }
            end += line.len();
        }
        let body = start..start + text[start..end].trim_end().len();
        let setting = Setting::Inline;
        (head.end < body.end).then_some(Item::Formula {
            extent: body.clone(),
            body,
            head,
            setting,
        })
    }

    /// Z/EVES and CZT name a theorem in braces, and put no words or displays in it.
    pub(super) fn theorem_is_z(&self, text: &str) -> bool {
        let body = &text[self.at..];
        let mut commands = body.match_indices('\\').map(|(at, _)| at);
        let end = commands.find(|&at| {
            [r"\end", r"\begin", r"\proof"]
                .iter()
                .any(|next| body[at..].starts_with(next))
        });
        let (body, rest) = body.split_at(end.unwrap_or(body.len()));
        let code = || {
            body.lines()
                .map(|line| line.split('%').next().unwrap_or(line))
        };
        let has_math = |line: &str| {
            line.match_indices('$')
                .any(|(at, _)| !line[..at].ends_with('\\'))
                || line.contains(r"\[")
                || line.contains(r"\(")
        };
        let nests = rest.starts_with(r"\begin") && !rest.starts_with(r"\begin{array}");
        let is_prose = nests || code().any(|line| has_math(line) || has_sentence(line));
        let is_named = body.starts_with('{') && !self.has_prose_theorems;
        !is_prose && (is_named || code().any(|line| line.contains(r"\vdash") || line.contains('⊢')))
    }
}

/// Whether five words come in a row, as they never do in Z.
fn has_sentence(line: &str) -> bool {
    let mut run = 0;
    line.split_ascii_whitespace().any(|piece| {
        run = if piece.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            run + 1
        } else {
            0
        };
        run == 5
    })
}
