//! The sections of an SMV file, laid out for its template.

use askama::Template;
use indexmap::IndexSet;
use itertools::Itertools;

use super::{
    print::{Printer, Symbols, implication, symbol_list},
    scalars::Scalars,
    system::{Spec, System},
};
use crate::{
    emit::{
        MARKER,
        circuit::{Circuit, Kind, Wire},
        comments,
        layout::{Doc, Phrase, hang, render, text},
    },
    model::{Model, Role},
    source::Sources,
};

#[derive(Template)]
#[template(path = "model.smv", escape = "none")]
struct File {
    header: Vec<String>,
    command: String,
    frozen: Vec<String>,
    state: Vec<String>,
    inputs: Vec<String>,
    constants: Option<String>,
    defines: Vec<String>,
    /// Each under its comment.
    constraints: Vec<(String, Vec<String>)>,
    specs: Vec<String>,
}

pub struct Contents<'a> {
    pub model: &'a Model,
    pub sources: &'a Sources,
    pub circuit: &'a Circuit,
    pub scalars: &'a Scalars,
    pub symbols: &'a Symbols,
    pub system: &'a System,
    pub properties: &'a [String],
    pub printer: Printer<'a>,
}

impl Contents<'_> {
    pub fn render(&self, command: &str) -> String {
        let file = File {
            header: comments::header(self.model),
            command: comments::plain(command),
            frozen: self.declarations(|role| role == Some(Role::Constant)),
            state: self.declarations(|role| role == Some(Role::State)),
            inputs: self.declarations(|role| !matches!(role, Some(Role::State | Role::Constant))),
            constants: self.constants(),
            defines: self.defines(),
            constraints: self.constraints(),
            specs: self.specs(),
        };
        file.to_string()
    }

    fn declarations(&self, wanted: impl Fn(Option<Role>) -> bool) -> Vec<String> {
        (self.scalars.list.iter())
            .filter(|scalar| wanted(scalar.variable.map(|id| self.model.variables[id.0].role)))
            .map(|it| {
                render(
                    text(&it.name)
                        .append(" : ")
                        .append(self.printer.type_of(it.domain)),
                    2,
                )
            })
            .collect()
    }

    /// The symbols that no variable's type declares.
    fn constants(&self) -> Option<String> {
        let mut missing: IndexSet<&str> =
            self.symbols.values.values().map(String::as_str).collect();
        missing.extend(&self.printer.mentioned);
        let types = self
            .scalars
            .list
            .iter()
            .filter_map(|it| match it.domain.kind {
                Kind::Symbol(sort) => Some((sort, it.domain.range?)),
                _ => None,
            });
        let declared: IndexSet<&str> = (types.unique())
            .flat_map(|(sort, (low, high))| {
                (low..=high).map(move |code| self.symbols.name(sort, code))
            })
            .collect();
        missing.retain(|name| !declared.contains(name));
        (!missing.is_empty())
            .then(|| render(symbol_list(missing.into_iter(), "CONSTANTS ", ";"), 0))
    }

    fn defines(&self) -> Vec<String> {
        let defined = &self.printer.defined;
        let aliases = self.scalars.aliases.iter();
        let aliases = aliases
            .filter(|(name, wire)| defined.get(wire) != Some(name))
            .map(|(name, wire)| {
                let value = self.printer.phrase(*wire);
                match self.circuit.width(*wire) {
                    1..=32 => (name, Phrase::call(text("toint"), [value])),
                    _ => (name, value),
                }
            });
        let shared = defined
            .iter()
            .map(|(wire, name)| (name, self.printer.spell(*wire)));
        let all = aliases.chain(shared);
        all.map(|(name, value)| render(hang(format!("{name} :="), value.doc), 2))
            .collect()
    }

    fn constraints(&self) -> Vec<(String, Vec<String>)> {
        let (model, system) = (self.model, self.system);
        let each = |keyword: &str, wires: &[Wire]| {
            wires
                .iter()
                .map(|wire| statement(keyword, self.printer.phrase(*wire).doc))
                .collect_vec()
        };
        let mut sections = vec![
            (
                comments::plain(&model.summary.init),
                each("INIT", &system.initial),
            ),
            (
                "Every step".to_owned(),
                each("TRANS", &system.well_formed_inputs),
            ),
        ];
        for (index, guards) in system.guards.iter().enumerate() {
            let title = match model.operations.get(index) {
                Some(operation) => comments::origin(&operation.name, operation.span, self.sources),
                None => "A dead end repeats forever".to_owned(),
            };
            let lines = guards.iter().flat_map(|guard| {
                guard.conditions.iter().map(|condition| {
                    let condition = self.printer.phrase(*condition);
                    statement(
                        "TRANS",
                        match guard.chosen {
                            Wire::TRUE => condition.doc,
                            chosen => implication(self.printer.phrase(chosen), condition).doc,
                        },
                    )
                })
            });
            sections.push((title, lines.collect()));
        }
        for (id, equations) in &system.updates {
            let title = comments::plain(&format!("{}'", model.variables[id.0].name));
            sections.push((title, each("TRANS", equations)));
        }
        sections.push(("Fairness".to_owned(), each("JUSTICE", &system.justice)));
        sections.retain(|section| !section.1.is_empty());
        sections
    }

    fn specs(&self) -> Vec<String> {
        let specs = self
            .properties
            .iter()
            .zip(&self.system.specs)
            .map(|(name, spec)| {
                let (keyword, claim) = match spec {
                    Spec::Invariant(wire) => ("INVARSPEC", self.printer.phrase(*wire)),
                    Spec::Temporal(formula) => (
                        if formula.is_branching() {
                            "CTLSPEC"
                        } else {
                            "LTLSPEC"
                        },
                        self.printer.formula(formula, &self.system.taken),
                    ),
                };
                statement(&format!("{keyword} NAME {name} :="), claim.doc)
            });
        specs.collect()
    }
}

fn statement(keyword: &str, body: Doc) -> String {
    render(hang(keyword, body), 0)
}
