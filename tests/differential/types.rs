//! The types of generated terms. Predicates are terms too, of the type `Truth`.

use std::{fmt, str::Chars};

use itertools::Itertools;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Truth,
    Int,
    /// A given set.
    Elem,
    /// A free type of constants.
    Colour,
    /// A free type with constructors.
    Slot,
    /// A recursive free type.
    List,
    /// A schema type.
    Cell,
    Tuple(Vec<Type>),
    Set(Box<Type>, Flavour),
    /// `X`, `Y` or `Z` in a signature.
    Parameter(usize),
}

/// What a set is meant to be. Z's types do not tell, so the generator follows this most of the
/// time, and otherwise makes terms such as the `head` of a relation that is no sequence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flavour {
    Any,
    Function,
    Sequence,
    Bag,
}

pub type Actuals = [Option<Type>; 3];

impl Type {
    pub fn set(self) -> Type {
        Type::Set(Box::new(self), Flavour::Any)
    }

    pub fn pairs(from: Type, to: Type, flavour: Flavour) -> Type {
        Type::Set(Box::new(Type::Tuple(vec![from, to])), flavour)
    }

    /// One part is itself, as in a characteristic tuple.
    pub fn tuple(mut parts: Vec<Type>) -> Type {
        match parts.len() {
            1 => parts.remove(0),
            _ => Type::Tuple(parts),
        }
    }

    /// Reads a type of a signature: a letter, a tuple `(XY)`, a set `{X}`, a function `/XY`, a
    /// sequence `<X>` or a bag `[X]`. Gives `None` at a closing bracket.
    pub fn read(text: &mut Chars) -> Option<Type> {
        let inside = |text: &mut Chars| std::iter::from_fn(|| Type::read(text)).collect_vec();
        Some(match text.next()? {
            'p' => Type::Truth,
            'i' => Type::Int,
            'e' => Type::Elem,
            'c' => Type::Colour,
            's' => Type::Slot,
            'l' => Type::List,
            'r' => Type::Cell,
            letter @ 'X'..='Z' => Type::Parameter(letter as usize - 'X' as usize),
            '(' => Type::Tuple(inside(text)),
            '{' => inside(text).pop()?.set(),
            '/' => Type::pairs(Type::read(text)?, Type::read(text)?, Flavour::Function),
            '<' => Type::pairs(Type::Int, inside(text).pop()?, Flavour::Sequence),
            '[' => Type::pairs(inside(text).pop()?, Type::Int, Flavour::Bag),
            _ => return None,
        })
    }

    pub fn parts(&self) -> &[Type] {
        match self {
            Type::Tuple(parts) => parts,
            Type::Set(element, _) => std::slice::from_ref(element),
            _ => &[],
        }
    }

    pub fn flavour(&self) -> Flavour {
        match self {
            Type::Set(_, flavour) => *flavour,
            _ => Flavour::Any,
        }
    }

    /// This type and all those inside it.
    pub fn closure(&self) -> Vec<Type> {
        let inner = self.parts().iter().flat_map(Type::closure);
        std::iter::once(self.clone()).chain(inner).collect()
    }

    /// Whether this pattern can be that type in Z, given and extending the actuals.
    pub fn unify(&self, ty: &Type, actuals: &mut Actuals) -> bool {
        if let Type::Parameter(index) = self {
            return *ty != Type::Truth && actuals[*index].get_or_insert(ty.clone()).is(ty);
        }
        let (mine, theirs) = (self.parts(), ty.parts());
        std::mem::discriminant(self) == std::mem::discriminant(ty)
            && mine.len() == theirs.len()
            && mine.iter().zip(theirs).all(|(a, b)| a.unify(b, actuals))
    }

    /// Equality in Z, which knows no flavours.
    pub fn is(&self, other: &Type) -> bool {
        self.unify(other, &mut Actuals::default())
    }

    pub fn instance(&self, actuals: &[Type; 3]) -> Type {
        match self {
            Type::Parameter(index) => actuals[*index].clone(),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(|p| p.instance(actuals)).collect()),
            Type::Set(element, flavour) => Type::Set(element.instance(actuals).into(), *flavour),
            _ => self.clone(),
        }
    }
}

/// The set of all the type's values, in Z.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Int => write!(f, r"\num"),
            Type::Elem => write!(f, "ELEM"),
            Type::Colour => write!(f, "COLOUR"),
            Type::Slot => write!(f, "SLOT"),
            Type::List => write!(f, "LIST"),
            Type::Cell => write!(f, "AnyCell"),
            Type::Tuple(parts) => write!(f, "({})", parts.iter().join(r" \cross ")),
            Type::Set(element, _) => write!(f, r"(\power {element})"),
            Type::Truth | Type::Parameter(_) => unreachable!("only values have carriers"),
        }
    }
}
