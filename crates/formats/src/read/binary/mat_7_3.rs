//! MATLAB's `.mat` of version 7.3, which is HDF5 with the dimensions of each array reversed.

use super::mat::{DAMAGED, NOT_AN_ARRAY};
use crate::error::Result;
use crate::read::array::{Array, Order, Sparse};
use crate::read::numbers::Numbers;
use crate::read::source::{MAX_BYTES, Source};
use crate::read::variable::{Content, Variable};
use hdf5_pure::{AttrValue, DType, Dataset, File, Group};

/// Early files say 7.0. Those of `-v7` say 5.0.
pub const SIGNATURE: &[u8] = b"MATLAB 7.";

/// Either the library's error or one of ours.
type Attempt<T> = Result<T, Box<dyn std::error::Error>>;

pub fn read(source: &Source) -> Result<Vec<Variable<'_>>> {
    let damaged = |error| source.error(None, format_args!("{DAMAGED}: {error}"));
    let root = File::from_bytes(source.bytes.clone()).map_err(damaged)?.root();
    let names = [root.datasets().map_err(damaged)?, root.groups().map_err(damaged)?].concat();
    let mut room = MAX_BYTES;
    let variable = |name: &String| {
        let content = match root.dataset(name) {
            Ok(dataset) => dense(source, &dataset, &mut room),
            Err(_) => sparse(&root, name, &mut room).map(Content::Sparse),
        };
        Variable::saved(source, name, None, content.map_err(|cause| cause.to_string()))
    };
    // The parts of cells and objects are kept under names such as `#refs#`.
    names.iter().filter(|name| !name.starts_with('#')).map(variable).collect()
}

fn dense<'a>(source: &Source, dataset: &Dataset, room: &mut u64) -> Attempt<Content<'a>> {
    let attributes = dataset.attrs()?;
    let shape: Vec<usize> = dataset.shape()?.iter().rev().map(|&size| size as usize).collect();
    let array = match attributes.get("MATLAB_class").and_then(AttrValue::as_str) {
        Some("char" | "string") => return Ok(Content::text(source)),
        Some("cell") => return Err(NOT_AN_ARRAY.into()),
        _ if attributes.contains_key("MATLAB_object_decode") => return Err(NOT_AN_ARRAY.into()),
        // An empty array holds its shape.
        _ if attributes.contains_key("MATLAB_empty") => {
            Array::new(&[0], Order::ByColumns, Numbers::from_iter([]))
        }
        _ => Array::new(&shape, Order::ByColumns, numbers(dataset, room)?),
    };
    Ok(Content::Array(array?))
}

fn sparse(root: &Group, name: &str, room: &mut u64) -> Attempt<Sparse> {
    let group = root.group(name)?;
    let rows =
        group.attrs()?.get("MATLAB_sparse").and_then(AttrValue::as_u64).ok_or(NOT_AN_ARRAY)?;
    // A matrix of zeros has only the starts of its columns.
    let mut part = |name| match group.dataset(name) {
        Ok(dataset) => numbers(&dataset, room),
        Err(_) => Ok(Numbers::from_iter([])),
    };
    let parts = [part("jc")?, part("ir")?, part("data")?];
    let shape = [rows as usize, parts[0].count().saturating_sub(1)];
    Ok(Sparse::compressed(shape, Order::ByColumns, parts)?)
}

/// Takes their size off the `room` that the file has left to unpack to.
fn numbers(dataset: &Dataset, room: &mut u64) -> Attempt<Numbers> {
    let is_bytes = dataset.dtype()? == DType::U8;
    let width = if is_bytes { 1 } else { dataset.element_size()?.max(size_of::<f64>() as u64) };
    let bytes = |shape: Vec<u64>| shape.into_iter().fold(width, u64::saturating_mul);
    let size = bytes(dataset.shape()?).max(dataset.chunk_shape()?.map_or(0, bytes));
    let too_large = || format!("unpacks to more than {} MiB", MAX_BYTES >> 20);
    *room = room.checked_sub(size).ok_or_else(too_large)?;
    match is_bytes {
        true => Ok(Numbers::new("u1", false, &dataset.read_u8()?)?),
        false => Ok(dataset.read_f64()?.into_iter().collect()),
    }
}
