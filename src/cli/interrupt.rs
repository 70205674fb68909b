//! Ctrl-C.

use super::failure::{Failure, Outcome};
use futures_util::{Stream, StreamExt};
use std::io;
use std::pin::Pin;
use tonic::Status;

/// A stream of replies that Ctrl-C can cut short.
pub struct Events<S> {
    replies: S,
    interrupt: Pin<Box<dyn Future<Output = io::Result<()>>>>,
}

impl<T, S: Stream<Item = Result<T, Status>> + Unpin> Events<S> {
    pub fn new(replies: S) -> Self {
        Self { replies, interrupt: Box::pin(tokio::signal::ctrl_c()) }
    }

    /// The next reply, or none on Ctrl-C. The caller stops at the last one, so an end is a failure.
    pub async fn next(&mut self) -> Outcome<Option<T>> {
        tokio::select! {
            biased;
            signal = &mut self.interrupt => Ok(signal.map(|()| None)?),
            reply = self.replies.next() => Ok(Some(reply.ok_or_else(Failure::cut)??)),
        }
    }
}
