//! Arrays whose file states their shape: dense ones, and the ones of a sparse matrix.

use super::numbers::Numbers;
use super::source::Parsed;
use crate::code::MAX_DENSE_LENGTH;
use crate::gf2::{self, Matrix};

pub const DAMAGED_SPARSE: &str = "is a damaged sparse matrix";

/// The order in which a file has the entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    ByRows,
    ByColumns,
}

pub struct Array {
    pub rows: usize,
    pub columns: usize,
    order: Order,
    /// In the order of the file.
    pub numbers: Numbers,
}

impl Array {
    /// Dimensions of size 1 beyond the first two are dropped.
    pub fn new(shape: &[usize], order: Order, numbers: Numbers) -> Parsed<Self> {
        let size = shape.iter().try_fold(1_usize, |size, &more| size.checked_mul(more));
        if size != Some(numbers.count()) {
            return Err(format!("has the shape {shape:?}, and {} entries", numbers.count()));
        }
        let mut shape = shape.to_vec();
        if shape.len() > 2 {
            shape.retain(|&size| size != 1);
        }
        let (rows, columns) = match shape[..] {
            _ if numbers.count() == 0 => (0, 0),
            [] => (1, 1),
            [columns] => (1, columns),
            [rows, columns] => (rows, columns),
            _ => return Err(format!("has {} dimensions, and may have two", shape.len())),
        };
        Ok(Self { rows, columns, order, numbers })
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.numbers.get(match self.order {
            Order::ByRows => row * self.columns + column,
            Order::ByColumns => column * self.rows + row,
        })
    }

    pub fn to_matrix(&self) -> Parsed<Matrix> {
        check_size(self.rows, self.columns)?;
        let (lines, length) = match self.order {
            Order::ByRows => (self.rows, self.columns),
            Order::ByColumns => (self.columns, self.rows),
        };
        let mut matrix = Matrix::zeros(lines, length);
        let mut values = self.numbers.iter();
        for line in 0..lines {
            let words = matrix.row_mut(line);
            for (at, value) in values.by_ref().take(length).enumerate() {
                words[at / 64] |= u64::from(bit(value)?) << (at % 64);
            }
        }
        Ok(if self.order == Order::ByRows { matrix } else { matrix.transposed() })
    }
}

fn bit(value: f64) -> Parsed<bool> {
    let is_bit = (value == 0.0) | (value == 1.0);
    if is_bit { Ok(value == 1.0) } else { Err(format!("holds {value}, which is neither 0 nor 1")) }
}

pub fn check_size(rows: usize, columns: usize) -> Parsed<()> {
    if rows.max(columns) > MAX_DENSE_LENGTH {
        return Err(format!("a matrix may have at most {MAX_DENSE_LENGTH} rows and columns"));
    }
    Ok(())
}

pub struct Sparse {
    shape: [usize; 2],
    /// What its file counts the rows and the columns from.
    first: f64,
    /// The row and the column of each one, which [`check_size`] keeps small.
    ones: Vec<[u16; 2]>,
}

impl Sparse {
    pub fn new(shape: [usize; 2], first: u8) -> Parsed<Self> {
        check_size(shape[0], shape[1])?;
        Ok(Self { shape, first: first.into(), ones: Vec::new() })
    }

    pub fn push(&mut self, [row, column, value]: [f64; 3]) -> Parsed<()> {
        let Self { shape: [rows, columns], first, .. } = *self;
        let place = [row - first, column - first];
        let is_within = |at: f64, size| at.fract() == 0.0 && (0.0..size as f64).contains(&at);
        if !is_within(place[0], rows) || !is_within(place[1], columns) {
            return Err(format!(
                "({row}, {column}) is outside {rows} by {columns}, counted from {first}"
            ));
        }
        self.ones.extend(bit(value)?.then_some(place.map(|at| at as u16)));
        Ok(())
    }

    /// From compressed lines: line `l` has the entries from `starts[l]` to `starts[l + 1]`.
    pub fn compressed(shape: [usize; 2], order: Order, parts: [Numbers; 3]) -> Parsed<Self> {
        let [starts, indices, values] = parts;
        let mut sparse = Self::new(shape, 0)?;
        let lines = shape[usize::from(order == Order::ByColumns)];
        let is_sound = starts.count() == lines + 1
            && starts.get(0) == 0.0
            && starts.iter().is_sorted()
            && starts.get(lines) as usize <= indices.count().min(values.count());
        if !is_sound {
            return Err(DAMAGED_SPARSE.to_owned());
        }
        for line in 0..lines {
            for entry in starts.get(line) as usize..starts.get(line + 1) as usize {
                sparse.push(match order {
                    Order::ByRows => [line as f64, indices.get(entry), values.get(entry)],
                    Order::ByColumns => [indices.get(entry), line as f64, values.get(entry)],
                })?;
            }
        }
        Ok(sparse)
    }

    pub fn to_matrix(&self) -> Parsed<Matrix> {
        let mut matrix = Matrix::zeros(self.shape[0], self.shape[1]);
        for [row, column] in self.ones.iter().map(|place| place.map(usize::from)) {
            if gf2::get(matrix.row(row), column) {
                return Err(format!("has the entry ({row}, {column}) twice, counted from 0"));
            }
            gf2::flip(matrix.row_mut(row), column);
        }
        Ok(matrix)
    }
}
