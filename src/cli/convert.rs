//! `bitcsp convert`.

use std::path::PathBuf;

use super::flags::ReadFlags;
use super::{Context, console};
use crate::csp::Csp;
use crate::error::Result;
use crate::formats::{OutputFile, OutputFormat};

#[derive(clap::Args)]
pub(super) struct OutputFlags {
    /// File to write; `-` is stdout. A last suffix .gz, .bz2, .xz or .lzma compresses it
    #[arg(short, long, default_value = "-", value_name = "FILE")]
    output: PathBuf,
    /// Format [default: rb for .csp, cnf for .cnf, wcsp for .wcsp and for costs on stdout, otherwise xcsp3]
    #[arg(long)]
    format: Option<OutputFormat>,
}

impl OutputFlags {
    pub(super) fn write(&self, instance: impl FnOnce() -> Result<Csp>) -> Result<()> {
        let file = OutputFile::create(&self.output)?;
        file.fill_with_instance(&instance()?, self.format).map(console::warn)
    }
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// Instance file; `-` is stdin
    file: PathBuf,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    read: ReadFlags,
}

pub(super) fn run(args: &Args, context: &Context<'_>) -> Result<()> {
    args.output.write(|| Ok(args.read.load(&args.file, context)?.csp))
}
