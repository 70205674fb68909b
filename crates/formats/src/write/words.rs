//! The formats of a word list.

use crate::gf2;
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// A line of the word's positions, ascending
    Support,
    /// A line of 0 and 1, position 0 first
    Bits,
    /// ceil(n/8) bytes, position x at bit x % 8 of byte x / 8
    Packed,
    /// A row of a NumPy array of uint8
    Npy,
}

/// A version 1.0 header of the same size for every shape, so that it can be written over once the
/// number of rows is known.
pub fn npy_header(rows: u64, columns: usize) -> Vec<u8> {
    let dictionary =
        format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{dictionary:<117}\n").as_bytes()].concat()
}

/// Turns packed words into a format.
pub struct Renderer {
    format: Format,
    length: usize,
    /// For supports: each position's digits and a space, with their number in the last byte.
    labels: Vec<[u8; 9]>,
    buffer: Vec<u8>,
}

impl Renderer {
    pub fn new(format: Format, length: usize) -> Self {
        let label = |position: usize| {
            let text = format!("{position} ");
            let mut label = [0; 9];
            label[..text.len()].copy_from_slice(text.as_bytes());
            label[8] = text.len() as u8;
            label
        };
        let labels =
            if format == Format::Support { (0..length).map(label).collect() } else { Vec::new() };
        Self { format, length, labels, buffer: Vec::new() }
    }

    pub fn render<'a>(&'a mut self, packed: &'a [u8]) -> &'a [u8] {
        let words = packed.chunks_exact(self.length.div_ceil(8));
        let buffer = &mut self.buffer;
        buffer.clear();
        match self.format {
            Format::Packed => return packed,
            Format::Support => words.for_each(|word| {
                let start = buffer.len();
                for (index, bits) in gf2::unpack(word).enumerate() {
                    for label in
                        gf2::ones_of(bits).filter_map(|bit| self.labels.get(64 * index + bit))
                    {
                        buffer.extend_from_slice(&label[..8]);
                        buffer.truncate(buffer.len() + usize::from(label[8]) - 8);
                    }
                }
                buffer.truncate(buffer.len().saturating_sub(1).max(start));
                buffer.push(b'\n');
            }),
            Format::Bits | Format::Npy => words.for_each(|word| {
                let end = buffer.len() + self.length;
                let zero = if self.format == Format::Bits { b'0' } else { 0 };
                word.iter().for_each(|&byte| {
                    buffer.extend_from_slice(&std::array::from_fn::<u8, 8, _>(|bit| {
                        zero | byte >> bit & 1
                    }))
                });
                buffer.truncate(end);
                if self.format == Format::Bits {
                    buffer.push(b'\n');
                }
            }),
        }
        buffer
    }
}
