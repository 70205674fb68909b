//! A table as lists of positions: sets, reliability orders and patterns.

use super::{notes, ranges};
use crate::code::{CodeSpec, MAX_LENGTH, Profile};
use crate::error::Result;
use crate::gf2::{self, Bits};
use crate::read::Rows;
use crate::read::source::stated_length;
use crate::read::table::{Grouping, Table, is_counter};
use crate::read::text::whole;
use crate::warning::Warning;
use std::collections::HashSet;

/// A line of sizes has at most N, K and one more.
const MAX_SIZES: usize = 3;

/// The profile in each row of the table, or the one that it holds as a whole.
pub fn read(
    mut table: Table,
    rows: Rows,
    code: &CodeSpec,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Profile>> {
    let field = table.source.field;
    let lists = lists(&mut table, rows, code, warnings)?;
    if let [list] = &lists[..]
        && field != "reliability"
    {
        check_range(&table, code)?;
        warnings.extend(warn_of_first_entry(&table, list, code));
    }
    let profile = match field {
        "info" => Profile::Info,
        "frozen" => Profile::Frozen,
        _ => Profile::Reliability,
    };
    Ok(lists.into_iter().map(profile).collect())
}

/// All positions of a table, in order.
pub fn pattern(mut table: Table, n: Option<u32>, warnings: &mut Vec<Warning>) -> Result<Vec<u32>> {
    drop_counter(&mut table);
    notes::apply(&mut table, n)?;
    let rows = ranges::expand(&table)?;
    refuse_sizes(&table, &rows, n)?;
    refuse_columns(&table, &rows)?;
    let all = rows.concat();
    if let [first, second, _, ..] = all[..]
        && !table.is_enclosed
        && table.rows.len() > 1
        && first as usize == all.len() - 1
        && second != first + 1
    {
        let cause = "read as a position, and may be a count or a header: if so, put # before it";
        warnings.push(table.source.warning(table.rows[0].line, cause));
    }
    Ok(all)
}

fn lists(
    table: &mut Table,
    wanted: Rows,
    code: &CodeSpec,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Vec<u32>>> {
    let field = table.source.field;
    drop_counter(table);
    notes::apply(table, stated_length(code))?;
    // Frozen sets start 0 1 2 themselves, so there such a row is data. In other lists it seldom is.
    if field != "frozen"
        && let Some(line) = table.drop_numbering()
    {
        let cause = "read as the numbers of the columns; if it is data, join the lines";
        warnings.push(table.source.warning(Some(line), cause));
    }
    let rows = ranges::expand(table)?;
    if wanted == Rows::One {
        refuse_sizes(table, &rows, stated_length(code))?;
        refuse_columns(table, &rows)?;
    }
    let all = rows.concat();
    let is_column = table.width() == Some(1) && (wanted == Rows::One || all.len() == rows.len());
    if rows.len() < 2 || is_column || table.grouping == Grouping::Wrapped {
        return Ok(vec![ranked(table, all)?]);
    }
    // A wrapped list repeats nothing, and sets of one length nearly always share a position. A set and
    // its complement do not, but they make up all positions.
    let is_everything =
        field != "reliability" && stated_length(code) == Some(all.len() as u32) && !all.is_sorted();
    let is_wrapped = table.grouping == Grouping::Lines && !has_repeats(&all) && !is_everything;
    if wanted == Rows::One && (is_wrapped || rows.iter().any(|row| has_repeats(row))) {
        return Ok(vec![all]);
    }
    Ok(rows)
}

fn has_repeats(list: &[u32]) -> bool {
    let mut seen = HashSet::new();
    !list.iter().all(|position| seen.insert(position))
}

/// Drops what only numbers the entries of a table that has one for each position.
pub fn drop_index(table: &mut Table) -> Result<()> {
    drop_counter(table);
    table.drop_numbering();
    // pandas heads a column with `0`.
    let rows = &table.rows;
    let has_name = !table.is_enclosed
        && rows.len() > 3
        && (rows.len() - 1).is_power_of_two()
        && rows[0].text == "0 "
        && table.width() == Some(1);
    table.rows.drain(..usize::from(has_name));
    if table.first_index.is_none() && table.width() == Some(1) {
        let cause = "its index does not count up; sort the rows by position";
        return Err(table.source.error(None, cause));
    }
    Ok(())
}

/// Of two columns, drops one that only counts the rows.
fn drop_counter(table: &mut Table) {
    // pandas writes the name of an unnamed column as `0`.
    let has_name = !table.is_enclosed && table.rows.first().is_some_and(|row| row.text == "0 ");
    let rows = &table.rows[usize::from(has_name)..];
    if rows.is_empty() || rows.iter().any(|row| row.width() != 2) {
        return;
    }
    let column = |column| rows.iter().map(move |row| row.tokens().nth(column));
    // Two rows are too few to show a counter, unless a header says that they are a table.
    let is_short = !table.names.is_empty() && column(0).eq([Some("0"), Some("1")]);
    let Some(counter) = (0..2).find(|&index| is_short || is_counter(column(index))) else { return };
    table.first_index = column(counter).next().flatten().and_then(whole);
    table.rows.drain(..usize::from(has_name));
    table.keep_column(1 - counter);
    table.is_enclosed = true;
}

/// A reliability list, in which a column that is named as ranks is sorted into positions.
fn ranked(table: &Table, list: Vec<u32>) -> Result<Vec<u32>> {
    let is_ranks = table.source.field == "reliability"
        && table.is_enclosed
        && matches!(&table.names[..], [name] if name.contains("rank") && !name.contains("ranking"));
    if !is_ranks {
        return Ok(list);
    }
    let Some(first) = table.first_index.filter(|_| !has_repeats(&list)) else {
        let cause = "its ranks must differ, and be in the order of the positions";
        return Err(table.source.error(None, cause));
    };
    let mut positions: Vec<u32> = (first..).take(list.len()).collect();
    positions.sort_by_key(|&position| list[(position - first) as usize]);
    Ok(positions)
}

/// Refuses a first line that fits as the sizes of what follows, and is not laid out like that.
fn refuse_sizes(table: &Table, rows: &[Vec<u32>], n: Option<u32>) -> Result<()> {
    let [first, rest @ ..] = rows else { return Ok(()) };
    if table.is_enclosed
        || rest.is_empty()
        || first.len() > MAX_SIZES
        || first.len() != table.rows[0].width()
    {
        return Ok(());
    }
    let count: u32 = rest.iter().map(|row| row.len() as u32).sum();
    let is_size = |&number: &u32| {
        number == count || n.is_some_and(|n| number == n || n.checked_sub(count) == Some(number))
    };
    let entries = || rest.iter().flatten();
    let is_out_of_order = count > 1 && entries().is_sorted() && first.first() > entries().next();
    let is_set_apart = match first[..] {
        [number] => rest[0].len() > 1 && (number == count || is_out_of_order),
        _ => first.len() != rest[0].len() && (is_out_of_order || !first.is_sorted()),
    };
    let is_above_column =
        first.len() == 1 && is_out_of_order && table.source.field != "reliability";
    if (is_set_apart || is_above_column) && first.iter().any(is_size) {
        let cause = "this may be a header with the number of entries or the sizes, or the start of \
                     the list; put # before a count, or join the lines";
        return Err(table.error(&table.rows[0], cause));
    }
    Ok(())
}

/// Refuses rows whose columns have names of their own, unless they read as one ascending list.
fn refuse_columns(table: &Table, rows: &[Vec<u32>]) -> Result<()> {
    let Some(width @ 2..) = table.width().filter(|_| rows.len() > 1) else { return Ok(()) };
    let has_notes = table.rows.iter().any(|row| !row.note.is_empty());
    let is_named = table.names.len() == width || has_notes && table.names.len() > width;
    let is_numbered = table.names.iter().all(|name| whole(name).is_some());
    if is_named && !is_numbered && !rows.iter().flatten().is_sorted_by(|a, b| a < b) {
        let cause = format!(
            "has the columns {:?}; pick one with --variable NAME, or a row with --row R. If the \
             line above is a title, put # before it",
            &table.names[..table.names.len().min(8)]
        );
        return Err(table.error(&table.rows[0], cause));
    }
    Ok(())
}

/// Names the line of an index that is too large. The service would refuse it without one.
fn check_range(table: &Table, code: &CodeSpec) -> Result<()> {
    let Some(n) = stated_length(code).filter(|n| n.is_power_of_two()) else { return Ok(()) };
    let first = u32::from(code.one_based);
    let last = n - 1 + first;
    let beyond = table
        .tokens()
        .find_map(|(row, token)| Some((row, whole(token).filter(|&index| index > last)?)));
    let Some((row, index)) = beyond else { return Ok(()) };
    let hint = if index == n { "; if the list is counted from 1, add --one-based" } else { "" };
    Err(table.error(row, format_args!("index {index} is outside {first}..{last}{hint}")))
}

/// A warning if a set starts with its count, or with the `0` that pandas puts above a column, and
/// keeps to the partial order better without that.
fn warn_of_first_entry(table: &Table, list: &[u32], code: &CodeSpec) -> Option<Warning> {
    let is_info = table.source.field == "info";
    let length =
        stated_length(code).filter(|n| n.is_power_of_two() && *n as usize <= MAX_LENGTH)? as usize;
    let may_be_header =
        list.len() > 2 && (list[0] as usize == list.len() - 1 || is_info && list[0] == 0);
    if table.is_enclosed || !may_be_header {
        return None;
    }
    let disorder = |list: &[u32]| {
        let indices =
            list.iter().filter_map(|&index| (index as usize).checked_sub(code.one_based.into()));
        let position =
            |index| if code.bit_reversed { gf2::bit_reverse(index, length) } else { index };
        let set = Bits::from_ones(length, indices.filter(|&index| index < length).map(position));
        gf2::disorder(&if is_info { set } else { set.complement() })
    };
    (disorder(&list[1..]) == 0 && disorder(list) > 0).then(|| {
        let cause = "the set is not decreasing, and its first entry may be a count or a header: if so, put # before it";
        table.source.warning(table.rows[0].line, cause)
    })
}
