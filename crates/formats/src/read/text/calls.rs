//! The names that may stand around a literal, and what they say of it.

use super::tokens::is_among;

/// Calls that only wrap their array, in lower case and without their module.
const WRAPPERS: &str = "array asarray matrix mat tensor eagertensor constant vector list tuple index c \
                        double single gf gf2 linearcode generatormatcode checkmatcode";
/// These may put the entries in another order.
const SORTERS: &str = "set sorted sort";
/// A width in bits may follow each.
const TYPES: &str = "int uint float bool boolean logical";

/// The name of the call that `text` starts with.
pub fn call_name(text: &str) -> Option<&str> {
    let length = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.')?;
    let is_call = text.starts_with(char::is_alphabetic) && text[length..].starts_with('(');
    is_call.then_some(&text[..length])
}

fn plain_name(name: &str) -> String {
    name.rsplit(['.', ':']).next().unwrap_or(name).to_ascii_lowercase()
}

pub fn is_range(name: &str) -> bool {
    is_among("range arange", &plain_name(name))
}

pub fn gives_a_number(name: &str) -> bool {
    is_among("len length numel size sizeof rank log2 nnz gf finitefield", &plain_name(name))
}

pub fn is_sorter(name: &str) -> bool {
    is_among(SORTERS, &plain_name(name))
}

pub fn is_wrapper(name: &str) -> bool {
    let name = plain_name(name);
    let kind = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    is_among(WRAPPERS, &name) || is_among(TYPES, kind)
}

/// The bits of an integer type whose name fixes them, such as `uint32_t`, `np.uint8` or `logical`.
pub fn type_width(name: &str) -> Option<usize> {
    let name = plain_name(name);
    let name = name.trim_end_matches("_t").trim_end_matches('_');
    match name {
        "bool" | "boolean" | "logical" => Some(1),
        "char" | "byte" => Some(8),
        "short" => Some(16),
        _ => ["uint", "int", "u"]
            .iter()
            .find_map(|kind| name.strip_prefix(kind)?.parse().ok())
            .filter(|bits| [8, 16, 32, 64].contains(bits)),
    }
}
