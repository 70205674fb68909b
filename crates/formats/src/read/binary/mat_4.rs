//! MATLAB's `.mat` of level 4. Each variable is five words, its name, and its numbers by columns.

use super::mat::DAMAGED;
use crate::error::Result;
use crate::read::array::{Array, DAMAGED_SPARSE, Order, Sparse};
use crate::read::numbers::Numbers;
use crate::read::source::{Parsed, Source};
use crate::read::variable::{Content, Variable};

/// The numbers that the tens of a variable's first word stand for, each with its width.
const KINDS: [(&str, usize); 6] =
    [("f8", 8), ("f4", 4), ("i4", 4), ("i2", 2), ("u2", 2), ("u1", 1)];
/// Its thousands are the byte order, and its ones the class.
const BIG_ENDIAN: usize = 1000;
const TEXT: usize = 1;
const SPARSE: usize = 2;

struct Saved<'a> {
    name: &'a [u8],
    class: usize,
    shape: [usize; 2],
    is_complex: bool,
    numbers: Parsed<Numbers>,
}

/// The format has no signature, but no text starts with a sound variable.
pub fn is_level_4(mut bytes: &[u8]) -> bool {
    take(&mut bytes).is_some()
}

pub fn read(source: &Source) -> Result<Vec<Variable<'_>>> {
    let mut rest = &source.bytes[..];
    let mut variables = Vec::new();
    while !rest.is_empty() {
        let saved = take(&mut rest).ok_or_else(|| source.error(None, DAMAGED))?;
        let name = String::from_utf8_lossy(saved.name);
        variables.push(Variable::saved(source, &name, None, saved.content(source))?);
    }
    Ok(variables)
}

fn take<'a>(rest: &mut &'a [u8]) -> Option<Saved<'a>> {
    let header = rest.split_off(..20)?;
    let is_big_endian = header[3] != 0;
    let words = Numbers::new("u4", is_big_endian, header).ok()?;
    let [code, rows, columns, complex, name_length] =
        std::array::from_fn(|at| words.get(at) as usize);
    let code = code.checked_sub(if is_big_endian { BIG_ENDIAN } else { 0 })?;
    let &(kind, width) = KINDS.get(code / 10).filter(|_| code % 10 <= SPARSE && complex <= 1)?;
    let name = rest.split_off(..name_length)?.strip_suffix(b"\0")?;
    let data = rest.split_off(..rows.checked_mul(columns)?.checked_mul(width << complex)?)?;
    let numbers = Numbers::new(kind, is_big_endian, data);
    Some(Saved {
        name,
        class: code % 10,
        shape: [rows, columns],
        is_complex: complex == 1,
        numbers,
    })
}

impl Saved<'_> {
    fn content<'a>(self, source: &Source) -> Parsed<Content<'a>> {
        if self.is_complex {
            return Err("is complex".to_owned());
        }
        let array = Array::new(&self.shape, Order::ByColumns, self.numbers?)?;
        match self.class {
            TEXT => Ok(Content::text(source)),
            SPARSE => sparse(&array).map(Content::Sparse),
            _ => Ok(Content::Array(array)),
        }
    }
}

/// Each row is an entry's row, column and value, and the last has the shape.
fn sparse(array: &Array) -> Parsed<Sparse> {
    let last = array.rows.checked_sub(1).filter(|_| array.columns == 3).ok_or(DAMAGED_SPARSE)?;
    let mut sparse = Sparse::new([0, 1].map(|axis| array.get(last, axis) as usize), 1)?;
    (0..last).try_for_each(|row| sparse.push([0, 1, 2].map(|part| array.get(row, part))))?;
    Ok(sparse)
}
