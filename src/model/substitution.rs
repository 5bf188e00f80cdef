//! Replacing parts of a term.

use rustc_hash::FxHashMap;

use super::{Bound, Sort, Term, TermKind};

impl Term {
    /// Replaces the outermost subterms for which `replacement` has an answer. Nothing is folded.
    pub fn replace(self, replacement: &mut impl FnMut(Term) -> Option<Term>) -> Term {
        walk(self, replacement, Term::new, &mut FxHashMap::default())
    }

    /// The term with `value` for the variable. Nothing is folded.
    pub fn with(self, variable: Bound, value: Term) -> Term {
        self.replace(&mut |term| match term.kind() {
            _ if !term.free().contains(&variable) => Some(term),
            TermKind::Bound(_) => Some(value),
            _ => None,
        })
    }

    /// The term with `new` for `old`, and with what that decides folded away.
    pub fn rewritten(self, old: Term, new: Term) -> Term {
        let mut replacement = |term: Term| {
            let may_hold_it = old.free().iter().all(|it| term.free().contains(it));
            (term == old)
                .then_some(new)
                .or((!may_hold_it).then_some(term))
        };
        walk(self, &mut replacement, refolded, &mut FxHashMap::default())
    }
}

fn walk(
    term: Term,
    replacement: &mut impl FnMut(Term) -> Option<Term>,
    rebuild: fn(TermKind, Sort) -> Term,
    done: &mut FxHashMap<Term, Term>,
) -> Term {
    if let Some(result) = done.get(&term).copied().or_else(|| replacement(term)) {
        return result;
    }
    let kind = term
        .kind()
        .map_children(|child| walk(child, replacement, rebuild, done));
    let result = rebuild(kind, term.sort());
    done.insert(term, result);
    result
}

pub(super) fn refolded(kind: TermKind, sort: Sort) -> Term {
    match kind {
        TermKind::Not(inner) => inner.negated(),
        TermKind::And(parts) => Term::all(parts),
        TermKind::Or(parts) => Term::any(parts),
        TermKind::Implies(p, q) => p.implies(q),
        TermKind::Equal(a, b) => a.equals(b),
        TermKind::Less(a, b) => a.less(b),
        TermKind::LessEqual(a, b) => a.at_most(b),
        TermKind::If(condition, then, otherwise) => condition.select(then, otherwise),
        TermKind::Field(whole, index) => whole.field(index),
        TermKind::Is(whole, variant) => whole.is(variant),
        TermKind::Payload(whole, variant) => whole.payload(variant),
        TermKind::Index(whole, key) => whole.index(key),
        _ => Term::folded(kind, sort),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Binding, VariableId};

    #[test]
    fn a_binder_that_lost_an_inner_one_captures_nothing() {
        let sort = Sort::range(0, 3);
        let [outer, inner, innermost] = [(); 3].map(|()| Bound::fresh("x", sort));
        let flag = Term::new(TermKind::Variable(VariableId(0)), Sort::bool());
        let needless = flag.and(Term::exists(
            &[innermost],
            innermost.term().less(inner.term()),
        ));
        let above = Term::exists(&[inner], outer.term().less(inner.term()).or(needless));
        let above = above.rewritten(flag, Term::bool(false));
        assert!(matches!(above.kind(), TermKind::Bind(Binding::Exists, ..)));
        assert!(Term::exists(&[outer], above).is_true());
    }
}
