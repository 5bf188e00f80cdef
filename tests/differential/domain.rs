//! Random declarations: a set in Z to declare a variable in, and all its values within the bounds.

use fastrand::Rng;
use itertools::Itertools;

use crate::{
    generate::pick,
    operators::{arrow, cells},
    types::{Flavour, Type},
    value::{Value, bag, carrier, constructed, names, product, range, sequence, set},
};

/// The bounds that the values below are written for.
pub const FLAGS: &str = "--int -1..2 --seq 2 --bag 2 --depth 2";

#[derive(Clone, Debug)]
pub struct Domain {
    pub text: String,
    pub ty: Type,
    pub values: Vec<Value>,
    /// Whether the set has more values than these, so that a step can be cut off.
    pub open: bool,
}

impl Domain {
    /// One with at least two values and at most `limit`.
    pub fn random(rng: &mut Rng, limit: usize, may_be_open: bool) -> Domain {
        loop {
            let depth = pick(rng, &[0, 1, 1, 1, 2, 2]);
            if let Some(domain) = Domain::nested(rng, depth, limit)
                && (2..=limit).contains(&domain.values.len())
                && (may_be_open || !domain.open)
            {
                return domain;
            }
        }
    }

    pub fn range(low: i64, high: i64) -> Domain {
        Domain::new(format!(r"{low} \upto {high}"), Type::Int, range(low, high))
    }

    fn new(text: impl Into<String>, ty: Type, values: Value) -> Domain {
        Domain {
            text: text.into(),
            ty,
            values: values.elements().cloned().collect(),
            open: false,
        }
    }

    fn opened(self, open: bool) -> Domain {
        let open = self.open || open;
        Domain { open, ..self }
    }

    pub fn set(&self) -> Value {
        set(self.values.iter().cloned())
    }

    pub fn subsets(&self) -> Domain {
        let values = self.set().subsets().expect("a small domain");
        Domain::new(
            format!(r"\power ({})", self.text),
            self.ty.clone().set(),
            values,
        )
    }

    fn nested(rng: &mut Rng, depth: usize, limit: usize) -> Option<Domain> {
        if depth == 0 {
            return Domain::basic(rng);
        }
        let depths = if rng.bool() {
            [depth - 1, 0]
        } else {
            [0, depth - 1]
        };
        // Listing the subsets of a larger set would be slow, and give too many values.
        let most = (limit.ilog2() as usize + 2).min(9);
        let inner = Domain::nested(rng, depths[0], most).filter(|d| d.values.len() <= most)?;
        let domain = if rng.bool() {
            inner.collection(rng)?
        } else {
            let other = Domain::nested(rng, depths[1], most)?;
            if inner.values.len() * other.values.len() > most + 1 {
                return None;
            }
            inner.paired_with(&other, rng)?.opened(other.open)
        };
        Some(domain.opened(inner.open))
    }

    fn basic(rng: &mut Rng) -> Option<Domain> {
        let whole = |ty: Type| Some(Domain::new(ty.to_string(), ty.clone(), carrier(&ty).ok()?));
        match rng.usize(..16) {
            0..=3 => {
                let low = rng.i64(-1..=1);
                Some(Domain::range(low, low + rng.i64(0..=3)))
            }
            4 => Some(Domain::new(
                r"\{0, 3\}",
                Type::Int,
                set([0, 3].map(Value::Int)),
            )),
            5 => Some(Domain::new(r"\nat", Type::Int, range(0, 2)).opened(true)),
            6..=8 => whole(Type::Elem),
            9..=11 => whole(Type::Colour),
            12 => Some(Domain::new(
                r"\{red, blue\}",
                Type::Colour,
                names(&["red", "blue"]),
            )),
            13 => whole(Type::Slot),
            14 => Some(Domain::new("Cell", Type::Cell, cells())),
            _ => {
                let (nil, elements) = (names(&["nil"]), carrier(&Type::Elem).ok()?);
                let deeper = |lists: Value| {
                    let payloads = product(&[elements.clone(), lists]);
                    nil.union(&set(payloads.elements().map(|p| constructed("cons", p))))
                };
                Some(Domain::new("LIST", Type::List, deeper(deeper(nil.clone()))).opened(true))
            }
        }
    }

    fn collection(&self, rng: &mut Rng) -> Option<Domain> {
        let (of, size) = (&self.text, self.values.len());
        let lists = |lengths: std::ops::RangeInclusive<usize>| {
            let choices = lengths.map(|length| vec![&self.values; length].into_iter());
            set(choices
                .flat_map(Itertools::multi_cartesian_product)
                .map(sequence))
        };
        let sets = |text: String, sizes: std::ops::RangeInclusive<usize>| {
            let values = self.set().subsets().ok()?;
            let values = values.such_that(|subset| sizes.contains(&subset.size()));
            Some(Domain::new(text, self.ty.clone().set(), values))
        };
        let sequences = |text: String, values| {
            let ty = Type::pairs(Type::Int, self.ty.clone(), Flavour::Sequence);
            Domain::new(text, ty, values)
        };
        match rng.usize(..12) {
            0..=2 => sets(format!(r"\power ({of})"), 0..=size),
            3 => sets(format!(r"\finset_1 ({of})"), 1..=size),
            4 => sets(format!(r"\{{ s: \power ({of}) | \# s \leq 1 \}}"), 0..=1),
            5 | 6 => Some(sequences(format!(r"\seq ({of})"), lists(0..=2)).opened(true)),
            7 => Some(sequences(format!(r"\seq_1 ({of})"), lists(1..=2)).opened(true)),
            8 => Some(sequences(
                format!(r"\{{ s: \seq ({of}) | \# s < 3 \}}"),
                lists(0..=2),
            )),
            9 if size <= 3 && !self.open => {
                let values = lists(0..=size).such_that(|s| s.inverse().is_function());
                Some(sequences(format!(r"\iseq ({of})"), values))
            }
            10 | 11 if size <= 4 => {
                let counts = vec![0..=2; size].into_iter().multi_cartesian_product();
                let values = set(counts.map(|counts| bag(self.values.iter().zip(counts))));
                let ty = Type::pairs(self.ty.clone(), Type::Int, Flavour::Bag);
                Some(Domain::new(format!(r"\bag ({of})"), ty, values).opened(true))
            }
            _ => None,
        }
    }

    pub fn paired_with(&self, to: &Domain, rng: &mut Rng) -> Option<Domain> {
        let symbols = [
            "cross", "cross", "rel", "rel", "pfun", "pfun", "pfun", "ffun", "fun", "fun", "pinj",
            "inj", "psurj", "bij",
        ];
        let symbol = pick(rng, &symbols);
        let text = format!(r"({}) \{symbol} ({})", self.text, to.text);
        let pairs = |flavour| Type::pairs(self.ty.clone(), to.ty.clone(), flavour);
        let demands = match symbol {
            "cross" => {
                let ty = Type::Tuple(vec![self.ty.clone(), to.ty.clone()]);
                return Some(Domain::new(text, ty, product(&[self.set(), to.set()])));
            }
            "rel" => "",
            "pfun" | "ffun" => "f",
            "pinj" => "fi",
            // Nothing finite is total on an infinite set, or onto one.
            _ if self.open || to.open => return None,
            "fun" => "ft",
            "inj" => "fit",
            "psurj" => "fs",
            _ => "fist",
        };
        let flavour = if demands.is_empty() {
            Flavour::Any
        } else {
            Flavour::Function
        };
        let values = arrow(&self.set(), &to.set(), demands).ok()?;
        (values.size() > 0).then(|| Domain::new(text, pairs(flavour), values))
    }
}
