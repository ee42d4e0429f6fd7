//! What the samples that are written show: clipping, and a scale that may be mistaken.

use riffkit_samples::Sample;
use riffkit_samples::internal::used_bits;

use super::Encoding;
use crate::{Finding, codes};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    clipped: u64,
    /// The name of a type that is wider than the file, and whose samples have all been small enough for the file's scale.
    small_type: Option<&'static str>,
    /// Whether the caller has named the scale, or a sample has shown it.
    pub(crate) is_scale_known: bool,
}

impl Tally {
    pub(crate) fn add<S: Sample>(&mut self, samples: &[S], encoding: Encoding) {
        let Some(bits) = encoding.integer_bits() else { return };
        self.clipped += riffkit_samples::count_clipped(samples);
        if !S::IS_FLOAT && !self.is_scale_known && usize::from(bits) < 8 * size_of::<S>() {
            let used = used_bits(samples);
            self.is_scale_known = used >> (bits - 1) > 0;
            self.small_type = (used > 0).then(std::any::type_name::<S>).or(self.small_type);
        }
    }

    pub(crate) fn clipping(&self) -> Option<Finding> {
        let message =
            format!("{} samples were beyond full scale or not numbers, and were clipped", self.clipped);
        (self.clipped > 0).then(|| Finding::located(codes::CLIPPED, "WAVE/data", None, message))
    }

    pub(crate) fn doubt(&self, encoding: Encoding) -> Option<Finding> {
        let name = self.small_type.filter(|_| !self.is_scale_known)?;
        let message = format!(
            "every `{name}` is in the range of {encoding}; at full scale they are all but silent, so see `Writer::set_scale`"
        );
        let doubt = Finding::located(codes::SCALE_DOUBTFUL, "WAVE/data", None, message);
        Some(doubt.with_advice("Say which with `Writer::set_scale`."))
    }
}
