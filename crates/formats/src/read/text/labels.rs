//! The start of an assignment, such as `G :=`, `const int frozen[16] =` or `Information set:`.

use super::tokens::whole;

/// A longer start of a line is no name.
const MAX_LENGTH: usize = 200;

pub struct Label<'t> {
    pub name: &'t str,
    /// The sizes of a C array, as far as all are numbers.
    pub shape: Vec<usize>,
    /// It is code, and not words with a colon.
    pub is_assignment: bool,
    /// What follows it.
    pub rest: &'t str,
}

pub fn label(line: &str) -> Option<Label<'_>> {
    let start = line.trim_start();
    if !start.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return None;
    }
    let head = &start[..start.floor_char_boundary(MAX_LENGTH)];
    let assignments =
        [":=", "<-", "="].into_iter().filter_map(|sign| Some((head.find(sign)?, sign)));
    if let Some((at, sign)) = assignments.min()
        && let Some(label) = assignment(&start[..at], &start[at + sign.len()..])
    {
        return Some(label);
    }
    // C++ needs no sign before a brace.
    if let Some(at) = head.find('{').filter(|&at| start[..at].contains("::"))
        && let Some(label) = assignment(&start[..at], &start[at..])
    {
        return Some(label);
    }
    let (name, _) = head.split_once(':').filter(|(_, rest)| !rest.starts_with([':', '=']))?;
    let is_closed = name.matches(['(', '[', '{']).count() == name.matches([')', ']', '}']).count();
    let rest = &start[name.len() + 1..];
    is_closed.then(|| Label { name: name.trim(), shape: Vec::new(), is_assignment: false, rest })
}

fn assignment<'t>(target: &'t str, rest: &'t str) -> Option<Label<'t>> {
    if target.contains(['(', '{', ';']) {
        return None;
    }
    // A Python annotation follows the name, and a C type comes before it.
    let target = match target.split_once(": ") {
        Some((name, _)) => name,
        None => target,
    };
    let (declared, sizes) = target.split_once('[').unwrap_or((target, ""));
    let is_array = rest.trim_start().starts_with('{') || rest.trim().is_empty();
    let has_two_numbers = |size: &str| {
        size.split_whitespace().filter_map(whole).count() > 1
            && !size.contains(['*', '/', '+', '-'])
    };
    if !sizes.is_empty() && !is_array || sizes.split(['[', ']']).any(has_two_numbers) {
        return None;
    }
    let sizes =
        sizes.split('[').map(|size| size.trim().strip_suffix(']').map(str::trim).and_then(whole));
    let shape: Option<Vec<usize>> = sizes.map(|size| Some(size? as usize)).collect();
    let name = declared.split([' ', '\t', '*', '&']).rfind(|word| !word.is_empty())?;
    Some(Label { name, shape: shape.unwrap_or_default(), is_assignment: true, rest })
}
