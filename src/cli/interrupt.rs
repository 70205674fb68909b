//! Ctrl-C and SIGTERM. A command that has work to show winds up, and any other ends at once.

use super::failure::{Failure, Outcome};
use crate::service::Replies;
use futures_util::StreamExt;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Once};
use std::time::Duration;
use tokio::sync::watch;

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

/// Why a stream ended before its result. What it had brought by then holds.
pub enum Stop {
    Signal,
    /// The server has gone or given up, with this message.
    Failure(String),
}

impl Stop {
    pub fn cause(self, after_signal: &str) -> String {
        match self {
            Self::Signal => after_signal.to_owned(),
            Self::Failure(cause) => cause,
        }
    }
}

/// Gives each reply to `take`, until that has a result or the stream stops. Bad input is an error,
/// and so is any failure of `take`.
pub async fn follow<T, R>(
    mut replies: Replies<T>,
    mut take: impl FnMut(T) -> Outcome<Option<R>>,
) -> Outcome<Result<R, Stop>> {
    WINDS_UP.store(true, Ordering::Relaxed);
    listen();
    let mut is_interrupted = IS_INTERRUPTED.subscribe();
    loop {
        let reply = tokio::select! {
            biased;
            _ = is_interrupted.wait_for(|&is_so| is_so) => return Ok(Err(Stop::Signal)),
            reply = replies.next() => reply,
        };
        // A result comes before the end, so an end is a failure.
        let reply = match reply.ok_or_else(Failure::cut).and_then(|reply| Ok(reply?)) {
            Err(Failure::Other(cause)) => return Ok(Err(Stop::Failure(cause))),
            reply => reply?,
        };
        if let Some(result) = take(reply)? {
            return Ok(Ok(result));
        }
    }
}

/// [`follow`], for a caller to whom a stop is one more failure.
pub async fn follow_to_end<T, R>(
    replies: Replies<T>,
    after_signal: &str,
    take: impl FnMut(T) -> Outcome<Option<R>>,
) -> Outcome<R> {
    follow(replies, take).await?.map_err(|stop| Failure::Other(stop.cause(after_signal)))
}
