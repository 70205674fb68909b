//! Arrays whose file states their shape: dense ones, and the ones of a sparse matrix.

use super::source::Source;
use crate::code::MAX_DENSE_LENGTH;
use crate::gf2::{self, Matrix};

/// A cause that still needs the name of its file.
pub type Parsed<T> = Result<T, String>;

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
    values: Vec<u32>,
}

impl Array {
    /// Dimensions of size 1 beyond the first two are dropped.
    pub fn new(shape: &[usize], order: Order, values: Vec<u32>) -> Parsed<Self> {
        let size = shape.iter().try_fold(1_usize, |size, &more| size.checked_mul(more));
        if size != Some(values.len()) {
            return Err(format!("has the shape {shape:?}, and {} entries", values.len()));
        }
        let mut shape = shape.to_vec();
        if shape.len() > 2 {
            shape.retain(|&size| size != 1);
        }
        let (rows, columns) = match shape[..] {
            _ if values.is_empty() => (0, 0),
            [] => (1, 1),
            [columns] => (1, columns),
            [rows, columns] => (rows, columns),
            _ => return Err(format!("has {} dimensions, and may have two", shape.len())),
        };
        Ok(Self { rows, columns, order, values })
    }

    pub fn get(&self, row: usize, column: usize) -> u32 {
        match self.order {
            Order::ByRows => self.values[row * self.columns + column],
            Order::ByColumns => self.values[column * self.rows + row],
        }
    }

    /// In the order of the file.
    pub fn values(&self) -> &[u32] {
        &self.values
    }

    pub fn to_matrix(&self) -> Parsed<Matrix> {
        check_size(self.rows, self.columns)?;
        if let Some(value) = self.values.iter().find(|&&value| value > 1) {
            return Err(format!("holds {value}, which is neither 0 nor 1"));
        }
        let (lines, length) = match self.order {
            Order::ByRows => (self.rows, self.columns),
            Order::ByColumns => (self.columns, self.rows),
        };
        let matrix = Matrix::from_fn(lines, length, |line, words| {
            for (word, bits) in
                words.iter_mut().zip(self.values[line * length..][..length].chunks(64))
            {
                *word = bits.iter().rev().fold(0, |word, &bit| word << 1 | u64::from(bit));
            }
        });
        Ok(if self.order == Order::ByRows { matrix } else { matrix.transposed() })
    }
}

pub fn check_size(rows: usize, columns: usize) -> Parsed<()> {
    if rows.max(columns) > MAX_DENSE_LENGTH {
        return Err(format!("a matrix may have at most {MAX_DENSE_LENGTH} rows and columns"));
    }
    Ok(())
}

pub fn whole_value(source: &Source, value: f64) -> Parsed<u32> {
    let whole = value as u32;
    if f64::from(whole) == value { Ok(whole) } else { Err(source.not_whole(&value.to_string())) }
}

pub struct Sparse {
    rows: usize,
    columns: usize,
    /// The row, the column and the value of each entry.
    entries: Vec<(u32, u32, bool)>,
}

impl Sparse {
    pub fn new(rows: usize, columns: usize) -> Parsed<Self> {
        check_size(rows, columns)?;
        Ok(Self { rows, columns, entries: Vec::new() })
    }

    /// The indices count from `first`.
    pub fn push(&mut self, [row, column]: [u32; 2], first: u32, value: u32) -> Parsed<()> {
        let is_within =
            |index: u32, size: usize| index >= first && ((index - first) as usize) < size;
        if !is_within(row, self.rows) || !is_within(column, self.columns) {
            let Self { rows, columns, .. } = self;
            return Err(format!(
                "({row}, {column}) is outside {rows} by {columns}, counted from {first}"
            ));
        }
        if value > 1 {
            return Err(format!("entry ({row}, {column}) is {value}, and neither 0 nor 1"));
        }
        self.entries.push((row - first, column - first, value == 1));
        Ok(())
    }

    /// Adds the entries of compressed lines: line `l` has those from `starts[l]` to `starts[l + 1]`.
    pub fn push_compressed(
        &mut self,
        order: Order,
        starts: &[u32],
        indices: &[u32],
        values: &[u32],
    ) -> Parsed<()> {
        let lines = if order == Order::ByRows { self.rows } else { self.columns };
        let is_sound = starts.len() == lines + 1
            && starts[0] == 0
            && starts.is_sorted()
            && starts[lines] as usize <= indices.len().min(values.len());
        if !is_sound {
            return Err("is a damaged sparse matrix".to_owned());
        }
        for (line, ends) in (0..).zip(starts.windows(2)) {
            for entry in ends[0] as usize..ends[1] as usize {
                let index = indices[entry];
                let place = if order == Order::ByRows { [line, index] } else { [index, line] };
                self.push(place, 0, values[entry])?;
            }
        }
        Ok(())
    }

    pub fn to_matrix(&self) -> Parsed<Matrix> {
        let mut matrix = Matrix::zeros(self.rows, self.columns);
        for &(row, column, _) in self.entries.iter().filter(|entry| entry.2) {
            if gf2::get(matrix.row(row as usize), column as usize) {
                return Err(format!("has the entry ({row}, {column}) twice, counted from 0"));
            }
            gf2::flip(matrix.row_mut(row as usize), column as usize);
        }
        Ok(matrix)
    }
}
