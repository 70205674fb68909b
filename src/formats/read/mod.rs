//! Reads the parts of a `Code` message from values that are inline or name a file.
//!
//! Each value becomes a [`table::Table`], whatever its encoding and punctuation, and only then is
//! taken as a list, a mask, a matrix or a specification. What is ambiguous is refused.

mod lists;
mod matrix;
mod npy;
mod scanner;
mod source;
mod specification;
mod table;

pub use source::{decode, take_stdin};

use crate::error::{Result, refuse};
use crate::proto::{self, code::Profile};
use crate::warning::Warning;
use source::Source;
use table::Table;

/// Which to take, of a file that holds a code in each row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    /// There must be just one.
    One,
    Numbered(usize),
    All,
}

pub fn positions(
    field: &'static str,
    value: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<u32>> {
    let source = Source::open(field, value)?;
    lists::single_list(&Table::read(&source, warnings)?)
}

/// `n` is the length, if it is known.
pub fn matrix(
    field: &'static str,
    value: &str,
    n: Option<u32>,
    warnings: &mut Vec<Warning>,
) -> Result<proto::Matrix> {
    let source = Source::open(field, value)?;
    matrix::read(&Table::read(&source, warnings)?, n, warnings)
}

/// Adds dynamic frozen bits to `code`, and whatever else their file says of it.
pub fn constraints(value: &str, code: &mut proto::Code, warnings: &mut Vec<Warning>) -> Result<()> {
    specification::read(&Source::open("constraints", value)?, code, warnings)
}

/// The profiles of the `rows`. There are none if the file describes `code` as a whole.
pub fn profiles(
    field: &'static str,
    value: &str,
    rows: Rows,
    code: &mut proto::Code,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Profile>> {
    let source = Source::open(field, value)?;
    if field == "info" && source.json().is_some() {
        specification::read(&source, code, warnings)?;
        return Ok(Vec::new());
    }
    let table = Table::read(&source, warnings)?;
    let expects_rows = rows != Rows::One;
    pick(&source, lists::profiles(&table, code, expects_rows, warnings)?, rows)
}

fn pick(source: &Source, mut profiles: Vec<Profile>, rows: Rows) -> Result<Vec<Profile>> {
    let count = profiles.len();
    match rows {
        Rows::Numbered(row) if row < count => Ok(vec![profiles.swap_remove(row)]),
        Rows::Numbered(row) => refuse!("row", "is {row}, and the rows are 0 to {}", count - 1),
        Rows::One if count != 1 => {
            let cause = format!(
                "holds {count} rows, each of which may be a code. Pick one with --row R, from 0, \
                 or give the same flags to `dmin batch` to count them all. If it is one mask on \
                 several lines, give its length with -n"
            );
            Err(source.error(None, cause))
        }
        Rows::One | Rows::All => Ok(profiles),
    }
}
