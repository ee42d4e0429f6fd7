//! The `riffkit` command: arguments and presentation. The work is done by the `riffkit` library.

mod batch;
mod commands;
mod context;
mod interrupt;
mod likeness;
mod many;
mod output;
mod overwrite_guard;
mod places;
mod plan;
mod saving;
mod search;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use commands::{audio, chunk, convert, cue, element, inspect, loops, md5, report, tag, text};
use context::Context;

/// How a command ended. The worst outcome of several files is the command's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Fine = 0,
    /// A difference, or findings that fail the check.
    Differs = 1,
    Failed = 2,
}

/// Inspect, convert, tag, check and repair RIFF, RIFX and RF64 files, losing no byte.
#[derive(Parser)]
#[command(
    name = "riffkit",
    version,
    after_help = "\
Examples:
  riffkit tree take.wav
  riffkit tag set take.wav title='Take 1' bext.originator='Unit 2'
  riffkit check recordings/
  riffkit repair cut-off.wav mended.wav

A path of - is standard input or output.
Exit status: 0 fine; 1 a difference, or findings that fail the check; 2 anything else."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Reading files")]
    context: Context,
}

#[derive(Subcommand)]
enum Command {
    Tree(inspect::Tree),
    Dump(inspect::Dump),
    Diff(inspect::Diff),
    Info(report::Info),
    Verify(report::Verify),
    Check(report::Check),
    Repair(convert::Repair),
    Convert(convert::Convert),
    Decode(audio::Decode),
    Encode(audio::Encode),
    #[command(subcommand)]
    Tag(tag::Tag),
    #[command(subcommand)]
    Cue(cue::Cue),
    #[command(subcommand)]
    Loop(loops::Loop),
    #[command(subcommand)]
    Chunk(chunk::Chunk),
    #[command(subcommand)]
    Element(element::Element),
    #[command(subcommand)]
    Md5(md5::Md5),
    Print(text::Print),
    Build(text::Build),
    Generate(text::Generate),
    Codegen(text::Codegen),
    /// Print a script that completes riffkit's arguments in a shell
    #[command(
        after_help = "Example:\n  riffkit completions bash > ~/.local/share/bash-completion/completions/riffkit"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(command: Command, context: &Context) -> anyhow::Result<Outcome> {
    match command {
        Command::Diff(command) => return command.run(context),
        Command::Info(command) => return command.run(context),
        Command::Verify(command) => return command.run(context),
        Command::Check(command) => return command.run(context),
        Command::Repair(command) => return command.run(context),
        Command::Convert(command) => return command.run(context),
        Command::Tag(command) => return command.run(context),
        Command::Chunk(command) => return command.run(context),
        Command::Md5(command) => return command.run(context),
        Command::Tree(command) => command.run(context),
        Command::Dump(command) => command.run(context),
        Command::Decode(command) => command.run(context),
        Command::Encode(command) => command.run(context),
        Command::Cue(command) => command.run(context),
        Command::Element(command) => command.run(context),
        Command::Loop(command) => command.run(context),
        Command::Print(command) => command.run(context),
        Command::Build(command) => command.run(context),
        Command::Generate(command) => command.run(context),
        Command::Codegen(command) => command.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "riffkit", &mut script);
            terminal::print(|out| Ok(out.write_all(&script)?))
        }
    }
    .map(|()| Outcome::Fine)
}

/// clap quotes arguments as they are, in many places, so it is given escaped ones to fail on.
fn usage_error(error: clap::Error) -> clap::Error {
    let words = std::env::args_os().map(|word| terminal::shown(word.as_ref()));
    Arguments::try_parse_from(words)
        .err()
        .unwrap_or_else(|| clap::Error::new(error.kind()).with_cmd(&Arguments::command()))
}

fn main() -> ExitCode {
    let Arguments { command, context } =
        Arguments::try_parse().unwrap_or_else(|error| usage_error(error).exit());
    interrupt::clean_up_first();
    let outcome = run(command, &context).unwrap_or_else(|error| {
        // Only a command that streams one result ends here, and it has no verdict to lose.
        if terminal::is_closed_pipe(&error) {
            return Outcome::Fine;
        }
        terminal::say(&terminal::explained(&error));
        Outcome::Failed
    });
    ExitCode::from(outcome as u8)
}
