//! `bitcsp generate`.

use super::convert::OutputFlags;
use super::{Context, console};
use crate::counts::count;
use crate::error::{Result, refuse};
use crate::experiment::profile::class_grid::ClassGrid;
use crate::random::fresh_seed;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Seed [default: a fresh one, which is printed]
    #[arg(long, value_parser = count::<u64>)]
    seed: Option<u64>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    class: ClassGrid,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    let [class] = &args.class.classes()?[..] else {
        refuse!("generate writes one instance: give one value for each class flag")
    };
    class.validate(context.memory_limit)?;
    let seed = args.seed.unwrap_or_else(fresh_seed);
    if args.seed.is_none() {
        console::say(format!("seed {seed}"));
    }
    args.output.write(|| console::while_loading(|| class.generate_within(seed, context.memory_limit)))
}
