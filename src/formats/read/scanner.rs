//! The lines and tokens of a text: what is a number, a comment, a separator or the end of a row.

#[derive(Clone)]
pub struct Row {
    /// Where it starts, from 1.
    pub line: usize,
    /// Tokens with one space between them.
    pub text: String,
}

impl Row {
    pub fn tokens(&self) -> impl DoubleEndedIterator<Item = &str> + Clone {
        self.text.split_ascii_whitespace()
    }

    pub fn without_first(&self) -> Self {
        Self {
            line: self.line,
            text: self.text.split_once(' ').map_or("", |parts| parts.1).to_owned(),
        }
    }

    pub fn width(&self) -> usize {
        self.tokens().count()
    }
}

/// A whole number from 0, however it is written: `15`, `15.0`, `1.5000e+01`, or `True` for 1.
pub fn whole(token: &str) -> Option<u32> {
    match token {
        "0" | "false" | "False" | "FALSE" => Some(0),
        "1" | "true" | "True" | "TRUE" => Some(1),
        _ => token.parse().ok().or_else(|| {
            let value: f64 = token.parse().ok()?;
            (value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value))
                .then_some(value as u32)
        }),
    }
}

/// Whether a token is data, or a faulty attempt at it, as against a word.
pub fn is_data(token: &str) -> bool {
    let is_numeric = |byte: u8| byte.is_ascii_digit() || b".+-:eE".contains(&byte);
    whole(token).is_some()
        || token.starts_with("0x")
        || token.starts_with("0X")
        || token.starts_with('#')
        || ["nan", "inf", "na", "n/a"].iter().any(|missing| token.eq_ignore_ascii_case(missing))
        || token.bytes().all(is_numeric) && token.bytes().any(|byte| byte.is_ascii_digit())
}

pub fn without_comment(line: &str) -> &str {
    // A spreadsheet's failed cell is no comment: skipping it would lose data silently.
    let is_cell = |at: usize| {
        ["#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!"]
            .iter()
            .any(|cell| line[at..].starts_with(cell))
    };
    let marks = line.bytes().enumerate().filter(|&(at, byte)| {
        byte == b'%' || byte == b'#' && !is_cell(at) || byte == b'/' && line[at..].starts_with("//")
    });
    &line[..marks.map(|(at, _)| at).next().unwrap_or(line.len())]
}

pub fn is_separator(c: char) -> bool {
    let is_punctuation =
        matches!(c, ',' | ';' | '|' | '"' | '\'' | '`' | '[' | ']' | '(' | ')' | '{' | '}');
    c.is_whitespace() || is_punctuation || !c.is_ascii() && "\u{feff}\u{200b}，；、“”‘’".contains(c)
}

/// A word that only wraps an array in a program or in its output.
pub fn is_wrapper(token: &str) -> bool {
    if !token.starts_with(char::is_alphabetic) {
        return false;
    }
    let name = token.rsplit('.').next().unwrap_or(token);
    token.starts_with("dtype=")
        || matches!(name, "array" | "tensor" | "logical" | "int32" | "int64" | "uint8" | "float64")
}

/// MATLAB's `Columns 1 through 13`, above each page of a wide array.
pub fn is_column_heading(line: &str) -> bool {
    match line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
        ["Columns", _, "through" | "and", _] => true,
        ["Column", number] => whole(number).is_some_and(|number| number > 2),
        _ => false,
    }
}

/// A line without the `[14]` or `[2,]` with which R starts it.
pub fn without_r_index(line: &str) -> &str {
    match line.trim_start().strip_prefix('[').and_then(|rest| rest.split_once("] ")) {
        Some((index, rest))
            if whole(index.trim_end_matches(',')).is_some()
                && rest.trim_start().starts_with(char::is_alphanumeric) =>
        {
            rest
        }
        _ => line,
    }
}

/// Splits `name = …` or `name: …`, where the name starts with a letter and holds no array.
pub fn split_label(line: &str) -> (Option<&str>, &str) {
    match line.split_once(['=', ':']) {
        Some((name, rest))
            if name.trim_start().starts_with(char::is_alphabetic)
                && (!name.contains(['[', '{']) || rest.contains('{')) =>
        {
            (Some(name), rest)
        }
        _ => (None, line),
    }
}

/// Whether each comma of a line can only be the decimal comma of a whole number, as in `15,00`,
/// `1,5e+01` or `3,0;5,0`. A line with words is a title, and may have any.
pub fn has_decimal_commas_only(line: &str) -> bool {
    let fields = line.split(|c| c != ',' && is_separator(c)).filter(|field| !field.is_empty());
    let has_columns = fields.clone().nth(1).is_some();
    let is_decimal = |field: &str| match field.split_once(',') {
        None => true,
        Some((_, "0")) if !has_columns => false,
        Some((_, "" | "000")) => false,
        Some((digits, rest)) => {
            let is_fraction = rest.bytes().all(|byte| byte == b'0')
                || digits.len() == 1 && rest.contains(['e', 'E']);
            is_fraction && whole(&field.replace(',', ".")).is_some()
        }
    };
    fields.clone().all(is_decimal) || !line.split(is_separator).any(is_data)
}

/// Gathers tokens into rows. A row ends with its line, unless it is within inner brackets or is
/// continued by `...`. It also ends at an inner closing bracket, and at a semicolon where other
/// separators part the tokens.
#[derive(Default)]
pub struct Scanner {
    pub rows: Vec<Row>,
    current: Option<Row>,
    pub depth: usize,
    pub is_nested: bool,
    /// The groups of columns that the rows are printed in, if they are.
    pub pages: usize,
}

impl Scanner {
    pub fn line(&mut self, number: usize, line: &str) {
        let (line, is_continued) =
            line.trim_end().strip_suffix("...").map_or((line, false), |start| (start, true));
        let has_several =
            |part: &str| part.split(is_separator).filter(|token| is_data(token)).nth(1).is_some();
        let semicolons_end_rows = line.contains(';') && line.split(';').any(has_several);
        for piece in line.split_inclusive(is_separator) {
            let token = piece.trim_end_matches(is_separator);
            if !token.is_empty() && !is_wrapper(token) {
                let row =
                    self.current.get_or_insert_with(|| Row { line: number, text: String::new() });
                row.text
                    .extend(token.chars().map(|c| if matches!(c, '–' | '−') { '-' } else { c }));
                row.text.push(' ');
            }
            match &piece[token.len()..] {
                "[" | "{" => {
                    (self.is_nested, self.depth) =
                        (self.is_nested || self.depth > 0, self.depth + 1)
                }
                "]" | "}" => {
                    self.depth = self.depth.saturating_sub(1);
                    self.end_row();
                }
                ";" if semicolons_end_rows => self.end_row(),
                _ => {}
            }
        }
        if !is_continued && self.depth < 2 {
            self.end_row();
        }
    }

    pub fn into_rows(mut self) -> Option<Vec<Row>> {
        if self.pages > 1 {
            let height = Some(self.rows.len() / self.pages)
                .filter(|height| height * self.pages == self.rows.len())?;
            for (index, row) in self.rows.split_off(height).into_iter().enumerate() {
                self.rows[index % height].text += &row.text;
            }
        }
        Some(self.rows)
    }

    pub fn end_row(&mut self) {
        self.rows.extend(self.current.take());
    }
}
