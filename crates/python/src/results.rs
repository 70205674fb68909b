//! The results of a count, as the dataclasses of `dmin._results`.
//!
//! Their own `__init__` would take as long as a small count, so their fields are filled in here.

use crate::errors::{failed, invalid};
use dmin::binding::{self, merging};
use dmin::proto;
use num_bigint::BigUint;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyTuple, PyType};
use pyo3::{IntoPyObjectExt, intern};
use std::collections::BTreeMap;

type Object<'py> = PyResult<Bound<'py, PyAny>>;

/// An instance of a frozen dataclass. All its fields must be given.
macro_rules! result {
    ($py:expr, $class:literal, $($field:ident: $value:expr),+ $(,)?) => {{
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let class = CLASS.import($py, "dmin._results", $class)?;
        let instance = class.call_method1(intern!($py, "__new__"), (class,))?;
        let fields = instance.getattr(intern!($py, "__dict__"))?.cast_into::<PyDict>()?;
        $(fields.set_item(intern!($py, stringify!($field)), $value)?;)+
        Ok(instance)
    }};
}

fn unless_empty(text: &str) -> Option<&str> {
    (!text.is_empty()).then_some(text)
}

fn word<'py>(py: Python<'py>, ones: &[u32]) -> PyResult<Option<Bound<'py, PyTuple>>> {
    (!ones.is_empty()).then(|| PyTuple::new(py, ones)).transpose()
}

fn whole<'py>(py: Python<'py>, digits: &str) -> Object<'py> {
    if let Ok(small) = digits.parse::<u64>() {
        return small.into_bound_py_any(py);
    }
    let unreadable = |_| failed(py, format!("the server sent {digits:?} for a count"));
    digits.parse::<BigUint>().map_err(unreadable)?.into_bound_py_any(py)
}

fn spectrum<'py>(py: Python<'py>, entries: &[proto::WeightCount]) -> PyResult<Bound<'py, PyDict>> {
    let spectrum = PyDict::new(py);
    for entry in entries {
        spectrum.set_item(entry.weight, whole(py, &entry.count)?)?;
    }
    Ok(spectrum)
}

fn nr<'py>(py: Python<'py>, info: &proto::NrInfo) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("block_length", info.block_length)?;
    fields.set_item("blocks", info.blocks)?;
    fields.set_item("mode", &info.mode)?;
    fields.set_item("parity_check_bits", info.parity_check_bits)?;
    Ok(fields)
}

pub fn code_info<'py>(py: Python<'py>, code: &proto::CodeInfo) -> Object<'py> {
    result!(py, "CodeInfo",
        n: code.n,
        k: code.k,
        mother_length: code.mother_length,
        message_length: code.message_length,
        crc: unless_empty(&code.crc),
        crc_polynomial: unless_empty(&code.crc_polynomial),
        conv: unless_empty(&code.conv),
        conv_polynomial: unless_empty(&code.conv_polynomial),
        nr: code.nr.as_ref().map(|info| nr(py, info)).transpose()?,
        warnings: PyTuple::new(py, &code.warnings)?,
        name: unless_empty(&code.name),
        dual: code.dual,
    )
}

pub fn counts<'py>(
    py: Python<'py>,
    code: Option<Bound<'py, PyAny>>,
    found: &proto::Counts,
) -> Object<'py> {
    let coset = |coset: &proto::CosetCounts| Ok((coset.i, spectrum(py, &coset.spectrum)?));
    let cosets: BTreeMap<_, _> = found.cosets.iter().map(coset).collect::<PyResult<_>>()?;
    result!(py, "Counts",
        code: code,
        d_min: found.d_min,
        count: found.count.as_deref().map(|digits| whole(py, digits)).transpose()?,
        spectrum: spectrum(py, &found.spectrum)?,
        shard: found.shard.map(|shard| (shard.index, shard.count)),
        fingerprint: unless_empty(&found.fingerprint),
        route: unless_empty(&found.route),
        checksum: unless_empty(&found.checksum),
        word: word(py, &found.word)?,
        cosets: (!cosets.is_empty()).then_some(cosets),
        better: found.better,
    )
}

/// It lacks its code.
pub fn partial<'py>(py: Python<'py>, known: &proto::Partial) -> Object<'py> {
    result!(py, "Partial",
        code: py.None(),
        no_word_below: known.no_word_below,
        lightest_seen: known.lightest_seen,
        counted_up_to: known.counted_up_to,
        spectrum: spectrum(py, &known.spectrum)?,
        word: word(py, &known.word)?,
        resume_token: PyBytes::new(py, &known.resume_token),
    )
}

/// The code's length and dimension, and the counts of a shard's `Counts`.
fn shard_of(given: &Bound<PyAny>) -> PyResult<(u32, u32, proto::Counts)> {
    let py = given.py();
    let text = |name| {
        Ok::<_, PyErr>(given.getattr(name)?.extract::<Option<String>>()?.unwrap_or_default())
    };
    let Some(pair) = given.getattr("shard")?.extract::<Option<(u32, u32)>>()? else {
        return Err(invalid(py, "shards", "must be the results of count(shard=...)"));
    };
    let mut counts = proto::Counts::default();
    let shard = counts.shard.insert(Default::default());
    (shard.index, shard.count) = pair;
    counts.d_min = given.getattr("d_min")?.extract()?;
    counts.count =
        given.getattr("count")?.extract::<Option<BigUint>>()?.map(|words| words.to_string());
    counts.fingerprint = text("fingerprint")?;
    counts.route = text("route")?;
    counts.checksum = text("checksum")?;
    for (weight, words) in given.getattr("spectrum")?.extract::<BTreeMap<u32, BigUint>>()? {
        let mut entry = proto::WeightCount::default();
        entry.weight = weight;
        entry.count = words.to_string();
        counts.spectrum.push(entry);
    }
    let code = given.getattr("code")?;
    Ok((code.getattr("n")?.extract()?, code.getattr("k")?.extract()?, counts))
}

/// What the checksum of a shard's `Counts` must be.
#[pyfunction]
pub fn checksum(shard: &Bound<PyAny>) -> PyResult<String> {
    let (n, k, counts) = shard_of(shard)?;
    Ok(binding::shard_checksum(n, k, &counts))
}

/// The sum of the `Counts` of all shards, and what is doubtful about it.
#[pyfunction]
pub fn merge<'py>(
    py: Python<'py>,
    shards: Vec<Bound<'py, PyAny>>,
) -> PyResult<(Bound<'py, PyAny>, Option<&'static str>)> {
    let refusal = |cause| invalid(py, "shards", cause);
    let mut parts = Vec::new();
    for (index, shard) in shards.iter().enumerate() {
        let (n, k, counts) = shard_of(shard)?;
        parts.push(merging::Part::new(format!("entry {index}"), n, k, counts).map_err(refusal)?);
    }
    let sum = merging::sum(&parts).map_err(refusal)?;
    Ok((counts(py, Some(shards[0].getattr("code")?), &sum)?, merging::warning(&parts)))
}
