//! From files and flags to a machine: the stages that most commands share.

use std::path::PathBuf;

use super::{Console, Outcome, flags::Flags};
use crate::{
    machine::{Globals, Machine, Options},
    source::{Diagnostic, Span},
    zcore::{Expr, Pred, Spec, Variable},
};

/// The arguments of every command that reads a machine.
#[derive(Clone, Debug, clap::Args)]
pub struct Input {
    /// Z documents, read in order as one; `-` is standard input
    #[arg(value_name = "SPEC", required = true)]
    pub specs: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

/// A well-typed document, expanded.
pub struct Loaded {
    pub spec: Spec,
    /// The `% z2sal:` lines, overridden by the command line.
    pub options: Options,
}

/// A lone expression or predicate.
#[derive(Clone, Debug)]
pub enum Phrase {
    Expr(Expr),
    Pred(Pred),
}

/// Reads, checks and expands the documents. With none, there is only the toolkit.
pub fn load(_specs: &[PathBuf], _flags: Flags, _console: &mut Console) -> Outcome<Loaded> {
    Err(pending().into())
}

fn pending() -> Diagnostic {
    Diagnostic::error("not-loaded", Span::NONE, "documents cannot be loaded yet")
}

impl Input {
    pub fn load(self, console: &mut Console) -> Outcome<Loaded> {
        load(&self.specs, self.flags, console)
    }
}

impl Loaded {
    pub fn machine(&mut self, _console: &mut Console) -> Outcome<Machine> {
        Err(pending().into())
    }

    /// Whether the document or the flags speak of a machine at all.
    pub fn has_machine(&self) -> bool {
        true
    }

    /// Reads Z text from `origin` (`-e`, say), with these variables in scope.
    pub fn phrase(
        &mut self,
        _origin: &str,
        _text: &str,
        _scope: &[Variable],
        _console: &mut Console,
    ) -> Outcome<Phrase> {
        Err(pending().into())
    }

    /// The meanings of the constants that `phrase` depends on, and `phrase` with its bound
    /// variables confined. The bounds that this assumes come last.
    pub fn close(
        &mut self,
        _phrase: &Phrase,
        _console: &mut Console,
    ) -> Outcome<(Globals, Phrase, Vec<crate::machine::Bound>)> {
        Err(pending().into())
    }
}
