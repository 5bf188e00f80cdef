//! `z2sal completions` and `z2sal man`, both made from the definition of the command line.

use clap::CommandFactory;

use super::{CommandLine, Console, Outcome, Status};
use crate::machine::lookup;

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

#[derive(clap::Args)]
pub struct PageArgs {
    /// The command whose page is wanted [default: the main page]
    command: Option<String>,
}

pub fn page(args: PageArgs, console: &mut Console) -> Outcome {
    let mut command = CommandLine::command().disable_help_subcommand(true);
    command.build();
    if let Some(name) = args.command {
        let commands: Vec<&clap::Command> = command.get_subcommands().collect();
        let index = lookup::find(
            "man",
            "command",
            &name,
            commands.iter().map(|command| command.get_name()),
        )?;
        command = commands[index].clone();
    }
    let mut page = Vec::new();
    let manual = clap_mangen::Man::new(command);
    manual.render(&mut page).map_err(anyhow::Error::from)?;
    console.print(String::from_utf8_lossy(&page))?;
    Ok(Status::Success)
}
