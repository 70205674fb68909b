//! Batch lines: a JSON object on each, keyed by the flags of `count`.

use super::args::SearchArgs;
use super::code_flags::CodeFlags;
use super::failure::{Failure, Outcome};
use super::reading::read_one_code;
use super::values;
use crate::formats::read::{decode, take_stdin};
use crate::proto;
use crate::warning::Warning;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

const MAX_LINE_BYTES: u64 = 64 << 20;
const BUFFER_BYTES: usize = 1 << 16;
const MAX_KEYS: usize = 256;
/// The most lines that are handed on together.
const GROUP: usize = 256;
/// The same once a line may name a file, which can be far larger than the line.
const GROUP_WITH_FILES: usize = 16;

/// The keys of a line that have a value, spelt with underscores. A map would take as long to fill as a
/// small code to count.
pub type Pairs = Vec<(String, Value)>;
/// A line as it stands, unless it is too long.
pub type Text<'a> = Result<&'a [u8], BadLine>;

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
    parse: impl Fn(usize, Text) -> T,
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
    let mut has_files = false;
    for number in 1.. {
        line.clear();
        let size = input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
        let text = line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&line).trim_ascii();
        if size as u64 == MAX_LINE_BYTES && !line.ends_with(b"\n") {
            input.skip_until(b'\n')?;
            let cause = format!("is longer than {} MiB", MAX_LINE_BYTES >> 20);
            group.push(parse(number, Err(BadLine::unreadable(cause))));
        } else if !text.is_empty() {
            group.push(parse(number, Ok(text)));
        }
        has_files = has_files || may_name_file(text);
        let most = if has_files { GROUP_WITH_FILES } else { GROUP };
        let is_due = group.len() >= most || !input.buffer().contains(&b'\n');
        if is_due && !group.is_empty() && !send(std::mem::take(&mut group)) || size == 0 {
            break;
        }
    }
    Ok(())
}

/// JSON can also write the @ as an escape.
pub fn may_name_file(line: &[u8]) -> bool {
    line.contains(&b'@') || line.contains(&b'\\')
}

struct PairsVisitor;

impl<'de> Visitor<'de> for PairsVisitor {
    type Value = Pairs;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Pairs, A::Error> {
        let spelt = |key: String| {
            if key.contains('-') { key.trim_start_matches('-').replace('-', "_") } else { key }
        };
        let mut pairs = Pairs::new();
        while let Some((key, value)) = entries.next_entry::<String, Value>()? {
            let key = spelt(key);
            // As in a map, the last of a key counts.
            pairs.retain(|(earlier, _)| *earlier != key);
            if pairs.len() == MAX_KEYS {
                return Err(serde::de::Error::custom("it has more keys than there are flags"));
            }
            pairs.extend((!value.is_null()).then_some((key, value)));
        }
        Ok(pairs)
    }
}

pub fn pairs(line: &[u8]) -> Result<Pairs, BadLine> {
    let mut parser = serde_json::Deserializer::from_slice(line);
    let pairs = parser.deserialize_map(PairsVisitor).and_then(|pairs| parser.end().map(|()| pairs));
    pairs.map_err(|error| BadLine::unreadable(format_args!("is not a JSON object: {error}")))
}

/// The flags of a line. An error is `field: cause`.
pub fn flags(
    pairs: impl IntoIterator<Item = (String, Value)>,
    mut search: SearchArgs,
) -> Result<(CodeFlags, SearchArgs), String> {
    let mut flags = CodeFlags::default();
    for (key, value) in pairs {
        search.set(&mut flags, &key, value).map_err(|cause| format!("{key}: {cause}"))?;
    }
    Ok((flags, search))
}

/// The request of a line, with the warnings about its files.
pub fn search(
    pairs: Pairs,
    defaults: &SearchArgs,
) -> Result<(proto::Search, Vec<Warning>), BadLine> {
    let name = pairs.iter().find(|(key, _)| key == "name");
    let name = name.map(|(_, name)| values::text(name)).unwrap_or_default();
    let bad = |error| BadLine { name: name.clone(), error };
    let (flags, search) = flags(pairs, defaults.clone()).map_err(bad)?;
    let (code, warnings) = read_one_code(&flags).map_err(|error| bad(error.to_string()))?;
    Ok((search.search(code), warnings))
}
