//! Builds a code from a generator or a parity-check matrix of any length.

use super::message::MessageMap;
use super::{
    Code, CodeSpec, MAX_DENSE_LENGTH, Precoder, Report, Transmission, conventions, readings, sizes,
};
use crate::error::{Result, refuse, too_large};
use crate::gf2::{self, Bits, Matrix};
use crate::warning::Warning;

pub fn from_generator(spec: &CodeSpec, generator: &Matrix) -> Result<Code> {
    let mut code = build(spec, "generator", &in_natural_order(spec, "generator", generator)?)?;
    if generator.rows() > generator.columns() && code.dimension() == generator.columns() {
        let cause = "has more rows than columns, and they span all words; is it transposed?";
        code.report.warnings.push(Warning::new("generator", cause));
    }
    Ok(code)
}

pub fn from_parity_check(spec: &CodeSpec, checks: &Matrix) -> Result<Code> {
    let checks = different_rows(&in_natural_order(spec, "parity_check", checks)?);
    let (generator, positions) = checks.clone().kernel();
    Ok(Code {
        message: MessageMap::Codeword { positions },
        checks: Some(checks),
        ..build(spec, "parity_check", &generator)?
    })
}

/// Sorted, so that a search does not depend on the order that they came in.
fn different_rows(matrix: &Matrix) -> Matrix {
    let mut rows: Vec<&[u64]> = matrix.iter().filter(|row| gf2::weight(row) > 0).collect();
    rows.sort_unstable();
    rows.dedup();
    Matrix::from_fn(rows.len(), matrix.columns(), |index, row| row.copy_from_slice(rows[index]))
}

/// See [`Code::warn_of_decoding_order`].
pub fn warn_of_order(spec: &CodeSpec, code: &Code) -> Option<Warning> {
    let (field, matrix) = match (&spec.generator, &spec.parity_check) {
        (Some(generator), _) => ("generator", generator),
        (_, checks) => ("parity_check", checks.as_ref()?),
    };
    let length = matrix.columns();
    let own = gf2::disorder(code.precoder.info());
    if own == 0 || length != code.mother_length() {
        return None;
    }
    // Reversing the bits of the indices commutes with the transform.
    let columns = (0..length).map(|position| gf2::bit_reverse(position, length));
    let pivots = code.precoder.input_generator().reduce(columns);
    let other =
        Bits::from_ones(length, pivots.into_iter().map(|pivot| gf2::bit_reverse(pivot, length)));
    let erasures = |set| readings::erasures(set, &Transmission::identity(length));
    let is_better = conventions::is_clearly_better(gf2::disorder(&other), own)
        && erasures(&other) < erasures(code.precoder.info());
    is_better.then(|| {
        let advice = conventions::toggle("bit_reversed", spec.bit_reversed);
        let cause = format!("its columns look like the other bit order, in which the decoder would do far better: {advice}");
        Warning::new(field, cause)
    })
}

/// The span of `inputs`, whose row `r` is the `u` of message bit `r`. Rows may be redundant.
pub fn span(inputs: &Matrix) -> (Precoder, MessageMap) {
    let mut tracked = inputs.with_identity();
    let positions = tracked.reduce(0..inputs.columns());
    let rows = Matrix::from_fn(positions.len(), inputs.rows(), |row, message| {
        message.copy_from_slice(&tracked.row(row)[inputs.stride()..]);
    });
    let precoder = Precoder::from_reduced_rows(inputs.columns(), &tracked, &positions);
    (precoder, MessageMap::Linear { positions, rows })
}

fn in_natural_order(spec: &CodeSpec, field: &'static str, matrix: &Matrix) -> Result<Matrix> {
    let rows = matrix.rows();
    let length = matrix.columns();
    if length == 0 {
        refuse!(field, "the matrix has no columns");
    }
    if rows.max(length) > MAX_DENSE_LENGTH {
        too_large!(
            field,
            "is {rows} by {length}, and may have {MAX_DENSE_LENGTH} rows and columns"
        );
    }
    sizes::check_columns(spec.n, field, matrix)?;
    if !spec.bit_reversed {
        return Ok(matrix.clone());
    }
    if !length.is_power_of_two() {
        refuse!(
            "bit_reversed",
            "needs a length that is a power of two, and {field} has {length} columns"
        );
    }
    Ok(matrix.select_columns(&(0..length).map(|x| gf2::bit_reverse(x, length)).collect::<Vec<_>>()))
}

pub fn build(spec: &CodeSpec, field: &'static str, generator: &Matrix) -> Result<Code> {
    let transmission = Transmission::from_spec(spec, generator.columns())?;
    let mother_length = generator.columns().next_power_of_two().max(2);
    let (precoder, message) = span(&Matrix::from_fn(generator.rows(), mother_length, |row, u| {
        gf2::xor(u, generator.row(row));
        gf2::polar_transform(u);
    }));
    let dimension = precoder.info().count();
    if dimension == 0 {
        let hint = if field == "parity_check" { "; is the matrix transposed?" } else { "" };
        refuse!(field, "the code holds only the zero word{hint}");
    }
    sizes::check_dimension(spec.k, field, generator, dimension)?;
    let precoder = if spec.shorten.is_empty() { precoder } else { transmission.shorten(precoder) };
    Ok(Code { precoder, transmission, message, checks: None, report: Report::default() })
}
