//! Ctrl-C and SIGTERM. A command that has work to show winds up, and any other ends at once.

use super::failure::{Failure, Outcome};
use futures_util::{Stream, StreamExt};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Once};
use std::time::Duration;
use tokio::sync::watch;
use tonic::Status;

/// A command that has not wound up by then is stuck, as on a pipe that nobody reads.
const GRACE: Duration = Duration::from_secs(5);
/// The status that a shell gives a command that a signal ended is this plus the signal's number.
const SIGNALLED: i32 = 128;

static IS_INTERRUPTED: LazyLock<watch::Sender<bool>> = LazyLock::new(watch::Sender::default);
static WINDS_UP: AtomicBool = AtomicBool::new(false);

/// Listens at once, and resolves to the signal's number.
pub fn stop_signal() -> io::Result<impl Future<Output = i32> + Send> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let mut terminate = signal(SignalKind::terminate())?;
        let mut interrupt = signal(SignalKind::interrupt())?;
        Ok(async move {
            tokio::select! {
                _ = terminate.recv() => SignalKind::terminate().as_raw_value(),
                _ = interrupt.recv() => SignalKind::interrupt().as_raw_value(),
            }
        })
    }
    #[cfg(not(unix))]
    {
        const SIGINT: i32 = 2;
        let mut interrupt = tokio::signal::windows::ctrl_c()?;
        Ok(async move {
            interrupt.recv().await;
            SIGINT
        })
    }
}

/// Process 1, as in a container, gets only the signals that it listens for.
pub fn listen_as_process_1() {
    if std::process::id() == 1 {
        listen();
    }
}

fn listen() {
    static STARTED: Once = Once::new();
    // If the system has no thread or descriptor to spare, the command is still worth running.
    STARTED.call_once(|| drop(start_listener()));
}

/// It has a thread of its own, since the command's may be blocked in a write.
fn start_listener() -> io::Result<()> {
    let (listening, is_listening) = std::sync::mpsc::channel::<()>();
    std::thread::Builder::new().spawn(move || -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let _context = runtime.enter();
        let signal = stop_signal()?;
        drop(listening);
        let number = runtime.block_on(signal);
        IS_INTERRUPTED.send_replace(true);
        if WINDS_UP.load(Ordering::Relaxed) {
            std::thread::sleep(GRACE);
        }
        std::process::exit(SIGNALLED + number)
    })?;
    // Nothing is sent: this returns once the thread has let go of its end.
    let _ = is_listening.recv();
    Ok(())
}

/// A stream of replies that a signal can cut short.
pub struct Events<S> {
    replies: S,
    is_interrupted: watch::Receiver<bool>,
}

impl<T, S: Stream<Item = Result<T, Status>> + Unpin> Events<S> {
    pub fn new(replies: S) -> Self {
        WINDS_UP.store(true, Ordering::Relaxed);
        listen();
        Self { replies, is_interrupted: IS_INTERRUPTED.subscribe() }
    }

    /// The next reply, or none after a signal. The caller stops at the last one, so an end is a failure.
    pub async fn next(&mut self) -> Outcome<Option<T>> {
        tokio::select! {
            biased;
            _ = self.is_interrupted.wait_for(|&is_so| is_so) => Ok(None),
            reply = self.replies.next() => Ok(Some(reply.ok_or_else(Failure::cut)??)),
        }
    }
}
