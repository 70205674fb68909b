//! The client of one `dmin.Client`, which starts on first use and again after a fork.

use crate::batch::{self, Answers, Lines};
use crate::errors::{invalid, of_status};
use crate::messages::{from_python, to_python};
use crate::replies::Replies;
use crate::runtime::{Abandonment, OfProcess, runtime};
use crate::{arguments, results};
use dmin::binding::{
    Attempt, Client, Remote, Repeatable, Target, count_here, lock, status, values,
};
use dmin::{Limits, Service, proto};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// As `--retry-for` allows.
const MAX_RETRY_SECONDS: f64 = 1e9;

#[derive(FromPyObject)]
struct Settings {
    url: Option<String>,
    threads: Option<Py<PyAny>>,
    token_file: Option<PathBuf>,
    tls_ca: Option<PathBuf>,
    tls_cert: Option<PathBuf>,
    tls_key: Option<PathBuf>,
    retry_for: f64,
}

#[pyclass(frozen, subclass, module = "_dmin.native")]
pub struct Connection {
    settings: Settings,
    client: Mutex<OfProcess<Arc<Client>>>,
    abandonment: Abandonment,
}

fn log_waiting(reason: &str) {
    let log = |py: Python| {
        let logger = py.import("logging")?.call_method1("getLogger", ("dmin",))?;
        logger.call_method1("warning", ("dmin is waiting its turn: %s", reason)).map(drop)
    };
    Python::try_attach(|py| {
        log(py).unwrap_or_else(|error: PyErr| error.write_unraisable(py, None))
    });
}

impl Settings {
    fn limits(&self, py: Python) -> PyResult<Limits> {
        let variable = |name| std::env::var(name).ok();
        let threads = self.threads.as_ref().map(|threads| ("threads", threads.to_string()));
        let threads = threads.or_else(|| Some(("DMIN_THREADS", variable("DMIN_THREADS")?)));
        let mut limits = Limits::default();
        if let Some((field, text)) = threads {
            limits.threads =
                values::thread_count(&text).map_err(|cause| invalid(py, field, cause))?;
        }
        if let Some(text) = variable("DMIN_MEMORY_LIMIT") {
            limits.memory =
                values::size(&text).map_err(|cause| invalid(py, "DMIN_MEMORY_LIMIT", cause))?;
        }
        Ok(limits)
    }

    fn target(&self, py: Python) -> PyResult<Target> {
        let Some(url) = self.url.as_deref() else {
            let service = Service::new(self.limits(py)?);
            return service.map(Target::Embedded).map_err(|status| of_status(py, status));
        };
        let retry_for = Duration::try_from_secs_f64(self.retry_for.min(MAX_RETRY_SECONDS));
        let remote = Remote {
            url: url.trim_end_matches('/').to_owned(),
            token_file: self.token_file.clone(),
            tls_ca: self.tls_ca.clone(),
            tls: self.tls_cert.clone().zip(self.tls_key.clone()),
            retry_for: retry_for.unwrap_or_default(),
        };
        let runtime = runtime(py)?;
        let _context = runtime.enter();
        remote.connect().map(Target::Remote).map_err(|error| of_status(py, status::of(error)))
    }
}

impl Connection {
    fn client(&self, py: Python) -> PyResult<Arc<Client>> {
        if let Some(client) = lock(&self.client).get() {
            return Ok(client.clone());
        }
        // Starting may run Python code, and so another thread, which must not find the place locked.
        let client =
            Arc::new(Client { target: self.settings.target(py)?, on_waiting: log_waiting });
        *lock(&self.client) = OfProcess::new(client.clone());
        Ok(client)
    }

    fn answer<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        call: impl Future<Output = Result<impl prost::Message, tonic::Status>> + Send,
    ) -> PyResult<Bound<'py, PyAny>> {
        let reply = self.abandonment.wait(py, call)?.map_err(|status| of_status(py, status))?;
        to_python(py, name, &reply)
    }
}

#[pymethods]
impl Connection {
    #[new]
    fn new(settings: Settings) -> Self {
        Self { settings, client: Mutex::new(OfProcess::NONE), abandonment: Abandonment::default() }
    }

    /// The threads or the channel go once the calls under way have ended. The next call starts anew.
    fn close(&self) {
        *lock(&self.client) = OfProcess::NONE;
    }

    /// Makes every call fail that waits, now or later.
    fn abandon(&self) {
        self.abandonment.set();
    }

    /// The `Counts` if this thread finds them at once, and otherwise the `Replies` of the count.
    fn count<'py>(
        &self,
        keywords: &Bound<'py, PyDict>,
        resume_token: &[u8],
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = keywords.py();
        let search = arguments::search(keywords)?;
        let client = self.client(py)?;
        let mut request = proto::WatchCountRequest::default();
        request.resume_token = resume_token.to_vec();
        if let (Target::Embedded(service), []) = (&client.target, resume_token) {
            match py
                .detach(|| count_here(service, search.clone()))
                .map_err(|status| of_status(py, status))?
            {
                Attempt::Answered(code, counts) => {
                    return results::counts(py, Some(results::code_info(py, &code)?), &counts);
                }
                Attempt::Unfinished(token) => request.resume_token = token,
            }
        }
        request.search = Some(search);
        let replies = Replies::new("WatchCountResponse", client.stream(request), &self.abandonment);
        Ok(Bound::new(py, replies)?.into_any())
    }

    /// The reply of a method that has only one.
    fn ask<'py>(&self, method: &str, request: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let py = request.py();
        let client = self.client(py)?;
        let asked = &format!("{method}Request");
        let answer = &format!("{method}Response");
        match method {
            "Bound" => self.answer(py, answer, client.bound(from_python(asked, request)?)),
            "Describe" => self.answer(py, answer, client.describe(from_python(asked, request)?)),
            "Estimate" => self.answer(py, answer, client.estimate(from_python(asked, request)?)),
            _ => unreachable!("the package names its methods"),
        }
    }

    /// The replies of a method that streams them. A plan and a ranking start over after a break.
    fn replies(&self, method: &str, request: &Bound<PyAny>) -> PyResult<Replies> {
        let client = self.client(request.py())?;
        let asked = &format!("{method}Request");
        let answer = &format!("{method}Response");
        let abandonment = &self.abandonment;
        Ok(match method {
            "WatchCount" => {
                let request: proto::WatchCountRequest = from_python(asked, request)?;
                Replies::new(answer, client.stream(request), abandonment)
            }
            "Plan" => {
                let request: proto::PlanRequest = from_python(asked, request)?;
                Replies::new(answer, client.stream(Repeatable(request)), abandonment)
            }
            "Design" => {
                let request: proto::DesignRequest = from_python(asked, request)?;
                let replies = match request.search {
                    Some(proto::design_request::Search::WholeCode(_)) => client.stream(request),
                    _ => client.stream(Repeatable(request)),
                };
                Replies::new(answer, replies, abandonment)
            }
            "Enumerate" => Replies::of_words(&client, from_python(asked, request)?, abandonment),
            "ErrorRate" => Replies::of_rates(&client, from_python(asked, request)?, abandonment),
            _ => unreachable!("the package names its methods"),
        })
    }

    /// The two ends of a batch, for two threads.
    fn batch(&self, py: Python) -> PyResult<(Lines, Answers)> {
        Ok(batch::start(self.client(py)?, &self.abandonment))
    }
}
