//! What a file says of itself: its field, and the flag that it is for. A call and a heading are
//! certain. A comment or a variable's name may be about something else, and gets a warning.

use super::source::{Parsed, Source, excerpt};
use super::text::starts_with_comment;
use crate::error::Result;
use crate::warning::Warning;

/// Words in lower case and without spaces, and the field that they are about.
const ROLES: [(&str, &str); 3] =
    [("checkmat", "parity_check"), ("generatormat", "generator"), ("linearcode(", "generator")];
/// A field's size follows each.
const FIELDS: [&str; 6] =
    ["overgf(", "field:gf(", "field=gf(", "field:", "overf_", "finitefieldofsize"];
/// A longer line is data.
const MAX_LINE: usize = 200;

fn squeezed(line: &str) -> String {
    let start = &line[..line.floor_char_boundary(MAX_LINE)];
    start.replace([' ', '\t', '-', '"'], "").to_lowercase()
}

fn roles(text: &str) -> impl Iterator<Item = &'static str> {
    let text = squeezed(text).replace('_', "");
    ROLES.into_iter().filter(move |(words, _)| text.contains(words)).map(|(_, field)| field)
}

fn is_for(text: &str, field: &str) -> String {
    format!("{} says that this is for --{}", excerpt(text), field.replace('_', "-"))
}

/// Refuses a call that makes a code of its matrix in the other way.
pub fn check_call(source: &Source, name: &str) -> Parsed<()> {
    match roles(&format!("{name}(")).find(|&field| source.is_matrix() && field != source.field) {
        Some(field) => Err(is_for(name, field)),
        None => Ok(()),
    }
}

/// Refuses a matrix over another field, and one whose text names only the other kind of matrix.
pub fn check_text(source: &Source, text: &str) -> Result<Option<Warning>> {
    let has_words = |line: &str| line.bytes().take(MAX_LINE).any(|byte| byte.is_ascii_alphabetic());
    let lines = (1..).zip(text.lines()).take_while(|_| source.is_matrix());
    let mut has_own_role = false;
    let mut other_role = None;
    for (number, line) in lines.filter(|(_, line)| has_words(line)) {
        if names_other_field(&squeezed(line), starts_with_comment(line)) {
            let cause = "names another field than GF(2), and only binary codes are counted";
            return Err(source.error(Some(number), format_args!("{} {cause}", excerpt(line))));
        }
        for field in roles(line) {
            has_own_role |= field == source.field;
            other_role.get_or_insert((number, line, field));
        }
    }
    let Some((number, line, field)) = other_role.filter(|_| !has_own_role) else { return Ok(None) };
    let cause = is_for(line, field);
    match line.trim_end().ends_with(':') && !starts_with_comment(line) {
        true => Err(source.error(Some(number), cause)),
        false => Ok(Some(source.warning(Some(number), cause))),
    }
}

fn names_other_field(line: &str, is_comment: bool) -> bool {
    let is_other = |rest: &str| {
        !matches!(rest.split(|c: char| !c.is_ascii_digit() && c != '^').next(), Some("" | "2"))
    };
    // A binary BCH code has its roots in a larger field.
    let is_binary = ["binary", "roots", "bch"].iter().any(|word| line.contains(word))
        && !line.contains("nonbinary");
    let is_number = |rest: &str| {
        rest.split(')')
            .next()
            .and_then(|size| size.parse::<u32>().ok())
            .is_some_and(|size| size != 2)
    };
    let is_made =
        !is_comment && ["gf(", "field("].iter().any(|call| line.split(call).skip(1).any(is_number));
    !is_binary && (is_made || FIELDS.iter().any(|start| line.split(start).skip(1).any(is_other)))
}

/// A warning if a variable or a column has the usual name of the opposite flag.
pub fn warn_of_name(source: &Source, name: &str) -> Option<Warning> {
    let field = match (source.field, &name.to_lowercase()[..]) {
        ("generator", "h" | "pcm") => "parity_check",
        ("parity_check", "g") => "generator",
        ("info", name) if name.starts_with("frozen") => "frozen",
        ("frozen", name) if name == "info" || name.starts_with("info_") => "info",
        _ => return None,
    };
    Some(source.warning(None, format_args!("the name {}", is_for(name, field))))
}
