//! Waiting without the interpreter's lock, and threads that a fork leaves behind.

use crate::errors::failed;
use dmin::binding::lock;
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::runtime::{Builder, Handle, Runtime};

/// How soon a wait notices Ctrl-C.
const LOOK_INTERVAL: Duration = Duration::from_millis(20);
/// They only pass messages on. The work is the pool's, or the server's.
const RUNTIME_THREADS: usize = 2;

/// Something that rests on threads. A forked child has none of them, and may find their locks taken.
/// So there it is neither used nor dropped.
pub struct OfProcess<T> {
    process: u32,
    value: Option<T>,
}

impl<T> OfProcess<T> {
    pub const NONE: Self = Self { process: 0, value: None };

    pub fn new(value: T) -> Self {
        Self { process: std::process::id(), value: Some(value) }
    }

    pub fn get(&mut self) -> Option<&mut T> {
        self.value.as_mut().filter(|_| self.process == std::process::id())
    }
}

impl<T> Drop for OfProcess<T> {
    fn drop(&mut self) {
        if self.get().is_none() {
            std::mem::forget(self.value.take());
        }
    }
}

pub fn runtime(py: Python) -> PyResult<Handle> {
    static RUNTIME: Mutex<OfProcess<Runtime>> = Mutex::new(OfProcess::NONE);
    // No Python code runs while this is locked, so no fork finds it so.
    let started = || -> std::io::Result<Handle> {
        let mut place = lock(&RUNTIME);
        if let Some(runtime) = place.get() {
            return Ok(runtime.handle().clone());
        }
        let mut builder = Builder::new_multi_thread();
        builder.worker_threads(RUNTIME_THREADS).thread_name("dmin-client").enable_all();
        let runtime = builder.build()?;
        let handle = runtime.handle().clone();
        *place = OfProcess::new(runtime);
        Ok(handle)
    };
    started().map_err(|error| failed(py, format!("cannot start the client's threads: {error}")))
}

/// Ends the waits of a connection from another thread, for good.
#[derive(Clone, Default)]
pub struct Abandonment(Arc<AtomicBool>);

impl Abandonment {
    pub fn set(&self) {
        self.0.store(true, Relaxed);
    }

    /// Lets other threads run meanwhile. A signal's exception ends it, and drops the `work`.
    pub fn wait<T: Send>(&self, py: Python, work: impl Future<Output = T> + Send) -> PyResult<T> {
        let runtime = runtime(py)?;
        let mut work = Box::pin(work);
        while !self.0.load(Relaxed) {
            let step = async { tokio::time::timeout(LOOK_INTERVAL, &mut work).await };
            if let Ok(result) = py.detach(|| runtime.block_on(step)) {
                return Ok(result);
            }
            py.check_signals()?;
        }
        Err(PyErr::from_value(py.import("concurrent.futures")?.call_method0("CancelledError")?))
    }
}
