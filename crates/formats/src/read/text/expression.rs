//! An array as a program writes or prints it: MATLAB, NumPy, C, Magma, Sage, GAP and the like.
//!
//! ```text
//! value   = (group | call) suffix*
//! group   = an opening bracket, numbers and values, a closing bracket
//! call    = a known name, then in parentheses: a field, sizes, one value, and keywords
//! suffix  = a transposition, or a change of type
//! ```

use super::remarks;
use super::tokens::{Joiner, is_delimiter, is_quote, is_separator, is_space, whole};
use crate::error::{Error, Result};
use crate::read::source::{MAX_ROWS, Source, excerpt};
use crate::read::table::{Grouping, Row};

const MAX_DEPTH: usize = 12;

/// Calls that only wrap their array, in lower case and without their module.
const WRAPPERS: [&str; 23] = [
    "array",
    "asarray",
    "matrix",
    "mat",
    "tensor",
    "eagertensor",
    "constant",
    "vector",
    "list",
    "set",
    "tuple",
    "sorted",
    "index",
    "c",
    "logical",
    "boolean",
    "double",
    "single",
    "gf",
    "gf2",
    "linearcode",
    "generatormatcode",
    "checkmatcode",
];
const TYPE_PREFIXES: [&str; 4] = ["int", "uint", "float", "bool"];
/// Arguments that say that the entries are bits or whole numbers.
const RINGS: [&str; 9] = [
    "GF(2)",
    "FiniteField(2)",
    "GaloisField(2)",
    "Integers(2)",
    "Zmod(2)",
    "Integers()",
    "ZZ",
    "F2",
    "order=2",
];
const DATA_KEYWORDS: [&str; 2] = ["numpy=", "data="];
/// Keywords whose values do not change the entries.
const IDLE_KEYWORDS: [&str; 5] = ["dtype", "device", "requires_grad", "sparse", "copy"];
/// Factors and suffixes that do not either. The longer of two with one start comes first.
const ONES: [&str; 3] = ["Z(2)^0", "Z(2)", "One(GF(2))"];
const IDLE_SUFFIXES: [&str; 3] = [".tolist()", ".astype(int)", ".astype(bool)"];
const TRANSPOSITIONS: [&str; 4] = [".transpose()", ".T", ".'", "'"];
/// GAP's elements of GF(2).
const ELEMENTS: [(&str, &str); 3] = [("0*Z(2)", "0"), ("Z(2)^0", "1"), ("Z(2)", "1")];
/// TensorFlow prints this before the keywords of a tensor.
const TENSOR: &str = "<tf.Tensor:";

#[derive(Default)]
pub struct Value {
    pub rows: Vec<Row>,
    pub grouping: Grouping,
    /// Semicolons part its rows.
    has_rows: bool,
    /// It stands for entries of the row that it is in, as `range(4)` and `np.int64(3)` do.
    is_inline: bool,
}

impl Value {
    /// Its rows as a part of a larger array, where the end of a line is only a wrap.
    pub fn into_part(self) -> Vec<Row> {
        if self.has_rows || self.grouping == Grouping::Rows {
            return self.rows;
        }
        let line = self.rows.first().and_then(|row| row.line);
        vec![Row {
            line,
            text: self.rows.iter().map(|row| &row.text[..]).collect(),
            ..Row::default()
        }]
    }
}

/// The name of the call that `text` starts with.
pub fn call_name(text: &str) -> Option<&str> {
    let length = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.')?;
    let is_call = text.starts_with(char::is_alphabetic) && text[length..].starts_with('(');
    is_call.then_some(&text[..length])
}

fn plain_name(name: &str) -> String {
    name.rsplit('.').next().unwrap_or(name).to_ascii_lowercase()
}

fn is_range(name: &str) -> bool {
    matches!(plain_name(name).as_str(), "range" | "arange")
}

fn is_wrapper(name: &str) -> bool {
    let name = plain_name(name);
    let is_type = |prefix: &&str| {
        name.strip_prefix(prefix)
            .is_some_and(|bits| bits.bytes().all(|c| c.is_ascii_digit() || c == b'_'))
    };
    WRAPPERS.contains(&name.as_str()) || TYPE_PREFIXES.iter().any(is_type)
}

pub fn starts_value(text: &str) -> bool {
    text.starts_with(['[', '{', '('])
        || text.starts_with(TENSOR)
        || call_name(text).is_some_and(|name| is_wrapper(name) || is_range(name))
}

/// A place in a text.
pub struct Parser<'a, 't> {
    pub source: &'a Source,
    pub rest: &'t str,
    pub line: usize,
}

/// The rows of a group, as they come.
#[derive(Default)]
struct Group {
    value: Value,
    current: Joiner,
    line: usize,
    has_numbers: bool,
    has_parts: bool,
}

impl Group {
    fn end_row(&mut self) {
        let text = std::mem::take(&mut self.current).text;
        if !text.is_empty() {
            self.value.rows.push(Row { line: Some(self.line), text, ..Row::default() });
        }
    }

    fn push(&mut self, token: &str, line: usize) -> bool {
        if self.current.text.is_empty() {
            self.line = line;
        }
        self.has_numbers = true;
        self.current.take(token)
    }
}

/// The arguments of a call, by kind.
#[derive(Default)]
struct Arguments<'t> {
    numbers: Vec<&'t str>,
    value: Option<Value>,
    shape: Option<Vec<usize>>,
}

impl<'t> Parser<'_, 't> {
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.source.error(Some(self.line), cause)
    }

    /// The error for what stands here.
    pub fn unknown(&self) -> Error {
        let here = excerpt(self.rest.lines().next().unwrap_or_default());
        self.error(format_args!(
            "cannot work out {here}; write the numbers themselves, and see --one-based for a shift by 1"
        ))
    }

    fn eat(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    fn eat_any(&mut self, starts: &[&str]) -> bool {
        starts.iter().any(|start| self.eat(start))
    }

    fn next_char(&mut self) -> Result<char> {
        let next = self.rest.chars().next();
        next.ok_or_else(|| {
            self.source.error(None, "a bracket is never closed; is the file cut short?")
        })
    }

    fn skip(&mut self, c: char) {
        self.line += usize::from(c == '\n');
        self.rest = &self.rest[c.len_utf8()..];
    }

    fn token(&mut self) -> &'t str {
        if let Some(&(_, bit)) = ELEMENTS.iter().find(|(element, _)| self.eat(element)) {
            return bit;
        }
        let (token, rest) =
            self.rest.split_at(self.rest.find(is_separator).unwrap_or(self.rest.len()));
        self.rest = rest;
        // C may add the type to a number.
        Some(token.trim_end_matches(['u', 'U', 'L']))
            .filter(|digits| whole(digits).is_some())
            .unwrap_or(token)
    }

    /// A value that [`starts_value`] has seen. After a quote, a quote is no transposition.
    pub fn value(&mut self, depth: usize, is_quoted: bool) -> Result<Value> {
        if depth > MAX_DEPTH {
            return Err(self.error("the brackets are nested too deeply"));
        }
        let mut value = match call_name(self.rest) {
            Some(name) => {
                self.rest = &self.rest[name.len() + 1..];
                self.call(name, ')', depth)?
            }
            None if self.eat(TENSOR) => self.call("tensor", '>', depth)?,
            None => self.group(depth)?,
        };
        loop {
            if let Some(factor) = self.rest.trim_start_matches(' ').strip_prefix('*') {
                let factor = factor.trim_start_matches(' ');
                let after = ONES.iter().find_map(|one| factor.strip_prefix(one));
                self.rest = after.ok_or_else(|| self.unknown())?;
            } else if !is_quoted && self.eat_any(&TRANSPOSITIONS) {
                value = self.transposed(value)?;
            } else if !self.eat_any(&IDLE_SUFFIXES) {
                return Ok(value);
            }
        }
    }

    fn transposed(&self, value: Value) -> Result<Value> {
        let width = value.rows.first().map_or(0, Row::width);
        if width > MAX_ROWS || value.rows.iter().any(|row| row.width() != width) {
            return Err(self.error("rows of different lengths cannot be transposed"));
        }
        let mut rows = vec![Row { line: Some(self.line), ..Row::default() }; width];
        for row in &value.rows {
            for (target, token) in rows.iter_mut().zip(row.tokens()) {
                target.text += token;
                target.text.push(' ');
            }
        }
        Ok(Value { rows, grouping: Grouping::Rows, ..Value::default() })
    }

    fn group(&mut self, depth: usize) -> Result<Value> {
        let opener = self.next_char()?;
        self.skip(opener);
        let closer = match opener {
            '[' => ']',
            '{' => '}',
            _ => ')',
        };
        let mut group = Group::default();
        let mut is_wrapped = opener != '[';
        let mut last_mark = opener;
        loop {
            let c = self.next_char()?;
            if c == closer {
                self.skip(c);
                break;
            } else if c == '\n' || c == ';' {
                is_wrapped |= c == '\n' && last_mark == ',';
                group.value.has_rows |= c == ';';
                group.end_row();
                self.skip(c);
            } else if is_space(c) || is_delimiter(c) || is_quote(c) {
                if is_delimiter(c) {
                    group.current.end_cell();
                }
                self.skip(c);
            } else if !self.eat_continuation(last_mark) {
                self.entry(&mut group, depth)?;
            }
            if c == '\n' || !is_space(c) {
                last_mark = c;
            }
            if group.value.rows.len() > MAX_ROWS {
                return Err(self.error(format_args!("there are more than {MAX_ROWS} rows")));
            }
        }
        group.end_row();
        group.value.grouping = match (group.has_parts, group.has_numbers) {
            (true, false) => Grouping::Rows,
            (false, _) if is_wrapped && !group.value.has_rows => Grouping::Wrapped,
            _ => Grouping::Lines,
        };
        Ok(group.value)
    }

    /// MATLAB goes on with a row after `...`. Alone on a line, that stands for rows left out.
    fn eat_continuation(&mut self, last_mark: char) -> bool {
        let after = self.rest.strip_prefix("...").map(|rest| rest.trim_start_matches([' ', '\t']));
        match after.and_then(|rest| rest.strip_prefix('\n')) {
            Some(rest) if last_mark != '\n' => {
                self.rest = rest;
                self.line += 1;
                true
            }
            _ => false,
        }
    }

    /// A number or a value within a group.
    fn entry(&mut self, group: &mut Group, depth: usize) -> Result<()> {
        let line = self.line;
        if self.rest.starts_with(|c: char| !c.is_ascii_digit()) && starts_value(self.rest) {
            let part = self.value(depth + 1, false)?;
            if part.is_inline {
                part.rows
                    .iter()
                    .flat_map(Row::tokens)
                    .for_each(|token| _ = group.push(token, line));
            } else {
                group.end_row();
                group.has_parts = true;
                group.value.rows.extend(part.into_part());
            }
            return Ok(());
        }
        match self.token() {
            "" => Err(self.error("this bracket does not match the one that it closes")),
            token if group.push(token, line) => Ok(()),
            token => Err(self.error(self.source.not_whole(token))),
        }
    }

    fn call(&mut self, name: &str, closer: char, depth: usize) -> Result<Value> {
        let line = Some(self.line);
        let Arguments { numbers, value, mut shape } = self.arguments(closer, depth)?;
        let inline = |row| Value { rows: vec![row], is_inline: true, ..Value::default() };
        let misuse =
            || self.error(format_args!("cannot work out the arguments of {}", excerpt(name)));
        let sizes: Option<Vec<u32>> = numbers.iter().map(|number| whole(number)).collect();
        let mut value = match (value, sizes.as_deref()) {
            (None, sizes) if is_range(name) => {
                return Ok(inline(Row::new(line, sizes.and_then(range).ok_or_else(misuse)?)));
            }
            (None, _) if numbers.len() == 1 || name == "c" => {
                return Ok(inline(Row::new(line, numbers)));
            }
            (Some(value), Some([])) if !is_range(name) => value,
            (Some(value), Some(&[rows, columns])) if !is_range(name) => {
                shape = Some(vec![rows as usize, columns as usize]);
                value
            }
            _ => return Err(misuse()),
        };
        if value.grouping == Grouping::Lines && !value.has_rows && name.ends_with("array") {
            value.grouping = Grouping::Wrapped;
        }
        if let Some(shape) = shape {
            remarks::fit(&mut value.rows, &mut value.grouping, &shape)
                .map_err(|cause| self.error(cause))?;
        }
        Ok(value)
    }

    fn arguments(&mut self, closer: char, depth: usize) -> Result<Arguments<'t>> {
        let mut arguments = Arguments::default();
        loop {
            let c = self.next_char()?;
            if c == closer {
                self.skip(c);
                return Ok(arguments);
            } else if c == ',' || is_space(c) {
                self.skip(c);
            } else if self.eat_any(&RINGS)
                || self.eat_any(&DATA_KEYWORDS)
                || self.eat_idle_keyword(closer)
            {
                continue;
            } else if self.eat("shape=(") {
                let (list, rest) = self.rest.split_once(')').ok_or_else(|| self.unknown())?;
                arguments.shape = Some(remarks::sizes(list).ok_or_else(|| self.unknown())?);
                self.rest = rest;
            } else if starts_value(self.rest) && arguments.value.is_none() {
                arguments.value = Some(self.value(depth + 1, false)?);
            } else if (c.is_ascii_digit() || "-TF".contains(c)) && arguments.value.is_none() {
                arguments.numbers.push(self.token());
            } else {
                return Err(self.unknown());
            }
        }
    }

    fn eat_idle_keyword(&mut self, closer: char) -> bool {
        let value_of = |keyword: &&str| {
            self.rest.strip_prefix(keyword)?.trim_start_matches(' ').strip_prefix('=')
        };
        let Some(value) = IDLE_KEYWORDS.iter().find_map(value_of) else { return false };
        self.rest = &value[value.find([',', closer, '\n']).unwrap_or(value.len())..];
        true
    }
}

/// Python's range as a token with both ends, or as none if it is empty.
fn range(arguments: &[u32]) -> Option<Option<String>> {
    let (start, stop, step) = match *arguments {
        [stop] => (0, stop, 1),
        [start, stop] => (start, stop, 1),
        [start, stop, step] if step > 0 => (start, stop, step),
        _ => return None,
    };
    let last = (start..stop).step_by(step as usize).next_back();
    Some(last.map(
        |last| if last == start { start.to_string() } else { format!("{start}:{step}:{last}") },
    ))
}
