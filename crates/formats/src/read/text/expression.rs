//! An array as a program writes or prints it: MATLAB, NumPy, C, Magma, Sage, GAP and the like.
//!
//! ```text
//! value   = (group | call) suffix*
//! group   = an opening bracket, numbers and values, a closing bracket
//! call    = a known name, then in parentheses: a field, sizes, one value, and keywords
//! suffix  = a change of type, or one transposition
//! ```

use super::calls::{call_name, is_range, is_sorter, is_wrapper, type_width};
use super::remarks;
use super::tokens::{Joiner, is_delimiter, is_quote, is_separator, is_space};
use crate::error::{Error, Result};
use crate::read::claims;
use crate::read::source::{Source, excerpt};
use crate::read::table::{Grouping, Row};

const MAX_DEPTH: usize = 12;

/// Arguments that say that the entries are bits or whole numbers, and the keywords of the entries.
const IDLE_ARGUMENTS: &str = "GF(2) FiniteField(2) GaloisField(2) Integers(2) Zmod(2) Integers() ZZ F2 F, order=2 numpy= data=";
/// Keywords whose values do not change the entries.
const IDLE_KEYWORDS: [&str; 5] = ["dtype", "device", "requires_grad", "sparse", "copy"];
/// Factors and suffixes that do not either. The longer of two with one start comes first.
const ONES: &str = "Z(2)^0 Z(2) One(GF(2))";
const IDLE_SUFFIXES: &str = ".tolist() .astype(int)";
const TRANSPOSITIONS: &str = ".transpose() .T .' '";
/// GAP's elements of GF(2).
const ELEMENTS: [(&str, &str); 3] = [("0*Z(2)", "0"), ("Z(2)^0", "1"), ("Z(2)", "1")];
const GAP_FACTOR: &str = "Z(2)*[";
/// TensorFlow prints this before the keywords of a tensor.
const TENSOR: &str = "<tf.Tensor:";

#[derive(Default)]
pub struct Value {
    pub rows: Vec<Row>,
    pub grouping: Grouping,
    /// The bits of its type.
    pub word_width: Option<usize>,
    /// Semicolons or a transposition part its rows, as in MATLAB.
    pub has_rows: bool,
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
        vec![Row::new(line, self.rows.iter().flat_map(Row::tokens))]
    }
}

pub fn starts_value(text: &str) -> bool {
    text.starts_with(['[', '{', '('])
        || text.starts_with(TENSOR)
        || text.starts_with(GAP_FACTOR)
        || call_name(text).is_some_and(|name| is_wrapper(name) || is_sorter(name) || is_range(name))
}

/// A place in a text.
#[derive(Clone, Copy)]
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
    /// The first row of its current line.
    line_start: usize,
    /// For each block that follows another on its line: the line's first row, its own, and its end.
    beside: Vec<[usize; 3]>,
    /// A part has several rows, in a way that only MATLAB writes.
    has_blocks: bool,
    /// The last part has several lines, which may be rows or one wrapped row.
    ends_in_lines: bool,
    /// The most rows of a part that has brackets for its own.
    nested_rows: usize,
}

impl Group {
    fn add(&mut self, rows: impl IntoIterator<Item = Row>) {
        let start = self.value.rows.len();
        self.value.rows.extend(rows);
        if start > self.line_start {
            self.beside.push([self.line_start, start, self.value.rows.len()]);
        }
    }

    fn end_numbers(&mut self) {
        let text = std::mem::take(&mut self.current).text;
        if !text.is_empty() {
            self.add([Row { line: Some(self.line), text, ..Row::default() }]);
        }
    }

    fn push(&mut self, token: &str, line: usize) -> bool {
        if self.current.text.is_empty() {
            self.line = line;
        }
        self.has_numbers = true;
        self.current.take(token)
    }

    /// Joins the blocks on each line, as MATLAB does. None if their heights differ.
    fn join_blocks(&mut self) -> Option<()> {
        let rows = &mut self.value.rows;
        for blocks in self.beside.chunk_by(|one, next| one[0] == next[0]) {
            let [first, second, _] = blocks[0];
            for &[_, start, end] in blocks {
                (end - start == second - first).then_some(())?;
                for row in 0..end - start {
                    let text = std::mem::take(&mut rows[start + row].text);
                    rows[first + row].text += &text;
                }
            }
        }
        rows.retain(|row| !row.text.is_empty());
        Some(())
    }
}

/// The arguments of a call, by kind.
#[derive(Default)]
struct Arguments {
    numbers: Row,
    value: Option<Value>,
    shape: Option<Vec<usize>>,
    word_width: Option<usize>,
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

    fn eat_any(&mut self, starts: &str) -> bool {
        starts.split(' ').any(|start| self.eat(start))
    }

    /// Takes an operator and one of its known `operands`, or says that the operator is not there.
    fn eat_operation(&mut self, operator: char, operands: &str) -> Result<bool> {
        let Some(operand) = self.rest.trim_start_matches(' ').strip_prefix(operator) else {
            return Ok(false);
        };
        let mut after = Self { rest: operand.trim_start_matches(' '), ..*self };
        *self = after.eat_any(operands).then_some(after).ok_or_else(|| self.unknown())?;
        Ok(true)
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
        Some(token.trim_end_matches(['u', 'U', 'L', 'f']))
            .filter(|digits| digits.len() < token.len() && digits.parse::<f64>().is_ok())
            .unwrap_or(token)
    }

    /// A value that [`starts_value`] has seen. After a quote, a quote is no transposition.
    pub fn value(&mut self, depth: usize, is_quoted: bool) -> Result<Value> {
        if depth > MAX_DEPTH {
            return Err(self.error("the brackets are nested too deeply"));
        }
        if self.rest.starts_with(GAP_FACTOR) {
            self.rest = &self.rest[GAP_FACTOR.len() - 1..];
        }
        let mut value = match call_name(self.rest) {
            Some(name) => {
                self.rest = &self.rest[name.len() + 1..];
                self.call(name, ')', depth)?
            }
            None if self.eat(TENSOR) => self.call("tensor", '>', depth)?,
            None => self.group(depth)?,
        };
        // A matrix and a mask hold only bits, which these leave as they are.
        let is_bits = self.source.is_matrix() || self.source.is_mask();
        let mut may_transpose = !is_quoted;
        loop {
            if may_transpose && self.eat_any(TRANSPOSITIONS) {
                value = self.transposed(value)?;
                may_transpose = false;
            } else if !(self.eat_operation('*', ONES)?
                || self.eat_any(IDLE_SUFFIXES)
                || is_bits && (self.eat_operation('%', "2")? || self.eat(".astype(bool)")))
            {
                return Ok(value);
            }
        }
    }

    fn transposed(&self, value: Value) -> Result<Value> {
        let width = value.rows.first().map_or(0, Row::width);
        let is_range = |token: &str| value.rows.len() > 1 && token.contains(':');
        if value.rows.iter().any(|row| row.width() != width || row.tokens().any(is_range)) {
            return Err(self.error("rows of different lengths cannot be transposed"));
        }
        self.source.count_rows(width)?;
        let mut rows = vec![Row { line: Some(self.line), ..Row::default() }; width];
        for row in &value.rows {
            rows.iter_mut()
                .zip(row.tokens())
                .for_each(|(target, token)| target.text.extend([token, " "]));
        }
        Ok(Value { rows, grouping: Grouping::Rows, has_rows: true, is_inline: false, ..value })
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
            if c == closer || c == '\n' || c == ';' {
                self.source
                    .count_rows(usize::from(c == closer || !group.current.text.is_empty()))?;
                is_wrapped |= c == '\n' && last_mark == ',';
                group.value.has_rows |= c == ';';
                group.end_numbers();
                group.line_start = group.value.rows.len();
                self.skip(c);
                if c == closer {
                    break;
                }
            } else if is_space(c) || is_delimiter(c) || is_quote(c) {
                if is_delimiter(c) {
                    group.current.end_cell();
                }
                self.skip(c);
            } else if !self.eat_continuation(last_mark) {
                self.entry(&mut group, depth, last_mark)?;
            }
            if c == '\n' || !is_space(c) {
                last_mark = c;
            }
        }
        let is_stack = (2..group.value.rows.len()).contains(&group.nested_rows);
        if is_stack || opener != '[' && group.has_blocks && !group.beside.is_empty() {
            return Err(self.error("holds several arrays; keep only one"));
        }
        // Elsewhere, as in Python, each part is a row.
        if opener == '[' && (group.value.has_rows || group.has_blocks || group.has_numbers) {
            let cause = "the blocks that stand side by side here differ in height";
            group.join_blocks().ok_or_else(|| self.error(cause))?;
        }
        group.value.grouping = match (group.has_parts, group.has_numbers) {
            (true, false) => Grouping::Rows,
            (false, _) if is_wrapped && !group.value.has_rows => Grouping::Wrapped,
            _ => Grouping::Lines,
        };
        Ok(group.value)
    }

    /// MATLAB goes on with a row after `...`. Alone on a line, that stands for rows left out.
    fn eat_continuation(&mut self, last_mark: char) -> bool {
        let is_remark =
            |text: &str| text.trim_start().chars().next().is_none_or(char::is_alphabetic);
        match self.rest.strip_prefix("...").and_then(|rest| rest.split_once('\n')) {
            Some((remark, rest)) if last_mark != '\n' && is_remark(remark) => {
                self.rest = rest;
                self.line += 1;
                true
            }
            _ => false,
        }
    }

    /// A number or a value within a group.
    fn entry(&mut self, group: &mut Group, depth: usize, last_mark: char) -> Result<()> {
        let line = self.line;
        if self.rest.starts_with(|c: char| c.is_ascii_digit()) || !starts_value(self.rest) {
            return match self.token() {
                "" => Err(self.error("this bracket does not match the one that it closes")),
                token if group.push(token, line) => Ok(()),
                token => Err(self.error(self.source.not_whole(token))),
            };
        }
        // NumPy wraps the rows that it prints, and starts each on a line of its own.
        let follows_lines = last_mark != '\n' && group.ends_in_lines;
        let part = self.value(depth + 1, false)?;
        if part.is_inline {
            part.rows.iter().flat_map(Row::tokens).for_each(|token| _ = group.push(token, line));
            return Ok(());
        }
        let has_lines = part.grouping == Grouping::Lines && part.rows.len() > 1 && !part.has_rows;
        if follows_lines || has_lines && group.value.rows.len() > group.line_start {
            return Err(self
                .error("these may be rows, or blocks side by side; end a block's rows with `;`"));
        }
        group.end_numbers();
        group.has_parts = true;
        group.has_blocks |= part.has_rows;
        group.ends_in_lines = has_lines;
        if part.grouping == Grouping::Rows && !part.has_rows {
            group.nested_rows = group.nested_rows.max(part.rows.len());
        }
        group.add(part.into_part());
        Ok(())
    }

    fn call(&mut self, name: &str, closer: char, depth: usize) -> Result<Value> {
        claims::check_call(self.source, name).map_err(|cause| self.error(cause))?;
        let Arguments { numbers, value, mut shape, word_width } = self.arguments(closer, depth)?;
        let inline = |row| Value { rows: vec![row], is_inline: true, ..Value::default() };
        let misuse =
            || self.error(format_args!("cannot work out the arguments of {}", excerpt(name)));
        let mut value = match (value, numbers.numbers().as_deref()) {
            (None, sizes) if is_range(name) => {
                inline(Row::new(numbers.line, sizes.and_then(range).ok_or_else(misuse)?))
            }
            (None, _) if numbers.width() == 1 || name == "c" => inline(numbers),
            (Some(value), Some([])) if !is_range(name) => value,
            (Some(value), Some(&[rows, columns])) if !is_range(name) => {
                shape = Some(vec![rows as usize, columns as usize]);
                value
            }
            _ => return Err(misuse()),
        };
        if is_sorter(name) && (!self.source.is_set() || value.grouping == Grouping::Rows) {
            let cause =
                format!("{} puts the entries in another order; save its result", excerpt(name));
            return Err(self.error(cause));
        }
        if let Some(width) = word_width.or_else(|| type_width(name)) {
            let fits = |token: &str| {
                token
                    .parse()
                    .ok()
                    .is_none_or(|entry: f64| entry.fract() == 0.0 && entry < (width as f64).exp2())
            };
            if !value.rows.iter().flat_map(Row::tokens).all(fits) {
                return Err(
                    self.error(format_args!("the type in {} changes some entries", excerpt(name)))
                );
            }
            value.word_width = Some(width);
        }
        if value.grouping == Grouping::Lines && !value.has_rows && name.ends_with("array") {
            value.grouping = Grouping::Wrapped;
        }
        if let Some(shape) = shape {
            remarks::fit(
                self.source,
                Some(self.line),
                &mut value.rows,
                &mut value.grouping,
                &shape,
            )?;
        }
        Ok(value)
    }

    fn arguments(&mut self, closer: char, depth: usize) -> Result<Arguments> {
        let mut arguments = Arguments::default();
        arguments.numbers.line = Some(self.line);
        loop {
            let c = self.next_char()?;
            if c == closer {
                self.skip(c);
                return Ok(arguments);
            } else if c == ',' || is_space(c) {
                self.skip(c);
            } else if self.eat_any(IDLE_ARGUMENTS) {
                continue;
            } else if let Some(value) = self.eat_idle_keyword(closer) {
                arguments.word_width = arguments.word_width.or(type_width(value));
            } else if self.eat("shape=(") {
                let (list, rest) = self.rest.split_once(')').ok_or_else(|| self.unknown())?;
                arguments.shape = Some(remarks::sizes(list).ok_or_else(|| self.unknown())?);
                self.rest = rest;
            } else if starts_value(self.rest) && arguments.value.is_none() {
                arguments.value = Some(self.value(depth + 1, false)?);
            } else if (c.is_ascii_digit() || "-TF".contains(c)) && arguments.value.is_none() {
                arguments.numbers.text.extend([self.token(), " "]);
            } else {
                return Err(self.unknown());
            }
        }
    }

    /// Returns its value.
    fn eat_idle_keyword(&mut self, closer: char) -> Option<&'t str> {
        let value_of = |keyword: &&str| {
            self.rest.strip_prefix(keyword)?.trim_start_matches(' ').strip_prefix('=')
        };
        let rest = IDLE_KEYWORDS.iter().find_map(value_of)?;
        let (value, rest) = rest.split_at(rest.find([',', closer, '\n']).unwrap_or(rest.len()));
        self.rest = rest;
        Some(value.trim_matches(is_separator))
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
