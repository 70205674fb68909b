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
        let definition = line.trim_start().strip_prefix(DEFINE).map(str::trim_start);
        let (name, value) =
            definition.and_then(|own| own.split_once([' ', '\t'])).unwrap_or_default();
        let first = value.split_whitespace().next().unwrap_or_default();
        let is_list = first.starts_with(['{', '\\'])
            || first.split_once(',').is_some_and(|(entry, _)| whole(entry).is_some());
        if let Some(size) = whole(first.trim_matches(['(', ')', 'u', 'U'])) {
            // One that has two values, or is more than a number, is not known.
            let is_plain = value.trim_start()[first.len()..]
                .trim_start()
                .get(..2)
                .is_none_or(|next| matches!(next, "/*" | "//"));
            sizes.entry(name).and_modify(|known| *known = None).or_insert(is_plain.then_some(size));
        }
        if is_list && !name.contains('(') {
            expanded.extend(["const ", name, " = ", value.trim_end_matches([' ', '\\'])]);
        } else if is_in_list {
            expanded += line.trim_end_matches([' ', '\\']);
        } else {
            for part in line.split_inclusive('[') {
                match part
                    .split_once(']')
                    .and_then(|(size, rest)| Some(((*sizes.get(size)?)?, rest)))
                {
                    Some((size, rest)) => expanded += &format!("{size}]{rest}"),
                    None => expanded += part,
                }
            }
        }
        is_in_list =
            (is_in_list || is_list && !name.contains('(')) && line.trim_end().ends_with('\\');
        expanded.push('\n');
    }
    expanded
}
