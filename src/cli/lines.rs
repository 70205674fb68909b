//! Batch lines: a JSON object on each, keyed by the flags of `count`.

use super::args::SearchArgs;
use super::code_flags::CodeFlags;
use super::failure::{Failure, Outcome};
use super::reading::read_one_code;
use super::values;
use crate::formats::read::{decode, take_stdin};
use crate::proto;
use crate::warning::Warning;
use serde_json::{Map, Value};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

const MAX_LINE_BYTES: u64 = 64 << 20;
const BUFFER_BYTES: usize = 1 << 16;
/// The most lines that are handed on together.
const GROUP: usize = 16;

pub type Object = Map<String, Value>;
pub type Line = Result<Object, BadLine>;

/// Why a line has no request.
#[derive(Debug)]
pub struct BadLine {
    /// The line's own, or empty.
    pub name: String,
    /// As `field: cause`.
    pub error: String,
}

impl BadLine {
    fn unreadable(cause: impl std::fmt::Display) -> Self {
        Self { name: String::new(), error: format!("line: {cause}") }
    }
}

/// The file of lines that `field` names. Without one, or for `-`, it is standard input.
pub fn open(field: &str, path: Option<&Path>) -> Outcome<Box<dyn Read + Send>> {
    let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
        take_stdin();
        return Ok(Box::new(io::stdin()));
    };
    let unreadable = |error| Failure::Input(field.into(), format!("{}: {error}", path.display()));
    Ok(Box::new(File::open(path).map_err(unreadable)?))
}

/// Parses each line that is not blank, with its number. Hands them on in groups: those that are at
/// hand, without waiting for more. Stops once `send` says no.
pub fn read<T>(
    input: Box<dyn Read + Send>,
    parse: impl Fn(usize, Line) -> T,
    mut send: impl FnMut(Vec<T>) -> bool,
) -> io::Result<()> {
    let mut input = BufReader::with_capacity(BUFFER_BYTES, input);
    if input.fill_buf()?.starts_with(&[0xFF, 0xFE]) || input.buffer().starts_with(&[0xFE, 0xFF]) {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        let text = decode(&bytes).map_err(io::Error::other)?;
        return read(Box::new(io::Cursor::new(text)), parse, send);
    }
    let mut line = Vec::new();
    let mut group = Vec::new();
    for number in 1.. {
        line.clear();
        let size = input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
        let text = line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&line).trim_ascii();
        if size as u64 == MAX_LINE_BYTES && !line.ends_with(b"\n") {
            input.skip_until(b'\n')?;
            let cause = format!("is longer than {} MiB", MAX_LINE_BYTES >> 20);
            group.push(parse(number, Err(BadLine::unreadable(cause))));
        } else if !text.is_empty() {
            group.push(parse(number, object(text)));
        }
        let is_due = group.len() == GROUP || !input.buffer().contains(&b'\n');
        if is_due && !group.is_empty() && !send(std::mem::take(&mut group)) || size == 0 {
            break;
        }
    }
    Ok(())
}

/// The keys of a line that have a value, spelt with underscores.
pub fn object(line: &[u8]) -> Line {
    let object: Object = serde_json::from_slice(line)
        .map_err(|error| BadLine::unreadable(format_args!("is not a JSON object: {error}")))?;
    let spelt = |key: String| {
        if key.contains('-') { key.trim_start_matches('-').replace('-', "_") } else { key }
    };
    let given = object.into_iter().filter(|(_, value)| !value.is_null());
    Ok(given.map(|(key, value)| (spelt(key), value)).collect())
}

/// The flags of a line. An error is `field: cause`.
pub fn flags(object: Object, mut search: SearchArgs) -> Result<(CodeFlags, SearchArgs), String> {
    let mut flags = CodeFlags::default();
    for (key, value) in object {
        search.set(&mut flags, &key, value).map_err(|cause| format!("{key}: {cause}"))?;
    }
    Ok((flags, search))
}

/// The request of a line, with the warnings about its files.
pub fn search(
    object: Object,
    defaults: &SearchArgs,
) -> Result<(proto::Search, Vec<Warning>), BadLine> {
    let name = object.get("name").map(values::text).unwrap_or_default();
    let bad = |error| BadLine { name: name.clone(), error };
    let (flags, search) = flags(object, defaults.clone()).map_err(bad)?;
    let (code, warnings) = read_one_code(&flags).map_err(|error| bad(error.to_string()))?;
    Ok((search.search(code), warnings))
}
