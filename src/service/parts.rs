//! A description cut into messages that any gRPC client takes.

use crate::proto::{Constraints, DescribeResponse, Matrix};
use prost::Message;

/// A quarter of gRPC's usual limit. No row and no constraint is nearly as long.
const PART_BYTES: usize = 1 << 20;
/// A position is below 2^21, and so takes at most this much as a varint.
const POSITION_BYTES: usize = 3;

/// The single values first, and then each list in turn. A list that was asked for has a part even
/// if it is empty.
pub fn of(mut whole: DescribeResponse) -> impl Iterator<Item = DescribeResponse> + Send {
    let blank = DescribeResponse::default;
    let chosen = runs(std::mem::take(&mut whole.chosen), |_| POSITION_BYTES)
        .map(move |chosen| DescribeResponse { chosen, ..blank() });
    let constraints = whole.constraints.take().into_iter();
    let constraints = constraints
        .flat_map(|all| runs(all.constraints, Message::encoded_len))
        .map(|constraints| Some(Constraints { constraints }))
        .map(move |constraints| DescribeResponse { constraints, ..blank() });
    let generator = whole.generator.take().into_iter().flat_map(bands);
    let generator =
        generator.map(move |band| DescribeResponse { generator: Some(band), ..blank() });
    let checks = whole.parity_check.take().into_iter().flat_map(bands);
    let checks = checks.map(move |band| DescribeResponse { parity_check: Some(band), ..blank() });
    [whole].into_iter().chain(chosen).chain(constraints).chain(generator).chain(checks)
}

/// Runs of items that each come to about [`PART_BYTES`]. There is at least one.
fn runs<T>(items: Vec<T>, bytes: fn(&T) -> usize) -> impl Iterator<Item = Vec<T>> {
    let mut rest = Some(items.into_iter());
    std::iter::from_fn(move || {
        let items = rest.as_mut()?;
        let mut run = Vec::new();
        let mut used = 0;
        while used < PART_BYTES
            && let Some(item) = items.next()
        {
            used += bytes(&item);
            run.push(item);
        }
        rest.take_if(|items| items.len() == 0);
        Some(run)
    })
}

/// Consecutive rows, about [`PART_BYTES`] at a time. There is at least one band.
fn bands(Matrix { columns, rows }: Matrix) -> impl Iterator<Item = Matrix> {
    let row_bytes = columns.div_ceil(8) as usize;
    let band_bytes = PART_BYTES.next_multiple_of(row_bytes);
    (0..rows.len().max(1)).step_by(band_bytes).map(move |start| {
        let end = rows.len().min(start + band_bytes);
        Matrix { columns, rows: rows[start..end].to_vec() }
    })
}
