//! Machine numbers of any width, as whole numbers.

use crate::read::array::{Parsed, whole_value};
use crate::read::source::Source;

#[derive(Clone, Copy)]
pub enum Kind {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy)]
pub struct Number {
    pub kind: Kind,
    pub bytes: usize,
    pub is_big_endian: bool,
}

impl Number {
    pub fn decode(self, source: &Source, data: &[u8]) -> Parsed<Vec<u32>> {
        macro_rules! decode {
            ($type:ty) => {
                self.decode_as(source, data, |bytes| <$type>::from_le_bytes(bytes) as f64)
            };
        }
        match (self.kind, self.bytes) {
            (Kind::Unsigned, 1) => decode!(u8),
            (Kind::Unsigned, 2) => decode!(u16),
            (Kind::Unsigned, 4) => decode!(u32),
            (Kind::Unsigned, 8) => decode!(u64),
            (Kind::Signed, 1) => decode!(i8),
            (Kind::Signed, 2) => decode!(i16),
            (Kind::Signed, 4) => decode!(i32),
            (Kind::Signed, 8) => decode!(i64),
            (Kind::Float, 4) => decode!(f32),
            (Kind::Float, 8) => self.decode_as(source, data, f64::from_le_bytes),
            (_, bytes) => Err(format!(
                "has numbers of {bytes} bytes; save it as integers, booleans, float32 or float64"
            )),
        }
    }

    fn decode_as<const BYTES: usize>(
        self,
        source: &Source,
        data: &[u8],
        value: impl Fn([u8; BYTES]) -> f64,
    ) -> Parsed<Vec<u32>> {
        let (numbers, []) = data.as_chunks::<BYTES>() else {
            return Err("is cut short".to_owned());
        };
        let mut values = Vec::with_capacity(numbers.len());
        for mut bytes in numbers.iter().copied() {
            if self.is_big_endian {
                bytes.reverse();
            }
            values.push(whole_value(source, value(bytes))?);
        }
        Ok(values)
    }
}
