//! A stream of replies as a Python iterator.

use crate::errors::of_status;
use crate::messages::to_python;
use crate::runtime::{Abandonment, OfProcess};
use dmin::binding::{self, Client, Points, lock};
use dmin::proto::{self, enumerate_response::Event};
use futures_util::{StreamExt, TryStreamExt};
use prost::Message;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::sync::{Arc, Mutex};

/// Makes a reply's object, once the interpreter's lock is held again.
type Reply = Box<dyn FnOnce(Python) -> PyResult<Py<PyAny>> + Send>;
type Objects<'py> = Vec<Bound<'py, PyAny>>;

/// It ends after the last reply, after a failure, once it is closed, and in a forked child. Dropping
/// it ends the call.
#[pyclass(module = "_dmin.native")]
pub struct Replies {
    /// A Python object must be `Sync`. Its borrow already keeps other threads out.
    stream: Mutex<OfProcess<binding::Replies<Reply>>>,
    abandonment: Abandonment,
    points: Option<Arc<Mutex<Points>>>,
}

impl Replies {
    fn converted<M: Send + 'static>(
        replies: binding::Replies<M>,
        convert: impl FnMut(M) -> Reply + Send + 'static,
        abandonment: &Abandonment,
    ) -> Self {
        let stream = Mutex::new(OfProcess::new(replies.map_ok(convert).boxed()));
        Self { stream, abandonment: abandonment.clone(), points: None }
    }

    /// `name` is that of their message.
    pub fn new<M: Message + 'static>(
        name: &str,
        replies: binding::Replies<M>,
        abandonment: &Abandonment,
    ) -> Self {
        let name = name.to_owned();
        let convert = move |reply: M| -> Reply {
            let name = name.clone();
            Box::new(move |py| Ok(to_python(py, &name, &reply)?.unbind()))
        };
        Self::converted(replies, convert, abandonment)
    }

    /// The packed words are copied only once.
    pub fn of_words(
        client: &Client,
        request: proto::EnumerateRequest,
        abandonment: &Abandonment,
    ) -> Self {
        let convert = |mut reply: proto::EnumerateResponse| -> Reply {
            let packed = match &mut reply.event {
                Some(Event::Batch(batch)) => Some(std::mem::take(&mut batch.packed)),
                _ => None,
            };
            Box::new(move |py| {
                let object = to_python(py, "EnumerateResponse", &reply)?;
                if let Some(packed) = packed {
                    object.getattr("batch")?.setattr("packed", PyBytes::new(py, &packed))?;
                }
                Ok(object.unbind())
            })
        };
        Self::converted(client.stream(request), convert, abandonment)
    }

    /// The points of all replies are gathered.
    pub fn of_rates(
        client: &Client,
        request: proto::ErrorRateRequest,
        abandonment: &Abandonment,
    ) -> Self {
        let points = Arc::new(Mutex::new(Points::new(&request)));
        let gathering = points.clone();
        let gather = move |reply: &proto::ErrorRateResponse| lock(&gathering).take(reply);
        let replies = client.stream(request).inspect_ok(gather).boxed();
        Self { points: Some(points), ..Self::new("ErrorRateResponse", replies, abandonment) }
    }

    fn points(&self) -> Points {
        lock(self.points.as_ref().expect("they are error rates")).clone()
    }

    fn place(&mut self) -> &mut OfProcess<binding::Replies<Reply>> {
        self.stream.get_mut().expect("it is never locked")
    }
}

fn objects<'py>(py: Python<'py>, points: &[proto::ErrorRatePoint]) -> PyResult<Objects<'py>> {
    points.iter().map(|point| to_python(py, "ErrorRatePoint", point)).collect()
}

#[pymethods]
impl Replies {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&mut self, py: Python) -> PyResult<Option<Py<PyAny>>> {
        let abandonment = self.abandonment.clone();
        let Some(stream) = self.place().get() else { return Ok(None) };
        let reply = abandonment.wait(py, stream.next());
        let reply =
            reply.and_then(|reply| reply.transpose().map_err(|status| of_status(py, status)));
        if !matches!(reply, Ok(Some(_))) {
            self.close();
        }
        reply?.map(|reply| reply(py)).transpose()
    }

    /// The finished points of error rates, and whether any lacks its estimate.
    fn finished<'py>(&self, py: Python<'py>) -> PyResult<(Objects<'py>, bool)> {
        let points = self.points();
        Ok((objects(py, &points.finished)?, points.lack_estimates()))
    }

    /// The others, as far as they have got.
    fn unfinished<'py>(&self, py: Python<'py>) -> PyResult<Objects<'py>> {
        objects(py, &self.points().unfinished)
    }

    fn close(&mut self) {
        *self.place() = OfProcess::NONE;
    }
}
