//! `z2sal expand`: the document as plain Z.

use std::path::PathBuf;

use super::{
    Console, Outcome, Status,
    load::{Input, Loaded},
    output::write_files,
};
use crate::{
    expand::plain::{self, Original, Roles},
    machine::lookup,
    source::{Diagnostic, Severity},
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Write here, not to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Print only this schema, with the schemas in it written out
    #[arg(long, value_name = "SCHEMA")]
    schema: Option<String>,
}

pub fn run(args: Args, console: &mut Console) -> Outcome {
    let loaded = args.input.load(console)?;
    let roles = if args.schema.is_none() {
        roles(&loaded, console)?
    } else {
        None
    };
    let Loaded {
        document,
        spec,
        expansion,
        ..
    } = &loaded;
    let original = Original {
        sources: &console.sources,
        document,
        spec,
        expansion,
    };
    let text = match &args.schema {
        Some(name) => {
            let names = spec.schemas.keys().map(|name| &**name);
            plain::schema(original, lookup::find("--schema", "schema", name, names)?)?
        }
        None => plain::document(original, roles.as_ref())?,
    };
    match args.output.filter(|path| path.as_os_str() != "-") {
        Some(path) => {
            let inputs: Vec<PathBuf> = console.sources.paths().map(PathBuf::from).collect();
            write_files(&[(path, text)], &inputs)?;
        }
        None => console.print(text)?,
    }
    Ok(Status::Success)
}

/// The machine to record. A document need not have one, unless flags say that it has.
fn roles(loaded: &Loaded, console: &mut Console) -> Outcome<Option<Roles>> {
    if !loaded.has_machine() {
        return Ok(None);
    }
    let options = &loaded.options;
    match loaded.roles(&mut Vec::new()) {
        Ok(roles) => Ok(Some(Roles {
            state: Some(roles.state.name).filter(|name| loaded.spec.schemas.contains_key(name)),
            init: roles.init.name,
            operations: roles.operations.into_iter().map(|part| part.name).collect(),
        })),
        Err(error)
            if options.state.is_some()
                || options.init.is_some()
                || !options.operations.is_empty() =>
        {
            Err(error.into())
        }
        Err(error) => {
            let message = format!("no machine is recorded: {}", error.message);
            console.warnings.push(Diagnostic {
                severity: Severity::Warning,
                message,
                ..error
            });
            Ok(None)
        }
    }
}
