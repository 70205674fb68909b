//! Bit vectors, owned and as slices of words.

#[inline(always)]
pub fn get(words: &[u64], position: usize) -> bool {
    words[position / 64] >> (position % 64) & 1 == 1
}

#[inline(always)]
pub fn flip(words: &mut [u64], position: usize) {
    words[position / 64] ^= 1 << (position % 64);
}

#[inline(always)]
pub fn xor(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target ^= source;
    }
}

#[inline(always)]
pub fn weight(words: &[u64]) -> u32 {
    words.iter().map(|word| word.count_ones()).sum()
}

/// A word with its lowest `count` bits set, for `count` up to 64.
#[inline(always)]
pub fn low_mask(count: usize) -> u64 {
    if count >= 64 { !0 } else { (1 << count) - 1 }
}

/// The `count` bits from position `start`, for `count` from 1 to 64.
#[inline(always)]
pub fn read(words: &[u64], start: usize, count: usize) -> u64 {
    let index = start / 64;
    let shift = start % 64;
    let mut value = words[index] >> shift;
    if shift + count > 64 {
        value |= words[index + 1] << (64 - shift);
    }
    value & low_mask(count)
}

/// Fills a word of `length` bits with copies of its first `period` bits.
#[inline(always)]
pub fn repeat(word: &mut [u64], mut period: usize, length: usize) {
    while period < length.min(64) {
        word[0] |= word[0] << period;
        period *= 2;
    }
    for index in period.div_ceil(64)..word.len() {
        word[index] = word[index - period / 64];
    }
}

/// The positions of the ones of a word, ascending.
#[inline(always)]
pub fn ones_of(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

/// The positions of the ones, ascending.
#[inline(always)]
pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> + Clone {
    let words = words.iter().enumerate();
    words.flat_map(|(index, &word)| ones_of(word).map(move |bit| 64 * index + bit))
}

/// Appends the first `length` bits of `words` as bytes, position `x` at bit `x % 8` of byte `x / 8`.
pub fn pack(words: &[u64], length: usize, bytes: &mut Vec<u8>) {
    let end = bytes.len() + length.div_ceil(8);
    words.iter().for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
    bytes.truncate(end);
}

/// Fills `bytes` as [`pack`] would.
#[inline(always)]
pub fn pack_into(words: &[u64], bytes: &mut [u8]) {
    let (whole, rest) = bytes.as_chunks_mut();
    whole.iter_mut().zip(words).for_each(|(packed, word)| *packed = word.to_le_bytes());
    let last = words[words.len() - 1].to_le_bytes();
    rest.iter_mut().zip(last).for_each(|(packed, byte)| *packed = byte);
}

/// The words of bytes that [`pack`] wrote.
#[inline(always)]
pub fn unpack(bytes: &[u8]) -> impl Iterator<Item = u64> {
    let (whole, rest) = bytes.as_chunks();
    let last = (!rest.is_empty())
        .then(|| rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)));
    whole.iter().map(|&word| u64::from_le_bytes(word)).chain(last)
}

/// A vector of fixed length, also used as a set of positions. Bits past the end are zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    len: usize,
    words: Vec<u64>,
}

impl Bits {
    pub fn zeros(len: usize) -> Self {
        Self { len, words: vec![0; len.div_ceil(64)] }
    }

    pub fn from_ones(len: usize, positions: impl IntoIterator<Item = usize>) -> Self {
        let mut bits = Self::zeros(len);
        positions.into_iter().for_each(|position| bits.set(position));
        bits
    }

    pub fn from_fn(len: usize, mut is_one: impl FnMut(usize) -> bool) -> Self {
        let word = |start: usize| {
            (0..64.min(len - start))
                .fold(0, |word, bit| word | u64::from(is_one(start + bit)) << bit)
        };
        Self { len, words: (0..len).step_by(64).map(word).collect() }
    }

    pub fn size(&self) -> usize {
        self.len
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> bool {
        get(&self.words, position)
    }

    #[inline(always)]
    pub fn set(&mut self, position: usize) {
        self.words[position / 64] |= 1 << (position % 64);
    }

    pub fn count(&self) -> usize {
        weight(&self.words) as usize
    }

    pub fn is_zero(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub fn ones(&self) -> impl Iterator<Item = usize> + Clone {
        ones(&self.words)
    }

    pub fn to_vec(&self) -> Vec<usize> {
        let mut positions = Vec::with_capacity(self.count());
        self.ones().for_each(|position| positions.push(position));
        positions
    }

    /// The ones from `start` up to, and not including, `end`.
    pub fn ones_in(&self, start: usize, end: usize) -> impl Iterator<Item = usize> + Clone {
        let first = start / 64 * 64;
        let words = &self.words[start / 64..end.div_ceil(64)];
        let from_first = ones(words).map(move |position| first + position);
        from_first
            .skip_while(move |&position| position < start)
            .take_while(move |&position| position < end)
    }

    pub fn complement(&self) -> Self {
        self.combine(self, |word, _| !word)
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours | theirs)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours & !theirs)
    }

    /// Each one moved `distance` positions up, or off the end.
    pub fn shifted(&self, distance: usize) -> Self {
        let skipped = distance / 64;
        let shift = distance % 64;
        let mut result = Self::zeros(self.len);
        let mut carry = 0;
        for (target, &word) in result.words.iter_mut().skip(skipped).zip(&self.words) {
            *target = word << shift | carry;
            // In two steps, since a shift by 64 would overflow.
            carry = word >> 1 >> (63 - shift);
        }
        result.trimmed()
    }

    fn combine(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        let pairs = self.words.iter().zip(&other.words);
        let words = pairs.map(|(&ours, &theirs)| operation(ours, theirs)).collect();
        Self { len: self.len, words }.trimmed()
    }

    fn trimmed(mut self) -> Self {
        if let Some(last) = self.words.last_mut() {
            *last &= low_mask((self.len - 1) % 64 + 1);
        }
        self
    }
}

/// A set of positions that numbers its members in constant time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RankedBits {
    bits: Bits,
    before: Vec<u32>,
}

impl RankedBits {
    pub fn new(bits: Bits) -> Self {
        let mut before = Vec::with_capacity(bits.words.len() + 1);
        let mut total = 0;
        before.push(0);
        before.extend(bits.words.iter().map(|word| {
            total += word.count_ones();
            total
        }));
        Self { bits, before }
    }

    /// The number of members below `position`, which may equal the length.
    #[inline(always)]
    pub fn rank(&self, position: usize) -> usize {
        let word = self.bits.words.get(position / 64).copied().unwrap_or(0);
        (self.before[position / 64] + (word & low_mask(position % 64)).count_ones()) as usize
    }

    /// The member that has `rank` others below it.
    pub fn select(&self, rank: usize) -> usize {
        let word = self.before.partition_point(|&before| before as usize <= rank) - 1;
        let bit = ones_of(self.bits.words[word]).nth(rank - self.before[word] as usize);
        64 * word + bit.expect("the rank is below the count")
    }

    /// The number of members from `start` up to, and not including, `end`.
    #[inline(always)]
    pub fn count_in(&self, start: usize, end: usize) -> usize {
        self.rank(end) - self.rank(start)
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.before[self.before.len() - 1] as usize
    }
}

impl std::ops::Deref for RankedBits {
    type Target = Bits;

    fn deref(&self) -> &Bits {
        &self.bits
    }
}
