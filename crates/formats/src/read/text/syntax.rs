//! The statements, brackets and names of a program, in any language.

use super::comments::string_length;

/// The most parts of a name such as `code.info`.
const MAX_PARTS: usize = 4;

/// The characters outside strings, each with its place and the number of brackets around it. A
/// brace that starts or ends a block is given as a semicolon.
pub fn marks(text: &str) -> impl Iterator<Item = (usize, char, usize)> {
    let mut resume = 0;
    let mut depth = 0_usize;
    text.char_indices().filter_map(move |(at, c)| {
        if at < resume {
            return None;
        }
        if let Some(length) = string_length(text, at) {
            resume = at + length;
            return None;
        }
        let is_value = || text[..at].ends_with(is_in_name) || text[..at].trim_end().ends_with('=');
        if depth == 0 && (c == '}' || c == '{' && !is_value()) {
            return Some((at, ';', 0));
        }
        depth = depth.saturating_sub(usize::from(matches!(c, ')' | ']' | '}')));
        let outside = depth;
        depth += usize::from(matches!(c, '(' | '[' | '{'));
        Some((at, c, outside))
    })
}

/// The statement that `text` starts with, without the mark that ends it.
pub fn statement(text: &str) -> &str {
    let end = marks(text).find(|&(_, c, depth)| depth == 0 && matches!(c, '\n' | ';'));
    &text[..end.map_or(text.len(), |(at, ..)| at)]
}

pub fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|c| !is_in_name(c)).filter(|word| !word.is_empty())
}

/// The names of a statement, each with its place. `a.b` is both `a` and `a.b`.
pub fn names(statement: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_inside = |c| is_in_name(c) || c == '.';
    let starts = marks(statement).filter(move |&(at, c, _)| {
        is_in_name(c) && !c.is_ascii_digit() && !statement[..at].ends_with(is_inside)
    });
    starts.flat_map(move |(at, ..)| {
        let name = statement[at..].split(|c| !is_inside(c)).next().unwrap_or_default();
        let ends = name.match_indices('.').map(|(end, _)| end).chain([name.len()]);
        ends.take(MAX_PARTS).map(move |end| (at, &name[..end]))
    })
}
