//! Refuses a stated size that the code does not have, with the likeliest cause.
//!
//! The size is what exposed the mistake. Without it the wrong code would be counted, so no message
//! advises leaving it out.

use super::Crc;
use crate::error::{Result, refuse};
use crate::gf2::{Bits, Matrix};

/// `k` must be what the `chosen` positions of `field` leave beside the CRC.
pub fn check_set(k: Option<usize>, field: &str, chosen: &Bits, crc: Option<Crc>) -> Result<()> {
    let positions = chosen.count();
    let degree = crc.map_or(0, Crc::degree);
    let message = positions - degree;
    let Some(k) = k.filter(|&k| k != message) else { return Ok(()) };
    let spare = positions.saturating_sub(k);
    let is_room_for_crc = (degree + 1..=Crc::MAX_DEGREE).contains(&spare);
    let inverse = chosen.size() - positions;
    let if_inverted = if inverse.checked_sub(degree) == Some(k) {
        format!(". The other {inverse} positions would fit, so it may be inverted")
    } else {
        String::new()
    };
    let hint = match crc {
        Some(crc) if is_room_for_crc && !crc.is_of_5g() => {
            let koopman = match spare == degree + 1 {
                true => format!(", or {} if this is Koopman's notation", Crc(2 * crc.0 + 1)),
                false => String::new(),
            };
            refuse!(
                "crc",
                "{crc} has degree {degree}, but `k` {k} leaves it {spare} of the {positions} \
                 positions of `{field}`. It probably lacks its leading term: write {}{koopman}\
                 {if_inverted}",
                Crc(crc.0 | 1 << spare)
            )
        }
        Some(_) if k == positions => {
            ". K counts the message alone, and the CRC comes on top".into()
        }
        None if is_room_for_crc && if_inverted.is_empty() => {
            format!(". If {spare} of them hold a CRC, add `crc`")
        }
        _ => if_inverted,
    };
    let beside = crc.map_or(String::new(), |_| format!(" beside {degree} for the CRC"));
    refuse!("k", "is {k}, and `{field}` gives {message} message bits{beside}{hint}")
}

/// `n` must be the width of the matrix of `field`.
pub fn check_columns(n: Option<usize>, field: &str, matrix: &Matrix) -> Result<()> {
    let Some(n) = n.filter(|&n| n != matrix.columns()) else { return Ok(()) };
    let hint =
        if n == matrix.rows() { ". It has that many rows, so it may be transposed" } else { "" };
    refuse!("n", "is {n}, and `{field}` has {} columns{hint}", matrix.columns())
}

/// `k` must be the `dimension` that a matrix gives. `generator` is that matrix, or its kernel.
pub fn check_dimension(
    k: Option<usize>,
    field: &str,
    generator: &Matrix,
    dimension: usize,
) -> Result<()> {
    let Some(k) = k.filter(|&k| k != dimension) else { return Ok(()) };
    let hint = match field {
        "generator" if k == generator.rows() => ". Its rows are not independent",
        _ if k != generator.columns() - dimension => "",
        "generator" => ". If its rows are checks, give it to `parity_check`",
        _ => ". If its rows are codewords, give it to `generator`",
    };
    refuse!("k", "is {k}, and `{field}` gives dimension {dimension}{hint}")
}
