//! Expressions as text: parentheses by precedence, and line breaks by width.

use pretty::RcDoc;

pub type Doc = RcDoc<'static>;

pub const WIDTH: usize = 100;

/// How tightly an expression holds together, loosest first. The targets differ on mixtures of
/// connectives, and readers forget, so all of those get parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Extends as far to the right as it can.
    Open,
    Implies,
    Or,
    And,
    Not,
    Compare,
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
pub struct Phrase {
    pub doc: Doc,
    pub level: Level,
}

pub fn text(text: impl Into<String>) -> Doc {
    Doc::text(text.into())
}

impl Phrase {
    pub fn new(level: Level, doc: Doc) -> Self {
        Self { doc, level }
    }

    pub fn atom(name: impl Into<String>) -> Self {
        Self::new(Level::Atom, text(name))
    }

    /// In parentheses, unless it holds together at least as tightly as `level`.
    pub fn at(self, level: Level) -> Doc {
        if self.level >= level {
            return self.doc;
        }
        text("(").append(self.doc.nest(1)).append(")")
    }

    /// Operands joined by a connective: on one line, or each on its own.
    pub fn connect(level: Level, sign: &str, operands: impl IntoIterator<Item = Phrase>) -> Self {
        let operands = operands.into_iter().map(|operand| {
            let continues = operand.level == level && level != Level::Implies;
            operand.at(if continues { level } else { Level::Not })
        });
        let separator = text(format!(" {sign}")).append(Doc::line());
        Self::new(level, Doc::intersperse(operands, separator).group())
    }

    /// A comparison, or arithmetic that associates to the left.
    pub fn infix(level: Level, left: Phrase, sign: &str, right: Phrase) -> Self {
        let (on_left, on_right) = match level {
            Level::Sum => (Level::Sum, Level::Product),
            Level::Product => (Level::Product, Level::Atom),
            _ => (Level::Sum, Level::Sum),
        };
        let right = Doc::line().append(right.at(on_right)).nest(2).group();
        Self::new(
            level,
            left.at(on_left).append(format!(" {sign}")).append(right),
        )
    }

    /// `function(a, b)`.
    pub fn call(function: Doc, arguments: impl IntoIterator<Item = Phrase>) -> Self {
        let arguments = arguments.into_iter().map(|argument| argument.doc);
        Self::new(Level::Atom, function.append(list("(", arguments, ")")))
    }
}

/// Items in brackets: on one line, or indented below the opening bracket.
pub fn list(open: &str, items: impl IntoIterator<Item = Doc>, close: &str) -> Doc {
    let items = Doc::intersperse(items, text(",").append(Doc::softline()));
    let inside = Doc::line_().append(items).nest(2);
    text(open).append(inside).append(text(close)).group()
}

/// `head body`, with the body indented on the next line if it does not fit.
pub fn hang(head: impl Into<String>, body: Doc) -> Doc {
    text(head).append(Doc::line().append(body).nest(2).group())
}

/// The text of a document that starts in column `indent`, without that first indentation.
pub fn render(doc: Doc, indent: usize) -> String {
    let padded = text(" ".repeat(indent)).append(doc.nest(indent as isize));
    padded.pretty(WIDTH - 1).to_string().split_off(indent)
}
