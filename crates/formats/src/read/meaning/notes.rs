//! The column of words beside a list. It may only comment, or it may say which rows belong.

use crate::error::Result;
use crate::read::source::excerpt;
use crate::read::table::{Row, Table};

const INFO_WORDS: [&str; 9] =
    ["info", "information", "data", "message", "payload", "unfrozen", "free", "crc", "i"];
const FROZEN_WORDS: [&str; 3] = ["frozen", "fixed", "f"];
/// A row with one of these notes seems not to belong, to whichever list.
const EXCLUDING_WORDS: [&str; 10] =
    ["no", "n", "not", "unused", "removed", "excluded", "skip", "skipped", "dropped", "bad"];

fn first_word(row: &Row) -> &str {
    row.note.split(' ').next().unwrap_or_default()
}

/// Keeps the rows that the notes give to the flag. `n` is the length, if it is known.
pub fn apply(table: &mut Table, n: Option<u32>) -> Result<()> {
    let is_among = |words: &[&str], row: &Row| words.contains(&first_word(row));
    let (own, other): (&[&str], &[&str]) = match table.source.field {
        "info" => (&INFO_WORDS, &FROZEN_WORDS),
        "frozen" => (&FROZEN_WORDS, &INFO_WORDS),
        // A ranking and a mask have a row for every position, whatever it is used for.
        "reliability" | "info_mask" | "frozen_mask" => return Ok(()),
        _ => (&[], &[]),
    };
    let is_classed = table.rows.iter().all(|row| is_among(own, row) || is_among(other, row));
    if is_classed && table.rows.iter().any(|row| is_among(own, row)) {
        table.rows.retain(|row| is_among(own, row));
        return Ok(());
    }
    let has_every_position = n == Some(table.rows.len() as u32);
    let may_decide = |row: &&Row| {
        is_among(other, row)
            || is_among(&EXCLUDING_WORDS, row)
            || has_every_position && row.note != table.rows[0].note
    };
    match table.rows.iter().find(may_decide) {
        Some(row) => {
            let cause = format!(
                "the column of words, with {} here, may decide which rows belong; keep only those \
                 rows, or write info and frozen in all",
                excerpt(&row.note)
            );
            Err(table.error(row, cause))
        }
        None => Ok(()),
    }
}
