//! The arithmetic of min-sum decoding. All fast decoders share it, and so round alike.

pub const GROUP: usize = 8;
pub const SIGN: u32 = 1 << 31;

/// The values that fill one vector.
pub type Group = [f32; GROUP];

#[inline(always)]
pub fn xor(a: f32, b: f32) -> f32 {
    f32::from_bits(a.to_bits() ^ b.to_bits())
}

#[inline(always)]
pub fn sign(value: f32) -> f32 {
    f32::from_bits(value.to_bits() & SIGN)
}

/// Unlike `f32::min`, it is one instruction, as it need not care for NaN.
#[inline(always)]
pub fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The LLR of the sum of two bits.
#[inline(always)]
pub fn llr_of_sum(a: f32, b: f32) -> f32 {
    xor(least(a.abs(), b.abs()), sign(xor(a, b)))
}

/// Adds to `sum` what a zero costs at this LLR.
#[inline(always)]
pub fn with_zero(sum: f32, llr: f32) -> f32 {
    sum - least(llr, 0.0)
}

/// Adds to `sum` what a one costs at this LLR.
#[inline(always)]
pub fn with_one(sum: f32, llr: f32) -> f32 {
    sum - least(-llr, 0.0)
}

#[inline(always)]
pub fn zip(a: Group, b: Group, operation: impl Fn(f32, f32) -> f32) -> Group {
    let mut result = a;
    for lane in 0..GROUP {
        result[lane] = operation(a[lane], b[lane]);
    }
    result
}
