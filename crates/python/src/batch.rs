//! A batch, whose lines one thread sends while another takes their answers.

use crate::arguments;
use crate::errors::{failed, of_status, of_verdict};
use crate::messages::to_python;
use crate::results;
use crate::runtime::{Abandonment, OfProcess};
use dmin::binding::{Client, Replies};
use dmin::proto::{self, batch_response::Outcome, count_response};
use futures_util::{StreamExt, stream};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::{Arc, Mutex};
use tokio::sync::mpsc::{self, error::TrySendError};
use tonic::{Code, Status};

/// Beside those that the service or the network has taken.
const QUEUED_LINES: usize = 64;

#[pyclass(module = "_dmin.native")]
pub struct Lines(OfProcess<mpsc::Sender<proto::BatchRequest>>);

#[pyclass(module = "_dmin.native")]
pub struct Answers {
    /// A Python object must be `Sync`. Its borrow already keeps other threads out.
    call: Mutex<OfProcess<Call>>,
    abandonment: Abandonment,
}

struct Call {
    client: Arc<Client>,
    /// The first answer that is asked for opens the call, and hands these to it.
    lines: Option<mpsc::Receiver<proto::BatchRequest>>,
    answers: Replies<proto::BatchResponse>,
}

pub fn start(client: Arc<Client>, abandonment: &Abandonment) -> (Lines, Answers) {
    let (sender, lines) = mpsc::channel(QUEUED_LINES);
    let call = Call { client, lines: Some(lines), answers: stream::empty().boxed() };
    let answers =
        Answers { call: Mutex::new(OfProcess::new(call)), abandonment: abandonment.clone() };
    (Lines(OfProcess::new(sender)), answers)
}

#[pymethods]
impl Lines {
    /// Waits for room, and returns the line's timeout. Raises `BrokenPipeError` once the answers are closed.
    fn send(&mut self, keywords: &Bound<PyDict>) -> PyResult<Option<f64>> {
        let mut request = proto::BatchRequest::default();
        let timeout = request.search.insert(arguments::search(keywords)?).timeout_seconds;
        let is_sent = self.0.get().is_some_and(|sender| match sender.try_send(request) {
            Err(TrySendError::Full(request)) => {
                keywords.py().detach(|| sender.blocking_send(request).is_ok())
            }
            sent => sent.is_ok(),
        });
        if is_sent {
            Ok(timeout)
        } else {
            Err(std::io::Error::from(std::io::ErrorKind::BrokenPipe).into())
        }
    }

    fn close(&mut self) {
        self.0 = OfProcess::NONE;
    }
}

impl Call {
    async fn next(&mut self, timeout: Option<f64>) -> Result<Option<Outcome>, Status> {
        if let Some(mut lines) = self.lines.take() {
            let lines = stream::poll_fn(move |context| lines.poll_recv(context));
            self.answers = self.client.batch(lines, timeout).await?;
        }
        let answer = self.client.within(timeout, self.answers.next()).await?;
        Ok(answer.transpose()?.and_then(|answer| answer.outcome))
    }
}

#[pymethods]
impl Answers {
    /// That of the next line that was sent: its `Counts`, its error, or else its `CountResponse`.
    fn next<'py>(&mut self, py: Python<'py>, timeout: Option<f64>) -> PyResult<Bound<'py, PyAny>> {
        let cut = || failed(py, "the batch has ended before its last answer");
        let call = self.call.get_mut().expect("it is never locked").get().ok_or_else(cut)?;
        let outcome = self.abandonment.wait(py, call.next(timeout))?;
        match outcome.map_err(|status| of_status(py, status))?.ok_or_else(cut)? {
            Outcome::Result(reply) => match (&reply.code, &reply.result) {
                (Some(code), Some(count_response::Result::Counts(counts))) => {
                    results::counts(py, Some(results::code_info(py, code)?), counts)
                }
                _ => to_python(py, "CountResponse", &reply),
            },
            Outcome::Failure(failure) => {
                let error =
                    of_verdict(py, Code::from(failure.status), &failure.field, &failure.cause);
                let error = error.into_value(py).into_bound(py).into_any();
                error.setattr("name", (!failure.name.is_empty()).then_some(&failure.name))?;
                Ok(error)
            }
            _ => Err(cut()),
        }
    }

    fn close(&mut self) {
        *self.call.get_mut().expect("it is never locked") = OfProcess::NONE;
    }
}
