//! `FILE.checkpoint`: how much of a partial word file is safely on disk, and how to go on.

use super::words::Format;
use crate::error::{Error, Result};
use crc32fast::Hasher;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::Path;

/// Version 1 has no checksum.
const VERSION: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    version: u32,
    pub format: Format,
    /// The length of the partial file that the token accounts for.
    pub bytes: u64,
    pub words: u64,
    /// Empty at the start.
    #[serde(with = "hex")]
    pub token: Vec<u8>,
    /// The CRC-32 of those bytes after any header, then of `bytes` and `words` as little-endian
    /// 64-bit numbers, and then of the token. It keeps up with a listing, as SHA-256 would not.
    checksum: Option<u32>,
}

impl Checkpoint {
    /// `data` has hashed the words in the first `bytes` of the file.
    pub fn new(format: Format, bytes: u64, words: u64, token: Vec<u8>, data: &Hasher) -> Self {
        let mut checkpoint = Self { version: VERSION, format, bytes, words, token, checksum: None };
        checkpoint.checksum = Some(checkpoint.checksum_of(data));
        checkpoint
    }

    pub fn read(path: &Path) -> Result<Self> {
        let unusable = |cause: String| Error::Invalid {
            field: "resume",
            cause: format!("{}: {cause}; --force starts over", path.display()),
        };
        let stored: serde_json::Value = fs::read(path)
            .and_then(|bytes| Ok(serde_json::from_slice(&bytes)?))
            .map_err(|error| unusable(error.to_string()))?;
        let version = &stored["version"];
        if !(1..=VERSION).any(|known| *version == known) {
            return Err(unusable(format!(
                "has version {version}, and this release reads up to {VERSION}"
            )));
        }
        let checkpoint: Self =
            serde_json::from_value(stored).map_err(|error| unusable(error.to_string()))?;
        if checkpoint.version > 1 && checkpoint.checksum.is_none() {
            return Err(unusable("has lost its checksum".to_owned()));
        }
        Ok(checkpoint)
    }

    /// Whether the words that `data` has hashed are those that were saved, if that can be told.
    pub fn matches(&self, data: &Hasher) -> Option<bool> {
        self.checksum.map(|checksum| checksum == self.checksum_of(data))
    }

    fn checksum_of(&self, data: &Hasher) -> u32 {
        let mut hasher = data.clone();
        hasher.update(&self.bytes.to_le_bytes());
        hasher.update(&self.words.to_le_bytes());
        hasher.update(&self.token);
        hasher.finalize()
    }
}
