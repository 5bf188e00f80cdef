//! Numbers: exact integers and rationals of any size, and approximations that stay marked as such.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    ops::{Add, Mul, Neg, Sub},
    rc::Rc,
};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// Approximations this close count as equal: relatively above 1, absolutely below.
const TOLERANCE: f64 = 1e-9;

/// Each exact number has one representation, so equality is structural.
#[derive(Clone, Debug)]
pub enum Number {
    Small(i64),
    /// A fraction, or an integer beyond `i64`.
    Big(Rc<BigRational>),
    /// Derived from `sin`, `cos` or `sqrt`.
    Approximate(f64),
}

use Number::{Approximate, Big, Small};

impl From<BigRational> for Number {
    fn from(exact: BigRational) -> Self {
        match exact.numer().to_i64() {
            Some(small) if exact.is_integer() => Small(small),
            _ => Big(Rc::new(exact)),
        }
    }
}

impl From<BigInt> for Number {
    fn from(integer: BigInt) -> Self {
        BigRational::from_integer(integer).into()
    }
}

impl Number {
    pub const ZERO: Number = Small(0);
    pub const ONE: Number = Small(1);

    /// The exact value, unless this is an approximation.
    pub fn exact(&self) -> Option<BigRational> {
        match self {
            Small(n) => Some(BigRational::from_integer((*n).into())),
            Big(n) => Some((**n).clone()),
            Approximate(_) => None,
        }
    }

    pub fn float(&self) -> f64 {
        match self {
            Small(n) => *n as f64,
            Big(n) => n.to_f64().unwrap_or(f64::NAN),
            Approximate(x) => *x,
        }
    }

    /// The size of the representation, which arithmetic takes time in proportion to.
    pub fn bits(&self) -> u64 {
        match self {
            Big(n) => n.numer().bits() + n.denom().bits(),
            _ => 0,
        }
    }

    /// This number as an exact integer, if it is one (for an approximation, within the tolerance).
    pub fn integer(&self) -> Option<Number> {
        match self {
            Small(_) => Some(self.clone()),
            Big(n) => n.is_integer().then(|| self.clone()),
            Approximate(x) => {
                let nearest = Number::from(BigRational::from_float(x.round())?);
                self.compare(&nearest).is_eq().then_some(nearest)
            }
        }
    }

    /// The numerical order, in which an approximation equals whatever is within the tolerance.
    pub fn compare(&self, other: &Number) -> Ordering {
        if !matches!((self, other), (Approximate(_), _) | (_, Approximate(_))) {
            return self.cmp(other);
        }
        let (a, b) = (self.float(), other.float());
        let scale = a.abs().min(b.abs()).max(1.0);
        match (a - b).abs() <= TOLERANCE * scale {
            true => Ordering::Equal,
            false => a.total_cmp(&b),
        }
    }

    pub fn sign(&self) -> Ordering {
        self.compare(&Number::ZERO)
    }

    pub fn floor(&self) -> Number {
        let below = || match self {
            Big(n) => n.floor().into(),
            _ => Small(self.float().floor() as i64),
        };
        self.integer().unwrap_or_else(below)
    }

    pub fn ceiling(&self) -> Number {
        -&(-self).floor()
    }

    /// Exact division; `None` by zero.
    pub fn divide(&self, divisor: &Number) -> Option<Number> {
        let small = |a: i64, b: i64| (a.checked_rem(b)? == 0).then(|| a / b);
        let quotient = || self.combine(divisor, small, |a, b| a / b, |a, b| a / b);
        divisor.sign().is_ne().then(quotient)
    }

    /// `\div` and `\mod`; `None` unless both are integers and the divisor is not zero.
    pub fn div_mod(&self, divisor: &Number) -> Option<(Number, Number)> {
        match (self.integer()?, divisor.integer()?) {
            (_, Small(0)) => None,
            (Small(a), Small(b)) if a != i64::MIN => {
                let (quotient, remainder) = a.div_mod_floor(&b);
                Some((Small(quotient), Small(remainder)))
            }
            (a, b) => {
                let (quotient, remainder) = a.exact()?.numer().div_mod_floor(b.exact()?.numer());
                Some((quotient.into(), remainder.into()))
            }
        }
    }

    /// Exact for the square of a rational; `None` below zero.
    pub fn sqrt(&self) -> Option<Number> {
        if self.sign().is_lt() {
            return None;
        }
        let root = self.exact().and_then(|square| {
            let root = BigRational::new(square.numer().sqrt(), square.denom().sqrt());
            (&root * &root == square).then_some(root)
        });
        Some(root.map_or_else(|| Approximate(self.float().max(0.0).sqrt()), Number::from))
    }

    pub fn sin(&self) -> Number {
        match self {
            Small(0) => Number::ZERO,
            _ => Approximate(self.float().sin()),
        }
    }

    pub fn cos(&self) -> Number {
        match self {
            Small(0) => Number::ONE,
            _ => Approximate(self.float().cos()),
        }
    }

    #[inline]
    fn combine(
        &self,
        other: &Number,
        small: impl Fn(i64, i64) -> Option<i64>,
        exact: impl Fn(BigRational, BigRational) -> BigRational,
        float: impl Fn(f64, f64) -> f64,
    ) -> Number {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Small(result);
        }
        match (self.exact(), other.exact()) {
            (Some(a), Some(b)) => exact(a, b).into(),
            _ => Approximate(float(self.float(), other.float())),
        }
    }
}

/// Integers skip the reduction to lowest terms, which is slow on long numbers.
macro_rules! arithmetic {
    ($operation:ident, $method:ident, $checked:ident) => {
        impl $operation for &Number {
            type Output = Number;

            fn $method(self, other: &Number) -> Number {
                let exact = |a: BigRational, b: BigRational| match a.is_integer() && b.is_integer()
                {
                    true => BigRational::from_integer(a.numer().$method(b.numer())),
                    false => a.$method(b),
                };
                self.combine(other, i64::$checked, exact, f64::$method)
            }
        }
    };
}

arithmetic!(Add, add, checked_add);
arithmetic!(Sub, sub, checked_sub);
arithmetic!(Mul, mul, checked_mul);

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

/// The order in which sets keep numbers. It has no tolerance: see [`Number::compare`].
impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let exact = |number: &Number| match number {
            Approximate(x) => (BigRational::from_float(*x), true),
            _ => (number.exact(), false),
        };
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            _ => exact(self).cmp(&exact(other)),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Small(n) => n.hash(state),
            Big(n) => n.hash(state),
            // Adding zero turns a negative zero into zero.
            Approximate(x) => (x + 0.0).to_bits().hash(state),
        }
    }
}

/// A decimal where one is exact, else a fraction. An approximation has `≈` and nine places at most.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Small(n) => write!(f, "{n}"),
            Big(n) => match decimal(n) {
                Some(text) => f.write_str(&text),
                None => write!(f, "{n}"),
            },
            Approximate(x) => {
                let text = format!("{x:.9}");
                match text.trim_end_matches('0').trim_end_matches('.') {
                    "-0" => f.write_str("≈0"),
                    digits => write!(f, "≈{digits}"),
                }
            }
        }
    }
}

fn decimal(number: &BigRational) -> Option<String> {
    let twos = number.denom().trailing_zeros().unwrap_or(0);
    let (mut rest, mut fives) = (number.denom() >> twos, 0);
    while (&rest % 5u8).is_zero() {
        rest /= 5u8;
        fives += 1;
    }
    let places = u32::try_from(twos.max(fives)).ok()?;
    if rest != 1.into() || places == 0 {
        return None;
    }
    let scaled = number.numer().abs() * BigInt::from(10u8).pow(places) / number.denom();
    let (digits, places) = (scaled.to_string(), places as usize);
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if number.is_negative() { "-" } else { "" };
    Some(format!("{sign}{whole}.{fraction}"))
}
