//! The dual of a code as it is sent.

use super::{Code, CodeSpec, MAX_DENSE_LENGTH, Precoder, Report, matrices};
use crate::error::{Result, refuse, too_large};
use crate::gf2::{self, Bits};

pub fn build(code: Code) -> Result<Code> {
    let length = code.length();
    if code.dimension() == length {
        refuse!(
            "dual",
            "the code holds all words of its length, so its dual has only the zero word"
        );
    }
    let info = code.precoder.info();
    let is_plain = code.transmission.is_identity() && code.precoder.dynamic().count() == 0;
    let dual = if is_plain && gf2::is_decreasing(info) {
        // That of a decreasing code has the frozen positions, turned end for end.
        let mirrored = Bits::from_fn(length, |position| !info.get(length - 1 - position));
        Code::from_parts(Precoder::plain(mirrored), code.transmission.clone())
    } else if length.max(code.mother_length()) <= MAX_DENSE_LENGTH {
        matrices::from_parity_check(&CodeSpec::default(), &code.generator())?
    } else {
        too_large!(
            "dual",
            "takes a length up to {MAX_DENSE_LENGTH}, unless the code is decreasing"
        );
    };
    let Report { name, warnings, .. } = code.report;
    Ok(Code { report: Report { name, warnings, is_dual: true, ..Report::default() }, ..dual })
}
