//! Tests of the built command, each in a folder of its own.

mod contract;
mod harm;
mod long_tables;
mod many;

use std::io::Write;
use std::process::{Command, Stdio};

use pretty_assertions::assert_eq;
use serde_json::Value;

const TAKE: &str =
    r#"RIFF('WAVE' fmt(1, 1, 8000, 16000, 2, 16) data(1 2 3 4) minf(0) LIST('INFO' INAM("Take"Z)))"#;

struct Folder(tempfile::TempDir);

impl Folder {
    /// A folder that holds `take.wav`.
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.build("take.wav", TAKE);
        folder
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_riffkit"));
        command
            .args(line.split(' '))
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// The exit status, standard output and standard error.
    fn piped(&self, line: &str, input: &[u8]) -> (i32, Vec<u8>, String) {
        let mut child = self.command(line).spawn().unwrap();
        // It may have ended without reading.
        child.stdin.take().unwrap().write_all(input).ok();
        let done = child.wait_with_output().unwrap();
        (done.status.code().unwrap(), done.stdout, String::from_utf8(done.stderr).unwrap())
    }

    #[track_caller]
    fn run(&self, line: &str, status: i32) -> String {
        let (code, output, errors) = self.piped(line, &[]);
        assert_eq!(code, status, "{line}: {errors}");
        String::from_utf8(output).unwrap()
    }

    fn json(&self, line: &str, status: i32) -> Vec<Value> {
        self.run(line, status).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn build(&self, name: &str, text: &str) {
        assert_eq!(self.piped(&format!("build - {name}"), text.as_bytes()), (0, vec![], String::new()));
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap())
            .and_then(|()| std::fs::write(path, contents))
            .unwrap();
    }
}
