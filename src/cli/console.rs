//! Results to standard output, diagnostics to standard error, and how a command ends.

use std::{
    fmt::Display,
    io::{self, Write},
};

use crate::source::{self, Diagnostic, Severity, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    Violated = 1,
    BadInput = 2,
    Undecided = 3,
}

/// Why a command stopped early. Its status is [`Status::BadInput`].
#[derive(Debug)]
pub struct Failure(pub Vec<Diagnostic>);

pub type Outcome<T = Status> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Failure(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Failure(diagnostics)
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Diagnostic::error("io", Span::NONE, format!("{error:#}")).into()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum MessageFormat {
    /// With the source line and a hint
    #[default]
    Human,
    /// One JSON object on each line
    Json,
}

pub struct Console {
    pub sources: Sources,
    /// Shown before the next result or diagnostic, or at the end.
    pub warnings: Vec<Diagnostic>,
    format: MessageFormat,
}

impl Console {
    pub fn new(format: MessageFormat) -> Self {
        Console {
            sources: Sources::default(),
            warnings: Vec::new(),
            format,
        }
    }

    /// Writes to standard output, adding no newline. A reader that has gone away is no error.
    pub fn print(&mut self, text: impl Display) -> Outcome<()> {
        self.show_warnings();
        let mut stdout = io::stdout().lock();
        match write!(stdout, "{text}").and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(anyhow::anyhow!("cannot write to standard output: {error}").into())
            }
            _ => Ok(()),
        }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.warnings.push(diagnostic);
        self.show_warnings();
    }

    /// Takes what a stage found, and fails if any of it is an error.
    pub fn accept(&mut self, diagnostics: Vec<Diagnostic>) -> Outcome<()> {
        if diagnostics.iter().any(|d| d.severity == Severity::Error) {
            return Err(Failure(diagnostics));
        }
        self.warnings.extend(diagnostics);
        Ok(())
    }

    pub fn show_warnings(&mut self) {
        for diagnostic in std::mem::take(&mut self.warnings) {
            let text = match self.format {
                MessageFormat::Human => source::render(&self.sources, &diagnostic),
                MessageFormat::Json => source::render_json(&self.sources, &diagnostic),
            };
            let _ = writeln!(io::stderr(), "{text}");
        }
    }

    pub(super) fn finish(mut self, outcome: Outcome) -> Status {
        let status = outcome.unwrap_or_else(|Failure(diagnostics)| {
            self.warnings.extend(diagnostics);
            Status::BadInput
        });
        self.show_warnings();
        status
    }
}
