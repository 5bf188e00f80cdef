//! Values of any sort as bundles of wires.
//!
//! | Sort | Bundle |
//! |---|---|
//! | boolean, number, enumeration | one wire |
//! | optional range or enumeration | one wire, with one more code below the others |
//! | tuple, record | a part for each field |
//! | set, map | a part for each key, in the order of [`Bundles::values`] |
//! | data, other optionals | the tag, then a part for each variant |
//!
//! The payload of a variant not in use is its sort's first value. So each value has one encoding,
//! and bundles are equal exactly if their wires are.

use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::gates::{Circuit, MOST_OPERANDS, UNDEFINED, Wire};
use crate::model::{Sort, SortKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bundle {
    One(Wire),
    Many(u32),
}

impl Bundle {
    /// The payload of a variant that has none.
    pub const EMPTY: Bundle = Bundle::Many(0);

    pub fn wire(self) -> Wire {
        match self {
            Bundle::One(wire) => wire,
            Bundle::Many(_) => unreachable!("a term of scalar sort is one wire"),
        }
    }
}

/// The code for no value, if the sort is an optional that fits in one wire.
pub fn undefined_code(sort: Sort) -> Option<i128> {
    let SortKind::Optional(value) = sort.kind() else {
        return None;
    };
    match value.kind() {
        SortKind::Range(low, _) => Some(i128::from(*low) - 1),
        SortKind::Enum { .. } => Some(UNDEFINED),
        _ => None,
    }
}

pub struct Bundles {
    pub circuit: Circuit,
    groups: IndexSet<Rc<[Bundle]>, FxBuildHasher>,
    values: FxHashMap<Sort, Rc<IndexSet<Bundle, FxBuildHasher>>>,
    first_values: FxHashMap<Sort, Bundle>,
    /// Roughly how many steps all this has taken.
    pub work: usize,
}

impl Bundles {
    pub fn new(circuit: Circuit) -> Self {
        Self {
            circuit,
            groups: [Rc::from([])].into_iter().collect(),
            values: FxHashMap::default(),
            first_values: FxHashMap::default(),
            work: 0,
        }
    }

    pub fn group(&mut self, parts: Vec<Bundle>) -> Bundle {
        self.work += parts.len();
        Bundle::Many(self.groups.insert_full(parts.into()).0 as u32)
    }

    pub fn parts(&self, bundle: Bundle) -> Rc<[Bundle]> {
        match bundle {
            Bundle::One(_) => Rc::from([bundle]),
            Bundle::Many(index) => self.groups[index as usize].clone(),
        }
    }

    pub fn wires(&self, bundle: Bundle) -> Vec<Wire> {
        match bundle {
            Bundle::One(wire) => vec![wire],
            _ => self
                .parts(bundle)
                .iter()
                .flat_map(|it| self.wires(*it))
                .collect(),
        }
    }

    /// All values of a finite sort; the last field or key varies fastest.
    pub fn values(&mut self, sort: Sort) -> Rc<IndexSet<Bundle, FxBuildHasher>> {
        if let Some(values) = self.values.get(&sort) {
            return values.clone();
        }
        let values: Vec<Bundle> = match sort.kind() {
            SortKind::Bool => vec![Bundle::One(Wire::FALSE), Bundle::One(Wire::TRUE)],
            SortKind::Range(low, high) => (*low..=*high)
                .map(|number| Bundle::One(self.circuit.number(number.into())))
                .collect(),
            SortKind::Integer | SortKind::Real => unreachable!("numbers are listed by range"),
            SortKind::Enum { symbols, .. } => (0..symbols.len() as i128)
                .map(|code| Bundle::One(self.circuit.symbol(sort, code)))
                .collect(),
            SortKind::Data { .. } | SortKind::Optional(_) => {
                let mut values = Vec::new();
                for (variant, payload) in sort.payloads().into_iter().enumerate() {
                    let payloads = match payload {
                        Some(payload) => self.values(payload).iter().copied().collect(),
                        None => vec![Bundle::EMPTY],
                    };
                    values.extend(
                        payloads
                            .into_iter()
                            .map(|it| self.construct(sort, variant, it)),
                    );
                }
                values
            }
            _ => {
                let columns = part_sorts(sort).into_iter().map(|it| self.values(it));
                let columns: Vec<_> = columns.collect();
                let rows = columns.iter().map(|it| it.iter().copied());
                rows.multi_cartesian_product()
                    .map(|row| self.group(row))
                    .collect()
            }
        };
        let values = Rc::new(values.into_iter().collect());
        self.values.entry(sort).or_insert(values).clone()
    }

    pub fn first_value(&mut self, sort: Sort) -> Bundle {
        if let Some(value) = self.first_values.get(&sort) {
            return *value;
        }
        let value = match sort.kind() {
            SortKind::Bool => Bundle::One(Wire::FALSE),
            SortKind::Range(low, _) => Bundle::One(self.circuit.number((*low).into())),
            SortKind::Integer | SortKind::Real => Bundle::One(self.circuit.number(0)),
            SortKind::Enum { .. } => Bundle::One(self.circuit.symbol(sort, 0)),
            SortKind::Data { .. } | SortKind::Optional(_) => {
                let payload = self.unused(sort.payloads()[0]);
                self.construct(sort, 0, payload)
            }
            _ => {
                let parts = part_sorts(sort).into_iter().map(|it| self.first_value(it));
                let parts = parts.collect();
                self.group(parts)
            }
        };
        self.first_values.insert(sort, value);
        value
    }

    pub fn unused(&mut self, payload: Option<Sort>) -> Bundle {
        payload.map_or(Bundle::EMPTY, |sort| self.first_value(sort))
    }

    /// What the first wire carries for a variant; for a one-wire optional, for no value.
    fn tag(&mut self, sort: Sort, variant: usize) -> Wire {
        match (sort.kind(), undefined_code(sort)) {
            (SortKind::Optional(value), Some(code)) => match value.kind() {
                SortKind::Enum { .. } => self.circuit.symbol(*value, code),
                _ => self.circuit.number(code),
            },
            (SortKind::Optional(_), None) => Circuit::bool(variant == 1),
            _ => self.circuit.symbol(sort, variant as i128),
        }
    }

    pub fn construct(&mut self, sort: Sort, variant: usize, payload: Bundle) -> Bundle {
        let tag = Bundle::One(self.tag(sort, variant));
        if undefined_code(sort).is_some() {
            return if variant == 0 { tag } else { payload };
        }
        let mut parts = vec![tag];
        for (index, sort) in sort.payloads().into_iter().enumerate() {
            parts.push(if index == variant {
                payload
            } else {
                self.unused(sort)
            });
        }
        self.group(parts)
    }

    pub fn is(&mut self, sort: Sort, bundle: Bundle, variant: usize) -> Wire {
        let tag = self.tag(sort, variant);
        let matches = self.circuit.equal(self.parts(bundle)[0].wire(), tag);
        if undefined_code(sort).is_some() && variant == 1 {
            return self.circuit.not(matches);
        }
        matches
    }

    /// Of a one-wire optional with no value this is the extra code, on which nothing depends.
    pub fn payload(&self, sort: Sort, bundle: Bundle, variant: usize) -> Bundle {
        match undefined_code(sort) {
            Some(_) => bundle,
            None => self.parts(bundle)[variant + 1],
        }
    }

    pub fn equal(&mut self, a: Bundle, b: Bundle) -> Wire {
        self.work += 1;
        match (a, b) {
            _ if a == b => Wire::TRUE,
            (Bundle::One(a), Bundle::One(b)) => self.circuit.equal(a, b),
            _ => {
                let mut each = Vec::new();
                for (a, b) in self.parts(a).iter().zip(self.parts(b).iter()) {
                    match self.equal(*a, *b) {
                        Wire::FALSE => return Wire::FALSE,
                        same => each.push(same),
                    }
                }
                self.circuit.and(each)
            }
        }
    }

    pub fn choose(&mut self, condition: Wire, then: Bundle, otherwise: Bundle) -> Bundle {
        match (then, otherwise) {
            _ if condition == Wire::TRUE || then == otherwise => then,
            _ if condition == Wire::FALSE => otherwise,
            (Bundle::One(a), Bundle::One(b)) => Bundle::One(self.circuit.choose(condition, a, b)),
            _ => {
                let (then, otherwise) = (self.parts(then), self.parts(otherwise));
                let pairs = then.iter().zip(otherwise.iter());
                let parts = pairs.map(|(a, b)| self.choose(condition, *a, *b)).collect();
                self.group(parts)
            }
        }
    }

    /// The value of the first case that applies, or else of the last.
    pub fn select(&mut self, cases: &[(Wire, Bundle)]) -> Option<Bundle> {
        if cases.len() > MOST_OPERANDS {
            let mut chunks = Vec::new();
            for chunk in cases.chunks(MOST_OPERANDS) {
                let applies = self.circuit.or(chunk.iter().map(|case| case.0));
                chunks.push((applies, self.select(chunk)?));
            }
            return self.select(&chunks);
        }
        let ((_, last), others) = cases.split_last()?;
        self.work += cases.len();
        let cases = others.iter().rev();
        Some(cases.fold(*last, |rest, (applies, value)| {
            self.choose(*applies, *value, rest)
        }))
    }

    /// The places among the sort's values where `key` may be, each with when it is.
    pub fn places(&mut self, sort: Sort, key: Bundle) -> Vec<(usize, Wire)> {
        let values = self.values(sort);
        if let Some(place) = values.get_index_of(&key) {
            return vec![(place, Wire::TRUE)];
        }
        if sort.fields().is_empty() {
            let places = values.iter().map(|value| self.equal(key, *value));
            return places
                .enumerate()
                .filter(|it| it.1 != Wire::FALSE)
                .collect();
        }
        let mut places = vec![(0, Wire::TRUE)];
        for (field, part) in sort.fields().into_iter().zip(self.parts(key).iter()) {
            let (width, inner) = (field.count() as usize, self.places(field, *part));
            places = (places.into_iter().cartesian_product(inner))
                .map(|((row, a), (column, b))| (row * width + column, self.circuit.and([a, b])))
                .collect();
        }
        self.work += places.len();
        places
    }

    pub fn index(&mut self, sort: Sort, map: Bundle, key: Bundle) -> Bundle {
        let (key_sort, value_sort) = sort.entry().expect("only maps and sets have keys");
        let (values, places) = (self.parts(map), self.places(key_sort, key));
        let cases = places
            .into_iter()
            .map(|(place, here)| (here, values[place]));
        let cases: Vec<_> = cases.collect();
        if value_sort == Sort::bool() {
            let each = cases
                .iter()
                .map(|(here, it)| self.circuit.and([*here, it.wire()]));
            let each: Vec<_> = each.collect();
            return Bundle::One(self.circuit.or(each));
        }
        self.select(&cases).unwrap_or(values[0])
    }

    pub fn update(&mut self, sort: Sort, map: Bundle, changes: &[(Bundle, Bundle)]) -> Bundle {
        let (key_sort, _) = sort.entry().expect("only maps and sets have keys");
        let mut values = self.parts(map).to_vec();
        for (key, value) in changes {
            for (place, here) in self.places(key_sort, *key) {
                values[place] = self.choose(here, *value, values[place]);
            }
        }
        self.group(values)
    }
}

/// The sort of each part of a tuple, record, set or map.
fn part_sorts(sort: Sort) -> Vec<Sort> {
    match sort.entry() {
        Some((key, value)) => vec![value; key.count() as usize],
        None => sort.fields(),
    }
}
