//! The memory of a code: the most that building it takes, and what it then keeps.

use super::message::MessageMap;
use super::{Code, CodeSpec, MAX_CONV_LENGTH, MAX_DENSE_LENGTH, MAX_LENGTH};
use crate::gf2::Matrix;

/// For the small things around any code, its counts included.
const FIXED_BYTES: u64 = 1 << 16;
/// For each mother position: scores and a ranking, lists of positions, and the checks of a CRC.
const BUILDING_BYTES_PER_POSITION: u64 = 96;
/// For each mother position: the sets, and a search's plan and the floors of its cosets.
const KEPT_BYTES_PER_POSITION: u64 = 16;
/// For each bit of a rate-matched code: its source, and the lists that this is made from.
const BYTES_PER_SENT_BIT: u64 = 48;

/// The square matrices that a dual is built from: those of any checks, and the generator's copies.
const DUAL_MATRICES: u64 = 8;
/// The tables of the largest field of a BCH code.
const FIELD_BYTES: u64 = 1 << 20;

/// An upper bound that needs only the description. What is too long is refused before it takes any.
pub fn to_build(spec: &CodeSpec) -> u64 {
    let of_dual = if spec.dual { to_build_dual(spec) } else { 0 };
    to_build_described(spec) + of_dual
}

/// The code's generator, as the checks of another.
fn to_build_dual(spec: &CodeSpec) -> u64 {
    let length = spec.length_bound().min(MAX_LENGTH).next_power_of_two();
    let sent = spec.e.unwrap_or(length + spec.repeat.len());
    let longest = length.max(sent.min(MAX_DENSE_LENGTH)).next_power_of_two();
    let matrices = if longest <= MAX_DENSE_LENGTH { DUAL_MATRICES } else { 0 };
    (BUILDING_BYTES_PER_POSITION + BYTES_PER_SENT_BIT) * longest as u64
        + matrices * Matrix::bytes(longest, longest)
}

fn to_build_described(spec: &CodeSpec) -> u64 {
    let length = spec.length_bound().min(MAX_LENGTH).next_power_of_two();
    let is_dense = length <= MAX_DENSE_LENGTH;
    let is_rate_matched = spec.rate_matching_field().is_some();
    let rows = match (&spec.generator, spec.matrix_field().is_some() || spec.nr.is_some()) {
        (Some(generator), _) => generator.rows(),
        (None, true) => length,
        (None, false) => 0,
    };
    let has_feeds =
        rows > 0 || spec.conv.is_some() || spec.constraints.is_some() || is_rate_matched;
    let eliminates_checks =
        spec.constraints.is_some() || is_rate_matched || spec.systematic && spec.conv.is_some();

    let mut bytes = FIXED_BYTES + BUILDING_BYTES_PER_POSITION * length as u64;
    if spec.cyclic.is_some() {
        bytes += FIELD_BYTES;
    }
    if is_dense {
        let sent = spec.e.unwrap_or(length + spec.repeat.len()).min(super::MAX_TRANSMITTED);
        bytes += BYTES_PER_SENT_BIT * sent as u64;
        // The rows, their transform, its reduction and its dynamic columns; and twice the record of
        // the reduction.
        bytes += 4 * Matrix::bytes(rows, length) + 2 * Matrix::bytes(rows, rows);
        // The checks that it keeps, and those that they are sorted from.
        let checks = spec.parity_check.as_ref().map_or(0, Matrix::rows);
        bytes += 2 * Matrix::bytes(checks, length) + (4 * size_of::<usize>() * checks) as u64;
    }
    if has_feeds && length <= MAX_CONV_LENGTH {
        // K·(N − K) bits are at most a quarter of the square. A row is padded to a whole word.
        bytes += Matrix::bytes(length, length) / 4 + Matrix::bytes(length, 1);
    }
    if eliminates_checks && is_dense {
        // The constraints, the new checks, both with the old ones, and the new feeds.
        bytes += 4 * Matrix::bytes(length, length) + Matrix::bytes(length, length) / 4;
    }
    bytes
}

pub fn to_keep(code: &Code) -> u64 {
    let (MessageMap::Input { positions, .. }
    | MessageMap::Codeword { positions }
    | MessageMap::Linear { positions, .. }) = &code.message;
    let message_rows = match &code.message {
        MessageMap::Linear { rows, .. } => rows.held_bytes(),
        _ => 0,
    };
    let sent = if code.transmission.is_identity() { 0 } else { code.length() };
    FIXED_BYTES
        + KEPT_BYTES_PER_POSITION * code.mother_length() as u64
        + BYTES_PER_SENT_BIT * sent as u64
        + (positions.capacity() * size_of::<usize>()) as u64
        + message_rows
        + code.checks.as_ref().map_or(0, Matrix::held_bytes)
        + code.precoder.feeds().held_bytes()
}
