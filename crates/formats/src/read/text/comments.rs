//! What is a comment or a string, in any of the languages.

/// Python's strings of several lines.
const LONG_QUOTES: [&str; 2] = [r#"""""#, "'''"];
/// A spreadsheet's failed cell is no comment: skipping it would lose data silently.
const CELLS: &str = "#N/A #VALUE! #REF! #DIV/0! #NUM! #NAME? #NULL! #DATE! #SPILL! #FORMULA!";

/// The text with the same lines, but without comments, and with plain digits and minus signs.
/// None if a comment never ends, since it would hide the rest.
pub fn without_comments(text: &str) -> Option<String> {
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
                line = after;
            }
            let (before, comment) =
                line.split_at(if is_directive(line) { line.len() } else { comment_start(line) });
            kept += before;
            block_end = match comment.trim_end() {
                "%{" if before.trim().is_empty() => Some("%}"),
                "#{" if before.trim().is_empty() => Some("#}"),
                _ if comment.starts_with("/*") => Some("*/"),
                _ => LONG_QUOTES.into_iter().find(|quotes| comment.starts_with(quotes)),
            };
            let Some(end) = block_end else { break };
            kept.push(' ');
            line = &comment[end.len()..];
        }
        kept.push('\n');
    }
    block_end
        .is_none()
        .then(|| if kept.is_ascii() { kept } else { kept.chars().map(plain).collect() })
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
    let first_letter = line.find(char::is_alphabetic).unwrap_or(line.len());
    let is_numpy = line[first_letter..].contains("np.");
    let mut at = 0;
    while let Some(next) = line[at..].find(['%', '#', '/', '"', '\'']) {
        at += next;
        let (before, rest) = line.split_at(at);
        let is_comment = match rest.strip_prefix('%').or(rest.strip_prefix("//")) {
            // A cell such as `12%` or `error %`.
            Some(after)
                if after.starts_with([',', ';', ')']) && before.ends_with(char::is_numeric) =>
            {
                false
            }
            Some(after) => at < first_letter || !is_operator(before, after, is_numpy),
            None if rest.starts_with('#') => !CELLS.split(' ').any(|cell| rest.starts_with(cell)),
            None => rest.starts_with("/*") || starts_long_string(before, rest),
        };
        if is_comment {
            return at;
        }
        at += string_length(line, at).unwrap_or(1 + usize::from(rest.starts_with("//")));
    }
    line.len()
}

/// Whether a `%` or `//` between these is a remainder or a quotient, as in `A[n // 2] = 0`.
fn is_operator(before: &str, after: &str, is_numpy: bool) -> bool {
    let before = before.trim_end();
    let operand = after.trim_start();
    let next = operand.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    let is_code = next.starts_with(['(', '[']) && next.len() < operand.len()
        || next.trim_start().starts_with([';', ':', ',', ')', ']', '=', '+', '*', '<', '>']);
    // A remark on a list, as in `info: 3 5 6 % was: 7`.
    let is_remark = before.trim_end_matches(char::is_numeric).ends_with([' ', ',', ':'])
        && !operand.starts_with(char::is_numeric);
    let is_last = before.ends_with(')') && (is_numpy || operand.trim_end().parse::<u32>().is_ok());
    before.ends_with(|c: char| c.is_alphanumeric() || c == ')')
        && (is_code && !is_remark || is_last)
}

/// A cell that CSV has quoted may start with three quotes too, but it ends on its line.
fn starts_long_string(before: &str, rest: &str) -> bool {
    LONG_QUOTES.iter().filter_map(|quotes| Some((quotes, rest.strip_prefix(quotes)?))).any(
        |(quotes, text)| match text.split_once(quotes) {
            Some((words, after)) => {
                before.trim().is_empty() && words.contains(' ') && after.trim().is_empty()
            }
            None => before.trim().is_empty() || before.trim_end().ends_with(['=', '(']),
        },
    )
}
