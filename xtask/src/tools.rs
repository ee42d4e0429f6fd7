//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."))
}

pub(crate) fn cargo<'a>(arguments: impl IntoIterator<Item = &'a str>) -> Command {
    // From the path, where rustup's proxy understands `+nightly`.
    let mut command = Command::new("cargo");
    command.args(arguments);
    command
}

fn missing(command: &Command) -> String {
    format!("{:?} cannot be run; .ci/run shows what to install", command.get_program())
}

pub(crate) fn run(command: &mut Command) -> Result<()> {
    ensure!(command.status().with_context(|| missing(command))?.success(), "{command:?} failed");
    Ok(())
}

/// What a command that must succeed prints.
pub(crate) fn output(command: &mut Command) -> Result<Vec<u8>> {
    let done = command.stdin(Stdio::null()).output().with_context(|| missing(command))?;
    ensure!(done.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&done.stderr));
    Ok(done.stdout)
}

/// Builds the command, and returns where it is.
pub(crate) fn build_riffkit() -> Result<PathBuf> {
    run(&mut cargo(["build", "--quiet", "--release", "--package", "riffkit-cli"]))?;
    Ok(std::env::current_exe()?.with_file_name(format!("riffkit{}", std::env::consts::EXE_SUFFIX)))
}

/// Every file under a folder, in order.
pub(crate) fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path).collect()
}
