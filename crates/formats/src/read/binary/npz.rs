//! NumPy's `.npz`: named arrays, or the parts of one SciPy sparse matrix.

use super::npy;
use super::unzip::Member;
use crate::error::Result;
use crate::read::array::{Array, Order, Parsed, Sparse};
use crate::read::source::{Source, excerpt};
use crate::read::variable::{Content, Variable};

pub fn read<'a>(source: &Source, members: &[Member]) -> Result<Vec<Variable<'a>>> {
    let parts = Parts { source, members };
    if ["format", "shape", "data"].iter().all(|name| parts.bytes(name).is_ok()) {
        let sparse = parts.sparse().map_err(|cause| source.error(None, cause))?;
        return Ok(vec![Variable::unnamed(Content::Sparse(sparse))]);
    }
    let variable =
        |member: &Member| Variable::named(name_of(member), npy::read(source, &member.bytes));
    Ok(members.iter().map(variable).collect())
}

fn name_of(member: &Member) -> &str {
    member.name.strip_suffix(".npy").unwrap_or(&member.name)
}

struct Parts<'a> {
    source: &'a Source,
    members: &'a [Member],
}

impl Parts<'_> {
    fn bytes(&self, name: &str) -> Parsed<&[u8]> {
        let member = self.members.iter().find(|member| name_of(member) == name);
        Ok(&member.ok_or_else(|| format!("is a sparse matrix without its {name:?}"))?.bytes)
    }

    fn array(&self, name: &str) -> Parsed<Array> {
        npy::array(self.source, self.bytes(name)?)
    }

    /// The name of the layout, which is stored as bytes or in UTF-32.
    fn format(&self) -> Parsed<String> {
        let (_, data) = npy::split(self.bytes("format")?).ok_or("is a damaged sparse matrix")?;
        Ok(data.iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect())
    }

    fn sparse(&self) -> Parsed<Sparse> {
        let mut sparse = match *self.array("shape")?.values() {
            [rows, columns] => Sparse::new(rows as usize, columns as usize)?,
            _ => return Err("is a sparse array, and not of two dimensions".to_owned()),
        };
        let order = match self.format()?.as_str() {
            "csr" => Order::ByRows,
            "csc" => Order::ByColumns,
            "coo" => return self.coordinates(sparse),
            other => {
                return Err(format!(
                    "is a sparse matrix in the format {}; save its .tocsr()",
                    excerpt(other)
                ));
            }
        };
        let [starts, indices, values] = ["indptr", "indices", "data"].map(|name| self.array(name));
        sparse.push_compressed(order, starts?.values(), indices?.values(), values?.values())?;
        Ok(sparse)
    }

    fn coordinates(&self, mut sparse: Sparse) -> Parsed<Sparse> {
        let values = self.array("data")?;
        let places = match self.bytes("coords") {
            Ok(_) => self.array("coords")?,
            Err(_) => {
                let both = [self.array("row")?.values(), self.array("col")?.values()].concat();
                Array::new(&[2, values.values().len()], Order::ByRows, both)?
            }
        };
        if places.values().len() != 2 * places.columns || places.columns != values.values().len() {
            return Err("is a damaged sparse matrix".to_owned());
        }
        for (entry, &value) in values.values().iter().enumerate() {
            sparse.push([0, 1].map(|axis| places.get(axis, entry)), 0, value)?;
        }
        Ok(sparse)
    }
}
