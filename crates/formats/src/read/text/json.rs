//! JSON objects: a code with its dynamic frozen bits, or named arrays. A value stays text until it
//! is used, since a tree of values takes dozens of times as much memory.

use super::tokens::{is_among, tokens, whole};
use crate::code::{CodeSpec, Constraint, MAX_DENSE_LENGTH, Profile};
use crate::error::{Error, Result};
use crate::read::source::{Source, excerpt, stated_length};
use crate::warning::Warning;
use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::collections::HashSet;

const INFO_KEYS: &str = "profile information_set info_set info information info_bits information_bits \
                         info_pos info_positions info_indices";
const FROZEN_KEYS: &str =
    "frozen frozen_set frozen_bits frozen_pos frozen_positions frozen_indices";
const EXPRESSION_KEYS: &str = "dynamic_expressions frozen_expressions";
/// Some files give the length as its logarithm beside N, so N comes first.
const SIZE_KEYS: &str = "N n length k K";
const PATTERN_KEYS: &str = "shorten puncture";
/// A key that holds one of these changes the code, so it cannot be passed over.
const CHANGES: &str = "dynamic constraint frozen crc conv punctur shorten repeat systematic";

/// The keys, each with the text of its value. That of a string is without its quotes.
#[derive(Default)]
pub struct Object(Vec<(String, String)>);

fn text_of(value: &RawValue) -> String {
    serde_json::from_str(value.get()).unwrap_or_else(|_| value.get().replace('\n', " "))
}

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Object {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    /// Of a key that is there twice, the library would keep the last in silence.
    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        let mut keys = HashSet::new();
        while let Some((key, value)) = entries.next_entry::<String, &RawValue>()? {
            if !keys.insert(key.clone()) {
                return Err(de::Error::custom(format!("the key {} is there twice", excerpt(&key))));
            }
            if keys.len() > MAX_DENSE_LENGTH {
                return Err(de::Error::custom(format!("has more than {MAX_DENSE_LENGTH} keys")));
            }
            self.0.push((key, text_of(value)));
        }
        Ok(self)
    }
}

/// The object, if the text is one. Whole lines of it may be comments.
pub fn parse(source: &Source, text: &str) -> Result<Option<Object>> {
    let is_comment =
        |line: &str| ["#", "%", "//"].iter().any(|mark| line.trim_start().starts_with(mark));
    let lines = text.lines().map(|line| if is_comment(line) { "" } else { line });
    let mut start = lines.clone().flat_map(str::chars).filter(|c| !c.is_whitespace());
    let is_object = start.next() == Some('{')
        && match start.next() {
            // A C array of strings has no colon.
            Some('"') => text.contains(':'),
            next => next == Some('}') && matches!(source.field, "info" | "constraints"),
        };
    if !is_object {
        return Ok(None);
    }
    let text: String = lines.flat_map(|line| [line, "\n"]).collect();
    serde_json::from_str(&text).map(Some).map_err(|error| source.error(Some(error.line()), error))
}

fn ignored(source: &Source, key: &str) -> Warning {
    source.warning(None, format_args!("the key {} is ignored", excerpt(key)))
}

impl Object {
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(key, _)| &key[..])
    }

    /// The keys with their values. Unless the flags name one, the usual key of the field is taken.
    pub fn parts(
        self,
        source: &Source,
        is_named: bool,
        warnings: &mut Vec<Warning>,
    ) -> Vec<(String, Result<String>)> {
        let usual = match source.field {
            "generator" => "G generator_matrix",
            "parity_check" => "H parity_check_matrix pcm",
            "reliability" => "reliability_order sequence Q",
            _ => "",
        };
        let is_usual = |key: &str| key == source.field || is_among(usual, key);
        let takes_all = is_named || !self.keys().any(is_usual);
        let (parts, others): (Vec<_>, Vec<_>) =
            self.0.into_iter().partition(|(key, _)| takes_all || is_usual(key));
        warnings.extend(others.iter().map(|(key, _)| ignored(source, key)));
        parts.into_iter().map(|(key, text)| (key, Ok(text))).collect()
    }
}

/// Adds the set and the dynamic frozen bits of an object to `code`.
pub fn describe(
    source: &Source,
    object: &Object,
    code: &mut CodeSpec,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let description = Description { source, object };
    let info = description.list(INFO_KEYS)?;
    let frozen = description.list(FROZEN_KEYS)?;
    let has_set = info.is_some() || frozen.is_some();
    let is_bare = object.keys().all(|key| whole(key).is_some());
    let constraints = match description.entry(EXPRESSION_KEYS)? {
        Some((key, text)) => description.constraints(&description.expressions(key, text)?)?,
        None if is_bare => description.constraints(object)?,
        None if has_set => Vec::new(),
        None => {
            let sample = r#"{"profile": [3, 5, 6, 7], "dynamic_expressions": {"4": [3]}}"#;
            return Err(description.error(format_args!("expected {sample}")));
        }
    };
    if !is_bare {
        description.check_other_keys(warnings)?;
    }
    description.take_sizes(code, warnings)?;
    for (key, pattern) in PATTERN_KEYS.split(' ').zip([&mut code.shorten, &mut code.puncture]) {
        description.list(key)?.map_or(Ok(()), |own| source.set_pattern(key, pattern, own))?;
    }
    if has_set {
        if code.profile.is_some() {
            return Err(description.error("has a profile, so it cannot be combined with another"));
        }
        code.profile = Some(description.profile(info, frozen, code)?);
    }
    if !constraints.is_empty() || code.profile.is_none() {
        if code.constraints.is_some() {
            return Err(description
                .error("has dynamic expressions, so it cannot be combined with --constraints"));
        }
        code.constraints = Some(constraints);
    }
    Ok(())
}

struct Description<'a> {
    source: &'a Source,
    object: &'a Object,
}

impl<'a> Description<'a> {
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.source.error(None, cause)
    }

    /// The entry that has one of these keys, which all mean the same.
    fn entry(&self, keys: &str) -> Result<Option<&'a (String, String)>> {
        let mut entries =
            self.object.0.iter().filter(|(key, text)| is_among(keys, key) && text != "null");
        let Some(first) = entries.next() else { return Ok(None) };
        match entries.find(|(_, text)| tokens(text).ne(tokens(&first.1))) {
            Some((other, _)) => Err(self.error(format_args!("{:?} and {other:?} differ", first.0))),
            None => Ok(Some(first)),
        }
    }

    fn list(&self, keys: &str) -> Result<Option<Vec<u32>>> {
        self.entry(keys)?.map(|(key, text)| self.numbers(key, text)).transpose()
    }

    fn number(&self, key: &str, text: &str) -> Result<u32> {
        whole(text.trim().trim_matches('"')).ok_or_else(|| {
            let [key, text] = [key, text].map(excerpt);
            self.error(format_args!("{key} holds {text}, not a whole number from 0"))
        })
    }

    fn numbers(&self, key: &str, text: &str) -> Result<Vec<u32>> {
        match text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(list) => {
                list.trim().split_terminator(',').map(|entry| self.number(key, entry)).collect()
            }
            None => Err(self.error(format_args!("{} must be a list of positions", excerpt(key)))),
        }
    }

    /// An object of positions and their sources, or a list of such pairs.
    fn expressions(&self, key: &str, text: &str) -> Result<Object> {
        let pair = |(position, sources)| (text_of(position), text_of(sources));
        // A list is counted before any of it is kept.
        let expressions = match serde_json::from_str::<Vec<de::IgnoredAny>>(text) {
            Ok(pairs) if pairs.len() <= MAX_DENSE_LENGTH => serde_json::from_str(text)
                .map(|pairs: Vec<_>| Object(pairs.into_iter().map(pair).collect())),
            _ => serde_json::from_str(text),
        };
        expressions.map_err(|error| self.error(format_args!(r#"{key:?} must be as {{"4": [1, 3]}} or [[4, [1, 3]]], with a position once: {error}"#)))
    }

    fn constraints(&self, expressions: &Object) -> Result<Vec<Constraint>> {
        let constraint = |(position, sources): &(String, String)| {
            let sources = self.numbers(position, sources)?;
            Ok(Constraint { position: self.number("a key", position)?, sources })
        };
        expressions.0.iter().map(constraint).collect()
    }

    fn check_other_keys(&self, warnings: &mut Vec<Warning>) -> Result<()> {
        let known = [INFO_KEYS, FROZEN_KEYS, EXPRESSION_KEYS, SIZE_KEYS, PATTERN_KEYS].join(" ");
        for key in self.object.keys().filter(|key| !is_among(&known, key)) {
            if whole(key).is_some()
                || CHANGES.split(' ').any(|part| key.to_lowercase().contains(part))
            {
                let cause = "is not read: dynamic bits go in \"dynamic_expressions\", and the rest in flags";
                return Err(self.error(format_args!("the key {} {cause}", excerpt(key))));
            }
            warnings.push(ignored(self.source, key));
        }
        Ok(())
    }

    fn take_sizes(&self, code: &mut CodeSpec, warnings: &mut Vec<Warning>) -> Result<()> {
        let mut length = None;
        for key in SIZE_KEYS.split(' ') {
            let Some((_, text)) = self.entry(key)? else { continue };
            let size = self.number(key, text)?;
            let agrees = match length {
                _ if key.eq_ignore_ascii_case("k") => {
                    *code.k.get_or_insert(size as usize) == size as usize
                }
                Some(length) => size == length || Some(size) == u32::checked_ilog2(length),
                None => self.source.set_length(code, *length.insert(size)).map(|()| true)?,
            };
            warnings.extend((!agrees).then(|| ignored(self.source, key)));
        }
        Ok(())
    }

    fn profile(
        &self,
        info: Option<Vec<u32>>,
        frozen: Option<Vec<u32>>,
        code: &mut CodeSpec,
    ) -> Result<Profile> {
        let mask = |list: &[u32]| list.iter().map(|&bit| bit as u8).collect();
        let Some(info) = info else {
            let frozen = frozen.unwrap_or_default();
            return Ok(match is_mask(&frozen) {
                true => Profile::FrozenMask(mask(&frozen)),
                false => Profile::Frozen(frozen),
            });
        };
        let first = u32::from(code.one_based);
        // Nearly every code uses its last position, which then shows the length.
        let implied = match is_mask(&info) {
            true => Some(info.len() as u32),
            false => info.iter().max().and_then(|last| last.checked_add(1 - first)),
        };
        code.n = code
            .n
            .or(implied.map(|length| length as usize).filter(|length| length.is_power_of_two()));
        if let Some(frozen) = frozen {
            let mut all: Vec<u32> = members(&info, first).chain(members(&frozen, first)).collect();
            all.sort_unstable();
            if !all.into_iter().eq(first..first.saturating_add(stated_length(code).unwrap_or(0))) {
                return Err(self
                    .error("its information set and its frozen set do not make up all positions"));
            }
        }
        Ok(match is_mask(&info) {
            true => Profile::InfoMask(mask(&info)),
            false => Profile::Info(info),
        })
    }
}

fn is_mask(list: &[u32]) -> bool {
    list.len() > 2 && list.iter().all(|&value| value <= 1)
}

/// The indices of a list or a mask.
fn members(list: &[u32], first: u32) -> impl Iterator<Item = u32> {
    let is_mask = is_mask(list);
    (first..).zip(list).filter_map(move |(index, &entry)| {
        if is_mask { (entry == 1).then_some(index) } else { Some(entry) }
    })
}
