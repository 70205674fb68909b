//! MATLAB's `.mat` of levels 5 to 7, as in MathWorks' "MAT-File Format".
//!
//! No crate is used, since a variable must be seen even where it cannot be read, sparse matrices are
//! the usual form of a parity-check matrix, and what a file unpacks to must be limited.

use crate::error::Result;
use crate::read::array::{Array, Order, Sparse};
use crate::read::numbers::Numbers;
use crate::read::source::{MAX_BYTES, Parsed, Source};
use crate::read::variable::{Content, Variable};

pub const SIGNATURE: &[u8] = b"MATLAB 5.0";
const HEADER_BYTES: usize = 128;
pub const DAMAGED: &str = "is a .mat file that is cut short or damaged";
pub const NOT_AN_ARRAY: &str = "is a struct, a cell or an object; save the array in it by itself";

/// The types of elements: numbers, from 0, and others.
const KINDS: [&str; 14] =
    ["", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "", "f8", "", "", "i8", "u8"];
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// The classes of a matrix.
const CHARACTERS: u32 = 4;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const OPAQUE: u32 = 17;
/// In the word of flags, beside the class in its lowest byte.
const COMPLEX: u32 = 1 << 11;
const LOGICAL: u32 = 1 << 9;

/// A run of elements, each a type, a length and the data.
#[derive(Clone, Copy)]
struct Elements<'a> {
    source: &'a Source,
    rest: &'a [u8],
    is_big_endian: bool,
}

pub fn read(source: &Source) -> Result<Vec<Variable<'_>>> {
    let damaged = || source.error(None, DAMAGED);
    let (header, rest) = source.bytes.split_at_checked(HEADER_BYTES).ok_or_else(damaged)?;
    let mut elements = Elements { source, rest, is_big_endian: header.ends_with(b"MI") };
    let mut room = MAX_BYTES;
    let mut variables = Vec::new();
    while !elements.rest.is_empty() {
        let unpacked;
        let mut element = elements.next().ok_or_else(damaged)?;
        if let (COMPRESSED, packed) = element {
            unpacked = source.unpack(flate2::read::ZlibDecoder::new(packed), &mut room)?;
            element = Elements { rest: &unpacked, ..elements }.next().ok_or_else(damaged)?;
        }
        let (MATRIX, rest) = element else { return Err(damaged()) };
        variables.push(Elements { rest, ..elements }.variable()?);
    }
    // The data of MATLAB's own objects follows the variables, without a name.
    variables.retain(|variable| variable.name.as_deref() != Some(""));
    Ok(variables)
}

impl<'a> Elements<'a> {
    fn word(&mut self) -> Option<u32> {
        let (&bytes, rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        Some(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn next(&mut self) -> Option<(u32, &'a [u8])> {
        let first = self.word()?;
        // A small element has its length in the word of its type, and its data in the next.
        let (kind, length, alignment) = match first >> 16 {
            0 if first == COMPRESSED => (first, self.word()? as usize, 1),
            0 => (first, self.word()? as usize, 8),
            length @ 1..=4 => (first & 0xFFFF, length as usize, 4),
            _ => return None,
        };
        let data = self.rest.get(..length)?;
        self.rest = self.rest.get(length.next_multiple_of(alignment)..).unwrap_or_default();
        Some((kind, data))
    }

    fn numbers(&mut self) -> Parsed<Numbers> {
        let (element, data) = self.next().ok_or(DAMAGED)?;
        let kind = KINDS.get(element as usize).filter(|kind| !kind.is_empty()).ok_or(DAMAGED)?;
        Numbers::new(kind, self.is_big_endian, data)
    }

    /// The parts of a matrix: its flags, its shape, its name and its numbers.
    fn variable<'s>(mut self) -> Result<Variable<'s>> {
        let source = self.source;
        let damaged = || source.error(None, DAMAGED);
        let flags = self.numbers().ok().and_then(|words| words.iter().next());
        let flags = flags.ok_or_else(damaged)? as u32;
        let class = flags & 0xFF;
        let shape = match class {
            OPAQUE => Vec::new(),
            _ => self.numbers().map_err(|_| damaged())?.sizes(),
        };
        let name = String::from_utf8_lossy(self.next().ok_or_else(damaged)?.1);
        let dense = |numbers| Array::new(&shape, Order::ByColumns, numbers).map(Content::Array);
        let content = match class {
            _ if flags & COMPLEX != 0 => Err("is complex".to_owned()),
            CHARACTERS => Ok(Content::text(self.source)),
            SPARSE => self.sparse(&shape, flags).map(Content::Sparse),
            _ if NUMERIC.contains(&class) => self.numbers().and_then(dense),
            _ => Err(NOT_AN_ARRAY.to_owned()),
        };
        Variable::saved(self.source, &name, None, content)
    }

    fn sparse(mut self, shape: &[usize], flags: u32) -> Parsed<Sparse> {
        let indices = self.numbers()?;
        let starts = self.numbers()?;
        let entries = starts.iter().last().unwrap_or(0.0) as usize;
        // MATLAB writes logical values as bytes, under the type of doubles.
        let values = match { self }.next() {
            Some((_, bytes)) if flags & LOGICAL != 0 && bytes.len() / 8 < entries => {
                Numbers::new("u1", false, bytes)?
            }
            _ => self.numbers()?,
        };
        let shape = shape.try_into().map_err(|_| DAMAGED)?;
        Sparse::compressed(shape, Order::ByColumns, [starts, indices, values])
    }
}
