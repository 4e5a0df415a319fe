//! The command line: flags, printing and progress. Results go to stdout, all else to stderr.

mod algorithms;
mod bench;
mod check;
mod console;
mod convert;
mod experiment;
mod flags;
mod generate;
mod info;
mod interrupt;
mod irace;
mod profile;
mod replay;
#[cfg(feature = "reports")]
mod report;
mod solve;
mod tuning;
mod validate;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{ErrorKind, Result};
use crate::machine::memory::MemoryLimit;
use crate::solver::Registry;
use tuning::Tuning;

/// Benchmark evolutionary algorithms and local searches on binary constraint satisfaction problems
#[derive(Parser)]
#[command(name = "bitcsp", version, max_term_width = 110, after_help = "To begin: bitcsp experiment quick -o out")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Refuse an instance or search that needs more memory than this, such as 500M or 16G
    #[arg(long, global = true, default_value = "2G", value_name = "SIZE", help_heading = "Limits")]
    memory_limit: MemoryLimit,
}

#[derive(Subcommand)]
enum Command {
    /// Write a random instance
    Generate(generate::Args),
    /// Search for a solution of an instance
    Solve(solve::Args),
    /// Recount a solution against its instance and list the violated constraints
    Check(check::Args),
    /// Describe an instance
    Info(info::Args),
    /// Rewrite an instance as XCSP3, Model RB or CNF
    Convert(convert::Args),
    /// Measure evaluations per second
    Bench(bench::Args),
    /// Show the calls and time of each operator
    Profile(profile::Args),
    /// Run the engine and the reference in lockstep and name the first difference
    Validate(validate::Args),
    /// Run a profile into a result folder and write its report; run it again to resume
    Experiment(experiment::Args),
    /// Merge result folders and write the summary, tables, figures and report.html
    #[cfg(feature = "reports")]
    Report(report::Args),
    /// Run one row of a result folder again and compare
    Replay(replay::Args),
    /// List the algorithms and their parameters
    Algorithms(algorithms::Args),
    /// Act as the target runner of irace
    Irace(irace::Args),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// What every command can use.
struct Context<'a> {
    registry: &'a Registry,
    memory_limit: MemoryLimit,
    tuning: Tuning,
}

/// Runs the `bitcsp` command line on this process's arguments, with these algorithms.
///
/// A program that registers its own [`Algorithm`](crate::Algorithm) thus gets `solve`, `bench`,
/// `profile`, `validate` and `experiment` for it.
pub fn run_cli(registry: &Registry) -> ExitCode {
    ExitCode::from(run_command(registry, std::env::args_os().collect()))
}

/// [`run_cli`] on other arguments, of which the first is the program's name. Returns the exit code.
pub fn run_command(registry: &Registry, arguments: Vec<OsString>) -> u8 {
    interrupt::install();
    let Err(error) = dispatch(registry, arguments) else { return 0 };
    console::say(format!("error: {error}"));
    if error.kind() == ErrorKind::Input { 2 } else { 1 }
}

fn dispatch(registry: &Registry, arguments: Vec<OsString>) -> Result<()> {
    let mut definition = Cli::command();
    for name in ["solve", "bench", "profile", "validate", "irace"] {
        let tuned =
            definition.get_subcommands_mut().find(|command| command.get_name() == name).expect("the command exists");
        *tuned = Tuning::add_flags(std::mem::take(tuned), registry);
    }
    let matches = definition.clone().get_matches_from(arguments);
    let Cli { command, memory_limit } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let tuning = matches.subcommand().map(|(_, flags)| Tuning::from_flags(flags, registry)).unwrap_or_default();
    let context = &Context { registry, memory_limit, tuning };
    match command {
        Command::Generate(args) => generate::run(&args, context),
        Command::Solve(args) => solve::run(&args, context),
        Command::Check(args) => check::run(&args, context),
        Command::Info(args) => info::run(&args, context),
        Command::Convert(args) => convert::run(&args, context),
        Command::Bench(args) => bench::run(&args, context),
        Command::Profile(args) => profile::run(&args, context),
        Command::Validate(args) => validate::run(&args, context),
        Command::Experiment(args) => experiment::run(&args, context),
        #[cfg(feature = "reports")]
        Command::Report(args) => report::run(&args),
        Command::Replay(args) => replay::run(&args, context),
        Command::Algorithms(args) => algorithms::run(&args, context),
        Command::Irace(args) => irace::run(&args, context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut definition, "bitcsp", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}
