//! What a file holds, and which part of it a flag takes.

use super::array::{Array, Sparse};
use super::source::{Parsed, Source, excerpt};
use super::table::{Grouping, Row, Table};
use super::text::whole;
use crate::error::{Error, Result};
use crate::gf2;
use crate::warning::Warning;
use std::fmt;

/// The most names that a message lists.
const MAX_LISTED: usize = 8;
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
    fn is_minor(&self) -> bool {
        match self {
            Self::Table(table) => {
                let mut tokens = table.tokens().map(|(_, token)| token);
                let is_number = |token: &str| {
                    let is_plain = token.parse::<f64>().is_ok() || whole(token).is_some();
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

    pub fn named(name: &str, content: Content<'a>) -> Self {
        Self { name: Some(name.to_owned()), line: None, content }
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
        if let [_, second, ..] = &variables[..] {
            let start = match second.line {
                Some(_) => "a second variable starts here",
                None => "holds several variables",
            };
            let names =
                variables.iter().filter_map(|variable| variable.name.as_deref().map(excerpt));
            let names: Vec<String> = names.take(MAX_LISTED).collect();
            let cause = match names.is_empty() {
                true => format!("{start}; keep only one"),
                false => format!("{start}; pick one of {} with --variable NAME", names.join(", ")),
            };
            return Err(self.source.error(second.line, cause));
        }
        let mut content = match variables.pop() {
            Some(variable) => variable.content,
            None => return Err(self.source.error(None, "holds no array")),
        };
        if let Content::Table(table) = &mut content {
            self.choose_column(table)?;
        }
        Ok(content)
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
            let width = table.require_width("so it has no columns to pick from")?;
            let is_unique = !table.names[column + 1..].contains(&name);
            if !is_unique || column >= width || table.names.len() < width {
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
