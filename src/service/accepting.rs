//! Taking connections, also when that fails.

use futures_util::{Stream, StreamExt, stream};
use std::io;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// After a failure the listener is ready again at once, so trying without a pause takes a whole core.
const PAUSE: Duration = Duration::from_millis(100);
const WARNING_INTERVAL: Duration = Duration::from_secs(10);

/// The connections that can be taken. The others wait in the listener's queue.
pub fn patiently<C>(
    incoming: impl Stream<Item = io::Result<C>> + Unpin,
) -> impl Stream<Item = io::Result<C>> {
    stream::unfold((incoming, Instant::now()), |(mut incoming, mut next_warning)| async move {
        loop {
            let error = match incoming.next().await? {
                Ok(connection) => return Some((Ok(connection), (incoming, next_warning))),
                // That client has gone, and the next is none the worse.
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
                Err(error) => error,
            };
            if Instant::now() >= next_warning {
                tracing::warn!(%error, "cannot take connections; `ulimit -n` may be too low");
                next_warning = Instant::now() + WARNING_INTERVAL;
            }
            sleep(PAUSE).await;
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn each_failure_is_followed_by_a_pause() {
        let full = || Err(io::Error::other("too many open files"));
        let start = Instant::now();
        let connections: Vec<_> = patiently(stream::iter([full(), full(), Ok(7)])).collect().await;
        assert!(matches!(connections[..], [Ok(7)]));
        assert!(start.elapsed() >= 2 * PAUSE);
    }
}
