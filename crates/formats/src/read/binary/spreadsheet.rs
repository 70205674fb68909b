//! Excel's `.xlsx`. Each sheet is read as the text that copying its cells would give. What a sheet
//! does not show is not guessed: hidden cells, uncalculated formulas, and gaps in the numbers.

use super::unzip::Member;
use crate::error::Result;
use crate::read::source::{MAX_BYTES, MAX_ROWS, Source};
use crate::read::text::starts_with_comment;
use calamine::{DataRef, Reader, Xlsx, XlsxError};
use std::io::Cursor;

struct Cell {
    row: u32,
    column: u32,
    text: String,
    is_formula: bool,
}

/// The name of each sheet that is not empty, and its text or why it cannot be read.
pub fn read(source: &Source, members: Vec<Member>) -> Result<Vec<(String, Result<String>)>> {
    if members.iter().any(|sheet| ["row", "col"].iter().any(|tag| is_set(sheet, tag, "hidden"))) {
        let cause = "has hidden or filtered rows or columns, which may or may not belong; show them \
                     all, or copy the others to a new file";
        return Err(source.error(None, cause));
    }
    // A library that writes formulas leaves them to Excel, and may give each the value 0.
    let is_stale = members.into_iter().any(|member| is_set(&member, "calcPr", "fullCalcOnLoad"));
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
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let (row, column) = cell.pos;
            let is_formula = cell.formula.is_some();
            let is_uncalculated = is_formula && (is_stale || cell.value == DataRef::Empty);
            let text = if is_uncalculated { "#FORMULA!".to_owned() } else { text_of(&cell.value) };
            room = room.checked_sub(text.len() + 1).ok_or_else(|| source.too_large_unpacked())?;
            if !text.trim().is_empty() {
                cells.push(Cell { row, column, text, is_formula });
            }
        }
        cells.sort_by_key(|cell| (cell.row, cell.column));
        if !cells.is_empty() {
            let text = lay_out(&cells, &mut room).ok_or_else(|| source.too_large_unpacked())?;
            sheets.push((name, check_rows(source, &cells).map(|()| text)));
        }
    }
    Ok(sheets)
}

/// Whether some element of an XML file has a flag. The library does not tell of these.
fn is_set(member: &Member, tag: &str, flag: &str) -> bool {
    let is_flag = |word: &str| {
        let value = word.strip_prefix(flag).and_then(|rest| rest.strip_prefix('='));
        value.is_some_and(|value| value.trim_start_matches(['"', '\'']).starts_with(['1', 't']))
    };
    String::from_utf8_lossy(&member.bytes).split('<').any(|element| {
        let mut words = element.split_ascii_whitespace();
        words.next().and_then(|name| name.rsplit(':').next()) == Some(tag) && words.any(is_flag)
    })
}

fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string(),
        DataRef::Float(number) => format!("{number:?}"),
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

/// Refuses numbers that are set apart from those above: by an empty row, or as their last row's formulas.
fn check_rows(source: &Source, cells: &[Cell]) -> Result<()> {
    let rows: Vec<&[Cell]> = cells.chunk_by(|one, next| one.row == next.row).collect();
    let is_number = |cell: &Cell| cell.text.parse::<f64>().is_ok();
    let has_formula = |row: &[Cell]| row.iter().any(|cell| cell.is_formula);
    for (index, &[above, row]) in rows.array_windows().enumerate() {
        let is_apart = row[0].row > above[0].row + 1 && is_number(&above[0]) && is_number(&row[0]);
        let is_last = index > 0 && index + 2 == rows.len();
        if is_apart || is_last && has_formula(row) && !has_formula(above) {
            let cause = "an empty row or a formula sets this row apart from the numbers above, so it \
                         may be a footer; keep only the data, and write 0 for a zero";
            return Err(source.error(Some(row[0].row as usize + 1), cause));
        }
    }
    Ok(())
}

/// A line for each row, with tabs between the columns from the first that is used. A comment starts
/// only at the start of a cell, and ends its row.
fn lay_out(cells: &[Cell], room: &mut usize) -> Option<String> {
    let first_column = cells.iter().map(|cell| cell.column).min()?;
    let mut text = String::new();
    let mut line = 0;
    for row in cells.chunk_by(|one, next| one.row == next.row) {
        let lines = (row[0].row - line) as usize;
        line = row[0].row;
        let width = (row[row.len() - 1].column - first_column) as usize;
        *room = room.checked_sub(lines + width).filter(|_| (line as usize) < MAX_ROWS)?;
        text.extend(std::iter::repeat_n('\n', lines));
        let mut column = first_column;
        let is_comment = |cell: &Cell| cell.text.len() > 1 && starts_with_comment(&cell.text);
        for cell in row.iter().take_while(|cell| !is_comment(cell)) {
            // A cell that is there twice must not run into itself.
            let tabs =
                ((cell.column - column) as usize).max(usize::from(text.ends_with(|c| c != '\n')));
            text.extend(std::iter::repeat_n('\t', tabs));
            text += if cell.text == "#" { "row" } else { &cell.text };
            column = cell.column;
        }
    }
    Some(text)
}
