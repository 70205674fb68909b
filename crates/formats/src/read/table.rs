//! Rows of tokens, with what their file has shown of their structure.

use super::source::Source;
use super::text::whole;
use crate::error::{Error, Result};
use std::collections::HashSet;
use std::fmt::Display;

#[derive(Clone, Default)]
pub struct Row {
    /// Where it starts, from 1. An array has no lines.
    pub line: Option<usize>,
    /// Tokens, each followed by one space.
    pub text: String,
    /// The words after them, in lower case.
    pub note: String,
    /// The note is its first cell.
    pub is_labelled: bool,
    /// Its first cell is empty.
    pub starts_empty: bool,
    /// A hash of where the empty cells between its tokens are.
    pub gaps: u32,
}

impl Row {
    pub fn new(line: Option<usize>, tokens: impl IntoIterator<Item = impl Display>) -> Self {
        use std::fmt::Write;
        let mut row = Self { line, ..Self::default() };
        for token in tokens {
            write!(row.text, "{token} ").expect("a String takes any text");
        }
        row
    }

    pub fn tokens(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.text.split_ascii_whitespace()
    }

    pub fn width(&self) -> usize {
        self.tokens().count()
    }

    pub fn remove_first(&mut self) {
        self.text.drain(..self.text.find(' ').map_or(0, |space| space + 1));
    }

    /// Keeps only the token of one column.
    pub fn keep(&mut self, column: usize) {
        let token = self.tokens().nth(column);
        self.text = Self::new(None, token).text;
    }

    /// Its tokens as whole numbers, if all are.
    pub fn numbers(&self) -> Option<Vec<u32>> {
        self.tokens().map(whole).collect()
    }
}

/// What the rows of a table are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Grouping {
    /// Lines, which may be rows or one wrapped list.
    #[default]
    Lines,
    /// Rows, as brackets or a shape have shown.
    Rows,
    /// One wrapped list, as commas, braces or a shape have shown.
    Wrapped,
}

pub struct Table<'a> {
    pub source: &'a Source,
    /// The cells of its header, in lower case.
    pub names: Vec<String>,
    pub rows: Vec<Row>,
    pub grouping: Grouping,
    /// Brackets or a shape hold the rows, so the first cannot be a header.
    pub is_enclosed: bool,
    /// Where its row index began, unless that did not count up.
    pub first_index: Option<u32>,
    /// The bits of the type that its file gives the entries.
    pub word_width: Option<usize>,
}

impl<'a> Table<'a> {
    pub fn new(source: &'a Source, rows: Vec<Row>, grouping: Grouping) -> Self {
        let is_enclosed = grouping != Grouping::Lines;
        let names = Vec::new();
        Self { source, names, rows, grouping, is_enclosed, first_index: Some(0), word_width: None }
    }

    pub fn error(&self, row: &Row, cause: impl Display) -> Error {
        self.source.error(row.line, cause)
    }

    /// A token of `row` as a whole number.
    pub fn number(&self, row: &Row, token: &str) -> Result<u32> {
        whole(token).ok_or_else(|| self.error(row, self.source.not_whole(token)))
    }

    pub fn numbers(&self, row: &Row) -> Result<Vec<u32>> {
        row.tokens().map(|token| self.number(row, token)).collect()
    }

    /// Every token with its row.
    pub fn tokens(&self) -> impl Iterator<Item = (&Row, &str)> + Clone {
        self.rows.iter().flat_map(|row| row.tokens().map(move |token| (row, token)))
    }

    /// The number of tokens in a row, if all rows have as many.
    pub fn width(&self) -> Option<usize> {
        let width = self.rows.first()?.width();
        self.rows.iter().all(|row| row.width() == width).then_some(width)
    }

    /// The same, or an error that gives the `reason` why they must.
    pub fn require_width(&self, reason: &str) -> Result<usize> {
        let width = self.rows.first().map_or(0, Row::width);
        match self.rows.iter().find(|row| row.width() != width) {
            Some(row) => {
                let own = row.width();
                let cause =
                    format!("this row has {own} entries and the first has {width}, {reason}");
                Err(self.error(row, cause))
            }
            None => Ok(width),
        }
    }

    /// Refuses rows whose empty cells would put their entries in other columns.
    pub fn require_same_gaps(&self) -> Result<()> {
        let gaps = |row: &Row| (row.gaps, row.starts_empty);
        let cause = "its empty cells are not those of the first row; write 0 for a zero";
        let other = self.rows.iter().find(|row| gaps(row) != gaps(&self.rows[0]));
        other.map_or(Ok(()), |row| Err(self.error(row, cause)))
    }

    /// Whether each row is one value under a name of its own.
    pub fn is_settings(&self) -> bool {
        let mut names = HashSet::new();
        self.rows.iter().all(|row| row.is_labelled && row.width() == 1 && names.insert(&row.note))
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Option<&str>> {
        self.rows.iter().map(move |row| row.tokens().nth(column))
    }

    /// Keeps one column, and its name.
    pub fn keep_column(&mut self, column: usize) {
        self.rows.iter_mut().for_each(|row| row.keep(column));
        self.names = self.names.get(column).cloned().into_iter().collect();
    }

    /// Drops a first row that only numbers the columns, and returns its line. pandas then numbers the
    /// rows too.
    pub fn drop_numbering(&mut self) -> Option<usize> {
        let [names, rows @ ..] = &self.rows[..] else { return None };
        if self.is_enclosed || rows.is_empty() || !is_counter(names.tokens().map(Some)) {
            return None;
        }
        let width = names.width();
        let is_numbered = |(index, row): (u32, &Row)| {
            row.width() == width + 1 && row.tokens().next().and_then(whole) == Some(index)
        };
        if (0..).zip(rows).all(is_numbered) {
            self.rows[1..].iter_mut().for_each(Row::remove_first);
        } else if rows.iter().any(|row| row.width() != width) {
            return None;
        }
        self.rows.remove(0).line
    }
}

/// The same tokens in rows of one `width`.
pub fn cut_into_rows(source: &Source, rows: &[Row], width: usize) -> Result<Vec<Row>> {
    let mut all =
        rows.iter().flat_map(|row| row.tokens().map(|token| (row.line, token))).peekable();
    let mut cut = Vec::new();
    while let Some(&(line, _)) = all.peek() {
        source.count_rows(1)?;
        cut.push(Row::new(line, all.by_ref().take(width).map(|(_, token)| token)));
    }
    Ok(cut)
}

/// How many `values` there are, if they count up from 0 or 1.
pub fn counter_length<'a>(mut values: impl Iterator<Item = Option<&'a str>>) -> Option<u32> {
    let first = values.next()?.and_then(whole).filter(|&first| first <= 1)?;
    let next =
        |last: u32, value: Option<&str>| value.and_then(whole).filter(|&value| value == last + 1);
    values.try_fold(first, next).map(|last| last + 1 - first)
}

/// Whether `values` count up from 0 or 1, far enough that they cannot be bits.
pub fn is_counter<'a>(values: impl Iterator<Item = Option<&'a str>>) -> bool {
    counter_length(values) > Some(2)
}
