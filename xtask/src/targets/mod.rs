//! Builds the tests for other systems, and runs them under an emulator.

mod compiler;
mod wasm;

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::tools;

/// Variables for the environment.
type Settings = Vec<(String, String)>;

struct Emulated {
    name: &'static str,
    triple: &'static str,
    /// What the names of the target's C tools start with.
    tools: &'static str,
    /// `env` where the machine runs such programs itself.
    emulator: &'static str,
    /// Debian's packages for both.
    packages: &'static str,
}

const EMULATED: [Emulated; 4] = [
    Emulated {
        name: "windows",
        triple: "x86_64-pc-windows-gnu",
        tools: "x86_64-w64-mingw32",
        emulator: "wine",
        packages: "gcc-mingw-w64-x86-64 wine wine64",
    },
    Emulated {
        name: "arm64",
        triple: "aarch64-unknown-linux-gnu",
        tools: "aarch64-linux-gnu",
        emulator: "qemu-aarch64",
        packages: "gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user",
    },
    Emulated {
        name: "32-bit",
        triple: "i686-unknown-linux-gnu",
        tools: "i686-linux-gnu",
        emulator: if cfg!(target_arch = "x86_64") { "env" } else { "qemu-i386" },
        packages: "gcc-i686-linux-gnu libc6-dev-i386-cross libc6-i386 lib32gcc-s1",
    },
    Emulated {
        name: "big-endian",
        triple: "s390x-unknown-linux-gnu",
        tools: "s390x-linux-gnu",
        emulator: "qemu-s390x",
        packages: "gcc-s390x-linux-gnu libc6-dev-s390x-cross qemu-user",
    },
];

/// The libraries. The command's tests start it, which under `qemu-user` takes a kernel that is set up for that.
const LIBRARIES: [&str; 9] = [
    "riffkit",
    "riffkit-chunks",
    "riffkit-container",
    "riffkit-core",
    "riffkit-notation",
    "riffkit-samples",
    "riffkit-save",
    "riffkit-testkit",
    "riffkit-wave",
];

pub(crate) fn run(names: &[String]) -> Result<()> {
    let known: Vec<_> = EMULATED.iter().map(|target| target.name).chain(["wasm32", "minimum"]).collect();
    for name in names {
        ensure!(known.contains(&name.as_str()), "there is no target {name}; there are: {}", known.join(", "));
    }
    let mut report = Vec::new();
    for name in
        known.into_iter().filter(|&name| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        println!("== {name}");
        let outcome = match EMULATED.iter().find(|target| target.name == name) {
            Some(target) => target.test().map(|()| "passed".to_owned()),
            None if name == "wasm32" => wasm::run().map(|()| "passed".to_owned()),
            None => compiler::check_minimum(),
        };
        report.push((name, outcome));
    }
    for (name, outcome) in &report {
        println!(
            "{name}: {}",
            outcome.as_ref().map_or_else(|error| format!("FAILED: {error:#}"), String::clone)
        );
    }
    ensure!(report.iter().all(|(_, outcome)| outcome.is_ok()), "a target failed");
    Ok(())
}

impl Emulated {
    fn test(&self) -> Result<()> {
        let linker = format!("{}-gcc", self.tools);
        for program in [&linker, self.emulator] {
            let is_installed = tools::output(Command::new(program).arg("--version")).is_ok();
            ensure!(is_installed, "{program} cannot be run; on Debian: apt-get install {}", self.packages);
        }
        let prefix = format!("CARGO_TARGET_{}", self.triple.to_uppercase().replace('-', "_"));
        let mut cargo = compiler::cargo("test", self.triple, "std")?;
        cargo
            .args(["--quiet", "--tests", "--no-fail-fast"])
            .args(LIBRARIES.iter().flat_map(|name| ["--package", name]));
        if self.emulator == "wine" {
            cargo
                .args(["--package", "riffkit-cli"])
                .envs(prepare_wine(&linker, &tools::root().join(compiler::FOLDER))?);
        } else if self.emulator != "env" {
            // Unoptimised tests would take qemu half an hour.
            cargo
                .env("QEMU_LD_PREFIX", format!("/usr/{}", self.tools))
                .env("CARGO_PROFILE_EMULATED_OPT_LEVEL", "1");
        }
        tools::run(
            cargo.env(format!("{prefix}_LINKER"), linker).env(format!("{prefix}_RUNNER"), self.emulator),
        )
    }
}

/// Gives Wine a drive of its own, and the library that Wine 8 lacks. A later Wine finds its own first.
fn prepare_wine(linker: &str, folder: &Path) -> Result<Settings> {
    std::fs::create_dir_all(folder)?;
    tools::run(
        Command::new(linker)
            .args(["-shared", "xtask/stand-ins/bcryptprimitives.c", "-ladvapi32", "-o"])
            .arg(folder.join("bcryptprimitives.dll")),
    )?;
    let folder = folder.display();
    Ok(vec![
        ("WINEPREFIX".into(), format!("{folder}/wine")),
        ("WINEPATH".into(), format!("Z:{folder}")),
        ("WINEDEBUG".into(), "-all".into()),
    ])
}
