//! The sizes of given sets.

use itertools::Itertools;

use super::shaping::{DEFAULT_BOUND, origin};
use crate::{
    machine::{
        Bound, Globals, Options, Origin,
        facts::{Range, World},
        lookup,
    },
    source::{Diagnostic, Result},
    zcore::{Child, Expr, ExprKind, GivenId, Op, Pred, PredKind, Relation, Type},
};

/// The size of each given set and where it came from. `world` knows the fixed constants.
pub fn given_sizes(world: &World, options: &Options) -> Result<Vec<(u32, Origin)>> {
    let spec = world.spec();
    let general = options.size.unwrap_or(DEFAULT_BOUND);
    let size = |id: usize| {
        let allowed = spec.axioms.iter().fold(Range::POSITIVE, |allowed, axiom| {
            allowed.meet(stated_size(world, GivenId(id), axiom).unwrap_or(Range::ALL))
        });
        let end = |end: Option<i64>| {
            end.filter(|_| !allowed.is_empty())
                .and_then(|end| u32::try_from(end).ok())
        };
        let size = general
            .max(end(allowed.low()).unwrap_or(1))
            .min(end(allowed.high()).unwrap_or(u32::MAX));
        match (allowed.as_point(), size == general) {
            (Some(_), _) => (size, Origin::Specification),
            (None, true) => (size, origin("--size", options.size.is_some())),
            (None, false) => (
                size,
                Origin::Default(format!("--size {}=N", spec.givens[id].name)),
            ),
        }
    };
    let mut sizes: Vec<(u32, Origin)> = (0..spec.givens.len()).map(size).collect();
    for (name, size) in &options.sizes {
        let names = spec.givens.iter().map(|given| &*given.name);
        sizes[lookup::find("--size", "given set", name, names)?] = (*size, origin("--size", true));
    }
    Ok(sizes)
}

/// The sizes that an axiom like `\# G = 5` or `G = \{a, b\}` allows.
fn stated_size(world: &World, id: GivenId, axiom: &Pred) -> Option<Range> {
    let is_given = |set: &Expr| *set.kind() == ExprKind::Carrier(Type::Given(id));
    let is_size =
        |number: &Expr| matches!(number.kind(), ExprKind::Op(Op::Size, of) if is_given(&of[0]));
    let PredKind::Relate(relation, left, right) = axiom.kind() else {
        return None;
    };
    let mirrored = is_given(right) || is_size(right);
    let (this, other) = if mirrored {
        (right, left)
    } else {
        (left, right)
    };
    if let (Relation::Equal, true, ExprKind::Set(members)) =
        (relation, is_given(this), other.kind())
    {
        return Some(Range::point(members.iter().unique().count() as i64));
    }
    // As many constants as are said to differ.
    if let (Relation::Equal, ExprKind::Op(Op::Size, of)) = (relation, left.kind())
        && matches!(of[0].kind(), ExprKind::Set(_))
        && of[0].ty().element() == Some(&Type::Given(id))
    {
        return Some(Range::between(world.integer(right), None));
    }
    let number = Range::point(is_size(this).then(|| world.integer(other))??);
    let one = Range::point(1);
    match (relation, mirrored) {
        (Relation::Equal, _) => Some(number),
        (Relation::LessEqual, false) | (Relation::GreaterEqual, true) => Some(number.and_below()),
        (Relation::LessEqual, true) | (Relation::GreaterEqual, false) => Some(number.and_above()),
        (Relation::Less, false) | (Relation::Greater, true) => Some(number.minus(one).and_below()),
        (Relation::Less, true) | (Relation::Greater, false) => Some(number.plus(one).and_above()),
        _ => None,
    }
}

/// One bound for each given set that is `used`.
pub fn given_bounds(globals: &Globals, origins: &[Origin], used: &[GivenId]) -> Vec<Bound> {
    let bound = |id: &GivenId| {
        let (given, size) = (&globals.spec.givens[id.0], globals.given_sizes[id.0]);
        Bound {
            subject: given.name.to_string(),
            extent: format!("{size} element{}", if size == 1 { "" } else { "s" }),
            origin: origins[id.0].clone(),
            span: given.span,
        }
    };
    used.iter().sorted().map(bound).collect()
}

/// Refuses `NAME__7` where `NAME` has fewer elements.
pub fn check_elements(globals: &Globals, tree: Child) -> Result<()> {
    for part in tree.descendants() {
        if let Child::Expr(expr) = part
            && let ExprKind::Element(id, index) = expr.kind()
            && *index >= globals.given_sizes[id.0]
        {
            let (name, size) = (&globals.spec.givens[id.0].name, globals.given_sizes[id.0]);
            let message = format!("the last element of `{name}` is `{name}__{size}`");
            let hint = format!("`--size {name}={}` makes this one", u64::from(*index) + 1);
            return Err(Diagnostic::error("no-such-element", expr.span(), message).hint(hint));
        }
    }
    Ok(())
}
