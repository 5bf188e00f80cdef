//! Random formulas of LTL and CTL. Their operands are often constant or repeated, because that is
//! where a checker's own simplifier goes wrong.

use std::{fmt, rc::Rc};

use fastrand::Rng;

use crate::generate::pick;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Atom {
    True,
    False,
    /// The first or the second of the machine's two predicates.
    Observed(usize),
    /// The first operation is enabled.
    Enabled,
    /// The first operation is taken next.
    Taken,
}

/// Which runs a temporal operator speaks of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Runs {
    This,
    All,
    Some,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Not,
    Next(Runs),
    Eventually(Runs),
    Always(Runs),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    And,
    Or,
    Implies,
    Until(Runs),
    WeakUntil,
    Unless,
    Ensures,
    LeadsTo,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Atom(Atom),
    Unary(Unary, Rc<Formula>),
    Binary(Binary, Rc<Formula>, Rc<Formula>),
}

/// Which runs count, by what they do with the first operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fairness {
    None,
    Weak,
    Strong,
}

impl Formula {
    pub fn linear(rng: &mut Rng) -> Formula {
        let size = rng.usize(2..=4);
        Formula::random(rng, size, &[Runs::This])
    }

    pub fn branching(rng: &mut Rng) -> Formula {
        let size = rng.usize(2..=4);
        Formula::random(rng, size, &[Runs::All, Runs::Some])
    }

    pub fn unity(rng: &mut Rng) -> Formula {
        let form = pick(rng, &[Binary::Unless, Binary::Ensures, Binary::LeadsTo]);
        let [p, q] = [0, 1].map(|index| Formula::Atom(Atom::Observed(index)));
        p.joined(form, q)
    }

    /// With at most `size` distinct operators.
    fn random(rng: &mut Rng, size: usize, kinds: &[Runs]) -> Formula {
        let runs = pick(rng, kinds);
        let is_linear = runs == Runs::This;
        let Some(rest) = size.checked_sub(1) else {
            return Formula::Atom(match rng.usize(..10) {
                0 => Atom::True,
                1 => Atom::False,
                2 => Atom::Enabled,
                3 | 4 if is_linear => Atom::Taken,
                _ => Atom::Observed(rng.usize(..2)),
            });
        };
        if rng.bool() {
            let temporal = [Unary::Next, Unary::Eventually, Unary::Always].map(|make| make(runs));
            let operator = pick(rng, &[&temporal[..], &[Unary::Not]].concat());
            return Formula::random(rng, rest, kinds).under(operator);
        }
        let mut operators = vec![Binary::And, Binary::Or, Binary::Implies];
        operators.extend([Binary::Until(runs); 2]);
        if is_linear {
            operators.extend([Binary::WeakUntil; 2]);
        }
        let share = rng.usize(..=rest);
        let left = Formula::random(rng, share, kinds);
        let right = match rng.usize(..6) {
            0 => left.clone(),
            _ => Formula::random(rng, rest - share, kinds),
        };
        left.joined(pick(rng, &operators), right)
    }

    pub fn under(self, operator: Unary) -> Formula {
        Formula::Unary(operator, self.into())
    }

    pub fn joined(self, operator: Binary, right: Formula) -> Formula {
        Formula::Binary(operator, self.into(), right.into())
    }

    /// Whether a CTL until stands under an odd number of negations. z2sal refuses that for SAL.
    pub fn negates_branching_until(&self) -> bool {
        fn search(formula: &Formula, negated: bool) -> bool {
            match formula {
                Formula::Atom(_) => false,
                Formula::Unary(operator, a) => search(a, negated != (*operator == Unary::Not)),
                Formula::Binary(Binary::Until(Runs::All | Runs::Some), ..) if negated => true,
                Formula::Binary(operator, a, b) => {
                    search(a, negated != (*operator == Binary::Implies)) || search(b, negated)
                }
            }
        }
        search(self, false)
    }

    pub fn smaller(&self) -> Vec<Formula> {
        match self {
            Formula::Atom(_) => Vec::new(),
            Formula::Unary(operator, operand) => {
                let inner = operand.smaller().into_iter().map(|it| it.under(*operator));
                inner.chain([(**operand).clone()]).collect()
            }
            Formula::Binary(operator, left, right) => {
                let [left, right] = [left, right].map(|side| (**side).clone());
                let join = |a: &Formula, b: &Formula| a.clone().joined(*operator, b.clone());
                let mut smaller = vec![left.clone(), right.clone()];
                smaller.extend(left.smaller().iter().map(|left| join(left, &right)));
                smaller.extend(right.smaller().iter().map(|right| join(&left, right)));
                smaller
            }
        }
    }

    /// The same claim with no operators but `not`, `&`, `X` and `U`, and in CTL `EX`, `EU` and `AU`.
    pub fn basic(&self) -> Formula {
        let not = |formula: Formula| formula.under(Unary::Not);
        let dual = |runs| match runs {
            Runs::This => Runs::This,
            Runs::All => Runs::Some,
            Runs::Some => Runs::All,
        };
        let eventually = |runs, goal| Formula::Atom(Atom::True).joined(Binary::Until(runs), goal);
        let always = |runs, claim| not(eventually(dual(runs), not(claim)));
        let implies = |a: Formula, b| not(a.joined(Binary::And, not(b)));
        let until = |a: Formula, b| a.joined(Binary::Until(Runs::This), b);
        let weak_until = |a, b: Formula| {
            let neither = not(a).joined(Binary::And, not(b.clone()));
            not(until(not(b), neither))
        };
        let whenever = |a, b| always(Runs::This, implies(a, b));
        match self {
            Formula::Atom(_) => self.clone(),
            Formula::Unary(operator, operand) => match (*operator, operand.basic()) {
                (Unary::Next(Runs::All), a) => not(not(a).under(Unary::Next(Runs::Some))),
                (Unary::Eventually(runs), a) => eventually(runs, a),
                (Unary::Always(runs), a) => always(runs, a),
                (Unary::Not | Unary::Next(_), a) => a.under(*operator),
            },
            Formula::Binary(operator, a, b) => match (*operator, a.basic(), b.basic()) {
                (Binary::Or, a, b) => implies(not(a), b),
                (Binary::Implies, a, b) => implies(a, b),
                (Binary::WeakUntil, a, b) => weak_until(a, b),
                (Binary::Unless, a, b) => whenever(a.clone(), weak_until(a, b)),
                (Binary::Ensures, a, b) => whenever(a.clone(), until(a, b)),
                (Binary::LeadsTo, a, b) => whenever(a, eventually(Runs::This, b)),
                (Binary::And | Binary::Until(_), a, b) => a.joined(*operator, b),
            },
        }
    }
}

impl fmt::Display for Runs {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Runs::This => "",
            Runs::All => "A",
            Runs::Some => "E",
        })
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Formula::Atom(atom) => f.write_str(match atom {
                Atom::True => "true",
                Atom::False => "false",
                Atom::Observed(0) => "{Invariant}",
                Atom::Observed(_) => "{Second}",
                Atom::Enabled => "e(Op1)",
                Atom::Taken => "[Op1]",
            }),
            Formula::Unary(operator, a) => match operator {
                Unary::Not => write!(f, "(not {a})"),
                Unary::Next(runs) => write!(f, "({runs}X {a})"),
                Unary::Eventually(runs) => write!(f, "({runs}F {a})"),
                Unary::Always(runs) => write!(f, "({runs}G {a})"),
            },
            Formula::Binary(operator, a, b) => match operator {
                Binary::And => write!(f, "({a} & {b})"),
                Binary::Or => write!(f, "({a} or {b})"),
                Binary::Implies => write!(f, "({a} => {b})"),
                Binary::Until(Runs::This) => write!(f, "({a} U {b})"),
                Binary::Until(runs) => write!(f, "{runs}[{a} U {b}]"),
                Binary::WeakUntil => write!(f, "({a} W {b})"),
                Binary::Unless => write!(f, "{a} unless {b}"),
                Binary::Ensures => write!(f, "{a} ensures {b}"),
                Binary::LeadsTo => write!(f, "{a} leads_to {b}"),
            },
        }
    }
}
