//! A variable as a matrix.

use super::bits::Packing;
use crate::code::{CodeSpec, MAX_DENSE_LENGTH};
use crate::error::Result;
use crate::gf2::Matrix;
use crate::read::Layout;
use crate::read::array::check_size;
use crate::read::source::{Source, stated_length};
use crate::read::table::{Grouping, Row, Table, cut_into_rows, is_counter};
use crate::read::text::{alist, qc, whole};
use crate::read::variable::Content;
use crate::warning::Warning;

pub fn read<'a>(
    source: &'a Source,
    content: Content<'a>,
    layout: Option<Layout>,
    code: &mut CodeSpec,
    warnings: &mut Vec<Warning>,
) -> Result<Matrix> {
    let error = |cause| source.error(None, cause);
    let mut matrix = match content {
        Content::Array(array) => array.to_matrix().map_err(error)?,
        Content::Sparse(sparse) => sparse.to_matrix().map_err(error)?,
        content => from_table(content.into_table(source)?, layout, code, warnings)?,
    };
    if matrix.columns() == 0 {
        return Err(source.error(None, "holds no matrix"));
    }
    if layout == Some(Layout::Columns) {
        matrix = matrix.transposed();
    } else if layout != Some(Layout::Rows) && is_transposed(&matrix) {
        let cause = format!(
            "has {} rows of length {}, which span all words. If it is transposed, add --file-format \
             columns; if not, --file-format rows",
            matrix.rows(),
            matrix.columns()
        );
        return Err(source.error(None, cause));
    }
    Ok(matrix)
}

/// More rows than columns are fine if they are redundant, but these would make a trivial code.
fn is_transposed(matrix: &Matrix) -> bool {
    matrix.rows() > matrix.columns()
        && matrix.clone().reduce(0..matrix.columns()).len() == matrix.columns()
}

fn from_table(
    mut table: Table,
    layout: Option<Layout>,
    code: &mut CodeSpec,
    warnings: &mut Vec<Warning>,
) -> Result<Matrix> {
    let n = stated_length(code);
    match layout {
        Some(Layout::Alist) => return alist::read(&table, n, warnings),
        Some(Layout::Qc) => return qc::read(&table, code),
        _ => {}
    }
    if starts_with_sizes(&table) {
        table.rows.remove(0);
    } else if alist::has_sizes(&table) && !is_counter(table.column(0)) {
        return alist::read(&table, n, warnings);
    } else if qc::has_header(&table) && !is_counter(table.rows[0].tokens().map(Some)) {
        return qc::read(&table, code);
    } else {
        table.drop_numbering();
        split_joined_rows(&mut table)?;
    }
    if is_counter(table.column(0)) {
        table.rows.iter_mut().for_each(Row::remove_first);
    }
    let length = code.n.filter(|&n| n <= MAX_DENSE_LENGTH && layout != Some(Layout::Columns));
    let packing = Packing::of(&table, layout, length)?;
    split_flat_list(&mut table, packing, length, warnings)?;
    dense(&table, packing)
}

/// Whether the first line has the height and the width of the rows of bits below it, in either order.
fn starts_with_sizes(table: &Table) -> bool {
    let [first, rows @ ..] = &table.rows[..] else { return false };
    let Some([a, b]) = alist::pair(first).filter(|sizes| sizes[0].max(sizes[1]) > 2) else {
        return false;
    };
    let fits = |row: &Row| {
        Packing::of(table, None, None)
            .and_then(|packing| packing.bits(table, row))
            .is_ok_and(|bits| [(a, b), (b, a)].contains(&(rows.len(), bits.len())))
    };
    !table.is_enclosed && rows.first().is_some_and(fits) && rows.last().is_some_and(fits)
}

/// Joined rows on one line, such as `1100,0011`.
fn split_joined_rows(table: &mut Table) -> Result<()> {
    let is_joined =
        |token: &str| token.len() > 1 && token.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    let is_one_list = table.rows.len() == 1 || table.grouping == Grouping::Wrapped;
    if is_one_list && table.tokens().all(|(_, token)| is_joined(token)) {
        table.rows = cut_into_rows(table.source, &table.rows, 1)?;
    }
    Ok(())
}

/// A program may hold a matrix as one list, whose rows only the length `n` shows.
fn split_flat_list(
    table: &mut Table,
    packing: Packing,
    n: Option<usize>,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let source = table.source;
    let is_bit = |(_, token): (&Row, &str)| whole(token).is_some_and(|bit| bit <= 1);
    let is_flat = match packing.width {
        Some(_) => table.grouping == Grouping::Wrapped || table.rows.len() == 1,
        None => table.grouping == Grouping::Wrapped && table.tokens().all(is_bit),
    };
    if !is_flat {
        return Ok(());
    }
    let entries = table.tokens().count();
    let width = packing.width.unwrap_or(1).max(1);
    let per_row = n.filter(|&n| n > 1 && n.is_multiple_of(width)).map(|n| n / width);
    if let Some(per_row) = per_row.filter(|&per_row| entries.is_multiple_of(per_row)) {
        table.rows = cut_into_rows(source, &table.rows, per_row)?;
    } else if packing.width.is_some() && entries == 1 && n.is_some() {
        let cause = format!(
            "is one row of {width} bits, which is not the length -n. A polynomial is no matrix: give it to --cyclic"
        );
        return Err(source.error(None, cause));
    } else if packing.width.is_some() && table.width() != Some(1) {
        let cause = "is one list of packed words, which does not show where a row ends; give -n N, the length of a row";
        return Err(source.error(None, cause));
    } else if n.is_none() && table.tokens().any(|(_, token)| whole(token) == Some(0)) {
        let cause = format!(
            "is one list, read as a row for each line, {} in all; if that is wrong, give the length of a row with -n",
            table.rows.len()
        );
        warnings.push(source.warning(None, cause));
    }
    Ok(())
}

fn dense(table: &Table, packing: Packing) -> Result<Matrix> {
    table.require_same_gaps()?;
    let mut matrix: Option<Matrix> = None;
    for row in &table.rows {
        let bits = packing.bits(table, row)?;
        if row.gaps != 0 && table.rows.len() == 1 && !bits.contains(&0) {
            return Err(table.error(row, "has empty cells, and no zeros; write 0 for a zero"));
        }
        let matrix = matrix.get_or_insert_with(|| Matrix::zeros(0, bits.len()));
        if bits.len() != matrix.columns() {
            let cause = format!(
                "this row has {} entries, and the first has {}",
                bits.len(),
                matrix.columns()
            );
            return Err(table.error(row, cause));
        }
        check_size(matrix.rows() + 1, bits.len()).map_err(|cause| table.error(row, cause))?;
        for (word, bits) in matrix.push_row().iter_mut().zip(bits.chunks(64)) {
            *word = bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
        }
    }
    Ok(matrix.unwrap_or_default())
}
