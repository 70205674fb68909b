//! A table as a figure of merit for each position.

use super::lists::drop_index;
use crate::code::Profile;
use crate::error::Result;
use crate::read::Rows;
use crate::read::table::{Grouping, Row, Table};

/// NumPy wraps a list that it prints at this many characters.
const PRINTED_WIDTH: usize = 75;

/// The scores in each row of the table, or those that it holds as a whole.
pub fn read(mut table: Table, wanted: Rows) -> Result<Vec<Profile>> {
    drop_index(&mut table)?;
    let score = |(row, token): (&Row, &str)| {
        let score = token.parse().ok().filter(|score: &f64| !score.is_nan());
        score.ok_or_else(|| table.error(row, table.source.not_whole(token)))
    };
    // Semicolons may part rows on one line, and NumPy starts each line of a list anew.
    let is_printed = table.is_enclosed
        && table.grouping == Grouping::Lines
        && table.rows.is_sorted_by(|one, next| one.line < next.line)
        && table.rows.iter().all(|row| row.text.len() <= PRINTED_WIDTH);
    if is_printed
        || table.rows.len() < 2
        || table.width() == Some(1)
        || table.grouping == Grouping::Wrapped
    {
        return Ok(vec![Profile::Scores(table.tokens().map(score).collect::<Result<_>>()?)]);
    }
    if wanted == Rows::One {
        let cause = "has several rows and columns. Pick a named column with --variable NAME, or a row \
                     with --row R; write one list in brackets, and decimals with a point";
        return Err(table.error(&table.rows[0], cause));
    }
    let own = |row: &Row| row.tokens().map(|token| score((row, token))).collect::<Result<_>>();
    table.rows.iter().map(|row| own(row).map(Profile::Scores)).collect()
}
