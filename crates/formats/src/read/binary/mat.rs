//! MATLAB's `.mat` of levels 5 to 7, as in MathWorks' "MAT-File Format".
//!
//! No crate is used, since a variable must be seen even where it cannot be read, sparse matrices are
//! the usual form of a parity-check matrix, and what a file unpacks to must be limited.

use super::numbers::{Kind, Number};
use crate::error::Result;
use crate::read::array::{Array, Order, Parsed, Sparse};
use crate::read::source::{MAX_BYTES, Source, excerpt};
use crate::read::variable::{Content, Variable};

pub const SIGNATURE: &[u8] = b"MATLAB 5.0";
const HEADER_BYTES: usize = 128;
const DAMAGED: &str = "is a .mat file that is cut short or damaged";

/// The types of elements that are not numbers.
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
        let variable = Elements { rest, ..elements }.variable();
        variables.push(variable.map_err(|cause| source.error(None, cause))?);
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
        let (kind, length, padded) = match first >> 16 {
            0 => {
                let length = self.word()? as usize;
                (
                    first,
                    length,
                    if first == COMPRESSED { length } else { length.next_multiple_of(8) },
                )
            }
            length @ ..=4 => (first & 0xFFFF, length as usize, 4),
            _ => return None,
        };
        let data = self.rest.get(..length)?;
        self.rest = self.rest.get(padded..).unwrap_or_default();
        Some((kind, data))
    }

    fn numbers(&mut self) -> Parsed<Vec<u32>> {
        let (element, data) = self.next().ok_or(DAMAGED)?;
        let (kind, bytes) = match element {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(DAMAGED.to_owned()),
        };
        Number { kind, bytes, is_big_endian: self.is_big_endian }.decode(self.source, data)
    }

    /// The parts of a matrix: its flags, its shape, its name and its numbers.
    fn variable<'s>(mut self) -> Parsed<Variable<'s>> {
        let flags = *self.numbers()?.first().ok_or(DAMAGED)?;
        let class = flags & 0xFF;
        let shape = if class == OPAQUE { Vec::new() } else { self.numbers()? };
        let shape: Vec<usize> = shape.into_iter().map(|size| size as usize).collect();
        let name = String::from_utf8_lossy(self.next().ok_or(DAMAGED)?.1);
        let content = match class {
            _ if flags & COMPLEX != 0 => Err("is complex".to_owned()),
            CHARACTERS => Ok(Content::Text),
            SPARSE => self.sparse(&shape, flags).map(Content::Sparse),
            _ if NUMERIC.contains(&class) => match self.numbers() {
                // A setting such as a design point, which is not the array that is looked for.
                Err(_) if shape == [1, 1] => Ok(Content::Text),
                values => values
                    .and_then(|values| Array::new(&shape, Order::ByColumns, values))
                    .map(Content::Array),
            },
            _ => Err("is a struct, a cell or an object; save the array in it by itself".to_owned()),
        };
        let content = content.map_err(|cause| format!("the variable {}: {cause}", excerpt(&name)));
        Ok(Variable::named(&name, Content::or_unreadable(self.source, content)))
    }

    fn sparse(mut self, shape: &[usize], flags: u32) -> Parsed<Sparse> {
        let &[rows, columns] = shape else { return Err(DAMAGED.to_owned()) };
        let mut sparse = Sparse::new(rows, columns)?;
        let indices = self.numbers()?;
        let starts = self.numbers()?;
        let entries = starts.last().map_or(0, |&end| end as usize);
        // MATLAB writes logical values as bytes, under the type of doubles.
        let values = match { self }.next() {
            Some((_, bytes)) if flags & LOGICAL != 0 && bytes.len() < 8 * entries => {
                bytes.iter().map(|&byte| byte.into()).collect()
            }
            _ => self.numbers()?,
        };
        sparse.push_compressed(Order::ByColumns, &starts, &indices, &values)?;
        Ok(sparse)
    }
}
