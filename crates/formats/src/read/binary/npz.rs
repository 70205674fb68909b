//! NumPy's `.npz`: named arrays, or the parts of one SciPy sparse matrix.

use super::npy;
use super::unzip::Member;
use crate::error::Result;
use crate::read::array::{DAMAGED_SPARSE, Order, Sparse};
use crate::read::numbers::Numbers;
use crate::read::source::{Parsed, Source, excerpt};
use crate::read::variable::{Content, Variable};

pub fn read<'a>(source: &Source, members: &[Member]) -> Result<Vec<Variable<'a>>> {
    if ["format", "shape", "data"].iter().all(|name| bytes(members, name).is_ok()) {
        let sparse = sparse(members).map_err(|cause| source.error(None, cause))?;
        return Ok(vec![Variable::unnamed(Content::Sparse(sparse))]);
    }
    let variable = |member: &Member| {
        let content = npy::read(&member.bytes).map(Content::Array);
        Variable::saved(source, name_of(member), None, content)
    };
    members.iter().map(variable).collect()
}

fn name_of(member: &Member) -> &str {
    member.name.strip_suffix(".npy").unwrap_or(&member.name)
}

fn bytes<'m>(members: &'m [Member], name: &str) -> Parsed<&'m [u8]> {
    let member = members.iter().find(|member| name_of(member) == name);
    Ok(&member.ok_or_else(|| format!("is a sparse matrix without its {name:?}"))?.bytes)
}

fn sparse(members: &[Member]) -> Parsed<Sparse> {
    let array = |name| npy::read(bytes(members, name)?);
    let part = |name| -> Parsed<Numbers> { Ok(array(name)?.numbers) };
    let shape = part("shape")?.sizes().try_into();
    let shape = shape.map_err(|_| "is a sparse array, and not of two dimensions")?;
    let values = part("data")?;
    // The name of the layout is stored as bytes, or in UTF-32.
    let (_, format) = npy::split(bytes(members, "format")?).ok_or(DAMAGED_SPARSE)?;
    let [rows, columns] = match &String::from_utf8_lossy(format).replace('\0', "")[..] {
        format @ ("csr" | "csc") => {
            let order = if format == "csr" { Order::ByRows } else { Order::ByColumns };
            return Sparse::compressed(shape, order, [part("indptr")?, part("indices")?, values]);
        }
        "coo" => match array("coords") {
            Ok(both) if both.rows == 2 => {
                [0, 1].map(|axis| (0..both.columns).map(|entry| both.get(axis, entry)).collect())
            }
            Ok(_) if values.count() == 0 => return Sparse::new(shape, 0),
            _ => [part("row")?, part("col")?],
        },
        other => {
            return Err(format!("is sparse in the format {}; save its .tocsr()", excerpt(other)));
        }
    };
    if rows.count() != values.count() || columns.count() != values.count() {
        return Err(DAMAGED_SPARSE.to_owned());
    }
    let mut sparse = Sparse::new(shape, 0)?;
    for entry in 0..values.count() {
        sparse.push([&rows, &columns, &values].map(|part| part.get(entry)))?;
    }
    Ok(sparse)
}
