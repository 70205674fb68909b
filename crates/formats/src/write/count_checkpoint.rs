//! The file of `count --checkpoint`: a count's resume token, which has its own checksum.

use super::timer::SaveTimer;
use super::whole::{check_writable, replace};
use crate::error::{Result, refuse};
use serde::{Deserialize, Serialize};
use std::fs;
use std::io;
use std::path::Path;

const VERSION: u32 = 1;
const FIELD: &str = "checkpoint";

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    #[serde(with = "hex")]
    count_token: Vec<u8>,
}

pub struct CountCheckpoint<'a> {
    pub path: &'a Path,
    stored: Stored,
    /// Whether the file has the newest token.
    is_saved: bool,
    has_advanced: bool,
    timer: SaveTimer,
}

impl<'a> CountCheckpoint<'a> {
    /// Reads the file if there is one. A file that is no checkpoint is refused and left alone.
    pub fn open(path: &'a Path) -> Result<Self> {
        check_writable(FIELD, path)?;
        let count_token = if path.exists() { read(path)? } else { Vec::new() };
        let stored = Stored { version: VERSION, count_token };
        Ok(Self { path, stored, is_saved: true, has_advanced: false, timer: SaveTimer::default() })
    }

    /// The newest token. It is empty until there is work to keep.
    pub fn token(&self) -> &[u8] {
        &self.stored.count_token
    }

    /// Whether it has had another token than the one that it was opened with.
    pub fn has_advanced(&self) -> bool {
        self.has_advanced
    }

    /// Takes a newer token. An empty one is no news.
    pub fn note(&mut self, token: Vec<u8>) {
        if !token.is_empty() && token != self.token() {
            self.stored.count_token = token;
            self.is_saved = false;
            self.has_advanced = true;
        }
    }

    pub fn save_if_due(&mut self) -> io::Result<()> {
        if self.timer.is_due() { self.save() } else { Ok(()) }
    }

    pub fn save(&mut self) -> io::Result<()> {
        if !self.is_saved {
            replace(self.path, &serde_json::to_vec(&self.stored)?)?;
            self.is_saved = true;
            self.timer.restart();
        }
        Ok(())
    }

    /// For a count that is whole.
    pub fn remove(&self) -> io::Result<()> {
        match fs::remove_file(self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed,
        }
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let name = path.display();
    let file = fs::File::open(path).or_else(|error| refuse!(FIELD, "{name}: {error}"))?;
    match serde_json::from_reader(io::BufReader::new(file)) {
        Ok(Stored { version: VERSION, count_token }) => Ok(count_token),
        Ok(Stored { version, .. }) => {
            refuse!(FIELD, "{name} has version {version}, and this release reads up to {VERSION}")
        }
        Err(error) => {
            refuse!(FIELD, "{name} exists, and is not the checkpoint of a count: {error}")
        }
    }
}
