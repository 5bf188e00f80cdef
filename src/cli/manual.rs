//! `z2sal completions` and `z2sal man`, both made from the definition of the command line.

use clap::CommandFactory;

use super::{CommandLine, Console, Outcome, Status};

#[derive(clap::Args)]
pub struct CompletionArgs {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn completions(args: CompletionArgs, console: &mut Console) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut CommandLine::command(),
        "z2sal",
        &mut script,
    );
    console.print(String::from_utf8_lossy(&script))?;
    Ok(Status::Success)
}

pub fn page(console: &mut Console) -> Outcome {
    let mut page = Vec::new();
    let manual = clap_mangen::Man::new(CommandLine::command());
    manual.render(&mut page).map_err(anyhow::Error::from)?;
    console.print(String::from_utf8_lossy(&page))?;
    Ok(Status::Success)
}
