//! The terminal: results on standard output; notes and warnings on standard error.

use super::failure::{flag, with_flags};
use crate::proto;
use std::fmt::Display;
use std::io::{self, Write};

/// Unlike `println!`, it fails without a panic when the reader has gone.
pub fn print(text: impl Display) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    writeln!(out, "{text}")?;
    out.flush()
}

pub fn note(text: impl Display) {
    // With standard error closed there is nobody to tell.
    let _ = writeln!(io::stderr(), "{}", escaped(text));
}

/// One line that cannot steer a terminal, whatever file name or file it quotes.
pub fn escaped(text: impl Display) -> String {
    let mut line = String::new();
    for character in text.to_string().chars() {
        match character.is_control() {
            true => line.extend(character.escape_default()),
            false => line.push(character),
        }
    }
    line
}

/// Takes a file's warnings, or the service's, which the proto carries as `field: cause`.
pub fn warn(warnings: &[impl Display]) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {}", as_flags(warning))));
}

/// [`warn`] for one of several codes.
pub fn warn_of(code: &str, warnings: &[impl Display]) {
    for warning in warnings {
        note(format_args!("warning: {code}: {}", as_flags(warning)));
    }
}

fn as_flags(warning: &impl Display) -> String {
    let warning = with_flags(&warning.to_string());
    match warning.split_once(": ") {
        Some((field, cause)) => format!("{}: {cause}", flag(field)),
        None => warning,
    }
}

/// The code in a line, with its polynomials as they were understood.
pub fn headline(code: &proto::CodeInfo) -> String {
    let mut text = format!("({}, {}) code", code.n, code.k);
    if code.dual {
        text += ", the dual of the one given";
    }
    if !code.name.is_empty() {
        text = format!("{}: {text}", code.name);
    }
    if let Some(nr) = &code.nr {
        let blocks =
            if nr.blocks > 1 { format!("{} blocks of ", nr.blocks) } else { String::new() };
        text += &format!(", 5G NR, {blocks}N = {}, rate matching: {}", nr.block_length, nr.mode);
        if nr.parity_check_bits > 0 {
            text += &format!(", {} parity-check bits", nr.parity_check_bits);
        }
    } else if code.mother_length != code.n {
        text += &format!(", mother length {}", code.mother_length);
    }
    if !code.crc.is_empty() {
        text += &format!(", CRC {} = {}", code.crc, code.crc_polynomial);
    }
    if !code.conv.is_empty() {
        text += &format!(", taps {} = {}", code.conv, code.conv_polynomial);
    }
    text
}

/// Rows of cells, in right-aligned columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:>width$}"))
            .collect::<Vec<_>>()
            .join("  ")
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
