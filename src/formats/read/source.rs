//! A flag's value, inline or from a file, as text in any usual encoding.

use super::npy;
use super::scanner::without_comment;
use crate::error::{Error, Result, refuse, too_large};
use crate::warning::Warning;
use std::fmt::Display;
use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};

/// The largest file. It holds a spaced 8,192 by 8,192 matrix.
pub const MAX_BYTES: u64 = 160 << 20;

static IS_STDIN_TAKEN: AtomicBool = AtomicBool::new(false);

pub struct Source {
    pub field: &'static str,
    /// None for an inline value.
    name: Option<String>,
    pub text: String,
    /// The text was made from an array, so it has rows and no lines.
    is_array: bool,
}

/// Claims standard input, which only one flag or the batch can read. Says whether it was free.
pub fn take_stdin() -> bool {
    !IS_STDIN_TAKEN.swap(true, Ordering::Relaxed)
}

impl Source {
    pub fn open(field: &'static str, value: &str) -> Result<Self> {
        let Some(path) = value.strip_prefix('@') else {
            if value.contains(['.', '/', '\\']) && std::path::Path::new(value).is_file() {
                refuse!(field, "{value} is a file: write @{value} to read it");
            }
            return Ok(Self { field, name: None, text: value.to_owned(), is_array: false });
        };
        if path == "-" && !take_stdin() {
            refuse!(field, "standard input is already being read for something else");
        }
        let name = if path == "-" { "standard input" } else { path };
        let mut bytes = Vec::new();
        let size = match path {
            "-" => {
                std::io::stdin().take(MAX_BYTES + 1).read_to_end(&mut bytes).map(|size| size as u64)
            }
            _ => std::fs::File::open(path).and_then(|file| match file.metadata()?.len() {
                size if size > MAX_BYTES => Ok(size),
                _ => file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map(|size| size as u64),
            }),
        };
        match size {
            Ok(size) if size > MAX_BYTES => {
                too_large!(field, "{name}: is larger than {} MiB", MAX_BYTES >> 20)
            }
            Ok(_) => Self::from_bytes(field, name, &bytes),
            Err(error) => refuse!(field, "{name}: {error}"),
        }
    }

    pub fn from_bytes(field: &'static str, name: &str, bytes: &[u8]) -> Result<Self> {
        let is_array = bytes.starts_with(b"\x93NUMPY");
        let text = if is_array { npy::to_text(bytes) } else { decode(bytes) };
        let text = text.or_else(|cause| refuse!(field, "{name}: {cause}"))?;
        Ok(Self { field, name: Some(name.to_owned()), text, is_array })
    }

    /// The text without its comment lines, if it is a JSON object.
    pub fn json(&self) -> Option<String> {
        let lines = self
            .text
            .lines()
            .map(|line| if without_comment(line).trim().is_empty() { "" } else { line });
        let mut start = lines.clone().flat_map(str::chars).filter(|c| !c.is_whitespace());
        let is_object = start.next() == Some('{') && matches!(start.next(), Some('"' | '}'));
        is_object.then(|| lines.collect::<Vec<_>>().join("\n"))
    }

    /// A message that names the file and the line, which counts from 1.
    pub fn locate(&self, line: Option<usize>, cause: impl Display) -> String {
        match (&self.name, line) {
            (Some(name), Some(line)) if self.is_array => {
                format!("{name}, row {}: {cause}", line - 1)
            }
            (Some(name), Some(line)) => format!("{name}, line {line}: {cause}"),
            (Some(name), None) => format!("{name}: {cause}"),
            (None, _) => cause.to_string(),
        }
    }

    pub fn warning(&self, line: Option<usize>, cause: impl Display) -> Warning {
        Warning::doubt(self.field, self.locate(line, cause))
    }

    pub fn error(&self, line: Option<usize>, cause: impl Display) -> Error {
        Error::Invalid { field: self.field, cause: self.locate(line, cause) }
    }
}

/// Text in UTF-8, UTF-16 or UTF-32, or else in a legacy code page. All of those write digits and
/// punctuation alike, and the rest can only be in comments and titles.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    for (magic, kind) in [
        (&b"MATLAB 5.0"[..], "a MATLAB .mat file"),
        (b"MATLAB 7.3", "a MATLAB .mat file"),
        (b"PK\x03\x04", "a zip, .npz or .xlsx file"),
        (b"\x1f\x8b", "compressed"),
    ] {
        if bytes.starts_with(magic) {
            return Err(format!("is {kind}; save it as text or .npy"));
        }
    }
    let utf32 = |unit: fn([u8; 4]) -> u32| -> String {
        bytes[4..]
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| char::from_u32(unit(bytes)).unwrap_or('\u{fffd}'))
            .collect()
    };
    let zeros =
        |offset| bytes.iter().take(512).skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(u32::from_be_bytes),
        _ => {
            let guess = match std::str::from_utf8(bytes) {
                _ if 8 * zeros(1) > bytes.len().min(512) => encoding_rs::UTF_16LE,
                _ if 8 * zeros(0) > bytes.len().min(512) => encoding_rs::UTF_16BE,
                Ok(_) => encoding_rs::UTF_8,
                Err(_) => encoding_rs::WINDOWS_1252,
            };
            // A byte-order mark overrides the guess.
            guess.decode(bytes).0.into_owned()
        }
    };
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err("is neither text nor a .npy array".to_owned());
    }
    Ok(text.to_owned())
}
