//! Gives the rows and the columns of a variable their roles: header, index, data and notes.

use super::expression::Value;
use super::plain::Title;
use super::remarks;
use super::tokens::{has_digit, whole};
use crate::error::{Error, Result};
use crate::read::source::{Source, excerpt};
use crate::read::table::{Grouping, Row, Table, counter_length};
use crate::read::variable::{Content, Variable};
use crate::warning::Warning;

/// What programs call a column that only numbers the rows.
const INDEX_NAMES: [&str; 4] = ["unnamed: 0", "row", "index", "id"];

/// A variable, while its lines are read.
#[derive(Default)]
pub struct Draft {
    pub name: Option<String>,
    pub line: Option<usize>,
    /// The last one above it.
    pub title: Option<Title>,
    pub rows: Vec<Row>,
    /// It has a value, so plain rows start another variable. After a semicolon, so does a value.
    pub is_closed: bool,
    pub is_ended: bool,
    /// Its value has shown all its rows, so a value on the next line is not one more.
    pub is_whole: bool,
    /// The groups of columns that the rows are printed in, if they are.
    pub pages: usize,
    /// The shapes that are stated for it, each with its line.
    pub shapes: Vec<(usize, Vec<usize>)>,
    pub is_series: bool,
    /// The bits of the type that it is declared with.
    pub word_width: Option<usize>,
    /// It is due if the variable is chosen.
    pub error: Option<Error>,
    values: Vec<Value>,
}

impl Draft {
    pub fn add_value(&mut self, value: Value) {
        self.word_width = self.word_width.or(value.word_width);
        self.values.push(value);
        self.is_closed = true;
    }

    /// Whether it has more than one number.
    pub fn is_array(&self) -> bool {
        !self.values.is_empty() || self.rows.iter().flat_map(Row::tokens).nth(1).is_some()
    }

    pub fn finish<'a>(mut self, source: &'a Source, warnings: &mut Vec<Warning>) -> Variable<'a> {
        let line = self.line.or(self.rows.first().and_then(|row| row.line));
        let table = self.error.take().map_or_else(|| self.checked_table(source, warnings), Err);
        Variable {
            name: self.name,
            line,
            content: table.map_or_else(Content::Unreadable, Content::Table),
        }
    }

    fn checked_table<'a>(
        &mut self,
        source: &'a Source,
        warnings: &mut Vec<Warning>,
    ) -> Result<Table<'a>> {
        let is_plain = self.values.is_empty();
        let mut table = self.table(source);
        join_pages(&mut table, self.pages)?;
        if is_plain {
            drop_title_with_number(&mut table, self.title.is_some(), warnings);
            self.take_header(&mut table)?;
            check_notes(&table)?;
        }
        for (line, shape) in &self.shapes {
            if shape.len() == 2 && table.rows.len() == shape[0].saturating_add(1) {
                table.drop_numbering();
            }
            remarks::fit(source, Some(*line), &mut table.rows, &mut table.grouping, shape)?;
            table.is_enclosed = true;
        }
        Ok(table)
    }

    /// Several values, as Sage prints them, are a row each.
    fn table<'a>(&mut self, source: &'a Source) -> Table<'a> {
        let mut table = Table::new(source, std::mem::take(&mut self.rows), Grouping::Lines);
        table.is_enclosed = table.rows.is_empty();
        table.word_width = self.word_width;
        if self.values.len() > 1 {
            table.grouping = Grouping::Rows;
            table.rows.extend(self.values.drain(..).flat_map(Value::into_part));
        } else if let Some(value) = self.values.pop() {
            if table.is_enclosed {
                table.grouping = value.grouping;
            }
            table.rows.extend(value.rows);
        }
        table
    }

    /// Names the columns, and drops a first one that is an index.
    fn take_header(&mut self, table: &mut Table) -> Result<()> {
        // pandas numbers its columns if they have no names.
        if let [first, second, ..] = &table.rows[..]
            && first.starts_empty
            && !second.starts_empty
            && counter_length(first.tokens().map(Some)).is_some()
        {
            let first = table.rows.remove(0);
            table.names = first.tokens().map(str::to_owned).collect();
            return drop_index(table, first.width());
        }
        let Some(first) = table.rows.first() else { return Ok(()) };
        let width = first.width();
        if self.is_series {
            return drop_index(table, 1);
        }
        let Some(title) = self.title.take() else { return Ok(()) };
        if title.has_number_cell && !title.starts_empty && first.starts_empty {
            let cause = "cannot tell a title from a row whose note comes first; put notes after the numbers";
            return Err(table.source.error(Some(title.line), cause));
        }
        if table.rows.iter().any(|row| row.is_labelled) {
            return take_labels(table, title);
        }
        let named = width + usize::from(!first.note.is_empty());
        let counts_up = counter_length(table.column(0)).is_some();
        let is_unnamed = title.starts_empty && !first.starts_empty
            || title.is_indented && counts_up && title.names.len() + 1 == named;
        let is_named = counts_up
            && width > 2
            && title.names.len() == named
            && INDEX_NAMES.contains(&&title.names[0][..]);
        table.names = title.names;
        if is_named {
            table.names.remove(0);
        }
        if width > 1 && (is_unnamed || is_named) {
            return drop_index(table, width - 1);
        }
        Ok(())
    }
}

/// Where the first column holds the notes, its name goes last, as they do.
fn take_labels(table: &mut Table, title: Title) -> Result<()> {
    table.require_width("under one header")?;
    if let Some(row) = table.rows.iter().find(|row| !row.is_labelled && !row.starts_empty) {
        return Err(table.error(row, "this row has a number where others have their note"));
    }
    table.rows.iter_mut().for_each(|row| row.starts_empty = false);
    table.names = title.names;
    if title.starts_empty {
        table.names.push(String::new());
    } else {
        table.names.rotate_left(1);
    }
    Ok(())
}

/// Drops the first column, which leaves so many `columns`.
fn drop_index(table: &mut Table, columns: usize) -> Result<()> {
    if let Some(row) = table.rows.iter().find(|row| row.width() != columns + 1) {
        let cause = format!(
            "this row has {} entries, and the header calls for an index and {columns} more",
            row.width()
        );
        return Err(table.error(row, cause));
    }
    for row in &table.rows {
        table.number(row, row.tokens().next().unwrap_or_default())?;
    }
    let first_index = table.column(0).next().flatten().and_then(whole);
    table.first_index = counter_length(table.column(0)).and(first_index);
    table.rows.iter_mut().for_each(Row::remove_first);
    table.grouping = Grouping::Rows;
    table.is_enclosed = true;
    Ok(())
}

fn join_pages(table: &mut Table, pages: usize) -> Result<()> {
    if pages < 2 {
        return Ok(());
    }
    if !table.rows.len().is_multiple_of(pages) {
        return Err(table
            .source
            .error(None, "the groups of columns have different numbers of rows"));
    }
    let height = table.rows.len() / pages;
    for (index, row) in table.rows.split_off(height).into_iter().enumerate() {
        table.rows[index % height].text += &row.text;
    }
    Ok(())
}

/// A first line such as `16 positions` is a title if its number cannot be one of the entries.
fn drop_title_with_number(table: &mut Table, has_title: bool, warnings: &mut Vec<Warning>) {
    let [first, others @ ..] = &table.rows[..] else { return };
    let has_only_note = !first.note.is_empty() && others.iter().all(|row| row.note.is_empty());
    if has_title || others.is_empty() || !has_only_note || first.width() > 1 {
        return;
    }
    let entries = || others.iter().flat_map(Row::tokens);
    let is_size = |number: u32| {
        number as usize == entries().count() || entries().all(|entry| whole(entry) < Some(number))
    };
    if whole(first.text.trim()).is_none_or(is_size) {
        let title = excerpt(&(first.text.clone() + &first.note));
        warnings.push(table.source.warning(first.line, format_args!("read as a title: {title}")));
        table.rows.remove(0);
    }
}

/// Words are notes only in a column of their own. Elsewhere they are slips in the data.
fn check_notes(table: &Table) -> Result<()> {
    let mut noted = table.rows.iter().filter(|row| !row.note.is_empty());
    let is_column = table.width().is_some_and(|width| {
        let has_name = table.names.len() > width;
        has_name || table.rows.len() > 1 && noted.clone().count() == table.rows.len()
    });
    // Beside a single column, words without a digit cannot be entries.
    let is_one_column = table.width() == Some(1) && table.rows.len() > 1;
    match noted.find(|row| !is_column && (!is_one_column || has_digit(&row.note))) {
        Some(row) => Err(table.error(row, table.source.not_whole(&row.note))),
        None => Ok(()),
    }
}
