//! The bits of a row: separate, joined, or packed into words.

use crate::error::{Error, Result};
use crate::read::Layout;
use crate::read::source::excerpt;
use crate::read::table::{Row, Table};
use crate::read::text::whole;

/// So many zeros put before short words count as a row of the file.
const ZEROS_IN_A_ROW: usize = 32;

/// The bits in a digit, and the digits, of a word in hex or after `0b`.
fn packed(token: &str) -> Option<(u32, &str)> {
    let bits = match token.get(..2)? {
        "0x" | "0X" => 4,
        "0b" | "0B" => 1,
        _ => return None,
    };
    // C may add the type.
    Some((bits, token[2..].trim_end_matches(['u', 'U', 'l', 'L'])))
}

/// How the tokens of a table stand for bits.
#[derive(Clone, Copy, Default)]
pub struct Packing {
    /// The bits of each packed word, if there are any.
    pub width: Option<usize>,
    pub is_low_bit_first: bool,
}

impl Packing {
    /// Printing drops the leading zeros of a word, so its digits need not show its width. `n` is
    /// the length, if it is known.
    pub fn of(table: &Table, layout: Option<Layout>, n: Option<usize>) -> Result<Self> {
        let digits = |(size, digits): (u32, &str)| {
            size as usize * digits.bytes().filter(|&digit| digit != b'_').count()
        };
        let widths = table.tokens().filter_map(|(_, token)| packed(token).map(digits));
        let Some(widest) = widths.clone().max() else { return Ok(Self::default()) };
        let words = table.tokens().count();
        let written = widths.min().filter(|&narrowest| narrowest == widest);
        let stated = table.word_width;
        let width = match n {
            Some(n) if written.is_some() && n == widest * words => written,
            Some(n) if n <= widest.max(stated.unwrap_or(0)) => Some(n),
            _ if table.source.is_matrix() => written.or(stated),
            Some(n) if stated.is_none() && (written.is_none() || words == 1) => {
                n.is_multiple_of(words).then_some(n / words)
            }
            _ => stated.or(written),
        };
        let cause = "the packed words differ in length; write each with its leading zeros, or give the length with -n";
        let width = Some(width.ok_or_else(|| table.source.error(None, cause))?);
        Ok(Self { width, is_low_bit_first: layout == Some(Layout::LowBitFirst) })
    }

    pub fn bits(self, table: &Table, row: &Row) -> Result<Vec<u8>> {
        let mut bits = Vec::with_capacity(row.text.len() / 2);
        for token in row.tokens() {
            if let Some(width) = self.width {
                let word = self
                    .word(token, width)
                    .ok_or_else(|| not_bits(table, row, token, self.width))?;
                table.source.count_rows(width.saturating_sub(4 * token.len()) / ZEROS_IN_A_ROW)?;
                bits.extend(word);
            } else if token.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
                bits.extend(token.bytes().map(|byte| byte - b'0'));
            } else if token == "." {
                // GAP's zero.
                bits.push(0);
            } else {
                let bit = whole(token).filter(|&bit| bit <= 1);
                bits.push(bit.ok_or_else(|| not_bits(table, row, token, None))? as u8);
            }
        }
        Ok(bits)
    }

    fn word(self, token: &str, width: usize) -> Option<Vec<u8>> {
        // A single digit is the same in any base.
        let (size, digits) = packed(token).or((token.len() == 1).then_some((4, token)))?;
        let mut lowest_first = Vec::new();
        for digit in digits.chars().rev().filter(|&digit| digit != '_') {
            let value = digit.to_digit(1 << size)?;
            lowest_first.extend((0..size).map(|bit| (value >> bit & 1) as u8));
        }
        if lowest_first.is_empty() || lowest_first.iter().skip(width).any(|&bit| bit == 1) {
            return None;
        }
        lowest_first.resize(width, 0);
        if !self.is_low_bit_first {
            lowest_first.reverse();
        }
        Some(lowest_first)
    }
}

fn not_bits(table: &Table, row: &Row, token: &str, width: Option<usize>) -> Error {
    let is_hex = token.bytes().all(|byte| byte.is_ascii_hexdigit());
    let cause = match width {
        _ if token.contains("..") || token.starts_with('#') => {
            return table.error(row, table.source.not_whole(token));
        }
        Some(width) => &format!("is not a packed word of {width} bits"),
        None if !is_hex => "is neither 0 nor 1",
        None if table.source.is_mask() => {
            "is neither 0 nor 1; a list of positions goes to --info or --frozen, and hex needs 0x"
        }
        None => {
            "is neither 0 nor 1, and hex needs 0x. If each line lists the ones of a column, from 1, \
             put the numbers of columns and rows above them: that makes an alist"
        }
    };
    table.error(row, format_args!("{} {cause}", excerpt(token)))
}
