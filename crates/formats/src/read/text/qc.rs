//! AFF3CT's `.qc`: the columns and rows of a base matrix and a lifting size, then a shift for each
//! block, with −1 for a block of zeros.

use crate::error::Result;
use crate::gf2::{self, Matrix};
use crate::read::array::check_size;
use crate::read::table::Table;

/// The columns, the rows and the lifting size.
fn header(table: &Table) -> Option<[usize; 3]> {
    let first = table.rows.first().filter(|row| row.tokens().nth(3).is_none())?;
    let sizes: [u32; 3] = first.numbers()?.try_into().ok()?;
    Some(sizes.map(|size| size as usize))
}

pub fn has_header(table: &Table) -> bool {
    let has_shift =
        || table.tokens().any(|(_, token)| token.bytes().any(|byte| !matches!(byte, b'0' | b'1')));
    let fits = |[columns, rows, lifting]: [usize; 3]| {
        columns > 1
            && rows > 0
            && lifting > 0
            && table.rows.get(1).is_some_and(|row| row.width() == columns)
    };
    !table.is_enclosed && header(table).is_some_and(fits) && has_shift()
}

pub fn read(table: &Table) -> Result<Matrix> {
    let Some([columns, rows, lifting]) = header(table).filter(|sizes| !sizes.contains(&0)) else {
        return Err(table
            .source
            .error(None, "a .qc file starts with its columns, its rows and its lifting size"));
    };
    let first = &table.rows[0];
    check_size(rows.saturating_mul(lifting), columns.saturating_mul(lifting))
        .map_err(|cause| table.error(first, cause))?;
    if let Some(extra) = table.rows.get(1 + rows) {
        let cause = format!(
            "the header calls for {rows} rows. If this is a puncturing pattern, remove it and give \
             its positions to --puncture"
        );
        return Err(table.error(extra, cause));
    }
    if table.rows.len() <= rows {
        return Err(
            table.error(first, format_args!("the header calls for {rows} rows, and fewer follow"))
        );
    }
    let mut matrix = Matrix::zeros(rows * lifting, columns * lifting);
    for (block_row, row) in table.rows[1..].iter().enumerate() {
        if row.width() != columns {
            return Err(
                table.error(row, format_args!("the header calls for {columns} shifts in a row"))
            );
        }
        for (block_column, token) in row.tokens().enumerate().filter(|(_, token)| *token != "-1") {
            let shift = table.number(row, token)? as usize;
            for offset in 0..lifting {
                let column = block_column * lifting + (offset + shift) % lifting;
                gf2::flip(matrix.row_mut(block_row * lifting + offset), column);
            }
        }
    }
    Ok(matrix)
}
