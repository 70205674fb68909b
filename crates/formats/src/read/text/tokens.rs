//! What is a number, a word or a separator.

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
        && (line.contains([';', '\t']) && !line.contains('=')
            || fields.clone().all(|field| field.contains(',')));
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
