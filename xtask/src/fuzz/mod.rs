//! Fuzzing campaigns.

mod coverage;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use riffkit::Container;
use riffkit::notation::Generator;
use riffkit_properties::{Input, TARGETS, Target};

use crate::tools::{self, cargo, files_in};

const WORK: &str = "target/fuzz";

/// What one input may cost, in any target.
const LIMITS: [&str; 4] = ["-max_len=8192", "-timeout=20", "-rss_limit_mb=2048", "-malloc_limit_mb=256"];

const TEXT_WORDS: [&str; 38] = [
    "::=",
    "...",
    "struct",
    "WORD",
    "DWORD",
    "BYTE",
    "CHAR",
    "ZSTR",
    "BZSTR",
    "FOURCC",
    "FLOAT",
    "[]",
    "/*",
    "*/",
    "//",
    "CH",
    "LH",
    "QH",
    "WZ",
    "~#",
    "[0](",
    "1.5F",
    "\"P8",
    "ds64(?",
    " in ",
    " like ",
    " if ",
    "<where ",
    "enum ",
    "bits ",
    "size(",
    "count(",
    "..",
    " by ",
    "50%",
    "0x10",
    "extends 'WAVE'",
    " ? 1 : ",
];

#[derive(clap::Args)]
pub(crate) struct Campaign {
    /// The targets [default: all]
    #[arg(value_parser = clap::builder::PossibleValuesParser::new(TARGETS.iter().map(|target| target.0)))]
    targets: Vec<String>,
    /// How long each target runs; fractions are allowed
    #[arg(long, default_value = "1")]
    minutes: f64,
    /// How many fuzzers run at once; those beyond the targets share a target's corpus [default: one per target and core]
    #[arg(long)]
    jobs: Option<std::num::NonZeroUsize>,
    /// Make the same random choices each time [default: new ones]
    #[arg(long)]
    seed: Option<std::num::NonZeroU32>,
    /// Start from the seeds alone, and keep nothing in fuzz/corpus
    #[arg(long)]
    fresh: bool,
    /// As --fresh, but with no seeds either
    #[arg(long)]
    empty: bool,
    /// Do not fuzz, but list the lines that the targets' seeds and fuzz/corpus never reach
    #[arg(long, conflicts_with_all = ["fresh", "empty"])]
    unreached: bool,
    /// Build without AddressSanitizer even if there is a nightly toolchain; it is several times faster
    #[arg(long)]
    no_sanitizer: bool,
    /// Use only libFuzzer's own mutator, to see what the generator and the field-aware one add
    #[arg(long)]
    plain_mutator: bool,
}

impl Campaign {
    pub(crate) fn run(self) -> Result<()> {
        let chosen: Vec<_> = TARGETS
            .iter()
            .filter(|target| self.targets.is_empty() || self.targets.iter().any(|name| name == target.0))
            .collect();
        if self.unreached {
            return coverage::report(&chosen);
        }
        let binaries = build(!self.no_sanitizer, &self.targets)?;
        fs::write(format!("{WORK}/words.dict"), dictionary())?;
        let processes = self.jobs.map_or(1, |jobs| (jobs.get() / chosen.len()).max(1));
        let jobs = self.jobs.unwrap_or(std::thread::available_parallelism()?).get();
        let queue = Mutex::new(chosen.into_iter());
        println!("{:<12} {:>11} {:>9} {:>9}  failure", "target", "runs", "edges", "features");
        let work = || {
            std::iter::from_fn(|| queue.lock().ok()?.next())
                .map(|target| self.fuzz(target, &binaries, processes))
                .collect::<Vec<_>>()
        };
        let results: Vec<_> = std::thread::scope(|scope| {
            let workers: Vec<_> = (0..jobs).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .flat_map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        let failures =
            results.into_iter().collect::<Result<Vec<_>>>()?.into_iter().filter(|passed| !passed).count();
        ensure!(
            failures == 0,
            "{failures} targets failed; their logs are in {WORK}, and `cargo test` replays their inputs"
        );
        Ok(())
    }

    /// Returns whether the target held.
    fn fuzz(&self, &(name, input, _): &Target, binaries: &Path, processes: usize) -> Result<bool> {
        let scratch = tempfile::tempdir()?;
        let (seeds, artifact) = (scratch.path().join("seeds"), scratch.path().join("failure"));
        let corpus = if self.fresh || self.empty {
            scratch.path().join("corpus")
        } else {
            Path::new("fuzz/corpus").join(name)
        };
        [&seeds, &corpus].into_iter().try_for_each(fs::create_dir_all)?;
        if !self.empty {
            write_seeds(name, input, &seeds)?;
        }
        let log = |process: usize| {
            format!("{WORK}/{name}{}.log", if process == 0 { String::new() } else { format!("-{process}") })
        };
        let start = |process: usize| {
            let mut fuzzer = Command::new(binaries.join(name));
            fuzzer
                .args([&corpus, &seeds])
                .args(LIMITS)
                .args(["-print_final_stats=1", &format!("-dict={WORK}/words.dict")]);
            // A generated file would not fit the short inputs that libFuzzer starts with.
            fuzzer.arg(if self.empty { "-len_control=0" } else { "-len_control=100" });
            fuzzer.arg(format!("-max_total_time={}", (self.minutes * 60.0).ceil().max(1.0)));
            fuzzer
                .arg(format!("-exact_artifact_path={}", artifact.display()))
                .stderr(fs::File::create(log(process))?);
            fuzzer.args(self.seed.map(|seed| format!("-seed={}", seed.saturating_add(process as u32))));
            fuzzer.envs(self.plain_mutator.then_some(("RIFFKIT_PLAIN_MUTATOR", "1"))).spawn()
        };
        let mut passed = true;
        for mut fuzzer in (0..processes).map(start).collect::<Result<Vec<_>, _>>()? {
            passed &= fuzzer.wait()?.success();
        }
        let failure = if passed {
            "none".to_owned()
        } else {
            keep_regression(name, &binaries.join(name), &artifact)?.display().to_string()
        };
        let logs = (0..processes).map(|process| fs::read(log(process))).collect::<Result<Vec<_>, _>>()?;
        let last = |label: &'static str| {
            logs.iter().filter_map(move |log| {
                String::from_utf8_lossy(log)
                    .rsplit_once(label)?
                    .1
                    .split_whitespace()
                    .next()?
                    .parse::<u64>()
                    .ok()
            })
        };
        let [edges, features] = [" cov:", " ft:"].map(|label| last(label).max().unwrap_or(0));
        println!(
            "{name:<12} {:>11} {edges:>9} {features:>9}  {failure}",
            last("number_of_executed_units:").sum::<u64>()
        );
        Ok(passed)
    }
}

pub(crate) fn install_cargo_fuzz() -> Result<()> {
    tools::output(Command::new("c++").arg("--version"))
        .context("libFuzzer needs a C++ compiler (Debian: g++)")?;
    if tools::output(&mut cargo(["fuzz", "--version"])).is_err() {
        tools::run(&mut cargo(["install", "cargo-fuzz", "--locked", "--quiet", "--debug"]))?;
    }
    Ok(())
}

fn host() -> Result<String> {
    let version = String::from_utf8(tools::output(Command::new("rustc").arg("-vV"))?)?;
    Ok(version
        .lines()
        .find_map(|line| line.strip_prefix("host: "))
        .context("rustc names no host")?
        .to_owned())
}

/// Builds the targets, and returns their folder.
fn build(wants_sanitizer: bool, names: &[String]) -> Result<PathBuf> {
    install_cargo_fuzz()?;
    let has_nightly = tools::output(cargo(["+nightly", "--version"]).env("RUSTUP_AUTO_INSTALL", "0")).is_ok();
    let (toolchain, sanitizer) =
        if has_nightly && wants_sanitizer { (Some("+nightly"), "address") } else { (None, "none") };
    println!("building with the sanitizer: {sanitizer}");
    let folder = format!("{WORK}/{sanitizer}");
    let mut build = cargo(toolchain.into_iter().chain([
        "fuzz",
        "build",
        "--sanitizer",
        sanitizer,
        "--target-dir",
        &folder,
    ]));
    // Both would only make the build slower.
    build.args(["--codegen-units", "16"]).env("CARGO_PROFILE_RELEASE_LTO", "off");
    tools::output(build.args(if let [only] = names { Some(only) } else { None }))?;
    Ok(Path::new(&folder).join(host()?).join("release"))
}

fn write_seeds(name: &str, input: Input, folder: &Path) -> Result<()> {
    let seeds = seeds_for(name, input)?;
    Ok(seeds
        .iter()
        .enumerate()
        .try_for_each(|(index, seed)| fs::write(folder.join(index.to_string()), seed))?)
}

fn dictionary() -> String {
    let codes = riffkit_testkit::dictionary(&riffkit::options()).into_iter().map(|code| code.0.to_vec());
    let others = TEXT_WORDS.iter().chain(&["ID3\x03", "TAG"]).map(|word| word.as_bytes().to_vec());
    let line = |word: Vec<u8>| {
        format!("\"{}\"\n", word.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>())
    };
    codes.chain(others).map(line).collect()
}

fn seeds_for(name: &str, input: Input) -> Result<Vec<Vec<u8>>> {
    let read = |folder: &str| files_in(folder).iter().map(fs::read).collect::<Result<Vec<_>, _>>();
    let mut files = read("snapshots/fixtures")?;
    for (_, schema) in crate::fixtures::form_schemas()? {
        for seed in 0..16 {
            let container = [Container::Riff, Container::Rifx][seed as usize % 2];
            files.push(
                Generator::new(&schema)
                    .with_options(riffkit::options())
                    .with_container(container)
                    .with_seed(seed)?
                    .bytes,
            );
        }
    }
    files.extend(crate::interop::short_file_of_each_encoding()?);
    let mut seeds = match input {
        Input::File => files,
        Input::Wave => {
            files.into_iter().filter(|file| riffkit::wave::Reader::from_slice(file).is_ok()).collect()
        }
        Input::Payload => files.iter().map(|file| payloads(file)).collect::<Result<Vec<_>>>()?.concat(),
        Input::Text => read("snapshots/quirks")?,
        Input::Schema => read("schemas")?,
        Input::Entropy => (0..32)
            .map(|seed| {
                (0..200)
                    .map({
                        let mut random = fastrand::Rng::with_seed(seed);
                        move |_| random.u8(..)
                    })
                    .collect()
            })
            .collect(),
    };
    seeds.extend(read(&format!("fuzz/regressions/{name}"))?);
    Ok(seeds)
}

/// Each typed payload of a file, behind the byte that picks its struct.
fn payloads(file: &[u8]) -> Result<Vec<Vec<u8>>> {
    let tree = riffkit::parse(file)?;
    let entries = || tree.options().tables().iter().flat_map(|table| table.entries());
    let choice = |node: riffkit::Node<'_>| {
        entries().position(|(_, entry)| node.entry().is_some_and(|own| std::ptr::eq(own, entry)))
    };
    tree.nodes()
        .filter_map(|node| Some((choice(node)?, node)))
        .map(|(choice, node)| Ok([&[choice as u8], &*node.bytes()?].concat()))
        .collect()
}

/// Minimises a failing input, and stores it where `cargo test` replays it.
fn keep_regression(name: &str, binary: &Path, artifact: &Path) -> Result<PathBuf> {
    let smaller = artifact.with_extension("small");
    let mut minimiser = Command::new(binary);
    minimiser.args(&LIMITS[1..]).args(["-minimize_crash=1", "-max_total_time=10"]);
    // It ends in a failure whenever the input still fails, so its status says nothing.
    minimiser
        .arg(format!("-exact_artifact_path={}", smaller.display()))
        .arg(artifact)
        .env("RIFFKIT_PLAIN_MUTATOR", "1")
        .output()?;
    let input = fs::read(smaller)
        .or_else(|_| fs::read(artifact))
        .with_context(|| format!("{name} failed with no input; see its log"))?;
    let hash =
        input.iter().fold(0x811C_9DC5_u32, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let folder = Path::new("fuzz/regressions").join(name);
    fs::create_dir_all(&folder)?;
    let path = folder.join(format!("{hash:08x}"));
    fs::write(&path, input)?;
    Ok(path)
}
