//! NumPy arrays, as the text that the other parsers take.

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};
use std::fmt::{Display, Write};

/// The longest header. NumPy's own for a plain array is 128 bytes.
const MAX_HEADER: usize = 512;

pub fn to_text(bytes: &[u8]) -> Result<String, String> {
    let shape = checked_shape(bytes)
        .ok_or("is not a plain .npy array of one or two dimensions, or is cut short")?;
    let file =
        NpyFile::new(bytes).map_err(|error| format!("is not a valid .npy array: {error}"))?;
    let DType::Plain(kind) = file.dtype() else {
        return Err("holds records, not numbers".to_owned());
    };
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Bool, 1) => render::<bool>(file, shape),
        (TypeChar::Uint, 1) => render::<u8>(file, shape),
        (TypeChar::Uint, 2) => render::<u16>(file, shape),
        (TypeChar::Uint, 4) => render::<u32>(file, shape),
        (TypeChar::Uint, 8) => render::<u64>(file, shape),
        (TypeChar::Int, 1) => render::<i8>(file, shape),
        (TypeChar::Int, 2) => render::<i16>(file, shape),
        (TypeChar::Int, 4) => render::<i32>(file, shape),
        (TypeChar::Int, 8) => render::<i64>(file, shape),
        (TypeChar::Float, 4) => render::<f32>(file, shape),
        (TypeChar::Float, 8) => render::<f64>(file, shape),
        _ => Err(format!("has dtype {kind}; save it as integers, booleans, float32 or float64")),
    }
}

/// The rows and the columns, if the header is that of a plain array that fits in the file. The
/// library allocates what a header claims, and parses nested brackets in exponential time.
fn checked_shape(bytes: &[u8]) -> Option<(usize, usize)> {
    let (length, start) = match *bytes.get(6..12)? {
        [1, _, low, high, ..] => (usize::from(u16::from_le_bytes([low, high])), 10),
        [_, _, low, high, 0, 0] => (usize::from(u16::from_le_bytes([low, high])), 12),
        _ => return None,
    };
    let header =
        std::str::from_utf8(bytes.get(start..start + length).filter(|_| length <= MAX_HEADER)?)
            .ok()?;
    if header.matches(['(', '[', '{']).count() != 2 {
        return None;
    }
    let sizes = header
        .split_once('(')?
        .1
        .split_once(')')?
        .0
        .split(',')
        .map(str::trim)
        .filter(|size| !size.is_empty());
    let mut sizes: Vec<usize> = sizes
        .map(|size| size.parse().ok().filter(|&size| size <= bytes.len()))
        .collect::<Option<_>>()?;
    while sizes.len() > 2 {
        sizes.remove(sizes.iter().position(|&size| size == 1)?);
    }
    let columns = sizes.pop().unwrap_or(1);
    let rows = sizes.pop().unwrap_or(1);
    (rows.checked_mul(columns)? <= bytes.len()).then_some((rows, columns))
}

fn render<T: Deserialize + Display>(
    file: NpyFile<&[u8]>,
    (rows, columns): (usize, usize),
) -> Result<String, String> {
    let is_transposed = file.order() == Order::Fortran;
    let values: Vec<T> =
        file.into_vec().map_err(|error| format!("is cut short or damaged: {error}"))?;
    if values.len() != rows * columns {
        return Err("has a shape that does not match its data".to_owned());
    }
    let mut text = String::new();
    for row in 0..rows {
        for column in 0..columns {
            let start = text.len();
            let value =
                &values[if is_transposed { column * rows + row } else { row * columns + column }];
            write!(text, "{value} ").expect("a String takes any text");
            let written = text[start..].trim_end();
            if !matches!(written, "true" | "false") && written.parse::<u32>().is_err() {
                return Err(format!(
                    "entry ({row}, {column}) is {written:.20}, not a whole number from 0"
                ));
            }
        }
        text.push('\n');
    }
    Ok(text)
}
