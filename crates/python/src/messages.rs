//! Any message of the proto, to and from Python, by its descriptor.
//!
//! A message comes as a `SimpleNamespace`, where an absent field is None. It goes as that or as a dict,
//! where an enum may have the name that the command line gives it.

use crate::errors::{failed, invalid};
use crate::results;
use prost::Message;
use prost_reflect::{
    DescriptorPool, DynamicMessage, EnumDescriptor, Kind, MessageDescriptor, ReflectMessage, Value,
};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyFloat, PyList, PyType};
use std::sync::LazyLock;

fn descriptor(name: &str) -> MessageDescriptor {
    static POOL: LazyLock<DescriptorPool> = LazyLock::new(|| {
        DescriptorPool::decode(dmin::binding::DESCRIPTORS).expect("the build made them")
    });
    POOL.get_message_by_name(&format!("dmin.v1.{name}")).expect("the proto has that message")
}

pub fn encode(name: &str, given: &Bound<PyAny>) -> PyResult<Vec<u8>> {
    Ok(message_of(descriptor(name), given)?.encode_to_vec())
}

pub fn from_python<M: Message + Default>(name: &str, given: &Bound<PyAny>) -> PyResult<M> {
    M::decode(&encode(name, given)?[..]).map_err(|error| failed(given.py(), error))
}

pub fn to_python<'py>(
    py: Python<'py>,
    name: &str,
    message: &impl Message,
) -> PyResult<Bound<'py, PyAny>> {
    let decoded = DynamicMessage::decode(descriptor(name), &message.encode_to_vec()[..]);
    object_of(py, &decoded.map_err(|error| failed(py, error))?)
}

fn message_of(descriptor: MessageDescriptor, given: &Bound<PyAny>) -> PyResult<DynamicMessage> {
    let py = given.py();
    let fields = match given.cast::<PyDict>() {
        Ok(fields) => fields.clone(),
        Err(_) => given.getattr("__dict__")?.cast_into()?,
    };
    let mut message = DynamicMessage::new(descriptor.clone());
    for (name, given) in fields.iter().filter(|(_, value)| !value.is_none()) {
        let name: &str = name.extract()?;
        let field = descriptor.get_field_by_name(name).expect("the package names its fields");
        let kind = field.kind();
        let value = if field.is_list() {
            let items = given.try_iter()?.map(|item| value_of(&kind, &item?));
            items.collect::<PyResult<_>>().map(Value::List)
        } else {
            value_of(&kind, &given)
        };
        // A message has named the field within it.
        let unfit = |error: PyErr| match kind {
            Kind::Message(_) => error,
            _ => invalid(py, name, format!("cannot be {given:?}: {}", error.value(py))),
        };
        message.set_field(&field, value.map_err(unfit)?);
    }
    Ok(message)
}

fn value_of(kind: &Kind, given: &Bound<PyAny>) -> PyResult<Value> {
    Ok(match kind {
        Kind::Double => Value::F64(given.extract()?),
        Kind::Uint32 | Kind::Fixed32 => Value::U32(whole(given)?.extract()?),
        Kind::Uint64 | Kind::Fixed64 => Value::U64(whole(given)?.extract()?),
        Kind::Bool => Value::Bool(given.is_truthy()?),
        Kind::String => Value::String(given.extract()?),
        Kind::Bytes => Value::Bytes(given.cast::<PyBytes>()?.as_bytes().to_vec().into()),
        Kind::Enum(choices) => Value::EnumNumber(choice(choices, given)?),
        Kind::Message(descriptor) => Value::Message(message_of(descriptor.clone(), given)?),
        _ => unreachable!("no request has a field of this kind"),
    })
}

/// A float as an integer if it is whole, as 8.0 is.
fn whole<'py>(given: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    match given.cast::<PyFloat>() {
        Ok(real) if real.value().fract() == 0.0 => given.call_method0("__int__"),
        _ => Ok(given.clone()),
    }
}

fn choice(choices: &EnumDescriptor, given: &Bound<PyAny>) -> PyResult<i32> {
    if let Ok(number) = given.extract() {
        return Ok(number);
    }
    let spelt = |name: &str| name.to_lowercase().replace('_', "-");
    let zero = choices.default_value();
    let prefix = zero.name().trim_end_matches("UNSPECIFIED");
    let named = choices.values().filter_map(|value| match value.number() {
        0 => (choices.name() == "View").then(|| ("codeword".to_owned(), 0)),
        number => Some((spelt(value.name().strip_prefix(prefix)?), number)),
    });
    let (names, numbers): (Vec<String>, Vec<i32>) = named.unzip();
    let wanted = spelt(&given.to_string());
    let place = names.iter().position(|name| *name == wanted);
    let unknown = || PyValueError::new_err(format!("it is none of {}", names.join(", ")));
    place.map(|place| numbers[place]).ok_or_else(unknown)
}

fn object_of<'py>(py: Python<'py>, message: &DynamicMessage) -> PyResult<Bound<'py, PyAny>> {
    static NAMESPACE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let descriptor = message.descriptor();
    let undecoded = |error| failed(py, error);
    // These are results as they stand. Only the caller knows the code of the last two.
    match descriptor.name() {
        "CodeInfo" => return results::code_info(py, &message.transcode_to().map_err(undecoded)?),
        "Counts" => return results::counts(py, None, &message.transcode_to().map_err(undecoded)?),
        "Partial" => return results::partial(py, &message.transcode_to().map_err(undecoded)?),
        _ => {}
    }
    let fields = PyDict::new(py);
    for field in descriptor.fields() {
        let is_absent = field.supports_presence() && !message.has_field(&field);
        let value = (!is_absent).then(|| object_of_value(py, &message.get_field(&field)));
        fields.set_item(field.name(), value.transpose()?)?;
    }
    NAMESPACE.import(py, "types", "SimpleNamespace")?.call((), Some(&fields))
}

fn object_of_value<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Bool(switch) => switch.into_bound_py_any(py),
        Value::I32(number) | Value::EnumNumber(number) => number.into_bound_py_any(py),
        Value::U32(number) => number.into_bound_py_any(py),
        Value::U64(number) => number.into_bound_py_any(py),
        Value::F64(number) => number.into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        Value::Message(message) => object_of(py, message),
        Value::List(items) => {
            let items = items.iter().map(|item| object_of_value(py, item));
            Ok(PyList::new(py, items.collect::<PyResult<Vec<_>>>()?)?.into_any())
        }
        _ => unreachable!("the proto has no field of this kind"),
    }
}
