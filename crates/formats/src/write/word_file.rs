//! A word list on disk that survives a crash.
//!
//! The words go to `FILE.partial`, which becomes `FILE` only when it is whole. `FILE.checkpoint`
//! says how much of it is safely on disk, and holds the token to go on from there.

use super::checkpoint::Checkpoint;
use super::timer::SaveTimer;
use super::whole::{check_writable, replace};
use super::words::{Format, npy_header};
use crate::error::{Error, Result, refuse};
use crate::warning::Warning;
use crc32fast::Hasher;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A partial file is read back in pieces of this size.
const READ_BYTES: usize = 1 << 20;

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
    /// Of the words written so far. A header is left out, since it is written again at the end.
    data: Hasher,
    has_begun: bool,
    timer: SaveTimer,
}

fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Refuses to touch what is not this listing's to replace.
fn check_leftovers(path: &Path, opening: Opening) -> Result<()> {
    let partial = sibling(path, ".partial");
    let saved = sibling(path, ".checkpoint");
    if opening == Opening::Fresh && path.exists() {
        refuse!("output", "{} exists: add --force to replace it", path.display());
    }
    if opening == Opening::Fresh && partial.exists() {
        let partial = partial.display();
        refuse!(
            "output",
            "{partial} is unfinished: add --resume to go on, or --force to start over"
        );
    }
    let has_words = partial.metadata().is_ok_and(|found| found.len() > 0);
    let is_stray = !has_words && saved.exists() && Checkpoint::read(&saved).is_err();
    if opening != Opening::Force && is_stray {
        let saved = saved.display();
        refuse!("output", "{saved} exists, and is not a checkpoint: add --force to replace it");
    }
    Ok(())
}

/// Whether the checkpoint has work that left nothing in the file, such as the proof of the distance.
fn has_work_before_words(path: &Path) -> bool {
    let saved = Checkpoint::read(&sibling(path, ".checkpoint"));
    saved.is_ok_and(|saved| saved.bytes == 0 && !saved.token.is_empty())
}

fn open_locked(partial: &Path) -> io::Result<File> {
    let file = File::options().read(true).write(true).create(true).truncate(false).open(partial)?;
    match file.try_lock() {
        Err(fs::TryLockError::WouldBlock) => Err(io::Error::other("another process is writing it")),
        // Some network file systems have no locks.
        _ => Ok(file),
    }
}

/// Why a word file cannot be opened.
pub enum OpenError {
    /// It is the user's to settle.
    Refused(Error),
    Io(io::Error),
}

impl From<Error> for OpenError {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<io::Error> for OpenError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl WordFile {
    /// Looks at what is there, and changes none of it.
    pub fn open(
        path: &Path,
        format: Format,
        opening: Opening,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, OpenError> {
        // The file that a link points to is the one to replace.
        let target = path.is_symlink().then(|| path.canonicalize().ok()).flatten();
        let path = target.unwrap_or_else(|| path.to_owned());
        let partial = sibling(&path, ".partial");
        let is_finished = opening == Opening::Resume && !partial.exists() && path.is_file();
        if !is_finished {
            check_writable("output", &path)?;
        }
        check_leftovers(&path, opening)?;
        let file = if is_finished { File::open(&path)? } else { open_locked(&partial)? };
        let has_work = file.metadata()?.len() > 0 || has_work_before_words(&path);
        let goes_on = opening == Opening::Resume && !is_finished && has_work;

        let data = Hasher::new();
        let checkpoint = Checkpoint::new(format, 0, 0, Vec::new(), &data);
        let mut opened = Self {
            path,
            file,
            opening,
            is_finished,
            checkpoint,
            written: 0,
            data,
            has_begun: false,
            timer: SaveTimer::default(),
        };
        if goes_on {
            opened.restore(warnings)?;
        }
        Ok(opened)
    }

    /// Takes up the saved checkpoint, once the partial file is seen to hold what it says.
    fn restore(&mut self, warnings: &mut Vec<Warning>) -> Result<(), OpenError> {
        let saved = Checkpoint::read(&sibling(&self.path, ".checkpoint"))?;
        let partial = sibling(&self.path, ".partial");
        let refusal = |field, cause: &str| {
            Err(Error::Invalid { field, cause: format!("{} {cause}", partial.display()) }.into())
        };
        if saved.format != self.checkpoint.format {
            return refusal("format", "is in another format, as its checkpoint says");
        }
        if self.file.metadata()?.len() < saved.bytes {
            return refusal("resume", "is shorter than its checkpoint says; --force starts over");
        }
        self.hash_words(saved.bytes)?;
        match saved.matches(&self.data) {
            Some(true) => {}
            Some(false) => {
                return refusal("resume", "or its checkpoint is damaged; --force starts over");
            }
            None => warnings.push(Warning::new(
                "resume",
                "a checkpoint of version 1 has no checksum, so the words so far are taken as they \
                 are. Once the file is whole, the same command compares all of it with the listing",
            )),
        }
        self.written = saved.bytes;
        self.mark(saved.words, saved.token);
        Ok(())
    }

    fn hash_words(&mut self, end: u64) -> io::Result<()> {
        let has_header = self.checkpoint.format == Format::Npy;
        let start = if has_header { npy_header(0, 0).len() as u64 } else { 0 };
        self.file.seek(SeekFrom::Start(start))?;
        let words = (&self.file).take(end.saturating_sub(start));
        let mut reader = BufReader::with_capacity(READ_BYTES, words);
        while let piece @ [_, ..] = reader.fill_buf()? {
            self.data.update(piece);
            let length = piece.len();
            reader.consume(length);
        }
        Ok(())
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
        if self.written > 0 {
            return Ok(());
        }
        if !self.is_finished {
            return self.append(header);
        }
        self.written = self.file.seek(SeekFrom::Start(header.len() as u64))?;
        Ok(())
    }

    /// Appends words.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.data.update(bytes);
        self.append(bytes)
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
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

    /// Whether there is work that a resume would go on from.
    pub fn is_resumable(&self) -> bool {
        !self.is_finished && !self.checkpoint.token.is_empty()
    }

    /// Called once a batch is written, with the `words` so far and the `token` to go on from, if any.
    pub fn end_batch(&mut self, words: u64, token: Vec<u8>) -> io::Result<()> {
        if !token.is_empty() {
            self.mark(words, token);
        }
        if self.timer.is_due() {
            self.save()?;
            self.timer.restart();
        }
        Ok(())
    }

    /// Notes that all that is written ends with a whole batch.
    fn mark(&mut self, words: u64, token: Vec<u8>) {
        let format = self.checkpoint.format;
        self.checkpoint = Checkpoint::new(format, self.written, words, token, &self.data);
    }

    /// Makes the last mark durable. The words reach the disk before the checkpoint that counts them.
    pub fn save(&mut self) -> io::Result<()> {
        if self.is_finished {
            return Ok(());
        }
        self.file.sync_data()?;
        replace(&sibling(&self.path, ".checkpoint"), &serde_json::to_vec(&self.checkpoint)?)
    }

    pub fn finish(mut self, header: &[u8]) -> io::Result<()> {
        let end = self.written;
        self.file.rewind()?;
        self.append(header)?;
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

    /// Removes a partial file that stands for no work, as when the request was refused.
    pub fn discard_if_empty(self) -> io::Result<()> {
        if self.is_finished || self.is_resumable() || self.file.metadata()?.len() > 0 {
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
