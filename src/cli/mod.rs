//! One file for each command: parse, call, print.

mod analyze;
mod anneal;
mod compare;
mod converge;
mod diff;
mod flags;
mod integrate;
mod list;
mod measuring;
mod merge;
mod output;
mod points;
mod progressive;
mod reference;
mod render;
mod signals;
mod stipple;
mod values;

use crate::error::{Error, Result, suggest, usage};
use crate::math::isa;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// A fast CPU path tracer that measures which sampler gives the least error.
///
/// Start with `rooks compare cornell`, and see `rooks list` for samplers and scenes.
#[derive(Parser)]
#[command(name = "rooks", version, allow_negative_numbers = true, max_term_width = 100)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", display_order = 900, value_parser = values::whole::<usize, 1, 4096>)]
    threads: Option<usize>,
    /// Print results as JSON
    #[arg(long, global = true, display_order = 901)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    List(list::Args),
    Render(render::Args),
    Compare(compare::Args),
    Converge(converge::Args),
    Diff(diff::Args),
    Reference(reference::Args),
    Merge(merge::Args),
    Points(points::Args),
    Analyze(analyze::Args),
    Integrate(integrate::Args),
    Stipple(stipple::Args),
    Anneal(anneal::Args),
}

fn run(CommandLine { command, threads, json }: CommandLine) -> Result<()> {
    let cap = std::env::var(isa::VARIABLE).unwrap_or_default();
    if !cap.is_empty() && !isa::NAMES.contains(&cap.as_str()) {
        return Err(usage!("{} cannot be \"{cap}\"; {}", isa::VARIABLE, suggest(&cap, isa::NAMES)));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build_global();
    pool.map_err(|cause| usage!("--threads: the threads cannot be started: {cause}"))?;
    match command {
        Command::List(args) => args.run(json),
        Command::Render(args) => args.run(json),
        Command::Compare(args) => args.run(json),
        Command::Converge(args) => args.run(json),
        Command::Diff(args) => args.run(json),
        Command::Reference(args) => args.run(json),
        Command::Merge(args) => args.run(json),
        Command::Points(args) => args.run(json),
        Command::Analyze(args) => args.run(json),
        Command::Integrate(args) => args.run(json),
        Command::Stipple(args) => args.run(json),
        Command::Anneal(args) => args.run(),
    }
}

/// Runs the command of this process's arguments.
pub fn main() -> ExitCode {
    use clap::{CommandFactory, FromArgMatches};
    // A negative number is then refused by its flag's name, not taken for a flag itself.
    let parser =
        CommandLine::command().mut_subcommands(|command| command.allow_negative_numbers(true));
    let line =
        CommandLine::from_arg_matches(&parser.get_matches()).unwrap_or_else(|error| error.exit());
    match run(line) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(error) => {
            output::tell(format_args!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}
