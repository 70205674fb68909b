//! Excel's `.xlsx`. Each sheet is read as the text that copying its cells would give.

use crate::error::Result;
use crate::read::source::{MAX_BYTES, MAX_ROWS, Source};
use crate::read::text::without_comments;
use calamine::{DataRef, Reader, Xlsx, XlsxError};
use std::io::Cursor;

struct Cell {
    row: u32,
    column: u32,
    text: String,
}

/// The name and the text of each sheet that is not empty.
pub fn read(source: &Source) -> Result<Vec<(String, String)>> {
    let damaged =
        |error| source.error(None, format_args!("is an .xlsx file that cannot be read: {error}"));
    let mut workbook = Xlsx::new(Cursor::new(&source.bytes)).map_err(damaged)?;
    // A shared string may stand in many cells, so the text has a limit of its own.
    let mut room = MAX_BYTES as usize;
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        let mut reader = match workbook.worksheet_cells_reader(&name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            reader => reader.map_err(damaged)?,
        };
        let mut cells = Vec::new();
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let (row, column) = cell.get_position();
            let text = text_of(cell.get_value());
            room = room.checked_sub(text.len() + 1).ok_or_else(|| source.too_large_unpacked())?;
            if !text.trim().is_empty() {
                cells.push(Cell { row, column, text });
            }
        }
        if !cells.is_empty() {
            let text = lay_out(cells, &mut room).ok_or_else(|| source.too_large_unpacked())?;
            sheets.push((name, without_comments(&text)));
        }
    }
    Ok(sheets)
}

fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(bit) => u8::from(*bit).to_string(),
        DataRef::String(text) => text.replace(['\t', '\n', '\r'], " "),
        DataRef::SharedString(text) => text.replace(['\t', '\n', '\r'], " "),
        DataRef::Empty => String::new(),
        // Excel makes a date of a range such as 5-7, and the range is then lost.
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            "#DATE!".to_owned()
        }
        DataRef::Error(_) => "#VALUE!".to_owned(),
    }
}

/// A line for each row, with tabs between the columns from the first that is used.
fn lay_out(mut cells: Vec<Cell>, room: &mut usize) -> Option<String> {
    cells.sort_by_key(|cell| (cell.row, cell.column));
    let first_column = cells.iter().map(|cell| cell.column).min()?;
    let mut text = String::new();
    let mut row = 0;
    let mut column = first_column;
    for cell in cells {
        if cell.row > row {
            column = first_column;
        }
        let lines = (cell.row - row) as usize;
        // A cell that is there twice must not run into itself.
        let tabs =
            ((cell.column - column) as usize).max(usize::from(lines == 0 && !text.is_empty()));
        *room = room.checked_sub(lines + tabs).filter(|_| (cell.row as usize) < MAX_ROWS)?;
        text.extend(std::iter::repeat_n('\n', lines).chain(std::iter::repeat_n('\t', tabs)));
        text += &cell.text;
        row = cell.row;
        column = cell.column;
    }
    Some(text)
}
