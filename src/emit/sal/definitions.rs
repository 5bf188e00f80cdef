//! The model's definitions as functions of the context.

use itertools::Itertools;

use super::{
    context::field_names,
    terms::{Function, Printer},
};
use crate::{
    emit::{
        inventory,
        layout::{Doc, hang, list, text},
    },
    model::{Definition, Model, Sort, SortKind, TermKind},
};

impl Printer<'_> {
    /// A function cannot see a module's variables, so those that it reads are parameters too.
    pub fn define(&mut self, model: &Model, definition: &Definition, name: String) {
        let mut reads = inventory::variables_read(&[definition.body]);
        for term in definition.body.subterms() {
            if let TermKind::Call(id, _) = term.kind() {
                reads.extend(&self.functions[id.0].reads);
            }
        }
        reads.sort();
        reads.dedup();
        let mut parameters = definition
            .parameters
            .iter()
            .map(|it| self.bind(*it))
            .collect_vec();
        for id in &reads {
            let sort = self.context.sort(model.variables[id.0].sort);
            parameters.push(format!("{}: {sort}", self.variables[id.0]));
        }
        let (body, sort) = (
            self.shared(definition.body).doc,
            self.context.sort(definition.sort),
        );
        self.scope.clear();

        // Theorems compare such a function with SAL's own tuples, as in `swap(a, b) = (b, a)`.
        let gives_tuple =
            definition.from_specification && matches!(definition.sort.kind(), SortKind::Tuple(_));
        let inner = if gives_tuple {
            self.context.values.invent(&format!("{name}_record"))
        } else {
            name.clone()
        };
        self.context
            .declare(declaration(&inner, &parameters, &sort, body));
        if gives_tuple {
            let arguments = parameters
                .iter()
                .filter_map(|it| it.split(':').next())
                .join(", ");
            let call = if arguments.is_empty() {
                inner.clone()
            } else {
                format!("{inner}({arguments})")
            };
            let (sort, value) = self.as_tuple(definition.sort, call);
            self.context
                .declare(declaration(&name, &parameters, &sort, value));
        }
        self.functions.push(Function { name: inner, reads });
    }

    /// The type and the value of a record, as SAL's tuples.
    fn as_tuple(&mut self, sort: Sort, record: String) -> (String, Doc) {
        let SortKind::Tuple(fields) = sort.kind() else {
            return (self.context.sort(sort), text(record));
        };
        let fields = fields.iter().zip(field_names(sort));
        let (sorts, values): (Vec<_>, Vec<_>) = fields
            .map(|(field, name)| self.as_tuple(*field, format!("{record}.{name}")))
            .unzip();
        (format!("[{}]", sorts.join(", ")), list("(", values, ")"))
    }
}

fn declaration(name: &str, parameters: &[String], sort: &str, body: Doc) -> Doc {
    let mut head = text(name);
    if !parameters.is_empty() {
        head = head.append(list("(", parameters.iter().map(text), ")").nest(2));
    }
    head.append(hang(format!(": {sort} ="), body))
}
