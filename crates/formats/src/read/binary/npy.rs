//! NumPy's `.npy`. Its header is a Python dict, such as
//! `{'descr': '<i8', 'fortran_order': False, 'shape': (3, 4), }`.

use super::numbers::{Kind, Number};
use crate::read::array::{Array, Order, Parsed};
use crate::read::source::Source;
use crate::read::variable::Content;

pub const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The longest header. NumPy's own for a plain array is 128 bytes.
const MAX_HEADER: usize = 512;
const QUOTES: [char; 2] = ['\'', '"'];
const NOT_PLAIN: &str = "is not a plain .npy array, or is cut short";

pub fn read<'a>(source: &Source, bytes: &[u8]) -> Content<'a> {
    Content::or_unreadable(source, array(source, bytes).map(Content::Array))
}

pub fn array(source: &Source, bytes: &[u8]) -> Parsed<Array> {
    let (header, data) = split(bytes).ok_or(NOT_PLAIN)?;
    let number = number(dtype(header).ok_or(NOT_PLAIN)?)?;
    let shape = shape(header).ok_or(NOT_PLAIN)?;
    let order = order(header).ok_or(NOT_PLAIN)?;
    Array::new(&shape, order, number.decode(source, data)?)
        .map_err(|cause| format!("{cause}; is it cut short, or several arrays in one file?"))
}

/// The header and the data, if the header has none of the nesting that records have.
pub fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes.get(SIGNATURE.len()..)? {
        [1, _, low, high, rest @ ..] | [2 | 3, _, low, high, 0, 0, rest @ ..] => {
            (usize::from(u16::from_le_bytes([*low, *high])), rest)
        }
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length).filter(|_| length <= MAX_HEADER)?;
    let header = std::str::from_utf8(header).ok()?;
    (header.matches(['(', '[', '{']).count() == 2).then_some((header, data))
}

/// The header from the value of `key` on.
fn value<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(key).filter(|(_, rest)| !rest.contains(key))?;
    Some(rest.strip_prefix(QUOTES)?.trim_start().strip_prefix(':')?.trim_start())
}

fn dtype(header: &str) -> Option<&str> {
    Some(value(header, "descr")?.strip_prefix(QUOTES)?.split_once(QUOTES)?.0)
}

/// A dtype is the byte order, a letter for the kind, and the size in bytes.
fn number(dtype: &str) -> Parsed<Number> {
    let unknown = || format!("has dtype {dtype}; save it as integers, booleans or floats");
    let (byte_order, kind) = match dtype.as_bytes() {
        [order, b'b' | b'u', ..] => (order, Kind::Unsigned),
        [order, b'i', ..] => (order, Kind::Signed),
        [order, b'f', ..] => (order, Kind::Float),
        _ => return Err(unknown()),
    };
    let bytes = dtype.get(2..).and_then(|size| size.parse().ok()).ok_or_else(unknown)?;
    match (byte_order, bytes) {
        (b'<', _) | (b'|', 1) => Ok(Number { kind, bytes, is_big_endian: false }),
        (b'>', _) => Ok(Number { kind, bytes, is_big_endian: true }),
        _ => Err(unknown()),
    }
}

/// None also if the array is too large to be in any file that is read.
fn shape(header: &str) -> Option<Vec<usize>> {
    let (sizes, _) = value(header, "shape")?.strip_prefix('(')?.split_once(')')?;
    let sizes = sizes.split(',').map(str::trim).filter(|size| !size.is_empty());
    let shape: Vec<usize> = sizes.map(|size| size.parse().ok()).collect::<Option<_>>()?;
    let entries =
        shape.iter().try_fold(1_usize, |product, &size| product.checked_mul(size.max(1)))?;
    (entries <= u32::MAX as usize).then_some(shape)
}

fn order(header: &str) -> Option<Order> {
    match value(header, "fortran_order")?.split([',', '}']).next()?.trim_end() {
        "True" => Some(Order::ByColumns),
        "False" => Some(Order::ByRows),
        _ => None,
    }
}
