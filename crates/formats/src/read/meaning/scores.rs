//! A table as a figure of merit for each position.

use super::lists::drop_index;
use crate::code::Profile;
use crate::error::Result;
use crate::read::Rows;
use crate::read::source::excerpt;
use crate::read::table::{Grouping, Row, Table};

/// The scores in each row of the table, or those that it holds as a whole.
pub fn read(mut table: Table, wanted: Rows) -> Result<Vec<Profile>> {
    drop_index(&mut table)?;
    let score = |(row, token): (&Row, &str)| {
        let score = token.parse().ok().filter(|score: &f64| !score.is_nan());
        score.ok_or_else(|| table.error(row, format_args!("{} is not a number", excerpt(token))))
    };
    if table.rows.len() < 2 || table.width() == Some(1) || table.grouping == Grouping::Wrapped {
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
