//! Text as rows of tokens, without comments, brackets, separators and titles.

use super::source::Source;
use crate::error::{Error, Result};
use std::borrow::Cow;
use std::fmt::Display;

/// The most rows: one for each position of the longest code, twice over.
const MAX_ROWS: usize = 1 << 21;

#[derive(Clone)]
pub struct Row {
    /// Where it starts, from 1.
    pub line: usize,
    /// Tokens with one space between them.
    pub text: String,
}

impl Row {
    pub fn tokens(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.text.split_ascii_whitespace()
    }

    pub fn without_first(&self) -> Self {
        Self {
            line: self.line,
            text: self.text.split_once(' ').map_or("", |parts| parts.1).to_owned(),
        }
    }

    pub fn width(&self) -> usize {
        self.tokens().count()
    }
}

pub struct Table<'a> {
    pub source: &'a Source,
    /// The last title line above the rows, in lower case.
    pub header: String,
    pub rows: Vec<Row>,
    /// Inner brackets mark the rows, so they are not one wrapped list.
    pub is_nested: bool,
}

/// A whole number from 0, however it is written: `15`, `15.0`, `1.5000e+01`, or `True` for 1.
pub fn whole(token: &str) -> Option<u32> {
    match token {
        "0" | "false" | "False" | "FALSE" => Some(0),
        "1" | "true" | "True" | "TRUE" => Some(1),
        _ => token.parse().ok().or_else(|| {
            let value: f64 = token.parse().ok()?;
            (value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value))
                .then_some(value as u32)
        }),
    }
}

/// Whether a token is data, or a faulty attempt at it, as against a word.
fn is_data(token: &str) -> bool {
    let is_numeric = |byte: u8| byte.is_ascii_digit() || b".+-:eE".contains(&byte);
    whole(token).is_some()
        || token.starts_with("0x")
        || token.starts_with("0X")
        || token.starts_with('#')
        || ["nan", "inf", "na", "n/a"].iter().any(|missing| token.eq_ignore_ascii_case(missing))
        || token.bytes().all(is_numeric) && token.bytes().any(|byte| byte.is_ascii_digit())
}

impl<'a> Table<'a> {
    pub fn parse(source: &'a Source, text: &str, warnings: &mut Vec<String>) -> Result<Self> {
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
                warnings.push(format!("{}: {cause}", source.field));
            }
        }
        table.is_nested = scanner.is_nested;
        table.rows = scanner.into_rows().ok_or_else(|| {
            source.error(None, "the groups of columns have different numbers of rows")
        })?;
        if table.rows.is_empty() && !table.header.trim().is_empty() {
            return Err(source
                .error(None, format_args!("holds no numbers, only {}", excerpt(&table.header))));
        }
        Ok(table)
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

pub fn without_comment(line: &str) -> &str {
    // A spreadsheet's failed cell is no comment: skipping it would lose data silently.
    let is_cell = |at: usize| {
        ["#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!"]
            .iter()
            .any(|cell| line[at..].starts_with(cell))
    };
    let marks = line.bytes().enumerate().filter(|&(at, byte)| {
        byte == b'%' || byte == b'#' && !is_cell(at) || byte == b'/' && line[at..].starts_with("//")
    });
    &line[..marks.map(|(at, _)| at).next().unwrap_or(line.len())]
}

fn is_separator(c: char) -> bool {
    let is_punctuation =
        matches!(c, ',' | ';' | '|' | '"' | '\'' | '`' | '[' | ']' | '(' | ')' | '{' | '}');
    c.is_whitespace() || is_punctuation || !c.is_ascii() && "\u{feff}\u{200b}，；、“”‘’".contains(c)
}

/// A word that only wraps an array in a program or in its output.
fn is_wrapper(token: &str) -> bool {
    if !token.starts_with(char::is_alphabetic) {
        return false;
    }
    let name = token.rsplit('.').next().unwrap_or(token);
    token.starts_with("dtype=")
        || matches!(name, "array" | "tensor" | "logical" | "int32" | "int64" | "uint8" | "float64")
}

/// MATLAB's `Columns 1 through 13`, above each page of a wide array.
fn is_column_heading(line: &str) -> bool {
    match line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
        ["Columns", _, "through" | "and", _] => true,
        ["Column", number] => whole(number).is_some_and(|number| number > 2),
        _ => false,
    }
}

/// A line without the `[14]` or `[2,]` with which R starts it.
fn without_r_index(line: &str) -> &str {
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

/// Splits `name = …` or `name: …`, where the name starts with a letter and holds no array.
fn split_label(line: &str) -> (Option<&str>, &str) {
    match line.split_once(['=', ':']) {
        Some((name, rest))
            if name.trim_start().starts_with(char::is_alphabetic)
                && (!name.contains(['[', '{']) || rest.contains('{')) =>
        {
            (Some(name), rest)
        }
        _ => (None, line),
    }
}

/// Whether each comma of a line can only be the decimal comma of a whole number, as in `15,00`,
/// `1,5e+01` or `3,0;5,0`. A line with words is a title, and may have any.
fn has_decimal_commas_only(line: &str) -> bool {
    let fields = line.split(|c| c != ',' && is_separator(c)).filter(|field| !field.is_empty());
    let has_columns = fields.clone().nth(1).is_some();
    let is_decimal = |field: &str| match field.split_once(',') {
        None => true,
        Some((_, "0")) if !has_columns => false,
        Some((_, "" | "000")) => false,
        Some((digits, rest)) => {
            let is_fraction = rest.bytes().all(|byte| byte == b'0')
                || digits.len() == 1 && rest.contains(['e', 'E']);
            is_fraction && whole(&field.replace(',', ".")).is_some()
        }
    };
    fields.clone().all(is_decimal) || !line.split(is_separator).any(is_data)
}

/// Gathers tokens into rows. A row ends with its line, unless it is within inner brackets or is
/// continued by `...`. It also ends at an inner closing bracket, and at a semicolon where other
/// separators part the tokens.
#[derive(Default)]
struct Scanner {
    rows: Vec<Row>,
    current: Option<Row>,
    depth: usize,
    is_nested: bool,
    /// The groups of columns that the rows are printed in, if they are.
    pages: usize,
}

impl Scanner {
    fn line(&mut self, number: usize, line: &str) {
        let (line, is_continued) =
            line.trim_end().strip_suffix("...").map_or((line, false), |start| (start, true));
        let has_several =
            |part: &str| part.split(is_separator).filter(|token| is_data(token)).nth(1).is_some();
        let semicolons_end_rows = line.contains(';') && line.split(';').any(has_several);
        for piece in line.split_inclusive(is_separator) {
            let token = piece.trim_end_matches(is_separator);
            if !token.is_empty() && !is_wrapper(token) {
                let row =
                    self.current.get_or_insert_with(|| Row { line: number, text: String::new() });
                row.text
                    .extend(token.chars().map(|c| if matches!(c, '–' | '−') { '-' } else { c }));
                row.text.push(' ');
            }
            match &piece[token.len()..] {
                "[" | "{" => {
                    (self.is_nested, self.depth) =
                        (self.is_nested || self.depth > 0, self.depth + 1)
                }
                "]" | "}" => {
                    self.depth = self.depth.saturating_sub(1);
                    self.end_row();
                }
                ";" if semicolons_end_rows => self.end_row(),
                _ => {}
            }
        }
        if !is_continued && self.depth < 2 {
            self.end_row();
        }
    }

    fn into_rows(mut self) -> Option<Vec<Row>> {
        if self.pages > 1 {
            let height = Some(self.rows.len() / self.pages)
                .filter(|height| height * self.pages == self.rows.len())?;
            for (index, row) in self.rows.split_off(height).into_iter().enumerate() {
                self.rows[index % height].text += &row.text;
            }
        }
        Some(self.rows)
    }

    fn end_row(&mut self) {
        self.rows.extend(self.current.take());
    }
}
