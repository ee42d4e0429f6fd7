//! Snapshots of files, for a person to review.

use std::fmt::Write;
use std::path::{Path, PathBuf};

pub use insta;
use md5::{Digest, Md5};
use riffkit_container::{Finding, Node, NodeKind, Options, Tree, Value};

/// Longer runs of bytes are shown by their digest.
const SHOWN_BYTES: usize = 16;

/// Makes a test that takes an insta snapshot of each file that a glob matches, and asserts its round trip.
///
/// The glob starts at the crate's root. A snapshot shows what [`describe`](crate::describe) does, with the findings of
/// `riffkit::check`, and is stored as `snapshots/FILE.snap` beside the test's source. The crate needs `riffkit`, whose
/// `serde` feature gives the fields their names.
///
/// ```ignore
/// riffkit_testkit::snapshot_tests!("tests/files/**/*.wav");
/// // or, with chunks of your own:
/// riffkit_testkit::snapshot_tests!("tests/files/*", riffkit::options().with_form::<Mine>());
/// ```
#[macro_export]
macro_rules! snapshot_tests {
    ($glob:expr $(,)?) => {
        $crate::snapshot_tests!($glob, ::riffkit::options());
    };
    ($glob:expr, $options:expr $(,)?) => {
        #[test]
        fn snapshots() {
            $crate::assert_snapshots!($glob, $options, |_, tree| {
                $crate::describe(tree, &::riffkit::check(tree).expect("it is in memory"))
            });
        }
    };
}

/// The body of [`snapshot_tests!`], with a text of your own: the last argument is a `Fn(&Path, &Tree) -> String`.
/// The snapshots go where the current `insta::Settings` say.
#[macro_export]
macro_rules! assert_snapshots {
    ($glob:expr, $options:expr, $describe:expr $(,)?) => {{
        use $crate::internal::insta;
        let (glob, options) = ($crate::internal::Glob::new(env!("CARGO_MANIFEST_DIR"), &$glob), $options);
        insta::glob!(&glob.base, &glob.pattern, |path| {
            if let Some((settings, name, text)) = glob.snapshot(path, &options, $describe) {
                settings.bind(|| insta::assert_snapshot!(name, text));
            }
        });
    }};
}

/// A glob, as the folder to walk and the pattern in it.
#[derive(Debug)]
pub struct Glob {
    /// The folder.
    pub base: PathBuf,
    /// The pattern.
    pub pattern: String,
}

impl Glob {
    /// Splits it before the first wildcard, so that no more is walked than can match.
    pub fn new(root: &str, glob: &str) -> Self {
        let fixed = &glob[..glob.find(['*', '?', '[', '{']).unwrap_or(glob.len())];
        let (folder, pattern) = glob.split_at(fixed.rfind('/').map_or(0, |slash| slash + 1));
        let base = Path::new(root).join(folder);
        let base = base.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", base.display()));
        Self { base, pattern: pattern.to_owned() }
    }

    /// Asserts the round trip of a file, and gives the settings, name and text of its snapshot. A folder has none.
    ///
    /// # Panics
    /// If the file cannot be read, is not RIFF, or does not survive the round trip.
    pub fn snapshot(
        &self,
        path: &Path,
        options: &Options,
        describe: impl FnOnce(&Path, &Tree<'_>) -> String,
    ) -> Option<(insta::Settings, String, String)> {
        let name = path.file_name().filter(|_| !path.is_dir())?.to_string_lossy().into_owned();
        let file = std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let tree = Tree::from_slice(&file, options.clone())
            .unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        // It is shown only if the test fails, and then names the file that a law was broken on.
        println!("{}", path.display());
        crate::laws::bytes(options, &file);
        let mut settings = insta::Settings::clone_current();
        let folder =
            path.parent().and_then(|folder| folder.strip_prefix(&self.base).ok()).unwrap_or(Path::new(""));
        settings.set_snapshot_path(settings.snapshot_path().join(folder));
        settings.remove_snapshot_suffix();
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        Some((settings, name, describe(path, &tree)))
    }
}

/// A file as text: each chunk with its fields, bulk and opaque data by their MD5 digest, and then the findings.
/// It has no offsets but those in findings, so a change in one chunk shows in that chunk alone.
///
/// # Panics
/// If the tree's source cannot be read.
pub fn describe(tree: &Tree<'_>, findings: &[Finding]) -> String {
    let mut text = String::new();
    // A list shows in the paths of its chunks.
    let is_shown = |node: &Node<'_>| {
        !matches!(node.kind(), NodeKind::Form | NodeKind::List) || node.children().next().is_none()
    };
    for node in tree.nodes().filter(is_shown) {
        let kind = node.entry().map_or(String::new(), |entry| format!("{}, ", entry.name()));
        _ = writeln!(text, "{}: {kind}{} bytes", node.path(), node.payload_len());
        let is_bulk = node.entry().is_none_or(|entry| entry.role().is_bulk());
        match (!is_bulk).then(|| node.fields().ok().flatten()).flatten() {
            Some(fields) => fields
                .flatten()
                .into_iter()
                .for_each(|(name, value)| _ = writeln!(text, "  {name}: {}", shown(value))),
            None if node.payload_len() == 0 => {}
            None => _ = writeln!(text, "  bytes: {}", payload(node)),
        }
    }
    findings.iter().for_each(|finding| _ = writeln!(text, "{finding}"));
    text
}

fn digest(hasher: Md5) -> String {
    hasher.finalize().iter().fold("md5 ".to_owned(), |text, byte| text + &format!("{byte:02x}"))
}

fn shown(value: &Value) -> String {
    match value {
        Value::Bytes(bytes) if bytes.len() > SHOWN_BYTES && bytes.iter().any(|&byte| byte != 0) => {
            format!("{value}, {}", digest(Md5::new_with_prefix(bytes)))
        }
        other => other.to_string(),
    }
}

fn payload(node: Node<'_>) -> String {
    const STEP: u64 = 64 << 10;
    let (mut hasher, mut block) = (Md5::new(), Vec::new());
    for at in (0..node.payload_len()).step_by(STEP as usize) {
        block.resize(STEP.min(node.payload_len() - at) as usize, 0);
        node.read_at(at, &mut block).expect("the source can be read");
        hasher.update(&block);
    }
    if node.payload_len() <= SHOWN_BYTES as u64 { Value::Bytes(block).to_string() } else { digest(hasher) }
}
