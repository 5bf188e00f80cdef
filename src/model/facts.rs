//! Dropping from a condition what known facts already imply.
//!
//! An operation must establish the state's invariant, which mostly means showing it of the part
//! that did not change. Without that part, where the operation is enabled is far cheaper to say.

use super::{Binding, Bound, Term, TermKind};

impl Term {
    /// A condition that agrees with this one wherever all the `facts` hold.
    pub fn given(self, facts: &[Term]) -> Term {
        match self.kind() {
            _ if facts.contains(&self) => Term::bool(true),
            TermKind::And(parts) => Term::all(parts.iter().map(|part| part.given(facts))),
            TermKind::Implies(antecedent, consequent) => {
                antecedent.implies(consequent.given(&extended(facts, antecedent.conjuncts())))
            }
            TermKind::Bind(Binding::ForAll, variable, _) => {
                let any = Bound::fresh(&variable.name, variable.sort);
                let instances: Vec<Term> = facts
                    .iter()
                    .filter_map(|fact| fact.instance(any))
                    .flat_map(Term::conjuncts)
                    .collect();
                match self.instance(any) {
                    Some(body) if !instances.is_empty() => {
                        Term::for_all(&[any], body.given(&extended(facts, instances)))
                    }
                    _ => self,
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

/// Both lists of facts, and the consequents of those whose antecedents are among them.
fn extended(facts: &[Term], more: Vec<Term>) -> Vec<Term> {
    let mut all = [facts, &more].concat();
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
