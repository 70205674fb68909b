//! The positions in rows of numbers and of ranges: `5-7`, `5:7`, `5..7` and `9:2:15`.

use crate::code::MAX_LENGTH;
use crate::error::Result;
use crate::read::source::{Parsed, excerpt};
use crate::read::table::{Row, Table};
use crate::read::text::whole;

/// A file's ranges may expand to one entry for each of its bytes, and this many more.
const SPARE_ENTRIES: usize = 8 * MAX_LENGTH;

/// Both ends belong to a range.
struct Range {
    first: u32,
    step: i64,
    last: u32,
}

impl Range {
    fn parse(token: &str) -> Option<Self> {
        let by_one =
            |(first, last)| Some(Self { first: whole(first)?, step: 1, last: whole(last)? });
        if let Some(position) = whole(token) {
            return Some(Self { first: position, step: 1, last: position });
        }
        if let Some(ends) = token.split_once("..=").or_else(|| token.split_once("..")) {
            // A third dot is for entries that were left out.
            return by_one(ends).filter(|_| !token.contains("..."));
        }
        match token.splitn(4, ':').collect::<Vec<_>>()[..] {
            [first, step, last] => {
                let step = match step.strip_prefix('-') {
                    Some(down) => -i64::from(whole(down)?),
                    None => whole(step)?.into(),
                };
                Some(Self { step, ..by_one((first, last))? })
            }
            [first, last] => by_one((first, last)),
            _ => by_one(token.split_once('-')?),
        }
    }

    fn count(&self, token: &str) -> Parsed<usize> {
        let span = i64::from(self.last) - i64::from(self.first);
        match span.checked_div(self.step) {
            Some(steps) if steps > 0 || span == 0 && self.step == 1 => Ok(steps as usize + 1),
            _ if self.step == 1 => Err(format!("the range {token} runs backwards")),
            _ => Err(format!("the range {token} is not first:step:last, as MATLAB has it")),
        }
    }
}

/// Says why a token that reads as a number is more likely something else.
fn ambiguity(table: &Table, token: &str, has_short_numbers: bool) -> Option<String> {
    let is_bits = token.len() > 3 && token.bytes().all(|byte| matches!(byte, b'0' | b'1'));
    let is_alone = || table.tokens().nth(1).is_none();
    let has_base = token.get(..2).is_some_and(|base| matches!(base, "0x" | "0X" | "0b" | "0B"));
    if has_base || is_bits && (token.len() > 7 || token.starts_with('0') && is_alone()) {
        let way_out = match table.source.field {
            "info" | "frozen" | "reliability" => {
                "give it to --info-mask if 1 means information, or to --frozen-mask"
            }
            _ => "give the positions themselves, such as 0,1,4-7",
        };
        return Some(format!(
            "{} is a mask and not a list of positions: {way_out}",
            excerpt(token)
        ));
    }
    let is_group = token.len() == 3 && token.starts_with('0') && !token.contains(['.', '-', ':'])
        || token.ends_with(".000");
    (is_group && has_short_numbers).then(|| {
        format!(
            "{} looks like part of a number with a thousands separator; save the file without",
            excerpt(token)
        )
    })
}

/// GAP's `[1,3..9]` has every other number, where other tools mean 1 and all from 3 to 9.
fn is_gap_range(table: &Table, row: &Row) -> bool {
    let [first, second] = row.tokens().take(3).collect::<Vec<_>>()[..] else { return false };
    let has_step = |(first, range): (u32, Range)| {
        let step = range.first.saturating_sub(first);
        step > 1 && range.last.saturating_sub(range.first).is_multiple_of(step)
    };
    table.is_enclosed
        && second.contains("..")
        && whole(first).zip(Range::parse(second)).is_some_and(has_step)
}

/// The positions of each row.
pub fn expand(table: &Table) -> Result<Vec<Vec<u32>>> {
    let is_short = |token: &str| token.len() < 3 && token.bytes().all(|byte| byte.is_ascii_digit());
    let has_short_numbers = table.tokens().any(|(_, token)| is_short(token));
    let mut entries = 0;
    let mut lists = Vec::with_capacity(table.rows.len());
    for row in &table.rows {
        if is_gap_range(table, row) {
            return Err(table.error(row, "this range has a step in GAP and none elsewhere; write first:step:last, or first-last"));
        }
        let mut positions = Vec::new();
        for token in row.tokens() {
            if let Some(cause) = ambiguity(table, token, has_short_numbers) {
                return Err(table.error(row, cause));
            }
            let range = Range::parse(token)
                .ok_or_else(|| table.error(row, table.source.not_whole(token)))?;
            let count = range.count(token).map_err(|cause| table.error(row, cause))?;
            entries += count;
            if count > MAX_LENGTH || entries > table.source.bytes.len() + SPARE_ENTRIES {
                return Err(table.error(
                    row,
                    format_args!("{} makes the list longer than any code", excerpt(token)),
                ));
            }
            positions.extend(
                (0..count as i64).map(|steps| (i64::from(range.first) + steps * range.step) as u32),
            );
        }
        lists.push(positions);
    }
    Ok(lists)
}
