//! MacKay's alist: the sizes, the greatest degrees, all degrees, then the members of each column and
//! of each row, from 1 and perhaps padded with zeros.
//!
//! The short form has the sizes, perhaps the greatest degrees, and a line for each column.

use crate::error::Result;
use crate::gf2::{self, Matrix};
use crate::read::array::check_size;
use crate::read::table::{Row, Table};
use crate::warning::Warning;

/// The two numbers of a row, unless they are joined bits.
pub fn pair(row: &Row) -> Option<[usize; 2]> {
    let is_number = |token: &str| token == "0" || !token.starts_with('0');
    let is_pair = row.tokens().nth(2).is_none() && row.tokens().all(is_number);
    let numbers: [u32; 2] = is_pair.then(|| row.numbers())??.try_into().ok()?;
    Some(numbers.map(|number| number as usize))
}

/// Whether the first line holds two sizes, and not groups of bits.
pub fn has_sizes(table: &Table) -> bool {
    let has_other_digit = |row: &Row| row.text.bytes().any(|byte| matches!(byte, b'2'..=b'9'));
    let is_sizes = |[first, _]: [usize; 2]| first > 1 && table.rows.iter().any(has_other_digit);
    table.rows.len() > 2 && !table.is_enclosed && pair(&table.rows[0]).is_some_and(is_sizes)
}

/// `n` is the length, if it is known.
pub fn read(table: &Table, n: Option<u32>, warnings: &mut Vec<Warning>) -> Result<Matrix> {
    let Some(sizes) = table.rows.first().and_then(pair) else {
        return Err(table.source.error(None, "an alist starts with a line of its two sizes"));
    };
    check_size(sizes[0], sizes[1]).map_err(|cause| table.error(&table.rows[0], cause))?;
    let (lists, stated) = match table.rows.len().checked_sub(sizes[0]) {
        Some(1) => (short(table, &table.rows[1..], sizes)?, None),
        Some(2) => (short(table, &table.rows[2..], sizes)?, Some(&table.rows[1])),
        _ if table.rows.get(2).is_some_and(|row| row.width() == sizes[0]) => {
            (full(table, sizes)?, Some(&table.rows[1]))
        }
        _ => {
            let cause = "these are not the sizes of the rows below, nor those of an alist";
            return Err(table.error(&table.rows[0], cause));
        }
    };
    let others = lists.transposed();
    let greatest =
        [&lists, &others].map(|half| half.iter().map(gf2::weight).max().unwrap_or(0) as usize);
    if let Some(row) = stated.filter(|row| pair(row) != Some(greatest)) {
        let cause =
            format!("these should be the greatest degrees, {} and {}", greatest[0], greatest[1]);
        // Only the full form has its lists twice, and so is sure without them.
        if pair(row).is_none() || table.rows.len() == sizes[0] + 2 {
            return Err(table.error(row, cause));
        }
        warnings.push(table.source.warning(row.line, cause));
    }
    // An alist gives its columns first, though some tools write the rows first.
    if n.map_or(lists.rows() >= lists.columns(), |n| n as usize == lists.rows()) {
        return Ok(others);
    }
    if n.is_none() {
        let cause =
            format!("read as rows first, with length {}; -n {} says otherwise", sizes[1], sizes[0]);
        warnings.push(table.source.warning(None, cause));
    }
    Ok(lists)
}

fn add_member(
    table: &Table,
    row: &Row,
    list: &mut [u64],
    member: usize,
    size: usize,
) -> Result<()> {
    if member > size || gf2::get(list, member - 1) {
        return Err(
            table.error(row, format_args!("index {member} is repeated or outside 1..{size}"))
        );
    }
    gf2::flip(list, member - 1);
    Ok(())
}

/// Returns a row for each list.
fn short(table: &Table, lines: &[Row], [count, size]: [usize; 2]) -> Result<Matrix> {
    let mut lists = Matrix::zeros(count, size);
    for (index, line) in lines.iter().enumerate() {
        let members = table.numbers(line)?;
        let length = members.iter().rposition(|&member| member > 0).map_or(0, |last| last + 1);
        for &member in &members[..length] {
            if member == 0 {
                return Err(table
                    .error(line, "an alist counts from 1, and pads with zeros only at the end"));
            }
            add_member(table, line, lists.row_mut(index), member as usize, size)?;
        }
    }
    Ok(lists)
}

/// Returns a row for each list of the first kind.
fn full(table: &Table, [first, second]: [usize; 2]) -> Result<Matrix> {
    let cut = || table.source.error(None, "the alist ends before its last list");
    let tokens = table.rows[2..].iter().flat_map(|row| row.tokens().map(move |token| (row, token)));
    let mut numbers = tokens.map(|(row, token)| Ok((row, table.number(row, token)? as usize)));
    let degrees: Vec<(&Row, usize)> =
        numbers.by_ref().take(first + second).collect::<Result<_>>()?;
    if degrees.len() < first + second {
        return Err(cut());
    }
    let mut members = numbers.filter(|entry| !matches!(entry, Ok((_, 0))));
    let mut halves = [Matrix::zeros(first, second), Matrix::zeros(second, first)];
    for (half, degrees) in halves.iter_mut().zip([&degrees[..first], &degrees[first..]]) {
        let size = half.columns();
        for (index, &(_, degree)) in degrees.iter().enumerate() {
            for _ in 0..degree {
                let (row, member) = members.next().ok_or_else(cut)??;
                add_member(table, row, half.row_mut(index), member, size)?;
            }
        }
    }
    let [by_first, by_second] = halves;
    if members.next().is_some() || by_second.transposed() != by_first {
        let cause = "the alist's column lists and row lists do not describe the same matrix";
        return Err(table.source.error(None, cause));
    }
    Ok(by_first)
}
