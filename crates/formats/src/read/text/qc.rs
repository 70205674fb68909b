//! AFF3CT's `.qc`: the columns and rows of a base matrix and a lifting size, then a shift for each
//! block, with −1 for a block of zeros. A last line may have a 0 for each column of blocks that is
//! punctured, and a 1 for the others.

use crate::code::CodeSpec;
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

pub fn read(table: &Table, code: &mut CodeSpec) -> Result<Matrix> {
    let Some([columns, rows, lifting]) = header(table).filter(|sizes| !sizes.contains(&0)) else {
        return Err(table
            .source
            .error(None, "a .qc file starts with its columns, its rows and its lifting size"));
    };
    let first = &table.rows[0];
    check_size(rows.saturating_mul(lifting), columns.saturating_mul(lifting))
        .map_err(|cause| table.error(first, cause))?;
    let is_pattern = |sent: &Vec<u32>| sent.len() == columns && sent.iter().all(|&bit| bit <= 1);
    match table.rows.get(1 + rows..) {
        Some([]) => {}
        Some([last]) if let Some(sent) = last.numbers().filter(is_pattern) => {
            let punctured = (0..columns * lifting).filter(|column| sent[column / lifting] == 0);
            let indices = punctured.map(|column| column as u32 + u32::from(code.one_based));
            table.source.set_pattern("puncture", &mut code.puncture, indices.collect())?;
        }
        _ => {
            let cause = format!(
                "the header calls for {rows} rows, and perhaps a puncturing line of 0 and 1"
            );
            return Err(table.error(first, cause));
        }
    }
    let mut matrix = Matrix::zeros(rows * lifting, columns * lifting);
    for (block_row, row) in table.rows[1..=rows].iter().enumerate() {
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
