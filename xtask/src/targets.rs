//! Builds tests for other systems, and runs them under an emulator.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail, ensure};

use crate::tools;

/// Apart from the usual builds, which another compiler would make stale.
const FOLDER: &str = "target/targets";

/// Debian's compiler comes with the standard library's source, so it can build for any target.
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_PACKAGES: &str = "rustc-web cargo-web rust-web-src";

/// Variables for the environment.
type Settings = Vec<(&'static str, String)>;

struct Target {
    name: &'static str,
    triple: &'static str,
    linker: &'static str,
    /// The emulator.
    runner: &'static str,
    /// Debian's packages for the linker and the emulator.
    packages: &'static str,
    /// Makes what the emulator needs in a folder.
    prepare: fn(&Target, &Path) -> Result<Settings>,
    /// The arguments of each `cargo test`.
    tests: &'static [&'static str],
}

const SAVING_TESTS: &[&str] =
    &["--package riffkit --test suite -- save:: replace::", "--package riffkit-cli --test saving"];

const TARGETS: &[Target] = &[Target {
    name: "windows",
    triple: "x86_64-pc-windows-gnu",
    linker: "x86_64-w64-mingw32-gcc",
    runner: "wine",
    packages: "gcc-mingw-w64-x86-64 wine wine64",
    prepare: prepare_wine,
    tests: SAVING_TESTS,
}];

pub(crate) fn run(names: &[String]) -> Result<()> {
    let known: Vec<_> = TARGETS.iter().map(|target| target.name).collect();
    for name in names {
        ensure!(known.contains(&name.as_str()), "there is no target {name}; there are: {}", known.join(", "));
    }
    TARGETS
        .iter()
        .filter(|target| names.is_empty() || names.iter().any(|name| name == target.name))
        .try_for_each(Target::test)
}

impl Target {
    fn test(&self) -> Result<()> {
        for program in [self.linker, self.runner] {
            let is_installed = tools::output(Command::new(program).arg("--version")).is_ok();
            ensure!(is_installed, "{program} cannot be run; on Debian: apt-get install {}", self.packages);
        }
        let folder = tools::root().join(FOLDER);
        std::fs::create_dir_all(&folder)?;
        let settings = (self.prepare)(self, &folder)?;
        let prefix = format!("CARGO_TARGET_{}", self.triple.to_uppercase().replace('-', "_"));
        for arguments in self.tests {
            println!("== {}: cargo test {arguments}", self.name);
            tools::run(
                self.cargo_test()?
                    .args(["--target", self.triple, "--target-dir", FOLDER])
                    .args(arguments.split(' '))
                    .env(format!("{prefix}_LINKER"), self.linker)
                    .env(format!("{prefix}_RUNNER"), self.runner)
                    .envs(settings.clone()),
            )?;
        }
        Ok(())
    }

    /// With the usual compiler if it has the target's standard library, and otherwise with Debian's.
    fn cargo_test(&self) -> Result<Command> {
        if has_folder("rustc", &["--print", "target-libdir", "--target", self.triple], "") {
            return Ok(tools::cargo(["test"]));
        }
        let has_source = has_folder(DEBIAN_RUSTC, &["--print", "sysroot"], "lib/rustlib/src/rust/library");
        if !has_source || !Path::new(DEBIAN_CARGO).exists() {
            let triple = self.triple;
            bail!(
                "there is no standard library for {triple}; run `rustup target add {triple}`, \
                 or on Debian: apt-get install {DEBIAN_PACKAGES}"
            );
        }
        let mut cargo = Command::new(DEBIAN_CARGO);
        cargo.args(["test", "-Zbuild-std"]).env("RUSTC", DEBIAN_RUSTC).env("RUSTC_BOOTSTRAP", "1");
        Ok(cargo)
    }
}

/// Whether `inside` is a folder in the one that `rustc` prints.
fn has_folder(rustc: &str, arguments: &[&str], inside: &str) -> bool {
    tools::output(Command::new(rustc).args(arguments))
        .is_ok_and(|printed| Path::new(String::from_utf8_lossy(&printed).trim()).join(inside).is_dir())
}

/// Gives Wine a drive of its own, and the library that Wine 8 lacks. A later Wine finds its own first.
fn prepare_wine(target: &Target, folder: &Path) -> Result<Settings> {
    tools::run(
        Command::new(target.linker)
            .args(["-shared", "xtask/stand-ins/bcryptprimitives.c", "-ladvapi32", "-o"])
            .arg(folder.join("bcryptprimitives.dll")),
    )?;
    let folder = folder.display();
    Ok(vec![
        ("WINEPREFIX", format!("{folder}/wine")),
        ("WINEPATH", format!("Z:{folder}")),
        ("WINEDEBUG", "-all".into()),
    ])
}
