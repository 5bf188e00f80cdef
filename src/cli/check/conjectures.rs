//! The document's own conjectures, as entries of the report.

use std::time::Instant;

use itertools::Itertools;

use crate::{
    cli::{
        Console, Status,
        load::{Loaded, Phrase},
        report::{self, Entry, Kind, Summary, Values},
        search::warn,
    },
    eval::{self, Judgement, Remark},
    zcore::Conjecture,
};

/// So that a hard conjecture does not starve the rest, each first gets its share of the time.
/// Those that ran out then share what is left.
pub fn judge_all(
    loaded: &mut Loaded,
    summary: &mut Summary,
    fail_fast: bool,
    deadline: Option<Instant>,
    console: &mut Console,
) {
    let mut waiting = Vec::new();
    for conjecture in loaded.spec.conjectures.clone() {
        let name = conjecture_name(&conjecture, summary, console);
        waiting.push((summary.properties.len(), conjecture));
        summary.properties.push(Entry {
            name,
            kind: Kind::Conjecture,
            ..Entry::default()
        });
    }
    for _ in 0..2 {
        let round = std::mem::take(&mut waiting);
        for (left, (index, conjecture)) in (1..=round.len() as u32).rev().zip(round) {
            let now = Instant::now();
            let share = deadline.map(|end| now + end.saturating_duration_since(now) / left);
            let has_failed = summary.status() == Status::Violated;
            let mut entry = Entry {
                reason: None,
                ..std::mem::take(&mut summary.properties[index])
            };
            match fail_fast && has_failed {
                true => entry.reason = Some("the check stopped at the first violation".into()),
                false => judge(loaded, &conjecture, &mut entry, summary, share, console),
            }
            if entry.verdict == report::Outcome::Unknown
                && share.is_some_and(|end| Instant::now() >= end)
            {
                waiting.push((index, conjecture));
            }
            summary.properties[index] = entry;
        }
    }
    if summary.machine.is_none() {
        summary.complete = summary
            .properties
            .iter()
            .all(|entry| entry.verdict != report::Outcome::Unknown);
    }
}

/// Its own name if it has one that is not taken, and otherwise one from its line.
fn conjecture_name(conjecture: &Conjecture, summary: &Summary, console: &Console) -> String {
    let line = console
        .sources
        .locate(conjecture.span)
        .map_or(0, |at| at.line);
    let stem = conjecture
        .name
        .as_ref()
        .map_or_else(|| format!("conjecture_line_{line}"), ToString::to_string);
    let mut names = [stem.clone()]
        .into_iter()
        .chain((2..).map(|number| format!("{stem}_{number}")));
    names
        .find(|name| summary.properties.iter().all(|entry| entry.name != *name))
        .expect("only finitely many names are taken")
}

fn judge(
    loaded: &mut Loaded,
    conjecture: &Conjecture,
    entry: &mut Entry,
    summary: &mut Summary,
    deadline: Option<Instant>,
    console: &mut Console,
) {
    let (globals, claim, bounds) = match loaded
        .close(&Phrase::Pred(conjecture.claim.clone()), console)
    {
        Ok((globals, Phrase::Pred(claim), bounds)) => (globals, claim, bounds),
        Ok(_) => unreachable!("closing a predicate gives a predicate"),
        Err(refusal) => {
            return entry.reason = Some(refusal.0.iter().map(|fault| &fault.message).join("; "));
        }
    };
    let (judgement, remarks) =
        eval::judge(&globals, &claim, report::is_narrowed(&bounds), deadline);
    let undefined = remarks.iter().find_map(|remark| match remark {
        Remark::Undefined(span) => report::position(&console.sources, *span),
        _ => None,
    });
    warn(
        remarks.into_iter().map(Remark::diagnostic).collect(),
        summary,
        console,
    );
    match judgement {
        Judgement::Holds { within_bounds } => {
            (entry.verdict, entry.within_bounds) = (report::Outcome::Holds, within_bounds);
            let leant_on = report::assumed(&bounds)
                .into_iter()
                .filter(|bound| within_bounds && !summary.bounds.contains(bound));
            summary.bounds.extend(leant_on.collect_vec());
        }
        Judgement::Violated(values) => {
            entry.verdict = report::Outcome::Violated;
            entry.reason = undefined.map(|place| format!("the term at {place} can be undefined"));
            entry.counterexample = Some(Values::new(
                &globals.spec,
                values
                    .iter()
                    .map(|(variable, value)| (variable, None, value)),
            ));
        }
        Judgement::Unknown(reason) => entry.reason = Some(reason),
    }
}
