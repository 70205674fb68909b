//! A text as its variables. Each line starts a value or an assignment, or is a remark of the program
//! that printed it, a row of numbers or a title.

use super::columns::Draft;
use super::expression::{Parser, call_name, starts_value};
use super::labels::{Label, label};
use super::plain::{self, Title};
use super::remarks::{Remark, remark, without_r_index};
use super::tokens::{
    has_decimal_commas, has_digit, is_bracket, is_data, is_delimiter, is_quote, is_space, tokens,
};
use crate::error::Result;
use crate::read::source::{MAX_ROWS, Source, excerpt};
use crate::read::table::{Grouping, Row, Table};
use crate::read::variable::{Content, Variable};
use crate::warning::Warning;

/// A text with more variables or titles than this is not about one code.
const MAX_STATEMENTS: usize = 1000;
/// The start of a line by which it is told from a title.
const LOOKAHEAD: usize = 400;

struct Statements<'a, 't, 'w> {
    parser: Parser<'a, 't>,
    /// The variable that is being read.
    draft: Draft,
    variables: Vec<Variable<'a>>,
    /// How many were begun, empty ones too.
    begun: usize,
    titles: Vec<(usize, &'t str)>,
    warnings: &'w mut Vec<Warning>,
}

/// `text` has no comments.
pub fn variables<'a>(
    source: &'a Source,
    text: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Variable<'a>>> {
    let text = if has_decimal_commas(text) { &text.replace(',', ".") } else { text };
    let mut statements = Statements {
        parser: Parser { source, rest: text, line: 1 },
        draft: Draft::default(),
        variables: Vec::new(),
        begun: 0,
        titles: Vec::new(),
        warnings,
    };
    while !statements.parser.rest.is_empty() {
        statements.line()?;
        if statements.draft.rows.len() > MAX_ROWS {
            return Err(statements
                .parser
                .error(format_args!("there are more than {MAX_ROWS} rows")));
        }
    }
    statements.finish()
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

    /// Reads a line, and those that its brackets run over.
    fn line(&mut self) -> Result<()> {
        let line = self.current_line();
        if let Some(remark) = remark(line) {
            self.take_remark(remark)?;
        } else if tokens(line).next().is_some() || line.contains(is_bracket) {
            self.skip_to(line, without_r_index(line));
            while self.statement()? {}
        }
        self.skip_line();
        Ok(())
    }

    fn take_remark(&mut self, remark: Remark) -> Result<()> {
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

    /// Reads a statement. Says whether another follows on its last line.
    fn statement(&mut self) -> Result<bool> {
        let start = start_of(self.parser.rest);
        if self.is_at_value() {
            return self.values();
        }
        if let Some(label) = label(start) {
            return self.labelled(start, label);
        }
        let line = self.current_line();
        let is_first = self.draft.is_closed || self.draft.rows.is_empty();
        let has_columns = self.draft.title.as_ref().is_some_and(|title| title.names.len() > 1);
        let starts_with_data = tokens(line).next().is_none_or(is_data);
        if let Some(row) = self.row_under_header(line)? {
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
        let has_words_only = tokens(start).next().is_some() && !tokens(start).any(is_data);
        starts_value(start)
            && !(has_words_only
                && start.trim_end().ends_with([']', ')'])
                && call_name(start).is_none())
    }

    /// Reads the values on a line. Says whether a statement follows them.
    fn values(&mut self) -> Result<bool> {
        if self.draft.is_ended {
            self.begin(None)?;
        }
        while starts_value(without_padding(self.parser.rest)) {
            let is_quoted = self.parser.rest.trim_start_matches(is_space).starts_with(is_quote);
            self.parser.rest = without_padding(self.parser.rest);
            let value = self.parser.value(0, is_quoted)?;
            self.draft.add_value(value);
            self.parser.rest = without_padding(self.parser.rest);
            self.parser.rest = self.parser.rest.strip_prefix(',').unwrap_or(self.parser.rest);
        }
        let rest = without_padding(self.parser.rest);
        self.parser.rest = without_padding(rest.trim_start_matches(';'));
        self.draft.is_ended = rest.starts_with(';') && self.draft.name.is_some();
        match start_of(self.parser.rest) {
            "" => Ok(false),
            _ if rest.starts_with(';') => Ok(true),
            _ => Err(self.parser.unknown()),
        }
    }

    fn labelled(&mut self, start: &'t str, label: Label<'t>) -> Result<bool> {
        let line = self.current_line();
        let rest = &line[start.len() - label.rest.len()..];
        let value = without_padding(rest);
        // `N = 16; K = 5` is two statements, and `set: 3;5;6` one.
        let own = match rest.split_once(';') {
            Some((own, next)) if self::label(start_of(next)).is_some() => own,
            _ => rest,
        };
        let is_list = tokens(own).all(|token| is_data(token) || matches!(token, "-" | ":"));
        if !starts_value(value) && !is_list {
            if label.is_assignment && call_name(value).is_some() {
                self.skip_to(line, value);
                return Err(self.parser.unknown());
            }
            return self.title(line).map(|()| false);
        }
        self.begin(Some(label.name))?;
        self.skip_to(line, rest);
        if !label.shape.is_empty() {
            self.draft.shapes.push((self.parser.line, label.shape));
        }
        if starts_value(value) {
            return self.values();
        }
        if tokens(own).next().is_some() {
            let rows = plain::rows(self.parser.source, self.parser.line, own);
            self.draft.rows = rows.map_err(|cause| self.parser.error(cause))?;
            self.draft.is_closed = true;
            self.draft.is_ended = true;
        }
        self.skip_to(rest, rest[own.len()..].trim_start_matches(';'));
        Ok(own.len() < rest.len())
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
        let rows = plain::rows(self.parser.source, number, line);
        self.draft.rows.extend(rows.map_err(|cause| self.parser.error(cause))?);
        Ok(())
    }

    fn title(&mut self, line: &'t str) -> Result<()> {
        // After an array, such a line may be code that changes it.
        if self.draft.is_array() && (has_digit(line) || line.contains('='))
            || self.titles.len() > MAX_STATEMENTS
        {
            return Err(self.parser.unknown());
        }
        if self.draft.is_closed || !self.draft.rows.is_empty() {
            self.begin(None)?;
        }
        let title = Title::new(self.parser.source, self.parser.line, line);
        self.draft.title = Some(title.map_err(|cause| self.parser.error(cause))?);
        self.titles.push((self.parser.line, line));
        Ok(())
    }

    /// Ends the current variable, if it has anything, and starts the next.
    fn begin(&mut self, name: Option<&str>) -> Result<()> {
        if self.draft.is_closed || !self.draft.rows.is_empty() {
            let draft = std::mem::take(&mut self.draft);
            self.variables.push(draft.finish(self.parser.source, self.warnings)?);
        }
        self.begun += 1;
        if self.begun > MAX_STATEMENTS {
            let cause = format!("there are more than {MAX_STATEMENTS} variables");
            return Err(self.parser.error(cause));
        }
        self.draft.name = name.map(str::to_owned);
        self.draft.title = None;
        self.draft.line = Some(self.parser.line);
        Ok(())
    }

    fn finish(mut self) -> Result<Vec<Variable<'a>>> {
        let source = self.parser.source;
        let is_named = self.draft.name.is_some();
        self.begin(None)?;
        if let Some((line, _)) = self.draft.shapes.first() {
            return Err(source.error(Some(*line), "a size is given here, and no array follows"));
        }
        if self.variables.is_empty() {
            if let Some((line, title)) = self.titles.last() {
                let is_hex = title.trim().bytes().all(|byte| byte.is_ascii_hexdigit());
                let hint = if is_hex { "; hex needs 0x" } else { "" };
                return Err(source.error(
                    Some(*line),
                    format_args!("holds no numbers, only {}{hint}", excerpt(title)),
                ));
            }
            if is_named {
                return Err(source.error(None, "holds a name, and no numbers after it"));
            }
            let empty = Table::new(source, Vec::new(), Grouping::Lines);
            return Ok(vec![Variable::unnamed(Content::Table(empty))]);
        }
        for (line, title) in self.titles.iter().filter(|(_, title)| plain::has_number(title)) {
            self.warnings.push(
                source.warning(Some(*line), format_args!("read as a title: {}", excerpt(title))),
            );
        }
        Ok(self.variables)
    }
}
