//! The column of words beside a list. It may only comment, or it may say which rows belong.

use crate::error::Result;
use crate::read::source::excerpt;
use crate::read::table::{Row, Table};
use crate::read::text::{is_among, whole};

const INFO_WORDS: &str = "info information data message payload unfrozen free crc i";
const FROZEN_WORDS: &str = "frozen fixed f";
/// A row with one of these notes seems not to belong, to whichever list.
const EXCLUDING_WORDS: &str = "no n not unused removed excluded skip skipped dropped bad";
/// A row with one of these is about the others.
const FOOTER_WORDS: &str = "count total sum subtotal mean average avg median max min size length k";

fn first_word(row: &Row) -> &str {
    row.note.split([' ', ':']).next().unwrap_or_default()
}

/// Keeps the rows that the notes give to the flag. `n` is the length, if it is known.
pub fn apply(table: &mut Table, n: Option<u32>) -> Result<()> {
    let has = |words: &str, row: &Row| is_among(words, first_word(row));
    let (own, other) = match table.source.field {
        "info" => (INFO_WORDS, FROZEN_WORDS),
        "frozen" => (FROZEN_WORDS, INFO_WORDS),
        // A ranking has a row for every position, whatever it is used for.
        "reliability" => return Ok(()),
        _ => ("", ""),
    };
    let is_classed = table.rows.iter().all(|row| has(own, row) || has(other, row));
    if is_classed && table.rows.iter().any(|row| has(own, row)) {
        table.rows.retain(|row| has(own, row));
        return Ok(());
    }
    let has_every_position = n == Some(table.rows.len() as u32);
    let may_decide = |row: &&Row| {
        has(other, row)
            || has(EXCLUDING_WORDS, row)
            || has(FOOTER_WORDS, row)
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
        None => check_footer(table),
    }
}

/// Refuses a last line that holds the count or the sum of those above, and is set apart from them:
/// by its note, or by breaking their order.
fn check_footer(table: &Table) -> Result<()> {
    let [others @ .., last] = &table.rows[..] else { return Ok(()) };
    let number = |row: &Row| whole(row.text.trim_end()).map(u64::from);
    let entries = others.iter().map(number);
    let is_summary = [Some(others.len() as u64), entries.clone().sum()].contains(&number(last));
    let is_unlike = others.iter().all(|row| row.note == others[0].note && row.note != last.note);
    let breaks_order =
        entries.clone().is_sorted() && others.last().map(number) > Some(number(last));
    let is_column = others.len() > 2
        && number(last).is_some()
        && (!table.is_enclosed || !table.names.is_empty());
    if is_column && is_summary && (is_unlike || breaks_order) {
        let cause = "this may be a footer with the count or the sum; remove it, or if it is a position, move it up";
        return Err(table.error(last, cause));
    }
    Ok(())
}
