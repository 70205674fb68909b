//! Whether a list decoder suits a code that was not built as a polar code.
//!
//! The decoder takes the bits of `u` in turn, and needs a path for each way of guessing those that
//! the channel does not tell it. A polar code has its free bits where the channel is clear. Any
//! other code has them first, where it is not.

use crate::code::{Code, CodeSpec};
use crate::gf2::is_decreasing;
use crate::warning::Warning;

/// Guesses are counted on an erasure channel that takes this share of the code's redundancy, which
/// any fair code survives under maximum likelihood.
const ERASED_SHARE: f64 = 0.5;
/// A list copes with about one guess more than it has paths for, since frozen bits come in between.
const SPARE_GUESSES: f64 = 1.0;
/// Constraints are written for a list decoder, if perhaps for a longer one than is simulated. They
/// are given the benefit of a list of 8.
const LEAST_FOR_CONSTRAINTS: f64 = 3.0;

/// A warning if a simulation would tell of the decoder and not of the code. It takes the memory of
/// a generator matrix.
pub fn warn_of_decoder(code: &Code, spec: &CodeSpec, list_size: usize) -> Option<Warning> {
    let of_list = (list_size as f64).log2();
    let (field, bearable) = match (spec.matrix_field(), &spec.constraints) {
        (Some(field), _) => (field, of_list),
        (_, Some(_)) => ("constraints", of_list.max(LEAST_FOR_CONSTRAINTS)),
        _ => return None,
    };
    if let Some(warning) = code.warn_of_decoding_order(spec) {
        return Some(warning);
    }
    let guesses = expected_guesses(code);
    let is_beyond_list = guesses > bearable + SPARE_GUESSES;
    (is_beyond_list && !is_decreasing(code.precoder.info())).then(|| {
        let cause = format!(
            "is not a polar code in this order of its positions, so a list decoder would need \
             about 2^{guesses:.0} paths, and has {list_size}. The simulated error rates are that \
             decoder's, and far above those of the code. `decoder` osd suits any code"
        );
        Warning::new(field, cause)
    })
}

/// The mean number of free bits of `u` that successive cancellation finds erased.
fn expected_guesses(code: &Code) -> f64 {
    let erasure = ERASED_SHARE * (1.0 - code.dimension() as f64 / code.length() as f64);
    let erased = code.transmission.erased_rows(erasure);
    code.precoder.info().ones().map(|position| erased[position]).sum()
}
