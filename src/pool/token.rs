//! Resume tokens: a place in the order of a listing, which any replica can start from.
//!
//! Format 1, little-endian: the format (1 byte), the order version (1), the request's fingerprint
//! (16), the method (1), the weight limit (4), the words so far (8), the path (8 for each choice),
//! and the first 8 bytes of the SHA-256 of all that.

use crate::error::{Result, refuse};
use crate::search::Path;
use sha2::{Digest, Sha256};

const FORMAT: u8 = 1;
/// Raised whenever the order of a listing or the split into shards changes. Stored tokens must go
/// on working, so the old order has to stay available under its number.
const ORDER_VERSION: u8 = 1;
const HEADER_BYTES: usize = 31;
const FIELD: &str = "resume_token";

/// Identifies a request, as far as it affects the words and their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(pub [u8; 16]);

impl Fingerprint {
    pub fn new(code: &[u8; 32], options: &[u64]) -> Self {
        let mut hash = Sha256::new_with_prefix(code).chain_update([ORDER_VERSION]);
        options.iter().for_each(|option| hash.update(option.to_le_bytes()));
        Self(std::array::from_fn({
            let digest = hash.finalize();
            move |index| digest[index]
        }))
    }
}

/// How far a listing has got.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cursor {
    pub method: u8,
    /// The weight listed up to, which spares a resumed listing the hunt for it.
    pub limit: u32,
    pub words: u64,
    pub path: Path,
}

impl Cursor {
    pub fn to_token(&self, request: Fingerprint) -> Vec<u8> {
        let mut token = vec![FORMAT, ORDER_VERSION];
        token.extend(request.0);
        token.push(self.method);
        token.extend(self.limit.to_le_bytes());
        token.extend([self.words].iter().chain(&self.path).flat_map(|number| number.to_le_bytes()));
        let checksum = Sha256::digest(&token);
        token.extend(&checksum[..8]);
        token
    }

    pub fn from_token(token: &[u8], request: Fingerprint) -> Result<Self> {
        if let Some(&[format, order]) = token.first_chunk()
            && [format, order] != [FORMAT, ORDER_VERSION]
        {
            refuse!(
                FIELD,
                "has version {format}.{order}, and this release reads {FORMAT}.{ORDER_VERSION}"
            );
        }
        let body = token.split_last_chunk::<8>().filter(|(body, checksum)| {
            body.len() >= HEADER_BYTES
                && (body.len() - HEADER_BYTES).is_multiple_of(8)
                && Sha256::digest(body)[..8] == checksum[..]
        });
        let Some((body, _)) = body else { refuse!(FIELD, "is damaged, or is not a resume token") };
        if body[2..18] != request.0 {
            refuse!(
                FIELD,
                "belongs to another request: the code, weight, engine, shard or kind of word differs"
            );
        }
        let mut numbers = body[23..].as_chunks().0.iter().map(|&number| u64::from_le_bytes(number));
        Ok(Self {
            method: body[18],
            limit: u32::from_le_bytes([body[19], body[20], body[21], body[22]]),
            words: numbers.next().unwrap_or(0),
            path: numbers.collect(),
        })
    }
}
