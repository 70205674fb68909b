//! Trifonov's `.mpec`, a specification of dynamic frozen bits.

use super::plain::{self, Title};
use super::tokens::{is_data, tokens, whole};
use crate::code::{Code, CodeSpec, Constraint, MAX_DENSE_LENGTH};
use crate::error::Result;
use crate::gf2::bit_reverse;
use crate::read::source::{Source, excerpt};
use crate::read::table::{Grouping, Row, Table};
use crate::read::variable::VARIABLE_ROWS;
use crate::warning::Warning;
use std::iter::Peekable;

const HEADER_NUMBERS: usize = 6;

/// Every token of the lines below any titles.
fn lines<'a>(source: &'a Source, text: &str, warnings: &mut Vec<Warning>) -> Result<Table<'a>> {
    let mut rows = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        match tokens(line).next() {
            None => {}
            Some(first) if rows.is_empty() && !is_data(first) => {
                Title::new(source, number, line)?;
                source.count_rows(VARIABLE_ROWS)?;
                warnings.extend(plain::warn_of_title(source, number, line));
            }
            Some(_) => {
                source.count_rows(1)?;
                rows.push(Row::new(Some(number), tokens(line)));
            }
        }
    }
    Ok(Table::new(source, rows, Grouping::Lines))
}

/// A header, the kernels, the shortened and the punctured positions, then a line `t j1 … i` for
/// each frozen position. The lines alone will do, given the length.
pub fn read(
    source: &Source,
    text: &str,
    code: &mut CodeSpec,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let table = &lines(source, text, warnings)?;
    if table.rows.is_empty() {
        return Err(source.error(None, "holds no constraints"));
    }
    let mut tokens = table.tokens().peekable();
    let header = has_header(table, code).then(|| header(table, &mut tokens)).transpose()?;
    if let Some(header) = &header {
        source.set_length(code, header.length)?;
        for (name, count, pattern) in [
            ("shorten", header.shortened, &mut code.shorten),
            ("puncture", header.punctured, &mut code.puncture),
        ] {
            let own = tokens.by_ref().take((count as usize).min(MAX_DENSE_LENGTH));
            let own = own.map(|(row, token)| table.number(row, token)).collect::<Result<_>>()?;
            source.set_pattern(name, pattern, own)?;
        }
    }
    let constraints = constraints(table, &mut tokens)?;
    let found = constraints.len();
    code.constraints = Some(constraints);
    let Some(Header { length, dimension, .. }) = header else { return Ok(()) };
    let frozen = length - dimension;
    if found != frozen as usize {
        let cause = format!("the header calls for {frozen} constraints, and there are {found}");
        return Err(source.error(None, cause));
    }
    match_shortening(source, code, length, dimension, warnings)
}

struct Header {
    length: u32,
    dimension: u32,
    shortened: u32,
    punctured: u32,
}

fn has_header(table: &Table, code: &CodeSpec) -> bool {
    let is_constraint = |row: &Row| {
        row.tokens().next().and_then(whole).is_some_and(|count| count as usize + 1 == row.width())
    };
    let has_constraints_only = || code.n.is_some() && table.rows.iter().all(is_constraint);
    table.rows[0].width() == HEADER_NUMBERS
        && (!has_constraints_only() || is_old_header(table, code))
}

/// Takes the first line, and the names of the kernels.
fn header<'t>(
    table: &Table,
    tokens: &mut Peekable<impl Iterator<Item = (&'t Row, &'t str)>>,
) -> Result<Header> {
    let first = &table.rows[0];
    let numbers = table.numbers(first)?;
    tokens.nth(HEADER_NUMBERS - 1);
    let mut layers = 0;
    while let Some((row, kernel)) = tokens.next_if(|(_, token)| whole(token).is_none()) {
        if !["a", "arikan"].contains(&kernel.to_lowercase().as_str()) {
            let cause = format!(
                "the kernel {} is not Arikan's, the only one that dmin takes",
                excerpt(kernel)
            );
            return Err(table.error(row, cause));
        }
        layers += 1;
    }
    let [levels, sent] =
        if layers == 0 { [numbers[0], numbers[3]] } else { [numbers[3], numbers[0]] };
    let dimension = numbers[1];
    let shortened = numbers[4];
    let punctured = numbers[5];
    let all: u64 = [sent, shortened, punctured].into_iter().map(u64::from).sum();
    let fits = |&length: &u32| {
        length as usize <= MAX_DENSE_LENGTH
            && (layers == 0 || layers == levels)
            && dimension <= length
            && (sent == length || all == u64::from(length))
    };
    let Some(length) = 1_u32.checked_shl(levels).filter(fits) else {
        let cause = format!(
            "the header must be `N K d layers shortened punctured` with a kernel for each layer, or \
             `m K d n shortened punctured`, for a length up to {MAX_DENSE_LENGTH}"
        );
        return Err(table.error(first, cause));
    };
    Ok(Header { length, dimension, shortened, punctured })
}

fn constraints<'t>(
    table: &Table,
    tokens: &mut Peekable<impl Iterator<Item = (&'t Row, &'t str)>>,
) -> Result<Vec<Constraint>> {
    let mut constraints = Vec::new();
    while let Some((row, count)) = tokens.next() {
        if constraints.len() == MAX_DENSE_LENGTH {
            return Err(
                table.error(row, format_args!("a code has at most {MAX_DENSE_LENGTH} constraints"))
            );
        }
        let count = table.number(row, count)? as usize;
        let on_line = std::iter::from_fn(|| tokens.next_if(|(other, _)| other.line == row.line));
        let mut sources: Vec<u32> = on_line
            .take(count)
            .map(|(row, token)| table.number(row, token))
            .collect::<Result<_>>()?;
        sources.sort_unstable();
        let Some(position) = sources.pop().filter(|_| sources.len() + 1 == count) else {
            let cause =
                "a constraint is its number of positions, at least 1, and then those positions";
            return Err(table.error(row, cause));
        };
        constraints.push(Constraint { position, sources });
    }
    Ok(constraints)
}

/// With m = 5, an older header also reads as a constraint on five positions.
fn is_old_header(table: &Table, code: &CodeSpec) -> bool {
    let header: Vec<Option<u32>> = table.rows[0].tokens().map(whole).collect();
    code.n == Some(32) && header[3] == Some(32)
}

/// The constraints of a specification already make its shortened positions zero. That shows
/// whether its encoder reverses the bits of the codeword's indices.
fn match_shortening(
    source: &Source,
    code: &mut CodeSpec,
    length: u32,
    dimension: u32,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let keeps_dimension = |code: &CodeSpec| {
        let unpunctured = CodeSpec { puncture: Vec::new(), ..code.clone() };
        Code::new(&unpunctured).is_ok_and(|code| code.dimension() == dimension as usize)
    };
    if code.shorten.is_empty()
        || code.shorten.iter().chain(&code.puncture).any(|&position| position >= length)
        || keeps_dimension(code)
    {
        return Ok(());
    }
    let mut reversed = code.clone();
    for position in reversed.shorten.iter_mut().chain(&mut reversed.puncture) {
        *position = bit_reverse(*position as usize, length as usize) as u32;
    }
    let cause = if keeps_dimension(&reversed) {
        *code = reversed;
        "the shortened and punctured positions were read in bit-reversed order, which the constraints call for"
    } else {
        "the constraints do not make the shortened positions zero, so the dimension is below the header's"
    };
    warnings.push(source.warning(None, cause));
    Ok(())
}
