//! JSON objects: a code with its dynamic frozen bits, or named arrays.

use super::tokens::whole;
use crate::code::{CodeSpec, Constraint, Profile};
use crate::error::{Error, Result};
use crate::read::source::{Source, excerpt, stated_length};
use crate::warning::Warning;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use std::collections::HashSet;

pub type Object = serde_json::Map<String, Value>;

const INFO_KEYS: [&str; 10] = [
    "profile",
    "information_set",
    "info_set",
    "info",
    "information",
    "info_bits",
    "information_bits",
    "info_pos",
    "info_positions",
    "info_indices",
];
const FROZEN_KEYS: [&str; 6] =
    ["frozen", "frozen_set", "frozen_bits", "frozen_pos", "frozen_positions", "frozen_indices"];
const EXPRESSION_KEYS: [&str; 2] = ["dynamic_expressions", "frozen_expressions"];
const LENGTH_KEYS: [&str; 3] = ["N", "n", "length"];
const DIMENSION_KEYS: [&str; 2] = ["k", "K"];
const PATTERN_KEYS: [&str; 2] = ["shorten", "puncture"];
/// A key that holds one of these changes the code, so it cannot be passed over.
const CHANGES: [&str; 9] = [
    "dynamic",
    "constraint",
    "frozen",
    "crc",
    "conv",
    "punctur",
    "shorten",
    "repeat",
    "systematic",
];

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
    let text = lines.collect::<Vec<_>>().join("\n");
    let error = |error: serde_json::Error| source.error(Some(error.line()), error);
    serde_json::from_str::<DistinctKeys>(&text).map_err(error)?;
    serde_json::from_str(&text).map(Some).map_err(error)
}

/// Any JSON in which no object has a key twice. The library would keep the last in silence.
struct DistinctKeys;

impl<'de> Deserialize<'de> for DistinctKeys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($type:ty)?)),+) => {
        $(fn $method<E>(self $(, _: $type)?) -> Result<Self, E> { Ok(self) })+
    };
}

impl<'de> Visitor<'de> for DistinctKeys {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("JSON")
    }

    accept!(
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str),
        visit_unit()
    );

    fn visit_seq<A: SeqAccess<'de>>(self, mut values: A) -> Result<Self, A::Error> {
        while values.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        let mut keys = HashSet::new();
        while let Some((key, Self)) = entries.next_entry::<String, Self>()? {
            if let Some(key) = keys.replace(key) {
                return Err(de::Error::custom(format_args!(
                    "the key {} is there twice",
                    excerpt(&key)
                )));
            }
        }
        Ok(self)
    }
}

fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The keys with their values as text. Unless the flags name one, the usual key of the field is taken.
pub fn parts(
    source: &Source,
    object: &Object,
    is_named: bool,
    warnings: &mut Vec<Warning>,
) -> Vec<(String, String)> {
    let usual: &[&str] = match source.field {
        "generator" => &["G", "generator_matrix"],
        "parity_check" => &["H", "parity_check_matrix", "pcm"],
        "reliability" => &["reliability_order", "sequence", "Q"],
        _ => &[],
    };
    let is_usual = |key: &str| key == source.field || usual.contains(&key);
    let takes_usual = !is_named && object.keys().any(|key| is_usual(key));
    let mut parts = Vec::new();
    for (key, value) in object {
        if takes_usual && !is_usual(key) {
            warnings
                .push(source.warning(None, format_args!("the key {} is ignored", excerpt(key))));
        } else {
            parts.push((key.clone(), text_of(value)));
        }
    }
    parts
}

/// Adds the set and the dynamic frozen bits of an object to `code`.
pub fn describe(
    source: &Source,
    object: &Object,
    code: &mut CodeSpec,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let description = Description { source, object };
    let info = description.entry(&INFO_KEYS)?;
    let frozen = description.entry(&FROZEN_KEYS)?;
    let has_set = info.is_some() || frozen.is_some();
    let constraints = match description.entry(&EXPRESSION_KEYS)? {
        Some((key, expressions)) => description.expressions(key, expressions)?,
        None if has_set => Vec::new(),
        None if object.keys().all(|key| whole(key).is_some()) => {
            description.expressions("", &object.clone().into())?
        }
        None => {
            return Err(description.error(
                r#"expected {"profile": [3, 5, 6, 7], "dynamic_expressions": {"4": [3]}}"#,
            ));
        }
    };
    description.check_other_keys(warnings)?;
    description.take_sizes(code, warnings)?;
    description.take_patterns(code)?;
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

type Entry<'a> = (&'a str, &'a Value);

struct Description<'a> {
    source: &'a Source,
    object: &'a Object,
}

impl<'a> Description<'a> {
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.source.error(None, cause)
    }

    /// The entry that has one of these keys, which all mean the same.
    fn entry(&self, keys: &[&str]) -> Result<Option<Entry<'a>>> {
        let is_wanted =
            |(key, value): &(&String, &Value)| keys.contains(&key.as_str()) && !value.is_null();
        let mut entries = self.object.iter().filter(is_wanted);
        let first = entries.next();
        match (first, entries.find(|(_, value)| Some(*value) != first.map(|first| first.1))) {
            (Some((one, _)), Some((other, _))) => {
                Err(self.error(format_args!("{one:?} and {other:?} differ")))
            }
            _ => Ok(first.map(|(key, value)| (key.as_str(), value))),
        }
    }

    fn number(&self, key: &str, value: &Value) -> Result<u32> {
        let text = text_of(value);
        let not_whole = || {
            self.error(format_args!(
                "{} holds {}, not a whole number from 0",
                excerpt(key),
                excerpt(&text)
            ))
        };
        whole(&text).ok_or_else(not_whole)
    }

    fn numbers(&self, (key, value): Entry) -> Result<Vec<u32>> {
        match value.as_array() {
            Some(values) => values.iter().map(|value| self.number(key, value)).collect(),
            None => Err(self.error(format_args!("{} must be a list of positions", excerpt(key)))),
        }
    }

    /// An object of positions and their sources, or a list of such pairs.
    fn expressions(&self, key: &str, expressions: &Value) -> Result<Vec<Constraint>> {
        let constraint = |position: &Value, sources| {
            let sources = self.numbers((&text_of(position), sources))?;
            Ok(Constraint { position: self.number(key, position)?, sources })
        };
        let misshapen =
            || self.error(format_args!(r#"{key:?} must be as {{"4": [1, 3]}} or [[4, [1, 3]]]"#));
        let pair = |pair: &'_ Value| match pair.as_array().map(Vec::as_slice) {
            Some([position, sources @ Value::Array(_)]) => Ok((position.clone(), sources.clone())),
            _ => Err(misshapen()),
        };
        let pairs: Vec<(Value, Value)> = match expressions {
            Value::Object(entries) => {
                entries.iter().map(|(key, value)| (key.as_str().into(), value.clone())).collect()
            }
            Value::Array(pairs) => pairs.iter().map(pair).collect::<Result<_>>()?,
            _ => return Err(misshapen()),
        };
        pairs.iter().map(|(position, sources)| constraint(position, sources)).collect()
    }

    fn check_other_keys(&self, warnings: &mut Vec<Warning>) -> Result<()> {
        let known = [
            &INFO_KEYS[..],
            &FROZEN_KEYS,
            &EXPRESSION_KEYS,
            &LENGTH_KEYS,
            &DIMENSION_KEYS,
            &PATTERN_KEYS,
        ]
        .concat();
        let is_bare = self.object.keys().all(|key| whole(key).is_some());
        for key in self.object.keys().filter(|key| !is_bare && !known.contains(&key.as_str())) {
            if whole(key).is_some() || CHANGES.iter().any(|part| key.to_lowercase().contains(part))
            {
                let cause = "is not read: dynamic bits go in \"dynamic_expressions\", and the rest in flags";
                return Err(self.error(format_args!("the key {} {cause}", excerpt(key))));
            }
            warnings.push(
                self.source.warning(None, format_args!("the key {} is ignored", excerpt(key))),
            );
        }
        Ok(())
    }

    fn take_sizes(&self, code: &mut CodeSpec, warnings: &mut Vec<Warning>) -> Result<()> {
        let mut lengths = LENGTH_KEYS.iter().filter_map(|&key| Some((key, self.object.get(key)?)));
        if let Some((key, length)) = lengths.next() {
            let length = self.number(key, length)?;
            self.source.set_length(code, length)?;
            for (key, other) in lengths {
                // Some files give the length as its logarithm, beside N.
                if ![Some(length), length.checked_ilog2()].contains(&whole(&text_of(other))) {
                    warnings.push(
                        self.source.warning(None, format_args!("the key {key:?} is ignored")),
                    );
                }
            }
        }
        let mut dimensions =
            DIMENSION_KEYS.iter().filter_map(|&key| Some((key, self.object.get(key)?)));
        dimensions.try_for_each(|(key, dimension)| {
            let dimension = self.number(key, dimension)? as usize;
            if *code.k.get_or_insert(dimension) != dimension {
                warnings
                    .push(self.source.warning(None, format_args!("the key {key:?} is ignored")));
            }
            Ok(())
        })
    }

    fn take_patterns(&self, code: &mut CodeSpec) -> Result<()> {
        for (key, pattern) in PATTERN_KEYS.into_iter().zip([&mut code.shorten, &mut code.puncture])
        {
            let Some(entry) = self.entry(&[key])? else { continue };
            let positions = self.numbers(entry)?;
            if !pattern.is_empty() && *pattern != positions {
                return Err(
                    self.error(format_args!("its {key:?} differs from the one that is given"))
                );
            }
            *pattern = positions;
        }
        Ok(())
    }

    fn profile(
        &self,
        info: Option<Entry>,
        frozen: Option<Entry>,
        code: &mut CodeSpec,
    ) -> Result<Profile> {
        let info = info.map(|entry| self.numbers(entry)).transpose()?;
        let frozen = frozen.map(|entry| self.numbers(entry)).transpose()?;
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
            let mut all = [&info, &frozen].map(|list| members(list, first)).concat();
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
fn members(list: &[u32], first: u32) -> Vec<u32> {
    if !is_mask(list) {
        return list.to_vec();
    }
    (first..).zip(list).filter(|(_, bit)| **bit == 1).map(|(index, _)| index).collect()
}
