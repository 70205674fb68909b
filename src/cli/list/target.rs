//! Where the words of a listing go.

use super::ListArgs;
use crate::cli::console;
use crate::cli::failure::{Failure, Outcome};
use crate::formats::write::{OpenError, Opening, WordFile};
use std::fs::File;
use std::io::{self, Write};

pub enum Target {
    /// Standard output, a pipe or a device: nothing can be taken back.
    Stream(Box<dyn Write>),
    File(WordFile),
}

impl Target {
    pub fn open(args: &ListArgs) -> Outcome<Self> {
        let Some(path) = args.path() else {
            return Ok(Self::Stream(raw_stdout()));
        };
        let failed = |error| Failure::of_file(path, error);
        let is_descriptor = ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc"]
            .iter()
            .any(|start| path.starts_with(start));
        if is_descriptor || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return Ok(Self::Stream(Box::new(
                File::options().append(true).open(path).map_err(failed)?,
            )));
        }
        let opening = match (args.resume, args.force) {
            (true, _) => Opening::Resume,
            (_, true) => Opening::Force,
            _ => Opening::Fresh,
        };
        let mut warnings = Vec::new();
        let opened = WordFile::open(path, args.format, opening, &mut warnings);
        console::warn(&warnings);
        match opened {
            Ok(file) => Ok(Self::File(file)),
            Err(OpenError::Refused(error)) => Err(error.into()),
            Err(OpenError::Io(error)) => Err(failed(error)),
        }
    }

    /// What a listing into this goes on from. It is empty at the start.
    pub fn token(&self) -> &[u8] {
        match self {
            Self::Stream(_) => &[],
            Self::File(file) => &file.checkpoint.token,
        }
    }

    pub fn end_batch(&mut self, words: u64, token: Vec<u8>) -> io::Result<()> {
        match self {
            Self::Stream(out) => out.flush(),
            Self::File(file) => file.end_batch(words, token),
        }
    }
}

/// Standard output without its line buffer, which would search the words and split each write.
#[cfg(target_os = "linux")]
fn raw_stdout() -> Box<dyn Write> {
    use std::os::fd::AsFd;
    /// More than the usual 64 KiB, so that the two ends wait less for each other.
    const PIPE_BYTES: usize = 1 << 18;
    // It may be no pipe, or the user may have too many large ones.
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), PIPE_BYTES);
    match io::stdout().as_fd().try_clone_to_owned() {
        Ok(descriptor) => Box::new(File::from(descriptor)),
        Err(_) => Box::new(io::stdout()),
    }
}

#[cfg(not(target_os = "linux"))]
fn raw_stdout() -> Box<dyn Write> {
    Box::new(io::stdout())
}
