//! The module `_dmin.native`: the command line's client and parser, for the Python package.
//! `python/_dmin/native.pyi` has its types. Any release may change it.

mod arguments;
mod batch;
mod connection;
mod errors;
mod messages;
mod replies;
mod results;
mod runtime;

#[pyo3::pymodule(module = "_dmin")]
mod native {
    use crate::errors::invalid;
    use crate::{arguments, messages};
    use dmin::binding::{self, values};
    use pyo3::prelude::*;
    use pyo3::types::PyDict;
    use std::ffi::OsString;

    #[pymodule_export]
    use crate::{
        batch::{Answers, Lines},
        connection::Connection,
        replies::Replies,
        results::{checksum, merge},
    };

    /// The annotations of the package name this type.
    #[pymodule_init]
    fn add_message_type(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("Message", module.py().get_type::<PyAny>())
    }

    /// The `Code` message of these keywords.
    #[pyfunction]
    fn code<'py>(keywords: &Bound<'py, PyDict>) -> PyResult<Bound<'py, PyAny>> {
        messages::to_python(keywords.py(), "Code", &arguments::code(keywords)?)
    }

    /// The `Search` message of these keywords.
    #[pyfunction]
    fn search<'py>(keywords: &Bound<'py, PyDict>) -> PyResult<Bound<'py, PyAny>> {
        messages::to_python(keywords.py(), "Search", &arguments::search(keywords)?)
    }

    /// A message as it is sent, with its fields in the order of their numbers.
    #[pyfunction]
    fn encode(name: &str, message: &Bound<PyAny>) -> PyResult<Vec<u8>> {
        messages::encode(name, message)
    }

    /// The values of `--ebn0`.
    #[pyfunction]
    fn points(py: Python, text: &str) -> PyResult<Vec<f64>> {
        values::points(text).map_err(|cause| invalid(py, "ebn0", cause))
    }

    /// The 95% interval of a simulated rate.
    #[pyfunction]
    fn interval(errors: u64, frames: u64) -> (f64, f64) {
        binding::wilson_interval(errors, frames)
    }

    /// The `dmin` command. Returns its exit status.
    #[pyfunction]
    fn run_command_line(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| binding::run_with(&arguments))
    }
}
