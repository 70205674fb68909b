//! From keyword arguments to a `Code` or a `Search`, by the parser of a batch line.
//!
//! Whatever is no plain value, such as an array or a path, first goes through `dmin._code.split`.

use crate::errors::{failed, invalid, of_status};
use crate::messages;
use crate::runtime::{Abandonment, runtime};
use dmin::binding::{CodeFlags, SearchArgs, UNKNOWN_FLAG, read_one_code, status, take_stdin};
use dmin::proto;
use prost::Message;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString};
use serde_json::Value;

/// A single number is an array for these.
const PROFILES: [&str; 6] = ["info", "frozen", "reliability", "info_mask", "frozen_mask", "scores"];
const OTHER_ARRAYS: [&str; 6] =
    ["puncture", "shorten", "repeat", "generator", "parity_check", "constraints"];

pub fn code(keywords: &Bound<PyDict>) -> PyResult<proto::Code> {
    read(keywords, None)
}

pub fn search(keywords: &Bound<PyDict>) -> PyResult<proto::Search> {
    let mut search = SearchArgs::default();
    let code = read(keywords, Some(&mut search))?;
    Ok(search.search(code))
}

/// The value as a batch line would have it, if it is plain.
fn plain(key: &str, value: &Bound<PyAny>) -> Option<Value> {
    if let Ok(text) = value.cast::<PyString>() {
        Some(text.to_str().ok()?.into())
    } else if PROFILES.contains(&key) || OTHER_ARRAYS.contains(&key) {
        None
    } else if key == "better_than" {
        // A search gives this with each small count.
        let (distance, words): (u32, u64) = value.extract().ok()?;
        Some(format!("{distance},{words}").into())
    } else if let Ok(switch) = value.cast::<PyBool>() {
        Some(switch.is_true().into())
    } else if value.is_instance_of::<PyInt>() {
        value.extract::<i64>().ok().map(Value::from)
    } else {
        let real = value.cast::<PyFloat>().ok()?.value();
        Some(if real.is_finite() { real.into() } else { real.to_string().into() })
    }
}

#[derive(Default)]
struct Flags {
    code: CodeFlags,
    has_file: bool,
}

/// Also sets those of the `search`, if it takes any. None unless all keywords are plain.
fn flags(keywords: &Bound<PyDict>, mut search: Option<&mut SearchArgs>) -> PyResult<Option<Flags>> {
    let mut flags = Flags::default();
    for (key, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let Ok(key) = key.extract::<&str>() else {
            return Err(invalid(keywords.py(), &key.to_string(), "is not an argument here"));
        };
        if value.cast::<PyString>().is_ok_and(|text| text.to_str().is_err()) {
            return Err(invalid(keywords.py(), key, "is not valid Unicode"));
        }
        let Some(value) = plain(key, &value) else { return Ok(None) };
        // Release 2 took this for the default.
        if key == "engine" && value == "" {
            continue;
        }
        flags.has_file |= value.as_str().is_some_and(|text| text.starts_with('@'));
        let set = match &mut search {
            Some(search) => search.set(&mut flags.code, key, value),
            None => flags.code.set(key, value),
        };
        set.map_err(|cause| match cause.as_str() {
            UNKNOWN_FLAG => invalid(keywords.py(), key, "is not an argument here"),
            cause => invalid(keywords.py(), key, cause),
        })?;
    }
    Ok(Some(flags))
}

fn read(keywords: &Bound<PyDict>, mut search: Option<&mut SearchArgs>) -> PyResult<proto::Code> {
    let py = keywords.py();
    if let Some(flags) = flags(keywords, search.as_deref_mut())? {
        return read_flags(py, flags);
    }
    let split = py.import("dmin._code")?.call_method1("split", (keywords,))?;
    let (others, arrays): (Bound<PyDict>, Bound<PyAny>) = split.extract()?;
    let flags = flags(&others, search)?.expect("split leaves plain values");
    let mut code = read_flags(py, flags)?;
    let earlier = code.profile.take();
    code.merge(&messages::encode("Code", &arrays)?[..]).expect("it was just encoded");
    if earlier.is_some() && code.profile.is_some() {
        let mut names = PROFILES.into_iter();
        let field = names.find(|name| arrays.contains(name).unwrap_or(false)).unwrap_or("info");
        return Err(invalid(py, field, "cannot be combined with constraints that have a profile"));
    }
    code.profile = code.profile.or(earlier);
    Ok(code)
}

/// Also raises the warnings about the files.
fn read_flags(py: Python, Flags { code, has_file }: Flags) -> PyResult<proto::Code> {
    let reading = if has_file {
        // Standard input is the caller's own.
        take_stdin();
        // A file may be long or a pipe, and Ctrl-C does not wait for it.
        let reader = runtime(py)?.spawn_blocking(move || read_one_code(&code));
        Abandonment::default().wait(py, reader)?.map_err(|panic| failed(py, panic))?
    } else {
        read_one_code(&code)
    };
    let (code, warnings) = reading.map_err(|error| of_status(py, status::of(error)))?;
    if !warnings.is_empty() {
        let texts: Vec<String> = warnings.iter().map(ToString::to_string).collect();
        py.import("dmin._errors")?.call_method1("warn", (texts,))?;
    }
    Ok(code)
}
