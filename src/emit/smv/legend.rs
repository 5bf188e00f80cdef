//! Reading the checker's variables back as values of the model.

use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::{print::Symbols, scalars::Scalars};
use crate::{
    emit::{
        Datum,
        circuit::{Bundle, Bundles, Gate, Kind, Wire, undefined_code},
    },
    model::{Sort, SortKind, VariableId},
};

/// The text of each variable's value, by the variable's name.
pub type Valuation<'a> = FxHashMap<&'a str, &'a str>;

/// What the names in one output stand for.
pub struct Legend {
    /// By property.
    pub properties: Vec<String>,
    /// Whether the output has numbers that only nuXmv takes.
    pub needs_nuxmv: bool,
    pub(super) bundles: Bundles,
    pub(super) scalars: Scalars,
    pub(super) symbols: Symbols,
    pub(super) operation: Wire,
}

impl Legend {
    /// The index of the operation taken; one past the last for the idle step.
    pub fn operation(&self, valuation: &Valuation) -> Option<usize> {
        match self.scalar(self.operation, valuation)? {
            Datum::Variant(index, _) => Some(index),
            _ => None,
        }
    }

    pub fn read(
        &mut self,
        variable: VariableId,
        sort: Sort,
        valuation: &Valuation,
    ) -> Option<Datum> {
        self.datum(sort, self.scalars.wiring.now[variable.0], valuation)
    }

    fn datum(&mut self, sort: Sort, bundle: Bundle, valuation: &Valuation) -> Option<Datum> {
        let parts = self.bundles.parts(bundle);
        if let Some((key, value)) = sort.entry() {
            let keys = self.bundles.values(key);
            let entries = keys.iter().zip(parts.iter()).map(|(at, part)| {
                Some((
                    self.datum(key, *at, valuation)?,
                    self.datum(value, *part, valuation)?,
                ))
            });
            return entries.collect::<Option<_>>().map(Datum::Map);
        }
        if let SortKind::Tuple(_) | SortKind::Record(_) = sort.kind() {
            let fields = sort.fields().into_iter().zip(parts.iter());
            let fields = fields.map(|(field, part)| self.datum(field, *part, valuation));
            return fields.collect::<Option<_>>().map(Datum::Tuple);
        }
        let first = self.scalar(parts[0].wire(), valuation)?;
        let variant = match (undefined_code(sort), sort.payloads().is_empty(), &first) {
            (_, true, _) => return Some(first),
            (Some(code), ..) if first == Datum::integer(code) => 0,
            (Some(_), ..) => return Some(Datum::Variant(1, Some(Box::new(first)))),
            (.., Datum::Bool(defined)) => usize::from(*defined),
            (.., Datum::Variant(tag, _)) => *tag,
            _ => return None,
        };
        let payload = match sort.payloads()[variant] {
            Some(payload) => Some(Box::new(self.datum(
                payload,
                parts[variant + 1],
                valuation,
            )?)),
            None => None,
        };
        Some(Datum::Variant(variant, payload))
    }

    /// The undefined symbol reads as its code.
    fn scalar(&self, wire: Wire, valuation: &Valuation) -> Option<Datum> {
        let circuit = &self.bundles.circuit;
        let symbol = |code| {
            usize::try_from(code).map_or(Datum::integer(code), |it| Datum::Variant(it, None))
        };
        let id = match *circuit.gate(wire) {
            Gate::Read(id) => id,
            Gate::Bool(value) => return Some(Datum::Bool(value)),
            Gate::Symbol(_, code) => return Some(symbol(code)),
            _ => return circuit.constant(wire).map(Datum::integer),
        };
        let text = *valuation.get(self.scalars.list[id].name.as_str())?;
        match (circuit.domain(wire).kind, circuit.domain(wire).range) {
            (Kind::Bool, _) => text.to_lowercase().parse().ok().map(Datum::Bool),
            (Kind::Symbol(sort), Some((low, high))) => (low..=high)
                .find(|code| self.symbols.name(sort, *code) == text)
                .map(symbol),
            _ => number(text).map(Datum::Number),
        }
    }
}

/// `-3`, `-0sd8_3`, `f'3/2` or `1.5`.
fn number(text: &str) -> Option<BigRational> {
    if let Some(magnitude) = text.strip_prefix('-') {
        return number(magnitude).map(|it| -it);
    }
    let digits = text.rsplit(['_', '\'']).next()?;
    let Some((whole, fraction)) = digits.split_once('.') else {
        return digits.parse().ok();
    };
    let scale = BigInt::from(10).pow(fraction.len() as u32);
    Some(BigRational::new(
        format!("{whole}{fraction}").parse().ok()?,
        scale,
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_read_in_every_notation() {
        let read = ["12", "-0sd8_3", "f'3/2", "-1.25", "x"].map(super::number);
        let expected = ["12", "-3", "3/2", "-5/4", ""].map(|it| it.parse().ok());
        assert_eq!(read, expected);
    }
}
