//! The sets and functions that generated terms may refer to.

use itertools::Itertools;

use crate::common::paragraph;

/// Each paragraph, after the names that it defines.
const PARAGRAPHS: &[(&str, &str, &str)] = &[
    ("ELEM", "zed", "[ELEM]"),
    ("e1 e2", "axdef", r"e1, e2: ELEM \where e1 \neq e2"),
    (
        "COLOUR red green blue",
        "zed",
        "COLOUR ::= red | green | blue",
    ),
    (
        "SLOT vacant holding painted",
        "zed",
        r"SLOT ::= vacant | holding \ldata 1 \upto 2 \rdata | painted \ldata \power \{red\} \rdata",
    ),
    (
        "LIST nil cons",
        "zed",
        r"LIST ::= nil | cons \ldata ELEM \cross LIST \rdata",
    ),
    (
        "AnyCell",
        "zed",
        r"AnyCell \defs [level: \num; tint: COLOUR]",
    ),
    (
        "Cell",
        "zed",
        r"Cell \defs [level: 0 \upto 1; tint: \{red, green\} | level = 1 \implies tint \neq red]",
    ),
    (
        "half",
        "axdef",
        r"half: \num \pfun \num \where half = \{ n: \nat | n \mod 2 = 0 @ n \mapsto n \div 2 \}",
    ),
    (
        "distance",
        "axdef",
        r"distance: \num \cross \num \fun \nat \where
  \forall m, n: \num | m \leq n @ distance (m, n) = n - m \\
  \forall m, n: \num | m > n @ distance (m, n) = m - n",
    ),
    (
        "total",
        "axdef",
        r"total: \seq \num \fun \num \where
  \forall s: \seq \num @ total~s = \IF s = \langle \rangle \THEN 0 \ELSE head~s + total (tail~s)",
    ),
    (
        "length",
        "axdef",
        r"length: LIST \fun \nat \where
  length~nil = 0 \\ \forall x: ELEM; l: LIST @ length (cons (x, l)) = 1 + length~l",
    ),
    (
        "swap",
        "gendef",
        r"[X, Y] swap: X \cross Y \fun Y \cross X \where swap = (\lambda x: X; y: Y @ (y, x))",
    ),
    (
        "unite",
        "gendef",
        r"[X] unite: \power X \cross \power X \fun \power X \where
  \forall a, b: \power X @ unite (a, b) = a \cup b",
    ),
    (
        "twice",
        "gendef",
        r"[X] twice: (X \pfun X) \fun (X \pfun X) \where \forall f: X \pfun X @ twice~f = f \comp f",
    ),
    (
        "AtMostOne",
        "zed",
        r"AtMostOne[X] == \{ s: \finset X | \# s \leq 1 \}",
    ),
];

pub fn mentions(text: &str, names: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphanumeric());
    words.any(|word| names.split(' ').contains(&word))
}

/// The text, after the paragraphs that it needs.
pub fn with_definitions(mut text: String) -> String {
    for (names, kind, body) in PARAGRAPHS.iter().rev() {
        if mentions(&text, names) {
            text = paragraph(kind, body) + &text;
        }
    }
    text
}
