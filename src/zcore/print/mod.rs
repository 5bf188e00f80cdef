//! Core Z as text.

mod spelling;

use super::{Expr, Pred, Spec, Type};

/// One line of Unicode Z, for messages and reports.
pub fn expr(_spec: &Spec, expr: &Expr) -> String {
    format!("{expr:?}")
}

pub fn pred(_spec: &Spec, pred: &Pred) -> String {
    format!("{pred:?}")
}

pub fn ty(_spec: &Spec, ty: &Type) -> String {
    format!("{ty:?}")
}
