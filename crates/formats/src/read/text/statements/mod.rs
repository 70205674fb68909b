//! A text as its variables. Each line starts a value or an assignment, or is a remark of the program
//! that printed it, a row of numbers or a title.
//!
//! A text that assigns an array is a program. It has no titles: its other statements matter only
//! where they mention a variable, which `program` judges. An error in one variable is due only if
//! that is chosen.

mod assignments;

use super::calls::call_name;
use super::columns::Draft;
use super::expression::{Parser, starts_value};
use super::labels::label;
use super::plain::{self, Title};
use super::program::{self, Literal};
use super::remarks::{Remark, remark, without_r_index};
use super::syntax;
use super::tokens::{
    has_decimal_commas, has_digit, is_bracket, is_data, is_delimiter, is_quote, is_space, tokens,
};
use crate::error::{Error, Result};
use crate::read::source::{Source, excerpt};
use crate::read::table::{Grouping, Row, Table};
use crate::read::variable::{Content, VARIABLE_ROWS, Variable};
use crate::warning::Warning;
use assignments::{assigns_an_array, with_colons};
use std::collections::HashMap;

/// The start of a line by which it is told from a title.
const LOOKAHEAD: usize = 400;

struct Statements<'a, 't, 'w> {
    parser: Parser<'a, 't>,
    length: usize,
    is_program: bool,
    /// The variable that is being read.
    draft: Draft,
    variables: Vec<Variable<'a>>,
    literals: HashMap<&'t str, Literal>,
    /// Its value may go on in the next line, since its language ends a statement with a semicolon.
    needs_semicolon: bool,
    has_array: bool,
    /// C has its arrays outside its functions, which only use them.
    is_c: bool,
    has_class: bool,
    titles: Vec<(usize, &'t str)>,
    warnings: &'w mut Vec<Warning>,
}

/// `text` has no comments.
pub fn variables<'a>(
    source: &'a Source,
    text: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Variable<'a>>> {
    let keyed = with_colons(source, text);
    let text = keyed.as_deref().unwrap_or(text);
    let text = if has_decimal_commas(text) { &text.replace(',', ".") } else { text };
    let mut statements = Statements {
        parser: Parser { source, rest: text, line: 1 },
        length: text.len(),
        is_program: keyed.is_some() || assigns_an_array(text),
        draft: Draft::default(),
        variables: Vec::new(),
        literals: HashMap::new(),
        needs_semicolon: false,
        has_array: false,
        is_c: text.contains("};"),
        has_class: text.contains("class "),
        titles: Vec::new(),
        warnings,
    };
    while !statements.parser.rest.is_empty() {
        statements.line()?;
    }
    statements.finish(text)
}

fn without_padding(text: &str) -> &str {
    text.trim_start_matches(|c| c != '\n' && (is_space(c) || is_quote(c)))
}

fn start_of(text: &str) -> &str {
    let start = &text[..text.floor_char_boundary(LOOKAHEAD)];
    start.split('\n').next().unwrap_or_default()
}

impl<'a, 't> Statements<'a, 't, '_> {
    fn current_line(&self) -> &'t str {
        self.parser.rest.split('\n').next().unwrap_or_default()
    }

    fn skip_line(&mut self) {
        self.parser.rest = self.parser.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.parser.line += 1;
    }

    /// Moves on to `rest`, which is the end of `part`, the text from here on.
    fn skip_to(&mut self, part: &str, rest: &str) {
        self.parser.rest = &self.parser.rest[part.len() - rest.len()..];
    }

    /// Passes over a statement of a program. Says whether another follows on its last line.
    fn skip_statement(&mut self) -> bool {
        let statement = syntax::statement(self.parser.rest);
        self.parser.line += statement.matches('\n').count();
        self.skip_to(statement, "");
        let rest = self.parser.rest.strip_prefix([';', '{', '}']);
        rest.map(|rest| self.parser.rest = rest).is_some()
    }

    /// Reads a line, and those that its brackets run over.
    fn line(&mut self) -> Result<()> {
        let line = self.current_line();
        if let Some(remark) = remark(line) {
            self.take_remark(remark)?;
        } else if tokens(line).next().is_some() || line.contains(is_bracket) {
            self.skip_to(line, without_r_index(line));
            while self.statement_or_error()? {}
        }
        self.skip_line();
        Ok(())
    }

    fn take_remark(&mut self, remark: Remark) -> Result<()> {
        self.parser.source.count_rows(1)?;
        match remark {
            Remark::Page => self.draft.pages += 1,
            Remark::Shape(shape) => self.draft.shapes.push((self.parser.line, shape)),
            Remark::Series => self.draft.is_series = true,
            Remark::Decoration => {}
            Remark::SparseEntry => {
                return Err(self.parser.error(
                    "this is the display of a sparse matrix, which shows neither its size nor surely \
                     all of it; save it as .mat, .npz or MatrixMarket, or print it in full",
                ));
            }
        }
        Ok(())
    }

    /// In a program, keeps the error of a statement with its variable.
    fn statement_or_error(&mut self) -> Result<bool> {
        let start = self.parser;
        start.source.count_rows(usize::from(self.is_program))?;
        match self.statement() {
            Err(error @ Error::Invalid { .. }) if self.is_program => {
                self.draft.error.get_or_insert(error);
                self.draft.is_closed = true;
                self.draft.is_ended = true;
                let end = self.parser.rest.len();
                self.parser = start;
                while self.skip_statement() {
                    if self.parser.rest.len() <= end {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            outcome => outcome,
        }
    }

    /// Reads a statement. Says whether another follows on its last line.
    fn statement(&mut self) -> Result<bool> {
        let start = start_of(self.parser.rest);
        let first = tokens(start).next();
        let is_open = self.draft.is_closed && !self.draft.is_ended;
        let has_operator = start.trim_start().starts_with(['+', '-', '*', '/', '.', '^']);
        if is_open
            && self.is_program
            && (self.needs_semicolon || has_operator)
            && !self.is_at_value()
        {
            self.parser
                .rest
                .trim_start_matches(' ')
                .strip_prefix(';')
                .ok_or_else(|| self.parser.unknown())?;
            self.draft.is_ended = true;
        }
        let is_awaited = !self.draft.is_closed && self.draft.name.is_some();
        let has_data = first.is_some_and(|token| is_data(token) && !token.starts_with('#'));
        if self.is_at_value() && (!self.is_program || is_awaited || has_data) {
            return self.values();
        }
        if let Some(label) = label(start) {
            return self.labelled(start, label);
        }
        if self.is_program && !has_data && (self.draft.is_closed || self.draft.rows.is_empty()) {
            self.draft.is_ended |= self.draft.is_closed;
            return Ok(self.skip_statement());
        }
        let line = self.current_line();
        let is_first = self.draft.is_closed || self.draft.rows.is_empty();
        let has_columns = self.draft.title.as_ref().is_some_and(|title| title.names.len() > 1);
        let starts_with_data = tokens(line).next().is_none_or(is_data);
        if let Some(row) = self.row_under_header(line)? {
            self.parser.source.count_rows(1)?;
            self.draft.rows.push(row);
        } else if is_first && (!starts_with_data || !has_columns && plain::is_sentence(line)) {
            self.title(line)?;
        } else {
            if self.draft.is_closed {
                self.begin(None)?;
            }
            self.plain_rows()?;
        }
        Ok(false)
    }

    /// Under a header, a line with cells is a row even if it starts with a word.
    fn row_under_header(&self, line: &str) -> Result<Option<Row>> {
        let has_header =
            !self.draft.is_closed && self.draft.title.as_ref().is_some_and(|title| title.is_header);
        let Some(word) = tokens(line).next().filter(|token| has_header && !is_data(token)) else {
            return Ok(None);
        };
        let row = plain::labelled_row(self.parser.source, self.parser.line, line);
        let lacks_its_number = line.starts_with(is_delimiter) && tokens(line).count() == 1;
        let is_slip = lacks_its_number || line.contains(is_delimiter) && tokens(line).any(is_data);
        if row.is_none() && is_slip {
            return Err(self.parser.error(self.parser.source.not_whole(word)));
        }
        Ok(row)
    }

    /// A title may start with a bracket too, as `[info]` does.
    fn is_at_value(&self) -> bool {
        let start = start_of(without_padding(self.parser.rest));
        let has_words_only = || tokens(start).next().is_some() && !tokens(start).any(is_data);
        starts_value(start)
            && !(start.trim_end().ends_with([']', ')'])
                && call_name(start).is_none()
                && has_words_only())
    }

    /// Reads the values on a line. Says whether a statement follows them.
    fn values(&mut self) -> Result<bool> {
        if self.draft.is_ended || self.draft.is_whole {
            self.begin(None)?;
        }
        let mut is_whole = false;
        while starts_value(without_padding(self.parser.rest)) {
            let is_quoted = self.parser.rest.trim_start_matches(is_space).starts_with(is_quote);
            self.parser.rest = without_padding(self.parser.rest);
            let value = self.parser.value(0, is_quoted)?;
            // Only single rows, as Sage prints them, make up one array.
            is_whole |=
                value.rows.len() > 1 && (value.has_rows || value.grouping == Grouping::Rows);
            if is_whole && self.draft.is_closed && self.draft.name.is_some() {
                return Err(self.parser.error("holds several arrays; keep only one"));
            }
            self.draft.add_value(value);
            self.parser.rest = without_padding(self.parser.rest);
            self.parser.rest = self.parser.rest.strip_prefix(',').unwrap_or(self.parser.rest);
        }
        let rest = without_padding(self.parser.rest);
        self.parser.rest = without_padding(rest.trim_start_matches(';'));
        self.draft.is_ended = rest.starts_with(';') && self.draft.name.is_some();
        self.draft.is_whole = is_whole && self.draft.name.is_some();
        match start_of(self.parser.rest) {
            "" => Ok(false),
            _ if rest.starts_with(';') => Ok(true),
            _ => Err(self.parser.unknown()),
        }
    }

    /// Reads a line of numbers, and those that `...` joins to it.
    fn plain_rows(&mut self) -> Result<()> {
        let number = self.parser.line;
        let mut joined = String::new();
        let mut line = self.current_line();
        while let Some(start) = line.trim_end().strip_suffix("...").filter(|start| has_digit(start))
        {
            joined = joined + start + " ";
            self.skip_line();
            line = self.current_line();
            if !has_digit(line) {
                return Err(self.parser.error(self.parser.source.not_whole("...")));
            }
        }
        let line = if joined.is_empty() { line } else { &(joined + line) };
        self.draft.rows.extend(plain::rows(self.parser.source, number, line)?);
        Ok(())
    }

    fn title(&mut self, line: &'t str) -> Result<()> {
        // After an array, such a line may be code that changes it.
        if self.draft.is_array() && (has_digit(line) || line.contains('=')) {
            return Err(self.parser.unknown());
        }
        if self.draft.is_closed || !self.draft.rows.is_empty() {
            self.begin(None)?;
        }
        self.parser.source.count_rows(VARIABLE_ROWS)?;
        self.draft.title = Some(Title::new(self.parser.source, self.parser.line, line)?);
        self.titles.push((self.parser.line, line));
        Ok(())
    }

    /// Ends the current variable, if it has anything, and starts the next.
    fn begin(&mut self, name: Option<&str>) -> Result<()> {
        self.parser.source.count_rows(VARIABLE_ROWS)?;
        if self.draft.is_closed || !self.draft.rows.is_empty() {
            let draft = std::mem::take(&mut self.draft);
            self.variables.push(draft.finish(self.parser.source, self.warnings));
        }
        self.draft.name = name.map(str::to_owned);
        self.draft.title = None;
        self.draft.line = Some(self.parser.line);
        self.needs_semicolon = false;
        Ok(())
    }

    fn finish(mut self, text: &'t str) -> Result<Vec<Variable<'a>>> {
        let source = self.parser.source;
        let is_named = self.draft.name.is_some();
        self.begin(None)?;
        if let Some((line, _)) = self.draft.shapes.first() {
            return Err(source.error(Some(*line), "a size is given here, and no array follows"));
        }
        if self.variables.is_empty() {
            return Ok(vec![Variable::unnamed(self.without_numbers(is_named))]);
        }
        let titles = self.titles.iter();
        self.warnings
            .extend(titles.filter_map(|&(line, title)| plain::warn_of_title(source, line, title)));
        let changes = program::changes(source, text, self.literals)?;
        for variable in &mut self.variables {
            if let Some(error) = variable.name.as_deref().and_then(|name| changes.get(name)) {
                let spoilt =
                    if variable.content.is_minor() { Content::Text } else { Content::Unreadable };
                variable.content = spoilt(error.clone());
            }
        }
        Ok(self.variables)
    }

    fn without_numbers(&self, is_named: bool) -> Content<'a> {
        let source = self.parser.source;
        match self.titles.last() {
            Some((line, title)) => {
                let is_hex = title.trim().bytes().all(|byte| byte.is_ascii_hexdigit());
                let hint = if is_hex { "; hex needs 0x" } else { "" };
                let cause = format!("holds no numbers, only {}{hint}", excerpt(title));
                Content::Text(source.error(Some(*line), cause))
            }
            None if is_named || self.is_program => Content::text(source),
            None => Content::Table(Table::new(source, Vec::new(), Grouping::Lines)),
        }
    }
}
