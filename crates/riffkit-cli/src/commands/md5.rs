//! `md5`.

use std::path::PathBuf;

use anyhow::Result;
use riffkit::{FourCC, wave};

use crate::Outcome;
use crate::context::Context;
use crate::saving::Saving;
use crate::terminal;

/// Store a digest of the audio, which `check --md5` compares
#[derive(clap::Subcommand)]
#[command(after_help = "Examples:\n  riffkit md5 embed archive/ --in-place\n  riffkit check --md5 archive/")]
pub(crate) enum Md5 {
    /// Add BWF MetaEdit's MD5 chunk; one that is there is verified, and never replaced
    Embed {
        /// WAVE files, or folders to search for them
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        saving: Saving,
    },
}

impl Md5 {
    pub(crate) fn run(self, context: &Context) -> Result<Outcome> {
        let Self::Embed { paths, saving } = self;
        saving.edit_all(context, &paths, Some(FourCC::new("WAVE")), |tree, job| {
            if !wave::embed_digest(tree)? && !job.is_of_many {
                terminal::say("the file has its digest already");
            }
            Ok(())
        })
    }
}
