//! MatrixMarket: a banner, the sizes, then the entries by their coordinates or column by column.

use crate::error::Result;
use crate::read::array::{Array, Order, Sparse};
use crate::read::numbers::Numbers;
use crate::read::source::{Parsed, Source};
use crate::read::variable::Content;

const BANNER: &str = "%%matrixmarket";

pub fn has_banner(text: &str) -> bool {
    text.trim_start().get(..BANNER.len()).is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
}

pub fn read<'a>(source: &Source, text: &str) -> Result<Content<'a>> {
    let banner = text.trim_start().lines().next().unwrap_or_default().to_ascii_lowercase();
    let words: Vec<&str> = banner.split_whitespace().skip(1).take(5).collect();
    let [
        "matrix",
        format @ ("coordinate" | "array"),
        kind @ ("pattern" | "integer" | "unsigned-integer" | "real"),
        symmetry @ ("general" | "symmetric"),
    ] = words[..]
    else {
        let kind = words.join(" ");
        let cause = format!("is MatrixMarket of the kind {kind:?}; write it as a general matrix");
        return Err(source.error(None, cause));
    };
    let is_data = |line: &str| !line.trim().is_empty() && !line.trim_start().starts_with('%');
    // An error is that of the last line that was read.
    let mut last_line = None;
    let lines = (1..).zip(text.lines()).filter(|(_, line)| is_data(line)).map(|(number, line)| {
        last_line = Some(number);
        line
    });
    let form = Form { source, has_values: kind != "pattern", is_symmetric: symmetry != "general" };
    let content = if format == "array" { form.array(lines) } else { form.coordinates(lines) };
    content.map_err(|cause| source.error(last_line, cause))
}

struct Form<'a> {
    source: &'a Source,
    has_values: bool,
    /// Only the lower triangle is there.
    is_symmetric: bool,
}

impl Form<'_> {
    /// A line of just so many numbers, which are `what`.
    fn line<const COUNT: usize>(&self, line: Option<&str>, what: &str) -> Parsed<[f64; COUNT]> {
        let numbers = Numbers::parse(self.source, line.unwrap_or_default().split_whitespace())?;
        if numbers.count() != COUNT {
            return Err(format!("this should be {what}"));
        }
        Ok(std::array::from_fn(|index| numbers.get(index)))
    }

    fn push(&self, sparse: &mut Sparse, [row, column, value]: [f64; 3]) -> Parsed<()> {
        if self.is_symmetric && row != column {
            sparse.push([column, row, value])?;
        }
        sparse.push([row, column, value])
    }

    fn array<'a, 't>(&self, mut lines: impl Iterator<Item = &'t str>) -> Parsed<Content<'a>> {
        let shape = self.line(lines.next(), "the rows and the columns")?.map(|size| size as usize);
        let numbers = Numbers::parse(self.source, lines.flat_map(str::split_whitespace))?;
        if !self.is_symmetric {
            return Array::new(&shape, Order::ByColumns, numbers).map(Content::Array);
        }
        let mut sparse = Sparse::new(shape, 0)?;
        let [size, columns] = shape;
        if size != columns || numbers.count() != size * (size + 1) / 2 {
            return Err(format!("these are not the lower triangle of {size} by {columns}"));
        }
        let places = (0..size).flat_map(|column| (column..size).map(move |row| (row, column)));
        for ((row, column), value) in places.zip(numbers.iter()) {
            self.push(&mut sparse, [row as f64, column as f64, value])?;
        }
        Ok(Content::Sparse(sparse))
    }

    fn coordinates<'a, 't>(&self, mut lines: impl Iterator<Item = &'t str>) -> Parsed<Content<'a>> {
        let [rows, columns, stated] =
            self.line(lines.next(), "the rows, the columns and the number of entries")?;
        let mut sparse = Sparse::new([rows as usize, columns as usize], 1)?;
        let mut entries = 0.0;
        for line in lines.map(Some) {
            let entry = match self.has_values {
                true => self.line(line, "a row, a column and a value")?,
                false => self.line(line, "a row and a column").map(|[y, x]| [y, x, 1.0])?,
            };
            self.push(&mut sparse, entry)?;
            entries += 1.0;
        }
        if entries != stated {
            return Err(format!("the sizes call for {stated} entries, and {entries} follow"));
        }
        Ok(Content::Sparse(sparse))
    }
}
