//! What is a number, a word, a separator or a comment.

/// Python's, which starts a line.
const DOCSTRING: &str = r#"""""#;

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
    let is_standard = || ["5G", "5g", "3GPP"].iter().any(|name| token.starts_with(name));
    let is_missing =
        || ["nan", "inf", "-inf", "na", "n/a"].iter().any(|name| token.eq_ignore_ascii_case(name));
    match token.as_bytes().first() {
        Some(b'0'..=b'9') => !is_standard(),
        Some(b'#' | b'.') => true,
        Some(b'+' | b'-' | b':' | b'*') => has_digit(token) || is_missing(),
        _ => {
            whole(token).is_some()
                || is_missing()
                || token.starts_with(|c: char| c.is_numeric() || "…⋮".contains(c))
        }
    }
}

/// Whether a word is in a list that spaces part.
pub fn is_among(list: &str, word: &str) -> bool {
    !word.is_empty() && list.split(' ').any(|own| own == word)
}

pub fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// It parts the cells of a table, so two in a row leave one empty.
pub fn is_delimiter(c: char) -> bool {
    matches!(c, ',' | ';' | '\t' | '|' | '&' | '，' | '；' | '、')
}

pub fn is_quote(c: char) -> bool {
    matches!(c, '"' | '\'' | '`' | '“' | '”' | '‘' | '’')
}

pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

pub fn is_bracket(c: char) -> bool {
    matches!(c, '[' | ']' | '(' | ')' | '{' | '}')
}

pub fn is_separator(c: char) -> bool {
    !c.is_ascii_alphanumeric() && (is_space(c) || is_delimiter(c) || is_quote(c) || is_bracket(c))
}

pub fn tokens(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(is_separator).filter(|token| !token.is_empty())
}

/// The text with the same lines, but without comments, and with plain digits and minus signs.
pub fn without_comments(text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    // C decides by these which entries an array has.
    let is_directive = {
        let is_c = text.contains("};");
        move |line: &str| {
            is_c && ["#if", "#include"].iter().any(|word| line.trim_start().starts_with(word))
        }
    };
    // What ends the comment that a line starts in, if it starts in one.
    let mut block_end = None;
    for mut line in text.split('\n') {
        loop {
            if let Some(end) = block_end {
                let Some((_, after)) = line.split_once(end) else { break };
                block_end = None;
                line = after;
            }
            let (before, comment) =
                line.split_at(if is_directive(line) { line.len() } else { comment_start(line) });
            kept += before;
            block_end = match comment.trim_end() {
                "%{" if before.trim().is_empty() => Some("%}"),
                "#{" if before.trim().is_empty() => Some("#}"),
                _ if comment.starts_with("/*") => Some("*/"),
                _ if comment.starts_with(DOCSTRING) => Some(DOCSTRING),
                _ => break,
            };
            kept.push(' ');
            line = &comment[block_end.map_or(0, str::len)..];
        }
        kept.push('\n');
    }
    if block_end.is_some() {
        // The readers refuse this, and so a comment that never ends hides nothing in silence.
        kept.push('{');
    }
    if kept.is_ascii() { kept } else { kept.chars().map(plain).collect() }
}

fn plain(c: char) -> char {
    match c {
        '–' | '−' => '-',
        '０'..='９' => char::from(b'0' + (c as u32 - '０' as u32) as u8),
        _ => c,
    }
}

/// The length of the string that starts at this byte, if one does and ends on its line. Within a
/// word, or after a value, a quote is an apostrophe or a transposition.
pub fn string_length(text: &str, at: usize) -> Option<usize> {
    let quote = char::from(*text.as_bytes().get(at).filter(|byte| matches!(byte, b'"' | b'\''))?);
    let before = &text[..at];
    let is_start =
        before.ends_with([' ', '\t', '(', '[', '{', ',', ';', '=']) || before.ends_with("(f");
    let rest = &text[at + 1..];
    let end = rest.find([quote, '\n']).filter(|_| is_start)?;
    rest[end..].starts_with(quote).then_some(end + 2)
}

pub fn starts_with_comment(text: &str) -> bool {
    comment_start(text.trim_start()) == 0
}

fn comment_start(line: &str) -> usize {
    // A spreadsheet's failed cell is no comment: skipping it would lose data silently.
    const CELLS: &str = "#N/A #VALUE! #REF! #DIV/0! #NUM! #NAME? #NULL! #DATE! #SPILL! #FORMULA!";
    if line.trim_start().starts_with(DOCSTRING) && !line.contains([',', ';']) {
        return line.len() - line.trim_start().len();
    }
    let mut at = 0;
    let mut is_python = false;
    while let Some(next) = line[at..].find(['%', '#', '/', '"', '\'', '(']) {
        at += next;
        let (before, rest) = line.split_at(at);
        is_python |= rest.starts_with('(')
            && ["array", "tensor", "matrix"].iter().any(|name| before.ends_with(name));
        // Besides Python's operators, a header such as `error %,rank`.
        let is_sign = |after: &str| {
            let is_assignment = after.starts_with('=') && !after.starts_with("==");
            let is_in_cell = after.starts_with([',', ';', ')']);
            (is_python && before.trim_end().ends_with(')'))
                || (is_assignment || is_in_cell) && !before.trim().is_empty()
        };
        let is_comment = match rest.strip_prefix('%').or(rest.strip_prefix("//")) {
            Some(after) => !is_sign(after),
            None if rest.starts_with('#') => !CELLS.split(' ').any(|cell| rest.starts_with(cell)),
            None => rest.starts_with("/*"),
        };
        if is_comment {
            return at;
        }
        at += string_length(line, at).unwrap_or(1 + usize::from(rest.starts_with("//")));
    }
    line.len()
}

/// Whether each comma among the numbers can only be the decimal comma of a whole number, as in
/// `15,00`, `1,5e+01` or `3,0;5,0`, and there is one. No program writes such commas.
pub fn has_decimal_commas(text: &str) -> bool {
    let mut lines =
        text.lines().filter(|line| line.contains(',') && tokens(line).any(is_data)).peekable();
    lines.peek().is_some()
        && lines.all(|line| !line.contains(is_bracket) && has_decimal_commas_only(line))
}

fn has_decimal_commas_only(line: &str) -> bool {
    let fields = line.split(|c| c != ',' && is_separator(c)).filter(|field| is_data(field));
    // `4,0` is two numbers, unless others stand beside it in cells or are written in the same way.
    let is_one_of_many = fields.clone().nth(1).is_some()
        && (line.contains([';', '\t']) || fields.clone().all(|field| field.contains(',')));
    let is_decimal = |field: &str| match field.split_once(',') {
        None => true,
        Some((_, "0")) => is_one_of_many && whole(&field.replace(',', ".")).is_some(),
        Some((_, "" | "000")) => false,
        Some((digits, rest)) => {
            let is_fraction = rest.bytes().all(|byte| byte == b'0')
                || digits.len() == 1 && rest.contains(['e', 'E']);
            is_fraction && whole(&field.replace(',', ".")).is_some()
        }
    };
    line.split(|c| c != ',' && is_separator(c)).all(is_decimal)
}

/// Gathers the tokens of a row, and joins the parts of a range or of a hex number.
#[derive(Default)]
pub struct Joiner {
    pub text: String,
    /// The last token is the start of a range.
    is_open: bool,
    is_hex: bool,
}

impl Joiner {
    /// Takes a token if it is data, and says whether it was.
    pub fn take(&mut self, token: &str) -> bool {
        let is_link = matches!(token, "-" | ":" | "..") && !self.text.is_empty();
        let continues_hex = self.is_hex && token.bytes().all(|byte| byte.is_ascii_hexdigit());
        if is_link || continues_hex || self.is_open {
            self.text.pop();
        } else if is_data(token) {
            self.is_hex = token.starts_with("0x") || token.starts_with("0X");
        } else {
            return false;
        }
        self.is_open = is_link;
        self.text += token;
        self.text.push(' ');
        true
    }

    /// A hex number goes on after a space, but not after this.
    pub fn end_cell(&mut self) {
        self.is_hex = false;
    }
}
