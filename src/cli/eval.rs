//! `z2sal eval`.

use super::{Console, Outcome, Status, load::Input};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn run(args: Args, console: &mut Console) -> Outcome {
    args.input.load(console)?;
    Ok(Status::Undecided)
}
