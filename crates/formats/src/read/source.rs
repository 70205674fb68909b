//! A flag's value, inline or from a file, and the messages that point into it.

use crate::code::CodeSpec;
use crate::error::{Error, Result, refuse, too_large};
use crate::warning::Warning;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};

/// The largest file, and the most that a compressed one may unpack to. It holds a spaced 8,192 by
/// 8,192 matrix.
pub const MAX_BYTES: u64 = 160 << 20;
/// The most rows in a file: one for each position of the longest code, twice over.
pub const MAX_ROWS: usize = 1 << 21;
const GZIP: &[u8] = b"\x1f\x8b";

/// A cause that still needs the name of its file.
pub type Parsed<T> = Result<T, String>;

static IS_STDIN_TAKEN: AtomicBool = AtomicBool::new(false);

pub struct Source {
    pub field: &'static str,
    /// None for an inline value.
    name: Option<String>,
    pub bytes: Vec<u8>,
    rows: Cell<usize>,
}

/// Claims standard input, which only one flag or the batch can read. Says whether it was free.
pub fn take_stdin() -> bool {
    !IS_STDIN_TAKEN.swap(true, Ordering::Relaxed)
}

/// All that `reader` has, unless that is more than `most` bytes.
fn read_up_to(reader: impl Read, most: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    reader.take(most + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= most).then_some(bytes))
}

fn read_file(path: &str) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    if file.metadata()?.len() > MAX_BYTES { Ok(None) } else { read_up_to(file, MAX_BYTES) }
}

impl Source {
    /// `stdin` is taken in place of standard input, if it holds anything.
    pub fn open(field: &'static str, value: &str, stdin: &mut Option<Vec<u8>>) -> Result<Self> {
        let Some(path) = value.strip_prefix('@') else {
            if value.contains(['.', '/', '\\']) && std::path::Path::new(value).is_file() {
                refuse!(field, "{value} is a file: write @{value} to read it");
            }
            return Ok(Self { field, name: None, bytes: value.into(), rows: Cell::new(0) });
        };
        let (name, bytes) = match path {
            "-" if stdin.is_some() => ("standard input", Ok(stdin.take())),
            "-" if take_stdin() => ("standard input", read_up_to(io::stdin(), MAX_BYTES)),
            "-" => refuse!(field, "standard input is already being read for something else"),
            _ => (path, read_file(path)),
        };
        let mut source = match bytes {
            Ok(Some(bytes)) => {
                Self { field, name: Some(name.to_owned()), bytes, rows: Cell::new(0) }
            }
            Ok(None) => too_large!(field, "{name}: is larger than {} MiB", MAX_BYTES >> 20),
            Err(error) => refuse!(field, "{name}: {error}"),
        };
        if source.bytes.starts_with(GZIP) {
            let packed = flate2::read::MultiGzDecoder::new(&source.bytes[..]);
            source.bytes = source.unpack(packed, &mut { MAX_BYTES })?;
        }
        Ok(source)
    }

    /// Reads a compressed part, and takes its size off the `room` that is left for all parts.
    pub fn unpack(&self, part: impl Read, room: &mut u64) -> Result<Vec<u8>> {
        match read_up_to(part, *room) {
            Ok(Some(bytes)) => {
                *room -= bytes.len() as u64;
                Ok(bytes)
            }
            Ok(None) => Err(self.too_large_unpacked()),
            Err(error) => Err(self.error(None, format_args!("is cut short or damaged: {error}"))),
        }
    }

    /// A row takes far more memory than its text, and so does whatever else a few bytes can start,
    /// such as a pair of brackets. So each is counted before it is kept, over the whole file.
    pub fn count_rows(&self, more: usize) -> Result<()> {
        self.rows.set(self.rows.get().saturating_add(more));
        if self.rows.get() > MAX_ROWS {
            let cause = format!("is too intricate: it has more than {MAX_ROWS} rows and brackets");
            return Err(Error::TooLarge { field: self.field, cause: self.locate(None, cause) });
        }
        Ok(())
    }

    pub fn too_large_unpacked(&self) -> Error {
        let cause = self.locate(None, format_args!("unpacks to more than {} MiB", MAX_BYTES >> 20));
        Error::TooLarge { field: self.field, cause }
    }

    pub fn is_matrix(&self) -> bool {
        matches!(self.field, "generator" | "parity_check")
    }

    /// The order of its entries means nothing.
    pub fn is_set(&self) -> bool {
        matches!(self.field, "info" | "frozen" | "puncture" | "shorten")
    }

    pub fn is_mask(&self) -> bool {
        self.field.ends_with("_mask")
    }

    /// Takes the length that a file states, unless the flags state another.
    pub fn set_length(&self, code: &mut CodeSpec, length: u32) -> Result<()> {
        match code.n.replace(length as usize) {
            Some(n) if n != length as usize => {
                Err(self.error(None, format_args!("has mother length {length}, and -n is {n}")))
            }
            _ => Ok(()),
        }
    }

    /// Takes a pattern that a file states, unless the flags state another.
    pub fn set_pattern(&self, name: &str, pattern: &mut Vec<u32>, own: Vec<u32>) -> Result<()> {
        let sorted = |list: &[u32]| list.iter().copied().collect::<BTreeSet<_>>();
        if pattern.is_empty() {
            *pattern = own;
        } else if !own.is_empty() && sorted(pattern) != sorted(&own) {
            return Err(
                self.error(None, format_args!("its {name:?} differs from the one that is given"))
            );
        }
        Ok(())
    }

    /// A message that names the file and the line, which counts from 1.
    fn locate(&self, line: Option<usize>, cause: impl Display) -> String {
        match (&self.name, line) {
            (Some(name), Some(line)) => format!("{name}, line {line}: {cause}"),
            (Some(name), None) => format!("{name}: {cause}"),
            (None, _) => cause.to_string(),
        }
    }

    pub fn warning(&self, line: Option<usize>, cause: impl Display) -> Warning {
        Warning::new(self.field, self.locate(line, cause))
    }

    pub fn error(&self, line: Option<usize>, cause: impl Display) -> Error {
        Error::Invalid { field: self.field, cause: self.locate(line, cause) }
    }

    /// Why an entry cannot be taken.
    pub fn not_whole(&self, entry: &str) -> String {
        let is_score = self.field == "reliability" && entry.parse().is_ok_and(f64::is_finite);
        let hint = match entry {
            "#FORMULA!" => {
                return "a formula has no value yet; open the file in Excel, and save it"
                    .to_owned();
            }
            _ if entry.contains("...") || matches!(entry, ".." | "…" | "⋮") => {
                return "`...` stands for entries that were left out when this was printed"
                    .to_owned();
            }
            _ if self.field == "scores" => return format!("{} is not a number", excerpt(entry)),
            _ if is_score => ". A value for each position goes to --scores",
            _ => "",
        };
        format!("{} is not a whole number from 0 to {}{hint}", excerpt(entry), u32::MAX)
    }
}

pub fn excerpt(text: &str) -> String {
    const MAX_CHARACTERS: usize = 40;
    format!("{:?}", text.trim().chars().take(MAX_CHARACTERS).collect::<String>())
}

/// The length that the flags or a file have stated, in the width of the positions that files hold.
pub fn stated_length(code: &CodeSpec) -> Option<u32> {
    code.n.map(|length| length as u32)
}
