//! Text as rows of tokens, without comments, brackets, separators and titles.

use super::scanner::{
    Row, Scanner, has_decimal_commas_only, is_column_heading, is_data, is_separator, is_wrapper,
    split_label, whole, without_comment, without_r_index,
};
use super::source::Source;
use crate::error::{Error, Result};
use crate::warning::Warning;
use std::borrow::Cow;
use std::fmt::Display;

/// The most rows: one for each position of the longest code, twice over.
const MAX_ROWS: usize = 1 << 21;

pub struct Table<'a> {
    pub source: &'a Source,
    /// The last title line above the rows, in lower case.
    pub header: String,
    pub rows: Vec<Row>,
    /// Inner brackets mark the rows, so they are not one wrapped list.
    pub is_nested: bool,
}

impl<'a> Table<'a> {
    pub fn read(source: &'a Source, warnings: &mut Vec<Warning>) -> Result<Self> {
        if source.json().is_some() {
            return Err(source.error(None, "is a JSON object: give it to --constraints"));
        }
        Self::parse(source, &source.text, warnings)
    }

    pub fn parse(source: &'a Source, text: &str, warnings: &mut Vec<Warning>) -> Result<Self> {
        let mut table = Self { source, header: String::new(), rows: Vec::new(), is_nested: false };
        let text = text.replace("\r\n", "\n").replace(['\r', '\u{2028}', '\u{85}'], "\n");
        let lines = || (1..).zip(text.split('\n').map(without_comment));
        let has_decimal_commas = lines().all(|(_, line)| has_decimal_commas_only(line));
        let mut scanner = Scanner::default();
        // A label such as `info = 3 5 6` marks the data, unless other data follows it.
        let mut labelled = Vec::new();
        for (number, line) in lines() {
            if is_column_heading(line) {
                scanner.end_row();
                scanner.pages += 1;
                continue;
            }
            let (label, rest) = split_label(without_r_index(line));
            let is_bracketed = rest.contains(['[', '{']);
            let mut tokens = rest
                .split(is_separator)
                .filter(|token| !token.is_empty() && !is_wrapper(token))
                .peekable();
            if scanner.rows.is_empty() && scanner.depth == 0 {
                let starts_with_data = tokens.peek().is_none_or(|token| is_data(token));
                let (data, words) = tokens.fold((0, 0), |(data, words), token| {
                    if is_data(token) { (data + 1, words) } else { (data, words + 1) }
                });
                // One word among many numbers is more likely a slip in the data than a title.
                let is_title =
                    words > 0 && data < 4 * words && (!starts_with_data || words >= data);
                if is_title || label.is_some() && !is_bracketed {
                    table.header = line.to_lowercase().replace(is_separator, " ");
                    if data > 0 || line.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
                        labelled.push((number, (!is_title).then_some(rest), line));
                    }
                    continue;
                }
            } else if label.is_some() {
                return Err(source.error(
                    Some(number),
                    format_args!("a second variable starts here: {}", excerpt(line)),
                ));
            }
            if !has_decimal_commas {
                scanner.line(number, rest);
            } else {
                scanner.line(number, &rest.replace(',', "."));
            }
            if scanner.rows.len() > MAX_ROWS {
                return Err(
                    source.error(Some(number), format_args!("there are more than {MAX_ROWS} rows"))
                );
            }
        }
        scanner.end_row();
        match labelled[..] {
            _ if scanner.depth > 0 => {
                return Err(source.error(None, "a bracket is never closed; is the file cut short?"));
            }
            [] => {}
            [(number, Some(rest), _)] if scanner.rows.is_empty() => {
                scanner.line(number, rest);
                scanner.end_row();
            }
            [.., (number, _, line)] if scanner.rows.is_empty() => {
                return Err(
                    source.error(Some(number), format_args!("cannot read {}", excerpt(line)))
                );
            }
            [.., (number, rest, line)] => {
                // A label in front of a list that wraps onto the next lines is part of that list.
                if rest.is_some_and(|rest| {
                    rest.split(is_separator).filter(|token| is_data(token)).count() > 2
                }) {
                    let cause = "cannot tell if this is a title or the start of the data; put the data in brackets, or # before a title";
                    return Err(source.error(Some(number), cause));
                }
                let cause =
                    source.locate(Some(number), format_args!("read as a title: {}", excerpt(line)));
                warnings.push(Warning::doubt(source.field, cause));
            }
        }
        table.is_nested = scanner.is_nested;
        table.rows = scanner.into_rows().ok_or_else(|| {
            source.error(None, "the groups of columns have different numbers of rows")
        })?;
        table.drop_notes();
        if table.rows.is_empty() && !table.header.trim().is_empty() {
            return Err(source
                .error(None, format_args!("holds no numbers, only {}", excerpt(&table.header))));
        }
        Ok(table)
    }

    /// Drops last columns that hold a word in every row, as a spreadsheet's notes do.
    fn drop_notes(&mut self) {
        let has_note = |row: &Row| {
            let mut tokens = row.tokens();
            tokens
                .next_back()
                .is_some_and(|last| last.starts_with(char::is_alphabetic) && !is_data(last))
                && tokens.next().is_some()
        };
        while self.rows.len() > 1 && self.rows.iter().all(has_note) {
            for row in &mut self.rows {
                row.text.truncate(row.text.trim_end().rfind(' ').map_or(0, |space| space + 1));
            }
        }
    }

    pub fn error(&self, row: &Row, cause: impl Display) -> Error {
        self.source.error(Some(row.line), cause)
    }

    /// A token of `row` as a whole number.
    pub fn number(&self, row: &Row, token: &str) -> Result<u32> {
        whole(token).ok_or_else(|| match token {
            "..." => {
                self.error(row, "`...` stands for entries that were left out when this was printed")
            }
            _ => self.error(
                row,
                format_args!("{} is not a whole number from 0 to {}", excerpt(token), u32::MAX),
            ),
        })
    }

    /// The rows without a first one that only numbers the columns. pandas then numbers the rows too.
    pub fn without_numbering(&self) -> Cow<'_, [Row]> {
        match &self.rows[..] {
            [names, rows @ ..] if !rows.is_empty() && is_counter(names.tokens().map(Some)) => {
                if rows.iter().all(|row| row.width() == names.width()) {
                    Cow::Borrowed(rows)
                } else if (0..).zip(rows).all(|(index, row)| {
                    row.width() == names.width() + 1
                        && row.tokens().next().and_then(whole) == Some(index)
                }) {
                    rows.iter().map(Row::without_first).collect()
                } else {
                    Cow::Borrowed(&self.rows)
                }
            }
            rows => Cow::Borrowed(rows),
        }
    }

    /// Every token with its row.
    pub fn tokens(&self) -> impl Iterator<Item = (&Row, &str)> + Clone {
        self.rows.iter().flat_map(|row| row.tokens().map(move |token| (row, token)))
    }
}

/// Whether `values` count up from 0 or 1, far enough that they cannot be bits.
pub fn is_counter<'a>(mut values: impl Iterator<Item = Option<&'a str>>) -> bool {
    let Some(first @ (0 | 1)) = values.next().flatten().and_then(whole) else { return false };
    let last = values
        .try_fold(first, |last, value| value.and_then(whole).filter(|&value| value == last + 1));
    last.is_some_and(|last| last >= first + 2)
}

pub fn excerpt(text: &str) -> String {
    format!("{:?}", text.trim().chars().take(40).collect::<String>())
}
