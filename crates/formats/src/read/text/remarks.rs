//! The lines that programs print around an array, and the shapes that they state.

use super::tokens::{is_data, tokens, whole};
use crate::error::Result;
use crate::read::source::Source;
use crate::read::table::{Grouping, Row, cut_into_rows};

/// No remark is longer, and so a long row of data is not searched for one.
const MAX_LENGTH: usize = 200;

pub enum Remark {
    /// MATLAB's `Columns 1 through 13`, above each page of a wide array.
    Page,
    Shape(Vec<usize>),
    /// The last line of a pandas series, whose first column is therefore its index.
    Series,
    /// R's `[,1] [,2]`, a rule across a table, or MATLAB's prompt.
    Decoration,
    /// MATLAB's or SciPy's `(1,2) 1`.
    SparseEntry,
}

pub fn remark(line: &str) -> Option<Remark> {
    let line = line.trim();
    if line.starts_with("[,") && line.matches("[,").count() == tokens(line).count() {
        return Some(Remark::Decoration);
    }
    if line.contains("---") && line.chars().all(|c| "-+|:[] \t".contains(c)) || line == ">>" {
        return Some(Remark::Decoration);
    }
    if line.len() > MAX_LENGTH {
        return None;
    }
    let words: Vec<&str> = tokens(line).collect();
    let size = |word: &str| whole(word).map(|size| size as usize);
    Some(match words[..] {
        ["Columns", _, "through" | "and", _] => Remark::Page,
        ["Column", number] if number.ends_with(':') || whole(number) > Some(2) => Remark::Page,
        ["dtype:", _] | ["Name:", .., "dtype:", _] => Remark::Series,
        // pandas, Sage and Magma.
        [rows, "rows", "x", columns, "columns"] => Remark::Shape(vec![size(rows)?, size(columns)?]),
        [rows, "x", columns, ..] if words[3..].first().is_none_or(|word| !is_data(word)) => {
            Remark::Shape(vec![size(rows)?, size(columns)?])
        }
        [.., "Code", "over", "GF", "2"] => {
            match sizes(line.strip_prefix('[')?.split_once(']')?.0)?[..] {
                [n, k] | [n, k, _] => Remark::Shape(vec![k, n]),
                _ => return None,
            }
        }
        [_, _, _] if is_sparse_entry(line) && words.iter().all(|word| is_data(word)) => {
            Remark::SparseEntry
        }
        // MATLAB's `4×7 logical array`, and Julia's `5-element Vector{Int64}:`.
        [first, ..]
            if !first.starts_with('0') && !words.get(1).is_some_and(|word| is_data(word)) =>
        {
            match first.strip_suffix("-element") {
                Some(length) => Remark::Shape(vec![size(length)?]),
                None => {
                    let (rows, columns) = first.split_once(['x', '×'])?;
                    Remark::Shape(vec![size(rows)?, size(columns)?])
                }
            }
        }
        _ => return None,
    })
}

/// Numbers with commas between them, and perhaps one after.
pub fn sizes(list: &str) -> Option<Vec<usize>> {
    list.trim()
        .split_terminator(',')
        .take(MAX_LENGTH)
        .map(|size| Some(whole(size.trim())? as usize))
        .collect()
}

fn is_sparse_entry(line: &str) -> bool {
    line.starts_with('(')
        && line.split_once(')').is_some_and(|(_, value)| tokens(value).count() == 1)
}

/// A line without the `[14]` or `[2,]` with which R starts it.
pub fn without_r_index(line: &str) -> &str {
    match line.trim_start().strip_prefix('[').and_then(|rest| rest.split_once("] ")) {
        Some((index, rest))
            if whole(index.trim_end_matches(',')).is_some()
                && rest.trim_start().starts_with(char::is_alphanumeric) =>
        {
            rest
        }
        _ => line,
    }
}

/// Checks rows against a stated shape. A list that has as many entries is cut to it.
pub fn fit(
    source: &Source,
    line: Option<usize>,
    rows: &mut Vec<Row>,
    grouping: &mut Grouping,
    shape: &[usize],
) -> Result<()> {
    let entries: usize = rows.iter().map(Row::width).sum();
    let stated = shape.iter().fold(1_usize, |size, &more| size.saturating_mul(more));
    let misfit = || {
        let sizes: Vec<String> = shape.iter().map(usize::to_string).collect();
        let sizes = sizes.join(" by ");
        let found = format!("{entries} entries in {} rows", rows.len());
        source
            .error(line, format_args!("the size is given as {sizes}, and {found} do not fit that"))
    };
    let long: Vec<usize> = shape.iter().copied().filter(|&size| size != 1).collect();
    match long[..] {
        _ if stated != entries => return Err(misfit()),
        [] | [_] if shape.len() == 1 && *grouping == Grouping::Lines => {
            *grouping = Grouping::Wrapped
        }
        [] | [_] => {}
        [_, columns] if rows.iter().all(|row| row.width() == columns) => *grouping = Grouping::Rows,
        [_, columns] if columns > 0 && (*grouping != Grouping::Rows || rows.len() == 1) => {
            *rows = cut_into_rows(source, rows, columns)?;
            *grouping = Grouping::Rows;
        }
        _ => return Err(misfit()),
    }
    Ok(())
}
