//! Dropping from a condition what known facts already imply.
//!
//! An operation must establish the state's invariant, which mostly means showing it of the part
//! that did not change. Without that part, where the operation is enabled is far cheaper to say.

use super::{Binding, Bound, Term, TermKind, substitution::refolded};

/// Subterms looked at in one condition. A graph can be exponential as a tree, so the walk must end.
const EFFORT: u32 = 5_000;

impl Term {
    /// A condition that agrees with this one wherever all the `facts` hold.
    pub fn given(self, facts: &[Term]) -> Term {
        self.simplified(facts, &mut { EFFORT })
    }

    fn simplified(self, facts: &[Term], effort: &mut u32) -> Term {
        let Some(left) = effort.checked_sub(1) else {
            return self;
        };
        *effort = left;
        // Each part matters only where those before it have not decided the whole.
        let mut in_turn = |parts: &[Term], undecided: fn(Term) -> Term| {
            let mut facts = facts.to_vec();
            let simplify = |part: &Term| {
                let part = part.simplified(&facts, effort);
                facts = extended(&facts, undecided(part).conjuncts());
                part
            };
            parts.iter().map(simplify).collect::<Vec<_>>()
        };
        match self.kind() {
            _ if self.is_among(|it| facts.contains(it)) => Term::bool(true),
            _ if self.negated().is_among(|it| facts.contains(it)) => Term::bool(false),
            TermKind::Not(inner) => inner.simplified(facts, effort).negated(),
            TermKind::And(parts) => Term::all(in_turn(parts, |part| part)),
            TermKind::Or(parts) => Term::any(in_turn(parts, Term::negated)),
            TermKind::Implies(antecedent, consequent) => {
                let parts = in_turn(&[*antecedent, *consequent], |part| part);
                parts[0].implies(parts[1])
            }
            TermKind::Equal(..) | TermKind::Less(..) | TermKind::LessEqual(..) => {
                let decided = |side| decided(side, facts, effort);
                refolded(self.kind().map_children(decided), self.sort())
            }
            TermKind::Bind(binding @ (Binding::ForAll | Binding::Exists), variable, body) => {
                let any = Bound::fresh(&variable.name, variable.sort);
                let instances = facts
                    .iter()
                    .filter_map(|fact| fact.instance(any))
                    .flat_map(Term::conjuncts)
                    .collect();
                let body = body
                    .with(*variable, any.term())
                    .simplified(&extended(facts, instances), effort);
                if *binding == Binding::ForAll {
                    Term::for_all(&[any], body)
                } else {
                    Term::exists(&[any], body)
                }
            }
            _ => self,
        }
    }

    /// What this says of `any`, if it says something of all values of that sort.
    fn instance(self, any: Bound) -> Option<Term> {
        let TermKind::Bind(Binding::ForAll, variable, body) = self.kind() else {
            return None;
        };
        (variable.sort == any.sort).then(|| body.with(*variable, any.term()))
    }
}

/// The branch of a conditional that the facts choose.
fn decided(value: Term, facts: &[Term], effort: &mut u32) -> Term {
    let TermKind::If(condition, then, otherwise) = *value.kind() else {
        return value;
    };
    match condition.simplified(facts, effort).as_bool() {
        Some(holds) => decided(if holds { then } else { otherwise }, facts, effort),
        None => value,
    }
}

/// Both lists of facts, and the consequents of those whose antecedents are among them.
fn extended(facts: &[Term], more: Vec<Term>) -> Vec<Term> {
    let spelt_out = |fact: Term| match fact.negated().kind() {
        TermKind::Or(cases) => cases
            .iter()
            .map(|case| case.negated())
            .chain([fact])
            .collect(),
        _ => vec![fact],
    };
    let mut all = facts.to_vec();
    all.extend(more.into_iter().flat_map(spelt_out));
    let follows = |fact: &Term| match fact.kind() {
        TermKind::Implies(antecedent, consequent)
            if antecedent.conjuncts().iter().all(|part| all.contains(part)) =>
        {
            consequent.conjuncts()
        }
        _ => Vec::new(),
    };
    let consequents: Vec<Term> = all
        .iter()
        .flat_map(follows)
        .filter(|fact| !all.contains(fact))
        .collect();
    all.extend(consequents);
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Sort, SortKind, VariableId};

    fn member(set: usize, element: Bound) -> Term {
        Term::new(
            TermKind::Variable(VariableId(set)),
            Sort::new(SortKind::Set(element.sort)),
        )
        .index(element.term())
    }

    /// That whatever is in all the sets `antecedents` is in the set `consequent`.
    fn inclusion(antecedents: &[usize], consequent: usize) -> Term {
        let x = Bound::fresh("x", Sort::range(0, 3));
        Term::for_all(
            &[x],
            Term::all(antecedents.iter().map(|set| member(*set, x))).implies(member(consequent, x)),
        )
    }

    #[test]
    fn a_weaker_statement_follows_and_a_stronger_one_does_not() {
        assert!(inclusion(&[0, 1], 2).given(&[inclusion(&[0], 2)]).is_true());
        assert_eq!(
            inclusion(&[0], 2).given(&[inclusion(&[0, 1], 2)]),
            inclusion(&[0], 2)
        );
    }
}
