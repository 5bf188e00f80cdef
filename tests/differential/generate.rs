//! Random well-typed terms over the variables in scope.

use fastrand::Rng;
use itertools::Itertools;

use crate::{
    operators::{OPERATORS, Operator, cells},
    term::{Bound, Form, Head, Name, Source, Term, plain_values},
    types::{Actuals, Flavour, Type},
    value::{Value, carrier, set},
};

/// Some are the names of state variables too, so that a capture would show.
const BOUND_NAMES: [Name; 5] = ["x", "y", "z", "a", "n"];

const FORMS: [Form; 10] = [
    Form::ForAll,
    Form::Exists,
    Form::ExistsOne,
    Form::Comprehension,
    Form::Characteristic,
    Form::Lambda,
    Form::Mu,
    Form::Let,
    Form::Redex,
    Form::Membership,
];

pub fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

fn is_basic(ty: &Type) -> bool {
    matches!(ty, Type::Int | Type::Elem | Type::Colour)
}

pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    pub scope: Vec<(Name, Type)>,
}

impl Generator<'_> {
    /// A term whose outermost operator or binder is the one with this number. Counting up from
    /// any number goes through them all.
    pub fn rooted(&mut self, number: usize, depth: usize) -> Term {
        let number = number % (OPERATORS.len() + FORMS.len());
        let Some(operator) = OPERATORS.get(number) else {
            loop {
                let ty = if self.rng.bool() {
                    Type::Truth
                } else {
                    self.familiar_type()
                };
                if let Some(term) = self.binder(FORMS[number - OPERATORS.len()], &ty, depth) {
                    return term;
                }
            }
        };
        self.apply(operator, Actuals::default(), depth)
    }

    pub fn term(&mut self, ty: &Type, depth: usize) -> Term {
        loop {
            let term = match self.rng.usize(..20) {
                _ if depth == 0 => return self.leaf(ty),
                0..=3 if *ty != Type::Truth => return self.leaf(ty),
                4 if *ty != Type::Truth => Some(Term {
                    ty: ty.clone(),
                    head: Head::If,
                    parts: [&Type::Truth, ty, ty]
                        .map(|ty| self.term(ty, depth - 1))
                        .into(),
                }),
                5..=8 => {
                    let form = pick(self.rng, &FORMS);
                    self.binder(form, ty, depth)
                }
                _ => self.operation(ty, depth),
            };
            if let Some(term) = term {
                return term;
            }
        }
    }

    /// A predicate about some variable in scope.
    pub fn condition(&mut self, depth: usize) -> Term {
        loop {
            let term = self.term(&Type::Truth, depth);
            if self.scope.iter().any(|(name, _)| term.mentions(name)) {
                return term;
            }
        }
    }

    /// The operator with this text, applied to these operands and taken for a predicate.
    pub fn build(text: &str, parts: Vec<Term>) -> Term {
        let operator = OPERATORS.iter().find(|operator| operator.text == text);
        Term {
            ty: Type::Truth,
            head: Head::Operator(operator.expect("an operator in the table"), Type::Int),
            parts,
        }
    }

    fn operation(&mut self, ty: &Type, depth: usize) -> Option<Term> {
        let exact = ty.flavour() != Flavour::Any && self.rng.usize(..8) > 0;
        // Operators that can give any type, such as `head`, would crowd out the others.
        let universal = self.rng.usize(..6) == 0;
        let suitable = OPERATORS.iter().filter_map(|operator| {
            let (result, mut actuals) = (operator.signature().1, Actuals::default());
            let wanted = match result {
                Type::Parameter(_) => universal,
                _ => !universal && (!exact || result.flavour() == ty.flavour()),
            };
            let fits = wanted && result.unify(ty, &mut actuals);
            let too_large = operator.makes_a_space() && !actuals.iter().flatten().all(is_basic);
            (fits && !too_large).then_some((operator, actuals))
        });
        let (operator, actuals) = self.rng.choice(suitable.collect_vec())?;
        Some(self.apply(operator, actuals, depth))
    }

    fn apply(&mut self, operator: &'static Operator, mut actuals: Actuals, depth: usize) -> Term {
        let (operands, result) = operator.signature();
        // A space over pairs or sets would only be refused as too large.
        if operator.makes_a_space() {
            let basic = self
                .familiar_types()
                .into_iter()
                .filter(is_basic)
                .collect_vec();
            actuals = actuals.map(|actual| actual.or_else(|| Some(pick(self.rng, &basic))));
        }
        // Settle the parameters so that variables can be operands, where that is possible.
        for operand in operands.iter().sorted_by_key(|ty| ty.closure().len()).rev() {
            let fits = self.familiar_types().into_iter().filter_map(|ty| {
                let mut extended = actuals.clone();
                operand.unify(&ty, &mut extended).then_some(extended)
            });
            actuals = self.rng.choice(fits.collect_vec()).unwrap_or(actuals);
        }
        let actuals = actuals.map(|actual| actual.unwrap_or_else(|| self.small_type()));
        let operand = |ty: &Type| self.term(&ty.instance(&actuals), depth.saturating_sub(1));
        Term {
            parts: operands.iter().map(operand).collect(),
            ty: result.instance(&actuals),
            head: Head::Operator(operator, actuals[0].clone()),
        }
    }

    fn binder(&mut self, form: Form, ty: &Type, depth: usize) -> Option<Term> {
        let element = ty.parts().first().filter(|_| matches!(ty, Type::Set(..)));
        let (characteristic, body) = match (form, ty) {
            (Form::ForAll | Form::Exists | Form::ExistsOne | Form::Membership, Type::Truth)
            | (Form::Let, _) => (None, ty),
            (_, Type::Truth) => return None,
            (Form::Mu | Form::Redex, _) => (None, ty),
            (Form::Comprehension, _) => (None, element?),
            (Form::Characteristic, _) => (Some(element?), &Type::Truth),
            (Form::Lambda, _) => match element? {
                Type::Tuple(pair) if pair.len() == 2 => (Some(&pair[0]), &pair[1]),
                _ => return None,
            },
            _ => return None,
        };
        let types = match characteristic {
            Some(Type::Tuple(parts)) if self.rng.bool() => parts.clone(),
            Some(ty) => vec![ty.clone()],
            None => (0..pick(self.rng, &[1, 1, 2]))
                .map(|_| self.small_type())
                .collect(),
        };
        let mut names = BOUND_NAMES;
        self.rng.shuffle(&mut names);
        let names = &names[..types.len()];
        let outer = self.scope.clone();
        let (variables, mut parts): (Vec<Bound>, Vec<Term>) = (names.iter().zip(types))
            .map(|(name, ty)| {
                let source = self.source(form, &ty);
                // In a constraint, the new names hide the old. In a declaration they do not.
                if source != Source::Declared && !form.is_substitution() {
                    self.scope.retain(|(known, _)| !names.contains(known));
                }
                let source_type = match source {
                    Source::Declared | Source::Member => ty.clone().set(),
                    _ => ty.clone(),
                };
                let term = self.term(&source_type, depth - 1);
                self.scope = outer.clone();
                (Bound { name, ty, source }, term)
            })
            .unzip();
        self.scope.retain(|(known, _)| !names.contains(known));
        // Several entries make the body more likely to use them.
        let entries = variables.iter().map(|bound| (bound.name, bound.ty.clone()));
        self.scope.extend(entries.cycle().take(3 * names.len()));
        let constrained =
            form == Form::Characteristic || !form.is_substitution() && self.rng.bool();
        parts.push(if constrained {
            self.term(&Type::Truth, depth - 1)
        } else {
            Term::truth(true)
        });
        parts.push(match form {
            Form::Characteristic => Term::truth(true),
            _ => self.term(body, depth - 1),
        });
        self.scope = outer;
        Some(Term {
            ty: ty.clone(),
            head: Head::Binder(form, variables),
            parts,
        })
    }

    fn source(&mut self, form: Form, ty: &Type) -> Source {
        match (self.rng.usize(..12), ty) {
            _ if form.is_substitution() => Source::Value,
            (0 | 1, _) => Source::Member,
            (2, _) => Source::Value,
            (3, Type::Int) => Source::Near,
            (4, Type::Int) => Source::Below,
            (3..=5, Type::Set(..)) => Source::Subset,
            _ => Source::Declared,
        }
    }

    /// A variable if there is one, else the least that makes the type from variables.
    fn leaf(&mut self, ty: &Type) -> Term {
        let variables = self.scope.iter().filter(|(_, known)| known.is(ty));
        if let Some((name, _)) = self.rng.choice(variables.collect_vec())
            && self.rng.usize(..6) > 0
        {
            return Term::leaf(Head::Variable(name), ty);
        }
        let texts: &[&str] = match ty {
            Type::Truth => &[
                "$0 = $1",
                r"$0 \neq $1",
                r"$0 \in $1",
                "$0 < $1",
                r"$0 \subseteq $1",
            ],
            Type::Tuple(_) => &["$0, $1", "$0, $1, $2"],
            Type::Set(..) if self.rng.usize(..5) == 0 => &[],
            Type::Set(_, Flavour::Sequence) => &[r"\langle $0 \rangle", r"\langle $0, $1 \rangle"],
            Type::Set(_, Flavour::Bag) => &[r"\lbag $0 \rbag", r"\lbag $0, $1, $2 \rbag"],
            Type::Set(..) => &[r"\{$0\}", r"\{$0, $1\}"],
            _ => &[],
        };
        let suitable = OPERATORS.iter().filter_map(|operator| {
            let mut actuals = Actuals::default();
            (texts.contains(&operator.text) && operator.signature().1.unify(ty, &mut actuals))
                .then_some((operator, actuals))
        });
        match self.rng.choice(suitable.collect_vec()) {
            Some((operator, actuals)) => self.apply(operator, actuals, 0),
            None => Term::leaf(Head::Literal(self.literal(ty)), ty),
        }
    }

    fn literal(&mut self, ty: &Type) -> Value {
        let all = match ty {
            Type::Int => return Value::Int(pick(self.rng, &[-2, -1, 0, 0, 1, 1, 1, 2, 2, 3])),
            Type::Cell => Ok(cells()),
            Type::Set(element, Flavour::Any) if element.parts().is_empty() && self.rng.bool() => {
                return set((0..3).map(|_| self.literal(element)));
            }
            Type::Set(..) => return set([]),
            _ => carrier(ty),
        };
        let values = all.map_or(plain_values(ty), |all| all.elements().cloned().collect());
        pick(self.rng, &values)
    }

    fn familiar_types(&self) -> Vec<Type> {
        let types = self.scope.iter().flat_map(|(_, ty)| ty.closure());
        types.chain([Type::Int]).collect()
    }

    pub fn familiar_type(&mut self) -> Type {
        let types = self.familiar_types();
        let ty = pick(self.rng, &types);
        match self.rng.usize(..8) {
            0 => ty.set(),
            1 => Type::pairs(ty, pick(self.rng, &types), Flavour::Function),
            _ => ty,
        }
    }

    fn small_type(&mut self) -> Type {
        let types = self.familiar_types();
        let [one, other] = [(); 2].map(|()| pick(self.rng, &types));
        std::cmp::min_by_key(one, other, |ty| ty.closure().len())
    }
}
