//! The text that Octave's `save` writes. Its comment lines hold the names, the types and the sizes.

use super::tokens::whole;
use crate::error::Result;
use crate::read::array::{Array, Order, Parsed, Sparse};
use crate::read::source::{Source, excerpt};
use crate::read::table::{Grouping, Row, Table};
use crate::read::variable::{Content, Variable};

const NAME: &str = "# name: ";
const TYPE: &str = "# type: ";

pub fn is_saved(text: &str) -> bool {
    let mut comments =
        text.lines().take_while(|line| line.starts_with('#') || line.trim().is_empty());
    comments.any(|line| line.starts_with(NAME))
        && comments.next().is_some_and(|line| line.starts_with(TYPE))
}

/// The lines of one variable.
struct Saved<'t> {
    name: &'t str,
    line: usize,
    /// Those of the form `# key: value`.
    fields: Vec<(&'t str, &'t str)>,
    data: Vec<&'t str>,
}

pub fn read<'a>(source: &'a Source, text: &str) -> Result<Vec<Variable<'a>>> {
    let mut all: Vec<Saved> = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        if let Some(name) = line.strip_prefix(NAME) {
            all.push(Saved {
                name: name.trim(),
                line: number,
                fields: Vec::new(),
                data: Vec::new(),
            });
        } else if let Some(saved) = all.last_mut() {
            match line.strip_prefix('#') {
                Some(comment) => saved.fields.extend(comment.trim_start().split_once(':')),
                None => saved.data.push(line),
            }
        }
    }
    let variable = |saved: Saved| {
        let unreadable = |cause| {
            let cause = format!("the variable {}: {cause}", excerpt(saved.name));
            Content::Unreadable(source.error(Some(saved.line), cause))
        };
        let content = saved.content(source).unwrap_or_else(unreadable);
        Variable { line: Some(saved.line), ..Variable::named(saved.name, content) }
    };
    Ok(all.into_iter().map(variable).collect())
}

impl Saved<'_> {
    fn field(&self, key: &str) -> Option<&str> {
        self.fields.iter().find(|field| field.0 == key).map(|field| field.1.trim())
    }

    fn size(&self, key: &str) -> Parsed<usize> {
        let size = self.field(key).and_then(whole);
        Ok(size.ok_or_else(|| format!("has no number of {key}"))? as usize)
    }

    fn tokens(&self) -> impl Iterator<Item = &str> {
        self.data.iter().flat_map(|line| line.split_whitespace())
    }

    fn numbers(&self, source: &Source) -> Parsed<Vec<u32>> {
        self.tokens().map(|token| whole(token).ok_or_else(|| source.not_whole(token))).collect()
    }

    fn content<'a>(&self, source: &'a Source) -> Parsed<Content<'a>> {
        let kind = self.field("type").unwrap_or_default().trim_start_matches("global ");
        let table = |token: String, grouping| {
            Content::Table(Table::new(source, vec![Row::new(Some(self.line), [token])], grouping))
        };
        let first: Vec<&str> = self.tokens().take(4).collect();
        match (kind.rsplit(' ').next().unwrap_or_default(), &first[..]) {
            _ if kind.contains("complex")
                || kind.contains("diagonal")
                || kind.contains("permutation") =>
            {
                Err(format!("is a {kind}; save it as a full, real matrix"))
            }
            ("string" | "sq_string" | "null_string", _) => Ok(Content::Text),
            ("scalar" | "bool", [number]) => Ok(table((*number).to_owned(), Grouping::Lines)),
            ("range" | "double_range", [first, last, step]) if first == last && *step == "1" => {
                Ok(table((*first).to_owned(), Grouping::Wrapped))
            }
            ("range" | "double_range", [first, last, step]) => {
                Ok(table(format!("{first}:{step}:{last}"), Grouping::Wrapped))
            }
            ("matrix", _) if kind.starts_with("sparse") => self.sparse(source).map(Content::Sparse),
            ("matrix" | "null_matrix", _) => self.dense(source).map(Content::Array),
            _ => Err(format!("cannot be read as a {kind:?}; save a matrix or a range")),
        }
    }

    fn dense(&self, source: &Source) -> Parsed<Array> {
        let mut numbers = self.numbers(source)?;
        if self.field("ndims").is_none() {
            return Array::new(
                &[self.size("rows")?, self.size("columns")?],
                Order::ByRows,
                numbers,
            );
        }
        let values = numbers.split_off(self.size("ndims")?.min(numbers.len()));
        let shape: Vec<usize> = numbers.into_iter().map(|size| size as usize).collect();
        Array::new(&shape, Order::ByColumns, values)
    }

    fn sparse(&self, source: &Source) -> Parsed<Sparse> {
        let mut sparse = Sparse::new(self.size("rows")?, self.size("columns")?)?;
        let numbers = self.numbers(source)?;
        if numbers.len() != 3 * self.size("nnz")? {
            return Err("has not as many entries as its nnz says".to_owned());
        }
        for &[row, column, value] in numbers.as_chunks().0 {
            sparse.push([row, column], 1, value)?;
        }
        Ok(sparse)
    }
}
