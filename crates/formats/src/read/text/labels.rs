//! The start of an assignment, such as `G :=`, `const int frozen[16] =` or `Information set:`.

use super::calls::type_width;
use super::tokens::{is_among, whole};

/// A longer start of a line is no name.
const MAX_LENGTH: usize = 200;
/// A statement that starts with one of these is no assignment, though it may hold one.
const KEYWORDS: &str = "for if elif elseif else while function assert";

#[derive(Default)]
pub struct Label<'t> {
    pub name: &'t str,
    /// The sizes of a C array, as far as all are numbers.
    pub shape: Vec<usize>,
    /// The bits of its type.
    pub word_width: Option<usize>,
    /// That of an assignment. Words with a colon have none.
    pub sign: Option<&'t str>,
    /// What follows it.
    pub rest: &'t str,
}

pub fn label(line: &str) -> Option<Label<'_>> {
    let start = line.trim_start();
    if !start.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return None;
    }
    // What a function returns is a variable too, unless it is only another's name or element.
    if let Some(rest) = start.strip_prefix("return ") {
        let is_computed = rest.contains(['(', '[', '{', '+', '-', '*']);
        return is_computed.then(|| Label {
            name: "return",
            sign: Some(""),
            rest,
            ..Label::default()
        });
    }
    let head = &start[..start.floor_char_boundary(MAX_LENGTH)];
    let signs = [":=", "<-", "="].into_iter().filter_map(|sign| Some((head.find(sign)?, sign)));
    // C++ needs no sign before a brace.
    let brace = head.find('{').filter(|&at| head[..at].contains("::")).map(|at| (at, ""));
    if let Some((at, sign)) = signs.chain(brace).min()
        && let Some(label) = assignment(&start[..at], &start[at + sign.len()..])
    {
        return Some(Label { sign: Some(sign), ..label });
    }
    let (name, _) = head.split_once(':').filter(|(_, rest)| !rest.starts_with([':', '=']))?;
    let is_closed = name.matches(['(', '[', '{']).count() == name.matches([')', ']', '}']).count();
    let rest = &start[name.len() + 1..];
    is_closed.then(|| Label { name: name.trim(), rest, ..Label::default() })
}

fn assignment<'t>(target: &'t str, rest: &'t str) -> Option<Label<'t>> {
    // A Python annotation follows the name, and a C type comes before it.
    let (declared, _) = target.split_once(": ").unwrap_or((target, ""));
    let (declared, sizes) = declared.split_once('[').unwrap_or((declared, ""));
    let mut words =
        declared.split([' ', '\t', '*', '&', '<', '>', ',']).filter(|word| !word.is_empty());
    let is_one_name =
        !target.contains(['(', '{', ';']) && (!declared.contains(',') || declared.contains('<'));
    let is_operator = rest.starts_with('=')
        || target.ends_with(['+', '-', '*', '/', '%', '^', '|', '&', '<', '>', '!', '~', '@']);
    let is_array = rest.trim_start().starts_with('{') || rest.trim().is_empty();
    let has_two_numbers = |size: &str| {
        size.split_whitespace().filter_map(whole).count() > 1
            && !size.contains(['*', '/', '+', '-'])
    };
    let is_element = !sizes.is_empty() && !is_array || sizes.split(['[', ']']).any(has_two_numbers);
    if !is_one_name || is_operator || is_element || is_among(KEYWORDS, words.clone().next()?) {
        return None;
    }
    let sizes =
        sizes.split('[').map(|size| size.trim().strip_suffix(']').map(str::trim).and_then(whole));
    let shape: Option<Vec<usize>> = sizes.map(|size| Some(size? as usize)).collect();
    let name = words.next_back()?;
    let word_width = words.find_map(type_width);
    Some(Label { name, shape: shape.unwrap_or_default(), word_width, sign: None, rest })
}
