//! How tightly each construct binds. A larger level binds more tightly.

use crate::syntax::{
    ast::{Role, Template},
    operators::PRODUCT_PRECEDENCE,
    token::Kind,
};

pub type Level = u32;

pub const ANY: Level = 0;
pub const IFF: Level = 5;
pub const IMPLIES: Level = 6;
pub const OR: Level = 7;
pub const AND: Level = 8;
pub const NOT: Level = 9;
pub const RELATION: Level = 10;
pub const EXPRESSION: Level = 11;
pub const PRE: Level = 15;
pub const PRODUCT: Level = infix(PRODUCT_PRECEDENCE);
pub const PREFIX: Level = 1 << 24;
pub const POSTFIX: Level = PREFIX + 1;
pub const APPLICATION: Level = PREFIX + 2;
pub const ATOM: Level = PREFIX + 3;

/// Each precedence has two levels, the upper for operators that associate to the right.
const fn infix(precedence: u32) -> Level {
    16 + 2 * precedence
}

/// The level of a template that starts with an operand, and the level of its last operand.
pub fn of_template(template: &Template) -> (Level, Level) {
    let base = infix(template.precedence);
    match template.role {
        Role::Relation => (RELATION, EXPRESSION),
        _ if !template.is_open() => (POSTFIX, ANY),
        _ if template.right_associative => (base + 1, base + 1),
        _ => (base, base + 2),
    }
}

/// Spivey puts the schema operators below the connectives, and ISO above them, in another order.
pub fn of_schema_operator(kind: Kind, loose: bool) -> Level {
    let (spivey, iso) = match kind {
        Kind::Pipe => (1, 12),
        Kind::Compose => (2, 11),
        Kind::Hide => (3, 13),
        _ => (4, 14),
    };
    if loose { spivey } else { iso }
}
