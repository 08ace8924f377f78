//! One file for each command: parse, call, print.

mod analyze;
mod anneal;
mod check;
mod compare;
mod converge;
mod diff;
mod explain;
mod export;
mod flags;
mod integrate;
mod list;
mod long;
mod merge;
mod points;
mod rank;
mod reference;
mod render;
mod search;
mod signals;
mod stipple;
mod study;
mod terminal;
pub mod values;

use crate::error::{Error, ErrorKind, Result, option_error, suggest, usage};
use crate::math::isa;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;
use terminal::Terminal;

/// As large as a main thread's stack, since a whole command runs on a pool thread.
const STACK_SIZE: usize = 8 << 20;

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
    Study(study::Args),
    Explain(explain::Args),
    Rank(rank::Args),
    Diff(diff::Args),
    Reference(reference::Args),
    Merge(merge::Args),
    Points(points::Args),
    Analyze(analyze::Args),
    Check(check::Args),
    Integrate(integrate::Args),
    Export(export::Args),
    Stipple(stipple::Args),
    #[command(hide = true)]
    Anneal(anneal::Args),
    #[command(hide = true)]
    Search(search::Args),
}

impl CommandLine {
    fn from_arguments(words: Vec<OsString>) -> Result<CommandLine, clap::Error> {
        // So that `--spp -1` is reported as a bad value of --spp, not as an unknown flag.
        let parser =
            CommandLine::command().mut_subcommands(|command| command.allow_negative_numbers(true));
        CommandLine::from_arg_matches(&parser.try_get_matches_from(words)?)
    }
}

/// The pool that a command runs in; `None` uses all cores. It also validates `ROOKS_SIMD`.
pub fn thread_pool(threads: Option<usize>) -> Result<rayon::ThreadPool> {
    let cap = std::env::var(isa::VARIABLE).unwrap_or_default();
    if !cap.is_empty() && !isa::NAMES.contains(&cap.as_str()) {
        return Err(usage!("{} cannot be \"{cap}\"; {}", isa::VARIABLE, suggest(&cap, isa::NAMES)));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .stack_size(STACK_SIZE)
        .num_threads(threads.unwrap_or(0))
        .build();
    pool.map_err(|cause| option_error!("threads", "they cannot be started: {cause}"))
}

fn run(command: Command, terminal: &Terminal) -> Result<()> {
    match command {
        Command::List(args) => args.run(terminal),
        Command::Render(args) => args.run(terminal),
        Command::Compare(args) => args.run(terminal),
        Command::Converge(args) => args.run(terminal),
        Command::Study(args) => args.run(terminal),
        Command::Explain(args) => args.run(terminal),
        Command::Rank(args) => args.run(terminal),
        Command::Diff(args) => args.run(terminal),
        Command::Reference(args) => args.run(terminal),
        Command::Merge(args) => args.run(terminal),
        Command::Points(args) => args.run(terminal),
        Command::Analyze(args) => args.run(terminal),
        Command::Integrate(args) => args.run(terminal),
        Command::Check(args) => args.run(terminal),
        Command::Export(args) => args.run(terminal),
        Command::Search(args) => args.run(terminal),
        Command::Stipple(args) => args.run(terminal),
        Command::Anneal(args) => args.run(terminal),
    }
}

/// The text of `error`, with the library's option names spelt as flags.
fn message(error: &Error, has_restart: bool) -> String {
    match error {
        Error::BadOption { option: "images", problem } => format!("-o: {problem}"),
        Error::BadOption { option, problem } => {
            format!("--{}: {problem}", option.replace('_', "-"))
        }
        Error::WouldLoseWork { restart_discards: true, .. } if has_restart => {
            format!("{error}, or discard it with --restart")
        }
        _ => error.to_string(),
    }
}

/// Runs the command of this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run_command(std::env::args_os().collect()))
}

/// Runs a command line, and gives its exit status. The first word is the program's name.
pub fn run_command(words: Vec<OsString>) -> u8 {
    let origin = terminal::command_line(&words);
    let line = match CommandLine::from_arguments(words) {
        Ok(line) => line,
        Err(error) => {
            let _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let terminal = Terminal::new(line.json, origin);
    let has_restart = matches!(
        line.command,
        Command::Render(_) | Command::Reference(_) | Command::Merge(_) | Command::Converge(_)
    );
    match thread_pool(line.threads).and_then(|pool| pool.install(|| run(line.command, &terminal))) {
        Ok(()) => 0,
        Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::BrokenPipe => 0,
        Err(Error::Cancelled) => {
            terminal.tell("interrupted");
            1
        }
        Err(error) => {
            terminal.tell(format_args!("error: {}", message(&error, has_restart)));
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
    }
}
