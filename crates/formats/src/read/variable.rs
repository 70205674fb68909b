//! What a file holds, and which part of it a flag takes.

use super::array::{Array, Sparse};
use super::claims;
use super::source::{Parsed, Source, excerpt};
use super::table::{Grouping, Row, Table};
use super::text::whole;
use crate::error::{Error, Result};
use crate::gf2;
use crate::warning::Warning;
use std::fmt;

/// The most names that a message lists.
const MAX_LISTED: usize = 8;
/// The entries by which a variable is seen to fit.
const SAMPLE: usize = 64;
/// A variable counts as so many rows, for its name, its warning and its error.
pub const VARIABLE_ROWS: usize = 64;

pub enum Content<'a> {
    Table(Table<'a>),
    Array(Array),
    Sparse(Sparse),
    /// Words, such as a description, with the error that is due if they are chosen.
    Text(Error),
    /// This error is due only if the variable is chosen.
    Unreadable(Error),
}

impl<'a> Content<'a> {
    pub fn text(source: &Source) -> Self {
        Self::Text(source.error(None, "holds text, and no numbers"))
    }

    /// One number, such as a size, or no number at all.
    pub fn is_minor(&self) -> bool {
        match self {
            Self::Table(table) => {
                let mut tokens = table.tokens().map(|(_, token)| token);
                let is_number = |token: &str| {
                    let is_plain = token.parse::<f64>().is_ok()
                        || whole(token).is_some()
                        || token.contains(['^', '*', '/']);
                    // Joined bits are a mask.
                    is_plain
                        && (token.len() < 8 || token.contains(|digit| !matches!(digit, '0' | '1')))
                };
                !table.is_enclosed
                    && tokens.next().is_some_and(is_number)
                    && tokens.next().is_none()
            }
            Self::Array(array) => array.numbers.count() == 1,
            Self::Text(_) => true,
            Self::Sparse(_) | Self::Unreadable(_) => false,
        }
    }

    /// Whether its first entries are of the kind that the flag takes.
    fn fits(&self, source: &Source) -> bool {
        let first: Vec<String> = match self {
            Self::Table(table) => {
                table.tokens().take(SAMPLE).map(|(_, token)| excerpt(token)).collect()
            }
            Self::Array(array) => {
                array.numbers.iter().take(SAMPLE).map(|value| Token(value).to_string()).collect()
            }
            Self::Sparse(_) => return source.is_matrix(),
            Self::Text(_) | Self::Unreadable(_) => return false,
        };
        let text = first.concat();
        let is_bits =
            text.contains(['x', 'b', 'T', 'F']) || !text.contains(|c| matches!(c, '2'..='9'));
        let is_whole = source.field == "scores" || !text.contains('.');
        is_whole && is_bits == (source.is_matrix() || source.is_mask())
    }

    pub fn into_table(self, source: &'a Source) -> Result<Table<'a>> {
        let rows = match self {
            Self::Table(table) => return Ok(table),
            Self::Array(array) => {
                source.count_rows(array.rows)?;
                let row =
                    |row| Row::new(None, (0..array.columns).map(|x| Token(array.get(row, x))));
                (0..array.rows).map(row).collect()
            }
            Self::Sparse(sparse) => {
                let matrix = sparse.to_matrix().map_err(|cause| source.error(None, cause))?;
                if matrix.rows().min(matrix.columns()) > 1 {
                    return Err(source.error(None, "is a sparse matrix, and not a list or a mask"));
                }
                let bits = |row| (0..matrix.columns()).map(move |x| u8::from(gf2::get(row, x)));
                matrix.iter().map(|row| Row::new(None, bits(row))).collect()
            }
            Self::Text(error) | Self::Unreadable(error) => return Err(error),
        };
        Ok(Table::new(source, rows, Grouping::Rows))
    }
}

/// A number in as few characters as it needs.
struct Token(f64);

impl fmt::Display for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let whole = self.0 as u32;
        if f64::from(whole) == self.0 {
            whole.fmt(formatter)
        } else {
            write!(formatter, "{:?}", self.0)
        }
    }
}

pub struct Variable<'a> {
    pub name: Option<String>,
    pub line: Option<usize>,
    pub content: Content<'a>,
}

impl<'a> Variable<'a> {
    pub fn unnamed(content: Content<'a>) -> Self {
        Self { name: None, line: None, content }
    }

    /// One of a file that a program saved. Its error is due only if it is chosen.
    pub fn saved(
        source: &Source,
        name: &str,
        line: Option<usize>,
        content: Parsed<Content<'a>>,
    ) -> Result<Self> {
        source.count_rows(VARIABLE_ROWS)?;
        let content = content.unwrap_or_else(|cause| {
            let cause = format!("the variable {}: {cause}", excerpt(name));
            Content::Unreadable(source.error(line, cause))
        });
        Ok(Self { name: Some(name.to_owned()), line, content })
    }
}

/// Whether an entry of `--variable`, which is `NAME` or `field=NAME`, gives this name for a field.
pub fn is_entry_for(entry: &str, field: &str, name: &str) -> bool {
    name_for(entry, field) == Some(name)
}

fn name_for<'e>(entry: &'e str, field: &str) -> Option<&'e str> {
    match entry.split_once('=') {
        Some((flag, name)) => (flag.replace('-', "_") == field).then_some(name),
        None => Some(entry),
    }
}

pub struct Choice<'a, 'e> {
    pub source: &'a Source,
    pub entries: &'e [String],
    /// Those of them that have named something here.
    pub used: Vec<String>,
}

impl<'a> Choice<'a, '_> {
    pub fn choose(
        &mut self,
        mut variables: Vec<Variable<'a>>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Content<'a>> {
        let is_named: Vec<bool> =
            variables.iter().map(|variable| self.is_named(variable)).collect();
        if is_named.contains(&true) {
            let named = variables.into_iter().zip(is_named).filter(|(_, is_named)| *is_named);
            variables = named.map(|(variable, _)| variable).collect();
        } else if variables.iter().any(|variable| !variable.content.is_minor()) {
            let is_minor =
                |variable: &mut Variable| variable.name.is_some() && variable.content.is_minor();
            for minor in variables.extract_if(.., is_minor) {
                let cause = format!(
                    "the variable {} is not read",
                    excerpt(&minor.name.unwrap_or_default())
                );
                warnings.push(self.source.warning(minor.line, cause));
            }
        }
        // Each assignment to a name that changes has the same error.
        variables.dedup_by(|next, one| {
            matches!((&one.content, &next.content), (Content::Unreadable(a), Content::Unreadable(b)) if a == b)
        });
        // What follows a statement that cannot be read may be its own rest.
        if variables.first().is_some_and(|first| matches!(first.content, Content::Unreadable(_))) {
            let mut is_first = true;
            variables.retain(|variable| std::mem::take(&mut is_first) || variable.name.is_some());
        }
        if variables.len() > 1 {
            return Err(self.ambiguity(variables));
        }
        let Some(Variable { name, mut content, .. }) = variables.pop() else {
            return Err(self.source.error(None, "holds no array"));
        };
        let mut column = None;
        if let Content::Table(table) = &mut content {
            self.choose_column(table)?;
            column = table.names.first().filter(|_| table.names.len() == 1);
        }
        let name = column.or(name.as_ref());
        warnings.extend(name.and_then(|name| claims::warn_of_name(self.source, name)));
        Ok(content)
    }

    /// The error for several variables, which names first those that fit the flag.
    fn ambiguity(&self, mut variables: Vec<Variable>) -> Error {
        let line = variables[1].line;
        let start = line.map_or("holds several variables", |_| "a second variable starts here");
        let flag = self.source.field.split('_').next().unwrap_or_default();
        variables.sort_by_cached_key(|variable| {
            let is_alike =
                variable.name.as_ref().is_some_and(|name| name.to_lowercase().contains(flag));
            (!variable.content.fits(self.source), !is_alike)
        });
        let names: Vec<String> =
            variables.iter().filter_map(|own| own.name.as_deref().map(excerpt)).collect();
        let listed = names[..names.len().min(MAX_LISTED)].join(", ");
        let cause = match names.len().saturating_sub(MAX_LISTED) {
            _ if names.is_empty() => format!("{start}; keep only one"),
            0 => format!("{start}; pick one of {listed} with --variable NAME"),
            more => format!("{start}; pick one of {listed} or {more} more with --variable NAME"),
        };
        self.source.error(line, cause)
    }

    fn is_named(&mut self, variable: &Variable) -> bool {
        let Some(name) = &variable.name else { return false };
        let entry = self.entries.iter().find(|entry| is_entry_for(entry, self.source.field, name));
        self.used.extend(entry.cloned());
        entry.is_some()
    }

    fn choose_column(&mut self, table: &mut Table) -> Result<()> {
        for entry in self.entries.iter().filter(|entry| !self.used.contains(entry)) {
            let Some(name) = name_for(entry, self.source.field).map(str::to_lowercase) else {
                continue;
            };
            let Some(column) = table.names.iter().position(|own| *own == name) else { continue };
            let width = table.require_width(
                "so its columns cannot be told apart; put that one in a file of its own",
            )?;
            let is_unique = !table.names[column + 1..].contains(&name);
            table.require_same_gaps()?;
            let is_shifted =
                table.names.len() > width && table.rows.iter().any(|row| row.gaps != 0);
            if !is_unique || is_shifted || column >= width || table.names.len() < width {
                let cause = format!("{} is not the name of one column of numbers", excerpt(&name));
                return Err(self.source.error(None, cause));
            }
            table.keep_column(column);
            self.used.push(entry.clone());
            break;
        }
        Ok(())
    }
}
