//! C's `#define`, which would otherwise pass for a comment.

use super::tokens::whole;
use std::collections::HashMap;

const DEFINE: &str = "#define ";

/// The text with the same lines, in which a macro that holds a list is an assignment, and one that
/// holds a number stands in the sizes of arrays.
pub fn expanded(text: String) -> String {
    if !text.contains(DEFINE) {
        return text;
    }
    let mut sizes = HashMap::new();
    let mut expanded = String::new();
    let mut is_in_list = false;
    for line in text.lines() {
        let own = line.trim_end_matches([' ', '\\']);
        match definition(line) {
            Some((name, value)) if is_list(value) => {
                expanded.extend(["const ", name, " = ", value.trim_end_matches([' ', '\\'])]);
                is_in_list = true;
            }
            Some((name, value)) => {
                // Which of two values holds is not known.
                sizes.entry(name).and_modify(|known| *known = None).or_insert(size(value));
            }
            None if is_in_list => expanded += own,
            None => expanded.extend(line.split_inclusive('[').map(|part| with_size(part, &sizes))),
        }
        is_in_list &= line[own.len()..].contains('\\');
        expanded.push('\n');
    }
    expanded
}

/// The name and the value of a macro without arguments.
fn definition(line: &str) -> Option<(&str, &str)> {
    let (name, value) =
        line.trim_start().strip_prefix(DEFINE)?.trim_start().split_once([' ', '\t'])?;
    (!name.contains('(')).then_some((name, value.trim_start()))
}

fn is_list(value: &str) -> bool {
    value.starts_with(['{', '\\'])
        || value.split_once(',').is_some_and(|(first, _)| whole(first).is_some())
}

fn size(value: &str) -> Option<u32> {
    let value = value.split("//").next()?.split("/*").next()?;
    whole(value.trim().trim_matches(['(', ')', 'u', 'U']))
}

/// What follows an opening bracket, with the number in place of a size's name.
fn with_size(part: &str, sizes: &HashMap<&str, Option<u32>>) -> String {
    let (name, rest) = part.split_once(']').unwrap_or_default();
    match sizes.get(name) {
        Some(Some(size)) => format!("{size}]{rest}"),
        _ => part.to_owned(),
    }
}
