//! `z2sal typecheck`: every syntax and type error of a document, and nothing on success.

use super::{Console, Outcome, Status, flags::Flags, load::Input};
use crate::{source::Result, syntax, types};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn run(args: Args, console: &mut Console) -> Outcome {
    let files = args
        .input
        .specs
        .iter()
        .map(|path| console.sources.read(path));
    let files = files.collect::<Result<Vec<_>>>()?;
    let (document, mut diagnostics) = syntax::parse(&mut console.sources, &files);
    diagnostics.extend(types::diagnose(&document));
    let flags = document
        .flag_lines
        .iter()
        .map(|&line| Flags::from_comment(console.sources.slice(line), line));
    diagnostics.extend(flags.filter_map(Result::err));
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    // Freeing the tree node by node would only add to the time.
    std::mem::forget(document);
    console.accept(diagnostics)?;
    Ok(Status::Success)
}
