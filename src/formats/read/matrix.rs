//! A table as a matrix, dense or in MacKay's alist format.

use super::lists::bits;
use super::scanner::{Row, whole};
use super::table::{Table, is_counter};
use crate::code::MAX_DENSE_LENGTH;
use crate::code_message::matrix_message;
use crate::error::Result;
use crate::gf2::{self, Matrix};
use crate::proto;
use crate::warning::Warning;

pub fn read(table: &Table, n: Option<u32>, warnings: &mut Vec<Warning>) -> Result<proto::Matrix> {
    let pair = |row: &Row| match row.tokens().take(3).map(whole).collect::<Vec<_>>()[..] {
        [Some(first), Some(second)]
            if row.tokens().all(|token| token == "0" || !token.starts_with('0')) =>
        {
            Some((first as usize, second as usize))
        }
        _ => None,
    };
    let matrix = match &table.rows[..] {
        [] => return Err(table.source.error(None, "holds no matrix")),
        [sizes, degrees, third, _, ..]
            if pair(degrees).is_some()
                && pair(sizes).is_some_and(|sizes| sizes.0 > 1 && sizes.0 == third.width()) =>
        {
            orient(table, alist(table, pair(sizes).unwrap_or_default())?, n, warnings)
        }
        [sizes, rows @ ..]
            if !rows.is_empty()
                && pair(sizes)
                    .is_some_and(|(a, b)| a.max(b) > 2 && is_size_line(table, rows, a, b)) =>
        {
            dense(table, rows)?
        }

        // Joined rows on one line, such as `1100,0011`.
        [row]
            if row.width() > 1
                && row.tokens().all(|token| {
                    token.len() > 1 && token.bytes().all(|byte| matches!(byte, b'0' | b'1'))
                }) =>
        {
            let rows = row
                .tokens()
                .take(MAX_DENSE_LENGTH + 1)
                .map(|token| Row { line: row.line, text: token.to_owned() });
            dense(table, &rows.collect::<Vec<_>>())?
        }
        _ => dense(table, &table.without_numbering())?,
    };
    Ok(matrix_message(&matrix))
}

/// Whether two numbers are the height and the width of the rows below them, in either order.
fn is_size_line(table: &Table, rows: &[Row], a: usize, b: usize) -> bool {
    bits(table, &rows[0]).is_ok_and(|first| [(a, b), (b, a)].contains(&(rows.len(), first.len())))
}

fn dense(table: &Table, rows: &[Row]) -> Result<Matrix> {
    let is_numbered = is_counter(rows.iter().map(|row| row.tokens().next()));
    let mut matrix: Option<Matrix> = None;
    for row in rows {
        let unnumbered = is_numbered.then(|| row.without_first());
        let bits = bits(table, unnumbered.as_ref().unwrap_or(row))?;
        let matrix = matrix.get_or_insert_with(|| Matrix::zeros(0, bits.len()));
        if bits.len() != matrix.columns() {
            return Err(table.error(
                row,
                format_args!(
                    "this row has {} entries, and the first has {}",
                    bits.len(),
                    matrix.columns()
                ),
            ));
        }
        if bits.len().max(matrix.rows() + 1) > MAX_DENSE_LENGTH {
            return Err(table.error(
                row,
                format_args!("a matrix may have at most {MAX_DENSE_LENGTH} rows and columns"),
            ));
        }
        let words = matrix.push_row();
        bits.iter()
            .enumerate()
            .for_each(|(column, &bit)| words[column / 64] |= u64::from(bit) << (column % 64));
    }
    matrix.ok_or_else(|| table.source.error(None, "holds no matrix"))
}

/// The sizes, the greatest degrees, all degrees, then the members of each column and of each row,
/// from 1 and perhaps padded with zeros. Returns a row for each of the first kind.
fn alist(table: &Table, (first, second): (usize, usize)) -> Result<Matrix> {
    if first.max(second) > MAX_DENSE_LENGTH {
        return Err(table.error(
            &table.rows[0],
            format_args!("a matrix may have at most {MAX_DENSE_LENGTH} rows and columns"),
        ));
    }
    let cut = || table.source.error(None, "the alist ends before its last list");
    let mut numbers =
        table.tokens().skip(4).map(|(row, token)| Ok((row, table.number(row, token)? as usize)));
    let degrees: Vec<(&Row, usize)> =
        numbers.by_ref().take(first + second).collect::<Result<_>>()?;
    if degrees.len() < first + second {
        return Err(cut());
    }
    let mut members = numbers.filter(|entry| !matches!(entry, Ok((_, 0))));
    let mut halves = [Matrix::zeros(first, second), Matrix::zeros(second, first)];
    for (half, degrees) in halves.iter_mut().zip([&degrees[..first], &degrees[first..]]) {
        for (index, &(_, degree)) in degrees.iter().enumerate() {
            for _ in 0..degree {
                let (row, member) = members.next().ok_or_else(cut)??;
                if member > half.columns() || gf2::get(half.row(index), member - 1) {
                    return Err(table.error(
                        row,
                        format_args!("index {member} is repeated or outside 1..{}", half.columns()),
                    ));
                }
                gf2::flip(half.row_mut(index), member - 1);
            }
        }
    }
    let [by_first, by_second] = halves;
    if members.next().is_some() || by_second.transposed() != by_first {
        return Err(table.source.error(
            None,
            "the alist's column lists and row lists do not describe the same matrix",
        ));
    }
    Ok(by_first)
}

/// An alist gives its columns first, though some tools write the rows first.
fn orient(table: &Table, lists: Matrix, n: Option<u32>, warnings: &mut Vec<Warning>) -> Matrix {
    if n.map_or(lists.rows() >= lists.columns(), |n| n as usize == lists.rows()) {
        return lists.transposed();
    }
    if n.is_none() {
        let cause = format!(
            "read as rows first, with length {}; -n {} says otherwise",
            lists.columns(),
            lists.rows()
        );
        warnings.push(table.source.warning(None, cause));
    }
    lists
}
