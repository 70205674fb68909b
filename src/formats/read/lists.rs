//! A table as lists of positions, as masks, or as reliability orders.

use super::scanner::{Row, whole};
use super::table::{Table, excerpt, is_counter};
use crate::code::MAX_LENGTH;
use crate::error::Result;
use crate::proto::{self, code::Profile};
use crate::warning::Warning;
use std::borrow::Cow;

/// The most entries that a file's ranges and rows may expand to.
const MAX_ENTRIES: usize = 1 << 26;

/// The profile in each row of the table, or the one that it holds as a whole. `expects_rows`
/// settles the cases that could be either.
pub fn profiles(
    table: &Table,
    code: &mut proto::Code,
    expects_rows: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Profile>> {
    let field = table.source.field;
    if let Some(positions) = aff3ct(table)? {
        if field != "reliability" {
            return Err(table.source.error(
                None,
                "is a reliability order in AFF3CT's format: give it to --reliability",
            ));
        }
        if code.reliability_order == 0 {
            code.set_reliability_order(proto::ReliabilityOrder::MostFirst);
        }
        return Ok(vec![Profile::Reliability(proto::Positions { positions })]);
    }
    if field.ends_with("mask") {
        let kind = if field == "info_mask" { Profile::InfoMask } else { Profile::FrozenMask };
        return Ok(masks(table, code.n)?.into_iter().map(kind).collect());
    }
    let kind = match field {
        "info" => Profile::Info,
        "frozen" => Profile::Frozen,
        _ => Profile::Reliability,
    };
    let lists = lists(table, expects_rows, warnings)?;
    if let (Some(n), [_], true) = (code.n, &lists[..], field != "reliability") {
        check_range(table, n, code.one_based.into())?;
    }
    Ok(lists.into_iter().map(|positions| kind(proto::Positions { positions })).collect())
}

/// All positions of a table, in order.
pub fn single_list(table: &Table) -> Result<Vec<u32>> {
    match beside_counter(table) {
        Some(rows) => expand(table, rows.iter()),
        None => expand(table, table.rows.iter()),
    }
}

/// Names the line of an index that is too large. The service would refuse it without one.
fn check_range(table: &Table, n: u32, first: u32) -> Result<()> {
    let last = n.saturating_sub(1 - first);
    let beyond = table
        .tokens()
        .find_map(|(row, token)| Some((row, whole(token).filter(|&index| index > last)?)));
    match beyond.filter(|_| n.is_power_of_two() && beside_counter(table).is_none()) {
        Some((row, index)) => {
            let hint =
                if index == n { "; if the list is counted from 1, add --one-based" } else { "" };
            Err(table.error(row, format_args!("index {index} is outside {first}..{last}{hint}")))
        }
        None => Ok(()),
    }
}

/// `N`, a channel name, sigma or `*`, then N positions.
fn aff3ct(table: &Table) -> Result<Option<Vec<u32>>> {
    let mut tokens = table.tokens();
    let (Some((_, length)), Some((row, channel)), Some(_)) =
        (tokens.next(), tokens.next(), tokens.next())
    else {
        return Ok(None);
    };
    let is_name = ["awgn", "bec", "bsc", "rayleigh", "*"]
        .iter()
        .any(|name| channel.eq_ignore_ascii_case(name));
    let Some(length) = whole(length).filter(|_| is_name) else { return Ok(None) };
    let positions: Vec<u32> =
        tokens.map(|(row, token)| table.number(row, token)).collect::<Result<_>>()?;
    if positions.len() != length as usize {
        return Err(table.error(
            row,
            format_args!("the header says {length} positions, and {} follow", positions.len()),
        ));
    }
    Ok(Some(positions))
}

/// The other column of a table of two, one of which only counts the rows.
fn beside_counter(table: &Table) -> Option<Vec<Row>> {
    // pandas writes the name of an unnamed column as `0`.
    let has_name = table.rows.first()?.text == "0 ";
    let rows = &table.rows[usize::from(has_name)..];
    if !rows.iter().all(|row| row.width() == 2) {
        return None;
    }
    // Two rows are too few to show a counter, unless a header says that they are a table.
    let is_short = !table.header.is_empty()
        && rows.iter().map(|row| row.tokens().next()).eq([Some("0"), Some("1")]);
    let counter = (0..2)
        .find(|&column| is_short || is_counter(rows.iter().map(|row| row.tokens().nth(column))))?;
    let other = |row: &Row| Row {
        line: row.line,
        text: row.tokens().nth(1 - counter).unwrap_or("").to_owned(),
    };
    let mut others: Vec<Row> = rows.iter().map(other).collect();
    let names: Vec<&str> = table.header.split_whitespace().collect();
    if table.source.field == "reliability"
        && names.len() == 2
        && names[1 - counter].contains("rank")
    {
        // The counter is the position, and the other column its rank.
        let mut ranked: Vec<(u32, &Row)> = rows
            .iter()
            .zip(&others)
            .map(|(row, rank)| Some((whole(&rank.text)?, row)))
            .collect::<Option<_>>()?;
        ranked.sort_by_key(|entry| entry.0);
        others = ranked
            .iter()
            .map(|(_, row)| Row {
                line: row.line,
                text: row.tokens().nth(counter).unwrap_or("").to_owned(),
            })
            .collect();
    }
    Some(others)
}

fn lists(table: &Table, expects_rows: bool, warnings: &mut Vec<Warning>) -> Result<Vec<Vec<u32>>> {
    if table.rows.len() < 2
        || table.rows.iter().all(|row| row.width() == 1)
        || beside_counter(table).is_some()
    {
        return Ok(vec![single_list(table)?]);
    }
    let has_repeats = |list: &[u32]| {
        let mut sorted = list.to_vec();
        sorted.sort_unstable();
        sorted.windows(2).any(|pair| pair[0] == pair[1])
    };
    // Frozen sets start 0 1 2 themselves, so there such a row is data. In other lists it seldom is.
    let field = table.source.field;
    let rows =
        if field == "frozen" { Cow::Borrowed(&table.rows[..]) } else { table.without_numbering() };
    if rows.len() < table.rows.len() {
        let cause = "read as the numbers of the columns; if it is data, join the lines";
        warnings.push(table.source.warning(Some(table.rows[0].line), cause));
    }
    let all = expand(table, rows.iter())?;
    if rows[0].width() == 1 && whole(rows[0].text.trim()) == Some(all.len() as u32 - 1) {
        return Err(table.error(&rows[0], "this may be the number of entries or the first of them; put # before a count, or join the lines"));
    }
    // A wrapped list repeats nothing, and sets of one length nearly always share a position.
    if !expects_rows && !table.is_nested && !has_repeats(&all) {
        return Ok(vec![all]);
    }
    let each: Vec<Vec<u32>> =
        rows.iter().map(|row| expand(table, [row].into_iter())).collect::<Result<_>>()?;
    Ok(if each.iter().any(|list| has_repeats(list)) && !expects_rows { vec![all] } else { each })
}

/// The positions in rows of numbers and of ranges such as `5-7` or `5:7`.
fn expand<'a>(table: &Table, rows: impl Iterator<Item = &'a Row> + Clone) -> Result<Vec<u32>> {
    let tokens = || rows.clone().flat_map(|row| row.tokens().map(move |token| (row, token)));
    let has_short_plain = tokens()
        .any(|(_, token)| token.len() < 3 && token.bytes().all(|byte| byte.is_ascii_digit()));
    let mut positions = Vec::new();
    for (row, token) in tokens() {
        let is_bits = token.len() > 3 && token.bytes().all(|byte| matches!(byte, b'0' | b'1'));
        if token.to_ascii_lowercase().starts_with("0x")
            || is_bits && (token.len() > 7 || token.starts_with('0') && tokens().nth(1).is_none())
        {
            let cause = "is a mask and not a list of positions: give it to --info-mask if 1 means information, or to --frozen-mask";
            return Err(table.error(row, format_args!("{} {cause}", excerpt(token))));
        }
        let is_group =
            token.len() == 3 && token.starts_with('0') && !token.contains(['.', '-', ':'])
                || token.ends_with(".000");
        if is_group && has_short_plain {
            return Err(table.error(row, format_args!("{} looks like part of a number with a thousands separator; save the file without", excerpt(token))));
        }
        let (first, last) = match token.split_once(['-', ':']).filter(|_| whole(token).is_none()) {
            Some((first, last)) if whole(first).is_some() && whole(last).is_some() => {
                (table.number(row, first)?, table.number(row, last)?)
            }
            _ => table.number(row, token).map(|position| (position, position))?,
        };
        if last < first {
            return Err(table.error(row, format_args!("the range {token} runs backwards")));
        }
        if (last - first) as usize > MAX_LENGTH
            || positions.len() + (last - first) as usize > MAX_ENTRIES
        {
            return Err(table.error(
                row,
                format_args!("{} makes the list longer than any code", excerpt(token)),
            ));
        }
        positions.extend(first..=last);
    }
    Ok(positions)
}

/// The bits of a row: separate, joined, or in hex with the highest bit first.
pub fn bits(table: &Table, row: &Row) -> Result<Vec<u8>> {
    let mut bits = Vec::with_capacity(row.text.len() / 2);
    for token in row.tokens() {
        if token.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
            bits.extend(token.bytes().map(|byte| byte - b'0'));
        } else if let Some(hex) = token.strip_prefix("0x").or(token.strip_prefix("0X")) {
            for digit in hex.chars().filter(|&digit| digit != '_') {
                let value = digit.to_digit(16).ok_or_else(|| {
                    table.error(row, format_args!("{} is not hex", excerpt(token)))
                })?;
                bits.extend((0..4).rev().map(|bit| (value >> bit & 1) as u8));
            }
        } else if let bit @ (0 | 1) = table.number(row, token)? {
            bits.push(bit as u8);
        } else {
            let hint = if table.source.field.ends_with("mask") {
                "; a list of positions goes to --info or --frozen, and hex needs 0x"
            } else {
                ""
            };
            return Err(
                table.error(row, format_args!("{} is neither 0 nor 1{hint}", excerpt(token)))
            );
        }
    }
    Ok(bits)
}

fn masks(table: &Table, n: Option<u32>) -> Result<Vec<Vec<u8>>> {
    let rows = beside_counter(table).map_or_else(|| table.without_numbering(), Cow::Owned);
    // pandas heads a column with `0`.
    let has_name = rows.len() > 3
        && (rows.len() - 1).is_power_of_two()
        && rows[0].text == "0 "
        && rows.iter().all(|row| whole(row.text.trim()).is_some());
    let rows = &rows[usize::from(has_name)..];
    let mut each: Vec<Vec<u8>> = rows.iter().map(|row| bits(table, row)).collect::<Result<_>>()?;
    let n = n.map(|n| n as usize).filter(|&n| n <= MAX_LENGTH);
    if let (Some(n), [mask], [row]) = (n, &mut each[..], rows)
        && row.width() == 1
        && row.text.to_ascii_lowercase().starts_with("0x")
        && n > mask.len()
    {
        // Printing a number drops its leading zeros.
        mask.splice(..0, std::iter::repeat_n(0, n - mask.len()));
    }
    let total = each.iter().map(Vec::len).sum::<usize>();
    let width = each.first().map_or(0, Vec::len);
    let is_population =
        width > 1 && width.is_power_of_two() && each.iter().all(|mask| mask.len() == width);
    if is_population && n.is_none_or(|n| n == width) {
        return Ok(each);
    }
    if n.map_or(!total.is_power_of_two(), |n| n != total) {
        let wanted = n.map_or("a power of two".to_owned(), |n| format!("n = {n}"));
        return Err(table.source.error(
            None,
            format_args!("the mask has {total} entries, and its length must be {wanted}"),
        ));
    }
    Ok(vec![each.concat()])
}
