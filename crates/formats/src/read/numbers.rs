//! Machine numbers of any width. They stay as wide as their file has them.

use super::source::{Parsed, Source};

/// No tool writes an array with more.
const MAX_DIMENSIONS: usize = 64;

pub struct Numbers {
    /// With the lowest byte of each number first.
    bytes: Vec<u8>,
    width: usize,
    value: fn(&[u8]) -> f64,
}

macro_rules! value_of {
    ($type:ty) => {
        |bytes| <$type>::from_le_bytes(*bytes.first_chunk().expect("a number is whole")) as f64
    };
}

impl Numbers {
    /// `kind` is as NumPy has it: a letter, and the width in bytes.
    pub fn new(kind: &str, is_big_endian: bool, data: &[u8]) -> Parsed<Self> {
        let (width, value): (usize, fn(&[u8]) -> f64) = match kind {
            "b1" | "u1" => (1, value_of!(u8)),
            "u2" => (2, value_of!(u16)),
            "u4" => (4, value_of!(u32)),
            "u8" => (8, value_of!(u64)),
            "i1" => (1, value_of!(i8)),
            "i2" => (2, value_of!(i16)),
            "i4" => (4, value_of!(i32)),
            "i8" => (8, value_of!(i64)),
            "f4" => (4, value_of!(f32)),
            "f8" => (8, value_of!(f64)),
            _ => return Err(format!("has dtype {kind}; save it as integers, booleans or float64")),
        };
        if !data.len().is_multiple_of(width) {
            return Err("is cut short".to_owned());
        }
        let mut bytes = data.to_vec();
        if is_big_endian {
            bytes.chunks_mut(width).for_each(<[u8]>::reverse);
        }
        Ok(Self { bytes, width, value })
    }

    pub fn parse<'t>(source: &Source, tokens: impl Iterator<Item = &'t str>) -> Parsed<Self> {
        tokens.map(|token| token.parse().map_err(|_| source.not_whole(token))).collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> {
        self.bytes.chunks_exact(self.width).map(self.value)
    }

    pub fn count(&self) -> usize {
        self.bytes.len() / self.width
    }

    /// As the sizes of an array's dimensions.
    pub fn sizes(&self) -> Vec<usize> {
        self.iter().take(MAX_DIMENSIONS).map(|size| size as usize).collect()
    }

    pub fn get(&self, index: usize) -> f64 {
        (self.value)(&self.bytes[index * self.width..])
    }
}

impl FromIterator<f64> for Numbers {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let bytes = values.into_iter().flat_map(f64::to_le_bytes).collect();
        Self { bytes, width: size_of::<f64>(), value: value_of!(f64) }
    }
}
