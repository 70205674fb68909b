//! The bits of a row: separate, joined, or packed into words.

use crate::error::{Error, Result};
use crate::read::Layout;
use crate::read::source::excerpt;
use crate::read::table::{Row, Table};
use crate::read::text::whole;

/// The bits in a digit, and the digits, of a word in hex or after `0b`.
pub fn packed(token: &str) -> Option<(u32, &str)> {
    let bits = match token.get(..2)? {
        "0x" | "0X" => 4,
        "0b" | "0B" => 1,
        _ => return None,
    };
    // C may add the type.
    Some((bits, token[2..].trim_end_matches(['u', 'U', 'l', 'L'])))
}

/// The bits of a word, from the highest.
fn word(table: &Table, row: &Row, token: &str) -> Result<Option<Vec<u8>>> {
    let Some((size, digits)) = packed(token) else { return Ok(None) };
    let mut bits = Vec::new();
    for digit in digits.chars().filter(|&digit| digit != '_') {
        let Some(value) = digit.to_digit(1 << size) else {
            return Err(not_bits(table, row, token));
        };
        bits.extend((0..size).rev().map(|bit| (value >> bit & 1) as u8));
    }
    if bits.is_empty() { Err(not_bits(table, row, token)) } else { Ok(Some(bits)) }
}

fn not_bits(table: &Table, row: &Row, token: &str) -> Error {
    let is_hex = token.bytes().all(|byte| byte.is_ascii_hexdigit());
    let hint = match table.source.field {
        _ if token.contains("..") => return table.error(row, table.source.not_whole("...")),
        _ if packed(token).is_some() || !is_hex => "",
        "info_mask" | "frozen_mask" => {
            "; a list of positions goes to --info or --frozen, and hex needs 0x"
        }
        _ => "; hex needs 0x",
    };
    table.error(row, format_args!("{} is neither 0 nor 1{hint}", excerpt(token)))
}

/// A packed word has its first position in its highest bit, unless `layout` says otherwise.
pub fn bits(table: &Table, row: &Row, layout: Option<Layout>) -> Result<Vec<u8>> {
    let mut bits = Vec::with_capacity(row.text.len() / 2);
    for token in row.tokens() {
        if token.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
            bits.extend(token.bytes().map(|byte| byte - b'0'));
        } else if token == "." {
            // GAP's zero.
            bits.push(0);
        } else if let Some(mut word) = word(table, row, token)? {
            if layout == Some(Layout::LowBitFirst) {
                word.reverse();
            }
            bits.extend(word);
        } else if let Some(bit @ (0 | 1)) = whole(token) {
            bits.push(bit as u8);
        } else {
            return Err(not_bits(table, row, token));
        }
    }
    Ok(bits)
}

/// Refuses packed words of different lengths. Printing drops leading zeros, so their size is lost.
pub fn check_words(table: &Table) -> Result<()> {
    let digits =
        |token| packed(token).map(|(size, digits)| size as usize * digits.replace('_', "").len());
    let mut sizes = table.tokens().filter_map(|(row, token)| Some((row, digits(token)?)));
    let first = sizes.next().map(|(_, size)| size);
    match sizes.find(|&(_, size)| Some(size) != first) {
        Some((row, _)) => Err(table
            .error(row, "the packed words differ in length; write each with its leading zeros")),
        None => Ok(()),
    }
}
