//! A variable as a matrix.

use super::bits::{bits, check_words};
use crate::code::MAX_DENSE_LENGTH;
use crate::error::Result;
use crate::gf2::Matrix;
use crate::read::Layout;
use crate::read::array::check_size;
use crate::read::source::Source;
use crate::read::table::{Grouping, Row, Table, is_counter};
use crate::read::text::{alist, fit, qc, whole};
use crate::read::variable::Content;
use crate::warning::Warning;

/// `n` is the length, if it is known.
pub fn read<'a>(
    source: &'a Source,
    content: Content<'a>,
    layout: Option<Layout>,
    n: Option<u32>,
    warnings: &mut Vec<Warning>,
) -> Result<Matrix> {
    let error = |cause| source.error(None, cause);
    let mut matrix = match content {
        Content::Array(array) => array.to_matrix().map_err(error)?,
        Content::Sparse(sparse) => sparse.to_matrix().map_err(error)?,
        content => from_table(content.into_table(source)?, layout, n, warnings)?,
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
    n: Option<u32>,
    warnings: &mut Vec<Warning>,
) -> Result<Matrix> {
    match layout {
        Some(Layout::Alist) => return alist::read(&table, n, warnings),
        Some(Layout::Qc) => return qc::read(&table),
        _ => {}
    }
    if starts_with_sizes(&table) {
        table.rows.remove(0);
    } else if alist::has_sizes(&table) && !is_counter(table.column(0)) {
        return alist::read(&table, n, warnings);
    } else if qc::has_header(&table) && !is_counter(table.rows[0].tokens().map(Some)) {
        return qc::read(&table);
    } else {
        table.drop_numbering();
        split_joined_rows(&mut table);
        split_flat_list(&mut table, n, warnings)?;
    }
    if is_counter(table.column(0)) {
        table.rows.iter_mut().for_each(Row::remove_first);
    }
    dense(&table, layout)
}

/// Whether the first line has the height and the width of the rows of bits below it, in either order.
fn starts_with_sizes(table: &Table) -> bool {
    let [first, rows @ ..] = &table.rows[..] else { return false };
    let Some([a, b]) = alist::pair(first).filter(|sizes| sizes[0].max(sizes[1]) > 2) else {
        return false;
    };
    let fits = |row: &Row| {
        bits(table, row, None)
            .is_ok_and(|bits| [(a, b), (b, a)].contains(&(rows.len(), bits.len())))
    };
    !table.is_enclosed && rows.first().is_some_and(fits) && rows.last().is_some_and(fits)
}

/// Joined rows on one line, such as `1100,0011`.
fn split_joined_rows(table: &mut Table) {
    let is_joined =
        |token: &str| token.len() > 1 && token.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    let is_one_list = table.rows.len() == 1 || table.grouping == Grouping::Wrapped;
    if is_one_list && table.tokens().all(|(_, token)| is_joined(token)) {
        let rows = table
            .tokens()
            .take(MAX_DENSE_LENGTH + 1)
            .map(|(row, token)| Row::new(row.line, [token]));
        table.rows = rows.collect();
    }
}

/// A program may hold a matrix as one list, whose rows only the length shows.
fn split_flat_list(table: &mut Table, n: Option<u32>, warnings: &mut Vec<Warning>) -> Result<()> {
    let is_bit = |(_, token): (&Row, &str)| whole(token).is_some_and(|bit| bit <= 1);
    if table.grouping != Grouping::Wrapped || !table.tokens().all(is_bit) {
        return Ok(());
    }
    let entries = table.tokens().count();
    match n.map(|n| n as usize).filter(|&n| n > 1 && entries.is_multiple_of(n)) {
        Some(n) => fit(&mut table.rows, &mut table.grouping, &[entries / n, n])
            .map_err(|cause| table.source.error(None, cause))?,
        None if table.rows.len() == 1
            && table.tokens().any(|(_, token)| whole(token) == Some(0)) =>
        {
            let cause = "read as one row; if it holds several, give their length with -n";
            warnings.push(table.source.warning(None, cause));
        }
        None => {}
    }
    Ok(())
}

fn dense(table: &Table, layout: Option<Layout>) -> Result<Matrix> {
    check_words(table)?;
    let mut matrix: Option<Matrix> = None;
    for row in &table.rows {
        let bits = bits(table, row, layout)?;
        let matrix = matrix.get_or_insert_with(|| Matrix::zeros(0, bits.len()));
        if bits.len() != matrix.columns() {
            let cause = format!(
                "this row has {} entries, and the first has {}",
                bits.len(),
                matrix.columns()
            );
            return Err(table.error(row, cause));
        }
        let first = &table.rows[0];
        if row.gaps != first.gaps || row.starts_empty != first.starts_empty {
            return Err(table
                .error(row, "its empty cells are not those of the first row; write 0 for a zero"));
        }
        check_size(matrix.rows() + 1, bits.len()).map_err(|cause| table.error(row, cause))?;
        for (word, bits) in matrix.push_row().iter_mut().zip(bits.chunks(64)) {
            *word = bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
        }
    }
    Ok(matrix.unwrap_or_default())
}
