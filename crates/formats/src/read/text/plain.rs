//! A line without brackets: a row of numbers with perhaps a note, or a title.

use super::tokens::{Joiner, has_digit, is_bracket, is_data, is_delimiter, is_separator, tokens};
use crate::error::Result;
use crate::read::source::{Parsed, Source, excerpt};
use crate::read::table::Row;
use crate::warning::Warning;

/// A title may state sizes, such as `(16, 5, 8)`. More numbers in a row than that are data.
const MAX_NUMBERS_IN_TITLE: usize = 3;

/// The rows of a line that starts with data. A semicolon ends one where other marks part the tokens.
pub fn rows(source: &Source, number: usize, line: &str) -> Result<Vec<Row>> {
    let row = |part| {
        source.count_rows(1)?;
        row(source, number, part).map_err(|cause| source.error(Some(number), cause))
    };
    let has_several = |part: &str| tokens(part).take(2).filter(|token| is_data(token)).count() == 2;
    if line.contains(';') && line.split(';').any(has_several) {
        let parts = line.split(';').filter(|part| tokens(part).next().is_some());
        parts.map(row).collect()
    } else {
        Ok(vec![row(line)?])
    }
}

fn row(source: &Source, number: usize, line: &str) -> Parsed<Row> {
    let mut row = Row { line: Some(number), ..Row::default() };
    let mut joiner = Joiner::default();
    let mut count = 0_u32;
    // The delimiters since the last token.
    let mut delimiters = 0_u32;
    let mut rest = line;
    for piece in line.split_inclusive(is_separator) {
        let token = piece.trim_end_matches(is_separator);
        if !token.is_empty() {
            if !joiner.take(token) {
                row.note = note(token, rest, delimiters)
                    .filter(|_| count > 0)
                    .ok_or_else(|| source.not_whole(token))?;
                break;
            }
            if count == 0 {
                row.starts_empty = delimiters > 0;
            } else if delimiters > 1 {
                row.gaps = row.gaps.rotate_left(7) ^ (count << 8).wrapping_add(delimiters);
            }
            count += 1;
            delimiters = 0;
        }
        match piece[token.len()..].chars().next() {
            Some(c) if is_delimiter(c) => {
                delimiters += 1;
                joiner.end_cell();
            }
            Some(c) if is_bracket(c) && !is_note_in_parentheses(&rest[token.len()..]) => {
                return Err(format!("cannot tell what the bracket in {} is for", excerpt(line)));
            }
            _ => {}
        }
        rest = &rest[piece.len()..];
    }
    row.text = joiner.text;
    Ok(row)
}

/// A row whose first cell is a note, if the others hold numbers.
pub fn labelled_row(source: &Source, number: usize, line: &str) -> Option<Row> {
    let (label, rest) = line.split_once(is_delimiter)?;
    let is_label = tokens(label).next().is_some_and(|token| !is_data(token));
    let row = is_label
        .then(|| row(source, number, rest).ok())?
        .filter(|row| row.width() > 0 && row.note.is_empty())?;
    Some(Row { note: words(label), is_labelled: true, ..row })
}

/// In lower case, with one space between them.
fn words(text: &str) -> String {
    Row::new(None, tokens(text)).text.trim_end().to_lowercase()
}

fn is_note_in_parentheses(text: &str) -> bool {
    text.strip_prefix('(').is_some_and(|note| note.starts_with(char::is_alphabetic))
}

/// The end of a line from its first `word` on, if that is a note. A number in it must be within a
/// cell that starts with a word, so that it is surely no entry.
fn note(word: &str, rest: &str, delimiters_before: u32) -> Option<String> {
    let starts_with_word = |cell: &str| tokens(cell).next().is_none_or(|token| !is_data(token));
    let is_note = match delimiters_before {
        0 => !tokens(rest).any(is_data),
        _ => rest.split(is_delimiter).all(starts_with_word),
    };
    (is_note && word.starts_with(char::is_alphabetic)).then(|| words(rest))
}

/// A line above the data.
pub struct Title {
    pub line: usize,
    /// Its cells, or else its words, in lower case.
    pub names: Vec<String>,
    pub starts_empty: bool,
    pub is_indented: bool,
    /// It has two or more cells, and one of them is a number or none is.
    pub has_number_cell: bool,
    pub is_header: bool,
}

impl Title {
    /// Refuses a line that is more likely a slip in the data.
    pub fn new(source: &Source, number: usize, line: &str) -> Result<Self> {
        source.count_rows(1 + line.matches(is_separator).count())?;
        let mut run = 0;
        for token in tokens(line) {
            run = if is_data(token) { run + 1 } else { 0 };
            if run > MAX_NUMBERS_IN_TITLE {
                break;
            }
        }
        let ends_in_numbers = run == MAX_NUMBERS_IN_TITLE && !line.trim_end().ends_with(is_bracket);
        if run > MAX_NUMBERS_IN_TITLE || ends_in_numbers {
            let word = tokens(line).find(|token| !is_data(token)).unwrap_or_default();
            let advice = "put a colon after the name of a list, or # before a title";
            return Err(
                source.error(Some(number), format_args!("{}; {advice}", source.not_whole(word)))
            );
        }
        let name = |cell: &str| cell.trim_matches(is_separator).to_lowercase();
        let has_cells = line.contains(is_delimiter);
        let mut names: Vec<String> = match has_cells {
            true => line.split(is_delimiter).map(name).collect(),
            false => tokens(line).map(name).collect(),
        };
        let starts_empty = names.first().is_some_and(String::is_empty);
        let has_number_cell =
            has_cells && names.iter().any(|name| is_data(name) && !name.contains(' '));
        let is_header = has_cells
            && !has_number_cell
            && !line.contains('=')
            && names.iter().skip(1).any(|name| !name.is_empty());
        names.retain(|name| !name.is_empty());
        Ok(Self {
            line: number,
            names,
            starts_empty,
            is_indented: line.starts_with(' '),
            has_number_cell,
            is_header,
        })
    }
}

/// A warning if a title holds a number, as against a name such as `c1`.
pub fn warn_of_title(source: &Source, number: usize, title: &str) -> Option<Warning> {
    let is_number = |token: &str| {
        has_digit(token) && (!token.starts_with(char::is_alphabetic) || token.contains('='))
    };
    let warning =
        || source.warning(Some(number), format_args!("read as a title: {}", excerpt(title)));
    tokens(title).any(is_number).then(warning)
}

/// Whether a line that starts with a number reads as a sentence, such as `16 positions by weight`.
pub fn is_sentence(line: &str) -> bool {
    let numbers = tokens(line).filter(|token| is_data(token)).count();
    !line.contains(is_delimiter) && tokens(line).count() > 2 * numbers
}
