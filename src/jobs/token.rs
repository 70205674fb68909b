//! Resume tokens: a place in a listing or a count, which any replica can start from.
//!
//! A listing's, in format 2, little-endian: the format (1 byte), the order (1), the request's fingerprint (16), the
//! engine (1), the weight limit (4), the rounds of stripes (2), the words so far (8), the path
//! (8 for each choice), and the first 8 bytes of the SHA-256 of all that.
//!
//! Format 1 has no rounds, and is always of order 1.
//!
//! Format 3 is for a route that no order has picked. Its order is 0. In place of the engine it has
//! the route's name (1 for its length), and in place of the rounds the fingerprint of the checks (8).
//!
//! A count's: the letter `C`, the format (1), the request's fingerprint (16), the JSON of [`Saved`],
//! and the same checksum. A listing that is still proving its distance has such a token too, with
//! its own fingerprint.

use crate::error::{Result, refuse};
use crate::listing::sha256;
use crate::search::{Order, Path, RouteName, Saved, StoredRoute};
use bytes::{Buf, BufMut};
use sha2::{Digest, Sha256};

const ORDERED_FORMAT: u8 = 2;
const NAMED_FORMAT: u8 = 3;
const NO_ORDER: u8 = 0;
const COUNT_MARK: u8 = b'C';
const COUNT_FORMAT: u8 = 1;
/// Stock clients can take every message with a token of this size.
const MAX_TOKEN_BYTES: usize = 1 << 20;
const CHECKSUM_BYTES: usize = 8;
const FINGERPRINT_BYTES: usize = 16;
/// Release 1 hashed its order into every fingerprint. Routes are named beside them now.
const FINGERPRINT_SALT: u8 = 1;
const FIELD: &str = "resume_token";
/// What the fingerprints of two listings tell apart.
const OF_LISTINGS: &str = "the code, weight, engine, shard or kind of word";

/// Identifies a request, as far as it affects the words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(pub [u8; FINGERPRINT_BYTES]);

impl Fingerprint {
    pub fn new(code: &[u8; 32], options: &[u64]) -> Self {
        let mut hash = Sha256::new_with_prefix(code).chain_update([FINGERPRINT_SALT]);
        options.iter().for_each(|option| hash.update(option.to_le_bytes()));
        let digest = hash.finalize();
        Self(std::array::from_fn(|index| digest[index]))
    }
}

/// The route of a listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenRoute {
    Ordered(Order, StoredRoute),
    /// With the fingerprint of the checks that its tree rests on, or 0.
    Named(RouteName, u64),
}

/// How far a listing has got.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResumePoint {
    pub route: TokenRoute,
    /// The weight listed up to, which spares a resumed listing the search for it.
    pub limit: u32,
    pub words: u64,
    pub path: Path,
}

impl ResumePoint {
    pub fn to_token(&self, request: Fingerprint) -> Vec<u8> {
        let mut token = match self.route {
            TokenRoute::Ordered(order, _) => vec![ORDERED_FORMAT, order as u8],
            TokenRoute::Named(..) => vec![NAMED_FORMAT, NO_ORDER],
        };
        token.put_slice(&request.0);
        match self.route {
            TokenRoute::Ordered(_, StoredRoute { engine, rounds }) => {
                token.put_u8(engine);
                token.put_u32_le(self.limit);
                token.put_u16_le(rounds.expect("a listing that runs knows its stripes"));
            }
            TokenRoute::Named(name, checks) => {
                let name = name.to_string();
                token.put_u8(name.len() as u8);
                token.put_slice(name.as_bytes());
                token.put_u32_le(self.limit);
                token.put_u64_le(checks);
            }
        }
        token.put_u64_le(self.words);
        self.path.iter().for_each(|&choice| token.put_u64_le(choice));
        sealed(token)
    }

    pub fn from_token(token: &[u8], request: Fingerprint) -> Result<Self> {
        let order = match token.first_chunk() {
            Some([1 | ORDERED_FORMAT, 1]) | None => Some(Order::One),
            Some([ORDERED_FORMAT, 2]) => Some(Order::Two),
            Some([NAMED_FORMAT, NO_ORDER]) => None,
            Some([format, order]) => refuse!(
                FIELD,
                "has version {format}.{order}, and this release reads up to {NAMED_FORMAT}.{NO_ORDER}"
            ),
        };
        let Some((fingerprint, point)) = verified(token).and_then(|body| parse(body, order)) else {
            refuse!(FIELD, "is damaged, or is not a resume token")
        };
        if fingerprint != request {
            refuse!(FIELD, "belongs to another request: {OF_LISTINGS} differs");
        }
        Ok(point)
    }
}

/// Where a listing starts.
pub enum Start {
    Beginning,
    /// Within the proof of the distance, before any word.
    Proof(Box<Saved>),
    Words(ResumePoint),
}

impl Start {
    pub fn from_token(token: &[u8], request: Fingerprint) -> Result<Self> {
        match token.first() {
            None => Ok(Self::Beginning),
            Some(&COUNT_MARK) => match saved(token, request)? {
                Some(proof) => Ok(Self::Proof(Box::new(proof))),
                None => refuse!(
                    FIELD,
                    "belongs to another request: it is that of a count, or {OF_LISTINGS} differs"
                ),
            },
            Some(_) => ResumePoint::from_token(token, request).map(Self::Words),
        }
    }
}

/// None if it would be too long to send. The one before then stands.
pub fn count_token(saved: &Saved, request: Fingerprint) -> Option<Vec<u8>> {
    let mut token = vec![COUNT_MARK, COUNT_FORMAT];
    token.put_slice(&request.0);
    serde_json::to_writer(&mut token, saved).expect("it is plain data");
    (token.len() + CHECKSUM_BYTES <= MAX_TOKEN_BYTES).then(|| sealed(token))
}

pub fn saved_count(token: &[u8], request: Fingerprint) -> Result<Saved> {
    match saved(token, request)? {
        Some(count) => Ok(count),
        None => refuse!(
            FIELD,
            "belongs to another request: the code, weight, engine, order or shard differs"
        ),
    }
}

/// None if the token is that of another request.
fn saved(token: &[u8], request: Fingerprint) -> Result<Option<Saved>> {
    let rest = match verified(token) {
        Some([COUNT_MARK, COUNT_FORMAT, rest @ ..]) => rest,
        Some([COUNT_MARK, format, ..]) => {
            refuse!(FIELD, "has version {format}, and this release reads up to {COUNT_FORMAT}")
        }
        Some(_) => refuse!(FIELD, "is that of a listing, and this is a count"),
        None => refuse!(FIELD, "is damaged, or is not a resume token"),
    };
    let state = rest.strip_prefix(&request.0).map(serde_json::from_slice);
    state.transpose().or_else(|error| refuse!(FIELD, "is damaged: {error}"))
}

fn sealed(mut token: Vec<u8>) -> Vec<u8> {
    let checksum = sha256(&token);
    token.put_slice(&checksum[..CHECKSUM_BYTES]);
    token
}

/// The token without its checksum, if that is right.
fn verified(token: &[u8]) -> Option<&[u8]> {
    let (body, checksum) = token.split_last_chunk::<CHECKSUM_BYTES>()?;
    (sha256(body)[..CHECKSUM_BYTES] == checksum[..]).then_some(body)
}

fn parse(mut body: &[u8], order: Option<Order>) -> Option<(Fingerprint, ResumePoint)> {
    let format = body.try_get_u8().ok()?;
    let _order = body.try_get_u8().ok()?;
    let mut fingerprint = [0; FINGERPRINT_BYTES];
    body.try_copy_to_slice(&mut fingerprint).ok()?;
    let (route, limit) = match order {
        Some(order) => {
            let engine = body.try_get_u8().ok()?;
            let limit = body.try_get_u32_le().ok()?;
            let rounds = if format == 1 { None } else { Some(body.try_get_u16_le().ok()?) };
            (TokenRoute::Ordered(order, StoredRoute { engine, rounds }), limit)
        }
        None => {
            let length = body.try_get_u8().ok()?;
            let name = str::from_utf8(body.split_off(..length.into())?).ok()?;
            let limit = body.try_get_u32_le().ok()?;
            (TokenRoute::Named(RouteName::parse(name).ok()?, body.try_get_u64_le().ok()?), limit)
        }
    };
    let words = body.try_get_u64_le().ok()?;
    let (choices, []) = body.as_chunks() else { return None };
    let path = choices.iter().map(|&choice| u64::from_le_bytes(choice)).collect();
    Some((Fingerprint(fingerprint), ResumePoint { route, limit, words, path }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::properties(256))]

        #[test]
        fn a_token_reads_back_and_any_change_is_refused(path: Vec<u64>, words: u64, limit: u32, rounds: u16, at: usize, bit in 0..8) {
            let route = match rounds % 2 {
                0 => TokenRoute::Ordered(Order::Two, StoredRoute { engine: 1, rounds: Some(rounds) }),
                _ => TokenRoute::Named(RouteName::parse(&format!("sparse/dealt-{rounds}")).unwrap(), !words),
            };
            let point = ResumePoint { route, limit, words, path };
            let request = Fingerprint([7; 16]);
            let mut token = point.to_token(request);
            prop_assert_eq!(ResumePoint::from_token(&token, request), Ok(point));
            prop_assert!(ResumePoint::from_token(&token, Fingerprint([8; 16])).is_err());
            let at = at % token.len();
            prop_assert!(ResumePoint::from_token(&token[..at], request).is_err());
            token[at] ^= 1_u8 << bit;
            prop_assert!(ResumePoint::from_token(&token, request).is_err());
        }
    }
}
