//! Reads the parts of a code's specification from values that are inline or name a file.
//!
//! ```text
//! source    the bytes
//! format    tells the format by its signature; `binary` and `text` have a reader for each
//! variable  what the file holds, with its names and its shapes, and the choice among that
//! meaning   the chosen variable as lists, masks or a matrix
//! ```
//!
//! Only what is certain is read. Whatever holds a digit and may bear on the chosen variable is data, or
//! has a known role, or is an error that names its line. Where two readings fit, the file is refused
//! with the flag that settles it.

mod array;
mod binary;
mod claims;
mod encoding;
mod format;
mod meaning;
mod numbers;
mod source;
mod table;
mod text;
mod variable;

pub use encoding::decode;
pub use source::take_stdin;
pub use text::whole;

use crate::code::{CodeSpec, Profile};
use crate::error::{Result, refuse};
use crate::gf2::Matrix;
use crate::warning::Warning;
use clap::ValueEnum;
use format::Document;
use meaning::{lists, masks, matrix, scores};
use source::{Source, stated_length};
use text::{aff3ct, json, mpec};
use variable::{Content, VARIABLE_ROWS, Variable};

/// The names of sheets and keys that hold no code, whatever numbers they have.
const NOTES: &str = "notes note readme about comments description metadata";

/// Which to take, of a file that holds a code in each row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    /// There must be just one.
    One,
    Numbered(usize),
    All,
}

/// How the numbers of a matrix or a mask are laid out, where a file cannot show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// Each row of the matrix is a word or a check
    Rows,
    /// Each column is: the matrix is transposed
    Columns,
    /// MacKay's alist, full or short
    Alist,
    /// AFF3CT's quasi-cyclic base matrix
    Qc,
    /// A packed word has its first position in its lowest bit
    LowBitFirst,
    /// A packed word has its first position in its highest bit
    HighBitFirst,
}

/// Reads the values of one code's flags.
#[derive(Default)]
pub struct Reader {
    /// Each is `NAME`, or `field=NAME`.
    variables: Vec<String>,
    unused_variables: Vec<String>,
    layout: Option<Layout>,
    is_layout_used: bool,
    /// What stands for standard input.
    pub stdin: Option<Vec<u8>>,
    warnings: Vec<Warning>,
}

impl Reader {
    pub fn new(variables: Option<&str>, layout: Option<Layout>) -> Self {
        let names = variables.into_iter().flat_map(|names| names.split(','));
        let variables: Vec<String> = names.map(|name| name.trim().to_owned()).collect();
        Self { unused_variables: variables.clone(), variables, layout, ..Self::default() }
    }

    /// The warnings, unless a flag has had no use.
    pub fn finish(self) -> Result<Vec<Warning>> {
        if let Some(name) = self.unused_variables.first() {
            refuse!("variable", "no file of this code has a variable or a column {name:?}");
        }
        if self.layout.is_some() && !self.is_layout_used {
            refuse!("file_format", "applies to no matrix or mask of this code");
        }
        Ok(self.warnings)
    }

    pub fn positions(
        &mut self,
        field: &'static str,
        value: &str,
        n: Option<u32>,
    ) -> Result<Vec<u32>> {
        let source = Source::open(field, value, &mut self.stdin)?;
        let document = format::detect(&source, &mut self.warnings)?;
        let table = self.content(&source, document)?.into_table(&source)?;
        lists::pattern(table, n, &mut self.warnings)
    }

    /// Also adds to `code` the puncturing that the file states.
    pub fn matrix(
        &mut self,
        field: &'static str,
        value: &str,
        code: &mut CodeSpec,
    ) -> Result<Matrix> {
        let source = Source::open(field, value, &mut self.stdin)?;
        let document = format::detect(&source, &mut self.warnings)?;
        let content = self.content(&source, document)?;
        self.is_layout_used = true;
        matrix::read(&source, content, self.layout, code, &mut self.warnings)
    }

    /// Adds dynamic frozen bits to `code`, and whatever else their file says of it.
    pub fn constraints(&mut self, value: &str, code: &mut CodeSpec) -> Result<()> {
        let source = Source::open("constraints", value, &mut self.stdin)?;
        match format::detect(&source, &mut self.warnings)? {
            Document::Json(object) => json::describe(&source, &object, code, &mut self.warnings),
            Document::Text(text) => mpec::read(&source, &text, code, &mut self.warnings),
            Document::Variables(_) | Document::Sheets(_) => {
                Err(source
                    .error(None, "holds arrays; constraints are JSON or in Trifonov's format"))
            }
        }
    }

    /// The profiles of the `rows`. There are none if the file describes `code` as a whole.
    pub fn profiles(
        &mut self,
        field: &'static str,
        value: &str,
        rows: Rows,
        code: &mut CodeSpec,
    ) -> Result<Vec<Profile>> {
        let source = Source::open(field, value, &mut self.stdin)?;
        let document = format::detect(&source, &mut self.warnings)?;
        let is_set = matches!(field, "info" | "frozen");
        let profiles = match document {
            Document::Json(object)
                if is_set && !object.keys().any(|key| self.is_named(field, key)) =>
            {
                json::describe(&source, &object, code, &mut self.warnings)?;
                return Ok(Vec::new());
            }
            Document::Text(text) if aff3ct::is_order(&text) => {
                vec![aff3ct::read(&source, &text, code)?]
            }
            _ => {
                let table = self.content(&source, document)?.into_table(&source)?;
                if field == "scores" {
                    scores::read(table, rows)?
                } else if source.is_mask() {
                    self.is_layout_used =
                        matches!(self.layout, Some(Layout::LowBitFirst | Layout::HighBitFirst));
                    masks::read(table, self.layout, stated_length(code))?
                } else {
                    lists::read(table, rows, code, &mut self.warnings)?
                }
            }
        };
        pick(&source, profiles, rows)
    }

    /// Whether the flags give this name for a field.
    fn is_named(&self, field: &str, name: &str) -> bool {
        self.variables.iter().any(|entry| variable::is_entry_for(entry, field, name))
    }

    /// The variables of a file's named parts, each a text. If the flags name one, it alone is read.
    fn parts<'a>(
        &mut self,
        source: &'a Source,
        mut parts: Vec<(String, Result<String>)>,
    ) -> Result<Vec<Variable<'a>>> {
        let is_named = parts.iter().any(|(name, _)| self.is_named(source.field, name));
        parts.retain(|(name, _)| !is_named || self.is_named(source.field, name));
        let is_alone = parts.len() == 1;
        let mut all = Vec::new();
        for (name, text) in parts {
            source.count_rows(VARIABLE_ROWS)?;
            let variables =
                text.and_then(|text| text::variables(source, &text, &mut self.warnings));
            let mut contents = match variables {
                Ok(variables) => variables.into_iter().map(|own| own.content).collect(),
                Err(error) => vec![Content::Unreadable(error)],
            };
            let is_settings = matches!(&contents[..], [Content::Table(table)] if !table.rows.is_empty() && table.is_settings());
            if !is_alone && (is_settings || text::is_among(NOTES, &name.to_lowercase())) {
                contents = vec![Content::text(source)];
            }
            all.extend(contents.into_iter().map(|content| Variable {
                name: Some(name.clone()),
                line: None,
                content,
            }));
        }
        Ok(all)
    }

    /// The variable of a document that the field is to take.
    fn content<'a>(&mut self, source: &'a Source, document: Document<'a>) -> Result<Content<'a>> {
        let variables = match document {
            Document::Variables(variables) => variables,
            Document::Json(object) => {
                let is_named = object.keys().any(|key| self.is_named(source.field, key));
                let parts = object.parts(source, is_named, &mut self.warnings);
                self.parts(source, parts)?
            }
            Document::Sheets(sheets) => self.parts(source, sheets)?,
            Document::Text(text) => text::variables(source, &text, &mut self.warnings)?,
        };
        let mut choice = variable::Choice { source, entries: &self.variables, used: Vec::new() };
        let content = choice.choose(variables, &mut self.warnings)?;
        self.unused_variables.retain(|entry| !choice.used.contains(entry));
        Ok(content)
    }
}

fn pick(source: &Source, mut profiles: Vec<Profile>, rows: Rows) -> Result<Vec<Profile>> {
    let count = profiles.len();
    match rows {
        Rows::Numbered(row) if row < count => Ok(vec![profiles.swap_remove(row)]),
        Rows::Numbered(row) => refuse!("row", "is {row}, and the rows are 0 to {}", count - 1),
        Rows::One if count != 1 => {
            let cause = format!(
                "holds {count} rows, each of which may be a code. Pick one with --row R, from 0, \
                 or give the same flags to `dmin batch` to count them all. If it is one mask on \
                 several lines, give its length with -n"
            );
            Err(source.error(None, cause))
        }
        Rows::One | Rows::All => Ok(profiles),
    }
}
