//! The file of `count --checkpoint`: a count's resume token, which has its own checksum.

use super::timer::SaveTimer;
use super::whole::{missing_folder, replace};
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
    /// Empty at the start.
    pub token: Vec<u8>,
    timer: SaveTimer,
}

impl<'a> CountCheckpoint<'a> {
    /// Reads the file if there is one. A file that is no checkpoint is refused and left alone.
    pub fn open(path: &'a Path) -> Result<Self> {
        let name = path.display();
        let token = match path.metadata() {
            Ok(found) if found.is_file() => read(path)?,
            Ok(_) => refuse!(FIELD, "{name} is not a plain file"),
            Err(error)
                if error.kind() == io::ErrorKind::NotFound && missing_folder(path).is_none() =>
            {
                Vec::new()
            }
            Err(error) => refuse!(FIELD, "{name}: {error}"),
        };
        Ok(Self { path, token, timer: SaveTimer::default() })
    }

    /// Takes a newer token, and saves it if that is due. An empty one is no news.
    pub fn note(&mut self, token: &[u8]) -> io::Result<()> {
        if token.is_empty() {
            return Ok(());
        }
        token.clone_into(&mut self.token);
        if self.timer.is_due() { self.save(&[]) } else { Ok(()) }
    }

    /// Saves this token at once, or the last one if it is empty.
    pub fn save(&mut self, token: &[u8]) -> io::Result<()> {
        if !token.is_empty() {
            token.clone_into(&mut self.token);
        }
        if self.token.is_empty() {
            return Ok(());
        }
        let stored = Stored { version: VERSION, count_token: self.token.clone() };
        replace(self.path, &serde_json::to_vec(&stored)?)?;
        self.timer.restart();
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
