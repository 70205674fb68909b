//! Failures as the exceptions of `dmin._errors`.

use dmin::binding::status;
use pyo3::prelude::*;
use std::fmt::Display;
use tonic::{Code, Status};

fn exception(py: Python, class: &str, message: String, field: Option<&str>) -> PyErr {
    let made =
        py.import("dmin._errors").and_then(|module| module.call_method1(class, (message, field)));
    made.map_or_else(|error| error, PyErr::from_value)
}

pub fn failed(py: Python, message: impl Display) -> PyErr {
    exception(py, "DminError", message.to_string(), None)
}

pub fn invalid(py: Python, field: &str, cause: impl Display) -> PyErr {
    of_verdict(py, Code::InvalidArgument, field, cause)
}

/// What the service has said of a request. `field` is empty if none is at fault.
pub fn of_verdict(py: Python, code: Code, field: &str, cause: impl Display) -> PyErr {
    let class = match code {
        Code::InvalidArgument => "InvalidInputError",
        Code::ResourceExhausted | Code::OutOfRange => "LimitError",
        Code::DeadlineExceeded => "DeadlineError",
        _ => "DminError",
    };
    match if field == "server" { "url" } else { field } {
        "" => exception(py, class, cause.to_string(), None),
        field => exception(py, class, format!("{field}: {cause}"), Some(field)),
    }
}

pub fn of_status(py: Python, status: Status) -> PyErr {
    let message = match status.message() {
        "" => status.code().description(),
        message => message,
    };
    if status::is_transient(&status) {
        let is_clear = status.code() == Code::ResourceExhausted || message.contains("connection");
        let heading = if is_clear { "" } else { "the connection failed or broke: " };
        return exception(py, "UnavailableError", format!("{heading}{message}"), None);
    }
    let (field, cause) = status::violation(&status).unwrap_or((String::new(), message.to_owned()));
    of_verdict(py, status.code(), &field, cause)
}
