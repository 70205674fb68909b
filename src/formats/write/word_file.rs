//! A word list on disk that survives a crash.
//!
//! The words go to `FILE.partial`, which becomes `FILE` only when it is whole. `FILE.checkpoint`
//! says how much of it is safely on disk, and holds the token to go on from there.

use super::words::Format;
use crate::error::{Error, refuse};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Checkpoint {
    version: u32,
    format: Format,
    /// The length of the partial file that the token accounts for.
    pub bytes: u64,
    pub words: u64,
    /// Empty at the start.
    #[serde(with = "hex")]
    pub token: Vec<u8>,
}

/// What to do about files that are already there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Fresh,
    Resume,
    Force,
}

pub struct WordFile {
    path: PathBuf,
    file: File,
    opening: Opening,
    /// The file is finished already, so the words are compared with it and not written.
    is_finished: bool,
    /// The state after the last whole batch.
    pub checkpoint: Checkpoint,
    written: u64,
    has_begun: bool,
}

fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

impl WordFile {
    /// Looks at what is there, and changes none of it. The outer error is the user's to settle.
    pub fn open(path: &Path, format: Format, opening: Opening) -> Result<io::Result<Self>, Error> {
        // The file that a link points to is the one to replace.
        let path = &if path.is_symlink() {
            path.canonicalize().unwrap_or_else(|_| path.to_owned())
        } else {
            path.to_owned()
        };
        let (partial, saved) = (sibling(path, ".partial"), sibling(path, ".checkpoint"));
        let mut checkpoint =
            Checkpoint { version: VERSION, format, bytes: 0, words: 0, token: Vec::new() };
        let partial_size = fs::metadata(&partial).ok().map(|metadata| metadata.len());
        let is_finished = opening == Opening::Resume && partial_size.is_none() && path.exists();
        match opening {
            Opening::Fresh if path.exists() => {
                refuse!("output", "{} exists: add --force to replace it", path.display())
            }
            Opening::Fresh if partial_size.is_some() => {
                refuse!(
                    "output",
                    "{} is unfinished: add --resume to go on, or --force to start over",
                    partial.display()
                )
            }
            Opening::Fresh | Opening::Resume
                if partial_size.is_none() && saved.exists() && read_checkpoint(&saved).is_err() =>
            {
                refuse!(
                    "output",
                    "{} exists, and is not a checkpoint: add --force to replace it",
                    saved.display()
                )
            }
            Opening::Resume if partial_size.is_some_and(|size| size > 0) => {
                checkpoint = read_checkpoint(&saved)?;
                if checkpoint.format != format {
                    refuse!(
                        "format",
                        "{} is in another format, as {} says",
                        partial.display(),
                        saved.display()
                    );
                }
                if partial_size < Some(checkpoint.bytes) {
                    refuse!(
                        "resume",
                        "{} is shorter than its checkpoint says; --force starts over",
                        partial.display()
                    );
                }
            }
            _ => {}
        }
        let file = match is_finished {
            true => File::open(path),
            false => {
                File::options().write(true).create(true).truncate(false).open(&partial).and_then(
                    |file| match file.try_lock() {
                        Err(fs::TryLockError::WouldBlock) => {
                            Err(io::Error::other("another process is writing it"))
                        }
                        // Some network file systems have no locks.
                        _ => Ok(file),
                    },
                )
            }
        };
        Ok(file.map(|file| Self {
            path: path.to_owned(),
            file,
            opening,
            is_finished,
            written: checkpoint.bytes,
            has_begun: false,
            checkpoint,
        }))
    }

    /// Drops what the checkpoint does not cover. Call it once the service has taken the token.
    pub fn begin(&mut self) -> io::Result<()> {
        if !self.is_finished {
            self.save()?;
            self.has_begun = true;
            self.file.set_len(self.written)?;
        }
        self.file.seek(SeekFrom::Start(self.written)).map(drop)
    }

    /// Appends a header, which [`Self::finish`] will write over.
    pub fn reserve_header(&mut self, header: &[u8]) -> io::Result<()> {
        match (self.written, self.is_finished) {
            (0, true) => self
                .file
                .seek(SeekFrom::Start(header.len() as u64))
                .map(|start| self.written = start),
            (0, false) => self.write(header),
            _ => Ok(()),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.is_finished {
            let mut stored = Vec::new();
            (&self.file).take(bytes.len() as u64).read_to_end(&mut stored)?;
            if stored != bytes {
                return Err(differs());
            }
        } else {
            self.file.write_all(bytes)?;
        }
        self.written += bytes.len() as u64;
        Ok(())
    }

    /// Whether there are words on disk that a resume would go on from.
    pub fn is_resumable(&self) -> bool {
        !self.is_finished && self.checkpoint.bytes > 0
    }

    /// Notes that all that is written ends with a whole batch.
    pub fn mark(&mut self, words: u64, token: Vec<u8>) {
        (self.checkpoint.bytes, self.checkpoint.words, self.checkpoint.token) =
            (self.written, words, token);
    }

    /// Makes the last mark durable. The words reach the disk before the checkpoint that counts them.
    pub fn save(&mut self) -> io::Result<()> {
        if self.is_finished {
            return Ok(());
        }
        self.file.sync_data()?;
        let next = sibling(&self.path, ".checkpoint.new");
        let mut file = File::create(&next)?;
        let saved =
            file.write_all(&serde_json::to_vec(&self.checkpoint)?).and_then(|()| file.sync_data());
        match saved {
            Ok(()) => fs::rename(next, sibling(&self.path, ".checkpoint")),
            Err(error) => fs::remove_file(next).and(Err(error)),
        }
    }

    pub fn finish(mut self, header: &[u8]) -> io::Result<()> {
        let end = self.written;
        self.file.rewind()?;
        self.write(header)?;
        if self.is_finished {
            return if self.file.metadata()?.len() == end { Ok(()) } else { Err(differs()) };
        }
        self.file.sync_data()?;
        if self.opening != Opening::Force && self.path.exists() {
            return Err(io::Error::other(
                "it exists; the whole list is in the .partial file beside it, and --resume ends once it is moved away",
            ));
        }
        fs::rename(sibling(&self.path, ".partial"), &self.path)?;
        fs::remove_file(sibling(&self.path, ".checkpoint"))
    }

    /// Removes a partial file that holds nothing, as when the request was refused.
    pub fn discard_if_empty(self) -> io::Result<()> {
        if self.is_finished || self.file.metadata()?.len() > 0 {
            return Ok(());
        }
        fs::remove_file(sibling(&self.path, ".partial"))?;
        if self.has_begun { fs::remove_file(sibling(&self.path, ".checkpoint")) } else { Ok(()) }
    }
}

fn differs() -> io::Error {
    io::Error::other(
        "it is finished, but holds other words than these; it is left alone, and --force replaces it",
    )
}

fn read_checkpoint(path: &Path) -> Result<Checkpoint, Error> {
    let unusable = |cause: String| Error::Invalid {
        field: "resume",
        cause: format!("{}: {cause}; --force starts over", path.display()),
    };
    let stored: serde_json::Value = fs::read(path)
        .and_then(|bytes| Ok(serde_json::from_slice(&bytes)?))
        .map_err(|error| unusable(error.to_string()))?;
    if stored["version"] != VERSION {
        return Err(unusable(format!(
            "has version {}, and this release reads {VERSION}",
            stored["version"]
        )));
    }
    serde_json::from_value(stored).map_err(|error| unusable(error.to_string()))
}
