//! NumPy's `.npy`.

use super::numbers::{Kind, Number};
use crate::formats::read::array::{Array, Order, Parsed};
use crate::formats::read::source::Source;
use crate::formats::read::variable::Content;
use npyz::{DType, Endianness, NpyHeader, TypeChar};

pub const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The longest header. NumPy's own for a plain array is 128 bytes.
const MAX_HEADER: usize = 512;
const NOT_PLAIN: &str = "is not a plain .npy array, or is cut short";

pub fn read<'a>(source: &Source, bytes: &[u8]) -> Content<'a> {
    Content::or_unreadable(source, array(source, bytes).map(Content::Array))
}

pub fn array(source: &Source, bytes: &[u8]) -> Parsed<Array> {
    let (header, data) = split(bytes).ok_or(NOT_PLAIN)?;
    let header = NpyHeader::from_reader(header)
        .map_err(|error| format!("is not a valid .npy array: {error}"))?;
    let DType::Plain(dtype) = header.dtype() else {
        return Err("holds records, not numbers".to_owned());
    };
    let kind = match dtype.type_char() {
        TypeChar::Bool | TypeChar::Uint => Kind::Unsigned,
        TypeChar::Int => Kind::Signed,
        TypeChar::Float => Kind::Float,
        _ => return Err(format!("has dtype {dtype}; save it as integers, booleans or floats")),
    };
    let is_big_endian = dtype.endianness() == Endianness::Big;
    let number = Number { kind, bytes: dtype.size_field() as usize, is_big_endian };
    let shape: Vec<usize> = header.shape().iter().map(|&size| size as usize).collect();
    let order =
        if header.order() == npyz::Order::Fortran { Order::ByColumns } else { Order::ByRows };
    Array::new(&shape, order, number.decode(source, data)?)
        .map_err(|cause| format!("{cause}; is it cut short, or several arrays in one file?"))
}

/// The header and the data, if the header is that of a plain array that may fit in the file. The
/// library multiplies the sizes unchecked, and parses nested brackets in exponential time.
pub fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, start) = match *bytes.get(SIGNATURE.len()..)? {
        [1, _, low, high, ..] => (usize::from(u16::from_le_bytes([low, high])), 10),
        [_, _, low, high, 0, 0, ..] => (usize::from(u16::from_le_bytes([low, high])), 12),
        _ => return None,
    };
    let (header, data) = bytes.split_at_checked(start + length).filter(|_| length <= MAX_HEADER)?;
    let text = std::str::from_utf8(&header[start..]).ok()?;
    let sizes = text.split_once('(')?.1.split_once(')')?.0.split(',').map(str::trim);
    let mut product = 1_usize;
    for size in sizes.filter(|size| !size.is_empty()) {
        product = product.checked_mul(size.parse::<usize>().ok()?.max(1))?;
    }
    let is_plain = text.matches(['(', '[', '{']).count() == 2 && !text.contains('\\');
    (is_plain && product <= u32::MAX as usize).then_some((header, data))
}
