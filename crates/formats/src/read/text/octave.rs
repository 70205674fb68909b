//! The text that Octave's `save` writes. Its comment lines hold the names, the types and the sizes.

use super::tokens::whole;
use crate::error::Result;
use crate::read::array::{Array, Order, Sparse};
use crate::read::numbers::Numbers;
use crate::read::source::{Parsed, Source};
use crate::read::table::{Grouping, Row, Table};
use crate::read::variable::{Content, Variable};

const NAME: &str = "# name: ";
const TYPE: &str = "# type: ";
/// The result of `find` or `sort` has this type, and is saved as a variable within its own.
const INDEX: &str = "lazy_index";

pub fn is_saved(text: &str) -> bool {
    let mut comments =
        text.lines().take_while(|line| line.starts_with('#') || line.trim().is_empty());
    comments.any(|line| line.starts_with(NAME))
        && comments.next().is_some_and(|line| line.starts_with(TYPE))
}

/// The text of one variable, from its name on.
struct Saved<'t>(&'t str);

pub fn read<'a>(source: &'a Source, text: &str) -> Result<Vec<Variable<'a>>> {
    let mut parts = text.split(NAME);
    let mut line = 1 + parts.next().unwrap_or_default().matches('\n').count();
    let mut variables = Vec::new();
    while let Some(part) = parts.next() {
        let name = part.lines().next().unwrap_or_default().trim();
        let inner = (Saved(part).kind() == INDEX).then(|| parts.next()).flatten();
        let content = Saved(inner.unwrap_or(part)).content(source, line);
        variables.push(Variable::saved(source, name, Some(line), content)?);
        line += part.matches('\n').count() + inner.unwrap_or_default().matches('\n').count();
    }
    Ok(variables)
}

impl<'t> Saved<'t> {
    /// From a line of the form `# key: value`.
    fn field(&self, key: &str) -> Option<&'t str> {
        let value = |line: &'t str| line.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(':');
        self.0.lines().find_map(value).map(str::trim)
    }

    fn kind(&self) -> &'t str {
        self.field("type").unwrap_or_default().trim_start_matches("global ")
    }

    fn size(&self, key: &str) -> Parsed<usize> {
        let size = self.field(key).and_then(whole);
        Ok(size.ok_or_else(|| format!("has no number of {key}"))? as usize)
    }

    fn tokens(&self) -> impl Iterator<Item = &'t str> {
        self.0.lines().skip(1).filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace)
    }

    fn content<'a>(&self, source: &'a Source, line: usize) -> Parsed<Content<'a>> {
        let kind = self.kind();
        let table = |token: &str, grouping| {
            Ok(Content::Table(Table::new(source, vec![Row::new(Some(line), [token])], grouping)))
        };
        let first: Vec<&str> = self.tokens().take(4).collect();
        match (kind.rsplit(' ').next().unwrap_or_default(), &first[..]) {
            _ if ["complex", "diagonal", "permutation"].iter().any(|word| kind.contains(word)) => {
                Err(format!("is a {kind}; save it as a full, real matrix"))
            }
            ("string" | "sq_string" | "null_string", _) => Ok(Content::text(source)),
            ("scalar" | "bool", [number]) => table(number, Grouping::Lines),
            ("range" | "double_range", [first, last, step]) => {
                table(&format!("{first}:{step}:{last}"), Grouping::Wrapped)
            }
            ("matrix", _) if kind.starts_with("sparse") => self.sparse(source).map(Content::Sparse),
            ("matrix" | "null_matrix", _) => self.dense(source).map(Content::Array),
            _ => Err(format!("cannot be read as a {kind:?}; save a matrix or a range")),
        }
    }

    fn dense(&self, source: &Source) -> Parsed<Array> {
        let mut tokens = self.tokens();
        let (shape, order) = match self.size("ndims") {
            Ok(dimensions) => {
                let sizes = Numbers::parse(source, tokens.by_ref().take(dimensions))?;
                (sizes.sizes(), Order::ByColumns)
            }
            Err(_) => (vec![self.size("rows")?, self.size("columns")?], Order::ByRows),
        };
        Array::new(&shape, order, Numbers::parse(source, tokens)?)
    }

    fn sparse(&self, source: &Source) -> Parsed<Sparse> {
        let mut sparse = Sparse::new([self.size("rows")?, self.size("columns")?], 1)?;
        let numbers = Numbers::parse(source, self.tokens())?;
        let entries = self.size("nnz")?;
        if numbers.count() != 3 * entries {
            return Err("has not as many entries as its nnz says".to_owned());
        }
        for entry in 0..entries {
            sparse.push([0, 1, 2].map(|part| numbers.get(3 * entry + part)))?;
        }
        Ok(sparse)
    }
}
