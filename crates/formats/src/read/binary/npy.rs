//! NumPy's `.npy`. Its header is a Python dict, such as
//! `{'descr': '<i8', 'fortran_order': False, 'shape': (3, 4), }`.

use crate::read::array::{Array, Order};
use crate::read::numbers::Numbers;
use crate::read::source::Parsed;

pub const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The longest header. NumPy's own for a plain array is 128 bytes.
const MAX_HEADER: usize = 512;
const QUOTES: [char; 2] = ['\'', '"'];
const NOT_PLAIN: &str = "is not a plain .npy array, or is cut short";

pub fn read(bytes: &[u8]) -> Parsed<Array> {
    let (header, data) = split(bytes).ok_or(NOT_PLAIN)?;
    // A dtype starts with its byte order.
    let (byte_order, kind) =
        dtype(header).and_then(|dtype| dtype.split_at_checked(1)).ok_or(NOT_PLAIN)?;
    let shape = shape(header).ok_or(NOT_PLAIN)?;
    let order = order(header).ok_or(NOT_PLAIN)?;
    Array::new(&shape, order, Numbers::new(kind, byte_order == ">", data)?)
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

fn shape(header: &str) -> Option<Vec<usize>> {
    let (sizes, _) = value(header, "shape")?.strip_prefix('(')?.split_once(')')?;
    let sizes = sizes.split(',').map(str::trim).filter(|size| !size.is_empty());
    sizes.map(|size| size.parse().ok()).collect()
}

fn order(header: &str) -> Option<Order> {
    match value(header, "fortran_order")?.split([',', '}']).next()?.trim_end() {
        "True" => Some(Order::ByColumns),
        "False" => Some(Order::ByRows),
        _ => None,
    }
}
