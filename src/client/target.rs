//! Where calls go, and one try of a call there.

use super::remote::Connection;
use crate::service::Service;
use tonic::Status;

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a command has one client")]
pub enum Target {
    Embedded(Service),
    Remote(Connection),
}

impl Target {
    /// For the failure of a stream that was open.
    pub fn explain_break(&self, status: Status) -> Status {
        match self {
            Self::Embedded(_) => status,
            Self::Remote(connection) => connection.explain_break(status),
        }
    }
}

/// Calls a method on whichever service the target is. `finish` makes the two replies alike.
macro_rules! call {
    ($target:expr, $method:ident, $message:expr $(, $finish:path)?) => {
        match $target {
            Target::Embedded(service) => {
                let reply = service.$method(tonic::Request::new($message)).await;
                reply.map(tonic::Response::into_inner)
            }
            Target::Remote(connection) => {
                match connection.stub.clone().$method(connection.request($message)).await {
                    Ok(reply) => Ok($($finish)?(reply.into_inner())),
                    Err(status) => Err(connection.explain(status)),
                }
            }
        }
    };
}

pub(super) use call;
