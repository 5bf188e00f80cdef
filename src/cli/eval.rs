//! `z2sal eval`.

use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use itertools::Itertools;

use super::{
    Console, Outcome, Status,
    flags::Flags,
    load::{Loaded, Phrase, load},
    report::{assumed, is_narrowed},
};
use crate::{
    eval::{self, Answer, Attempt, Evaluator, Value},
    source::{Diagnostic, Span},
    zcore::{Child, Expr, ExprKind, Name, Op, Shape, Spec},
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Z documents whose definitions may be used; `-` is standard input
    #[arg(value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// An expression or predicate, in LaTeX or Unicode; repeat the flag for more
    #[arg(
        short,
        long = "expression",
        value_name = "EXPR",
        required = true,
        allow_hyphen_values = true
    )]
    expressions: Vec<String>,
    /// Give up after so many seconds, instead of after a fixed number of steps
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok();
    let seconds = seconds.filter(|seconds| (0.0..=1e9).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected a number of seconds, as in 30 or 0.5".into())
}

pub fn run(args: Args, console: &mut Console) -> Outcome {
    let deadline = args.timeout.map(|timeout| Instant::now() + timeout);
    let mut loaded = load(&args.specs, args.flags, console)?;
    let mut status = Status::Success;
    for text in &args.expressions {
        let phrase = loaded.phrase("-e", text, &[], console)?;
        let shown = show_phrase(&mut loaded, &phrase, &[], deadline, console)?;
        if shown.is_none() {
            status = Status::Undecided;
        }
        console.print(format_args!("{}\n", shown.as_deref().unwrap_or("unknown")))?;
    }
    Ok(status)
}

/// The value or truth of a phrase, as text; `None` if it is undecided, with a warning to say why.
pub(super) fn show_phrase(
    loaded: &mut Loaded,
    phrase: &Phrase,
    known: &[(Name, Value)],
    deadline: Option<Instant>,
    console: &mut Console,
) -> Outcome<Option<String>> {
    let shown = consult(
        loaded,
        phrase,
        known,
        deadline,
        console,
        &|evaluator, spec, phrase| match phrase {
            Child::Pred(pred) => Ok(evaluator.truth(pred)?.to_string()),
            Child::Expr(expr) => Ok(eval::show(
                spec,
                &evaluator.value(expr)?,
                expr.ty(),
                notation_for(expr).as_ref(),
            )),
        },
    )?;
    Ok(shown.map(|shown| shown.unwrap_or_else(|| "undefined".into())))
}

/// What `ask` makes of the phrase, which must be the same for every solution of the axioms.
/// The outer `None` is for an undecided phrase, and the inner for an undefined one.
pub(super) fn consult<T: PartialEq>(
    loaded: &mut Loaded,
    phrase: &Phrase,
    known: &[(Name, Value)],
    deadline: Option<Instant>,
    console: &mut Console,
    ask: &dyn Fn(&mut Evaluator, &Spec, Child) -> Attempt<T>,
) -> Outcome<Option<Option<T>>> {
    let (globals, phrase, bounds) = loaded.close(phrase, console)?;
    let (phrase, span) = match &phrase {
        Phrase::Expr(expr) => (Child::Expr(expr), expr.span()),
        Phrase::Pred(pred) => (Child::Pred(pred), pred.span()),
    };
    let ask = |evaluator: &mut Evaluator, phrase: Child| ask(evaluator, &globals.spec, phrase);
    let mut answers = match eval::answer(
        &globals,
        known,
        is_narrowed(&bounds),
        deadline,
        phrase,
        &ask,
    ) {
        Ok(answers) => answers.into_iter(),
        Err(stop) => {
            console.warnings.push(stop.diagnostic());
            return Ok(None);
        }
    };
    let Some(answer) = answers.next() else {
        let error = Diagnostic::error(
            "contradictory-axioms",
            span,
            "the axioms that this depends on have no solution",
        );
        return Err(error
            .hint("correct the axioms, or raise the bounds that they need")
            .into());
    };
    if let Some(other) = answers.next() {
        return Err(depends_on_constants(&globals.spec, span, &answer, &other).into());
    }
    console
        .warnings
        .extend(answer.remarks.iter().map(|remark| remark.diagnostic()));
    if answer.within_bounds {
        let message = format!(
            "this was worked out within the bounds: {}",
            assumed(&bounds).join("; ")
        );
        console
            .warnings
            .push(Diagnostic::warning("within-bounds", span, message));
    }
    Ok(Some(answer.result))
}

fn depends_on_constants<T>(
    spec: &Spec,
    span: Span,
    one: &Answer<T>,
    other: &Answer<T>,
) -> Diagnostic {
    let differing = one
        .constants
        .iter()
        .zip(&other.constants)
        .filter(|(one, other)| one != other);
    let differing = differing.map(|(one, _)| one).collect_vec();
    let mut names = differing
        .iter()
        .map(|(variable, _)| format!("`{}`", variable.name.trim_end()));
    let message = format!(
        "the result depends on {}, which the axioms do not fix",
        names.join(" and ")
    );
    let mut flags = differing.iter().map(|(variable, value)| {
        format!(
            "--const '{}={}'",
            variable.name.trim_end(),
            eval::show(spec, value, &variable.ty, None)
        )
    });
    Diagnostic::error("loose-constant", span, message)
        .hint(format!("choose a value, as in {}", flags.join(" ")))
}

/// A shape that makes the value print as the kind of thing that its expression plainly is.
fn notation_for(expr: &Expr) -> Option<Shape> {
    use Op::*;
    let item = Arc::new(Shape::Integers);
    match expr.kind() {
        ExprKind::Bag(_) | ExprKind::Op(BagScale | BagUnion | BagDifference | Items, _) => {
            Some(Shape::Bag { item, max_count: 0 })
        }
        ExprKind::Sequence(_)
        | ExprKind::Op(Concat | Reverse | Tail | Front | Squash | Extract | Filter | Flatten, _) => {
            Some(Shape::Sequence {
                item,
                max_length: 0,
            })
        }
        ExprKind::Op(Override, operands) => notation_for(&operands[0]),
        ExprKind::Op(Head | Last, _) => None,
        ExprKind::Set(_)
        | ExprKind::Comprehension(..)
        | ExprKind::Lambda { .. }
        | ExprKind::Op(..) => Some(Shape::Set(item)),
        _ => None,
    }
}
